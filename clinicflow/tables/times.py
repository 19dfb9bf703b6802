"""Clock times and dates as people, loggers and spreadsheets write them.

Parsers raise ValueError with the reason in plain words.
"""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

from clinicflow.errors import InputError
from clinicflow.tables.options import how_to_set

SECONDS_PER_DAY = 86_400
UNIX_EPOCH = date(1970, 1, 1)
_EXCEL_EPOCH = date(1899, 12, 30)
_EXCEL_SERIALS = (20_000, 73_000)  # 1954 to 2099
_UNIX_SECONDS = (1e9, 4e9)  # 2001 to 2096

_CLOCK = re.compile(
    r"(?P<hour>\d{1,2})(?: ?(?P<mark>[:h.]) ?(?:(?P<minute>\d\d)(?:m|min)?"
    r"(?:[:.m] ?(?P<second>\d\d(?:[.,]\d{1,9})?)s?)?)?)?"
    r" ?(?:(?P<half>[ap])\.? ?m?\.?|h|hrs)?",
    re.ASCII,
)
_ZONE = re.compile(r"(?<=[\dm]) ?(?:z|utc|gmt|sast|(?:utc|gmt)?([+-])(\d\d):?(\d\d)?)$", re.ASCII)
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DAY = r"\d{1,2}(?:st|nd|rd|th)?"
_DATE_THEN_TIME = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
    rf"(?P<date>\d{{1,4}}[-/.]\d{{1,2}}[-/.]\d{{1,4}}|(?:19|20)\d{{6}}(?=$|[ t])"
    rf"|{_DAY}[ /-]?{_MONTH},?[ /-]?\d{{2,4}}|{_MONTH} {_DAY},? \d{{4}})"
    r"(?:(?:t|,? |,| - | at )(?P<time>\d.*))?",
    re.ASCII,
)
_NUMBER = re.compile(r"(?:\d+(?:[.,]\d+)?|[.,]\d+)(?:e[+-]?\d{1,2})?", re.ASCII)


class Stamp(NamedTuple):
    """A cell split into a date, whose day and month may not be told apart yet, and a time of day."""

    date: str | None
    seconds: float | None
    utc_offset_seconds: int = 0
    is_utc: bool = False


def parse_stamp_with_time(cell: str) -> Stamp:
    """Read 7:05, 07h05, 7:05 AM, 0705, an Excel time, or a date with a time."""
    stamp = parse_stamp(cell)
    if stamp.seconds is None:
        raise ValueError("has no time of day: write it like 07:05")
    return stamp


def format_clock_time(seconds: float) -> str:
    """HH:MM:SS, with milliseconds if there are any."""
    whole, milliseconds = divmod(round(seconds * 1000), 1000)
    text = f"{whole // 3600:02d}:{whole // 60 % 60:02d}:{whole % 60:02d}"
    return f"{text}.{milliseconds:03d}" if milliseconds else text


def parse_stamp(cell: str) -> Stamp:
    text = " ".join(unicodedata.normalize("NFKC", cell).lower().split())
    dated = _DATE_THEN_TIME.fullmatch(text)
    if dated and (dated["time"] or not re.fullmatch(r"\d\d?\.\d\d\.\d\d", text)):
        if not dated["time"]:
            return Stamp(dated["date"], None)
        text, offset = dated["time"], 0
        if zone := _ZONE.search(text):
            sign, hours, minutes = zone.groups(default="0")
            text, offset = text[: zone.start()], int(f"{sign}1") * (int(hours) * 3600 + int(minutes) * 60)
        is_utc = zone is not None and not offset and "sast" not in zone[0]
        return Stamp(dated["date"], _time_of_day(text, point_is_colon=True), offset, is_utc)
    if _NUMBER.fullmatch(text):
        return _stamp_of_number(text)
    return Stamp(None, _time_of_day(text, point_is_colon=False))


def parse_date(text: str, order: str | None) -> date:
    """The date part of a `Stamp`. `order` is needed only where the day and month could be swapped."""
    parts = re.findall(r"\d+|[a-z]{3}", re.sub(r"(?<=[a-z]{3})[a-z]+", "", text))
    if len(parts) == 1:
        parts = [text[:4], text[4:6], text[6:]]
    if len(parts[0]) == 4:
        year, month, day = parts
    elif parts[0].isalpha() or parts[1].isalpha():
        day, month, year = parts if parts[1].isalpha() else (parts[1], parts[0], parts[2])
        month = str(datetime.strptime(month, "%b").month)
    elif order is None and parts[0].lstrip("0") != parts[1].lstrip("0"):
        advice = how_to_set("date_order", "day-first")
        raise InputError.of("could have the day or the month first: {}, or month-first", advice)
    else:
        day, month, year = parts if order != "month-first" else (parts[1], parts[0], parts[2])
    try:
        return datetime.strptime(f"{year} {month} {day}", "%y %m %d" if len(year) == 2 else "%Y %m %d").date()
    except ValueError:
        reading = f" when read {order}" if order and len(parts[0]) < 4 and parts[1].isdigit() else ""
        raise InputError.of("is not a date in the calendar{}", reading, kind="impossible_date") from None


