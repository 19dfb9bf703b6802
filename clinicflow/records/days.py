"""From any attendee table or scan log to days that the model can run."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path

from clinicflow.clinic import Room
from clinicflow.day import Day, VisitReason
from clinicflow.errors import InputError
from clinicflow.limits import MAX_CLINICS
from clinicflow.names import quote, suggest
from clinicflow.records.attendee_table import attendee_observations, time_columns
from clinicflow.records.checks import read_ids
from clinicflow.records.clock import Clock
from clinicflow.records.collection import RecordSettings
from clinicflow.records.dates import find_date_column
from clinicflow.records.headings import SCAN_COLUMNS, attendee_columns
from clinicflow.records.impute.days import impute
from clinicflow.records.observations import TIMES, Observations
from clinicflow.records.places import place_key
from clinicflow.records.rows import visits_only
from clinicflow.records.scan_log import SCAN_TIMES, scan_observations
from clinicflow.records.site import Site
from clinicflow.tables.header import Column
from clinicflow.tables.options import TableOptions
from clinicflow.tables.reader import load_table, preview_table
from clinicflow.tables.table import Table

_AUTHORS_COLUMN = Column("gap_arrive_files", required=False)


def load_days(
    path: Path | str,
    rooms: Sequence[Room],
    settings: RecordSettings | None = None,
    *,
    clinic: str | None = None,
    seed: int = 1,
    options: TableOptions | None = None,
) -> tuple[Day, ...]:
    """The days in an attendee table or scan log, with their imputations if it has gaps.

    `clinic` picks the rows of one clinic from a file that has several.
    """
    site = Site(clinic or "", tuple(rooms), settings or RecordSettings())
    by_date = days_by_date(path, site, seed, options)
    # Runs cycle through these, so any first few should be of different dates.
    return tuple(day for copies in zip_longest(*by_date.values()) for day in copies if day is not None)


def days_by_date(
    path: Path | str, site: Site, seed: int, options: TableOptions | None
) -> dict[str, list[Day]]:
    """The completed copies of each day. Records that give no date have the one key ""."""
    if not site.rooms:
        raise InputError(f"{path}: the clinic needs at least one room for its attendees to wait in.")
    found = read_observations(path, site, options)
    if len(found) > 1:
        names = ", ".join(quote(days[0].clinic) for days in found)
        raise InputError(f"{path} holds several clinics ({names}): say which one is wanted.")
    (completed,) = complete(found, seed=seed)
    if (completed[0].people.visit_reason == VisitReason.UNKNOWN).all():
        warnings.warn(f"{path} gives no visit reasons, so ccmdd finds no ART visits to drop.", stacklevel=2)
    by_date: dict[str, list[Day]] = {}
    for imputation in completed:
        for date, day in imputation.by_day().items():
            by_date.setdefault(date, []).append(day.to_day())
    return by_date


def columns_of(path: Path | str, site: Site, options: TableOptions | None) -> Sequence[Column]:
    """The columns to look for: SCAN_COLUMNS if the file has a row for each event, or else a register's."""
    register = attendee_columns(site.further_stages)
    of_scans = [
        replace(column, required=False) for column in SCAN_COLUMNS if column.name in (*SCAN_TIMES, "location")
    ]
    present = preview_table(path, [*of_scans, *register, _AUTHORS_COLUMN], options).columns
    if _AUTHORS_COLUMN.name in present:
        raise InputError.of(
            "{} is in the authors' format: give it as the authors' `attendees`, with its `inputs`.", path
        )
    has_events = "time" in present and "location" in present
    return SCAN_COLUMNS if has_events and present.keys().isdisjoint(TIMES) else register


def read_observations(path: Path | str, site: Site, options: TableOptions | None) -> list[list[Observations]]:
    """For each clinic in the file, or only the named site, each imputation that the file holds."""
    columns = columns_of(path, site, options)

    def clinics(table: Table) -> list[list[Observations]]:
        times = SCAN_TIMES if columns is SCAN_COLUMNS else time_columns(table, site)
        clock = Clock(table, times)
        table, day_headings = visits_only(table, times, clock)
        if not len(table):
            raise InputError(f"{table.source} has no times to impute from, nor any other detail of a visit.")
        clock.keep_local_time(table, times, site.settings.time_zone)
        if len({stamp.date for name in times for stamp in clock.stamps(table, name) if stamp} - {None}) < 2:
            find_date_column(table)
        return [
            scan_observations(rows, replace(site, name=name), clock, day_headings)
            if columns is SCAN_COLUMNS
            else attendee_observations(rows, replace(site, name=name), times, clock, day_headings)
            for name, rows in _by_clinic(table, site.name).items()
        ]

    return load_table(path, columns, options, clinics, keep_notes=True)


def complete(clinics: list[list[Observations]], *, seed: int) -> list[list[Observations]]:
    """Impute together the clinics that were recorded once. Several copies are imputations already."""
    together = [days[0] for days in clinics if len(days) == 1]
    imputed = iter(impute(together, seed=seed) if together else [])

    def once(day: Observations, number: int) -> Observations:
        single = day.replace(settings=day.settings.model_copy(update={"imputations": 1}))
        return impute([single], seed=seed + number)[0][0]

    return [next(imputed) if len(days) == 1 else list(map(once, days, range(len(days)))) for days in clinics]


def _by_clinic(table: Table, wanted: str) -> dict[str, Table]:
    names = read_ids(table, "clinic", missing_ok=True)
    keys = {name: place_key(name) for name in set(names)}
    if len(set(keys.values()) - {""}) <= 1:
        return {wanted or next(filter(None, names), ""): table}
    rows: dict[str, list[int]] = {}
    for index, name in enumerate(names):
        if name:
            rows.setdefault(keys[name], []).append(index)
        else:
            table.complain(index, "clinic", "is empty, and the file holds several clinics")
    if len(rows) > MAX_CLINICS:
        raise InputError(f"{table.source} is over the limit of {MAX_CLINICS:,} clinics.")
    if not wanted:
        return {names[indices[0]]: table.only(indices) for indices in rows.values()}
    if place_key(wanted) not in rows:
        held = [names[indices[0]] for indices in rows.values()]
        raise InputError(
            f"{table.source} has no rows for the clinic {quote(wanted)}: {suggest(wanted, held)}"
        )
    others = set(range(len(table))).difference(rows[place_key(wanted)])
    return {wanted: table.without(others, "of another clinic", as_asked=True)}
