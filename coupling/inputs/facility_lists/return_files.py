"""The tables of a field return: Kobo's sheets, ODK's files or their archive, or a table typed by hand."""

import glob
import io
import re
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from clinicflow.errors import InputError
from clinicflow.limits import MAX_FILE_BYTES
from clinicflow.names import fold
from clinicflow.tables import Column, TableOptions, load_table, preview_table
from clinicflow.tables.cells import clean
from clinicflow.tables.decoding import read_bytes
from clinicflow.tables.header import Header, Row, match_header
from clinicflow.tables.table import Table
from clinicflow.tables.times import parse_date, parse_stamp, parse_stamp_with_time
from clinicflow.tables.workbook import is_workbook, workbook_sheets
from coupling.inputs.facility_lists import questions
from coupling.inputs.facility_lists.headings import CODES, LATITUDE, LONGITUDE, NAMES, optional
from coupling.inputs.facility_lists.questions import YES_NO, Question

_QUESTIONS = (
    *questions.ABOUT_THE_DAY,
    *questions.IN_PLACE.values(),
    *questions.OF_A_ROOM,
    *questions.OF_AN_OPENING,
    *questions.OF_A_VISIT,
    questions.POSITION,
    # Not on our form.
    Question("volume_m3", "decimal", "Volume (m3)", "", (1, 1e7), "volume"),
    Question("air_changes_per_hour", "decimal", "ACH", "", (0, 10_000)),
    Question("windows_open", YES_NO, "Windows open"),
    Question("median_visit_minutes", "decimal", "Visit minutes", "", (1, 720)),
)
_COLUMNS = (
    optional("facility", NAMES),
    optional("code", CODES),
    optional("key", "index"),
    optional("parent_key", "parent index"),
    optional("parent_table_name"),
    optional("review_state", "validation status"),
    optional(LATITUDE.name, "lat"),
    optional(LONGITUDE.name, "long, lon"),
    *(optional(one.name, f"{one.label}, {one.aliases}, in place {one.name}") for one in _QUESTIONS),
)
_KNOWN = {key for column in _COLUMNS for key in column.keys}
_MARKS = {"submissiondate", "_index", "_uuid", "_submission_time"}
_ONLY_IN_A_RETURN = (
    {"length_m", "width_m"},
    {"arrived", "left"},
    {"key", "visit_date"},
    *({name} for name in ("parent_key", "volume_m3", "waiting_outside", "median_visit_minutes", "has_uvgi")),
)
_OF_THE_PLATFORM = re.compile(
    r"_.*|meta[-/].*|start|end|today|.*(?:Altitude|Accuracy)|Submi\w+|Attachments\w+|Status|DeviceID|Edits"
    r"|FormVersion|instanceID|SET-OF-.*|.*_count",
    re.IGNORECASE,
)
_ZONE = re.compile(r"(?<=:\d\d)(?:\.\d+)?(?:Z|[+-]\d\d:?(?:\d\d)?)$")


class Sheet(NamedTuple):
    path: Path
    title: str | None = None
    content: bytes | None = None  # of a file in an archive


class Answers(NamedTuple):
    """One row, by question."""

    values: dict[str, Any]
    source: str
    row: int

    def __str__(self) -> str:
        return f"{self.source}, row {self.row}"


def sheets_of_return(path: Path, options: TableOptions) -> list[Sheet]:
    """Empty unless the file is a field return."""
    content = read_bytes(path)
    if archived := list(_archived(path, content)):
        sheets = archived
    elif is_workbook(content):
        sheets = [Sheet(path, title) for title in workbook_sheets(content, path, None)]
    else:
        sheets = [Sheet(path)]
    found = [sheet for sheet in sheets if _is_return(sheet, options)]
    if archived and not found:
        raise InputError(f"{path} is an archive, with no field return in it. Unpack it, and give its tables.")
    if found == [Sheet(path)]:  # ODK names a repeat's file after the form's
        beside = sorted(path.parent.glob(f"{glob.escape(path.stem)}-*.csv"))
        found += [Sheet(one) for one in beside if b"PARENT_KEY" in read_bytes(one).partition(b"\n")[0]]
    return found


