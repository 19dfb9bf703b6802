"""Writing a district workbook, with a note on every column and drop-downs where there is a choice."""

import datetime
import io
import json
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation

from clinicflow import limits
from clinicflow.pathway import USUAL_STAGES
from coupling.inputs import district_layout as layout
from coupling.inputs.district_layout import CLINICS, COSTS, NOTE, OPENINGS, PLACE, ROOMS, Entry
from coupling.storage.spreadsheet import fill_cell
from coupling.wording.labels import MEASURE_LABELS

Rows = Sequence[Mapping[str, Any]]

IMPORT_NOTES = "Import notes"

_font = partial(Font, name="Calibri", size=11)
_LEFT = Alignment("left")
_FIRST_ROW = 4  # under a title, the notes and the headings
_LAST_ROW = _FIRST_ROW + 5 * limits.MAX_CLINICS
_FORMATS = {"share": "0.0%", "time": "hh:mm"}
_TITLES = {
    PLACE: "The place and its money. Fill in the sheets, save, then: clinicflow run FILE.xlsx",
    CLINICS: "One row for each clinic. Replace any made-up examples. The first three columns are enough.",
    ROOMS: "One row for each area where people wait, with its size. A clinic with none is not surveyed.",
    COSTS: "What each measure costs. Replace these figures with your own, and delete what you would not do.",
    OPENINGS: "Optional: a row for each window, door or vent to the outside. List all of a room's, or none.",
}


def district_workbook(
    settings: Mapping[str, Any],
    clinics: Rows,
    rooms: Rows,
    costs: Rows,
    openings: Rows = (),
    notes: Rows = (),
) -> bytes:
    """Rows hold their values by column name. A column or setting that the template lacks is added to it."""
    book = Workbook()
    book.remove(book.active)
    place, *sheets = (book.create_sheet(title) for title in _TITLES)
    book.create_sheet(layout.LISTS).sheet_state = "hidden"
    _write_settings(place, settings)
    for sheet, entries, rows in zip(
        sheets,
        (
            layout.CLINIC_COLUMNS,
            layout.ROOM_COLUMNS,
            layout.COST_COLUMNS + layout.DELIVERY_COLUMNS,
            layout.OPENING_COLUMNS,
        ),
        (clinics, rooms, costs, openings),
        strict=True,
    ):
        _write_table(sheet, _columns(entries, rows), rows)
    if notes:
        _write_notes(book.create_sheet(IMPORT_NOTES, len(_TITLES)), notes)
    for sheet in (place, *sheets):
        sheet["A1"], sheet["A1"].font = _TITLES[sheet.title], _font(bold=True, size=12)
        sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def _columns(entries: Sequence[Entry], rows: Rows) -> list[Entry]:
    used = dict.fromkeys(name for row in rows for name in row)
    shown = [entry for entry in entries if entry.note]
    for entry in (entry for entry in entries if entry.name in used and not entry.note):
        names, bottom = [one.name for one in shown], layout.TOPS_OF_RANGES.get(entry.name)
        place = names.index(bottom) + 1 if bottom in names else len(shown)
        shown.insert(place, entry._replace(note="For a range, its top" if bottom else ""))
    own = [name for name in (NOTE, *used) if name not in {entry.name for entry in entries}]
    return shown + [Entry(name, "text") for name in dict.fromkeys(own)]


def _write_notes(sheet: Any, notes: Rows) -> None:
    fill_cell(sheet["A1"], "What was read, assumed and left out. Nothing on this sheet is read by a run.")
    for column, (heading, width) in enumerate(zip(notes[0], (12, 40, 120), strict=True), start=1):
        _write_heading(sheet, column, heading, width)
        for row, note in enumerate(notes, start=_FIRST_ROW):
            fill_cell(sheet.cell(row, column), note[heading])


