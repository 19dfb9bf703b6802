"""An attendee table or register: a row for each visit, of which any cell may be missing."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from clinicflow.day import STAGES, Floats, Integers
from clinicflow.errors import InputError, warn_about
from clinicflow.names import fold, quote, quote_first, quote_headings
from clinicflow.records.checks import (
    Texts,
    check_day_sizes,
    check_time_order,
    check_visit_lengths,
    read_ids,
    read_names,
    rows_of_each_imputation,
)
from clinicflow.records.clock import Clock, check_night, in_second_half_of_night, past_midnight
from clinicflow.records.closing import closed_by_system
from clinicflow.records.dates import days_by_restarts, on_the_date, read_calendar, with_night_shifts_whole
from clinicflow.records.headings import DURATIONS, attendee_columns
from clinicflow.records.observations import TIMES, Observations
from clinicflow.records.pathway import out_of_turn, stages_in_order
from clinicflow.records.people import PeopleColumns
from clinicflow.records.places import PlaceNames
from clinicflow.records.site import Site
from clinicflow.tables.cells import MISSING, UNCALCULATED, clean
from clinicflow.tables.mapping import starter_mapping
from clinicflow.tables.table import Table
from clinicflow.tables.times import SECONDS_PER_DAY

_END = "consultation_end"
_NUMBER = re.compile(r"\s*\d+(?:[.,]\d+)?\s*")
_CLOCK_LIKE = re.compile(r"\d[:h]\d\d|^\d\d?[.,]\d\d?$|^\d{3,4}$|^0[.,]\d+$|\d ?[ap]\.?m", re.IGNORECASE)


def time_columns(table: Table, site: Site) -> list[str]:
    """The columns that hold times. A heading such as Triage or Pharmacy may be over something else."""
    _take_dates_with_times(table)
    names = [name for name in ("arrival", *STAGES, _END, *site.further_stages, "leave") if name in table]
    usual = [name for name in names if name in TIMES]
    clock = Clock(table, usual or names)
    are_worded = any(":" in cell for name in usual for cell in table.cells(name))

    def holds_times(name: str, cells: Sequence[str]) -> bool:
        if UNCALCULATED in cells:
            return True  # so that it is refused
        if name in usual:
            return any(clock.stamp(cell) or _CLOCK_LIKE.search(cell) for cell in cells)
        # Beside times such as 7:30, a number under Payment or Lab is an amount or a code.
        return any(clock.stamp(cell) and not (are_worded and _NUMBER.fullmatch(cell)) for cell in cells)

    keys = {column.name: column.keys for column in attendee_columns(site.further_stages)}
    for name in names:
        if holds_times(name, table.cells(name)):
            continue
        filled = [cell for cell in table.cells(name) if clean(cell).lower() not in MISSING]
        rivals = [
            position
            for position, cells in table.unused_cells().items()
            if fold(table.headings[position]) in keys[name] and holds_times(name, cells)
        ]
        if filled and name in usual and not rivals:
            taken = f"{quote(table.heading(name))} would be taken for the time of {name}"
            held = f"but holds the likes of {quote(filled[0])}"
            warn_about(table.source, f"{taken}, {held}. Rename it, or correct its cells.")
        if rivals or filled or name not in usual:
            table.use(name, rivals[0] if rivals else None)
    if "arrival" not in table and "date" in table and len(set(clock.stamps(table, "date")) - {None}) > 1:
        times = {stamp.seconds for stamp in clock.stamps(table, "date") if stamp}
        if len(times) > 1:
            table.use("arrival", table.position("date"))
            table.use("date", None)
            names.insert(0, "arrival")
    for duration, time in DURATIONS.items():
        if duration in table and (time in table or "arrival" not in table):
            table.use(duration, None)
    _check_layout(table, clock)
    return [name for name in dict.fromkeys(names) if name in table]


def _take_dates_with_times(table: Table) -> None:
    """Record systems head a moment "Discharge Date", though it has a time of day too."""
    clock = Clock(table, ())
    for position, cells in table.unused_cells().items():
        key = fold(table.headings[position])
        own = re.sub("^date(?:of)?|date$", "", key)
        if own != key and len({stamp.seconds for cell in cells[:100] if (stamp := clock.stamp(cell))}) > 1:
            for column in attendee_columns():
                if own in column.keys and column.name in (*TIMES, _END) and column.name not in table:
                    table.use(column.name, position)


def _check_layout(table: Table, clock: Clock) -> None:
    """A visit's start or end must not be invented while an unused column may hold it."""
    idle = [
        table.headings[position] or f"#{position + 1}"
        for position, cells in table.unused_cells().items()
        if 2 * sum(":" in cell and bool(clock.stamp(cell)) for cell in cells[:100]) > len(cells[:100])
    ]
    known = [name for name in TIMES if name in table]
    has_end = any(name in table for name in ("consultation", _END, "leave", *DURATIONS))
    has_start = any(name in table for name in ("arrival", "files", "vitals"))
    if known and not (idle and not (has_start and has_end)):
        return
    if known:
        moment = "ended" if has_start else "began"
        problem = f"doesn't say when visits {moment}, unless in {' or '.join(map(quote, idle[:5]))}."
    else:
        problem = (
            f"doesn't say what the times in {quote_first(idle)} are." if idle else "has no column of times."
        )
        problem += f" An attendee table has some of {', '.join(TIMES)}; "
        problem += "a scan log has id, time and location."
    matched = {table.position(name): name for name in table.columns_used}
    names = ["id", "date", *TIMES, _END, "pharmacy", *DURATIONS, "age", "visit_reason", "time", "location"]
    seen = quote_headings(table.headings)
    mapping = starter_mapping(table.headings, matched, names)
    raise InputError.of("{} {} Its headings are {}.{}", table.source, problem, seen, mapping)


