"""The one way in for every table: from a file to the cells under its header."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import chain, islice, product
from pathlib import Path
from typing import NamedTuple, TypeVar

from clinicflow.errors import InputError, Message, warn_about
from clinicflow.limits import MAX_TABLE_COLUMNS
from clinicflow.names import fold, quote, quote_headings, suggest
from clinicflow.tables.account import Account
from clinicflow.tables.cells import NO_RESULT, UNCALCULATED, decimal_mark_shown
from clinicflow.tables.decoding import decode, read_bytes
from clinicflow.tables.delimited import SEPARATORS, declared_separator, delimited_rows, split_lines
from clinicflow.tables.header import (
    ROWS_SEARCHED,
    Column,
    Header,
    Row,
    best_header,
    header_problems,
    is_totals_row,
    match_header,
    units_in_row,
)
from clinicflow.tables.mapping import IGNORE, positions_of, starter_mapping
from clinicflow.tables.marks import Marks
from clinicflow.tables.options import TableOptions, how_to_set
from clinicflow.tables.problems import Problems
from clinicflow.tables.sheets import fill_merged, only_describes, remark_on
from clinicflow.tables.table import Conventions, Table
from clinicflow.tables.workbook import is_workbook, workbook_sheets

Parsed = TypeVar("Parsed")

_MOST_SKIPPED = 0.25  # more than this, and it is the layout that is misunderstood
_HOW_TO_SKIP = Message(
    "To go on without such rows, give `skip_bad_rows` (in a scenario: skip_bad_rows = true under [tables])."
)


class _Grid(NamedTuple):
    """A sheet, or a text file split at one separator."""

    source: str
    top: list[Row]
    rest: Iterator[Row]
    header: Header
    separator: str | None = None
    encoding_doubt: str | None = None
    marks: Marks | None = None


_GridMaker = Callable[[str, Iterator[Row]], _Grid]
HeaderFinder = Callable[[Sequence[Row], Sequence[Column], Mapping[str, str]], Header]


class Preview(NamedTuple):
    headings: list[str]
    columns: dict[str, int]
    """The position of each wanted column that was found."""
    first_rows: list[Sequence[str]]


class _Body(NamedTuple):
    """The cells under a header, before any is parsed."""

    source: str
    header: Header
    rows: list[int]
    columns: list[Sequence[str]]
    conventions: Conventions
    faults: dict[int, str]
    left_out: dict[int, str]
    marks: Marks | None

    def table(self, skipped: Mapping[int, str]) -> tuple[Table, Problems]:
        problems = Problems(self.source)
        for row in self.faults.keys() - skipped.keys():
            problems.add(row, None, self.faults[row])
        account = Account(self.source, rows_left_out={**self.left_out, **skipped})
        header = self.header._replace(positions=dict(self.header.positions))
        table = Table(header, self.rows, self.columns, self.conventions, problems, account)
        if skipped:
            table = table.only([index for index, row in enumerate(self.rows) if row not in skipped])
        return table, problems

    def check(self, table: Table) -> None:
        """A reader may take a column's cells as they are, without parsing them."""
        if self.marks and self.marks.uncalculated:
            for name, (index, row) in product(table.columns_used, enumerate(table.rows)):
                if table.cells(name)[index] == UNCALCULATED and row not in table.account.rows_left_out:
                    table.complain(index, name, NO_RESULT)
        table.check()

    def close(self, table: Table) -> None:
        self.check(table)
        account = table.account
        account.rows_used = sum(row not in account.rows_left_out for row in self.rows)
        account.columns_used = table.columns_used
        account.columns_left_out = table.unused
        account.publish()
        if self.marks:
            used = {table.position(name): heading for name, heading in account.columns_used.items()}
            remark_on(self.marks, self.source, set(self.rows) - account.rows_left_out.keys(), used)


@contextmanager
def read_table(
    path: Path | str,
    columns: Sequence[Column | str],
    options: TableOptions | None = None,
    *,
    has_header: bool = True,
) -> Iterator[Table]:
    """Open a CSV file or workbook. Leaving the block raises one InputError that lists every problem.

    Without a header, `columns` are the file's columns in order.
    """
    body = _read(Path(path), columns, options or TableOptions(), has_header)
    table, _ = body.table({})
    yield table
    body.close(table)