def _write_settings(sheet: Any, settings: Mapping[str, Any]) -> None:
    for column, (heading, width) in enumerate((("setting", 26), ("value", 30), (NOTE, 90)), start=1):
        _write_heading(sheet, column, heading, width)
    entries = [entry for entry in layout.SETTINGS if entry.note or entry.name in settings]
    others = [name for name in settings if name not in {entry.name for entry in entries}]
    # Beyond the template, lists and true or false are written as in a scenario file.
    settings = {
        **settings,
        **{name: json.dumps(one) for name in others if isinstance(one := settings[name], list | bool | dict)},
    }
    for row, entry in enumerate([*entries, *(Entry(name, "text") for name in others)], start=_FIRST_ROW):
        fill_cell(sheet.cell(row, 1), entry.name)
        _write_value(sheet.cell(row, 2), entry, settings.get(entry.name))
        sheet.cell(row, 2).fill = PatternFill("solid", fgColor="FFF9E5")
        sheet.cell(row, 3, entry.note).font = _font(color="555555")
        _add_drop_down(sheet, entry, f"B{row}")


def _write_table(sheet: Any, entries: Sequence[Entry], rows: Rows) -> None:
    for column, entry in enumerate(entries, start=1):
        letter = get_column_letter(column)
        width = (
            (70 if sheet.title == COSTS else 24)
            if entry.name == NOTE
            else 28
            if entry.required
            else max(len(entry.name) + 4, 15)
        )
        _write_heading(sheet, column, entry.name, width)
        note = sheet.cell(_FIRST_ROW - 2, column, entry.note)
        note.font, note.alignment = _font(color="555555", size=9), Alignment("left", wrap_text=True)
        sheet.column_dimensions[letter].alignment = _LEFT
        sheet.column_dimensions[letter].number_format = _FORMATS.get(entry.kind, "General")
        for number, row in enumerate(rows, start=_FIRST_ROW):
            _write_value(sheet.cell(number, column), entry, row.get(entry.name))
        _add_drop_down(sheet, entry, f"{letter}{_FIRST_ROW}:{letter}{_LAST_ROW}")
    sheet.row_dimensions[_FIRST_ROW - 2].height = 64
    sheet.freeze_panes = f"B{_FIRST_ROW}"


def _write_heading(sheet: Any, column: int, heading: str, width: int) -> None:
    fill_cell(cell := sheet.cell(_FIRST_ROW - 1, column), heading)
    cell.font, cell.fill = _font(bold=True), PatternFill("solid", fgColor="E4EEF5")
    sheet.column_dimensions[get_column_letter(column)].width = width


def _write_value(cell: Any, entry: Entry, value: Any) -> None:
    if isinstance(value, bool):
        value = "yes" if value else "no"
    elif entry.kind == "time" and value:
        value = datetime.time.fromisoformat(value)
    elif isinstance(value, list):
        value = ", ".join(value) or None
    fill_cell(cell, value)
    cell.number_format, cell.alignment = _FORMATS.get(entry.kind, "General"), _LEFT


def _add_drop_down(sheet: Any, entry: Entry, cells: str) -> None:
    choices = {
        "measure": tuple(MEASURE_LABELS.values()),
        "waiting_for": USUAL_STAGES,
        "type": layout.OPENING_CHOICES,
    }.get(entry.name)
    choices = choices or (("yes", "no") if entry.kind == "yes_no" else entry.choices)
    if sheet.title in (ROOMS, OPENINGS) and entry.name == "clinic":
        source = f"{CLINICS}!$A${_FIRST_ROW}:$A${_FIRST_ROW + limits.MAX_CLINICS}"
    elif choices:
        lists = sheet.parent[layout.LISTS]
        column = lists.max_column + 1
        for row, choice in enumerate(choices, start=1):
            lists.cell(row, column, choice)
        letter = get_column_letter(column)
        source = f"{layout.LISTS}!${letter}$1:${letter}${len(choices)}"
    else:
        return
    # A list of several stages is typed, so its drop-down only suggests.
    rule = DataValidation("list", source, allow_blank=True, showErrorMessage=entry.kind != "list")
    sheet.add_data_validation(rule)
    rule.add(cells)
