"""A table's visits and populations, whether its periods and indicators are in rows or in columns."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import takewhile
from typing import NamedTuple

from clinicflow.errors import InputError
from clinicflow.names import fold, quote
from clinicflow.tables.cells import (
    StoredNumber,
    clean,
    decimal_mark_shown,
    needs_decimal_mark,
    parse_number,
)
from clinicflow.tables.table import Table
from coupling.inputs.facility_lists import indicators
from coupling.inputs.facility_lists.facility import CHECK, READ, Facility, Note, Population
from coupling.inputs.facility_lists.headings import INDICATOR, PER_UNIT
from coupling.inputs.facility_lists.periods import (
    Period,
    check_short_years,
    months_of_dates,
    period_of,
    split_heading,
)

_PERIOD_LAYOUTS = "is not a period: write it like 202601, January 2026, 2026Q1 or 2026"


class _Column(NamedTuple):
    position: int
    indicator: str
    period: Period | None
    facility: Facility | None = None  # where each column is one


class _Count(NamedTuple):
    facility: Facility
    period: Period | None
    value: float
    index: int  # type: ignore[assignment]
    column: str


def filled_down(table: Table, name: str) -> list[str]:
    """A pivot table leaves out a label that is the same as the one above."""
    cells, last = [], ""
    for cell in table.cells(name) if name in table else [""] * len(table):
        cells.append(last := clean(cell) or last)
    return cells


def read_counts(
    table: Table, of_row: Sequence[Facility] | None, title: str, asked: Sequence[str]
) -> tuple[list[Facility], list[Note]]:
    """Give each row's facility its counts. Without `of_row`, each column is a facility, and is returned."""
    columns = _columns(table) if of_row else _facility_columns(table)
    labels = zip(*(filled_down(table, name) for name in INDICATOR), strict=True)
    rows_of: dict[str, list[int]] = defaultdict(list)
    for index, words in enumerate(labels):
        rows_of[" ".join(word for word in words if word and word != "default")].append(index)
    where: dict[str, list[tuple[_Column, list[int]]]] = defaultdict(list)
    for column in columns:
        for label, indices in rows_of.items():
            # A population column is the same whichever indicator the row is about.
            own = "" if indicators.population_is_adults(column.indicator) is not None else label
            where[f"{own} {column.indicator}".strip()].append((column, indices))
    candidates = indicators.candidates(where, asked)
    is_just_a_date = not candidates and fold(table.heading("period")) == "date"  # such as when it opened
    periods = [None] * len(table) if is_just_a_date else _periods_of_rows(table)

    def counts(indicator: str) -> list[_Count]:
        found = []
        for column, indices in where[indicator]:
            name = _used(table, column.position)
            rows = table if len(indices) == len(table) else table.only(indices)
            for index, value in zip(indices, rows.parse(name, _counter(table, name), True), strict=True):
                facility = column.facility or (of_row[index] if of_row else None)
                if facility and value is not None:
                    period = _when(column.period, periods[index]) or _period_of_title(title)
                    found.append(_Count(facility, period, value, index, name))
        return found

    notes = _add_populations(table, {name: counts(name) for name in where if _is_population(name)})
    if visits := {name: counts(name) for name in candidates}:
        sums = {name: sum(count.value for count in own) for name, own in visits.items()}
        parts, note = indicators.choose(sums, asked, table.source)
        for name, part in parts.items():
            for (facility, period), value in _by_period(table, visits[name]).items():
                facility.visits.setdefault(part, {})[period] = value
        for facility in of_row or [column.facility for column in columns if column.facility]:
            facility.visits.setdefault(next(iter(parts.values())), {})  # it was asked, even if it is silent
        notes.append(note)
    elif not notes and ("value" in table or any(periods) or any(column.period for column in columns)):
        error = indicators.none_counts_visits(where, table.source)
        if not any(name in table for name in ("level", "type", "latitude", "coordinates", "attendees")):
            raise error
        notes.append(Note(CHECK, "", error.args[0]))
    return [column.facility for column in columns if column.facility], notes


def _is_population(indicator: str) -> bool:
    return indicators.population_is_adults(indicator) is not None


def _used(table: Table, position: int) -> str:
    """The name that a column is read under."""
    names = {table.position(name): name for name in table.columns_used}
    if position not in names:
        heading = table.headings[position]
        names[position] = heading if heading and heading not in table else f"#{position + 1}"
        table.use(names[position], position)
    return names[position]


def _columns(table: Table) -> list[_Column]:
    """Those that may hold counts."""
    unused = {at: table.headings[at] for at, cells in table.unused_cells().items() if table.headings[at]}
    dates = months_of_dates(unused.values(), table.source)
    found = [
        _Column(at, *(("", dates[heading]) if heading in dates else split_heading(heading)))
        for at, heading in unused.items()
        if any(re.fullmatch(r"[-+]?\d[\d\s.,]*", clean(cell)) for cell in table.unused_cells()[at])
        or heading in dates
        or split_heading(heading)[1]
    ]
    check_short_years((column.period for column in found if column.period), table.source)
    dated = [
        one for one in found if one.period and not one.period.is_mean and not _is_population(one.indicator)
    ]
    if "value" in table:
        dated = [_Column(table.position("value"), "", None)]
    if "value" in table or len({column.period for column in dated}) > 1:
        # Beside the months, a column with no date is their total or their mean.
        found = dated + [column for column in found if _is_population(column.indicator)]
    named = {name: name for name in (*PER_UNIT, "population", "catchment_adults") if name in table}
    return found + [_Column(table.position(name), *split_heading(name)) for name in named]


