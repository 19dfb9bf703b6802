"""An earlier district workbook, cell by cell, so that a new one can start from it."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from clinicflow.errors import InputError
from clinicflow.names import fold, quote
from clinicflow.tables import TableOptions, preview_table
from clinicflow.tables.cells import StoredNumber, clean
from clinicflow.tables.decoding import read_bytes
from clinicflow.tables.workbook import is_workbook, workbook_sheets
from coupling.inputs import district_layout as layout
from coupling.inputs.district import PLACE_COLUMNS, read_settings
from coupling.inputs.district_cells import Cells, columns_of, values_of
from coupling.inputs.district_layout import CLINICS, COSTS, NOTE, OPENINGS, PLACE, ROOMS, Entry
from coupling.inputs.district_template import IMPORT_NOTES
from coupling.inputs.facility_lists.facility import CHECK, LEFT_OUT, Facility, Note
from coupling.inputs.facility_lists.lists import code_of

_EXAMPLE = " clinic (example)"


class Earlier(NamedTuple):
    facilities: list[Facility]
    settings: dict[str, Any]
    costs: list[dict[str, Any]]
    notes: list[Note]


def sheet_titles(path: Path) -> list[str]:
    content = read_bytes(path)
    return list(workbook_sheets(content, path, None, hidden_too=True)) if is_workbook(content) else []


def is_earlier_workbook(titles: Sequence[str]) -> bool:
    return {fold(CLINICS), fold(ROOMS)} <= set(map(fold, titles))


def read_earlier(path: Path, folder: Path) -> Earlier:
    """It need not run yet. `folder` is the new workbook's, from which the files that it names are found."""
    cells, titles = Cells(path), {fold(title): title for title in sheet_titles(path)}

    def has_rows(title: str, entries: Sequence[Entry]) -> bool:
        options = TableOptions(sheet=title)
        return fold(title) in titles and bool(preview_table(path, columns_of(entries), options).first_rows)

    def rows(title: str, entries: Sequence[Entry]) -> list[tuple[int, dict[str, Any]]]:
        return _rows(cells, title, entries) if has_rows(title, entries) else []

    def moved(file: str) -> str:
        return Path(
            os.path.relpath((path.parent / file.replace("\\", "/")).resolve(), folder.resolve())
        ).as_posix()

    names = {".".join(entry.key): entry.name for entry in layout.SETTINGS}
    by_key = read_settings(cells) if has_rows(PLACE, PLACE_COLUMNS) else {}
    settings = {
        names.get(key, key): moved(one) if key.endswith("_file") else one for key, one in by_key.items()
    }
    clinics = rows(CLINICS, layout.CLINIC_COLUMNS)
    owned = {ROOMS: rows(ROOMS, layout.ROOM_COLUMNS), OPENINGS: rows(OPENINGS, layout.OPENING_COLUMNS)}
    costs = [row for _, row in rows(COSTS, layout.COST_COLUMNS + layout.DELIVERY_COLUMNS)]
    cells.check()

    by_name: dict[str, Facility] = {}
    for number, row in clinics:
        one = _facility(
            row | ({"records": moved(row["records"])} if "records" in row else {}), f"{path}, row {number}"
        )
        if by_name.setdefault(one.name.casefold(), one) is not one:
            raise InputError(
                f"{path}, sheet {CLINICS!r}, row {number}: {quote(one.name)} is listed twice: rename one."
            )
    for title, own in owned.items():
        for number, row in own:
            if not (owner := by_name.get(row["clinic"].casefold())):
                raise InputError(
                    f"{path}, sheet {title!r}, row {number}: {quote(row['clinic'])} is not on the sheet "
                    f"{CLINICS!r}: add it, or correct the name."
                )
            (owner.rooms if title == ROOMS else owner.openings).append(row)
    ours = set(map(fold, (PLACE, CLINICS, ROOMS, COSTS, OPENINGS, IMPORT_NOTES)))
    notes = [
        Note(CHECK, "", f"{path}: the sheet {quote(title)} was not copied.")
        for key, title in titles.items()
        if key not in ours
    ]
    examples = [one for one in by_name.values() if one.name.endswith(_EXAMPLE)]
    notes += [Note(LEFT_OUT, one.name, "one of the template's made-up examples") for one in examples]
    return Earlier([one for one in by_name.values() if one not in examples], settings, costs, notes)


def _rows(cells: Cells, title: str, entries: Sequence[Entry]) -> list[tuple[int, dict[str, Any]]]:
    """With the user's own notes and columns, under their headings."""
    found: list[tuple[int, dict[str, Any]]] = []
    with cells.sheet(title, entries) as table:
        known = {entry.name: entry for entry in entries if entry.name in table}
        table = table.only(
            [at for at in range(len(table)) if any(clean(table.cells(name)[at]) for name in known)]
        )
        columns = {name: values_of(table, name, entry) for name, entry in known.items()}
        for name in (name for name in table.columns_used if name not in known):
            own = [
                float(cell) if isinstance(cell, StoredNumber) else cell or None for cell in table.cells(name)
            ]
            columns[NOTE if name == NOTE else table.heading(name)] = own
        for at, number in enumerate(table.rows):
            found.append((number, {name: own[at] for name, own in columns.items() if own[at] is not None}))
    return found


def _facility(row: dict[str, Any], source: str) -> Facility:
    name, code = row.pop("clinic"), code_of(row.get("code"))
    one = Facility(name, source, {code} if code else set(), cells=row, is_in_workbook=True)
    if province := row.get("province"):
        one.areas["workbook"] = province
        one.other_names.add(re.sub(rf" \({re.escape(province)}\)$", "", name))
    # An estimate is always a range, so a single figure is one that the user has typed over it.
    is_stale = {column: column not in row for column in one.estimated} | {
        "attendees": not {"attendees", "attendees_up_to"} <= row.keys()
    }
    row["estimated"] = [column for column in one.estimated if not is_stale[column]]
    if "attendees" not in row:
        row.pop("attendees_up_to", None)
    return one
