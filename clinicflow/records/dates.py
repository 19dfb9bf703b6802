"""Which day each row of a register belongs to: by a column, by the times' own dates, or by days' headings."""

import datetime
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import groupby
from typing import NamedTuple

import numpy as np

from clinicflow.day import Flags, Floats
from clinicflow.errors import InputError, Message, warn_about
from clinicflow.names import fold, quote
from clinicflow.records.checks import Texts
from clinicflow.records.clock import HOUR_S, Clock
from clinicflow.records.site import Site
from clinicflow.tables.cells import MISSING, clean
from clinicflow.tables.table import Table
from clinicflow.tables.times import SECONDS_PER_DAY, Stamp, parse_date, parse_stamp

_ORDERS = ("day-first", "month-first")
_DITTO = {*MISSING, '"', "''", "〃", ",,", "ditto", "do", "-do-", "same"}
_WEEKDAY = r"(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?\b\.?"
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DAY_OF_MONTH = rf"\d\d?(?:st|nd|rd|th)?[ /-]?{_MONTH}|{_MONTH}[ /-]\d\d?(?:st|nd|rd|th)?"
_DAY_WITHOUT_YEAR = re.compile(
    rf"(?:{_WEEKDAY},? )?(?:{_DAY_OF_MONTH})|{_WEEKDAY}(?:,? \d\d?\D\d\d?)?|day ?\d+"
)
_DAY_HEADING = re.compile(r"(?:clinic|visit|survey|study)?(?:day|session)(?:no|number)?|weekday|dayofweek")
_DATE_WORD = re.compile(r"date|day|fecha|datum|data|tarehe")
_OF_THE_VISIT = re.compile(r"visit|attend|seen|service|encounter|clinic|admi|arriv|consult|survey|observ")
_OF_SOMETHING_ELSE = re.compile(
    r"birth|^dob|born|next|due|last|prev|return|follow|review|^tca|^lmp|^edd|expir|initiat|enrol|diagnos"
    r"|onset|booked|booking|schedul|creat|updat|print|export|captur"
)
_ANY_DATE = re.compile(
    r"\b(?:\d{1,4}[-/.]\d\d?[-/.]\d{2,4}|\d\d?\w* (?:de )?[^\W\d]{3,},? (?:de )?(?:19|20)\d\d)\b"
)
_LONGEST_REGISTER_DAYS = 5 * 365  # dates spread wider than this are births
_FEWEST_IN_A_DAY = 4


class Calendar(NamedTuple):
    days: Texts
    """For each row a date as 2024-03-04, or else the file's own name for the day, or "" if it has none."""
    times_s: Floats
    """From the midnight that starts the row's day."""
    is_dated: bool
    """Whether the times carried their own dates."""


def day_named_in(text: str) -> str | None:
    """The day, if the text is nothing but the likes of "Tuesday", "Day 2" or "Date: 5/3/2024"."""
    day = re.sub(r"^(?:clinic |visit )?date ?:? ?", "", text, flags=re.IGNORECASE).strip(" :-*=")
    is_day = _DAY_WITHOUT_YEAR.fullmatch(day.lower()) or (not _is_number(day) and _date_text(day))
    return day if is_day else None


def date_within(text: str) -> str | None:
    """A date with its year, in any language."""
    found = _ANY_DATE.search(text)
    return found[0] if found else None


def find_date_column(table: Table) -> None:
    """Where no heading says `date`, take the column whose cells are the days of the visits."""
    if "date" in table:
        return
    ranked = [(_rank(table.headings[at], cells), at) for at, cells in table.unused_cells().items()]
    rank, position = max(ranked, key=lambda found: found[0], default=(0, 0))
    heading = table.headings[position] or f"#{position + 1}"
    if rank == 1:
        text = (
            '{}: {} holds several dates. If they are the days of the visits, give `columns` "{}=date", and '
            'if not, "{}=ignore" (in a scenario, under [tables.columns]).'
        )
        raise InputError.of(text, table.source, quote(heading), heading, heading)
    if rank:
        table.use("date", position)


