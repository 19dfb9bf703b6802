"""Finding the header row, and the wanted columns in it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, zip_longest
from typing import NamedTuple

from clinicflow.names import fold, nearest, quote
from clinicflow.tables.cells import clean
from clinicflow.tables.mapping import IGNORE, mapped_positions

ROWS_SEARCHED = 100

# Only notes that can't change a column's meaning: "Age (months)" must not pass for "Age".
_HARMLESS_NOTES = {"years", "yrs", "hhmm", "hhmmss", "24h", "yesno", "yn", "mf", "optional", "ddmmyyyy"}
_HARMLESS_NOTES |= {"utc", "local", "localtime"}  # a reader of times sees these in the heading
_HARMLESS_UNITS = _HARMLESS_NOTES | {"", "ppm", "c", "f", "degc", "rh", "hpa", "mbar", "units", "text"}
_OTHER_UNITS = {"s", "sec", "seconds", "min", "minutes", "h", "hours", "days", "months"}
_OTHER_UNITS |= {"m", "cm", "kg", "ppb"}
_TOTAL = re.compile(r"(?:grand|sub|daily|day)?[ -]?totals?(?:[ :=(].*)?|sum:?", re.IGNORECASE)
_TIME_OR_DATE = re.compile(r"\s*(?:\d\d?:\d\d|\d{1,4}[-/]\d\d?[-/]\d\d)")
_NUMBER = re.compile(r"[\d\s.,:/-]*\d[\d\s.,:/-]*")

Row = tuple[int, Sequence[str]]
"""The row number that the user sees, and the cells."""


@dataclass(frozen=True)
class Column:
    """A column to look for. Headings match whatever their case, spacing, punctuation and accents."""

    name: str
    aliases: tuple[str, ...] = ()
    """Other headings that mean the same, best first."""
    pattern: str | None = None
    """A last resort: a regular expression searched for in the folded heading."""
    required: bool = True
    misspelling_checked: bool = True
    """If the column is absent, a heading that is close to its name is an error."""

    @cached_property
    def keys(self) -> tuple[str, ...]:
        return tuple(map(fold, (self.name, *self.aliases)))


class Header(NamedTuple):
    row: int
    headings: list[str]
    positions: dict[str, list[int]]
    """Where each column that was found is. More than one position is a clash."""
    missing: list[Column]
    """The required columns that were not found."""
    exact_matches: int
    ignored: frozenset[int] = frozenset()
    """The positions that the user said to ignore."""

    @property
    def score(self) -> tuple[int, int, int]:
        return -len(self.missing), self.exact_matches, len(self.positions)

    @property
    def names(self) -> dict[int, str]:
        return {position: name for name, positions in self.positions.items() for position in positions}

    @property
    def unused_positions(self) -> list[int]:
        taken = self.ignored.union(self.names)
        return [position for position in range(len(self.headings)) if position not in taken]

    @property
    def unused(self) -> list[str]:
        return [self.headings[position] for position in self.unused_positions if self.headings[position]]


def best_header(rows: Sequence[Row], columns: Sequence[Column], mapping: Mapping[str, str]) -> Header:
    """The first of the rows, or of the pairs of rows, that look most like the header."""
    # A row of data can hold words that are also headings, such as "No" or "arrival".
    worded = [row for row in rows if not any(map(_TIME_OR_DATE.match, row[1]))] or rows or [(1, [])]
    singles = (match_header(number, cells, columns, mapping) for number, cells in worded)
    best = max(singles, key=lambda header: header.score)
    for (top_number, top), (number, under) in pairwise(worded):
        if best.row in (top_number, number) and number == top_number + 1 and _spans(top, under):
            joined = match_header(number, _joined(top, under, columns, mapping), columns, mapping)
            if joined.score > best.score or (joined.score == best.score and best.row == top_number):
                best = joined
    return best


def _spans(top: Sequence[str], under: Sequence[str]) -> bool:
    """Whether a heading in the top row is merged, or repeated, over two headings under it."""
    if units_in_row(under) is not None or any(map(_NUMBER.fullmatch, under)):
        return False
    cells = [(above.strip(), below.strip()) for above, below in zip_longest(top, under, fillvalue="")]
    return any(
        above and below and next_below and next_above in ("", above)
        for (above, below), (next_above, next_below) in pairwise(cells)
    )


def _joined(
    top: Sequence[str], under: Sequence[str], columns: Sequence[Column], mapping: Mapping[str, str]
) -> list[str]:
    """Triage over Start is "Triage Start". A group's title is dropped from a heading that is known alone."""
    known = {key for column in columns for key in column.keys} | set(map(fold, mapping))
    keys_under = [_key(clean(cell)) for cell in under]
    headings, group = [], ""
    for above, below in zip_longest(map(clean, top), map(clean, under), fillvalue=""):
        group = above or (group if below else "")
        both = f"{group} {below}".strip()
        is_known_alone = _key(below) in known and keys_under.count(_key(below)) == 1
        headings.append(below if is_known_alone and _key(both) not in known else both)
    return headings


