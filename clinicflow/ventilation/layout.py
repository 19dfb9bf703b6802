"""Which of a logger's columns is which, judged from the headings and the first rows."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from statistics import median
from typing import Literal, NamedTuple

from clinicflow.names import fold
from clinicflow.tables import Column
from clinicflow.tables.cells import MISSING, clean, parse_number, thousands_reading, without_unit
from clinicflow.tables.mapping import IGNORE, mapped_positions
from clinicflow.tables.times import parse_stamp
from clinicflow.tables.zones import heading_says_utc
from clinicflow.ventilation.fit import POSSIBLE_OUTDOOR_PPM
from clinicflow.ventilation.sensors import chosen

UNITS_PER_HOUR = {"milliseconds": 3_600_000, "seconds": 3600, "minutes": 60, "hours": 1}
COUNTS = ("people", "adults", "children", "infants")
NAMES_CO2 = re.compile("co2|carbondioxide")
# Headings that also hold "CO2" but are about something else.
NOT_A_LEVEL = re.compile("alarm|limit|status|thresh|slope|rate$|delta|diff|setpoint|calibration|temp|humid")
_OUTDOORS = re.compile("outdoor|outside|exterior|external|(?:^|co2)(?:ext|out)(?:co2)?(?:ppm)?$")

_ELAPSED_WORDS = {"t", "time", "times", "timestamp", "elapsed", "in", "since", "start", "elapsedtime"}
_UNIT_WORDS = {
    "milliseconds": "ms|millis|milliseconds",
    "seconds": "s|secs?|seconds",
    "minutes": "mins?|minutes",
    "hours": "h|hrs?|hours",
}
_COUNT = "^(?:room|total|numberof|number|noof|num|n)*(?:{})(?:count|number|total|present|inroom)*$"
_TIME_HEADING = "time|date|epoch|unix|^ts?$|^recorded|^created|^last(?:changed|updated)"
_SPREADSHEET_DAY_ZERO = ("1899-", "1900-", "1904-")
_GENERIC_VALUE = r"^(?:state|(?:ch\d+)?value\d*)$"
_CO2_HEADING = "co2|carbondioxide|^concentration|^ppm$"
_INDOORS = r"^(?:indoors?|inside)(?:sensor)?(?:\d*|[a-f])(?:ppm)?$"
_YEARS_OLD = "(?:years?|yrs?)(?:olds?)?"
_BY_HEADING = {
    "people": _COUNT.format("people|persons|occupants?|occupancy|headcount"),
    "adults": _COUNT.format("adults?"),
    "children": _COUNT.format(f"child|children|kids|1(?:to)?5{_YEARS_OLD}"),
    "infants": _COUNT.format(f"infants?|babies|(?:under|lessthan)1{_YEARS_OLD}"),
    "occupied": "^(?:is|room|occupant)?(?:occupied|presence)$",
    "room": "^(?:room|location)(?:name|id)?$",
    "sensor": "^(?:sensor|logger|device|entity|monitor)(?:name|id|label)?$",
}

# Enough to find the header row, and every name that a user can map a heading to.
COLUMNS = (
    Column("co2", ("co2 ppm", "state"), pattern=rf"{_CO2_HEADING}|{_GENERIC_VALUE}|^indoor\d$"),
    Column("time", ("timestamp", "date time", "last changed"), pattern=_TIME_HEADING, required=False),
    Column("sensor", ("entity id",), required=False),
    *(
        Column(name, required=False)
        for name in ("date", *UNITS_PER_HOUR, "outdoor", *COUNTS, "occupied", "room", "quantity")
    ),
)

TimeKind = Literal["local", "utc", "date", "clock"]


class _Seen(NamedTuple):
    """A column's heading, folded, and its first few filled cells."""

    position: int
    heading: str
    key: str
    cells: list[str]

    @property
    def usual_number(self) -> float | None:
        numbers = []
        for cell in self.cells:
            try:
                numbers.append(parse_number(without_unit(cell, "ppm"), thousands_reading(cell)))
            except ValueError:
                continue
        return median(numbers) if numbers else None


