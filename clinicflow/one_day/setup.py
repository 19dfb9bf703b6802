"""What every run of a study shares, whichever clinic it is of."""

from dataclasses import dataclass
from typing import Self

from clinicflow.clinic import Clinic, Physiology
from clinicflow.day import QUEUE_AREA
from clinicflow.measures import MEASURE_NAMES, Measure
from clinicflow.measures.by_clinic import in_clinic
from clinicflow.packages import Measures, catalogue, compared_by_default, listed, name_of, package_name


@dataclass(frozen=True)
class Setup:
    seed: int
    measures: dict[str, Measure]
    physiology: Physiology
    consultation_limiting: bool
    chosen: tuple[str, ...] = ()
    """What to run if no package is asked for: all of a `measures` argument that has names in it."""
    compared: tuple[str, ...] = MEASURE_NAMES
    """What to compare if no packages are asked for."""
    as_in_paper: bool = False
    """Open windows don't raise an unmeasured room's ventilation, and added stages lengthen a stated visit."""
    draws_unstated: bool = False
    """A comparison draws what a clinic leaves unstated, and doesn't take the default for a fact."""
    room_draws: tuple[tuple[str, int], ...] = ()
    """By name, which of its clinic's draws each room takes, to pair it with another design's."""

    @classmethod
    def of(
        cls,
        seed: int,
        measures: Measures | None = None,
        physiology: Physiology | None = None,
        consultation_limiting: bool = True,
    ) -> Self:
        """From the arguments of the public functions."""
        given = listed(measures)
        known = catalogue(given)
        names = tuple(package_name(name_of(measure), list(known)) for measure in given)
        chosen = names if any(isinstance(measure, str) for measure in given) else ()
        return cls(
            seed,
            known,
            physiology or Physiology(),
            consultation_limiting,
            chosen,
            chosen or compared_by_default(given),
        )

    def measures_of(self, clinic: Clinic) -> dict[str, Measure]:
        """The measures with the settings that hold in this clinic."""
        return in_clinic(self.measures, clinic)

    def draws_of_rooms(self, clinic: Clinic) -> list[int]:
        """For each room and then the queue area. Unless `room_draws` says otherwise, they go in turn."""
        names = [*(room.name for room in clinic.rooms), QUEUE_AREA]
        return [dict(self.room_draws).get(name, number) for number, name in enumerate(names)]
