"""One rate from the fits of several periods."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, stdtrit

from clinicflow.fields import NORMAL_97_5
from clinicflow.ventilation.fit import Fit

DISTINCT_RATES_RATIO = 1.25


class Pooled(NamedTuple):
    """Air changes per hour, with a 95% interval."""

    rate: float
    low: float
    high: float
    spread: tuple[float, float] | None
    """The slowest and fastest period, if periods differ by more than their errors explain."""


def pooled(fits: list[Fit]) -> Pooled:
    """DerSimonian and Laird's random effects, on the logarithms of the rates."""
    rates, errors = np.array([(fit.rate_per_hour, fit.error) for fit in fits]).T
    logs, variances = np.log(rates), errors**2
    between, spread, quantile = 0.0, None, 0.0
    if freedom := len(fits) - 1:
        weights = 1 / variances
        disagreement = weights @ (logs - np.average(logs, weights=weights)) ** 2
        between = max(0.0, (disagreement - freedom) / (weights.sum() - weights @ weights / weights.sum()))
        # The variance between periods rests on few of them, so its part takes Student's quantile.
        quantile = stdtrit(freedom, 0.975)
        if chdtrc(freedom, disagreement) < 0.05 and rates.max() > DISTINCT_RATES_RATIO * rates.min():
            spread = float(rates.min()), float(rates.max())
    weights = 1 / (variances + between)
    weights /= weights.sum()
    noise = np.linalg.norm(weights * [fit.noise_error for fit in fits])
    # One error in the outdoor level moves every period the same way, so it doesn't average out.
    shared = weights @ [fit.outdoor_error for fit in fits]
    reach = np.hypot(NORMAL_97_5 * np.hypot(noise, shared), quantile * np.sqrt(between * weights @ weights))
    centre = weights @ logs
    # With two or three unlike periods, Student's quantile reaches rates far beyond any that was seen.
    low = max(centre - reach, (logs - NORMAL_97_5 * errors).min())
    high = min(centre + reach, (logs + NORMAL_97_5 * errors).max())
    return Pooled(float(np.exp(centre)), float(np.exp(low)), float(np.exp(high)), spread)


def as_lower_bound(fitted: Pooled | None, fit_count: int, bounds: list[float]) -> Pooled:
    """Each period counts once in a mean of logarithms, which the true rates can only raise."""
    if fitted is None:
        median = float(np.median(bounds))
        return Pooled(median, median, np.inf, None)
    rate, low = (
        float(np.exp(np.log([own] * fit_count + bounds).mean())) for own in (fitted.rate, fitted.low)
    )
    rates = [*(fitted.spread or [fitted.rate]), *bounds]
    return Pooled(rate, low, np.inf, (min(rates), max(rates)) if len(rates) > 1 else None)
