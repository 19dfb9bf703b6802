"""A district workbook as the content of a scenario."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from clinicflow.errors import InputError, Key
from clinicflow.measures import Interventions
from clinicflow.names import fold, nearest, quote, suggest
from clinicflow.tables import TableOptions, preview_table
from clinicflow.tables.cells import clean
from clinicflow.tables.decoding import read_bytes
from clinicflow.tables.table import Table
from clinicflow.tables.workbook import is_workbook, workbook_sheets
from coupling.inputs import district_layout as layout
from coupling.inputs.changes import merged
from coupling.inputs.district_cells import Cell, Cells, cell_of, columns_of, values_of
from coupling.inputs.district_layout import CLINICS, COSTS, OPENINGS, PLACE, ROOMS, Entry
from coupling.wording.labels import MEASURE_LABELS

Checked = TypeVar("Checked")

_LIMITS = ("budget_per_year", "capital_limit", "budget_total")
PLACE_COLUMNS = (Entry("setting", "text", required=True), Entry("value", "text"))


class _Row(NamedTuple):
    values: dict[str, Any]  # of the cells that are filled in
    cells: dict[str, Cell]
    whole: Cell


def is_district(path: Path) -> bool:
    """Whether a file is a workbook with a sheet of clinics or of rooms."""
    return bool({CLINICS, ROOMS} & _sheets_in(path))


def read_district(path: Path, check: Callable[[dict[str, Any]], Checked], own: Sequence[str] = ()) -> Checked:
    """What `check` makes of the content. Its errors come back naming cells. `own` are added measures."""
    cells, sheets = Cells(path), _sheets_in(path)
    if not {CLINICS, ROOMS} & sheets:
        text = (
            "{} is a table, not a scenario. Make a scenario with `clinicflow init`, and name the table in "
            'it: records = "{}". For a list of clinics, use `clinicflow init district.xlsx`.'
        )
        raise InputError.of(text, path, path.name)
    for title in sorted({CLINICS, ROOMS} - sheets):
        raise InputError.of(
            "{} has no sheet {}. `clinicflow init district.xlsx` shows the layout.", path, repr(title)
        )

    def has_rows(title: str, entries: Sequence[Entry]) -> bool:
        return title in sheets and bool(
            preview_table(path, columns_of(entries), TableOptions(sheet=title)).first_rows
        )

    settings = read_settings(cells) if has_rows(PLACE, PLACE_COLUMNS) else {}
    clinics = _rows(cells, CLINICS, layout.CLINIC_COLUMNS)
    rooms = _rows(cells, ROOMS, layout.ROOM_COLUMNS) if has_rows(ROOMS, layout.ROOM_COLUMNS) else []
    of_measures = layout.COST_COLUMNS + layout.DELIVERY_COLUMNS
    costs = _rows(cells, COSTS, of_measures) if has_rows(COSTS, of_measures) else []
    listed = has_rows(OPENINGS, layout.OPENING_COLUMNS)
    openings = _rows(cells, OPENINGS, layout.OPENING_COLUMNS) if listed else []
    cells.check()
    _check_has_head_counts(cells, clinics)
    content = {"clinics": _clinics(cells, clinics, rooms)} | _costs(cells, costs, own)
    cells.check()
    _add_openings(cells, content["clinics"], openings)
    cells.check()
    if "costs" not in content:
        for budget in filter(None, (cells.by_key.get(("costs", key)) for key in _LIMITS)):
            cells.add(budget, f"a budget needs costs: give some on the sheet {COSTS!r}, or clear this cell")
        settings = {key: value for key, value in settings.items() if not key.startswith("costs.")}
    try:
        checked = check(merged(content, settings))
    except InputError as error:
        cells.add_from_scenario(error)
    cells.check()
    return checked


def _sheets_in(path: Path) -> set[str]:
    content = read_bytes(path)
    if not content:
        raise InputError.of(
            "{} is empty, so it is not a scenario. `clinicflow init district.xlsx` writes a workbook to "
            "start from.",
            path,
        )
    titles = workbook_sheets(content, path, None, hidden_too=True) if is_workbook(content) else {}
    found = {title for title in (PLACE, CLINICS, ROOMS, COSTS, OPENINGS) if fold(title) in map(fold, titles)}
    if found and not {CLINICS, ROOMS} <= found:
        # A register may keep the choices of a drop-down on a hidden sheet called Rooms.
        shown = set(map(fold, workbook_sheets(content, path, None)))
        return {title for title in found if fold(title) in shown}
    if found:
        titles.pop(layout.LISTS, None)
        # Without this, a renamed sheet's figures would be dropped without a word.
        for title in {PLACE, COSTS} - found:
            if near := nearest(title, titles, 0.6):
                raise InputError(f"{path}: rename the sheet {quote(near[0])} to {title!r}, or delete it.")
        # Only a close likeness counts here, since a workbook may well have a sheet of opening hours.
        if OPENINGS not in found and (near := nearest(OPENINGS, titles, 0.85)):
            raise InputError(f"{path}: rename the sheet {quote(near[0])} to {OPENINGS!r}, or delete it.")
    return found


def _rows(cells: Cells, sheet: str, entries: Sequence[Entry]) -> list[_Row]:
    with cells.sheet(sheet, entries) as table:
        table = _without_bare_notes(table, entries)
        columns = {entry.name: values_of(table, entry.name, entry) for entry in entries}
    first = {name: cell_of(sheet, table, 0, table.heading(name)) for name in columns}
    return [
        _Row(
            {name: values[index] for name, values in columns.items() if values[index] is not None},
            {name: cell._replace(row=row) for name, cell in first.items()},
            Cell(sheet, row),
        )
        for index, row in enumerate(table.rows)
    ]


def _check_has_head_counts(cells: Cells, clinics: Sequence[_Row]) -> None:
    """A renamed heading is one mistake, and not an empty cell in every row."""
    if any("records" not in row.values and not row.cells["attendees"].letter for row in clinics):
        text = "{}: the sheet {} has no column headed 'attendees'. Give the head counts that heading."
        raise InputError.of(text, cells.path, repr(CLINICS))


def _without_bare_notes(table: Table, entries: Sequence[Entry]) -> Table:
    read = zip(*(table.cells(entry.name) for entry in entries if entry.name in table), strict=True)
    return table.only([index for index, row in enumerate(read) if "".join(row).strip()])


def _placed(cells: Cells, row: _Row, entries: Sequence[Entry], at: Key) -> dict[str, Any]:
    """A row's values under their keys, which are remembered as coming from it."""
    cells.by_key[at] = row.whole
    cells.by_key |= {(*at, *entry.key): row.cells[entry.name] for entry in entries}
    values = dict(row.values)
    for top, name in layout.TOPS_OF_RANGES.items():
        if top in values:
            if name not in values:
                cells.add(row.cells[name], "is empty, though the range has a top")
            values[name] = [values.get(name), values.pop(top)]
    given = {".".join(entry.key): values[entry.name] for entry in entries if entry.name in values}
    return merged({}, given)


