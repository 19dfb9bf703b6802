"""Where a clinic's risk lies, what is unknown of it, and what the queue and appointments rest on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from clinicflow.clinic import Clinic
from clinicflow.comparison.outcomes import OUTCOMES
from clinicflow.comparison.tabulated import Tabulated
from clinicflow.comparison.unknowns import Arm, Unknowns
from clinicflow.day import Floats
from clinicflow.measures import Appointments, Queue
from clinicflow.one_day.draws import Run, air_of_run
from clinicflow.one_day.setup import Setup

OUTDOOR_AIR_CHANGES_TRIED = (5.0, 15.0, 30.0, 60.0)
_ROUGH_RUNS, _DAYS_BOOKED = 16, 4
_QUEUE, _BOOKED, _SAME_PACE = (Queue.name,), (Appointments.name,), ("appointments at the same pace",)


class Booking(NamedTuple):
    """Appointments alone. What they leave is a share of adults' dose."""

    slots_added: float  # on a mean day, if the clinic books to capacity
    left: float
    left_at_the_same_pace: float


@dataclass(frozen=True, eq=False)
class ClinicDetails:
    """Shares are of the clinic's dose with no measure, on a mean day. Arrays follow its rooms."""

    share: Floats
    share_sd: Floats  # over the draws of the room's ventilation
    spread_by_figure: dict[str, float]  # the same over the draws of each unknown figure, for all rooms
    figures: dict[str, Floats]  # each unknown figure, by run
    air_changes_per_hour: Floats  # by run and room
    left_by_queue: tuple[float, ...]  # at each of OUTDOOR_AIR_CHANGES_TRIED, if the queue is compared
    booking: Booking | None

    @classmethod
    def of(
        cls, tabulated: Tabulated, unknowns: Unknowns, arms: Sequence[Arm], outcomes: Floats, air: Floats
    ) -> Self:
        """`arms` are the `detail_arms`, with their `outcomes`. `air` is each run's ventilation."""
        dose, usual = tabulated.dose_by_room()[0], tabulated.usual_dose_by_room
        total = dose.mean(axis=0).sum() or 1.0
        queued = tabulated.dose_by_room(_QUEUE, OUTDOOR_AIR_CHANGES_TRIED) if _QUEUE in arms else ()
        adult_dose = dict(zip(arms, outcomes[OUTCOMES.index("adult_dose")].sum(axis=1), strict=True))
        return cls(
            share=dose.mean(axis=0)[:-1] / total,
            share_sd=usual.std(axis=0)[:-1] / (usual.mean(axis=0).sum() or 1.0),
            spread_by_figure=tabulated.spread_by_figure(),
            figures=unknowns.figures,
            air_changes_per_hour=air[:, :-1],
            left_by_queue=tuple(float(left.sum() / len(dose) / total) for left in queued),
            booking=_booking(tabulated, unknowns, adult_dose) if _BOOKED in arms else None,
        )

    @classmethod
    def roughly(cls, clinic: Clinic, setup: Setup, unknowns: Unknowns, arms: Sequence[Arm]) -> Self:
        """For a clinic whose runs are simulated one by one. Air that passes between rooms is left out."""
        air = np.array([air_of_run(clinic, number, setup) for number in range(unknowns.runs)])
        tabulated = Tabulated(Unknowns(clinic, setup, _ROUGH_RUNS), arms)
        return cls.of(tabulated, unknowns, arms, tabulated.outcomes(), air)

    def in_first(self, runs: int) -> Self:
        figures = {name: drawn[:runs].copy() for name, drawn in self.figures.items()}
        return replace(self, figures=figures, air_changes_per_hour=self.air_changes_per_hour[:runs].copy())


def detail_arms(clinic: Clinic, setup: Setup, compared: Sequence[Arm]) -> tuple[Setup, list[Arm]]:
    """The arms that the details need, and a setup that has their measures."""
    arms: list[Arm] = (
        [(), _QUEUE] if _QUEUE in compared and type(setup.measures[Queue.name]) is Queue else [()]
    )
    booked = setup.measures_of(clinic)[Appointments.name]
    if (
        _BOOKED in compared
        and type(booked) is Appointments
        and setup.draws_unstated
        and not clinic.has_appointments
    ):
        measures = setup.measures | {_SAME_PACE[0]: booked.at_the_same_pace()}
        return replace(setup, measures=measures), [*arms, _BOOKED, _SAME_PACE]
    return setup, arms


def _booking(tabulated: Tabulated, unknowns: Unknowns, adult_dose: dict[Arm, float]) -> Booking:
    before, after, same_pace = (adult_dose[arm] or 1.0 for arm in ((), _BOOKED, _SAME_PACE))
    if (added := tabulated.slots_added(_BOOKED)) is None:
        measure = unknowns.setup.measures_of(unknowns.clinic)[Appointments.name]
        assert isinstance(measure, Appointments)
        days = (Run(unknowns.clinic, number, unknowns.setup) for number in range(_DAYS_BOOKED))
        added = float(
            np.mean([measure.slots_added(day.baseline, day.under(_BOOKED) or day.baseline) for day in days])
        )
    return Booking(added, after / before, same_pace / before)
