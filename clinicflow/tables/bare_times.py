"""Times written as bare numbers, such as 7.30 or 730, whose meaning only the whole column can show."""

import re
from collections.abc import Iterable

from clinicflow.errors import InputError
from clinicflow.tables.options import BareTimes, how_to_set
from clinicflow.tables.times import SECONDS_PER_DAY, Stamp, parse_stamp_with_time

_BARE = re.compile(r"(\d{1,4})(?:[.,](\d+))?", re.ASCII)
_ENOUGH_VALUES = 8  # by chance, this many decimal hours would all end in under .60 in 2% of files
_SLIPS_ALLOWED = 0.05


def bare_times_shown(cells: Iterable[str]) -> BareTimes | None:
    """Whether the numbers among these cells could hardly be anything but hours and minutes: "clock" if so."""
    numbers = [found for cell in set(cells) if (found := _BARE.fullmatch(cell.strip()))]
    if all(found[1] == "0" for found in numbers):  # a spreadsheet's fractions of a day
        return None
    times = [_as_clock(found) for found in numbers]
    valid = [seconds for seconds in times if seconds is not None]
    if len(valid) < (1 - _SLIPS_ALLOWED) * len(times):
        return None
    padded = any(re.fullmatch(r"0\d[.,]\d\d|0\d{3}", found[0]) for found in numbers)
    telling = [
        seconds
        for found, seconds in zip(numbers, times, strict=True)
        # 7.25 and 7.5 are as likely to be quarters of an hour, and 7 or 45 to be anything.
        if seconds and seconds % 3600 // 60 not in ((0, 25, 50) if len(found[1]) < 3 else (0,))
    ]
    return "clock" if padded or len(telling) >= _ENOUGH_VALUES else None


def parse_time(cell: str, bare_times: BareTimes | None) -> Stamp:
    """As `parse_stamp_with_time`, with bare numbers read in the given way."""
    number = _BARE.fullmatch(cell)
    if number and bare_times:
        value = float(cell.replace(",", "."))
        seconds = {"clock": _as_clock(number), "hours": value * 3600, "minutes": value * 60}[bare_times]
        if seconds is None or seconds > SECONDS_PER_DAY:
            raise ValueError("is not a time on the clock")
        return Stamp(None, float(round(seconds)))
    try:
        return parse_stamp_with_time(cell)
    except ValueError:
        if not number:
            raise
    raise InputError.of(
        "is a bare number, which could mean several times: write it like 07:05, or if 7.30 and 730 mean "
        "07:30, {}. The other choices are hours and minutes",
        how_to_set("bare_times", "clock"),
    )


def _as_clock(number: re.Match[str]) -> float | None:
    whole, decimals = int(number[1]), (number[2] or "").rstrip("0")
    if len(decimals) > 2 or (decimals and whole > 24):
        return None
    # A spreadsheet shows 7.30 as 7.3, and 7.00 as 7.
    is_hour = len(number[1]) < 3 and whole <= 24
    hour, minute = (whole, int(decimals.ljust(2, "0"))) if is_hour else divmod(whole, 100)
    seconds = 3600 * hour + 60 * minute
    return seconds if minute < 60 and seconds <= SECONDS_PER_DAY else None