def attendee_observations(
    table: Table, site: Site, columns: Sequence[str], clock: Clock, day_headings: Mapping[int, str]
) -> list[Observations]:
    """An Observations for each imputation that the table holds."""
    calendar = read_calendar(table, columns, clock, day_headings)
    clock_s = calendar.times_s if calendar.is_dated else past_midnight(calendar.times_s)
    first_s = np.fmin.reduce(clock_s, axis=1)
    after_midnight = in_second_half_of_night(first_s)
    clock_s = clock_s + SECONDS_PER_DAY * after_midnight[:, None]
    days = with_night_shifts_whole(calendar, after_midnight)
    ids = _ids(table)
    if "imputation" not in table:
        days = days_by_restarts(table, days, ids, clock_s)
    wanted = on_the_date(table, days, site)
    table = table.without(np.flatnonzero(~wanted), "on another day", as_asked=True)
    days, ids, clock_s = days[wanted], ids[wanted], clock_s[wanted]

    for name in columns:
        clock.check(table, name)
    check_night(table, columns, clock_s, clock, site.settings)
    stages, times_s, end_s = _times(table, dict(zip(columns, clock_s.T, strict=True)))
    people = PeopleColumns(table)
    places = _waiting_places(table, stages, PlaceNames(site))
    consultation_room = read_names(table, "consultation_room", missing_ok=True)

    observations = []
    for rows in rows_of_each_imputation(table, "imputation").values():
        check_day_sizes(table, days[rows])
        _check_repeats(table, rows, ids, days, times_s)
        recorded = Observations(
            source=table.source,
            clinic=site.name,
            rooms=site.rooms,
            settings=site.settings,
            stages=stages,
            days=days[rows],
            people=people.gather([[row] for row in rows.tolist()], ids[rows], days[rows]),
            times_s=times_s[rows],
            consultation_end_s=end_s[rows],
            first_scan_s=np.full(len(rows), np.nan),
            last_scan_s=np.full(len(rows), np.nan),
            places=places[rows],
            seen_at_stage=~np.isnan(times_s[rows, 1:-1]),
            consultation_room=consultation_room[rows],
        )
        observations.append(recorded)
    return observations


