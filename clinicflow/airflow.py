"""The air that wind and warmth drive through a room's openings. docs/models/openings.md has the sources.

Flows are in cubic metres a second.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from clinicflow.day import Floats
from clinicflow.fields import NORMAL_97_5, within
from clinicflow.openings import Opening

Wind = float | tuple[float, float]

USUAL_WIND_M_S = (1.0, 4.0)
TEMPERATURE_DIFFERENCE_K = (1.0, 4.0)
CROSS_FLOW_COEFFICIENT = (0.05, 0.3)
MESH_FACTOR = (0.5, 0.7)
TURBINE_COEFFICIENT = (0.15, 0.3)
ERROR_FACTOR_95 = 3.0
SHUT_AIR_CHANGES_PER_HOUR = 1.5  # Escombe et al. 2007
_STATES = 511
_LEVELS = (np.arange(_STATES) + 0.5) / _STATES


class Drivers(NamedTuple):
    """What a tape measure can't tell. Each is a number, or an array of its possible values."""

    wind_m_s: Any
    temperature_difference_k: Any
    cross_flow_coefficient: Any
    mesh_factor: Any
    turbine_coefficient: Any
    error: Any = 1.0

    def clear_m2(self, opening: Opening) -> Any:
        return opening.open_m2 * (self.mesh_factor if opening.mesh else 1.0)


class SingleSided(NamedTuple):
    """Air enters by one half of an opening and leaves by the other (de Gids and Phaff 1982)."""

    opening: Opening

    def flow(self, drivers: Drivers) -> Any:
        buoyancy = 0.0035 * self.opening.height_m * drivers.temperature_difference_k
        return drivers.clear_m2(self.opening) / 2 * np.sqrt(0.001 * drivers.wind_m_s**2 + buoyancy + 0.01)


class CrossFlow(NamedTuple):
    """Wind passes between the most open wall and all the others, as through two holes in series."""

    openings: tuple[Opening, ...]

    def flow(self, drivers: Drivers) -> Any:
        by_wall: dict[str, Any] = {}
        for opening in self.openings:
            if opening.wall and opening.open_m2:
                by_wall[opening.wall] = by_wall.get(opening.wall, 0.0) + drivers.clear_m2(opening)
        if len(by_wall) < 2:
            return 0.0
        areas_m2 = np.sort(np.broadcast_arrays(*by_wall.values()), axis=0)
        inlet_m2, outlet_m2 = areas_m2[-1], areas_m2[:-1].sum(axis=0)
        in_series_m2 = inlet_m2 * outlet_m2 / np.hypot(inlet_m2, outlet_m2)
        return drivers.cross_flow_coefficient * drivers.wind_m_s * in_series_m2


class RoofTurbines(NamedTuple):
    """Each draws air up its throat at a share of the wind's speed."""

    number: int
    diameter_m: float

    def flow(self, drivers: Drivers) -> Any:
        throat_m2 = math.pi * self.diameter_m**2 / 4
        return self.number * drivers.turbine_coefficient * throat_m2 * drivers.wind_m_s


@dataclass(frozen=True)
class Envelope:
    """A room's natural ways in and out: only the openings that are open."""

    volume_m3: float
    openings: tuple[Opening, ...]
    turbines: RoofTurbines

    def air_changes_per_hour(self, drivers: Drivers) -> Any:
        single_sided = sum(SingleSided(opening).flow(drivers) for opening in self.openings)
        through_openings = np.hypot(single_sided, CrossFlow(self.openings).flow(drivers))
        leaks = SHUT_AIR_CHANGES_PER_HOUR * self.volume_m3 / 3600
        flow = np.maximum(through_openings, leaks) + self.turbines.flow(drivers)
        return drivers.error * flow * 3600 / self.volume_m3

    def at(self, quantile: Any, wind_m_s: Wind | None) -> Any:
        """That quantile of its air changes an hour, over all that the drivers may be.

        One number then stands for a room's luck, before and after any change, so more opening never
        gives less air.
        """
        return np.interp(quantile, _LEVELS, _ordered_rates(self, wind_m_s))


@lru_cache(maxsize=1024)
def _ordered_rates(envelope: Envelope, wind_m_s: Wind | None) -> Floats:
    return np.sort(envelope.air_changes_per_hour(_possible_drivers(wind_m_s)))


@lru_cache(maxsize=16)
def _possible_drivers(wind_m_s: Wind | None) -> Drivers:
    """Spread evenly over every combination, by steps of irrational length, so that no seed is needed."""
    steps = np.outer(np.sqrt([2, 3, 5, 7, 11]), np.arange(_STATES)) % 1
    levels = _LEVELS[steps.argsort(axis=1).argsort(axis=1)]
    return Drivers(
        wind_m_s=within(USUAL_WIND_M_S if wind_m_s is None else wind_m_s, levels[0]),
        temperature_difference_k=within(TEMPERATURE_DIFFERENCE_K, levels[1]),
        cross_flow_coefficient=within(CROSS_FLOW_COEFFICIENT, levels[2]),
        mesh_factor=within(MESH_FACTOR, levels[3]),
        turbine_coefficient=within(TURBINE_COEFFICIENT, levels[4]),
        error=ERROR_FACTOR_95 ** (ndtri(_LEVELS) / NORMAL_97_5),
    )
