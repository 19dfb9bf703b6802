"""The part of each day when the room is as people wait in it."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from clinicflow.errors import InputError
from clinicflow.names import quote
from clinicflow.tables.times import parse_stamp_with_time
from clinicflow.ventilation.log import Co2Log, Rows


class WorkingHours(NamedTuple):
    """Hours after midnight. A night shift closes earlier than it opens."""

    opens: float
    closes: float
    assumed: bool = False

    def __str__(self) -> str:
        minutes = (round(60 * self.opens), round(60 * self.closes))
        return "-".join(f"{minute // 60:02d}:{minute % 60:02d}" for minute in minutes)

    def covers(self, log: Co2Log) -> NDArray[np.bool_]:
        assert log.starts_at is not None
        first = (log.starts_at - log.starts_at.astype("datetime64[D]")) / np.timedelta64(1, "h")
        length = (self.closes - self.opens) % 24 or 24
        return np.round(first + log.hours - self.opens, 6) % 24 <= length + 1e-6


USUAL_HOURS = WorkingHours(7, 17, assumed=True)


def working_hours(log: Co2Log, hours: str | None) -> WorkingHours | None:
    """None if every reading counts."""
    if hours is None:
        return None if log.starts_at is None else USUAL_HOURS
    if hours.strip().lower() == "all":
        return None
    try:
        opens, closes = map(_hour_of_day, re.split("[-\N{EN DASH}\N{EM DASH}]|to", hours.lower()))
    except ValueError:
        opens = closes = 0
    if opens == closes:
        raise InputError.of("Write `hours` like 07:00-16:30, or all, not {}.", quote(hours), key="hours")
    # "7:00-4:30" is more likely to mean the afternoon than a shift of over 21 hours.
    if 0 < closes < opens < 12 and not re.search(r"(?:^|\D)0\d\D|m", hours.lower().split("-")[-1]):
        raise InputError.of("Write `hours` on the 24-hour clock, not as {}.", quote(hours), key="hours")
    if log.starts_at is None:
        raise InputError.of("The log has no clock times, so leave out `hours`.", key="hours")
    return WorkingHours(opens, closes)


def split_where_changing(rows: Rows, state: NDArray[np.bool_]) -> list[Rows]:
    """Runs of `rows` over which `state`, which has a value for each reading of the log, stays the same."""
    return np.split(rows, np.flatnonzero(np.diff(state[rows])) + 1)


def _hour_of_day(text: str) -> float:
    text = text.strip().replace(".", ":")
    stamp = parse_stamp_with_time(f"{text}:00" if text.isdigit() and len(text) < 3 else text)
    if stamp.date or stamp.seconds is None:
        raise ValueError(text)
    return stamp.seconds / 3600
