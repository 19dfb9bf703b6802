"""From barcode scans, or a log of events, to each visit's times and waiting places (McCreesh 2021, 1.1)."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise, takewhile
from typing import NamedTuple

import numpy as np

from clinicflow.day import STAGES, Floats
from clinicflow.errors import Message, Phrase, warn_about
from clinicflow.names import quote
from clinicflow.records.checks import Texts, check_day_sizes, check_visit_lengths, read_ids, read_names
from clinicflow.records.clock import (
    LONGEST_GAP_OVER_MIDNIGHT_S,
    Clock,
    check_night,
    in_second_half_of_night,
)
from clinicflow.records.closing import closed_by_system
from clinicflow.records.dates import (
    Calendar,
    days_between,
    on_the_date,
    read_calendar,
    with_night_shifts_whole,
)
from clinicflow.records.observations import ARRIVAL, LEAVE, Observations
from clinicflow.records.pathway import out_of_turn, stages_in_order
from clinicflow.records.people import PeopleColumns
from clinicflow.records.phases import read_phases
from clinicflow.records.places import PlaceNames
from clinicflow.records.site import Site
from clinicflow.tables.table import Table
from clinicflow.tables.times import SECONDS_PER_DAY

SCAN_TIMES = ("time", "end")

_DOORS = ("entrance", "exit")
_WAITING = ("waiting", "outside")
_DOUBLE_SCAN_S = 120  # scans this close together are one pass through a door
_SWEEP_S = 900  # how long it takes to scan everyone who is present
_ROLES_SHOWN = 40
# Two more roles, which an event's phase gives it.
_QUEUED, _CONSULTED = "joining a queue", "the end of consultation"


class _Scan(NamedTuple):
    time_s: float
    role: str
    place: str
    row: int


class _Visit(NamedTuple):
    day: str
    path: list[_Scan]


def scan_observations(
    table: Table, site: Site, clock: Clock, day_headings: Mapping[int, str]
) -> list[Observations]:
    calendar = read_calendar(table, SCAN_TIMES, clock, day_headings)
    days, shift_s = _days_of_visits(calendar, read_ids(table, "id", missing_ok=True))
    wanted = on_the_date(table, days, site)
    table = table.without(np.flatnonzero(~wanted), "on another day", as_asked=True)
    days, scans_s = days[wanted], (calendar.times_s + shift_s[:, None])[wanted]
    clock.check(table, "time", missing_ok=False)
    clock.check(table, "end")
    check_night(table, SCAN_TIMES, scans_s, clock, site.settings)

    ids, columns = read_ids(table, "id"), PeopleColumns(table)
    visits = list(_visits(table, PlaceNames(site), ids, days, scans_s))
    paths = _without_closing_scans(table, [visit.path for visit in visits])
    days = np.array([visit.day for visit in visits], dtype=object)
    check_day_sizes(table, days)
    rows_of_each = [sorted({scan.row for scan in visit.path}) for visit in visits]
    people = columns.gather(rows_of_each, ids[[rows[0] for rows in rows_of_each]], days)
    table.check()

    _warn_of_long_cases(table, paths, ids)
    stages = _stages(paths, site)
    if stages != STAGES:
        table.note(f"The stages are {', '.join(stages)}, in that order.")
    times_s = np.array([_times(path, stages) for path in paths])
    times_s[out_of_turn(stages, times_s)] = np.nan
    ends_s = np.array([_consultation_end(path) for path in paths])
    first_s, last_s = (np.array([path[end].time_s for path in paths]) for end in (0, -1))
    check_visit_lengths(table, np.column_stack([first_s, last_s]), [path[-1].row for path in paths])
    recorded = Observations(
        source=table.source,
        clinic=site.name,
        rooms=site.rooms,
        settings=site.settings,
        stages=stages,
        days=days,
        people=people,
        times_s=times_s,
        consultation_end_s=ends_s,
        first_scan_s=first_s,
        last_scan_s=last_s,
        places=np.array([[_waited_for(stage, path) for stage in stages] for path in paths], dtype=object),
        seen_at_stage=np.array([[_first(stage, path) is not None for stage in stages] for path in paths]),
        consultation_room=np.array([_consultation_room(path) for path in paths], dtype=object),
    )
    return [_with_those_present_at_either_end(recorded)]


def _days_of_visits(calendar: Calendar, ids: Texts) -> tuple[Texts, Floats]:
    """The day on which each scan's visit began, and the seconds to add where that was the day before."""
    days, clock_s = calendar.days.copy(), calendar.times_s[:, 0]
    shift_s, began_s = np.zeros(len(days)), clock_s.copy()
    rows_of: dict[str, dict[str, list[int]]] = {}
    for row in np.argsort(clock_s, kind="stable")[: (~np.isnan(clock_s)).sum()].tolist():
        rows_of.setdefault(ids[row].casefold(), {}).setdefault(days[row], []).append(row)

    def are_joined(evening: int, morning: int) -> bool:
        return clock_s[morning] + SECONDS_PER_DAY - clock_s[evening] <= LONGEST_GAP_OVER_MIDNIGHT_S / 2

    for by_day in rows_of.values():
        for rows in by_day.values():
            began_s[rows] = clock_s[rows[0]]
        # A log with one date, or none, holds both ends of the night under it.
        pairs = [(day, day) for day in by_day if not calendar.is_dated]
        pairs += [pair for pair in pairwise(sorted(by_day)) if days_between(*pair) == 1]
        for evening, morning in pairs:
            last, rows = by_day[evening][-1], by_day[morning]
            is_closed_at_midnight = evening != morning and clock_s[rows[-1]] < 60
            if (are_joined(last, rows[0]) or is_closed_at_midnight) and not shift_s[last]:
                gaps = np.flatnonzero(np.diff(clock_s[rows]) > LONGEST_GAP_OVER_MIDNIGHT_S)
                if gaps.size or evening != morning:
                    moved = rows[: gaps[0] + 1] if gaps.size else rows
                    days[moved], shift_s[moved] = evening, SECONDS_PER_DAY
                    began_s[rows] = clock_s[last]
    after_midnight = in_second_half_of_night(began_s)
    days = with_night_shifts_whole(calendar._replace(days=days), after_midnight)
    return days, shift_s + SECONDS_PER_DAY * after_midnight