def load_table(
    path: Path | str,
    columns: Sequence[Column | str],
    options: TableOptions | None,
    parse: Callable[[Table], Parsed],
    *,
    keep_notes: bool = False,
    find_header: HeaderFinder = best_header,
    content: bytes | None = None,
) -> Parsed:
    """What `parse` makes of a file's table. To skip bad rows, it is called again without them.

    A line of text with no separator in it is a fault, unless `keep_notes` leaves it for `parse` to judge.
    `content` is that of a file which is not on the disk, such as a member of an archive.
    """
    options = options or TableOptions()
    body = _read(Path(path), columns, options, True, keep_notes, find_header, content)
    most_skipped = max(1, int(_MOST_SKIPPED * len(body.rows)))
    skipped: dict[int, str] = {}
    while True:
        table, problems = body.table(skipped)
        try:
            parsed = parse(table)
            body.check(table)
        except InputError as error:
            bad = problems.by_row()
            if bad.keys() <= skipped.keys():
                raise
            skipped |= bad
            is_few = len(skipped) <= most_skipped and not skipped.keys() >= set(body.rows)
            if is_few and options.skip_bad_rows:
                continue
            if is_few or options.skip_bad_rows:
                too_many = f"Bad rows are skipped only up to {_MOST_SKIPPED:.0%} of a table."
                message = Message("{}\n{}", error, _HOW_TO_SKIP if is_few else too_many)
                raise InputError(message, problems=error.problems) from None
            raise
        body.close(table)
        return parsed


def preview_table(
    path: Path | str,
    columns: Sequence[Column | str],
    options: TableOptions | None = None,
    *,
    content: bytes | None = None,
) -> Preview:
    """A file's likeliest header and the rows just under it, whether or not it has the wanted columns."""
    grid = _open(Path(path), _as_columns(columns), options or TableOptions(), True, best_header, content)
    header = grid.header
    found = {name: positions[0] for name, positions in header.positions.items()}
    return Preview(header.headings, found, [cells for number, cells in grid.top if number > header.row])


def _as_columns(columns: Sequence[Column | str]) -> list[Column]:
    return [Column(column) if isinstance(column, str) else column for column in columns]


def _read(
    path: Path,
    columns: Sequence[Column | str],
    options: TableOptions,
    has_header: bool,
    keep_notes: bool = False,
    find_header: HeaderFinder = best_header,
    content: bytes | None = None,
) -> _Body:
    wanted = _as_columns(columns)
    grid = _open(path, wanted, options, has_header, find_header, content)
    _check_header(grid, wanted)
    _warn_of_idle_mappings(grid, wanted, options.columns or {})
    shown = decimal_mark_shown(cell for _, cells in grid.top for cell in cells)
    body = _body(grid, Conventions(options, grid.separator, shown, grid.encoding_doubt), keep_notes)
    if not body.rows:
        body.table({})[0].check()
        raise InputError(f"{grid.source} has a header but no rows under it.")
    return body


def _open(
    path: Path,
    columns: Sequence[Column],
    options: TableOptions,
    has_header: bool,
    find_header: HeaderFinder,
    content: bytes | None,
) -> _Grid:
    """Try each sheet, or each separator, and keep the one under which the header is found."""

    def grid(source: str, rows: Iterator[Row]) -> _Grid:
        top = list(islice(rows, ROWS_SEARCHED))
        if any("".join(cells[MAX_TABLE_COLUMNS:]).strip() for _, cells in top):
            raise InputError(f"{source} is over the limit of {MAX_TABLE_COLUMNS:,} columns.")
        top = [(number, cells[:MAX_TABLE_COLUMNS]) for number, cells in top]
        names = [column.name for column in columns]
        if not has_header:
            return _Grid(source, top, rows, match_header(0, names, columns, {}))
        return _Grid(source, top, rows, find_header(top, columns, options.columns or {}))

    content = read_bytes(path) if content is None else content
    find_grids = _sheets if is_workbook(content) else _splittings
    candidates = [found for found in find_grids(content, path, options, grid) if found.top]
    if not candidates:
        raise InputError(f"{path} is empty.")
    if not any(found.header.positions for found in candidates):
        widest = max(candidates, key=lambda found: len(_fullest_row(found)[1]))
        return widest._replace(header=match_header(*_fullest_row(widest), columns, {}))
    return max(candidates, key=lambda found: (found.header.score, _rows_as_wide_as_header(found)))


def _sheets(content: bytes, path: Path, options: TableOptions, grid: _GridMaker) -> list[_Grid]:
    sheets = workbook_sheets(content, path, options.sheet)
    grids = {
        title: grid(f"{path}, sheet {quote(title)}", sheet.rows)._replace(marks=sheet.marks)
        for title, sheet in sheets.items()
    }
    tops = {title: (found.top, found.header) for title, found in grids.items() if _fits(found.header)}
    for title, own in tops.items():
        if only_describes(*own, [other for other in tops.values() if other is not own]):
            del grids[title]
    fitting = {title: found.header.score for title, found in grids.items() if found.top and title in tops}
    if len(fitting) > 1:
        advice = how_to_set("sheet", max(fitting, key=lambda title: fitting[title]))
        titles = " or ".join(map(quote, fitting))
        raise InputError.of("{}: the table could be on {}: {}", path, titles, advice)
    return list(grids.values())


