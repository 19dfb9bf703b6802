"""What a sheet's values don't show: merged cells, hidden rows and columns, and formulas with no result.

openpyxl gives these only by loading every cell of a workbook, and calamine hardly at all.
"""

import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product
from pathlib import PurePosixPath
from typing import NamedTuple
from xml.etree import ElementTree

from clinicflow.limits import MAX_TABLE_COLUMNS, MAX_TABLE_ROWS

_PREFIX = rb"(?:\w+:)?"
_FORMULA = re.compile(
    rb'<%sc (?=[^<>]*?\br="([A-Z]{1,3}\d{1,7})")([^<>]*)>\s*<%sf\b(?:[^<>]*/>|[^<>]*>[^<]*</[^<>]*>)\s*'
    rb"(?:<%sv\b[^<>/]*>([^<]*))?" % (_PREFIX, _PREFIX, _PREFIX)
)
_MERGE = re.compile(rb'<%smergeCell ref="([A-Z]{1,3}\d{1,7}):([A-Z]{1,3}\d{1,7})"' % _PREFIX)
_HIDDEN = re.compile(rb'<%s(row|col) ([^<>]*\bhidden="(?:1|true)"[^<>]*)>' % _PREFIX)
_ODS_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


class Merge(NamedTuple):
    """Rows are numbered from 1, as the user sees them, and columns from 0."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass
class Marks:
    merges: list[Merge] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    uncalculated: dict[int, list[int]] = field(default_factory=dict)
    """The columns of such formulas, by row."""


def marks_by_sheet(archive: zipfile.ZipFile) -> dict[str, Marks]:
    names = set(archive.namelist())
    if "content.xml" in names:
        return _of_ods(archive)
    if not {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= names:
        return {}
    book = archive.read("xl/workbook.xml")
    # Libraries store 0 for a formula, and ask to have it calculated when the file is opened.
    maker = archive.read("docProps/app.xml") if "docProps/app.xml" in names else b""
    zero_is_unknown = bool(re.search(rb'fullCalcOnLoad="(?:1|true)"', book)) or b"Apache POI" in maker
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {
        link.get("Id"): str("xl" / PurePosixPath(link.get("Target", ""))).lstrip("/") for link in links
    }
    found = {}
    for sheet in ElementTree.fromstring(book).iterfind(".//{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        if targets.get(link) in names:
            found[sheet.get("name", "")] = _of_xlsx(archive.read(targets[link]), zero_is_unknown)
    return found


def _of_xlsx(xml: bytes, zero_is_unknown: bool) -> Marks:
    marks = Marks(
        [Merge(*_place(first), *_place(last)) for first, last in _matches(_MERGE, xml, b"mergeCell")]
    )
    for kind, attributes in _matches(_HIDDEN, xml, b'hidden="'):
        numbers = {name: int(value) for name, value in re.findall(rb'\b(r|min|max)="(\d{1,7})"', attributes)}
        if kind == b"row":
            marks.hidden_rows.add(numbers.get(b"r", 0))
        else:
            last = min(numbers.get(b"max", 0), MAX_TABLE_COLUMNS)
            marks.hidden_columns.update(range(numbers.get(b"min", 1) - 1, last))
    for cell, attributes, value in _matches(_FORMULA, xml, b"<f", b":f"):
        if (zero_is_unknown and value in (b"0", b"0.0")) or not (value or b't="str"' in attributes):
            row, column = _place(cell)
            marks.uncalculated.setdefault(row, []).append(column)
    return marks


def _matches(pattern: re.Pattern[bytes], xml: bytes, *signs: bytes) -> list[tuple[bytes, ...]]:
    """Looking first for a sign is far quicker in a large sheet."""
    return pattern.findall(xml) if any(sign in xml for sign in signs) else []


def _place(cell: bytes) -> tuple[int, int]:
    letters = cell.rstrip(b"0123456789")
    column = sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters)))
    return int(cell[len(letters) :]), column - 1


def _of_ods(archive: zipfile.ZipFile) -> dict[str, Marks]:
    xml, found = archive.read("content.xml"), dict[str, Marks]()
    if not re.search(rb":visibility=|-spanned=|:formula=", xml):
        return found
    for sheet in ElementTree.fromstring(xml).iter(f"{_ODS_TABLE}table"):
        marks = found[sheet.get(f"{_ODS_TABLE}name", "")] = Marks()
        for columns, column in _repeated(sheet.iter(f"{_ODS_TABLE}table-column"), "columns", 0):
            marks.hidden_columns.update(columns if _is_hidden(column) else ())
        for rows, row in _repeated(sheet.iter(f"{_ODS_TABLE}table-row"), "rows", 1):
            marks.hidden_rows.update(rows if _is_hidden(row) else ())
            for columns, cell in _repeated(iter(row), "columns", 0):
                down, across = (_count(cell, f"{side}-spanned") - 1 for side in ("rows", "columns"))
                has_no_result = f"{_ODS_TABLE}formula" in cell.attrib and not (
                    len(cell) or any(key.endswith("value") for key in cell.attrib)
                )
                for top, left in product(rows[:1], columns):
                    if down or across:
                        marks.merges.append(Merge(top, left, top + down, left + across))
                    if has_no_result:
                        marks.uncalculated.setdefault(top, []).append(left)
    return found


def _repeated(
    elements: Iterator[ElementTree.Element], side: str, start: int
) -> Iterator[tuple[range, ElementTree.Element]]:
    """Each element with the rows or columns that it stands for."""
    limit = MAX_TABLE_ROWS if side == "rows" else MAX_TABLE_COLUMNS
    for element in elements:
        end = min(start + _count(element, f"{side}-repeated"), limit + 1)
        yield range(start, end), element
        start = end


def _count(element: ElementTree.Element, name: str) -> int:
    return int(element.get(f"{_ODS_TABLE}number-{name}", 1))


def _is_hidden(element: ElementTree.Element) -> bool:
    return element.get(f"{_ODS_TABLE}visibility", "visible") != "visible"
