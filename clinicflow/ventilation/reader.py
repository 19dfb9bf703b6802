"""A CO2 logger's export, as it comes."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from clinicflow.errors import InputError, Message, warn_about
from clinicflow.names import fold, quote, quote_first, quote_headings, suggest
from clinicflow.tables import Column, TableOptions, load_table, preview_table, read_table
from clinicflow.tables.mapping import positions_of, starter_mapping
from clinicflow.tables.table import Table
from clinicflow.ventilation import clock, layout, sensors
from clinicflow.ventilation.counts import columns_of, read_people
from clinicflow.ventilation.faults import about_stuck, stuck_readings
from clinicflow.ventilation.fit import FEWEST_READINGS, POSSIBLE_OUTDOOR_PPM
from clinicflow.ventilation.log import LOWEST_TRUE_PPM, Co2Log, Floats, jitter_ppm
from clinicflow.ventilation.sensors import Series

_NAMING_COLUMNS = ("room", "sensor", "quantity")
_NO_READING = {"unavailable": "", "none": ""}
_OUTDOOR_SMOOTHING_READINGS = 5
_SMALLEST_OFFSET_PPM = 15


class Selection(NamedTuple):
    """Which readings to keep, and the room's time zone for a log that is kept in UTC."""

    sensors: Sequence[str] = ()
    first_date: date | None = None
    last_date: date | None = None
    time_zone: str | None = None


def read_co2_log(
    path: Path | str, options: TableOptions | None = None, selection: Selection | None = None
) -> Co2Log:
    """Rows may come in any order. Those with no reading are skipped, but their head counts are kept."""
    try:
        return _read(path, options or TableOptions(), selection or Selection())
    except InputError as error:
        # One that blames an option has not named the file.
        raise about_file(error, path) if error.problems[0].key else error from None


def _read(path: Path | str, options: TableOptions, selection: Selection) -> Co2Log:
    headings, _, rows = preview_table(path, layout.COLUMNS, options)
    if not layout.is_header(headings):
        rows, headings = [headings, *rows], [""] * len(headings)
    is_shifted = layout.has_row_names(headings, rows)
    headings = [""] * is_shifted + headings
    for heading, name in (options.columns or {}).items():
        if not positions_of(heading, headings) and not positions_of(name, headings):
            known = [own or f"#{number}" for number, own in enumerate(headings, 1)]
            raise InputError(
                f"there is no heading {quote(heading)}: {suggest(heading, known)}", key="columns"
            )
    found = layout.find_layout(headings, rows, options.columns or {}, selection.sensors)
    if "co2" not in found:
        raise InputError(_no_co2(path, headings, found))
    positions = {
        f"{name} {number}" if number > 1 else name: position
        for name, own in found.items()
        for number, position in enumerate(own, 1)
    }
    options = options.model_copy(update={"labels": _NO_READING | (options.labels or {})})
    plan = _Plan(path, headings, positions, selection)
    load = plan.load_by_position if is_shifted or not any(headings) else plan.load_by_heading
    orders = [layout.date_order_in(headings[positions[name]]) for name in ("date", "time") if name in found]
    if any(orders) and not options.date_order:
        try:
            return load(options.model_copy(update={"date_order": next(filter(None, orders))}))
        except InputError as error:
            # A spreadsheet can respell the dates and leave the heading as it was.
            if all(problem.kind != "impossible_date" for problem in error.problems):
                raise
    return load(options)


def about_file(error: InputError, path: Path | str) -> InputError:
    problems = [replace(problem, source=str(path)) for problem in error.problems]
    return InputError(Message("{}: {}", path, error), problems=problems)


def _no_co2(path: Path | str, headings: list[str], found: dict[str, list[int]]) -> str:
    if not any(headings):
        return Message('{} has no header. Say which column holds the CO2, like `columns` "#2=co2".', path)
    names = {position: name for name, own in found.items() for position in own}
    seen = quote_headings(headings)
    advice = starter_mapping(headings, names, (column.name for column in layout.COLUMNS))
    return Message("{}: no column 'co2' of indoor levels. It has {}.{}", path, seen, advice)


class _Plan(NamedTuple):
    """A file, and where each name's column is in it."""

    path: Path | str
    headings: list[str]
    positions: dict[str, int]
    selection: Selection

    def load_by_heading(self, options: TableOptions) -> Co2Log:
        # Headings find the header row again. One that is blank or repeated is taken by its position.
        named = {self.headings[position]: name for name, position in self.positions.items()}
        unique = {key: name for key, name in named.items() if key and self.headings.count(key) == 1}
        mapping = {key: name for key, name in (options.columns or {}).items() if not _is_placed(key, name)}
        options = options.model_copy(update={"columns": mapping | unique})
        columns = [Column(name) for name in unique.values()]
        return load_table(self.path, columns or layout.COLUMNS, options, self._parse)

    def load_by_position(self, options: TableOptions) -> Co2Log:
        """For a file with no header, or with one that is a cell short."""
        numbered = [f"#{position + 1}" for position in range(len(self.headings))]
        options = options.model_copy(update={"columns": None})
        with read_table(self.path, numbered, options, has_header=False) as table:
            for name in numbered:
                table.use(name, None)
            if not any(self.headings):
                return self._parse(table)
            table.headings[:] = self.headings
            return self._parse(table.without(range(table.unused_cells()[0].index("1")), "headings"))

    def _parse(self, table: Table) -> Co2Log:
        for name, position in self.positions.items():
            table.use(name, position)
        return _log(table, self.selection)


