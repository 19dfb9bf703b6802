"""What a built-in measure declares about itself. The engines, the report and the app go by this alone."""

from enum import Flag, auto
from typing import ClassVar, Self

import numpy as np

from clinicflow.conditions import Conditions
from clinicflow.day import Floats
from clinicflow.fields import Frozen


class ActsOn(Flag):
    """Join two with `|`, as the outdoor queue does. A measure that changes what it didn't declare is refused.

    One that acts on the air may draw only with `rng.random` and `rng.standard_normal`. One that acts on the
    day sets `changes_flow` too, unless it changes only where people wait.
    """

    UNDECLARED = 0  # every day is then simulated directly, which is slow and always right
    AIR = auto()  # rooms' ventilation, clearance or volume
    DOSE = auto()  # what people emit or breathe, whoever they wait with
    DAY = auto()  # who comes, when, and where they wait


class BuiltIn(Frozen):
    name: ClassVar[str]
    label: ClassVar[str]
    description: ClassVar[str]
    acts_on: ClassVar[ActsOn] = ActsOn.UNDECLARED
    multiplies_ventilation: ClassVar[bool] = False

    @property
    def changes_air_only(self) -> bool:
        return self.acts_on == ActsOn.AIR

    def apply(self, conditions: Conditions, rng: np.random.Generator) -> Conditions | None:
        """One that acts on the air is also given many draws of it at once.

        Room arrays, and each draw from `rng`, then have a leading axis, so index rooms along the last.
        """
        raise NotImplementedError

    def mean_dose_multiplier(self, rng: np.random.Generator) -> Floats | float:
        """For one that acts on dose: what `apply` does to it on average."""
        raise NotImplementedError

    def at_mean_strength(self, rng: np.random.Generator) -> tuple[Self, Floats] | None:
        """For one that acts on the day with a drawn strength: itself at the mean, and each draw over that."""
        return None

    def bounds(self) -> tuple[Self, Self] | None:
        """For one whose settings leave open how it is done: itself done in the weakest and strongest way."""
        return None