def _clinics(cells: Cells, clinics: Sequence[_Row], rooms: Sequence[_Row]) -> list[dict[str, Any]]:
    by_name = {row.values["clinic"].casefold(): row for row in _distinct(cells, clinics, "clinic")}
    rooms_of: dict[str, list[_Row]] = {name: [] for name in by_name}
    strays = [row for row in rooms if row.values["clinic"].casefold() not in by_name]
    for row in rooms:
        rooms_of.get(row.values["clinic"].casefold(), []).append(row)
    for number, row in enumerate(strays):
        name = row.values["clinic"]
        # Suggestions are slow among a thousand names, and only the first few are shown.
        advice = suggest(name, (one.values["clinic"] for one in clinics)) if number < 20 else "add it"
        cells.add(row.cells["clinic"], f"{quote(name)} is not on the sheet {CLINICS!r}: {advice}")

    found = []
    for number, (name, row) in enumerate(by_name.items()):
        at = ("clinics", number)
        clinic = {"name": row.values["clinic"], **_placed(cells, row, layout.CLINIC_COLUMNS[1:], at)}
        cells.by_key[(*at, "name")] = row.cells["clinic"]
        if "records" in clinic and "description" in clinic:
            cells.add(row.cells["records"], "records replace attendees, hours and shares: clear one or other")
        elif "records" not in clinic and "attendees" not in row.values:
            cells.add(row.cells["attendees"], "is empty: give the head count on an ordinary day")
        if "records" in clinic and not rooms_of[name] and not strays:
            cells.add(row.cells["clinic"], f"{quote(clinic['name'])} has no room on the sheet {ROOMS!r}")
        own_rooms = enumerate(_distinct(cells, rooms_of[name], "room"))
        found.append(
            clinic | {"rooms": [_room(cells, one, (*at, "rooms", place)) for place, one in own_rooms]}
        )
    return found


def _distinct(cells: Cells, rows: Sequence[_Row], column: str) -> Iterator[_Row]:
    first: dict[str, _Row] = {}
    for row in rows:
        name = row.values[column]
        if (earlier := first.setdefault(name.casefold(), row)) is row:
            yield row
        else:
            cells.add(row.cells[column], f"{quote(name)} is in row {earlier.whole.row} too: rename one")


def _room(cells: Cells, row: _Row, at: Key) -> dict[str, Any]:
    room = {"name": row.values["room"], **_placed(cells, row, layout.ROOM_COLUMNS[2:], at)}
    cells.by_key[(*at, "name")] = row.cells["room"]
    return room


