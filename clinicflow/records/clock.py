"""A register's columns of times, read together since only together do they show how they were written."""

import datetime
import re
from collections.abc import Callable, Iterable, Sequence
from functools import cache

import numpy as np

from clinicflow.day import Flags, Floats
from clinicflow.errors import InputError, Message, warn_about
from clinicflow.records.collection import RecordSettings
from clinicflow.tables.bare_times import bare_times_shown, parse_time
from clinicflow.tables.cells import clean
from clinicflow.tables.options import how_to_set
from clinicflow.tables.table import Table
from clinicflow.tables.times import SECONDS_PER_DAY, Stamp, format_clock_time
from clinicflow.tables.zones import heading_says_utc, on_clock_of, zone_named

HOUR_S = 3600
NOON_S = 12 * HOUR_S
EVENING_S = 18 * HOUR_S
LONGEST_GAP_OVER_MIDNIGHT_S = 8 * HOUR_S  # a longer one is likelier to be a slip of the pen

_NIGHT_ENDS = datetime.time(4)
_NEXT_DAY = re.compile(r"(2[4-9]|[34]\d)(:\d\d:\d\d(?:\.\d+)?)")  # 25:10:00, as we and spreadsheets write it


class Clock:
    """Reads the times of one file."""

    def __init__(self, table: Table, columns: Iterable[str]) -> None:
        cells = {cell for name in columns if name in table for cell in table.cells(name)}
        self._bare_times = table.options.bare_times or bare_times_shown(cells)
        if self._bare_times == "clock" and any(re.fullmatch(r"\d\d?[.,]\d\d?|\d{3}", cell) for cell in cells):
            table.note("Times such as 7.30 or 730 are read as 07:30.")
        self._localised: Callable[[Stamp], Stamp] = lambda stamp: stamp
        self.stamp = cache(self._stamp_or_none)

    def keep_local_time(self, table: Table, columns: Iterable[str], time_zone: str | None) -> None:
        """Move times in UTC to the clinic's clock, or say that they are not on it."""
        names = [name for name in columns if name in table]
        headed = [heading_says_utc(table.heading(name)) for name in names]
        stamps = [stamp for name in names for stamp in set(self.stamps(table, name)) if stamp]
        in_utc = [all(headed) or stamp.is_utc for stamp in stamps]
        advice = how_to_set("time_zone", "+02:00", "clinics.imputation")
        advice = Message("For a clinic two hours ahead of UTC, {}.", advice)
        if any(headed) and not all(in_utc):
            raise InputError(f"{table.source}: only some columns of times are in UTC. Put all on one clock.")
        if time_zone and (any(in_utc) or any(stamp.utc_offset_seconds for stamp in stamps)):
            zone = zone_named(time_zone)
            self._localised = lambda stamp: (
                on_clock_of(zone, stamp, table.options.date_order)
                if all(headed) or stamp.is_utc or stamp.utc_offset_seconds
                else stamp
            )
            self.stamp.cache_clear()
            table.note(f"Times are moved to the clock of {time_zone}.")
        elif time_zone:
            warn_about(table.source, Message("the times are not marked as UTC, so `time_zone` is not used."))
        elif any(in_utc) and not all(in_utc):
            raise InputError.of("{}: some times are in UTC, and others are not. {}", table.source, advice)
        elif any(in_utc):
            text = "the times are in UTC, so the clinic's hours are out unless its clock is too. {}"
            warn_about(table.source, Message(text, advice))

    def stamps(self, table: Table, name: str) -> list[Stamp | None]:
        """Without complaint, since the rows may yet be left out. `check` complains."""
        return list(map(self.stamp, table.cells(name))) if name in table else [None] * len(table)

    def has_time(self, table: Table, columns: Iterable[str]) -> Flags:
        found = [[stamp is not None for stamp in self.stamps(table, name)] for name in columns]
        return np.sum(found, axis=0) > 0

    def check(self, table: Table, name: str, missing_ok: bool = True) -> None:
        table.parse(name, lambda cell: self.stamp(cell) or self._parse(cell), missing_ok, free_text=True)

    def _stamp_or_none(self, cell: str) -> Stamp | None:
        try:
            return self._parse(clean(cell))
        except ValueError:
            return None

    def _parse(self, cell: str) -> Stamp:
        if late := _NEXT_DAY.fullmatch(cell):
            seconds = parse_time(f"{int(late[1]) - 24}{late[2]}", None).seconds or 0
            return Stamp(None, seconds + SECONDS_PER_DAY)
        return self._localised(parse_time(cell, self._bare_times))


def check_night(
    table: Table, columns: Sequence[str], times_s: Floats, clock: Clock, settings: RecordSettings
) -> None:
    """In a day clinic's register, 1:30 is far likelier to be a slip for 13:30 than true."""
    if (settings.opens or _NIGHT_ENDS) < _NIGHT_ENDS or (times_s >= 22 * HOUR_S).any():
        return
    for index, column in np.argwhere(times_s < _NIGHT_ENDS.hour * HOUR_S).tolist():
        if columns[column] in table:
            cell = table.cells(columns[column])[index]
            if (stamp := clock.stamp(cell)) and not stamp.date and "a" not in cell.lower():
                night = f"{format_clock_time(times_s[index, column])} is at night"
                advice = how_to_set("opens", "00:00", "clinics.imputation")
                text = "{}: add PM or use the 24-hour clock. If the clinic was open, {}"
                table.complain(index, columns[column], Message(text, night, advice))


def past_midnight(times_s: Floats) -> Floats:
    """In a visit that was under way in the evening, the small hours are the next day's."""
    evening_s = np.fmax.reduce(np.where(times_s >= EVENING_S, times_s, np.nan), axis=1, keepdims=True)
    small_s = np.fmin.reduce(np.where(times_s < NOON_S, times_s, np.nan), axis=1, keepdims=True)
    crosses = (
        small_s + SECONDS_PER_DAY - np.minimum(evening_s, SECONDS_PER_DAY) <= LONGEST_GAP_OVER_MIDNIGHT_S
    )
    after_evening = np.logical_or.accumulate(times_s >= EVENING_S, axis=1)
    return times_s + SECONDS_PER_DAY * (crosses & after_evening & (times_s < NOON_S))


def in_second_half_of_night(first_s: Floats) -> Flags:
    """Those who came after midnight, where people come by night and never by day."""
    by_day = (first_s >= 10 * HOUR_S) & (first_s < 16 * HOUR_S)
    is_night_shift = not by_day.any() and (first_s >= EVENING_S).any() and (first_s < 4 * HOUR_S).any()
    return (first_s < NOON_S) & is_night_shift