def _is_placed(heading: str, name: str) -> bool:
    """Whether the layout has dealt with this entry of the user's mapping."""
    return any(column.name in (fold(heading), fold(name)) for column in layout.COLUMNS)


def _log(table: Table, selection: Selection) -> Co2Log:
    table, names = _sensor_rows(table, selection.sensors)
    in_ppm = partial(table.numbers, maximum=1e6, missing_ok=True, unit="ppm", is_large=True)
    levels, outdoor_ppm = {name: in_ppm(name) for name in columns_of(table, "co2")}, in_ppm("outdoor")
    hours, starts_at = clock.read_times(table)
    table.check()
    any_ppm = np.fmax.reduce(list(levels.values()))
    for index in np.flatnonzero(np.isnan(hours) & ~np.isnan(any_ppm)):
        table.complain(int(index), None, "has a reading but no time")
    for name in dict.fromkeys(names):
        own = np.flatnonzero((names == name) & ~np.isnan(hours))
        hours[own] = clock.without_clock_changes(table, own, hours[own], any_ppm[own])
    people, is_flag = read_people(table, hours)
    table.check()

    in_utc = clock.is_in_utc(table)
    if selection.time_zone and in_utc and starts_at is not None:
        starts_at, in_utc = clock.on_local_clock(starts_at, selection.time_zone), False
    elif selection.time_zone:
        warn_about(table.source, Message("the times are not in UTC, so `time_zone` is not used."))
    kept = ~np.isnan(hours)
    table.without(np.flatnonzero(~kept | np.isnan(any_ppm) & (people is None)), "no CO2 reading")
    outside = clock.outside_dates(hours[kept], starts_at, selection.first_date, selection.last_date)
    table.without(np.flatnonzero(kept)[outside], "outside the dates asked for")
    kept[kept] = ~outside

    indoors: list[Series] = []
    outdoors = [sensors.series_of("", hours[kept], outdoor_ppm[kept])] if "outdoor" in table else []
    distinct = list(dict.fromkeys(map(str, names[kept])))
    for name in distinct:
        rows = kept & (names == name)
        is_outside = len(distinct) > 1 and layout.is_outdoors(name)
        for column, ppm in levels.items():
            label = " ".join([name] * (len(distinct) > 1) + [table.heading(column)] * (len(levels) > 1))
            (outdoors if is_outside else indoors).append(sensors.series_of(label, hours[rows], ppm[rows]))
    _, moments, ppm = _room_level(table, indoors, was_chosen=bool(selection.sensors))

    if people is not None:
        order = np.flatnonzero(kept)[np.argsort(hours[kept], kind="stable")]
        people = people[order[np.searchsorted(hours[order], moments, side="right") - 1]]
    if starts_at is not None:
        starts_at += np.timedelta64(round(moments[0] * 3_600_000), "ms")
    return Co2Log(
        hours=moments - (0 if starts_at is None else moments[0]),
        ppm=ppm,
        people=people,
        starts_at=starts_at,
        outdoor_ppm=_outdoor_level(table, outdoors[0], moments, ppm) if outdoors else None,
        people_is_flag=is_flag,
        in_utc=in_utc,
    )


def _sensor_rows(table: Table, wanted: Sequence[str]) -> tuple[Table, np.ndarray]:
    """The rows of CO2 from the wanted sensors, and each row's sensor, in a file that may hold others."""

    def names_in(table: Table) -> np.ndarray:
        columns = [table.parse(name, str, missing_ok=True) for name in _NAMING_COLUMNS]
        spelling: dict[str, str] = {}
        spelt = {cell: spelling.setdefault(fold(cell), cell) for own in columns for cell in own if cell}
        varying = [own for own in columns if len({spelt[cell] for cell in set(own) if cell}) > 1]
        rows = zip(*(varying or [[None] * len(table)]), strict=True)
        return np.array([" ".join(spelt[cell] for cell in cells if cell) for cells in rows])

    names = names_in(table)
    distinct = list(dict.fromkeys(map(str, names)))
    if len(distinct) > 1 and layout.holds_any_quantity(table.heading("co2")):
        of_co2 = [name for name in distinct if layout.NAMES_CO2.search(fold(name))]
        of_co2 = [name for name in of_co2 if not layout.NOT_A_LEVEL.search(fold(name))]
        if of_co2 and not wanted:
            table, distinct = table.without(np.flatnonzero(~np.isin(names, of_co2)), "not CO2"), of_co2
            names = names[np.isin(names, of_co2)]
    headings = list(map(table.heading, columns_of(table, "co2")))
    if len(distinct) == 1:
        own = [cell for name in _NAMING_COLUMNS if name in table for cell in table.cells(name)[:1]]
        sensors.chosen([*headings, *own], wanted)  # only to refuse an unknown name
        if own and not _may_be_co2(table, " ".join(own)):
            warn_about(table.source, f"check that {quote(own[-1])} measures CO2.")
    elif by_name := [name for name in wanted if fold(name) not in map(fold, headings)]:
        outside = [name for name in distinct if layout.is_outdoors(name) and _may_be_co2(table, name)]
        is_kept = np.isin(names, [*sensors.chosen(distinct, by_name), *outside])
        return table.without(np.flatnonzero(~is_kept), "another sensor"), names[is_kept]
    rooms = {fold(room): room for room in table.parse("room", str, missing_ok=True) if room}
    if len([room for room in rooms if not layout.is_outdoors(room)]) > 1:
        text = '{} holds several rooms: {}. Choose one, as with `sensors` "{}".'
        raise InputError.of(
            text, quote(table.heading("room")), quote_first(distinct), distinct[0], key="sensors"
        )
    return table, names


