"""Measures that change the air of rooms."""

import warnings
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import Field, field_validator

from clinicflow.clinic import Room
from clinicflow.conditions import Conditions
from clinicflow.day import Flags
from clinicflow.fields import AirChanges, AirChangesOrRange, Estimate, Name, within
from clinicflow.measures.base import ActsOn, BuiltIn
from clinicflow.openings import Climate
from clinicflow.room_air import (
    HIGHEST_AIR_CHANGES_PER_HOUR,
    LOWEST_WINDOWS_MULTIPLIER,
    WINDOWS_MULTIPLIER_LOG_RANGE,
    RoomAir,
)
from clinicflow.works import UNIT_OF_WORKS, Works, WorksKind, smallest_works


class RoomMeasure(BuiltIn):
    """A measure that can go in some rooms only."""

    acts_on = ActsOn.AIR

    rooms: tuple[Name, ...] | None = Field(None, description="Where it goes; by default, every indoor room")

    def covers(self, room_name: str) -> bool:
        return self.rooms is None or room_name.casefold() in map(str.casefold, self.rooms)

    def _fitted(self, conditions: Conditions) -> Flags:
        if self.rooms is None:
            return conditions.indoor
        return conditions.indoor & np.array([self.covers(name) for name in conditions.room_names])

    def _with_listed_openings(self, conditions: Conditions) -> dict[int, RoomAir]:
        """By number, of the rooms that get the measure."""
        airs, fitted = enumerate(conditions.room_airs), self._fitted(conditions)
        return {number: air for number, air in airs if fitted[number] and air.room.openings is not None}


class Windows(RoomMeasure):
    """Windows and doors stay open: a room's own if it lists them, or else its ventilation is multiplied."""

    name = "windows"
    label = "Open windows"
    description = "Windows and doors kept open in waiting areas"
    multiplies_ventilation = True

    ventilation_multiplier: AirChangesOrRange = Field(
        (LOWEST_WINDOWS_MULTIPLIER, LOWEST_WINDOWS_MULTIPLIER * float(np.exp(WINDOWS_MULTIPLIER_LOG_RANGE))),
        description="One number, or a range drawn evenly on a log scale for each room",
    )

    @field_validator("ventilation_multiplier")
    @classmethod
    def _above_zero(cls, value: float | tuple[float, float]) -> float | tuple[float, float]:
        if within(value, 0) <= 0:
            raise ValueError("must be above 0")
        return value

    def apply(self, conditions: Conditions, rng: np.random.Generator) -> Conditions:
        low, high = within(self.ventilation_multiplier, 0), within(self.ventilation_multiplier, 1)
        quantile, usual = rng.random(len(conditions.indoor)), conditions.air_changes_per_hour
        multiplier, opened = low * (high / low) ** quantile, usual.copy()
        for number, air in enumerate(conditions.room_airs):
            here, room = np.s_[..., number], air.room
            if room.openings is not None or room.windows_open or air.windows_shut:
                continue
            if room.air_changes_with_windows_open is not None:
                opened[here] = np.maximum(
                    usual[here], within(room.air_changes_with_windows_open, quantile[here])
                )
                continue
            opened[here] = _multiplied(usual[here], multiplier[here], air.fan_air_changes_per_hour)
            if room.air_changes_per_hour is not None:
                opened[here] = np.minimum(opened[here], np.maximum(usual[here], HIGHEST_AIR_CHANGES_PER_HOUR))
        listed = self._with_listed_openings(conditions)
        return conditions.replace(
            air_changes_per_hour=np.where(self._fitted(conditions), opened, usual)
        ).with_room_airs({number: replace(air, all_opened=True) for number, air in listed.items()})


def _multiplied(rate: Any, multiplier: Any, by_fans: float) -> Any:
    """Open windows do nothing to the part that fans give."""
    if not by_fans:
        return rate * multiplier
    fans = np.minimum(rate, by_fans)
    return np.hypot(np.sqrt(rate**2 - fans**2) * multiplier, fans)