def _add_openings(cells: Cells, clinics: Sequence[dict[str, Any]], rows: Sequence[_Row]) -> None:
    numbers = {clinic["name"].casefold(): number for number, clinic in enumerate(clinics)}

    def find(row: _Row, column: str, known: Mapping[str, int], where: str) -> int | None:
        name = row.values[column]
        if name.casefold() not in known:
            advice = suggest(name, known) if len(known) < 200 else "add it"
            cells.add(row.cells[column], f"{quote(name)} is not {where}: {advice}")
        return known.get(name.casefold())

    for row in rows:
        if (number := find(row, "clinic", numbers, f"on the sheet {CLINICS!r}")) is None:
            continue
        rooms = clinics[number]["rooms"]
        places = {room["name"].casefold(): place for place, room in enumerate(rooms)}
        if (place := find(row, "room", places, f"one of this clinic's on the sheet {ROOMS!r}")) is None:
            continue
        own = rooms[place].setdefault("openings", [])
        if fold(row.values.get("type", "")) != layout.NO_OPENINGS:
            at = ("clinics", number, "rooms", place, "openings", len(own))
            own.append(_placed(cells, row, layout.OPENING_COLUMNS[2:], at))


def _costs(cells: Cells, rows: Sequence[_Row], own: Sequence[str]) -> dict[str, Any]:
    """The measures to compare, with the costs and the delivery of those that have figures."""
    names = {name: name for name in (*Interventions.model_fields, *own)}
    names |= {label: name for name, label in MEASURE_LABELS.items()}
    by_folded = {fold(spelling): name for spelling, name in names.items()}
    listed, costs, unknown, delivery = [], dict[str, Any](), {}, dict[str, Any]()
    for row in rows:
        written = row.values["measure"]
        if not (name := by_folded.get(fold(written))):
            cells.add(row.cells["measure"], f"{quote(written)} is not a measure: {suggest(written, names)}")
            continue
        listed.append(name)
        if row.values.keys() & {entry.name for entry in layout.DELIVERY_COLUMNS}:
            if name in delivery:
                cells.add(
                    row.whole, f"an earlier row says how {quote(written)} is delivered: keep that on one row"
                )
            delivery[name] = _placed(cells, row, layout.DELIVERY_COLUMNS, ("delivery", "measures", name))
        if not row.values.keys() & {"capital", "yearly"}:
            unknown[name] = row
            continue
        at = ("costs", "measures", name)
        if name in costs:
            plus = costs[name].setdefault("plus", [])
            plus.append(_placed(cells, row, layout.COST_COLUMNS[1:], (*at, "plus", len(plus))))
        else:
            costs[name] = _placed(cells, row, layout.COST_COLUMNS[1:], at)
    for row in (row for name, row in unknown.items() if name in costs):
        cells.add(
            row.cells["yearly"], "is empty, though this measure has other costs: fill in or delete the row"
        )
    by_measure = {
        key: {"measures": found} for key, found in (("costs", costs), ("delivery", delivery)) if found
    }
    return ({"measures": listed} if listed else {}) | by_measure


def read_settings(cells: Cells) -> dict[str, Any]:
    """By dotted key. Beside the template's settings, a row may name any key of a scenario."""
    known = {fold(name): entry for entry in layout.SETTINGS for name in (entry.name, ".".join(entry.key))}
    settings: dict[str, Any] = {}
    with cells.sheet(PLACE, PLACE_COLUMNS) as table:
        if "value" not in table:
            raise InputError(f"sheet {PLACE!r} has no column 'value'")
        for index, written in enumerate(table.cells("value")):
            row = table.only([index])
            if not clean(written) or (name := row.text("setting")[0]) is None:
                continue
            entry = known.get(fold(name)) or _other_key(row, name, known)
            if entry is None or (value := values_of(row, "value", entry)[0]) is None:
                continue
            if earlier := cells.by_key.get(entry.key):
                row.complain(0, "setting", f"{quote(name)} is in row {earlier.row} too: keep one")
            cell = cell_of(PLACE, table, row.rows[0], table.heading("value"))
            cells.by_key[entry.key] = cell._replace(heading=name)
            settings[".".join(entry.key)] = _as_typed(value) if entry not in layout.SETTINGS else value
    return settings


def _other_key(row: Table, name: str, known: Mapping[str, Entry]) -> Entry | None:
    under, _, last = name.rpartition(".")
    if under or name in ("seed", "consultation_limiting"):
        is_number = not clean(row.cells("value")[0]).strip("0123456789.,%+- ")
        return Entry(last, "number" if is_number else "text", under=under)
    advice = suggest(name, (entry.name for entry in known.values()))
    row.complain(0, "setting", f"{quote(name)} is not a setting: {advice}")
    return None


def _as_typed(value: Any) -> Any:
    """Lists and true or false are written as in a scenario file."""
    try:
        return json.loads(value.lower() if value.lower() in ("true", "false") else value)
    except (ValueError, AttributeError):
        return value