def find_layout(
    headings: Sequence[str], rows: Sequence[Sequence[str]], mapping: Mapping[str, str], sensors: Sequence[str]
) -> dict[str, list[int]]:
    """The positions of each name's columns. What the user has mapped is never overruled."""
    layout: dict[str, list[int]] = {}
    mapped = mapped_positions(headings, (column.name for column in COLUMNS), mapping)
    for position, name in mapped.items():
        if name != IGNORE:
            layout.setdefault(name, []).append(position)
    free = [
        _Seen(position, heading, fold(heading), _filled(rows, position))
        for position, heading in enumerate(headings)
        if position not in mapped
    ]

    def take(name: str, columns: Sequence[_Seen]) -> None:
        if columns and name not in layout:
            layout[name] = [column.position for column in columns]
            free[:] = [column for column in free if column not in columns]

    if not layout.keys() & {"time", *UNITS_PER_HOUR}:
        for name, column in _time_columns(free, has_date="date" in layout).items():
            take(name, [column])
    elif "time" in layout and time_kind("time", _filled(rows, layout["time"][0])) == "clock":
        take("date", [column for column in free if time_kind(column.heading, column.cells) == "date"][:1])
    if "date" in layout and not layout.keys() & {"time", *UNITS_PER_HOUR}:
        layout["time"] = layout.pop("date")
    take("outdoor", [column for column in free if _is_outdoor_level(column)][:1])
    for name, pattern in _BY_HEADING.items():
        matches = [column for column in free if re.search(pattern, column.key) and "%" not in column.heading]
        take(name, sorted(matches, key=lambda column: not re.search("count|name", column.key))[:1])
    if layout.keys() & {"room", "sensor"}:  # rows are named, so only a whole heading means a column
        sensors = [name for name in sensors if fold(name) in map(fold, headings)]
    take("co2", _indoor_levels(free, sensors))
    if any(holds_any_quantity(headings[position]) for position in layout.get("co2", [])):
        kinds = ("parameter", "measurement", "variable", "metric", "field", "type", "name")
        take("quantity", [column for column in free if column.key in kinds][:1])
    return layout


def holds_any_quantity(heading: str) -> bool:
    return bool(re.search(_GENERIC_VALUE, fold(heading)))


def is_outdoors(name: str) -> bool:
    return bool(_OUTDOORS.search(fold(name)))


def time_kind(heading: str, cells: Sequence[str]) -> TimeKind | None:
    """What most of these cells are. Bare numbers are times only under a heading that says so."""
    is_headed = not heading or re.search(_TIME_HEADING, fold(heading))
    says_utc = heading_says_utc(heading)
    kinds: list[TimeKind | None] = []
    for cell in cells[:20]:
        is_number = re.fullmatch(r"[\d.,]+(?:e\+?\d+)?", cell.lower()) and cell.count(".") < 2
        try:
            stamp = None if is_number and not is_headed else parse_stamp(cell)
        except ValueError:
            stamp = None
        if stamp is None or (is_number and not heading and not stamp.date):
            kinds.append(None)
        elif stamp.date is None or stamp.date.startswith(_SPREADSHEET_DAY_ZERO):
            kinds.append("clock")
        elif not stamp.seconds:  # a workbook's dates come with a time of midnight
            kinds.append("date")
        elif says_utc or stamp.is_utc:
            kinds.append("utc")
        else:
            kinds.append("local")
    return max(kinds, key=kinds.count, default=None)


def is_header(cells: Sequence[str]) -> bool:
    """A row of readings has a time and a number. A header has neither."""
    has_time = any(time_kind("", [cell]) for cell in cells)
    return not (has_time and any(re.fullmatch(r"[\d.,]+", cell) for cell in cells))