class Retrofits(RoomMeasure):
    """Building work brings indoor rooms up to a minimum ventilation.

    A room that lists its openings gets works of a fixed size, which may do better or worse than planned.
    Any other is taken to reach the minimum exactly, unless the `works` that were chosen can't.
    """

    name = "retrofits"
    label = "Building retrofits"
    description = "Building work that brings waiting rooms up to a minimum ventilation"

    minimum_air_changes_per_hour: AirChanges = Field(12.0, description="The WHO guideline")
    works: WorksKind | None = Field(None, description="What is built; by default, permanent openings")
    fan_m3_per_hour: float = Field(1000.0, ge=10, le=1e6, description="One new fan's rating (assumed)")

    @field_validator("works", mode="before")
    @classmethod
    def _any_case(cls, name: Any) -> Any:
        return name.strip().casefold() if isinstance(name, str) else name

    @property
    def kind(self) -> WorksKind:
        return self.works or "openings"

    def works_for(self, room: Room, climate: Climate, kind: WorksKind | None = None) -> Works:
        target = self.minimum_air_changes_per_hour
        return smallest_works(room, climate, kind or self.kind, target, self.fan_m3_per_hour)

    def quantity(self, unit: str, rooms: Iterable[Room], climate: Climate) -> float:
        """How many of a unit of `UNIT_OF_WORKS` these rooms need in all."""
        if unit != UNIT_OF_WORKS[self.kind]:
            return 0.0
        needed = [(room.name, self.works_for(room, climate)) for room in rooms]
        for name in (name for name, works in needed if not works.reaches_target):
            warnings.warn(
                f"{name}: the {self.kind} that fit don't reach {self.minimum_air_changes_per_hour:g} air "
                "changes an hour, and only they are priced. Choose other works for the retrofits.",
                stacklevel=2,
            )
        return round(sum(works.quantity for _, works in needed), 9)

    def apply(self, conditions: Conditions, rng: np.random.Generator) -> Conditions:
        listed = self._with_listed_openings(conditions)
        minimum = self.minimum_air_changes_per_hour * self._fitted(conditions)
        minimum[list(listed)] = 0
        built = {
            number: self.works_for(air.room, air.climate).built_in(air) for number, air in listed.items()
        }
        raised = np.maximum(conditions.air_changes_per_hour, minimum)
        for number, air in enumerate(conditions.room_airs if self.works else ()):
            if minimum[number] and not (works := self.works_for(air.room, air.climate)).reaches_target:
                reached = conditions.with_room_airs({number: works.built_in(air)}).air_changes_per_hour
                raised[..., number] = np.minimum(raised, reached)[..., number]
        return conditions.replace(air_changes_per_hour=raised).with_room_airs(built)


class Uvgi(RoomMeasure):
    """Upper-room ultraviolet light clears quanta from indoor rooms."""

    name = "uvgi"
    label = "UV lights"
    description = "Upper-room germicidal ultraviolet light (UVGI)"

    equivalent_air_changes_per_hour: Estimate = Field(
        Estimate(centre=24, low=9.9, high=61.7), description="Extra clearance, drawn for each room"
    )
    fixture_output_mw: float = Field(
        400.0, ge=1, le=1e5, description="UV-C from one fixture (assumed). It sets only how many are needed"
    )

    def apply(self, conditions: Conditions, rng: np.random.Generator) -> Conditions:
        extra = self.equivalent_air_changes_per_hour.draw(rng, len(conditions.indoor)) * self._fitted(
            conditions
        )
        return conditions.replace(extra_clearance_per_hour=conditions.extra_clearance_per_hour + extra)


class AirCleaners(RoomMeasure):
    """Portable filters each deliver a flow of clean air to an indoor room."""

    name = "air_cleaners"
    label = "Air cleaners"
    description = "Portable filters that clean the air of waiting areas"

    clean_air_m3_per_hour: float = Field(
        600.0, gt=0, le=1e6, description="One cleaner's clean air delivery rate (assumed)"
    )
    units_per_room: int = Field(1, ge=0, le=1000, description="Cleaners in each room")

    def apply(self, conditions: Conditions, rng: np.random.Generator) -> Conditions:
        clean_air = self.units_per_room * self.clean_air_m3_per_hour * self._fitted(conditions)
        return conditions.replace(
            extra_clearance_per_hour=conditions.extra_clearance_per_hour + clean_air / conditions.volume_m3
        )