def _splittings(content: bytes, path: Path, options: TableOptions, grid: _GridMaker) -> list[_Grid]:
    text, doubt = decode(content, path, options.encoding)
    lines = split_lines(text, path)
    known = options.separator or declared_separator(lines)
    grids, errors = [], []
    for separator in [known] if known else SEPARATORS:
        try:
            found = grid(str(path), delimited_rows(lines, separator, path))
            grids.append(found._replace(separator=separator, encoding_doubt=doubt))
        except InputError as error:  # may be only because this separator is the wrong one
            errors.append(error)
    if errors and not any(_fits(found.header) and len(found.header.headings) > 1 for found in grids):
        raise errors[0]
    return grids


def _fits(header: Header) -> bool:
    return bool(header.positions) and not header.missing


def _rows_as_wide_as_header(grid: _Grid) -> int:
    width = len(grid.header.headings)
    return sum(len(cells) >= width and not "".join(cells[width:]).strip() for _, cells in grid.top)


def _fullest_row(grid: _Grid) -> Row:
    """Where no heading is recognised, the likeliest header: a title above it has fewer cells."""
    return max(grid.top[:10], key=lambda row: sum(bool(cell.strip()) for cell in row[1]))


def _check_header(grid: _Grid, columns: Sequence[Column]) -> None:
    header = grid.header
    seen = quote_headings(header.headings)
    mapping = starter_mapping(header.headings, header.names, (column.name for column in columns))
    if not header.positions:
        names = ", ".join(column.name for column in header.missing or columns)
        if grid.separator and len(header.headings) == 1:
            mapping = Message("\nIf the separator is unusual, {}.", how_to_set("separator", ":"))
        found = f"found no header with the columns {names}. Row {header.row} has {seen}."
        raise InputError.of("{}: {}{}", grid.source, found, mapping)
    if problems := header_problems(header, columns):
        lines = [f"{grid.source}, row {header.row}:", *problems, f"(it has {seen})"]
        raise InputError.of("{}{}", "\n  ".join(lines), mapping)


def _warn_of_idle_mappings(grid: _Grid, columns: Sequence[Column], mapping: Mapping[str, str]) -> None:
    """One mapping serves all the files of a command, so an entry that half fits is no error."""
    header, names = grid.header, {fold(column.name): column.name for column in columns}
    for heading, name in mapping.items():
        positions = positions_of(heading, header.headings)
        if positions and fold(name) not in (*names, IGNORE, "") and not positions_of(name, header.headings):
            problem = f"{quote(heading)} can't be {quote(name)}: {suggest(name, names.values())}"
        elif not positions and fold(name) in names and names[fold(name)] not in header.positions:
            problem = f"there is no heading {quote(heading)}: {suggest(heading, header.unused)}"
        else:
            continue
        warn_about(grid.source, problem)


def _body(grid: _Grid, conventions: Conventions, keep_notes: bool) -> _Body:
    header = grid.header
    width = len(header.headings)
    headed = max((position for position, heading in enumerate(header.headings) if heading), default=0) + 1
    header_cells = next((cells for number, cells in grid.top if number == header.row), None)
    numbers: list[int] = []
    kept: list[Sequence[str]] = []
    faults: dict[int, str] = {}
    left_out: dict[int, str] = {}
    for number, cells in chain(grid.top, grid.rest):
        # Joined exports repeat the header.
        if number <= header.row or cells == header_cells:
            continue
        if not numbers and header_cells is None and not "".join(cells[1:]).strip():
            continue  # a title above a table that has no header
        if not numbers and (units := units_in_row(cells)) is not None:
            if units:
                faults[number] = "is a row of units: check that they are the right ones, and delete it"
            continue
        if grid.separator and "".join(cells[width:]).strip():
            advice = f"put quotation marks around any cell that holds {grid.separator!r}"
            faults[number] = f"has {len(cells)} cells under {headed} headings: {advice}"
        elif grid.separator and len(cells) == 1 < headed and not (keep_notes or is_totals_row(cells)):
            faults[number] = f"{quote(cells[0])} is not a row of the table: complete or delete it"
            continue
        numbers.append(number)
        kept.append(cells if len(cells) == width else [*cells[:width], *[""] * (width - len(cells))])
    if kept and "".join(kept[-1]).strip() and is_totals_row(kept[-1]):
        left_out[numbers.pop()] = "a total"
        del kept[-1]
    if grid.marks:
        fill_merged(grid.marks, numbers, kept)
    columns: list[Sequence[str]] = list(zip(*kept, strict=True))
    return _Body(grid.source, header, numbers, columns, conventions, faults, left_out, grid.marks)
