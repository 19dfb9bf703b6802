"""Readings that show the sensor and not the room: stuck at one value, or dropping all at once."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter

from clinicflow.ventilation.log import LOWEST_TRUE_PPM, Co2Log, Floats, Rows, jitter_ppm

# A value is stuck if it is held this many times as long as the values around it.
_TIMES_AS_LONG = 4
_FEWEST_FROZEN, _SHORTEST_FROZEN_HOURS = 6, 10 / 60
_SUDDEN_HOURS, _LONGEST_STEP_HOURS = 2 / 60, 3.01 / 60
_SMALLEST_SUDDEN_PPM = 100
# A decay that slows this much in two minutes has over 54 air changes an hour, which few sensors can follow.
_SUDDEN_RATIO = 6


def stuck_readings(hours: Floats, ppm: Floats) -> NDArray[np.bool_]:
    """Those piled up at the sensor's floor or ceiling, and those of a spell in which it froze."""
    stuck = np.zeros(len(ppm), dtype=bool)
    values, counts = np.unique(ppm[ppm >= LOWEST_TRUE_PPM], return_counts=True)
    if len(values) < 2:
        return stuck
    for end, next_to_it in ((0, counts[1:4]), (-1, counts[-4:-1])):
        if counts[end] >= _TIMES_AS_LONG * next_to_it.mean():
            stuck |= ppm == values[end]
    starts = np.flatnonzero(np.diff(ppm, prepend=np.nan) != 0)
    lengths = np.diff(starts, append=len(ppm))
    # A logger may write each reading many times, so a run is judged by its neighbours.
    around = maximum_filter(lengths, footprint=[1, 1, 0, 1, 1], mode="constant")
    is_long = hours[starts + lengths - 1] - hours[starts] >= _SHORTEST_FROZEN_HOURS
    frozen = is_long & (lengths >= np.maximum(_FEWEST_FROZEN, _TIMES_AS_LONG * around))
    return (stuck | np.repeat(frozen, lengths)) & (ppm >= LOWEST_TRUE_PPM)


def about_stuck(ppm: Floats) -> str:
    values, counts = np.unique(ppm, return_counts=True)
    levels = " or ".join(f"{value:g}" for value in values[np.argsort(-counts, kind="stable")[:3]])
    return (
        f"{len(ppm):,} readings stick at exactly {levels} ppm, as at a sensor's floor or ceiling or when it "
        "freezes, and were left out."
    )


def sudden_drops(log: Co2Log, stretch: Rows) -> NDArray[np.bool_]:
    """Which readings end a step of a drop that is over in a minute or two."""
    hours, ppm = log.hours[stretch], log.ppm[stretch]
    step = np.median(np.diff(hours)) if len(stretch) > 1 else np.inf
    if step > _LONGEST_STEP_HOURS:
        return np.zeros(len(stretch), dtype=bool)
    span = max(_SUDDEN_HOURS, step)
    before, after, later = (np.interp(hours + spans * span, hours, ppm) for spans in (-1, 1, 2))
    drop, jitter = ppm - after, jitter_ppm(ppm)
    beside = np.maximum(np.abs(before - ppm), after - later)
    starts = (drop > max(_SMALLEST_SUDDEN_PPM, 12 * jitter)) & (drop > _SUDDEN_RATIO * beside)
    starts &= hours + 2 * span <= hours[-1]
    latest_start = np.maximum.accumulate(np.where(starts, hours, -np.inf))
    return np.r_[False, hours[1:] <= latest_start[:-1] + span + 1e-6]
