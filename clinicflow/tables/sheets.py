"""Which of a workbook's sheets holds the table, and what its merged and hidden cells do to it."""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence

from clinicflow.errors import warn_about
from clinicflow.names import fold, quote_first
from clinicflow.tables.account import row_ranges
from clinicflow.tables.header import Header, Row
from clinicflow.tables.marks import Marks


def only_describes(
    top: Sequence[Row], header: Header, others: Sequence[tuple[Sequence[Row], Header]]
) -> bool:
    """Whether a sheet is a data dictionary or notes, beside one of the `others`."""
    firsts = [{fold(cells[at]) for _, cells in top if at < len(cells)} for at in range(3)]
    for other_top, other in others:
        headings = set(map(fold, other.headings)) - {""}
        lists_them = any(len(headings & column) >= max(2, len(headings) / 2) for column in firsts)
        lists_them &= header.score < other.score  # so that two sheets never rule each other out
        if _has_figures(other_top, other) and (lists_them or not _has_figures(top, header)):
            return True
    return False


def _has_figures(top: Sequence[Row], header: Header) -> bool:
    return any(cell.strip()[:1].isdigit() for number, cells in top if number > header.row for cell in cells)


def fill_merged(marks: Marks, rows: Sequence[int], cells: list[Sequence[str]]) -> None:
    """A cell that is merged down a column holds for each of its rows. Only the first stores the value."""
    for merge in marks.merges:
        first, end = bisect_left(rows, merge.top), bisect_right(rows, merge.bottom)
        if first < end and rows[first] == merge.top and merge.left < len(cells[first]):
            for at in range(first + 1, end):
                cells[at] = [*cells[at][: merge.left], cells[first][merge.left], *cells[at][merge.left + 1 :]]


def remark_on(marks: Marks, source: str, rows: set[int], headings: Mapping[int, str]) -> None:
    """`rows` and `headings` are those that were used."""
    if hidden := sorted(marks.hidden_rows & rows):
        count = "1 hidden row is" if len(hidden) == 1 else f"{len(hidden):,} hidden rows are"
        warn_about(source, f"{count} counted ({row_ranges(hidden)}). To leave a row out, delete it.")
    if columns := [headings[at] for at in sorted(marks.hidden_columns.intersection(headings))]:
        warn_about(source, f"hidden columns are read too: {quote_first(columns)}.")
    merges = [merge for merge in marks.merges if merge.top in rows]
    down = [one for one in merges if one.bottom > one.top and one.left in headings]
    across = [one for one in merges if any(one.left < at <= one.right for at in headings)]
    for own, meaning in ((down, "for each row that it covers"), (across, "in its first column only")):
        if own:
            names = list(dict.fromkeys(headings[one.left] for one in own if one.left in headings))
            where = row_ranges(sorted({one.top for one in own})) + (
                f", {quote_first(names)}" if names else ""
            )
            warn_about(source, f"a merged cell counts {meaning} ({where}).")