def same_date(first: str, second: str) -> bool:
    """Whether two spellings can be the same date."""
    for order in ("day-first", "month-first"):
        try:
            if first == second or parse_date(first, order) == parse_date(second, order):
                return True
        except ValueError:
            continue
    return False


def date_order_shown(stamps: Iterable[Stamp]) -> str | None:
    """Whether the day or the month comes first in a column, if the column itself settles it."""
    times_by_date: dict[str, list[float]] = {}
    for stamp in stamps:
        if stamp.date and re.fullmatch(r"\d\d?\D\d\d?\D\d+", stamp.date):
            times_by_date.setdefault(stamp.date, []).extend([] if stamp.seconds is None else [stamp.seconds])
    fields = [[int(field) for field in re.split(r"\D", text)] for text in times_by_date]
    day_first, month_first = (sum(date[position] > 12 for date in fields) for position in (0, 1))
    if day_first or month_first:
        return "day-first" if day_first >= month_first else "month-first"
    if all("." in text for text in times_by_date):  # no country writes month.day.year
        return "day-first"
    # Within one date the order changes no interval, so the first that fits will do.
    return next((order for order in ("day-first", "month-first") if _unbroken(times_by_date, order)), None)


def _unbroken(times_by_date: dict[str, list[float]], order: str) -> bool:
    """Whether each date's last time is followed within six hours by the next date's first."""
    if not all(times_by_date.values()):
        return False
    try:
        days = sorted(
            (parse_date(text, order), min(times), max(times)) for text, times in times_by_date.items()
        )
    except ValueError:
        return False
    return all(
        (next_day - day).total_seconds() + first - last < 6 * 3600
        for (day, _, last), (next_day, first, _) in pairwise(days)
    )


def _stamp_of_number(text: str) -> Stamp:
    value = float(text.replace(",", "."))
    if re.fullmatch(r"\d{4}", text):
        return Stamp(None, _time_of_day(f"{text[:2]}:{text[2:]}", point_is_colon=False))
    if 0 < value < 1:
        return Stamp(None, _seconds_of_day_fraction(value))
    if _EXCEL_SERIALS[0] <= value <= _EXCEL_SERIALS[1]:
        day = _EXCEL_EPOCH + timedelta(days=int(value))
        return Stamp(day.isoformat(), _seconds_of_day_fraction(value % 1) if value % 1 else None)
    for seconds in (value, value / 1000):
        if _UNIX_SECONDS[0] <= seconds <= _UNIX_SECONDS[1]:
            days, rest = divmod(seconds, SECONDS_PER_DAY)
            return Stamp((UNIX_EPOCH + timedelta(days=days)).isoformat(), rest, is_utc=True)
    raise ValueError("is a bare number, which could mean several times: write it like 07:05")


def _seconds_of_day_fraction(fraction: float) -> float:
    # Spreadsheets export only about ten digits, which leaves noise below a second.
    return float(round(fraction * SECONDS_PER_DAY))


def _time_of_day(text: str, *, point_is_colon: bool) -> float:
    clock = _CLOCK.fullmatch(text)
    if not clock or not (clock["minute"] or clock["half"] or clock["mark"] == "h"):
        raise ValueError("is not a time: write it like 07:05, 07h05 or 7:05 AM")
    if clock["mark"] == "." and not (point_is_colon or clock["half"] or clock["second"]):
        raise ValueError("could be hours and minutes or decimal hours: write it like 07:05")
    hour, minute = int(clock["hour"]), int(clock["minute"] or 0)
    second = float((clock["second"] or "0").replace(",", "."))
    if clock["half"] and hour <= 12:
        hour = hour % 12 + (12 if clock["half"] == "p" else 0)
    seconds = hour * 3600 + minute * 60 + second
    if minute > 59 or second >= 60 or seconds > SECONDS_PER_DAY or (clock["half"] == "a" and hour > 12):
        raise ValueError("is not a time on the clock")
    return seconds
