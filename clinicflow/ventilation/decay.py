"""The decay method: in an empty room, CO2 above the outdoor level falls exponentially.

The curve is fitted in ppm, because a logarithm would magnify the noise of the low readings.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from clinicflow.fields import NORMAL_97_5
from clinicflow.ventilation.balance import fit_balance
from clinicflow.ventilation.falls import Fall, find_falls
from clinicflow.ventilation.faults import sudden_drops
from clinicflow.ventilation.fit import FEWEST_READINGS, Fit, Outdoor, Period, is_possible_outdoors
from clinicflow.ventilation.hours import WorkingHours, split_where_changing
from clinicflow.ventilation.log import LOWEST_TRUE_PPM, Co2Log, Rows, jitter_ppm

SETTLING_HOURS = 30 / 3600
NEAR_OUTDOOR_PPM = 200
# How far from the expected outdoor level a decay may level off, besides what the doubt in both allows.
PLATEAU_TOLERANCE_PPM = 60
SMALLEST_FALL_SHARE, SMALLEST_LONE_FALL_SHARE = 0.4, 0.1
TAIL_TIME_CONSTANTS = 6

_START_LEVELS = (0.95, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.32, 0.25, 0.2, 0.15, 0.1, 0.07)
_SMALLEST_DROP_PPM = 120
_SMALLEST_DROP_IN_SCATTERS = 8
_SAME_RATE = 0.005
_ERRORS_APART = 3  # not 2, because each start meets up to a dozen comparisons
_ABOUT_AS_PRECISE = 1.2
_LARGEST_TELLING_ERROR = 0.15
_UNKNOWN_SD_PPM = 1000
_NIGHT_TO_NIGHT_SD_PPM = 20
_UNLIKE, _BENT_SCATTER_RATIO = np.log(1.25), 1.5
# A clinic may close up well before the assumed closing time, so a fall must be all but over by then.
_SHARE_WITHIN_ASSUMED_HOURS = 0.9
_SHORTEST_PROOF_HOURS = 5 / 60
_SUDDEN = "drops within a minute or two, as when a draught reaches the sensor or it is moved"


class Decay(NamedTuple):
    """The exponential part of a fall. `free` is its fit with no belief about the level it tends to."""

    rows: Rows
    free: Fit


def decay_periods(
    log: Co2Log, stretches: list[Rows], outdoor: Outdoor, working: WorkingHours | None, known_empty: bool
) -> tuple[list[Period], float | None]:
    """Every sizeable fall, fitted or left out, and the level where the log settles if it shows one."""
    sudden = np.zeros(len(log.ppm), dtype=bool)
    for stretch in stretches:
        sudden[stretch] = sudden_drops(log, stretch)
    pieces = [piece for stretch in stretches for piece in split_where_changing(stretch, sudden)]
    periods, settled = _falls(log, [rows for rows in pieces if not sudden[rows[0]]], outdoor, working)
    if known_empty and sudden.any() and not any(period.fit for period in periods):
        return _falls(log, stretches, outdoor, working)  # a release of gas in a very airy room
    periods += [Period(rows, None, _SUDDEN) for rows in pieces if sudden[rows[0]]]
    return sorted(periods, key=lambda period: period.rows[0]), settled


def _falls(
    log: Co2Log, stretches: list[Rows], outdoor: Outdoor, working: WorkingHours | None
) -> tuple[list[Period], float | None]:
    large = [
        fall for stretch in stretches for fall in find_falls(log, stretch) if _is_large(log, fall, outdoor)
    ]
    falls = [(fall, True) for fall in large] if working is None else list(_by_hours(log, large, working))
    found = [_exponential_part(log, fall, outdoor) for fall, _ in falls]
    settled = _settled_level([decay.free for decay in found if isinstance(decay, Decay)], outdoor)
    expected = outdoor if outdoor.held or settled is None else Outdoor(settled, _NIGHT_TO_NIGHT_SD_PPM)
    periods = []
    for (fall, in_hours), decay in zip(falls, found, strict=True):
        period = _judged(log, decay, outdoor, expected) if isinstance(decay, Decay) else decay
        if not period.fit and (bound := _lower_bound(log, fall, expected)):
            reason = f"is over too soon to show more than a rate of at least {bound:.3g}: log more often"
            period = Period(fall.rows[: 2 * FEWEST_READINGS], None, reason, at_least=bound)
        periods.append(period._replace(in_hours=in_hours, no_slower_than=_proven_rate(log, fall, expected)))
    return [_unless_outranked(period, periods) for period in periods], settled


def _by_hours(log: Co2Log, falls: list[Fall], working: WorkingHours) -> Iterator[tuple[Fall, bool]]:
    """Each fall, and whether it is in working hours. One that is largely over by closing is cut there."""
    in_hours = working.covers(log)
    needed = _SHARE_WITHIN_ASSUMED_HOURS if working.assumed else SMALLEST_FALL_SHARE
    for fall in falls:
        pieces = [
            Fall(rows, fall.smooth_ppm[np.searchsorted(fall.rows, rows)])
            for rows in split_where_changing(fall.rows, in_hours)
        ]
        drops = [piece.smooth_ppm[0] - piece.smooth_ppm.min() for piece in pieces]
        main = max(range(len(pieces)), key=lambda number: drops[number] * in_hours[pieces[number].rows[0]])
        if not in_hours[pieces[main].rows[0]] or drops[main] < needed * np.ptp(fall.smooth_ppm):
            yield fall, False
            continue
        for number, piece in enumerate(pieces):
            if number == main or drops[number] >= _SMALLEST_DROP_PPM:
                yield piece, bool(in_hours[piece.rows[0]])


def _unless_outranked(period: Period, periods: list[Period]) -> Period:
    """People who stay in a room make a fall look slow, so falls that prove the room empty take precedence."""
    fit = period.fit
    if not fit or _proves_empty(fit):
        return period
    others = [(other.fit, other.in_hours == period.in_hours) for other in periods if other.fit]
    # People can't explain a fall that is faster than the rest.
    rates = [other.rate_per_hour for other, alike in others if alike and _proves_empty(other)]
    if rates and np.log(fit.rate_per_hour / np.median(rates)) > max(NORMAL_97_5 * fit.error, _UNLIKE):
        return period
    if fit.level_was_free:
        if any(not other.level_was_free and (alike or period.in_hours) for other, alike in others):
            return period._replace(fit=None, left_out_because=_levels_off(fit))
        return period
    # A closed-up night says nothing against a faster fall by day.
    if any(
        _proves_empty(other) and (alike or other.rate_per_hour > fit.rate_per_hour) for other, alike in others
    ):
        return period._replace(fit=None, left_out_because="stops well above the outdoor level")
    return period


def _proves_empty(fit: Fit) -> bool:
    return reaches_outdoor(fit) and not fit.level_was_free


def _lower_bound(log: Co2Log, fall: Fall, outdoor: Outdoor) -> float | None:
    """For a fall that reaches outdoor air in a few readings. In one, the logger may have been moved."""
    excess = log.ppm[fall.rows] - outdoor.ppm
    doubt = NORMAL_97_5 * np.hypot(outdoor.sd_ppm, jitter_ppm(excess))
    start = int(np.flatnonzero(excess >= excess.max() - 0.1 * np.ptp(excess))[-1])
    steps = int(np.argmax(excess[start:] < doubt))
    if not 2 <= steps < FEWEST_READINGS or excess[start] < 6 * doubt:
        return None
    hours = log.hours[fall.rows[start + steps]] - log.hours[fall.rows[start]]
    return float(np.log((excess[start] + doubt) / (max(excess[start + steps], 0) + doubt)) / hours)


def _proven_rate(log: Co2Log, fall: Fall, outdoor: Outdoor) -> float:
    """The steepest that the excess falls over two steps in a row, each of five minutes or more."""
    hours = log.hours[fall.rows]
    doubt = NORMAL_97_5 * np.hypot(outdoor.sd_ppm, 2 * jitter_ppm(log.ppm[fall.rows]))
    logs = np.log((fall.smooth_ppm - outdoor.ppm).clip(0) + doubt)
    then = np.searchsorted(hours, hours + _SHORTEST_PROOF_HOURS - 1e-3)
    (starts,) = np.nonzero(then < len(hours))
    rates = np.zeros(len(hours))
    rates[starts] = (logs[starts] - logs[then[starts]]) / (hours[then[starts]] - hours[starts])
    return float(np.minimum(rates[starts], rates[then[starts]]).max(initial=0))


def reaches_outdoor(fit: Fit) -> bool:
    excess = fit.fitted_ppm - fit.outdoor_ppm
    return bool(excess[-1] <= max(1.25 * NEAR_OUTDOOR_PPM, 0.2 * excess[0]))


def _is_large(log: Co2Log, fall: Fall, outdoor: Outdoor) -> bool:
    peak, trough = fall.smooth_ppm[0], fall.smooth_ppm.min()
    is_most_of_log = np.ptp(log.hours[fall.rows]) >= np.ptp(log.hours) / 2
    share = SMALLEST_LONE_FALL_SHARE if is_most_of_log else SMALLEST_FALL_SHARE
    excess = peak - outdoor.ppm
    return bool(excess >= NEAR_OUTDOOR_PPM and peak - trough >= share * excess)


def _exponential_part(log: Co2Log, fall: Fall, outdoor: Outdoor) -> Decay | Period:
    """Leave out the top of a fall for as long as it gives another rate than what follows.

    That drops a plateau, a saturated or lagging sensor, gas still mixing and people leaving by degrees.
    """
    unknown = Outdoor(outdoor.ppm, _UNKNOWN_SD_PPM)
    tried = [Decay(rows, fit_balance(log, rows, unknown)) for rows in _possible_parts(log, fall)]
    if not tried:
        return Period(fall.rows, None, f"has under {FEWEST_READINGS} readings: log more often")
    # A vague fit's error is itself unreliable, so it can't overrule another.
    tried = [decay for decay in tried if decay.free.error < _LARGEST_TELLING_ERROR] or tried[:1]
    steady = [
        decay
        for position, decay in enumerate(tried)
        if all(_same_rate(decay.free, later.free) for later in tried[position + 1 :])
    ]
    if len(tried) > 3 and len(steady) == 1:
        return Period(fall.rows, None, "never settles into one exponential")
    # What is left of a shoulder shows as wandering residuals, which widen the error. The very
    # smallest error is partly luck, though, so the longest part that comes close to it is taken.
    smallest = min(decay.free.error for decay in steady)
    return next(decay for decay in steady if decay.free.error <= _ABOUT_AS_PRECISE * smallest)


def _same_rate(earlier: Fit, later: Fit) -> bool:
    # A short stretch can look steadier than the logger is, by luck: the longer one shows what to expect.
    expected = earlier.error * np.ptp(earlier.fitted_ppm) / (np.ptp(later.fitted_ppm) + 1e-9)
    error = np.clip(expected, later.error, 2 * later.error)
    return bool(
        abs(np.log(earlier.rate_per_hour / later.rate_per_hour)) <= _ERRORS_APART * error + _SAME_RATE
    )


def _possible_parts(log: Co2Log, fall: Fall) -> Iterator[Rows]:
    """Ever later starts, each with enough of the tail to show where it levels off."""
    hours = log.hours[fall.rows]
    # The highest level still to come, which only ever falls.
    ceiling = np.maximum.accumulate(fall.smooth_ppm[::-1])[::-1]
    height = ceiling - ceiling[-1]
    latest = len(hours) - FEWEST_READINGS
    if latest < 0:
        return
    first = min(int(np.searchsorted(hours, hours[0] + SETTLING_HOURS - 1e-9)), latest)
    lower = np.searchsorted(-height, -height[0] * np.array(_START_LEVELS), side="right")
    for start in sorted({first, *(start for start in lower if first < start <= latest)}):
        if start > first and height[start] < _SMALLEST_DROP_PPM:
            break
        time_constant = hours[np.searchsorted(-height, -height[start] / np.e)] - hours[start]
        end = np.searchsorted(hours, hours[start] + TAIL_TIME_CONSTANTS * time_constant)
        yield fall.rows[start : max(end, start + 2 * FEWEST_READINGS)]


def _settled_level(fits: list[Fit], outdoor: Outdoor) -> float | None:
    """The usual level among the lowest that decays clearly tend to, if that could be outdoor air."""
    levels = np.array(
        [
            fit.outdoor_ppm
            for fit in fits
            if fit.outdoor_sd_ppm < _NIGHT_TO_NIGHT_SD_PPM and _could_be_outdoor(fit, outdoor)
        ]
    )
    return float(np.median(levels[levels < levels.min() + PLATEAU_TOLERANCE_PPM])) if len(levels) else None


def _could_be_outdoor(free: Fit, outdoor: Outdoor) -> bool:
    doubt = 2.5 * np.hypot(free.outdoor_sd_ppm, outdoor.sd_ppm)
    return bool(abs(free.outdoor_ppm - outdoor.ppm) <= PLATEAU_TOLERANCE_PPM + doubt)


def _judged(log: Co2Log, decay: Decay, assumed: Outdoor, outdoor: Outdoor) -> Period:
    """`assumed` is what was known of the outdoor level before the log, and `outdoor` what is known after."""
    rows, free = decay
    if free.fitted_ppm[0] - free.fitted_ppm[-1] < _SMALLEST_DROP_IN_SCATTERS * free.scatter_ppm:
        return Period(rows, None, "is too noisy or uneven")
    if not _could_be_outdoor(free, outdoor) or _is_bent_by(log, decay, outdoor):
        if free.outdoor_ppm < LOWEST_TRUE_PPM:
            return Period(rows, None, "does not slow down as a decay does")
        if free.is_precise and is_possible_outdoors(free.outdoor_ppm, outdoor) and reaches_outdoor(free):
            return Period(rows, replace(free, level_was_free=True))
        return Period(rows, None, _levels_off(free))
    if outdoor.held:
        rows = _above_outdoor(log, decay, outdoor)
    # A decay that helped to set the level must not count its own readings twice.
    fit = fit_balance(log, rows, assumed if free.outdoor_sd_ppm < _NIGHT_TO_NIGHT_SD_PPM else outdoor)
    if _are_unlike(fit, free) and free.outdoor_ppm > outdoor.ppm:
        fit = replace(fit, rival=free)
    return Period(rows, fit) if fit.is_precise else Period(rows, None, "is too short or noisy to fix a rate")


def _is_bent_by(log: Co2Log, decay: Decay, outdoor: Outdoor) -> bool:
    """Wander can leave a plateau's level in doubt, though a curve to outdoor air plainly misses it."""
    free = decay.free
    if abs(free.outdoor_ppm - outdoor.ppm) <= PLATEAU_TOLERANCE_PPM:
        return False
    bent = fit_balance(log, decay.rows, outdoor)
    return _are_unlike(bent, free) and bent.scatter_ppm > _BENT_SCATTER_RATIO * free.scatter_ppm


def _are_unlike(first: Fit, second: Fit) -> bool:
    return bool(abs(np.log(first.rate_per_hour / second.rate_per_hour)) > _UNLIKE)


def _levels_off(free: Fit) -> str:
    return (
        f"levels off at {free.outdoor_ppm:.0f} ppm: people were there, or that is this sensor's outdoor level"
    )


def _above_outdoor(log: Co2Log, decay: Decay, outdoor: Outdoor) -> Rows:
    """Stop near the outdoor level, where an error in that level matters most. A small decay goes further.

    McCreesh et al. 2021 stop 200 ppm above it.
    """
    excess = decay.free.fitted_ppm - outdoor.ppm
    near = excess < min(NEAR_OUTDOOR_PPM, excess[0] / 5)
    if not near.any():
        return decay.rows
    end = np.searchsorted(log.hours[decay.rows], decay.free.hours[near.argmax()])
    return decay.rows[: max(end, 2 * FEWEST_READINGS)]
