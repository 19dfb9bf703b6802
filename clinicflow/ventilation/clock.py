"""A log's times: elapsed, on the local clock or in UTC, and the dates that a user keeps."""

import re
from datetime import UTC, date, datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from clinicflow.errors import InputError, warn_about
from clinicflow.names import quote
from clinicflow.tables.cells import clean
from clinicflow.tables.table import Table
from clinicflow.tables.zones import zone_named
from clinicflow.ventilation.fit import FEWEST_READINGS
from clinicflow.ventilation.layout import UNITS_PER_HOUR, time_kind
from clinicflow.ventilation.log import Floats, Rows, is_dated


def read_times(table: Table) -> tuple[Floats, np.datetime64 | None]:
    """Hours, and the time at hour 0 if the log has clock times."""
    for unit, per_hour in UNITS_PER_HOUR.items():
        if unit in table:
            return table.numbers(unit, -1e9, 1e13, missing_ok=True) / per_hour, None
    if "time" not in table:
        text = (
            '{} needs one column of times. It has {}. Give `columns` "HEADING=time" for clock times, or '
            '"HEADING=minutes" (or seconds, or hours).'
        )
        raise InputError.of(text, table.source, ", ".join(map(quote, table.headings[:30])))
    if any(_is_small_number(clean(cell)) for cell in table.cells("time")[:1000]):
        heading = table.heading("time")
        text = (
            '{}: {} holds bare numbers, in an unknown unit. Give `columns` "{}=minutes" (or seconds, or '
            "hours), or head the column 'seconds', 'minutes' or 'hours'. Write clock times like 07:05."
        )
        raise InputError.of(text, table.source, quote(heading), heading)
    first_column, second_column = ("date", "time") if "date" in table else ("time", None)
    stamps = table.date_times(first_column, second_column, missing_ok=True)
    table.check()
    timed = ~np.isnat(stamps)
    steps = np.diff(stamps[timed]).astype(float)
    if (steps < 0).sum() > (steps > 0).sum():
        # Newest first: read again from the oldest, so that times with no date pass midnight forwards.
        stamps = table.only(range(len(table) - 1, -1, -1)).date_times(first_column, second_column, True)[::-1]
    known = stamps[timed]
    first = known.min() if len(known) else np.datetime64(0, "ms")
    return (stamps - first) / np.timedelta64(1, "h"), first


def is_in_utc(table: Table) -> bool:
    if "time" not in table:
        return False
    cells = [clean(cell) for cell in table.cells("time")[:20] if cell.strip()]
    return time_kind(f"time {table.heading('time')}", cells) == "utc" or (
        "date" in table and "utc" in table.heading("time").lower()
    )


def on_local_clock(moment: np.datetime64, time_zone: str) -> np.datetime64:
    in_utc = datetime.fromisoformat(str(moment.astype("datetime64[s]"))).replace(tzinfo=UTC)
    return moment + np.timedelta64(in_utc.astimezone(zone_named(time_zone)).utcoffset() or timedelta())


def outside_dates(
    hours: Floats, starts_at: np.datetime64 | None, first_date: date | None, last_date: date | None
) -> NDArray[np.bool_]:
    if first_date is None and last_date is None:
        return np.zeros(len(hours), dtype=bool)
    if starts_at is None or not is_dated(starts_at):
        raise InputError.of(
            "the log has no dates, so leave out `first_date` and `last_date`.", key="first_date"
        )
    days = (starts_at + np.round(hours * 3_600_000).astype("timedelta64[ms]")).astype("datetime64[D]")
    outside = (days < np.datetime64(first_date or date.min)) | (days > np.datetime64(last_date or date.max))
    if outside.all():
        text = "the log runs from {} to {}, and has no readings from `first_date` to `last_date`."
        raise InputError.of(text, days.min(), days.max(), key="first_date")
    return outside


def without_clock_changes(table: Table, indices: Rows, hours: Floats, ppm: Floats) -> Floats:
    """Sorting would shuffle together two series that cover the same times, so look for those first."""
    direction = -1 if (np.diff(hours) < 0).sum() > (np.diff(hours) > 0).sum() else 1
    hours, ppm, indices = hours[::direction].copy(), ppm[::direction], indices[::direction]
    edges = [0, *(np.flatnonzero(np.diff(hours) < 0) + 1), len(hours)]
    for start, turn, end in zip(edges, edges[1:], edges[2:], strict=False):
        if min(turn - start, end - turn) < 3 * FEWEST_READINGS:
            continue
        before, after = hours[start:turn], hours[turn:end]
        overlap = (after >= before[0]) & (after <= before[-1])
        repeated = np.interp(after[overlap], before, ppm[start:turn])
        if np.allclose(repeated, ppm[turn:end][overlap], equal_nan=True):
            continue
        if abs(after[0] + 1 - before[-1] - np.median(np.diff(before))) < 1 / 60:
            where = f"{table.source}, row {table.rows[indices[turn]]}"
            warn_about(where, "the clock goes back an hour. Later times are kept on the earlier clock.")
            hours[turn:] += 1
        else:
            advice = "goes back over earlier times with other readings: keep one logger's series in a file"
            table.complain(int(indices[turn]), None, advice)
    return hours[::direction]


def _is_small_number(cell: str) -> bool:
    """Not a spreadsheet's date (five digits), its time of day (below 1), or a time such as 0705."""
    return bool(re.fullmatch(r"[1-9]\d{0,2}(?:[.,]\d+)?", cell))