def _visits(table: Table, names: PlaceNames, ids: Texts, days: Texts, scans_s: Floats) -> Iterator[_Visit]:
    """A ticket's number may be used again on another day, or on the same day once its visit is over."""

    def scan_point(name: str) -> tuple[str, str]:
        role = names.role(name)
        return role, names.waiting_place(name) if role in _WAITING else name

    written = read_names(table, "location", missing_ok=True)
    points = table.parse("location", scan_point, once=True)
    visits = list(zip(days, ids, strict=True))
    phases = read_phases(table, visits, list(written), (scans_s[:, 1] > scans_s[:, 0]).tolist())
    named = {place: names.phase(place) for _, place in filter(None, set(points))}
    roles: dict[str, str] = {}
    scans: dict[tuple[str, str], list[_Scan]] = {}
    for row, (point, (start_s, end_s)) in enumerate(zip(points, scans_s.tolist(), strict=True)):
        if end_s < start_s:
            table.complain(row, "end", f"is before {table.heading('time')}: the times are out of order")
        if point:
            role, place = point
            role = roles[written[row]] = _in_phase(role, named[place])
            role = _in_phase(role, phases[row])
            own = scans.setdefault((days[row], ids[row].casefold()), [])
            own += [_Scan(time_s, role, place, row) for time_s in (start_s, end_s) if not np.isnan(time_s)]
    _note_roles(table, roles)
    for (day, _), path in scans.items():
        # A wait ends as service starts, and the two must not depend on the order of the rows.
        busy = {scan.time_s for scan in path if scan.role != _QUEUED}
        path = [scan for scan in path if scan.role != _QUEUED or scan.time_s not in busy]
        path.sort(key=lambda scan: scan.time_s)
        start, consulted = 0, False
        for position, (previous, scan) in enumerate(pairwise(path), start=1):
            consulted |= previous.role in ("consultation", _CONSULTED)
            comes_again = consulted and previous.role in _DOORS and scan.role == "entrance"
            if comes_again and any(later.role in STAGES for later in path[position:]):
                yield _Visit(day, path[start:position])
                start, consulted = position, False
        if path:
            yield _Visit(day, path[start:])


def _in_phase(role: str, phase: str | None) -> str:
    if phase in ("waiting", "skipped") and role not in (*_DOORS, *_WAITING, "other"):
        return _QUEUED
    return _CONSULTED if (role, phase) == ("consultation", "ended") else role


def _note_roles(table: Table, roles: Mapping[str, str]) -> None:
    shown = [f"{quote(name)} as {role}" for name, role in roles.items() if name != role]
    if shown:
        listed = ", ".join(shown[:_ROLES_SHOWN]) + (", ..." if len(shown) > _ROLES_SHOWN else "")
        advice = Phrase(' To change one, give `places` "NAME=ROLE".', kind="roles_advice")
        table.note(Message("Taking {}.{}", listed, advice))


