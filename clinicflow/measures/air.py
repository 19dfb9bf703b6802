"""Measures that change the air of rooms."""

from typing import Any

import numpy as np
from pydantic import Field, field_validator

from clinicflow.conditions import Conditions
from clinicflow.day import Flags
from clinicflow.fields import AirChanges, AirChangesOrRange, Estimate, Name, within
from clinicflow.measures.base import ActsOn, BuiltIn

OUTDOOR_AIR_CHANGES_PER_HOUR = (52.0, 70.0)
# Fitted to 84 experiments in 57 rooms: a * exp(b * U) (McCreesh 2021, supplement 1.2).
LOWEST_AIR_CHANGES_PER_HOUR = 1.717
AIR_CHANGES_LOG_RANGE = 3.483
HIGHEST_AIR_CHANGES_PER_HOUR = LOWEST_AIR_CHANGES_PER_HOUR * float(np.exp(AIR_CHANGES_LOG_RANGE))
# Open windows multiply that by a figure of the same form (supplement 1.10.1).
LOWEST_WINDOWS_MULTIPLIER, WINDOWS_MULTIPLIER_LOG_RANGE = 0.63, 2.89


def study_air_changes(quantile: Any, windows_open: bool) -> Any:
    """What an unmeasured indoor room may have. With the windows open, its log is a sum of two even draws."""
    if not windows_open:
        return LOWEST_AIR_CHANGES_PER_HOUR * np.exp(AIR_CHANGES_LOG_RANGE * quantile)
    wide, narrow = AIR_CHANGES_LOG_RANGE, WINDOWS_MULTIPLIER_LOG_RANGE
    tail = np.minimum(quantile, 1 - quantile)
    from_end = np.where(
        tail < narrow / (2 * wide), np.sqrt(2 * wide * narrow * tail), wide * tail + narrow / 2
    )
    both = np.exp(np.where(quantile < 0.5, from_end, wide + narrow - from_end))
    return np.minimum(
        LOWEST_AIR_CHANGES_PER_HOUR * LOWEST_WINDOWS_MULTIPLIER * both, HIGHEST_AIR_CHANGES_PER_HOUR
    )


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


class Windows(RoomMeasure):
    """Windows and doors stay open, which multiplies each indoor room's ventilation."""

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
        opened = usual * (low * (high / low) ** quantile)
        for number, room in enumerate(conditions.clinic.rooms):
            here = np.s_[..., number]
            if room.windows_open:
                opened[here] = usual[here]
            elif room.air_changes_with_windows_open is not None:
                opened[here] = np.maximum(
                    usual[here], within(room.air_changes_with_windows_open, quantile[here])
                )
            elif room.air_changes_per_hour is not None:
                opened[here] = np.minimum(opened[here], np.maximum(usual[here], HIGHEST_AIR_CHANGES_PER_HOUR))
        return conditions.replace(air_changes_per_hour=np.where(self._fitted(conditions), opened, usual))


class Retrofits(RoomMeasure):
    """Building work brings indoor rooms up to a minimum ventilation."""

    name = "retrofits"
    label = "Building retrofits"
    description = "Building work that brings waiting rooms up to a minimum ventilation"

    minimum_air_changes_per_hour: AirChanges = Field(12.0, description="The WHO guideline")

    def apply(self, conditions: Conditions, rng: np.random.Generator) -> Conditions:
        minimum = self.minimum_air_changes_per_hour * self._fitted(conditions)
        return conditions.replace(air_changes_per_hour=np.maximum(conditions.air_changes_per_hour, minimum))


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
