"""Tables as an Excel workbook, in which users' text stays text."""

import datetime
import io
import math
import re
import textwrap
import zipfile
from collections.abc import Callable, Collection, Mapping
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell.cell import Cell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.writer.excel import ExcelWriter

NumberFormat = Callable[[pd.Series], str | None]

# All that XML 1.0 forbids. openpyxl checks only the control characters, and writes the rest.
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_WIDEST_COLUMN = 70
_LINE_POINTS, _TALLEST_ROW_POINTS = 15, 409
_AT_THE_TOP = Alignment(horizontal="left", vertical="top", wrap_text=True)
_NO_DATE = datetime.datetime(1980, 1, 1)


def workbook_bytes(
    tables: Mapping[str, pd.DataFrame],
    number_format: NumberFormat = lambda column: None,
    *,
    prose_columns: Collection[str] = (),
    unfiltered: Collection[str] = (),
) -> bytes:
    """One sheet for each table, by title. The same tables always give the same bytes.

    `number_format` gives a column's Excel format. Text wraps in the `prose_columns`, and every sheet
    has filter buttons except the `unfiltered`.
    """
    workbook = Workbook()
    workbook.remove(workbook.active)
    for title, table in tables.items():
        sheet = workbook.create_sheet(title)
        for position, name in enumerate(table.columns, start=1):
            _add_column(sheet, position, table[name], number_format(table[name]), name in prose_columns)
        sheet.freeze_panes = "B2"
        if title not in unfiltered:
            sheet.auto_filter.ref = sheet.dimensions
    return _without_dates(workbook)


def _add_column(sheet: Any, position: int, column: pd.Series, number_format: str | None, wrap: bool) -> None:
    values = [str(column.name), *column.tolist()]
    for row, value in enumerate(values, start=1):
        cell = sheet.cell(row, position)
        fill_cell(cell, value)
        if number_format and row > 1:
            cell.number_format = number_format
        if wrap:
            cell.alignment = _AT_THE_TOP
    heading = sheet.cell(1, position)
    heading.font, heading.fill = (
        Font(name="Calibri", size=11, bold=True),
        PatternFill("solid", fgColor="E4EEF5"),
    )
    longest = max(len(text) for text in values if isinstance(text, str))
    width = min(max(longest, 8) + 4, _WIDEST_COLUMN)
    sheet.column_dimensions[get_column_letter(position)].width = width
    if wrap:
        _make_room_for_lines(sheet, values, width)


def _make_room_for_lines(sheet: Any, values: list[Any], width: int) -> None:
    """LibreOffice may otherwise print a wrapped line over the next row."""
    for row, value in enumerate(values, start=1):
        if (lines := len(textwrap.wrap(str(value), width))) > 1:
            sheet.row_dimensions[row].height = min(lines * _LINE_POINTS, _TALLEST_ROW_POINTS)
            sheet.cell(row, 1).alignment = _AT_THE_TOP


def fill_cell(cell: Cell, value: Any) -> None:
    if isinstance(value, float) and math.isinf(value):
        value = str(value)  # Excel has no infinity
    if isinstance(value, str):
        cell.value = _NOT_XML.sub("\N{REPLACEMENT CHARACTER}", value)
        if cell.data_type != "s" or value.startswith(("+", "-", "@")):
            # Otherwise "=1+1" is a formula and "#N/A" an error. The prefix keeps it text when edited.
            cell.data_type, cell.quotePrefix = "s", True
    elif not pd.isna(value):
        cell.value = value


def _without_dates(workbook: Workbook) -> bytes:
    workbook.properties.creator = "clinicflow"
    workbook.properties.created = workbook.properties.modified = _NO_DATE
    dated, undated = io.BytesIO(), io.BytesIO()
    ExcelWriter(workbook, zipfile.ZipFile(dated, "w")).save()
    with zipfile.ZipFile(dated) as source, zipfile.ZipFile(undated, "w") as target:
        for name in source.namelist():
            target.writestr(zipfile.ZipInfo(name), source.read(name), zipfile.ZIP_DEFLATED)
    return undated.getvalue()