def _without_closing_scans(table: Table, paths: list[list[_Scan]]) -> list[list[_Scan]]:
    earlier = [[scan for scan in path if scan.time_s < path[-1].time_s] for path in paths]
    before_s = np.array([path[-1].time_s if path else np.nan for path in earlier])
    closed = closed_by_system(table.source, np.array([path[-1].time_s for path in paths]), before_s)
    return [earlier[at] if closed[at] else path for at, path in enumerate(paths)]


def _warn_of_long_cases(table: Table, paths: list[list[_Scan]], ids: Texts) -> None:
    """A hospital's event log may follow a case for weeks, which is no visit to a waiting room."""
    visits = Counter(ids[path[0].row] for path in paths)
    resumed = sum(
        visits[ids[path[0].row]] > 1 and not any(scan.role in ("entrance", "files") for scan in path)
        for path in paths
    )
    if resumed > len(paths) / 4:
        parts = f"{resumed:,} of {len(paths):,} visits are parts of cases that run over several days"
        warn_about(table.source, f"{parts}. Each day is read as a visit, so the waits may be far from true.")


def _stages(paths: list[list[_Scan]], site: Site) -> tuple[str, ...]:
    seen = {scan.role for path in paths for scan in path}

    def first_s(stage: str) -> Floats:
        return np.array(
            [next((scan.time_s for scan in path if scan.role == stage), np.nan) for path in paths]
        )

    further = [stage for stage in site.further_stages if stage in seen]
    return stages_in_order({stage: first_s(stage) for stage in (*STAGES, *further)})


def _first(role: str, path: list[_Scan]) -> int | None:
    return next((position for position, scan in enumerate(path) if scan.role == role), None)


def _times(path: list[_Scan], stages: tuple[str, ...]) -> list[float]:
    """Arrival, each stage and leaving. A scan at a stage counts only before any at a later one."""

    def stage_time(stage: str) -> float:
        later_stages = [later for later in stages[stages.index(stage) + 1 :] if later in STAGES]
        later_stages += [_CONSULTED] if "consultation" in (stage, *later_stages) else []
        first = next((scan for scan in path if scan.role in (stage, *later_stages)), None)
        return first.time_s if first and first.role == stage else np.nan

    first, last = path[0], path[-1]
    one_pass = last.time_s - first.time_s <= _DOUBLE_SCAN_S and {scan.role for scan in path} == {first.role}
    arrived = first.role in _DOORS and not (one_pass and first.role == "exit")
    left = last.role in _DOORS and not (one_pass and arrived)
    return [
        first.time_s if arrived else np.nan,
        *map(stage_time, stages),
        last.time_s if left else np.nan,
    ]


def _waited_for(stage: str, path: list[_Scan]) -> str:
    path = [scan for scan in path if scan.role != _QUEUED]
    position = _first(stage, path)
    return path[position - 1].place if position and path[position - 1].role in _WAITING else ""


def _consultation_end(path: list[_Scan]) -> float:
    """The last of the scans in a row at consultation, where the log has both its start and its end."""
    start, end = _first("consultation", path), _first(_CONSULTED, path)
    if end is not None:
        return path[end].time_s
    during = [] if start is None else list(takewhile(lambda scan: scan.role == "consultation", path[start:]))
    return during[-1].time_s if during and during[-1].time_s - during[0].time_s > _DOUBLE_SCAN_S else np.nan


def _consultation_room(path: list[_Scan]) -> str:
    position = _first("consultation", path)
    return "" if position is None else path[position].place


def _with_those_present_at_either_end(recorded: Observations) -> Observations:
    """Where the log doesn't mark them, they are those scanned indoors as collection starts or ends."""
    hours, people, times_s = recorded.hours, recorded.people, recorded.times_s.copy()

    def marked(stated: Floats, time: int, in_sweep: np.ndarray) -> Floats:
        # Where nobody is scanned at that door, a missing scan there says nothing.
        swept = np.isnan(times_s[:, time]) & in_sweep & ~np.isnan(times_s[:, time]).all()
        flags = swept.astype(float) if np.isnan(stated).all() and swept.any() else stated
        times_s[flags == 1, time] = np.nan
        return flags

    early = marked(
        people.arrived_early, ARRIVAL, recorded.first_scan_s <= hours.collection_starts_s + _SWEEP_S
    )
    late = marked(people.left_late, LEAVE, recorded.last_scan_s >= hours.collection_ends_s - _SWEEP_S)
    return recorded.replace(times_s=times_s, people=replace(people, arrived_early=early, left_late=late))
