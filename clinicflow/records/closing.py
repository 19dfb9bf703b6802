"""Visits that nobody signed out, and that a record system closed all at once."""

import numpy as np

from clinicflow.day import Flags, Floats
from clinicflow.errors import warn_about
from clinicflow.records.clock import HOUR_S
from clinicflow.tables.times import SECONDS_PER_DAY, format_clock_time

_MINUTES_PER_DAY = 1440
_QUIET_MINUTES = 120
_FEWEST_CLOSED, _SMALLEST_SHARE = 5, 0.05


def closed_by_system(source: str, last_s: Floats, before_s: Floats) -> Flags:
    """Whose last record is no true time. `before_s` is that visit's record before it, or NaN."""
    idle_s = last_s - before_s
    known = ~np.isnan(idle_s)
    minute, earlier = (np.floor(times_s / 60) % _MINUTES_PER_DAY for times_s in (last_s, before_s))
    at_midnight = known & np.isin(minute, (_MINUTES_PER_DAY - 1, 0))
    others = np.r_[minute[~at_midnight], earlier]
    is_open_then = (np.minimum(others, _MINUTES_PER_DAY - others) < _QUIET_MINUTES).any()
    closed = at_midnight & ~is_open_then

    rest = known & ~closed
    counts = np.bincount(minute[rest].astype(int), minlength=_MINUTES_PER_DAY)
    # A job that closes many visits may run into the next minute.
    batch = rest & (np.abs(minute - counts.argmax()) <= 1)
    rest &= ~batch
    # Rounded times pile up at many minutes, and a family leaves together after the same wait.
    is_batch = (
        known.sum() >= 2 * _FEWEST_CLOSED
        and len(np.unique(before_s[batch])) >= _FEWEST_CLOSED
        and batch.sum() >= _SMALLEST_SHARE * known.sum()
        and batch.sum() >= 2.5 * np.bincount(minute[rest].astype(int), minlength=1).max()
        and np.median(idle_s[batch]) > HOUR_S + 2 * (np.median(idle_s[rest]) if rest.any() else HOUR_S)
    )
    closed |= batch & is_batch
    if closed.any():
        when = format_clock_time(np.median(last_s[closed]) % SECONDS_PER_DAY)[:5]
        warn_about(
            source,
            f"{closed.sum():,} of {len(closed):,} visits end at {when}, long after their other records, as "
            "when a system closes those that nobody signed out. Those times are treated as missing.",
        )
    return closed