def _facility_columns(table: Table) -> list[_Column]:
    """DHIS2 starts each heading with the indicator, and ends it with the facility."""
    headings = {at: table.headings[at] for at in table.unused_cells() if table.headings[at]}
    letters = zip(*(one for one in headings.values() if fold(one) != "total"), strict=False)
    shared = "".join(alike[0] for alike in takewhile(lambda alike: len(set(alike)) == 1, letters))
    indicator = re.sub(r"[^\s_]*$", "", shared) if len(headings) > 1 else ""
    indicator = indicator if len(indicator.split()) > 1 or indicators.counts_visits(indicator) else ""
    names = {at: heading.removeprefix(indicator) for at, heading in headings.items()}
    if any(map(indicators.counts_visits, names.values())):
        raise InputError(
            f"{table.source}: its headings mix indicators and facilities. Export it with a row for each "
            "facility."
        )
    return [
        _Column(at, indicator.strip(" _"), None, Facility(name, f"{table.source}, column {at + 1}"))
        for at, name in names.items()
    ]


def _periods_of_rows(table: Table) -> list[Period | None]:
    if "period" not in table and not ("year" in table and any(map(period_of, table.cells("year")))):
        return [None] * len(table)
    name = "period" if "period" in table else "year"
    cells, years = filled_down(table, name), filled_down(table, "year")
    dates = months_of_dates(dict.fromkeys(cells), table.source)
    letter = {"quarter": "Q", "week": "W", "month": "-"}.get(fold(table.heading(name)))
    found: list[Period | None] = []
    for index, (cell, year) in enumerate(zip(cells, years, strict=True)):
        if letter and (number := re.fullmatch(r"(\d\d?)(?:\.0)?", cell)):
            period = period_of(f"{year.removesuffix('.0') or 2000}{letter}{number[1]}")
            period = (
                period
                if year or not period
                else replace(period, start_month=period.start_month % 12, label=cell)
            )
        else:
            period = _when(dates.get(cell) or period_of(cell), period_of(year))
        if not period:
            table.complain(index, name, f"{quote(cell)} {_PERIOD_LAYOUTS}")
        found.append(period)
    table.check()
    check_short_years(filter(None, found), table.source)
    return found


def _when(period: Period | None, wider: Period | None) -> Period | None:
    """A month with no year takes that of the wider period, and so does a mean such as visits per day."""
    if period and wider and not period.has_year and wider.has_year:
        label = f"{period.label} {wider.label}"
        return replace(period, start_month=wider.start_month + period.start_month, label=label)
    return period or wider


def _period_of_title(title: str) -> Period | None:
    """DHIS2 puts a filter in the title. With several, the figures are sums over periods that may overlap."""
    found = [split_heading(line) for line in title.splitlines() if re.search(r"\b(?:19|20)\d\d", line)]
    if len(found) != 1 or re.search(r"\d{4}|(?i:export|print|generat|download|creat)", found[0][0]):
        return None
    (rest, period), *_ = found
    is_one = period and period.has_year and "," not in period.label and not period_of(rest.rpartition(" ")[2])
    return period if is_one else None


def _counter(table: Table, name: str) -> Callable[[str], float]:
    """Counts are whole, so 1,240 and 1.240 are thousands unless the column shows that it has decimals."""
    cells = table.cells(name)
    shown = table.options.decimal_mark or decimal_mark_shown(cells)
    is_mean = name == PER_UNIT[0] or re.search(r"(?i)average|mean|daily|day", table.heading(name))
    is_padded = all(re.search(r"\.000$", clean(cell)) for cell in cells if clean(cell))

    def count(cell: str) -> float:
        mark = "." if isinstance(cell, StoredNumber) else shown
        if mark is None and needs_decimal_mark(cell) and not ("." in cell and (is_mean or is_padded)):
            mark = "." if "," in cell else ","
        value = parse_number(cell, mark)
        if value < 0 or cell.endswith("%"):
            raise ValueError("is not a count: correct or clear the cell")
        return value

    return count


def _by_period(table: Table, counts: Sequence[_Count]) -> dict[tuple[Facility, Period], float]:
    first: dict[tuple[Facility, Period], _Count] = {}
    for count in counts:
        if count.period is None:
            raise InputError.of(
                '{}: {} doesn\'t say what time it covers. Give `columns` "{}=visits_per_month", or '
                "visits_per_day, visits_per_week, visits_per_quarter or visits_per_year.",
                table.source,
                quote(table.heading(count.column)),
                table.heading(count.column),
            )
        earlier = first.setdefault((count.facility, count.period), count)
        if earlier is not count and not _is_repeat(table, earlier, count):
            text = (
                f"{count.facility.name} has another figure for {count.period.label} in row "
                f"{table.rows[earlier.index]}: keep one, or if they are two facilities give each its code"
            )
            table.complain(count.index, count.column, text)
    return {key: count.value for key, count in first.items()}


def _is_repeat(table: Table, one: _Count, other: _Count) -> bool:
    """Rows that differ in a column that isn't read may be two parts of one count."""
    unread = [cells for at, cells in table.unused_cells().items() if table.headings[at]]
    is_same = all(cells[one.index] == cells[other.index] for cells in unread)
    return is_same and one.column == other.column and one.value == other.value


def _add_populations(table: Table, by_indicator: dict[str, list[_Count]]) -> list[Note]:
    """Each facility's latest. A figure for adults wins over one for all ages."""
    for name in sorted(by_indicator, key=lambda name: bool(indicators.population_is_adults(name))):
        for count in sorted(
            by_indicator[name], key=lambda one: one.period.start_month if one.period else -math.inf
        ):
            if count.value:
                count.facility.population = Population(
                    count.value, bool(indicators.population_is_adults(name))
                )
    if not by_indicator:
        return []
    return [
        Note(
            READ,
            "",
            f"{table.source}: each facility's population is from {indicators.names_of(by_indicator)}.",
        )
    ]
