"""Reading a district workbook's cells, and pointing back at them when something is wrong."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from openpyxl.utils import get_column_letter

from clinicflow.errors import (
    InputError,
    Key,
    Message,
    Problem,
    listing_of_problems,
    message_of,
    reworded,
    warn_about,
)
from clinicflow.names import fold, quote, suggest
from clinicflow.tables import Column, TableOptions, read_table
from clinicflow.tables.cells import clean
from clinicflow.tables.table import Table
from clinicflow.tables.times import SECONDS_PER_DAY, format_clock_time
from coupling.inputs.district_layout import NOTE, Entry
from coupling.inputs.error_messages import MOST_PROBLEMS_SHOWN

_NOT_KNOWN = ("?", "unknown", "missing", "#n/a")
# By a column's name, the unit that may be typed after a figure.
_UNITS = {
    "_m$": "m|met(?:re|er)s?",
    "_m3$": r"m\^?3|cubic met(?:re|er)s?",
    "_m3_per_hour$": r"m\^?3 ?(?:/|per) ?(?:h|hr|hour)",
    "_m_s$": "m/s",
    "^air_changes": "ach|(?:/|per) ?(?:h|hr|hour)",
    "minutes": "mins?|minutes",
    "years$": "y|yrs?|years?",
    "^months": "months?",
    "^days": "days?",
    "^attendees|_adults$": "people|patients|adults",
}
_LARGE = ("attendees", "attendees_up_to", "catchment_adults", "volume_m3", "fans_m3_per_hour")
# The table reader's options can't be given for the workbook that would hold them.
_WITHOUT_OPTIONS = dict.fromkeys(("labels_advice", "decimal_mark_advice", "columns_advice"), lambda _: "")
# A cell says where the problem is, so of a scenario's key only the value is kept.
_IN_A_CELL = {"place": lambda place: place.values["value"] and f"{place.values['value']} "}


class Cell(NamedTuple):
    """With no heading, a whole row. A column that the sheet lacks has no letter."""

    sheet: str
    row: int
    heading: str | None = None
    letter: str | None = None

    def __str__(self) -> str:
        where = f"cell {self.letter}{self.row}" if self.letter else f"row {self.row}"
        return f"sheet {quote(self.sheet)}, {where}" + (f" ({self.heading})" if self.heading else "")


class Cells:
    """Where each of a scenario's keys came from, and what has been found wrong so far."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.by_key: dict[Key, Cell] = {}
        self._found: list[tuple[Cell | None, Problem]] = []

    @contextmanager
    def sheet(self, title: str, entries: Sequence[Entry]) -> Iterator[Table]:
        table = None
        try:
            with read_table(self.path, columns_of(entries), TableOptions(sheet=title)) as table:
                self._set_aside_other_columns(table)
                yield table
        except InputError as error:
            if table is None:
                raise InputError(
                    reworded(message_of(error), _WITHOUT_OPTIONS), problems=error.problems
                ) from None
            for problem in error.problems:
                cell = cell_of(title, table, problem.row, problem.column) if problem.row else None
                self.add(cell, reworded(problem.message, _WITHOUT_OPTIONS))

    @staticmethod
    def _set_aside_other_columns(table: Table) -> None:
        if unused := ", ".join(map(quote, table.unused)):
            advice = "To use one, give it the heading that the template has."
            warn_about(table.source, Message("not using {}. {}", unused, advice, kind="unused_columns"))
        for position in table.unused_cells():
            if table.headings[position]:
                table.use(f"{NOTE} {get_column_letter(position + 1)}", position)

    def add(self, cell: Cell | None, message: str, key: Key = ()) -> None:
        problem = Problem(message, str(self.path), key)
        if cell:
            source = f"{self.path}, sheet {quote(cell.sheet)}"
            problem = replace(problem, source=source, row=cell.row, column=cell.heading)
        self._found.append((cell, problem))

    def add_from_scenario(self, error: InputError) -> None:
        for problem in error.problems:
            keys = (problem.key[:end] for end in range(len(problem.key), 0, -1))
            cell = next((self.by_key[key] for key in keys if key in self.by_key), None)
            self.add(cell, reworded(problem.message, _IN_A_CELL if cell else {}), problem.key)

    def check(self) -> None:
        lines = [Message("{}: {}", cell, one.message) if cell else one.message for cell, one in self._found]
        problems = [problem for _, problem in self._found]
        if len(lines) == 1:
            raise InputError(Message("{}, {}", self.path, lines[0]), problems=problems)
        if lines:
            message = listing_of_problems(self.path, lines[:MOST_PROBLEMS_SHOWN], len(lines))
            raise InputError(message, problems=problems)


def columns_of(entries: Sequence[Entry]) -> list[Column]:
    columns = [Column(entry.name, entry.aliases, required=entry.required) for entry in entries]
    return [*columns, Column(NOTE, ("notes", "comment", "comments"), required=False)]


def cell_of(sheet: str, table: Table, row: int, heading: str | None) -> Cell:
    if heading is None or heading not in table.headings:
        return Cell(sheet, row, heading)
    return Cell(sheet, row, heading, get_column_letter(table.headings.index(heading) + 1))


def values_of(table: Table, column: str, entry: Entry) -> list[Any]:
    """A column as a scenario would state it, with None where a cell is empty."""
    if column not in table:
        return [None] * len(table)
    match entry.kind:
        case "number" | "share" | "money":
            for index, cell in enumerate(map(clean, table.cells(column)) if entry.kind == "money" else ()):
                if cell.lower() in _NOT_KNOWN:  # left empty, it would count as nothing to pay
                    table.complain(
                        index, column, f"{quote(cell)} is not a sum of money: give one, or clear it"
                    )
            unit = next((unit for name, unit in _UNITS.items() if re.search(name, entry.name)), "")
            numbers = table.numbers(column, missing_ok=True, unit=unit, is_large=entry.name in _LARGE)
            return [_plain(number) for number in numbers.tolist()]
        case "time":
            return [
                None if math.isnan(seconds) else format_clock_time(round(seconds) % SECONDS_PER_DAY)
                for seconds in table.clock_times(column, missing_ok=True).tolist()
            ]
        case "yes_no":
            return table.yes_no(column, missing_ok=True)
        case "list":
            return [text and re.split(r"\s*[,;]\s*", text.strip(",; ")) for text in table.text(column, True)]
    if not entry.choices or entry.name == "country":  # the scenario knows countries' other names
        return table.text(column, missing_ok=not entry.required)
    by_folded = {fold(choice): choice for choice in entry.choices}

    def chosen(text: str) -> str:
        if fold(text) not in by_folded:
            raise ValueError(f"is not known: {suggest(text, entry.choices)}")
        return by_folded[fold(text)]

    return table.parse(column, chosen, missing_ok=not entry.required)


def _plain(number: float) -> float | None:
    return None if math.isnan(number) else int(number) if number.is_integer() else number