def _ids(table: Table) -> Texts:
    """Someone with no id is known by their row."""
    ids = read_ids(table, "id", missing_ok=True)
    if (unnamed := np.flatnonzero(ids == "")).size:
        table.note(f"{len(unnamed):,} with no id are named after their rows.")
        ids[unnamed] = [f"row {table.rows[index]}" for index in unnamed]
    return ids


def _times(table: Table, recorded: dict[str, Floats]) -> tuple[tuple[str, ...], Floats, Floats]:
    """The stages in order, the times from arrival to leaving, and when each consultation ended."""
    unknown = np.full(len(table), np.nan)
    for duration, time in DURATIONS.items():
        if duration in table:
            minutes = table.numbers(duration, 0, SECONDS_PER_DAY / 60, missing_ok=True)
            recorded[time] = recorded["arrival"] + np.round(60 * minutes)
    recorded = _without_closing_times(table, recorded)
    at_stages = dict.fromkeys(STAGES, unknown) | {
        name: times for name, times in recorded.items() if name not in ("arrival", _END, "leave")
    }
    stages = stages_in_order(at_stages)
    if stages != STAGES:
        table.note(f"The stages are {', '.join(stages)}, in that order.")
    names = ["arrival", *stages, "leave"]
    times_s = np.column_stack([recorded.get(name, unknown) for name in names])
    if (strays := out_of_turn(stages, times_s)).any():
        table.note(f"{strays.sum():,} times that are out of that order count as waiting for the next stage.")
        times_s[strays] = np.nan
    end_s = recorded.get(_END, unknown)
    columns = {time: duration for duration, time in DURATIONS.items() if duration in table}
    check_time_order(table, [columns.get(name, name) for name in names], times_s)
    with_end = np.column_stack(
        [np.fmax.reduce(times_s[:, : stages.index("consultation") + 2], axis=1), end_s]
    )
    check_time_order(table, ["consultation", _END, "leave"], np.column_stack([with_end, times_s[:, -1]]))
    check_visit_lengths(table, times_s, range(len(table)))
    return stages, times_s, end_s


def _without_closing_times(table: Table, recorded: dict[str, Floats]) -> dict[str, Floats]:
    times_s = np.column_stack(list(recorded.values()))
    last_s = np.fmax.reduce(times_s, axis=1)
    before_s = np.fmax.reduce(np.where(times_s < last_s[:, None], times_s, np.nan), axis=1)
    closed_s = np.where(closed_by_system(table.source, last_s, before_s), last_s, np.nan)
    return {name: np.where(own_s == closed_s, np.nan, own_s) for name, own_s in recorded.items()}


def _check_repeats(table: Table, rows: Integers, ids: Texts, days: Texts, times_s: Floats) -> None:
    """A patient may come twice in a day, but a row that repeats another was entered twice."""
    first: dict[tuple[str, str, bytes], int] = {}
    for index in rows.tolist():
        earlier = first.setdefault((days[index], ids[index].casefold(), times_s[index].tobytes()), index)
        if earlier != index:
            problem = (
                f"is also on row {table.rows[earlier]} with the same times: delete one, or give it its own id"
            )
            table.complain(index, "id", f"{quote(ids[index])} {problem}")


def _waiting_places(table: Table, stages: Sequence[str], names: PlaceNames) -> Texts:
    """A stage's own column, or else the `place` column."""

    def resolved(column: str) -> Texts:
        read_names(table, column, missing_ok=True)  # for its checks
        return np.array(
            [name or "" for name in table.parse(column, names.waiting_place, missing_ok=True, once=True)],
            dtype=object,
        )

    anywhere = resolved("place")
    by_stage = [resolved(f"{stage}_place") for stage in stages]
    return np.column_stack([np.where(own == "", anywhere, own) for own in by_stage])
