"""Stratified draws of the air, which leave far less error than as many independent ones."""

import dataclasses
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.special import ndtri

from clinicflow.conditions import Conditions
from clinicflow.day import Floats
from clinicflow.measures import Measure, multiplies_ventilation
from clinicflow.one_day.draws import THE_AIR, air_changes_of, number_for, room_airs
from clinicflow.one_day.setup import Setup

GOLDEN_RATIO = (1 + 5**0.5) / 2
USUAL_DRAWS = 256  # the first half and the first quarter of these are stratified too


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
        step: float | None = None,
        rooms: Sequence[int] = (),
    ) -> None:
        """With a `step`, uniform draws lie on a lattice with those of the air, which they fill evenly.

        Every clinic then has the same points in its own order, so that its name changes no mean.
        `rooms` says which draw each room takes.
        """
        self._runs, self._step, self._rooms = runs, step, rooms
        self._everywhere = _Stream(seed, runs, purpose)
        self._here = _Stream(seed, runs, THE_AIR if step else purpose, clinic)

    def random(self, size: int | None = None) -> Floats:
        taken = self._rooms if size == len(self._rooms) else range(size or 1)
        quantiles = self._here.next(max(taken) + 1)[:, taken]
        if self._step:
            lattice = (quantiles * self._runs * self._step + self._everywhere.next(0)) % 1
            quantiles = (lattice.argsort(axis=0).argsort(axis=0) + 0.5) / self._runs
        return quantiles if size else quantiles[:, 0]

    def standard_normal(self, size: int | None = None) -> Floats:
        z = ndtri(self._everywhere.next(1))
        return z if size else z[:, 0]


class _Stream:
    """The same draws are asked for many times, so the latest are kept."""

    def __init__(self, seed: int, runs: int, *names: str) -> None:
        self._key, self._so_far = (seed, runs, names), tuple[int, ...]()

    def next(self, columns: int) -> Floats:
        """Quantiles by run and column. With no columns, one uniform number."""
        self._so_far += (columns,)
        return _last_of(*self._key, self._so_far)


@lru_cache(maxsize=64)
def _last_of(seed: int, runs: int, names: tuple[str, ...], requests: tuple[int, ...]) -> Floats:
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=tuple(map(number_for, names))))
    for columns in requests:
        drawn = np.array([_quantiles(rng, runs) for _ in range(columns)] or rng.random()).T
    return drawn


def _quantiles(rng: np.random.Generator, runs: int) -> Floats:
    if runs != USUAL_DRAWS:
        return (rng.permutation(runs) + 0.5) / runs
    quarters = (rng.integers(4) + np.array([[0], [2], [1], [3]])) % 4
    return (rng.permuted(quarters + np.arange(0, runs, 4), axis=1).ravel() + 0.5) / runs


def draws_for(measure: Measure, seed: int, runs: int, clinic: str, rooms: Sequence[int] = ()) -> Any:
    """What a measure takes as its random generator."""
    step = GOLDEN_RATIO if multiplies_ventilation(measure) else None
    return StratifiedDraws(seed, runs, measure.name, clinic, step=step, rooms=rooms)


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
