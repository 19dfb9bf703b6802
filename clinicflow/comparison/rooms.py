"""Where a clinic's risk lies, how much of it is in doubt, and what the queue owes to the outdoor air."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from clinicflow.clinic import Clinic
from clinicflow.comparison.outcomes import Arm
from clinicflow.comparison.tabulated import Tabulated
from clinicflow.day import Floats
from clinicflow.measures import Queue
from clinicflow.one_day.setup import Setup

OUTDOOR_AIR_CHANGES_TRIED = (5.0, 15.0, 30.0, 60.0)
_ROUGH_RUNS = 16
_QUEUE = (Queue.name,)


@dataclass(frozen=True, eq=False)
class RoomDetails:
    """Shares are of the clinic's dose with no measure, on a mean day. Arrays follow its rooms."""

    share: Floats
    share_sd: Floats  # over the draws of the room's ventilation
    left_by_queue: tuple[float, ...]  # at each of OUTDOOR_AIR_CHANGES_TRIED, if the queue is compared

    @classmethod
    def of(cls, tabulated: Tabulated, arms: Sequence[Arm], setup: Setup) -> Self:
        dose = tabulated.dose_by_room()
        total = dose.mean(axis=0).sum() or 1.0
        rates = OUTDOOR_AIR_CHANGES_TRIED if _queue_among(arms, setup) else ()
        left = tuple(tabulated.dose_by_room(_QUEUE, rate).sum() / len(dose) / total for rate in rates)
        return cls(dose.mean(axis=0)[:-1] / total, dose.std(axis=0)[:-1] / total, left)

    @classmethod
    def roughly(cls, clinic: Clinic, arms: Sequence[Arm], setup: Setup) -> Self:
        """For a clinic whose runs are simulated one by one. Air that passes between rooms is left out."""
        needed: list[Arm] = [_QUEUE] if _queue_among(arms, setup) else []
        return cls.of(Tabulated(clinic, needed, setup, _ROUGH_RUNS), needed, setup)


def _queue_among(arms: Sequence[Arm], setup: Setup) -> bool:
    return _QUEUE in arms and type(setup.measures[Queue.name]) is Queue