def _rank(heading: str, cells: Sequence[str]) -> int:
    """How sure it is that these are the visits' days: 0 for not at all, and 1 for in doubt."""
    key = fold(heading)
    if _OF_SOMETHING_ELSE.search(key):
        return 0
    values = [text for cell in cells if (text := clean(cell).lower()) not in _DITTO]
    sample = list(dict.fromkeys(values))[:200]
    dates = [date for text in sample if (date := _date_text(text))]
    if not sample or len(dates) < 0.8 * len(sample):
        named = sum(bool(_DAY_WITHOUT_YEAR.fullmatch(text)) for text in sample) > 0.8 * len(sample)
        short = _DATE_WORD.search(key) and all(re.fullmatch(r"\d\d?/\d\d?", text) for text in sample)
        foreign = all(map(date_within, sample)) and sum(1 for _ in groupby(values)) * 4 <= len(cells)
        return 2 if sample and (named or short or foreign or _DAY_HEADING.fullmatch(key)) else 0
    numbers = all(map(_is_number, sample))
    if _DATE_WORD.search(key) and (_OF_THE_VISIT.search(key) or _DAY_HEADING.fullmatch(key)):
        return 4
    ordinals = _ordinals(dates, None)[0].values()
    if not ordinals or max(ordinals) - min(ordinals) > _LONGEST_REGISTER_DAYS:
        return 0
    days = [_date_text(text) for text in values] if len(set(dates)) < len(dates) else values
    runs = sum(1 for _ in groupby(days))
    if runs == len(set(days)) and runs * 2 <= len(cells) and (not numbers or runs * 4 <= len(cells)):
        return 3
    return int(not numbers or bool(_DATE_WORD.search(key)))


def read_calendar(
    table: Table, columns: Sequence[str], clock: Clock, headings: Mapping[int, str]
) -> Calendar:
    """Each row's day and times. `headings` are the rows that start a day, by row number."""
    stamps = [clock.stamps(table, name) for name in columns]
    stated = _stated_days(table, headings)
    date_of = {text: _date_text(text.lower()) for text in set(stated)}
    in_times = {stamp.date for column in stamps for stamp in column if stamp and stamp.date}
    ordinals, order = _ordinals({*in_times, *filter(None, date_of.values())}, table.options.date_order)
    if order:
        table.note(Message("Dates are read {}. To change that, give `date_order`.", order))
    for name, column in zip(columns, stamps, strict=True):
        for index, stamp in enumerate(column):
            if stamp and stamp.date and stamp.date not in ordinals:
                table.complain(index, name, f"{quote(stamp.date)} is not a date in the calendar")

    seconds = np.array([[stamp and stamp.seconds for stamp in column] for column in stamps], dtype=float).T
    own = np.array([[stamp and ordinals.get(stamp.date or "") for stamp in row] for row in stamps], float).T
    first = np.fmin.reduce(own, axis=1)
    days = np.array([_iso(ordinals.get(date_of[text] or "")) or text for text in stated], dtype=object)
    _check_stated(table, days, {_iso(ordinal) for ordinal in ordinals.values()})
    # A spreadsheet gives bare times a dummy date, which says less than a column of days does.
    if len(set(first[~np.isnan(first)])) > 1 or len(set(days)) == 1:
        names = {ordinal: _iso(ordinal) for ordinal in ordinals.values()}
        days = np.array([names.get(at, day) for at, day in zip(first.tolist(), days, strict=True)], object)
    times_s = seconds + SECONDS_PER_DAY * np.nan_to_num(own - first[:, None])
    return Calendar(_carried_down(days), times_s, bool(in_times))


