"""Least squares for one period: ppm = outdoor + excess * exp(-rate * hours) + what people add."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from clinicflow.fields import NORMAL_97_5
from clinicflow.ventilation.log import Floats, Rows, jitter_ppm
from clinicflow.ventilation.noise import error_covariance

FEWEST_READINGS = 5
MOST_POINTS = 64
SLOWEST_PER_HOUR, FASTEST_PER_HOUR = 0.01, 500.0
# Outdoor air, as even a badly calibrated sensor reads it.
POSSIBLE_OUTDOOR_PPM = (280, 700)
# A fit misses when its scatter is over all of these: ppm, times the jitter, and a share of the curve.
_MISS_PPM, _MISS_IN_JITTERS, _MISS_SHARE = 12, 3, 0.06

_GRID_POINTS, _ZOOMS = 17, 5
_TYPICAL_NOISE_PPM = 5.0
_HELD = 1e9

Curve = Callable[[Floats], tuple[Floats, Floats]]
"""For a column of rates: the share of the starting excess that is left at each point, and the ppm added."""


class Outdoor(NamedTuple):
    """What is known of the outdoor level. If `held`, the fit uses `ppm` as it is."""

    ppm: float
    sd_ppm: float
    held: bool = False


def is_possible_outdoors(ppm: float, known: Outdoor) -> bool:
    lowest, highest = POSSIBLE_OUTDOOR_PPM
    return lowest <= ppm <= highest or abs(ppm - known.ppm) <= 2 * known.sd_ppm


@dataclass(frozen=True)
class Fit:
    """Errors are of the rate's logarithm, scaled so that 1.96 of them reach a 95% limit."""

    rate_per_hour: float
    noise_error: float
    outdoor_error: float
    outdoor_ppm: float
    outdoor_sd_ppm: float
    scatter_ppm: float
    hours: Floats
    observed_ppm: Floats
    fitted_ppm: Floats
    level_was_free: bool = False
    """The curve tends to a level of its own, which need not be outdoor air's."""
    rival: "Fit | None" = None
    """The fit to a level of its own, if that gives another rate and the readings can't rule it out."""

    @property
    def misses(self) -> bool:
        """Whether the readings stray from the curve by enough to see, and by more than the logger's noise."""
        noise = _MISS_IN_JITTERS * jitter_ppm(self.observed_ppm - self.fitted_ppm)
        height = self.fitted_ppm.max() - self.outdoor_ppm
        return self.scatter_ppm > max(_MISS_PPM, noise, _MISS_SHARE * height)

    @property
    def error(self) -> float:
        return float(np.hypot(self.noise_error, self.outdoor_error))

    @property
    def is_precise(self) -> bool:
        """Whether the rate is known to within a factor of two."""
        inside = 1.1 * SLOWEST_PER_HOUR < self.rate_per_hour < FASTEST_PER_HOUR / 1.1
        return inside and NORMAL_97_5 * self.error < np.log(2)


class Period(NamedTuple):
    """Some rows of a log, and either their fit or the reason that they were left out."""

    rows: Rows
    fit: Fit | None
    left_out_because: str = ""
    at_least: float | None = None
    """A lower bound on the rate, where the room is too airy for a fit."""
    in_hours: bool = True
    no_slower_than: float = 0.0
    """What a fall with no fit still proves, since people can only slow it."""
    rough_rate: float | None = None
    """Beside `at_least`, a fit that is too vague to stand alone but says more than the bound does."""


def condensed(values: Floats) -> Floats:
    """Means of equal blocks along the last axis. The means of an exponential decay at the same rate."""
    size = -(-values.shape[-1] // MOST_POINTS)
    blocks = values.shape[-1] // size
    return values[..., : blocks * size].reshape(*values.shape[:-1], blocks, size).mean(axis=-1)


def fit_curve(curve: Curve, hours: Floats, ppm: Floats, outdoor: Outdoor) -> Fit:
    """Unless held, the outdoor level is fitted too, with what was known of it as one more observation."""
    excess = ppm - outdoor.ppm
    weight = _HELD if outdoor.held else (_TYPICAL_NOISE_PPM / outdoor.sd_ppm) ** 2
    rate, offset, fitted, jacobian = _least_squares(curve, excess, weight)
    covariance = error_covariance(excess - fitted, jacobian)
    if not outdoor.held:
        # The weight is the ratio of two variances, and the readings' is known only now.
        others = np.linalg.qr(jacobian[:, :2])[0]
        informative = jacobian[:, 2] - others @ (others.T @ jacobian[:, 2]) + 1e-9
        weight = informative @ covariance @ informative / (informative @ informative) / outdoor.sd_ppm**2
        rate, offset, fitted, jacobian = _least_squares(curve, excess, weight)

    inverse = np.linalg.inv(jacobian.T @ jacobian + np.diag([1e-9, 1e-9, weight]))
    influence = inverse @ jacobian.T
    student = stdtrit(len(ppm) - jacobian.shape[1], 0.975) / NORMAL_97_5
    from_noise = student * np.sqrt(np.abs(np.diag(influence @ covariance @ influence.T)))
    from_outdoor = np.abs(inverse[:, 2]) * weight * outdoor.sd_ppm
    return Fit(
        rate_per_hour=rate,
        noise_error=float(from_noise[0]),
        outdoor_error=float(from_outdoor[0]),
        outdoor_ppm=outdoor.ppm if outdoor.held else outdoor.ppm + offset,
        outdoor_sd_ppm=float(np.hypot(from_noise[2], from_outdoor[2])),
        scatter_ppm=float(np.sqrt(np.mean((excess - fitted) ** 2))),
        hours=hours,
        observed_ppm=ppm,
        fitted_ppm=outdoor.ppm + fitted,
    )


def _least_squares(curve: Curve, excess: Floats, weight: float) -> tuple[float, float, Floats, Floats]:
    """The rate, outdoor offset, fitted excess, and the Jacobian in (log rate, starting excess, offset).

    At a given rate the rest is linear, so only the rate is searched for, on ever finer grids.
    """
    low, high = np.log(SLOWEST_PER_HOUR), np.log(FASTEST_PER_HOUR)
    for _ in range(_ZOOMS):
        log_rates = np.linspace(low, high, _GRID_POINTS)
        left, added = curve(np.exp(log_rates)[:, None])
        target = excess - added
        squares, sums, count = (left**2).sum(axis=1) + 1e-12, left.sum(axis=1), len(excess) + weight
        products, totals = (left * target).sum(axis=1), target.sum(axis=1)
        start = (count * products - sums * totals) / (count * squares - sums**2)
        offset = (totals - start * sums) / count
        fitted = start[:, None] * left + offset[:, None] + added
        best = int(np.argmin(((excess - fitted) ** 2).sum(axis=1) + weight * offset**2))
        before, after = max(best - 1, 0), min(best + 1, _GRID_POINTS - 1)
        low, high = log_rates[before], log_rates[after]
    slope = (start[best] * (left[after] - left[before]) + added[after] - added[before]) / (high - low)
    jacobian = np.column_stack([slope, left[best], np.ones_like(slope)])
    return float(np.exp(log_rates[best])), float(offset[best]), fitted[best], jacobian
