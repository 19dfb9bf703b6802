"""The seven measures of McCreesh et al. 2021 (supplement 1.10), four more, and the protocol for another."""

from typing import Protocol

import numpy as np

from clinicflow.conditions import Conditions
from clinicflow.fields import Frozen
from clinicflow.measures.air import AirCleaners, Retrofits, Uvgi, Windows
from clinicflow.measures.appointments import Appointments
from clinicflow.measures.attendees import Ccmdd, Masks, Queue, Triage
from clinicflow.measures.base import ActsOn, BuiltIn
from clinicflow.measures.staffing import ExtraStaff, Respirators

# The paper's seven. The others are compared only when they are asked for.
MEASURE_NAMES = ("windows", "retrofits", "uvgi", "masks", "ccmdd", "queue", "appointments")


class Measure(Protocol):
    """Anything with a name and an `apply`.

    Set `changes_flow = True` on a measure that changes who comes, when, or how fast they are seen.
    It is then applied first, and the community model counts it as contact rather than transmission.
    """

    @property
    def name(self) -> str: ...

    def apply(self, conditions: Conditions, rng: np.random.Generator) -> Conditions | None:
        """The conditions with the measure in place, or None if it does not apply to this clinic.

        `rng` is the measure's own, and starts from the same state in every package of a run.
        """


class Interventions(Frozen):
    """The settings of the built-in measures, by name."""

    windows: Windows = Windows()
    retrofits: Retrofits = Retrofits()
    uvgi: Uvgi = Uvgi()
    masks: Masks = Masks()
    ccmdd: Ccmdd = Ccmdd()
    queue: Queue = Queue()
    appointments: Appointments = Appointments()
    air_cleaners: AirCleaners = AirCleaners()
    triage: Triage = Triage()
    respirators: Respirators = Respirators()
    extra_staff: ExtraStaff = ExtraStaff()

    def measures(self) -> tuple[Measure, ...]:
        """The paper's seven with these settings, and any other whose settings were changed."""
        fields = type(self).model_fields
        return tuple(one for name, one in self if name in MEASURE_NAMES or one != fields[name].default)


OPTIONAL_MEASURE_NAMES = tuple(name for name in Interventions.model_fields if name not in MEASURE_NAMES)


def is_built_in(measure: Measure) -> bool:
    return type(measure).__module__.startswith(f"{__name__}.")


def changes_flow(measure: Measure) -> bool:
    return bool(getattr(measure, "changes_flow", False))


def acts_on(measure: Measure) -> ActsOn:
    """A modeller's own declares nothing, even if it extends one of ours: its code may do anything."""
    return measure.acts_on if isinstance(measure, BuiltIn) and is_built_in(measure) else ActsOn.UNDECLARED


def multiplies_ventilation(measure: Measure) -> bool:
    return isinstance(measure, BuiltIn) and measure.multiplies_ventilation
