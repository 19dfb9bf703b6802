"""What each measure costs in each clinic, from its prices and the clinic's rooms and attendees."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from clinicflow.clinic import USUAL_CONSULTING_ROOM, Room
from clinicflow.day import Flags, Floats
from clinicflow.facility.advice import uv_fixtures_needed
from clinicflow.measures import AirCleaners, Uvgi
from coupling.inputs.costs import Costs
from coupling.inputs.record import ClinicRecord


class Site(NamedTuple):
    """A clinic as the results hold it, with the scenario's settings of each measure."""

    stated: ClinicRecord
    settings: Mapping[str, Mapping[str, Any]]
    attendees: float
    days_open: float

    def quantity(self, measure: str, per: str) -> float:
        counts = {"clinic": 1, "attendee": self.attendees, "visit": self.attendees * self.days_open}
        if per in counts:
            return counts[per]
        settings = {**self.settings.get(measure, {}), **self.stated.interventions.get(measure, {})}
        volumes_m3 = [room.air_volume_m3 for room in self._rooms(settings.get("rooms"))]
        if per != "fixture":
            return len(volumes_m3) if per == "room" else sum(volumes_m3)
        if measure == "air_cleaners":
            return len(volumes_m3) * int(settings.get("units_per_room", AirCleaners().units_per_room))
        uvgi = Uvgi(fixture_output_mw=settings.get("fixture_output_mw", Uvgi().fixture_output_mw))
        return sum(uv_fixtures_needed(volume_m3, uvgi) for volume_m3 in volumes_m3)

    def _rooms(self, names: Sequence[str] | None) -> list[Room]:
        """The indoor ones that a measure goes in. The stand-in for unlisted consulting rooms is not one."""
        return [
            room
            for room in (*self.stated.rooms, *self.stated.consulting_rooms)
            if not room.outdoor
            and room != USUAL_CONSULTING_ROOM
            and (names is None or room.name.casefold() in map(str.casefold, names))
        ]


@dataclass(frozen=True, eq=False)
class Prices:
    """Money has a first axis of two: the cost a year with capital spread out, and the capital."""

    measures: tuple[str, ...]
    can_adopt: Flags  # by clinic and measure
    by_clinic: Floats  # by kind, clinic and measure
    shared: Floats  # by kind and measure

    @classmethod
    def of(cls, costs: Costs, sites: Sequence[Site], can_adopt: pd.DataFrame) -> Self:
        """`can_adopt` has a row for each site, and a column for each measure that was compared."""
        measures = tuple(name for name in can_adopt if name in costs.measures and can_adopt[name].any())
        by_clinic, shared = np.zeros((2, len(sites), len(measures))), np.zeros((2, len(measures)))
        for number, name in enumerate(measures):
            for line in costs.measures[name].lines:
                price = [line.equivalent_yearly(costs.discount_rate), line.capital]
                if line.per == "setting":
                    shared[:, number] += price
                else:
                    by_clinic[..., number] += np.outer(price, [one.quantity(name, line.per) for one in sites])
        adopts = can_adopt[list(measures)].to_numpy(dtype=bool)
        return cls(measures, adopts, by_clinic * adopts, shared)

    @property
    def for_all(self) -> Floats:
        """By kind and measure, if every clinic that can adopt it does."""
        return self.by_clinic.sum(axis=1) + self.shared

    def holds(self, packages: Iterable[str]) -> Flags:
        """By package and measure."""
        rows = [[name in package.split("+") for name in self.measures] for package in packages]
        return np.array(rows, dtype=bool).reshape(len(rows), len(self.measures))
