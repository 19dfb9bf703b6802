"""Reporting periods, as DHIS2 and spreadsheets write them."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from functools import lru_cache
from itertools import pairwise

from clinicflow.errors import InputError
from clinicflow.names import quote
from clinicflow.tables.times import parse_date, parse_stamp

WEEK_IN_MONTHS = 7 * 12 / 365.25

# In English, French and Portuguese.
_MONTH_NAMES = (
    "jan|january|janv|janvier|janeiro",
    "feb|february|fev|fevr|fevrier|fevereiro",
    "mar|march|mars|marco",
    "apr|april|avr|avril|abr|abril",
    "may|mai|maio",
    "jun|june|juin|junho",
    "jul|july|juil|juillet|julho",
    "aug|august|aout|ago|agosto",
    "sep|sept|september|septembre|set|setembro",
    "oct|october|octobre|out|outubro",
    "nov|november|novembre|novembro",
    "dec|december|decembre|dez|dezembro",
)
_MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES) for name in names.split("|")}
_YEAR, _SHORT_YEAR = r"(?P<year>(?:19|20)\d\d)", r"(?P<short_year>\d\d)"
_MONTH, _LAST = (f"(?P<{name}>{'|'.join(_MONTHS)})" for name in ("month", "last"))
_NUMBER = r"(?P<number>0?[1-9]|1[0-2])"
_QUARTER, _WEEK = r"(?:q|quarter ?|qtr ?|t)(?P<nth>[1-4])", r"(?:w|week ?)(?P<nth>[0-5]?\d)"
# By their length in months. Punctuation has become spaces.
_LAYOUTS = {
    1: (
        rf"{_YEAR}(?=\d\d$){_NUMBER}",
        *(f"{_YEAR} {month}" for month in (_NUMBER, _MONTH)),
        *(f"{_NUMBER} {_YEAR}", f"{_MONTH} ?{_YEAR}"),
        *(f"{_MONTH} ?{_SHORT_YEAR}", f"{_SHORT_YEAR} {_MONTH}", _MONTH),
        *(
            rf"{_MONTH} (?:to |a )?{_LAST}(?: {_YEAR})?",
            rf"{_MONTH} {_YEAR} (?:to |a )?{_LAST} (?P<to>\d{{4}})",
        ),
    ),
    2: (rf"{_YEAR}0(?P<nth>[1-6])b",),
    3: (f"{_YEAR} ?{_QUARTER}", f"{_QUARTER}(?: ?{_YEAR})?"),
    6: (rf"{_YEAR} ?(?:april|nov)?s(?P<nth>[12])",),
    12: (rf"(?:fy ?)?{_YEAR}(?: (?:20)?(?:1[3-9]|[2-9]\d))?", rf"{_YEAR}(?P<month>april|july|oct|nov)"),
    WEEK_IN_MONTHS: (f"{_YEAR} ?(?:sun|wed|thu|sat)?{_WEEK}", rf"{_WEEK} {_YEAR}[\d ]*"),
}
_UNITS = {
    0: r"daily|(?:per|a|par) (?:day|jour)",
    WEEK_IN_MONTHS: r"weekly|(?:per|a) week",
    1: r"monthly|(?:per|a|par) (?:month|mois)",
    3: r"quarterly|(?:per|a) quarter",
    12: r"annual(?:ly)?|yearly|(?:per|a|last|par) (?:year|annum|an)|last 12 months",
}
_MOST_WORDS = 9


@dataclass(frozen=True, order=True)
class Period:
    start_month: float  # since the year 0, which stands for a year that isn't given
    months: float  # 0 is one day that the facility is open
    label: str = field(compare=False)
    has_short_year: bool = field(default=False, compare=False)
    is_mean: bool = field(default=False, compare=False)  # such as visits per month

    @property
    def end_month(self) -> float:
        return self.start_month + self.months

    @property
    def has_year(self) -> bool:
        return self.start_month >= 24

    def holds(self, other: "Period") -> bool:
        return self.months > other.months and self.start_month <= other.start_month < self.end_month


@lru_cache(maxsize=4096)
def period_of(text: str) -> Period | None:
    as_typed = re.sub(r"^(20\d)[,. ](\d{3})$", r"\1\2", text.removesuffix(".0"))  # not as a number is shown
    plain = unicodedata.normalize("NFKD", as_typed).encode("ascii", "ignore").decode()
    words = " ".join(re.split(r"[\s_./,()'-]+", plain.lower())).strip()
    for months, layouts in _LAYOUTS.items():
        for found in filter(None, (re.fullmatch(layout, words) for layout in layouts)):
            return _period(found.groupdict(), months, text)
    return None


def _period(parts: dict[str, str], months: float, label: str) -> Period:
    year = int(parts.get("year") or 0) or (2000 + int(parts["short_year"]) if "short_year" in parts else 0)
    start = _MONTHS.get(
        parts.get("month", ""), (int(parts.get("number") or parts.get("nth") or 1) - 1) * months
    )
    if "last" in parts:
        months = _MONTHS[parts["last"]] - start + 1
        months = months + 12 * (int(parts["to"]) - year) if "to" in parts else (months - 1) % 12 + 1
        year -= bool(year and "to" not in parts and start + months > 12)
    return Period(12 * year + start, max(months, WEEK_IN_MONTHS), label, "short_year" in parts)


def split_heading(heading: str) -> tuple[str, Period | None]:
    """What is counted, and when: "OPD visits January 2026", "2026Q1 OPD visits" or "Visits per month"."""
    for months, unit in _UNITS.items():
        if found := re.search(rf"\b(?:{unit})\b", spaced := heading.replace("_", " "), re.IGNORECASE):
            what, within = _split_at_a_date(" ".join(spaced.replace(found[0], "").split()))
            # "Monthly report: visits March 2026" is one month, and "Monthly visits 2026" a mean month.
            if within and within.months == months:
                return what, within
            return what, Period(within.start_month if within else 0, months, found[0].lower(), is_mean=True)
    return _split_at_a_date(heading)


def _split_at_a_date(heading: str) -> tuple[str, Period | None]:
    if whole := period_of(heading):
        return "", whole
    # R writes dots for spaces, and an X before a digit.
    words = re.split(r"[\s_]+|\.(?=\w)", re.sub(r"^X(?=\d)", "", heading))
    for count in range(min(len(words), _MOST_WORDS), 0, -1):
        for when, what in ((words[-count:], words[:-count]), (words[:count], words[count:])):
            period = period_of(" ".join(when))
            if period and (period.has_year or when[0].lower() not in ("out", "set", "ago")):
                return " ".join(what).strip(" ,:;-"), period
    return heading, None


def date_in(text: str) -> str | None:
    """The date that a cell holds, whose day and month may not be told apart yet."""
    with suppress(ValueError):
        return parse_stamp(text).date if not re.fullmatch(r"[\d.,]{1,7}|\d+[.,]\d+", text) else None
    return None


def months_of_dates(texts: Iterable[str], source: str) -> dict[str, Period]:
    """A spreadsheet turns January 2026 into a date. Dates that aren't a month apart could be anything."""
    written = {text: found for text in texts if not period_of(text) and (found := date_in(text))}
    for order in ("day-first", "month-first"):
        with suppress(ValueError):
            dates = {text: parse_date(one, order) for text, one in written.items()}
            months = sorted(map(month_of, set(dates.values())))
            if min((later - earlier for earlier, later in pairwise(months)), default=1) == 1:
                return {text: Period(month_of(one), 1, f"{one:%B %Y}") for text, one in dates.items()}
    raise InputError(
        f"{source}: its periods are dates, such as {quote(next(iter(written)))}, that are not a month apart. "
        "Export the visits by month, or write each period like 202601, 2026Q1, 2026W1 or 2026."
    )


def month_of(day: date) -> int:
    return 12 * day.year + day.month - 1


def check_short_years(periods: Iterable[Period], source: str) -> None:
    """Jan-15 and Jan-16 could be two years, or two days."""
    short = {one.start_month: one.label for one in periods if one.has_short_year}
    if len({month // 12 for month in short}) > len({month % 12 for month in short}):
        raise InputError(
            f"{source}: {quote(next(iter(short.values())))} could be a day or a month. "
            "Export the visits by month, and write the year in full."
        )