def _archived(path: Path, content: bytes) -> Iterator[Sheet]:
    with suppress(zipfile.BadZipFile), zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = [one for one in archive.infolist() if re.fullmatch(r"(?!__MACOSX).*\.csv", one.filename)]
        if sum(member.file_size for member in members) > MAX_FILE_BYTES:
            raise InputError(f"{path} unpacks to over the limit of {MAX_FILE_BYTES // 10**6} MB.")
        if any(member.flag_bits & 1 for member in members):
            raise InputError(f"{path} has a password. Unpack it, and give its tables.")
        yield from [Sheet(path / one.filename.lstrip("/"), None, archive.read(one)) for one in members]


def _options(sheet: Sheet, options: TableOptions) -> TableOptions:
    return options.model_copy(update={"sheet": sheet.title})


def _is_return(sheet: Sheet, options: TableOptions) -> bool:
    try:
        preview = preview_table(sheet.path, _COLUMNS, _options(sheet, options), content=sheet.content)
    except InputError:
        return False  # an empty sheet, or a fault that the reader of lists reports
    found = _find_header([(1, preview.headings)], _COLUMNS, options.columns or {}).positions.keys()
    has_answers = any(found >= names for names in _ONLY_IN_A_RETURN) or ("room" in found and len(found) > 2)
    return has_answers or not _MARKS.isdisjoint(map(str.lower, preview.headings))


def _find_header(rows: Sequence[Row], columns: Sequence[Column], mapping: Mapping[str, str]) -> Header:
    """Kobo puts a question's groups before it with /, and ODK with a hyphen."""

    def bare(heading: str) -> str:
        endings = (heading[found.end() :] for found in re.finditer(r"^|[/-]", heading))
        return (
            heading if heading in mapping else next((one for one in endings if fold(one) in _KNOWN), heading)
        )

    headers = (
        match_header(number, [bare(clean(cell)[:200]) for cell in cells], columns, mapping)
        for number, cells in rows[:10]
    )
    header = max(headers, key=lambda one: one.score, default=match_header(1, [], columns, mapping))
    own = {at for at in header.unused_positions if _OF_THE_PLATFORM.fullmatch(header.headings[at])}
    return header._replace(ignored=header.ignored | own)


def read_answers(sheet: Sheet, options: TableOptions) -> list[Answers]:
    options = _options(sheet, options)
    if not preview_table(sheet.path, _COLUMNS, options, content=sheet.content).first_rows:
        return []
    return load_table(sheet.path, _COLUMNS, options, _parse, find_header=_find_header, content=sheet.content)


def _parse(table: Table) -> list[Answers]:
    columns: dict[str, list[Any]] = {}
    is_of_openings = "length_m" not in table and "volume_m3" not in table
    for side in ("width_m", "height_m"):
        if is_of_openings and side in table and f"opening_{side}" not in table:
            table.use(f"opening_{side}", table.position(side))
            table.use(side, None)
    by_name = {one.name: one for one in _QUESTIONS}
    for name in table.columns_used:
        columns[name] = (
            _values(table, by_name[name]) if name in by_name else table.text(name, missing_ok=True)
        )
    return [
        Answers(
            {name: own[index] for name, own in columns.items() if own[index] is not None}, table.source, row
        )
        for index, row in enumerate(table.rows)
    ]


def _values(table: Table, question: Question) -> list[Any]:
    name = question.name
    if question.limits:
        numbers = table.numbers(name, *question.limits, whole=question.type == "integer", missing_ok=True)
        return [None if one != one else int(one) if one.is_integer() else one for one in numbers.tolist()]
    if question.type == "time":  # the phone's own clock is the facility's, whatever its zone
        return table.parse(name, lambda cell: parse_stamp_with_time(_ZONE.sub("", cell)).seconds, True)
    if question.type == "date":
        return table.parse(name, lambda cell: _day(cell, table.options.date_order), True)
    return (
        table.yes_no(name, missing_ok=True) if question.type == YES_NO else table.text(name, missing_ok=True)
    )


def _day(cell: str, order: str | None) -> int | None:
    """It only puts a facility's visits in order, so one that can't be read leaves them as they were sent."""
    with suppress(ValueError):
        return parse_date(parse_stamp(cell).date or "", order).toordinal() if parse_stamp(cell).date else None
    return None
