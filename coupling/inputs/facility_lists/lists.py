"""A master list or an export of visits, as facilities. One table may be both."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from clinicflow.names import fold
from clinicflow.tables import Column, TableOptions, load_table
from clinicflow.tables.cells import MISSING, clean, parse_number
from clinicflow.tables.header import Header, Row
from clinicflow.tables.table import Table
from coupling.inputs.facility_lists.counts import filled_down, read_counts
from coupling.inputs.facility_lists.facility import CHECK, LEFT_OUT, Facility, Note, is_uid, words_of
from coupling.inputs.facility_lists.headings import (
    AREAS,
    COLUMNS,
    HIERARCHY,
    check_names_facilities,
    find_header,
)
from coupling.inputs.facility_lists.totals import is_total, not_facilities

_NOT_WORKING = re.compile(
    r"\b(?:clos|non|not|inactive|pending|under constr|planned|defunct|suspend|ferme|no$)"
)
_YES, _NO = ("yes", "y", "true", "1", "10", "x", "oui", "sim"), ("no", "n", "false", "0", "00", "non", "nao")
_LONGEST_NAME = 100


def read_list(path: Path, options: TableOptions, asked: Sequence[str]) -> tuple[list[Facility], list[Note]]:
    """`asked` are the indicators that the user says are visits."""
    titles: dict[tuple[str, ...], str] = {}

    def find(rows: Sequence[Row], columns: Sequence[Column], mapping: Mapping[str, str]) -> Header:
        header = find_header(rows, columns, mapping)
        above = (", ".join(filter(None, map(clean, cells))) for number, cells in rows if number < header.row)
        titles[tuple(header.headings)] = "\n".join(above)
        return header

    def parse(table: Table) -> tuple[list[Facility], list[Note]]:
        check_names_facilities(table)
        labels = zip(*(filled_down(table, name) for name in ("period", "year")), strict=True)
        sums = [index for index, row in enumerate(labels) if any(map(is_total, row))]
        table = table.without(sums, "a total")
        has_rows = any(name in table for name in ("facility", "code", "uid"))
        of_row, notes = _facilities(table) if has_rows else (None, [])
        of_columns, about_counts = read_counts(table, of_row, titles[tuple(table.headings)], asked)
        found = list(dict.fromkeys(of_row or of_columns))
        others = not_facilities(found, set(filter(None, _texts(table, "parent"))))
        notes = [*about_counts, *notes, *(Note(LEFT_OUT, one.name, why) for one, why in others.items())]
        return [one for one in found if one not in others], notes

    return load_table(path, COLUMNS, options, parse, find_header=find)


def code_of(cell: str | None) -> str | None:
    """Programs write 90001 as 90001.0 in a column with gaps."""
    return None if not cell or fold(cell) in ("", "0", "00", "none") else re.sub(r"^(\d+)[.,]0$", r"\1", cell)


def position_of(latitude: str | None, longitude: str | None) -> dict[str, float]:
    """Cells of the Clinics sheet, or none. Lists give 0, 0 for a place that nobody has recorded."""
    with suppress(ValueError):
        north, east = (
            parse_number(one or "", "," if "," in (one or "") else ".") for one in (latitude, longitude)
        )
        if abs(north) <= 90 and abs(east) <= 180 and (north or east):
            return {"latitude": north, "longitude": east}
    return {}


def split_position(text: str | None) -> tuple[str | None, str | None]:
    """Latitude and longitude. A GPS gives them so, but DHIS2's [x, y] and POINT (x y) the other way round."""
    numbers = re.findall(r"-?\d+(?:\.\d+)?", text or "")
    if not text or not 2 <= len(numbers) <= 4 or re.search("[°'\"]\\s*(?:\\d|[NSEW])|\\d ?[NSEW]\\b", text):
        return None, None
    return (numbers[1], numbers[0]) if re.search(r"[\[(]", text) else (numbers[0], numbers[1])


def _texts(table: Table, name: str) -> list[str | None]:
    """A detail that a spreadsheet has spoilt is no reason to stop."""
    cells = map(clean, table.cells(name)) if name in table else [""] * len(table)
    return [None if cell.lower() in (*MISSING, "none") or cell.startswith("#") else cell for cell in cells]


def _facilities(table: Table) -> tuple[list[Facility], list[Note]]:
    """One for each row. The rows of one facility have the same object."""
    columns = {column.name: _texts(table, column.name) for column in COLUMNS if column.name in table}
    columns["facility"] = table.text("facility", missing_ok=True)
    for name, most in (("days_open_per_week", 7), ("days_open_per_year", 366), ("attendees", None)):
        if name in table and not (name == "attendees" and ("period" in table or "year" in table)):
            columns[name] = table.numbers(name, 1, most, missing_ok=True).tolist()
        elif name in table:
            table.use(name, None)  # for a period it is a count like any other
            del columns[name]
    is_long = any(name in table for name in ("period", "year", "data"))
    unread = [cells for at, cells in table.unused_cells().items() if table.headings[at]]
    by_key: dict[object, Facility] = {}
    of_row: list[Facility] = []
    notes = []
    for index, values in enumerate(zip(*columns.values(), strict=True)):
        row = {name: value for name, value in zip(columns, values, strict=True) if value and value == value}
        ids = {code for name in ("code", "uid") if (code := code_of(row.get(name)))}
        if "facility" not in row and not ids:
            if not (is_long and of_row):
                table.complain(index, "facility", "is empty: name the facility, or delete the row")
            of_row.append(of_row[-1] if is_long and of_row else Facility("", ""))
            continue
        key: object = row.get("uid") or (row.get("facility", "").casefold(), *sorted(ids))
        if not ids:  # a name alone may be that of two facilities
            key = (key, *map(row.get, AREAS)) if is_long else (*row.items(), *(one[index] for one in unread))
        if key not in by_key:
            by_key[key] = one = _facility(row, ids, f"{table.source}, row {table.rows[index]}")
            if "latitude" not in one.cells and re.search(
                "[1-9]", row.get("latitude", "") + row.get("longitude", "")
            ):
                notes.append(
                    Note(CHECK, one.name, "its position is not in decimal degrees, and is left empty")
                )
        of_row.append(by_key[key])
    table.check()
    return of_row, notes


def _facility(row: Mapping[str, Any], ids: set[str], source: str) -> Facility:
    name = row.get("facility") or min(ids)
    ids = ids | {name} if is_uid(name) else ids
    latitude, longitude = split_position(row.get("coordinates"))
    cells = {
        "code": code_of(row.get("code")) or min(ids, default=None),
        "level": (row.get("level") or row.get("type") or "")[:_LONGEST_NAME],
        **position_of(row.get("latitude", latitude), row.get("longitude", longitude)),
        **{key: round(row[key]) for key in ("attendees", "days_open_per_year") if key in row},
    }
    said = {key: words_of(row.get(key, "")) for key in ("closed", "operational", "status", "open_weekends")}
    return Facility(
        name[:_LONGEST_NAME].strip(),
        source,
        ids,
        # DHIS2's hierarchy ends with the facility itself.
        areas={
            kind: row[kind] for kind in AREAS if kind in row and not (kind in HIERARCHY and row[kind] == name)
        },
        cells={key: value for key, value in cells.items() if value not in (None, "")},
        kind=row.get("type", ""),
        days_a_week=row.get("days_open_per_week") or (7 if fold(said["open_weekends"]) in _YES else None),
        is_closed=fold(said["closed"]) in (*_YES, "closed")
        or fold(said["operational"]) in _NO
        or "closed_date" in row
        or bool(_NOT_WORKING.search(f"{said['operational']} {said['status']}".strip())),
    )