def _stated_days(table: Table, headings: Mapping[int, str]) -> list[str]:
    cells = [clean(cell) for cell in table.cells("date")] if "date" in table else [""] * len(table)
    stated = ["" if cell.lower() in _DITTO else cell for cell in cells]
    if headings:
        starts = sorted(headings)
        # The first day's heading is often above the header, where it isn't read.
        names = ["first day", *(headings[row] for row in starts)]
        if not any(stated):
            stated = [names[at] for at in np.searchsorted(starts, table.rows)]
    stated = list(_carried_down(np.array(stated, dtype=object)))
    if any(_date_text(text.lower()) for text in list(dict.fromkeys(stated))[:10]):
        return stated
    # Days with no year, such as Monday or 4, come round again.
    for position, other in table.unused_cells().items():
        if re.fullmatch(r"(?:visit)?(?:week|month|year)", fold(table.headings[position])) and any(stated):
            parts = _carried_down(np.array(list(map(clean, other)), dtype=object))
            stated = [
                f"{day} {table.headings[position]} {part}" for day, part in zip(stated, parts, strict=True)
            ]
    runs = [(day, len(list(rows))) for day, rows in groupby(day.casefold() for day in stated)]
    spelling = {day.casefold(): day for day in reversed(stated)}
    in_blocks = np.median([length for _, length in runs]) >= _FEWEST_IN_A_DAY
    seen: Counter[str] = Counter()
    days = []
    for day, length in runs:
        seen[day] += bool(in_blocks and re.match(_WEEKDAY + "$", day))
        days += [spelling[day] + (f" ({seen[day]})" if seen[day] > 1 else "")] * length
    return days


def _check_stated(table: Table, days: Texts, dates: set[str]) -> None:
    """Among dates, anything else is a slip that would become a day of its own."""
    if "date" in table and 2 * sum(day in dates for day in days) > len(days):
        for index, day in enumerate(days):
            if day and day not in dates:
                table.complain(index, "date", f"{quote(day)} is not a date in the calendar")


def _carried_down(days: Texts) -> Texts:
    """A date is often written only on the first row of its day."""
    return days[np.maximum.accumulate(np.where(days != "", np.arange(len(days)), 0))]


def days_by_restarts(table: Table, days: Texts, ids: Texts, clock_s: Floats) -> Texts:
    """In a register with no dates, the clock going back to the morning is the only sign of a new day."""
    # Where a few arrivals are missing, those people's later times would look like the end of a day.
    mostly_known = np.isnan(clock_s[:, 0]).mean() < 0.5 if clock_s.size else False
    first_s = clock_s[:, 0] if mostly_known else np.fmin.reduce(clock_s, axis=1)
    known = np.flatnonzero(~np.isnan(first_s))
    if days.any() or len(known) < 2 * _FEWEST_IN_A_DAY:
        return days
    steps = np.diff(first_s[known])
    starts = known[1:][steps < -max(HOUR_S, np.ptp(first_s[known]) / 2)]
    lengths = np.diff([0, *starts, len(days)])
    if (
        not starts.size
        or lengths.min() < _FEWEST_IN_A_DAY
        or (steps < 0).sum() - len(starts) > len(steps) / 5
    ):
        return days
    for position, cells in table.unused_cells().items():
        own = _carried_down(np.array(list(map(clean, cells)), dtype=object))
        changes_there = np.array_equal(np.flatnonzero(own[1:] != own[:-1]) + 1, starts)
        if changes_there and all(
            date_within(day) or re.fullmatch(r"\d\d?[/.-]\d\d?", day) for day in set(own)
        ):
            table.use("date", position)
            return own
    where = f"the times start again from the morning at row {table.rows[starts[0]]}"
    if len(set(ids)) > 0.75 * len(ids):
        advice = f"If these are {len(lengths)} days, add a date column: as one day, the risk is overstated."
        warn_about(table.source, f"{where}. {advice}")
        return days
    warn_about(table.source, f"{where}, and so do the ids, so it is read as {len(lengths)} days.")
    return np.repeat(np.array([f"day {at + 1}" for at in range(len(lengths))], dtype=object), lengths)


