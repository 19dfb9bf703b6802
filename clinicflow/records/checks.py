"""What every kind of attendee file has to get right: ids, the size of a day, and the order of times."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from clinicflow.day import Floats, Integers
from clinicflow.errors import InputError
from clinicflow.limits import MAX_ATTENDEES, MAX_DAY_HOURS, MAX_IMPUTATIONS
from clinicflow.names import quote
from clinicflow.tables.table import Table
from clinicflow.tables.times import SECONDS_PER_DAY, format_clock_time

Texts = NDArray[np.object_]
"""Strings, with "" where there is none. Not NumPy's own string type, which pads all to the longest."""

_LONGEST_NAME = 100


def read_names(table: Table, column: str, missing_ok: bool = False) -> Texts:
    names = table.text(column, missing_ok)
    for index, name in enumerate(names):
        if name and len(name) > _LONGEST_NAME:
            table.complain(index, column, f"{quote(name)} is longer than {_LONGEST_NAME} characters")
    return np.array([name or "" for name in names], dtype=object)


def read_ids(table: Table, column: str, missing_ok: bool = False) -> Texts:
    """Programs write 12 as 12.0 in a column that has gaps, and it must still match 12 elsewhere."""
    ids = read_names(table, column, missing_ok)
    plain = {name: re.sub(r"^(\d+)[.,]0$", r"\1", unicodedata.normalize("NFKC", name)) for name in set(ids)}
    return np.array([plain[name] for name in ids], dtype=object)


def rows_of_each_imputation(table: Table, column: str) -> dict[int, Integers]:
    """Split rows by imputation number, in rising order. Without that column they are all imputation 1."""
    numbers = table.numbers(column, 0, 10**9, whole=True) if column in table else np.ones(len(table))
    distinct = np.unique(numbers[~np.isnan(numbers)])
    if len(distinct) > MAX_IMPUTATIONS:
        raise InputError(f"{table.source} is over the limit of {MAX_IMPUTATIONS:,} imputations.")
    return {int(number): np.flatnonzero(numbers == number) for number in distinct}


def check_day_sizes(table: Table, day_of_each: Iterable[str]) -> None:
    if (attendees := max(Counter(day_of_each).values(), default=0)) > MAX_ATTENDEES:
        raise InputError(
            f"{table.source} has {attendees:,} attendees in one day, over the limit of {MAX_ATTENDEES:,}."
        )


def check_visit_lengths(table: Table, times_s: Floats, rows: Sequence[int]) -> None:
    last_s = np.fmax.reduce(times_s, axis=1)
    too_long = (last_s - np.fmin.reduce(times_s, axis=1) > SECONDS_PER_DAY) | (last_s > MAX_DAY_HOURS * 3600)
    for index in np.flatnonzero(too_long).tolist():
        table.complain(rows[index], None, "is a visit of over 24 hours: correct its dates")


def check_unique(table: Table, column: str, ids: Texts, rows: Integers) -> None:
    first: dict[str, int] = {}
    for index, name in zip(rows.tolist(), ids[rows], strict=True):
        if name and (earlier := first.setdefault(name.casefold(), index)) != index:
            problem = f"{quote(name)} is also on row {table.rows[earlier]}: give each attendee their own id"
            table.complain(index, column, problem)


def check_time_order(table: Table, columns: Sequence[str], times_s: Floats) -> None:
    """`times_s` has one column for each name, in the order that they must happen. NaN is unknown."""
    latest = np.fmax.accumulate(times_s, axis=1)
    for index, previous in np.argwhere(times_s[:, 1:] < latest[:, :-1]):
        time, limit = times_s[index, previous + 1], latest[index, previous]
        earlier = table.heading(columns[int(np.argmax(times_s[index] == limit))])
        afternoon = limit <= time + 12 * 3600 and time < 7 * 3600
        table.complain(
            int(index),
            columns[previous + 1],
            f"{format_clock_time(time)} is before {earlier} at {format_clock_time(limit)}: "
            + ("add PM, or use the 24-hour clock" if afternoon else "the times are out of order"),
        )
