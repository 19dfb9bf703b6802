"""The smallest works that bring each waiting room up to its target, and what each cuts of its risk."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from clinicflow.clinic import Clinic
from clinicflow.day import Floats
from clinicflow.measures import Retrofits
from clinicflow.one_day.draws import air_changes_of, room_airs
from clinicflow.one_day.results import DayProfile
from clinicflow.one_day.setup import Setup
from clinicflow.one_day.shared_air import exchange_of
from clinicflow.one_day.timeline import concentration_by_step
from clinicflow.room_air import RoomAir
from clinicflow.works import UNIT_OF_WORKS, Works, air_to_size_for, openings_in_one_wall

OPEN_WINDOWS = "open_windows"
_MOST_OPTIONS = 3
_QUANTILES = (np.arange(25) + 0.5) / 25
_COLUMNS = {
    "room": "str",
    "works": "str",
    "quantity": "float",
    "unit": "str",
    "where": "str",
    "size": "float",
    "target_air_changes_per_hour": "float",
    "reaches_target": "bool",
    "air_changes_before": "float",
    "air_changes_after": "float",
    "risk_reduction": "float",
    "is_retrofit": "bool",
}

Change = Callable[[RoomAir], RoomAir]


def room_works(clinic: Clinic, setup: Setup, typical: DayProfile) -> pd.DataFrame:
    """A row for each option in each indoor waiting area that falls short. Rates are in the worst season."""
    # A modeller's namesake has none of these settings.
    retrofits = (
        found if isinstance(found := setup.measures_of(clinic)["retrofits"], Retrofits) else Retrofits()
    )
    exposure, rows = _Exposure(clinic, setup, typical), []
    for number, air in enumerate(exposure.airs[-1]):
        for change, row in () if air.room.outdoor or not clinic.surveyed else _options(air, retrofits):
            row["is_retrofit"] &= retrofits is found and retrofits.covers(air.room.name)
            rows.append(
                row
                | {
                    "room": air.room.name,
                    "target_air_changes_per_hour": retrofits.minimum_air_changes_per_hour,
                    "air_changes_before": float(air.air_changes_per_hour(0.5)),
                    "air_changes_after": float(change(air).air_changes_per_hour(0.5)),
                    "risk_reduction": exposure.cut_by(change, number),
                }
            )
    return pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)


def _options(air: RoomAir, retrofits: Retrofits) -> Iterator[tuple[Change, dict[str, Any]]]:
    """The first few that reach the target, simplest first, and always what `retrofits` would build."""
    room, target = air.room, retrofits.minimum_air_changes_per_hour
    planned = retrofits.works_for(room, air.climate)
    if not planned.quantity:
        return
    free = _MOST_OPTIONS
    if room.openings and _opened(air_to_size_for(room, air.climate)).air_changes_per_hour(0.5) >= target:
        free -= 1
        shut = sum(
            one.count for one in room.openings if one.open_m2 and not one.is_usually_open(room.windows_open)
        )
        yield _opened, _row(OPEN_WINDOWS, shut, "opening") | {"reaches_target": True, "is_retrofit": False}
    candidates = [retrofits.works_for(room, air.climate, kind) for kind in UNIT_OF_WORKS]
    candidates.append(openings_in_one_wall(room, air.climate, target))
    others = [works for works in dict.fromkeys(candidates) if works.reaches_target and works != planned]
    for works in sorted([planned, *others[: free - 1]], key=candidates.index):
        yield works.built_in, _described(works, air) | {"is_retrofit": works == planned}


def _opened(air: RoomAir) -> RoomAir:
    return replace(air, all_opened=True)


def _row(works: str, quantity: float, unit: str) -> dict[str, Any]:
    return {"works": works, "quantity": quantity, "unit": unit, "where": "its own walls"}


def _described(works: Works, air: RoomAir) -> dict[str, Any]:
    size = {"fans": works.fan_m3_per_hour, "turbines": air.room.turbine_diameter_m}.get(works.kind)
    return _row(works.kind, works.quantity, UNIT_OF_WORKS[works.kind]) | {
        "where": works.where,
        "size": size,
        "reaches_target": works.reaches_target,
    }


class _Exposure:
    """What those in a room breathe of each other on a typical day, over the draws of the air and the year."""

    def __init__(self, clinic: Clinic, setup: Setup, typical: DayProfile) -> None:
        seasons = clinic.climate.seasons
        self.airs = [room_airs(clinic, setup, season.windows_shut) for season in seasons]
        self._shares = np.array([season.share_of_year for season in seasons])
        self._rates = np.array([air_changes_of(airs, _QUANTILES[:, None]) for airs in self.airs])
        self._volume_m3 = np.array([room.air_volume_m3 for room in clinic.rooms])
        self._breathing = typical.exhaled_co2_m3_per_hour  # which follows the number of people
        self._exchange = exchange_of(clinic)

    def cut_by(self, change: Change, number: int) -> float:
        """NaN for a room that nobody waits in."""
        rates = self._rates.copy()
        rates[..., number] = [change(airs[number]).air_changes_per_hour(_QUANTILES) for airs in self.airs]
        before = self._in_room(number, self._rates)
        return 1 - self._in_room(number, rates) / before if before else np.nan

    def _in_room(self, number: int, rates: Floats) -> float:
        rooms, exchange = [number], None
        if self._exchange is not None and self._exchange[number].any():
            rooms = np.flatnonzero(self._exchange.any(axis=1)).tolist()
            exchange = self._exchange[np.ix_(rooms, rooms)]
        held = concentration_by_step(
            self._breathing[rooms], self._volume_m3[rooms], rates[..., rooms], exchange
        )
        return float(self._shares @ (held[:, :, rooms.index(number)] @ self._breathing[number]).mean(axis=1))
