"""What a reader made of a file: what it used, what it left out, and how many rows."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from clinicflow.errors import Message, joined, warn_about
from clinicflow.names import fold, quote

_REASONS_SHOWN = 20
_RANGES_SHOWN = 10
_HEADINGS_SHOWN = 20

_listeners: ContextVar[tuple[Callable[["Account"], None], ...]] = ContextVar("listeners", default=())


@dataclass
class Account:
    source: str
    rows_used: int = 0
    columns_used: dict[str, str] = field(default_factory=dict)
    """The file's heading for each column's name."""
    columns_left_out: list[str] = field(default_factory=list)
    rows_left_out: dict[int, str] = field(default_factory=dict)
    """The reason for each row, numbered as a spreadsheet shows it."""
    reasons_asked_for: set[str] = field(default_factory=set)
    """Those of the reasons that the user chose, such as another date, which need no warning."""
    notes: list[str] = field(default_factory=list)
    """What the reader took the file to mean, where it had to judge."""

    def __str__(self) -> str:
        return str(self.message)

    @property
    def message(self) -> Message:
        used = (
            name if fold(name) == fold(heading) else f"{quote(heading)} as {name}"
            for name, heading in self.columns_used.items()
        )
        rows = _count(self.rows_used)
        if self.rows_left_out:
            rows += f" of {self.rows_used + len(self.rows_left_out):,}"
        return joined("\n  ", [f"Read {rows} from {self.source}, using {', '.join(used)}.", *self.notes])

    def publish(self) -> None:
        for listener in _listeners.get():
            listener(self)
        if self.columns_left_out:
            headings = _first(list(map(quote, self.columns_left_out)), _HEADINGS_SHOWN)
            advice = Message('To use one, give `columns` "HEADING=NAME".')
            warn_about(self.source, Message("not using {}. {}", headings, advice, kind="unused_columns"))
        asked = self.reasons_asked_for
        if unasked := {row: reason for row, reason in self.rows_left_out.items() if reason not in asked}:
            warn_about(self.source, self._listed(unasked))

    def _listed(self, left_out: dict[int, str]) -> str:
        by_reason: dict[str, list[int]] = {}
        for row, reason in sorted(left_out.items()):
            by_reason.setdefault(reason, []).append(row)
        lines: list[str] = [Message("{}: {}", row_ranges(rows), reason) for reason, rows in by_reason.items()]
        if others := sorted(row for rows in list(by_reason.values())[_REASONS_SHOWN:] for row in rows):
            lines[_REASONS_SHOWN:] = [f"{row_ranges(others)}: other faults"]
        return joined("\n  ", [f"left out {_count(len(left_out))}:", *lines])


@contextmanager
def accounts(on_each: Callable[[Account], None] | None = None) -> Iterator[list[Account]]:
    """The accounts of the tables that are read in this block. `on_each` hears of each one at once."""
    read: list[Account] = []

    def hear(account: Account) -> None:
        if account not in read:
            read.append(account)
            if on_each:
                on_each(account)

    token = _listeners.set((*_listeners.get(), hear))
    try:
        yield read
    finally:
        _listeners.reset(token)


def _count(rows: int) -> str:
    return "1 row" if rows == 1 else f"{rows:,} rows"


def _first(items: Sequence[str], shown: int) -> str:
    return ", ".join(items[:shown]) + (f" and {len(items) - shown:,} more" if len(items) > shown else "")


def row_ranges(rows: Sequence[int]) -> str:
    held = set(rows)
    starts, ends = ([row for row in rows if row + step not in held] for step in (-1, 1))
    spans = [f"{start}-{end}" if end > start else str(start) for start, end in zip(starts, ends, strict=True)]
    return ("rows " if len(rows) > 1 else "row ") + _first(spans, _RANGES_SHOWN)