def _may_be_co2(table: Table, name: str) -> bool:
    return not layout.holds_any_quantity(table.heading("co2")) or bool(layout.NAMES_CO2.search(fold(name)))


def _room_level(table: Table, series: list[Series], was_chosen: bool) -> Series:
    heading = table.heading("co2")
    working = [one for one in series if (one.ppm >= LOWEST_TRUE_PPM).sum() >= FEWEST_READINGS]
    if len(series) > len(working) > 0:
        silent = [one.name for one in series if not any(one is other for other in working)]
        table.note(f"Too few readings to use: {quote_first(silent)}.")
    series = working or series[:1]
    count = len(series[0].ppm) if series else 0
    if count < FEWEST_READINGS:
        raise InputError(
            f"{table.source} has no usable decay: {quote(heading)} has readings at {count} different "
            f"times, and at least {FEWEST_READINGS} are needed."
        )
    for _, _, ppm in series:
        # A few tiny readings are sensor faults; many are another unit, or 1.035 written for 1035.
        if np.mean((ppm > 0) & (ppm < LOWEST_TRUE_PPM)) > 0.1 or ppm.min() > 100_000:
            text = (
                "{}: {} runs from {:g} to {:g}, which can't be room air in ppm. Convert it (1% is 10,000 "
                "ppm), or check `decimal_mark`."
            )
            raise InputError.of(text, table.source, quote(heading), ppm.min(), ppm.max())
    if "mgm3" in fold(heading):
        raise InputError(f"{table.source}: convert {quote(heading)} to ppm, of which 1 is about 1.8 mg/m3.")
    if layout.is_estimated(heading):
        warn_about(table.source, f"{quote(heading)} is guessed from other gases, so don't trust the rate.")
    if len(series) > 1:
        table.note(f"Averaged as one room's sensors: {quote_first([one.name for one in series])}.")
        series = [_unstuck(table, one) for one in series]
    return sensors.averaged(series, must_agree=not was_chosen)


def _unstuck(table: Table, series: Series) -> Series:
    """In an average, one sensor's stuck readings could no longer be seen."""
    stuck = stuck_readings(series.hours, series.ppm)
    if stuck.any():
        warn_about(f"{table.source}, {quote(series.name)}", about_stuck(series.ppm[stuck]))
    return series._replace(hours=series.hours[~stuck], ppm=series.ppm[~stuck])


def _outdoor_level(table: Table, series: Series, hours: Floats, indoor_ppm: Floats) -> Floats | None:
    sound = series.ppm >= LOWEST_TRUE_PPM
    lowest, highest = POSSIBLE_OUTDOOR_PPM
    if not sound.any() or not lowest <= np.median(series.ppm[sound]) <= highest:
        name = quote(series.name or table.heading("outdoor"))
        warn_about(table.source, f"not using {name}, since outdoor air holds {lowest} to {highest} ppm.")
        return None
    if series.name:
        table.note(f"{quote(series.name)} is taken as outdoor air.")
    smooth = median_filter(series.ppm[sound], _OUTDOOR_SMOOTHING_READINGS, mode="nearest")
    outdoor_ppm = np.interp(hours, series.hours[sound], smooth)
    # A room can't stay below outdoor air, so where it seems to, the two sensors differ.
    excess = (indoor_ppm - outdoor_ppm)[indoor_ppm >= LOWEST_TRUE_PPM]
    offset = -np.quantile(excess, 0.1) - 1.3 * jitter_ppm(excess) if len(excess) else 0
    if offset < _SMALLEST_OFFSET_PPM:
        return outdoor_ppm
    table.note(
        f"The outdoor sensor reads {offset:.0f} ppm above the empty room, so that much is taken off it."
    )
    return outdoor_ppm - offset
