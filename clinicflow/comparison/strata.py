"""Stratified draws of the air, which leave far less error than as many independent ones."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import ndtri

from clinicflow.conditions import Conditions
from clinicflow.day import Floats
from clinicflow.measures import Measure, multiplies_ventilation
from clinicflow.one_day.draws import THE_AIR, air_changes_of, number_for, room_airs
from clinicflow.one_day.setup import Setup

_GOLDEN_RATIO = (1 + 5**0.5) / 2


class StratifiedDraws:
    """Stands in for a random generator, and gives every run's draw at once as a Latin hypercube.

    Uniform draws describe a room, so each clinic has its own. Normal draws are the doubt about how well a
    measure works, which holds for every room alike and must not average out over a district.
    """

    def __init__(
        self,
        seed: int,
        runs: int,
        purpose: str,
        clinic: str = "",
        *,
        follows_the_air: bool = False,
        rooms: Sequence[int] = (),
    ) -> None:
        """Draws that multiply a room's ventilation follow the air: the two then fill their square evenly.

        `rooms` says which draw each room takes.
        """
        key = number_for(purpose)
        self._runs, self._rooms = runs, rooms
        self._everywhere = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(key,)))
        self._follows_the_air = follows_the_air
        here = (number_for(THE_AIR) if self._follows_the_air else key, number_for(clinic))
        self._here = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=here))

    def random(self, size: int | None = None) -> Floats:
        taken = self._rooms if size == len(self._rooms) else range(size or 1)
        quantiles = np.column_stack([self._quantiles(self._here) for _ in range(max(taken) + 1)])[:, taken]
        if self._follows_the_air:
            lattice = (quantiles * self._runs * _GOLDEN_RATIO + self._everywhere.random()) % 1
            quantiles = (lattice.argsort(axis=0).argsort(axis=0) + 0.5) / self._runs
        return quantiles if size else quantiles[:, 0]

    def standard_normal(self, size: int | None = None) -> Floats:
        z = ndtri(self._quantiles(self._everywhere))
        return z[:, None] if size else z

    def _quantiles(self, rng: np.random.Generator) -> Floats:
        return (rng.permutation(self._runs) + 0.5) / self._runs


def draws_for(measure: Measure, seed: int, runs: int, clinic: str, rooms: Sequence[int] = ()) -> Any:
    """What a measure takes as its random generator."""
    follows = multiplies_ventilation(measure)
    return StratifiedDraws(seed, runs, measure.name, clinic, follows_the_air=follows, rooms=rooms)


def with_air_draws(baseline: Conditions, setup: Setup, runs: int, windows_shut: bool) -> Conditions:
    """The same day in one season, where each room array has a row for every draw of the ventilation."""
    clinic, rooms = baseline.clinic, setup.draws_of_rooms(baseline.clinic)
    quantiles = StratifiedDraws(setup.seed, runs, THE_AIR, clinic.name, rooms=rooms).random(len(rooms))
    airs = room_airs(clinic, setup, windows_shut)
    stacked: dict[str, Any] = {
        name: np.tile(getattr(baseline, name), (runs, 1))
        for name in ("volume_m3", "extra_clearance_per_hour")
    }
    return dataclasses.replace(
        baseline,
        air_changes_per_hour=air_changes_of(airs, quantiles),
        room_airs=airs,
        air_quantile=quantiles,
        **stacked,
    )
