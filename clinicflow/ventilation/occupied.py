"""The occupied-room method of Deol et al. 2021: the CO2 balance, with the people's breath as its source."""

from itertools import pairwise

import numpy as np

from clinicflow.fields import NORMAL_97_5
from clinicflow.ventilation.balance import fit_balance
from clinicflow.ventilation.falls import find_falls
from clinicflow.ventilation.fit import (
    FASTEST_PER_HOUR,
    FEWEST_READINGS,
    Outdoor,
    Period,
    is_possible_outdoors,
)
from clinicflow.ventilation.log import Co2Log, Floats, Rows

# CO2 breathed out by an adult, a child and an infant.
LITRES_PER_SECOND = np.array([0.00377, 0.001975, 0.00105])
LONGEST_LULL_HOURS = 1.0
# The share of the level that the fit may leave unexplained before the head counts are called wrong.
LARGEST_SCATTER_SHARE = 0.3
AIRY_EXCESS_PPM = 100
_SHARE_THAT_PIECES_MUST_FIT = 0.7


def occupied_periods(log: Co2Log, stretches: list[Rows], volume_m3: float, outdoor: Outdoor) -> list[Period]:
    """A fit for each spell with people in the room. Nights are left out: the windows may be shut."""
    assert log.people is not None
    ppm_per_hour = log.people @ LITRES_PER_SECOND * 3600 / (1000 * volume_m3) * 1e6
    periods = []
    for stretch in stretches:
        busy = np.flatnonzero(ppm_per_hour[stretch] > 0)
        lulls = np.diff(log.hours[stretch[busy]]) > LONGEST_LULL_HOURS
        # A lull is readings of an empty room, not the time between two readings.
        for spell in np.split(busy, np.flatnonzero(lulls & (np.diff(busy) > 1)) + 1):
            if len(spell):
                periods += _whole_or_in_pieces(log, stretch[spell[0] : spell[-1] + 2], ppm_per_hour, outdoor)
    return periods


def _whole_or_in_pieces(log: Co2Log, rows: Rows, ppm_per_hour: Floats, outdoor: Outdoor) -> list[Period]:
    """Where one rate won't do, try one for each rise and each fall, as when windows are opened and shut."""
    whole = _fitted(log, rows, ppm_per_hour, outdoor)
    if _fits_well(whole):
        return [whole]
    ends = [fall.rows[end] for fall in find_falls(log, rows) for end in (0, int(fall.smooth_ppm.argmin()))]
    turns = [turn for turn in np.searchsorted(rows, ends) if 2 < turn < len(rows) - FEWEST_READINGS]
    edges = pairwise([0, *turns, len(rows) - 1])
    pieces = [_fitted(log, rows[start : end + 1], ppm_per_hour, outdoor) for start, end in edges]
    explained = sum(len(piece.rows) for piece in pieces if _fits_well(piece))
    return pieces if explained >= _SHARE_THAT_PIECES_MUST_FIT * len(rows) else [whole]


def _fits_well(period: Period) -> bool:
    return period.fit is not None and not period.fit.misses


def _fitted(log: Co2Log, rows: Rows, ppm_per_hour: Floats, outdoor: Outdoor) -> Period:
    if len(rows) < FEWEST_READINGS:
        return Period(rows, None, f"has under {FEWEST_READINGS} readings")
    fit = fit_balance(log, rows, outdoor, ppm_per_hour)
    follows = fit.scatter_ppm <= LARGEST_SCATTER_SHARE * (fit.fitted_ppm.max() - fit.outdoor_ppm)
    possible = is_possible_outdoors(fit.outdoor_ppm, outdoor)
    if fit.is_precise and follows and possible:
        return Period(rows, fit)
    if bound := _lower_bound(log, rows, ppm_per_hour, outdoor):
        reason = f"stays too near the outdoor level to show more than a rate of at least {bound:.3g}"
        says_more = follows and possible and np.log(fit.rate_per_hour / bound) > NORMAL_97_5 * fit.error
        says_more &= fit.rate_per_hour < FASTEST_PER_HOUR / 1.1
        return Period(rows, None, reason, at_least=bound, rough_rate=fit.rate_per_hour if says_more else None)
    if not possible:
        reason = f"needs outdoor air at {fit.outdoor_ppm:.0f} ppm, which is impossible"
        return Period(rows, None, f"{reason}: check the head counts and the volume")
    if fit.misses or fit.is_precise:
        return Period(rows, None, "does not follow the head counts: they are wrong, or the rate changes")
    return Period(rows, None, "is too short, too noisy or too near the outdoor level to fix a rate")


def _lower_bound(log: Co2Log, rows: Rows, ppm_per_hour: Floats, outdoor: Outdoor) -> float | None:
    """The CO2 that left the room, over the largest mean excess that the readings allow."""
    excess = log.ppm[rows] - outdoor.ppm - log.outdoor_swing_ppm[rows]
    doubt = NORMAL_97_5 * np.hypot(outdoor.sd_ppm, excess.std(ddof=1) / np.sqrt(min(len(rows), 10)))
    if excess.max() > 2 * AIRY_EXCESS_PPM or not -doubt < excess.mean() < AIRY_EXCESS_PPM:
        return None
    steps = np.diff(log.hours[rows])
    removed = ppm_per_hour[rows[:-1]] @ steps - (excess[-1] - excess[0])
    mean_excess = np.average((excess[:-1] + excess[1:]) / 2, weights=steps)
    bound = float(removed / steps.sum() / (max(mean_excess, 0) + doubt))
    return bound if bound > 1 else None