def match_header(
    number: int, cells: Sequence[str], columns: Sequence[Column], mapping: Mapping[str, str]
) -> Header:
    headings = [clean(cell[:200]) for cell in cells]
    mapped = mapped_positions(headings, (column.name for column in columns), mapping)
    positions: dict[str, list[int]] = {}
    by_key: dict[str, list[int]] = {}
    for position, heading in enumerate(headings):
        if position not in mapped:
            by_key.setdefault(_key(heading), []).append(position)
        elif mapped[position] != IGNORE:
            positions.setdefault(mapped[position], []).append(position)
    for column in columns:
        key = next((key for key in column.keys if key in by_key), None)
        if key is not None and column.name not in positions:
            positions[column.name] = by_key.pop(key)
    exact_matches = len(positions)
    for column in columns:
        if column.pattern and column.name not in positions:
            keys = [key for key in by_key if key and re.search(column.pattern, key)]
            if keys:
                positions[column.name] = [position for key in keys for position in by_key.pop(key)]
    missing = [column for column in columns if column.required and column.name not in positions]
    ignored = frozenset(position for position, name in mapped.items() if name == IGNORE)
    return Header(number, headings, positions, missing, exact_matches, ignored)


def header_problems(header: Header, columns: Sequence[Column]) -> list[str]:
    problems = []
    unused = {_key(heading): heading for heading in header.unused}
    for column in columns:
        found = header.positions.get(column.name, [])
        if len(found) > 1:
            rivals = " and ".join(quote(header.headings[position]) for position in found[:4])
            problems.append(f"{rivals} could each be {column.name!r}: say which one is")
        elif not found and (column.required or column.misspelling_checked):
            # A misspelt optional column would otherwise be dropped without a word.
            near = nearest(column.name, unused, 0.7 if column.required else 0.88)
            if near:
                heading = quote(unused[near[0]])
                problems.append(f"no column {column.name!r}, but {heading} is close: say what it means")
            elif column.required:
                problems.append(f"no column {column.name!r}: say which heading means that, or add one")
    return problems


def units_in_row(cells: Sequence[str]) -> set[str] | None:
    """None unless the row holds nothing but units. Then those that could change what a column means."""
    if not "".join(cells).strip("- "):  # dashes for "no unit", or a rule under the header
        return set()
    units = {fold(cell) for cell in cells}
    only_units = units <= _HARMLESS_UNITS | _OTHER_UNITS and any(len(unit) > 1 for unit in units)
    return units - _HARMLESS_UNITS if only_units else None


def is_totals_row(cells: Sequence[str]) -> bool:
    return bool(_TOTAL.fullmatch(clean(next(cell for cell in cells if cell.strip()))))


def _key(heading: str) -> str:
    note = re.search(r"[(\[]([^()\[\]]*)[)\]]$", heading)
    return fold(heading[: note.start()] if note and fold(note[1]) in _HARMLESS_NOTES else heading)
