"""Rows of a workbook (.xlsx, .xls or .ods), as text that the cell parsers read without loss."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from clinicflow.errors import InputError
from clinicflow.limits import MAX_FILE_BYTES, MAX_TABLE_COLUMNS, MAX_TABLE_ROWS
from clinicflow.names import fold, quote, suggest
from clinicflow.tables.cells import UNCALCULATED, StoredNumber
from clinicflow.tables.header import Row
from clinicflow.tables.marks import Marks, Merge, marks_by_sheet
from clinicflow.tables.times import format_clock_time

_LARGE_XML_BYTES = 2_000_000
_ROWS_AT_ONCE = 100
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes) -> bool:
    """Go by the content: CSV files get named .xlsx, and the reverse."""
    return content.startswith((b"PK\x03\x04", _OLD_EXCEL))


class Sheet(NamedTuple):
    rows: Iterator[Row]
    marks: Marks


def workbook_sheets(
    content: bytes, path: Path, wanted: str | None, hidden_too: bool = False
) -> dict[str, Sheet]:
    """The wanted sheet, or every visible one. Rows are read only as they are asked for."""
    with _damage_reported(path):
        needs_care, marks = (False, {}) if content.startswith(_OLD_EXCEL) else _check_archive(content, path)
        sheets = _xlsx_sheets(content) if needs_care else _other_sheets(content)
    if wanted is None:
        titles = [title for title, sheet in sheets.items() if sheet.visible or hidden_too]
    else:
        titles = [wanted] if wanted in sheets else [title for title in sheets if fold(title) == fold(wanted)]
        if not titles:
            raise InputError(f"{path} has no sheet {quote(wanted)}: {suggest(wanted, sheets)}")
    own = {title: marks.get(title) or Marks(sheets[title].merges) for title in titles}
    return {
        title: Sheet(_sheet_rows(title, sheets[title].values, own[title], path), own[title])
        for title in titles
    }


class _Sheet(NamedTuple):
    visible: bool
    values: Iterator[Sequence[object]]
    merges: list[Merge]
    """Those of an .xls file, filled in once its first row is read."""


def _xlsx_sheets(content: bytes) -> dict[str, _Sheet]:
    """openpyxl streams its rows and keeps cells such as #REF!, which calamine reads as empty."""
    import openpyxl  # slow to import, and CSV doesn't need it

    def values(sheet: Any) -> Iterator[Sequence[object]]:
        sheet.reset_dimensions()  # some programs declare a wrong size, which would cut the table short
        rows = sheet.iter_rows(values_only=True)
        while batch := _quietly(lambda: list(islice(rows, _ROWS_AT_ONCE))):
            yield from batch

    file = io.BytesIO(content)
    book = _quietly(lambda: openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False))
    return {
        sheet.title: _Sheet(sheet.sheet_state == "visible", values(sheet), []) for sheet in book.worksheets
    }


def _quietly(read: Callable[[], Any]) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which don't matter here
        return read()


def _other_sheets(content: bytes) -> dict[str, _Sheet]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))

    merges: dict[str, list[Merge]] = {title: [] for title in book.sheet_names}

    def values(title: str) -> Iterator[Sequence[object]]:
        sheet = book.get_sheet_by_name(title)
        ranges = sheet.merged_cell_ranges or ()
        merges[title] += [Merge(top + 1, left, bottom + 1, right) for (top, left), (bottom, right) in ranges]
        for row in sheet.to_python(skip_empty_area=False):
            # calamine drops a time of midnight.
            yield [datetime.combine(cell, time()) if type(cell) is date else cell for cell in row]

    return {
        sheet.name: _Sheet(sheet.visible == SheetVisibleEnum.Visible, values(sheet.name), merges[sheet.name])
        for sheet in book.sheets_metadata
    }


def _check_archive(content: bytes, path: Path) -> tuple[bool, dict[str, Marks]]:
    """Whether it is for openpyxl, which reads any .xlsx but a large, plain one; and each sheet's marks."""
    are_plain, size = True, 0
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        # zipfile never unpacks more than a member declares, so the declared sizes can be trusted.
        if sum(member.file_size for member in archive.infolist()) > MAX_FILE_BYTES:
            raise InputError(
                f"{path} unpacks to over the limit of {MAX_FILE_BYTES // 10**6} MB. Save the sheet as CSV."
            )
        for member in archive.infolist():
            with archive.open(member) as file:
                xml = file.read(member.file_size) if member.filename.endswith((".xml", ".rels")) else b""
            if b"<!ENTITY" in xml:  # expands without bound, and no spreadsheet program writes it
                raise ValueError("XML entity")
            if "worksheets/" in member.filename and member.filename.endswith(".xml"):
                are_plain, size = are_plain and _is_plain(xml), size + len(xml)
        is_xlsx = {"content.xml", "xl/workbook.bin"}.isdisjoint(archive.namelist())
        marks = marks_by_sheet(archive)
    are_plain &= not any(own.uncalculated for own in marks.values())  # calamine skips empty cells
    return is_xlsx and not (are_plain and size > _LARGE_XML_BYTES), marks


def _is_plain(sheet_xml: bytes) -> bool:
    """With no error cells, and none so far out that calamine would run out of room filling the gaps."""
    rows = max(map(int, re.findall(rb'<c r="[A-Z]+(\d{1,9})', sheet_xml)), default=0)
    is_wide = re.search(rb'<c r="(?:[A-Z]{3}|[D-Z][A-Z])', sheet_xml)
    is_usual = sheet_xml.count(b"<c ") == sheet_xml.count(b'<c r="') and b"<sheetData" in sheet_xml
    return is_usual and b't="e"' not in sheet_xml and not is_wide and rows < len(sheet_xml) / 50


def _sheet_rows(title: str, rows: Iterator[Sequence[object]], marks: Marks, path: Path) -> Iterator[Row]:
    cells_seen = 0
    with _damage_reported(path):
        for number, values in enumerate(rows, start=1):
            cells_seen += len(values)
            if number > MAX_TABLE_ROWS or cells_seen > MAX_FILE_BYTES:
                raise InputError(f"{path}: sheet {quote(title)} is too large. Save the table as CSV.")
            if unknown := marks.uncalculated.get(number):
                values = [*values, *[None] * (max(unknown) + 1 - len(values))]
                values = [UNCALCULATED if at in unknown else value for at, value in enumerate(values)]
            if values.count(None) < len(values):
                cells = [_as_text(value) for value in values[: MAX_TABLE_COLUMNS + 1]]
                if "".join(cells).strip():
                    yield number, cells


def _as_text(value: object) -> str:
    match value:
        case None:
            return ""
        case float():
            return StoredNumber(int(value) if value.is_integer() else value)
        case datetime() if value.year <= 1904:  # a bare time, formatted with the epoch's date
            return value.time().isoformat()
        case date() | time():
            return value.isoformat()
        case timedelta():
            return format_clock_time(value.total_seconds())
    return str(value)


@contextmanager
def _damage_reported(path: Path) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:  # whatever zipfile, zlib and the parsers raise, and calamine's panics
        raise InputError(
            f"{path} is damaged, has a password or is not a workbook. Save it as plain .xlsx or CSV."
        ) from error
