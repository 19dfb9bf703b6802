"""One room's ventilation: from a measurement, or else its openings, or else the study's rooms."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from clinicflow.airflow import ERROR_FACTOR_95, SHUT_AIR_CHANGES_PER_HOUR, Envelope, RoofTurbines
from clinicflow.clinic import Room
from clinicflow.fields import within
from clinicflow.openings import Climate, Opening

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


def range_above(bound_per_hour: float) -> tuple[float, float]:
    """A range from a lower bound, whose middle is the median of the study's rooms that are airier.

    A range is drawn evenly, so one that ran up to the airiest room would halve the risk.
    """
    median = np.sqrt(max(bound_per_hour, LOWEST_AIR_CHANGES_PER_HOUR) * HIGHEST_AIR_CHANGES_PER_HOUR)
    return bound_per_hour, float(max(2 * median - bound_per_hour, 2 * bound_per_hour))


@dataclass(frozen=True)
class RoomAir:
    """A room in one season, with what measures have done to it."""

    room: Room
    climate: Climate
    windows_shut: bool = False  # by the season, whatever anyone asks
    as_in_paper: bool = False
    all_opened: bool = False
    new_openings: tuple[Opening, ...] = ()
    new_fans_m3_per_hour: float = 0.0
    new_turbines: int = 0

    def air_changes_per_hour(self, quantile: Any) -> Any:
        """At that quantile of what is known of it."""
        room, stated = self.room, self.room.air_changes_per_hour
        if room.outdoor:
            return within(OUTDOOR_AIR_CHANGES_PER_HOUR if stated is None else stated, quantile)
        if self.all_opened and not self.windows_shut and room.air_changes_with_windows_open is not None:
            either = self._as_measured_open(), replace(self, all_opened=False)
            return np.maximum(*(air.air_changes_per_hour(quantile) for air in either))
        fans = self.fan_air_changes_per_hour
        if stated is not None:
            rate = within(stated, quantile)
            if self._envelope() == self._usual_envelope() and not self.new_fans_m3_per_hour:
                return rate
            fans = np.minimum(fans, rate)
            natural = self._changed_from(np.sqrt(rate**2 - fans**2), quantile)
        elif room.openings is not None:
            natural = self._predicted(self._envelope(), quantile)
        else:
            is_open = room.windows_open and not (self.as_in_paper or self.windows_shut)
            natural = study_air_changes(quantile, is_open)
            if room.roof_turbines or self.new_turbines or self.new_openings:
                bare = Envelope(room.air_volume_m3, (), RoofTurbines(0, room.turbine_diameter_m))
                natural = natural + self._gain(bare, quantile)
        return np.hypot(natural, fans + self.new_fans_m3_per_hour / room.air_volume_m3)

    @property
    def fan_air_changes_per_hour(self) -> float:
        return self.room.fans_m3_per_hour / self.room.air_volume_m3

    def unmeasured(self) -> Self:
        """What its openings alone would suggest."""
        forgotten = dict.fromkeys(("air_changes_per_hour", "air_changes_with_windows_open"))
        return replace(self, room=self.room.model_copy(update=forgotten))

    def _as_measured_open(self) -> Self:
        """As a room whose windows are always open, since its rate was measured so."""
        room = self.room
        changes = {
            "air_changes_per_hour": room.air_changes_with_windows_open,
            "air_changes_with_windows_open": None,
            "openings": tuple(one.model_copy(update={"usually_open": True}) for one in room.openings or ()),
        }
        return replace(self, room=room.model_copy(update=changes))

    def _changed_from(self, measured: Any, quantile: Any) -> Any:
        """The natural part of a measured rate, once windows are shut for the season or more is opened."""
        usual = self._usual_envelope()
        in_season = replace(usual, openings=self._open(False, self.windows_shut))
        expected = self._predicted(usual, 0.5)
        # Openings that give less than predicted suggest a sheltered site. A leaky room promises nothing.
        trust = np.clip(measured / expected, 1 / ERROR_FACTOR_95, 1) if usual.openings else 1.0
        left = measured * self._predicted(in_season, 0.5) / expected
        leaks = np.minimum(measured, SHUT_AIR_CHANGES_PER_HOUR)
        return np.maximum(left, leaks) + trust * self._gain(in_season, quantile)

    def _gain(self, before: Envelope, quantile: Any) -> Any:
        return self._predicted(self._envelope(), quantile) - self._predicted(before, quantile)

    def _predicted(self, envelope: Envelope, quantile: Any) -> Any:
        return envelope.at(quantile, self.climate.wind_m_s)

    def _envelope(self) -> Envelope:
        room = self.room
        openings = (*self._open(self.all_opened, self.windows_shut), *self.new_openings)
        turbines = RoofTurbines(room.roof_turbines + self.new_turbines, room.turbine_diameter_m)
        return Envelope(room.air_volume_m3, openings, turbines)

    def _usual_envelope(self) -> Envelope:
        """The state that a measured rate is of."""
        return RoomAir(self.room, self.climate)._envelope()

    def _open(self, all_opened: bool, windows_shut: bool) -> tuple[Opening, ...]:
        return tuple(
            one
            for one in self.room.openings or ()
            if one.open_m2
            and (one.permanent if windows_shut else all_opened or one.is_usually_open(self.room.windows_open))
        )