def on_the_date(table: Table, days: Texts, site: Site) -> Flags:
    """Which rows are of the wanted day. With none wanted, all of them."""
    held, wanted = in_order(days), site.settings.date
    if wanted is None:
        if len(held) > 1:
            table.note(f"{site.name or 'It'} has {describe_days(held)}.")
            for index in np.flatnonzero(days == ""):
                table.complain(int(index), None, "has no date, though later rows have")
        return np.ones(len(days), dtype=bool)
    date = _date_text(clean(wanted).lower())
    orders = [table.options.date_order] if table.options.date_order else _ORDERS
    readings = {_iso(_ordinal(date, order)) for order in orders} if date else set()
    found = [day for day in held if day and (day in readings or fold(day) == fold(wanted))]
    if len(found) != 1:
        has = f"It holds {describe_days(held)}" if held != [""] else "It gives no dates"
        problem = f"has {len(found) or 'no'} days that could be" if found else "has no day"
        raise InputError.of(
            "{} {} {}. {}: correct `date`, or leave it out.", table.source, problem, quote(wanted), has
        )
    return days == found[0]


def in_order(days: Iterable[str]) -> list[str]:
    """Dates by the calendar, and other names as the file has them."""
    held = list(dict.fromkeys(days))
    return sorted(held) if all(re.fullmatch(r"\d{4}-\d\d-\d\d", day) for day in held) else held


def describe_days(days: Sequence[str]) -> str:
    if len(days) == 1:
        return f"only {days[0]}"
    return f"{len(days):,} days ({', '.join(days) if len(days) <= 4 else f'{days[0]} to {days[-1]}'})"


def with_night_shifts_whole(calendar: Calendar, after_midnight: Flags) -> Texts:
    """Those who came after midnight join the evening before, if the register has not done so."""
    days = calendar.days.copy()
    first_of_night = np.flatnonzero(after_midnight[1:] & ~after_midnight[:-1]) + 1
    if calendar.is_dated or (days[first_of_night] != days[first_of_night - 1]).any():
        for index in np.flatnonzero(after_midnight):
            with suppress(ValueError):
                days[index] = _iso(datetime.date.fromisoformat(days[index]).toordinal() - 1)
    return days


def days_between(earlier: str, later: str) -> int | None:
    try:
        return (datetime.date.fromisoformat(later) - datetime.date.fromisoformat(earlier)).days
    except ValueError:
        return None


def _date_text(cell: str) -> str | None:
    stamp = Stamp(None, None)
    with suppress(ValueError):
        stamp = parse_stamp(cell)
    # On its own 04.03.24 could be a time, but not where a day is expected.
    return stamp.date or (cell if re.fullmatch(r"\d\d?\.\d\d\.\d\d", cell) else None)


def _ordinals(dates: Iterable[str], order: str | None) -> tuple[dict[str, int], str | None]:
    """Each real date's number. The order is the one that fits most and then spans least, and is given back
    if the other would have done."""
    readings = {
        each: {date: ordinal for date in dates if (ordinal := _ordinal(date, each))}
        for each in ([order] if order else _ORDERS)
    }

    def misfit(each: str) -> tuple[int, int]:
        found = readings[each].values()
        return -len(found), max(found, default=0) - min(found, default=0)

    best = min(readings, key=misfit)
    in_doubt = any(
        other != readings[best] and len(other) == len(readings[best]) for other in readings.values()
    )
    return readings[best], best if in_doubt else None


def _ordinal(date: str, order: str) -> int | None:
    try:
        return parse_date(date, order).toordinal()
    except ValueError:
        return None


def _iso(ordinal: int | None) -> str:
    return datetime.date.fromordinal(ordinal).isoformat() if ordinal else ""


def _is_number(text: str) -> bool:
    return bool(re.fullmatch(r"\d+(?:[.,]\d+)?", text))
