"""A table's columns, parsed by type, with every bad cell noted."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from clinicflow.errors import InputError, Message, Phrase
from clinicflow.names import fold, quote, suggest
from clinicflow.tables.account import Account
from clinicflow.tables.cells import (
    MISSING,
    NO_RESULT,
    UNCALCULATED,
    StoredNumber,
    clean,
    decimal_mark_shown,
    needs_decimal_mark,
    parse_number,
    thousands_reading,
    without_unit,
)
from clinicflow.tables.header import Header
from clinicflow.tables.mapping import label_key, labels_for
from clinicflow.tables.options import TableOptions
from clinicflow.tables.problems import Problems
from clinicflow.tables.times import (
    SECONDS_PER_DAY,
    UNIX_EPOCH,
    Stamp,
    date_order_shown,
    parse_date,
    parse_stamp,
    parse_stamp_with_time,
    same_date,
)

Value = TypeVar("Value")

_ENOUGH_BAD_CELLS = 1000  # in one column: it is the wrong column, and reading on only keeps the user waiting
_YES_NO = {"yes": ("y", "true", "t", "1", "x", "ja", "yebo"), "no": ("n", "false", "f", "0", "nee", "cha")}
_ISO_DATE_TIME = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d", re.ASCII)
_SPREADSHEET_ERROR = re.compile(r"#(?:REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|##+)")


class Conventions(NamedTuple):
    """What is known about how the file as a whole was written."""

    options: TableOptions
    separator: str | None
    decimal_mark_shown: str | None
    encoding_doubt: str | None


class Table:
    """Made by `read_table`. A bad cell comes back as missing, and is reported when the block ends."""

    def __init__(
        self,
        header: Header,
        rows: list[int],
        columns: Sequence[Sequence[str]],
        conventions: Conventions,
        problems: Problems,
        account: Account,
    ) -> None:
        self.source = account.source
        self.rows = rows
        self.headings = header.headings
        self.account = account
        self._header = header
        self._columns = columns
        self._conventions = conventions
        self._problems = problems

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, name: str) -> bool:
        return name in self._header.positions

    @property
    def unused(self) -> list[str]:
        return self._header.unused

    @property
    def options(self) -> TableOptions:
        return self._conventions.options

    def position(self, name: str) -> int:
        return self._header.positions[name][0]

    @property
    def columns_used(self) -> dict[str, str]:
        """Each column's heading, from left to right."""
        return {name: self.heading(name) for _, name in sorted(self._header.names.items())}

    def cells(self, name: str) -> Sequence[str]:
        """A column as it was written."""
        return self._columns[self.position(name)]

    def unused_cells(self) -> dict[int, Sequence[str]]:
        """By position, the columns that were neither asked for nor ignored, with a heading or not."""
        return {position: self._columns[position] for position in self._header.unused_positions}

    def use(self, name: str, position: int | None) -> None:
        """Take the column at this position as `name`. With None, give up the one that was."""
        if position is None:
            del self._header.positions[name]
        else:
            self._header.positions[name] = [position]

    def note(self, text: str) -> None:
        """Add to the account a sentence on what the file was taken to mean."""
        if text not in self.account.notes:
            self.account.notes.append(text)

    def heading(self, name: str) -> str:
        """A column's heading as the user wrote it."""
        if name not in self:
            return name
        position = self.position(name)
        return self.headings[position] or f"#{position + 1}"

    def complain(self, index: int, name: str | None, message: str) -> None:
        """Note a problem with the cell at this position in the parsed column, or with its whole row."""
        self._problems.add(self.rows[index], name and self.heading(name), message)

    def check(self) -> None:
        """Raise an InputError if anything has been found wrong so far."""
        self._problems.check()

    def only(self, indices: Sequence[int]) -> "Table":
        """Some of the rows. Their problems are reported with this table's."""
        columns = [[column[index] for index in indices] for column in self._columns]
        rows = [self.rows[index] for index in indices]
        return Table(self._header, rows, columns, self._conventions, self._problems, self.account)

    def with_columns(self, added: Mapping[str, Sequence[str]]) -> "Table":
        """Columns that a reader has made of others, as when years run across."""
        header, width = self._header, len(self.headings)
        positions = header.positions | {name: [at] for at, name in enumerate(added, width)}
        header = header._replace(headings=[*self.headings, *added], positions=positions)
        columns = [*self._columns, *added.values()]
        return Table(header, self.rows, columns, self._conventions, self._problems, self.account)

    def without(self, indices: Iterable[int], reason: str, as_asked: bool = False) -> "Table":
        """The other rows. These go in the account with the reason, and unless `as_asked` in a warning."""
        dropped = set(map(int, indices))
        self.account.rows_left_out |= {self.rows[index]: reason for index in dropped}
        if as_asked:
            self.account.reasons_asked_for.add(reason)
        return self.only([index for index in range(len(self)) if index not in dropped]) if dropped else self

    def parse(
        self,
        name: str,
        parser: Callable[[str], Value],
        missing_ok: bool = False,
        once: bool = False,
        free_text: bool = False,
    ) -> list[Value | None]:
        """Apply a parser, which raises ValueError with a reason, to each distinct cell.

        With `once`, a bad value that is repeated is reported only where it first appears.
        In `free_text`, only the labels that were given for this very column apply.
        """
        if name not in self:
            return [None] * len(self)
        cells = self.cells(name)
        labels = self._labels(name, shared=not free_text)
        values: dict[str, Value] = {}
        reasons: dict[str, str] = {}
        for cell in dict.fromkeys(cells):
            text = cell if isinstance(cell, StoredNumber) else clean(cell)
            if labels and (meaning := labels.get(label_key(text))) is not None and _accepts(parser, meaning):
                text = meaning
            try:
                if _SPREADSHEET_ERROR.fullmatch(text):
                    raise ValueError("is a spreadsheet error: correct or clear the cell")
                if text.lower() not in MISSING:
                    values[cell] = parser(text)
                elif not missing_ok:
                    reasons[cell] = f"{quote(text)} stands where a value is needed" if text else "is empty"
            except ValueError as error:
                reasons[cell] = Message("{} {}", quote(text), error)
            if text == UNCALCULATED:
                values.pop(cell, None)
                reasons[cell] = NO_RESULT
            if len(reasons) == _ENOUGH_BAD_CELLS:
                break
        if reasons:
            self._report(name, reasons, once)
        if len(reasons) == _ENOUGH_BAD_CELLS:
            self.check()
        return list(map(values.get, cells))

    def text(self, name: str, missing_ok: bool = False) -> list[str | None]:
        def trusted(cell: str) -> str:
            if self._conventions.encoding_doubt and not cell.isascii():
                raise InputError.of("may be garbled, because {}", self._conventions.encoding_doubt)
            return str(cell)

        return self.parse(name, trusted, missing_ok, bool(self._conventions.encoding_doubt), free_text=True)

    def numbers(
        self,
        name: str,
        minimum: float | None = None,
        maximum: float | None = None,
        whole: bool = False,
        missing_ok: bool = False,
        unit: str = "",
        is_large: bool = False,
    ) -> NDArray[np.float64]:
        """Cells may end in `unit`. Where a figure `is_large`, 1,706 and 1.706 can only be thousands."""
        values, is_large = self._plain_numbers(name), is_large or whole
        if values is None or (is_large and (values % 1).any()):
            decimal_mark = cache(lambda: self._decimal_mark(name))

            def number(cell: str) -> float:
                if isinstance(cell, StoredNumber):
                    return parse_number(cell, ".")
                cell = without_unit(cell, unit)
                if is_large and not self.options.decimal_mark:
                    return parse_number(cell, thousands_reading(cell))
                return parse_number(cell, decimal_mark() if needs_decimal_mark(cell) else None)

            values = np.array(self.parse(name, number, missing_ok), dtype=float)
        for wrong, reason in (
            (minimum is not None and values < minimum, f"must be at least {minimum or 0:g}"),
            (maximum is not None and values > maximum, f"must be at most {maximum or 0:g}"),
            (whole and values % 1 > 0, "must be a whole number"),
        ):
            for index in np.flatnonzero(wrong):
                self.complain(int(index), name, f"{quote(clean(self.cells(name)[int(index)]))} {reason}")
                values[index] = np.nan
        return values

    def clock_times(self, name: str, missing_ok: bool = False) -> NDArray[np.float64]:
        """Seconds since midnight. Cells that also carry a date must all carry the same one."""
        plain = self._plain_date_times(name)
        if plain is not None and np.ptp(days := plain.astype("datetime64[D]")) == 0:
            return (plain - days) / np.timedelta64(1, "s")
        stamps = self.parse(name, parse_stamp_with_time, missing_ok)
        dates = Counter(stamp.date for stamp in stamps if stamp and stamp.date)
        if len(dates) > 1:
            usual = dates.most_common(1)[0][0]
            for index, stamp in enumerate(stamps):
                if stamp and stamp.date and not same_date(stamp.date, usual):
                    self.complain(index, name, f"is on {stamp.date}, not {usual}: keep one day in a file")
        return np.array([stamp.seconds if stamp else None for stamp in stamps], dtype=float)

    def date_times(
        self, name: str, time_column: str | None = None, missing_ok: bool = False
    ) -> NDArray[np.datetime64]:
        """Bare clock times get a dummy date, which moves on whenever they wrap past midnight."""
        if time_column is None and (plain := self._plain_date_times(name)) is not None:
            return plain
        stamps = self.parse(name, parse_stamp, missing_ok)
        if time_column is not None and time_column in self:
            times = self.parse(time_column, parse_stamp_with_time, missing_ok)
            stamps = [
                time._replace(date=day.date or time.date) if day and time else None
                for day, time in zip(stamps, times, strict=True)
            ]
        present = [stamp for stamp in stamps if stamp]
        seconds = np.array([(stamp.seconds or 0) if stamp else None for stamp in stamps], dtype=float)
        if any(stamp.date for stamp in present):
            # Keeping the first offset's clock stops a change to summer time from bending intervals.
            offsets = np.array([stamp.utc_offset_seconds if stamp else 0 for stamp in stamps])
            seconds += self._days(name, stamps) * SECONDS_PER_DAY - offsets + present[0].utc_offset_seconds
        elif present:
            known = ~np.isnan(seconds)
            wraps = np.diff(seconds[known], prepend=seconds[known][0]) < -SECONDS_PER_DAY / 2
            seconds[known] += np.cumsum(wraps) * SECONDS_PER_DAY
        milliseconds = np.round(np.nan_to_num(seconds) * 1000).astype("datetime64[ms]")
        return np.where(np.isnan(seconds), np.datetime64("NaT", "ms"), milliseconds)

    def yes_no(self, name: str, missing_ok: bool = False) -> list[bool | None]:
        return [None if word is None else word == "yes" for word in self.choices(name, _YES_NO, missing_ok)]

    def choices(
        self, name: str, valid: Iterable[str] | Mapping[str, Iterable[str]], missing_ok: bool = False
    ) -> list[str | None]:
        """One of the valid names for each cell. A mapping gives each name's other spellings."""
        spellings = valid if isinstance(valid, Mapping) else dict.fromkeys(valid, ())
        exact = {spelling: choice for choice in spellings for spelling in (*spellings[choice], choice)}
        folded = {fold(spelling): choice for spelling, choice in exact.items() if fold(spelling)}

        def choose(cell: str) -> str:
            cell = re.sub(r"^(\d+)[.,]0+$", r"\1", cell)
            # Folding drops punctuation, which would turn -1 and 0.1 into other numbers.
            choice = exact.get(cell) or (folded.get(fold(cell)) if re.search(r"[^\d.,+-]", cell) else None)
            if choice is None:
                doubt = None if cell.isascii() else self._conventions.encoding_doubt
                mapping = Phrase(' (or give `labels` "{}=MEANING")', cell[:40], kind="labels_advice")
                advice = doubt or Message("{}{}", suggest(cell, spellings), mapping)
                raise InputError.of("is not known: {}", advice, kind="unknown_label", cell=cell)
            return choice

        return self.parse(name, choose, missing_ok, once=True)

    def _report(self, name: str, reasons: dict[str, str], once: bool) -> None:
        repeats = Counter(cell for cell in self.cells(name) if once and cell.strip())
        for cell in reasons:
            if repeats[cell] > 1:
                reasons[cell] = Message("{} (it is on {:,} rows)", reasons[cell], repeats[cell])
        first: dict[str, int] = {}
        for index, cell in enumerate(self.cells(name)):
            if cell in reasons:
                shown_at = first.setdefault(cell, index) if repeats[cell] > 1 else index
                self._complain_once(index, shown_at, name, reasons[cell])

    def _complain_once(self, index: int, first: int, name: str, message: str) -> None:
        if index == first:
            self.complain(index, name, message)
        else:
            self._problems.add_repeat(self.rows[index], self.rows[first], self.heading(name))

    def _labels(self, name: str, shared: bool = True) -> dict[str, str]:
        return labels_for((name, self.heading(name)), self._conventions.options.labels or {}, shared=shared)

    def _plain_numbers(self, name: str) -> NDArray[np.float64] | None:
        """The fast path, for a column of nothing but numbers as programs write them."""
        conventions = self._conventions
        mark = conventions.options.decimal_mark or conventions.decimal_mark_shown
        if (
            name not in self
            or self._labels(name)
            or mark == ","
            or (mark is None and conventions.separator != ",")
        ):
            return None
        try:
            values = np.array(self.cells(name), dtype=float)
        except ValueError:
            return None
        return values if np.isfinite(values).all() and "_" not in "".join(self.cells(name)) else None

    def _plain_date_times(self, name: str) -> NDArray[np.datetime64] | None:
        """The fast path, for a column of nothing but ISO date-times."""
        if (
            name not in self
            or self._labels(name, shared=False)
            or not all(map(_ISO_DATE_TIME.fullmatch, self.cells(name)))
        ):
            return None
        try:
            return np.array(self.cells(name), dtype="datetime64[ms]")
        except ValueError:
            return None

    def _decimal_mark(self, name: str) -> str | None:
        conventions, cells = self._conventions, self.cells(name)
        shown = (
            conventions.options.decimal_mark or decimal_mark_shown(cells) or conventions.decimal_mark_shown
        )
        if shown is None and conventions.separator == "," and not any("," in cell for cell in cells):
            return "."
        return shown

    def _days(self, name: str, stamps: list[Stamp | None]) -> NDArray[np.float64]:
        order = self._conventions.options.date_order or date_order_shown(filter(None, stamps))
        days: dict[str | None, float] = {}
        reasons: dict[str | None, str] = {None: "has no date, though other rows have"}
        for text in {stamp.date for stamp in stamps if stamp and stamp.date}:
            try:
                days[text] = (parse_date(text, order) - UNIX_EPOCH).days
            except ValueError as error:
                reasons[text] = Message("{} {}", quote(text), error)
        first: dict[str | None, int] = {}
        for index, stamp in enumerate(stamps):
            if stamp and stamp.date in reasons:  # once for each date is enough
                self._complain_once(index, first.setdefault(stamp.date, index), name, reasons[stamp.date])
        return np.array([days.get(stamp.date) if stamp else None for stamp in stamps], dtype=float)


def _accepts(parser: Callable[[str], object], text: str) -> bool:
    try:
        if text.lower() not in MISSING:
            parser(text)
    except ValueError:
        return False
    return True
