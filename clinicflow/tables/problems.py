"""Everything that is wrong with one file, gathered so that the user can fix it in one go."""

from functools import cache

from clinicflow.errors import InputError, Message, Problem, joined, listing_of_problems

_LINES_SHOWN = 25
_SHOWN_PER_COLUMN = 5


class Problems:
    def __init__(self, source: str) -> None:
        self._source = source
        self._found: dict[tuple[int, str | None], str] = {}
        self._repeats: dict[int, tuple[int, str | None]] = {}

    def add(self, row: int, heading: str | None, message: str) -> None:
        """Only a cell's first problem is kept: later ones tend to follow from it."""
        self._found.setdefault((row, heading), message)

    def add_repeat(self, row: int, first_row: int, heading: str | None) -> None:
        """A row with the same fault as an earlier one, which is reported there alone."""
        self._repeats.setdefault(row, (first_row, heading))

    def by_row(self) -> dict[int, str]:
        """One reason for each row that has a problem."""
        cells = self._repeats | {cell[0]: cell for cell in reversed(self._found)}
        reason = cache(Message)  # a million rows may share one
        return {row: reason("{} {}", cell[1] or "it", self._found[cell]) for row, cell in cells.items()}

    def check(self) -> None:
        if not self._found:
            return
        lines: list[str] = []
        per_column: dict[str | None, int] = {}
        many = len(self._found) > _LINES_SHOWN
        in_order = sorted(self._found.items(), key=lambda item: item[0][0])
        problems = [Problem(text, self._source, row=row, column=heading) for (row, heading), text in in_order]
        for (row, heading), message in in_order:
            per_column[heading] = per_column.get(heading, 0) + 1
            # One column that is wrong throughout must not hide the others.
            if len(lines) < _LINES_SHOWN and not (many and per_column[heading] > _SHOWN_PER_COLUMN):
                lines.append(Message("row {}{}: {}", row, f", column {heading}" if heading else "", message))
        if len(self._found) == 1:
            raise InputError(joined(", ", [self._source, lines[0]]), problems=problems)
        raise InputError(listing_of_problems(self._source, lines, len(self._found)), problems=problems)