def has_row_names(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> bool:
    """R's write.table numbers the rows, and gives that column no place in the header."""

    def width(cells: Sequence[str]) -> int:
        return max((position + 1 for position, cell in enumerate(cells) if cell.strip()), default=0)

    is_numbered = all(cells[0] == str(number) for number, cells in enumerate(rows[:10], 1))
    return any(headings) and is_numbered and max(map(width, rows[:10]), default=0) == width(headings) + 1


def date_order_in(heading: str) -> Literal["day-first", "month-first"] | None:
    """The order that a heading such as "Time(MM/DD/YYYY)" declares."""
    order = re.search(r"(?<![a-z/.-])(d|m)\1?[/.-][dm]{1,2}[/.-]yy", heading.lower())
    return order and ("day-first" if order[1] == "d" else "month-first")


def _filled(rows: Sequence[Sequence[str]], position: int) -> list[str]:
    cells = (clean(row[position]) for row in rows if position < len(row))
    return [cell for cell in cells if cell.lower() not in MISSING]


def _time_columns(free: Sequence[_Seen], has_date: bool) -> dict[str, _Seen]:
    """Local time is best, since working hours are local. Then UTC, then elapsed time."""
    headed = [column for column in free if re.search(_TIME_HEADING, column.key)]
    elapsed = {unit: column for column in free[::-1] if (unit := _elapsed_unit(column.heading))}
    best: dict[TimeKind | None, _Seen] = {}
    for column in sorted(free, key=lambda column: ("local" not in column.key, column not in headed)):
        kind = time_kind(column.heading, column.cells)
        is_stuck = kind != "date" and len(set(column.cells)) == 1
        is_elapsed = column in elapsed.values() and kind != "utc" and ":" not in "".join(column.cells)
        if not is_stuck and not is_elapsed:
            best.setdefault(kind, column)
    if "clock" in best and (has_date or ("date" in best and "local" not in best)):
        return {"time": best["clock"]} | ({} if has_date else {"date": best["date"]})
    for kind in ("local", "utc", "clock"):
        if kind in best:
            return {"time": best[kind]}
    if len(elapsed) == 1:
        return elapsed
    # Reading it will say what is wrong with it.
    times = [column for column in headed if column not in elapsed.values()]
    return {"time": max(times, key=lambda column: "time" in column.key)} if times else {}


def _elapsed_unit(heading: str) -> str | None:
    """By whole words, since "Times" is not time in s."""
    spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", heading))
    words = re.findall("[a-z]+", spaced.lower())
    others = "".join(word for word in words if word not in _ELAPSED_WORDS)
    if len(others) > 1:
        others = re.sub("^(?:elapsed|time)+(?=..)|elapsed$", "", others)
    elif len(words) < 2:
        return None
    return next((unit for unit, spelling in _UNIT_WORDS.items() if re.fullmatch(spelling, others)), None)


def _is_outdoor_level(column: _Seen) -> bool:
    if not is_outdoors(column.heading) or NOT_A_LEVEL.search(column.key):
        return False
    if NAMES_CO2.search(column.key):
        return True
    is_bare = not _OUTDOORS.sub("", re.sub("air|level|ppm|s$", "", column.key))
    return is_bare and POSSIBLE_OUTDOOR_PPM[0] <= (column.usual_number or 0) <= POSSIBLE_OUTDOOR_PPM[1]


def _indoor_levels(free: Sequence[_Seen], sensors: Sequence[str]) -> list[_Seen]:
    def could_be_ppm(column: _Seen) -> bool:
        return not column.cells or 250 <= (column.usual_number or 0) <= 50_000

    if not any(column.key for column in free):  # no header
        levels = [column for column in free if column.cells and could_be_ppm(column)]
        return levels if len(levels) == 1 else []
    levels = [
        column
        for column in free
        if re.search(_CO2_HEADING, column.key)
        and not (NOT_A_LEVEL.search(column.key) or is_outdoors(column.heading))
    ]
    levels = levels or [column for column in free if re.search(_INDOORS, column.key) and could_be_ppm(column)]
    if not levels:
        values = [column for column in free if holds_any_quantity(column.heading)]
        in_ppm = [column for column in free if {"ppm", "co2ppm", "ppmco2"} & set(map(fold, column.cells))]
        return [
            value
            for value in values
            if len(values) == 1 or any(_gives_unit_of(value, unit) for unit in in_ppm)
        ]
    if len(levels) > 1 and sensors:
        named = chosen([column.heading for column in levels], sensors)
        return [column for column in levels if column.heading in named]
    # Each test narrows the choice only if some column passes it.
    for is_better in (
        could_be_ppm,
        lambda column: NAMES_CO2.search(column.key),
        lambda column: not is_estimated(column.heading),
        lambda column: column.cells or "corrected" not in column.key,
        lambda column: (
            not re.search("raw|uncorrected|(?:min|max|minimum|maximum|std|sd)(?:ppm)?$", column.key)
        ),
        lambda column: not re.search("^(?:min|max)(?:imum)?co2", column.key),
        lambda column: re.search("corrected|calibrated|average|mean|avg", column.key),
        lambda column: column.key in ("co2", "co2ppm"),
    ):
        levels = [column for column in levels if is_better(column)] or levels
    return levels


def _gives_unit_of(value: _Seen, unit: _Seen) -> bool:
    """Extech numbers each pair of columns, as Ch3_Value and Ch3_Unit, or only puts them side by side."""
    is_beside = unit.position == value.position + 1
    return is_beside if value.key == "value" else unit.key == value.key.replace("value", "unit")


def is_estimated(heading: str) -> bool:
    """Cheap sensors guess an "equivalent" CO2 from other gases."""
    return bool(re.search(r"(?<![a-z])eco2|co2[ _]?eq|co2e\b.*ppm|equivalent", heading.lower()))
