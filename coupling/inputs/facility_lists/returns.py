"""What was found on each visit to a facility, and what it changes in the workbook."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from statistics import median, stdev
from typing import Any

from pydantic import ValidationError

from clinicflow.clinic import ClinicDescription, Room
from clinicflow.description import SHORTEST_VISIT_MINUTES
from clinicflow.errors import InputError
from clinicflow.fields import NORMAL_97_5
from clinicflow.names import fold
from clinicflow.tables.times import format_clock_time
from coupling.inputs.district_layout import NO_OPENINGS
from coupling.inputs.facility_lists.facility import CHECK, LEFT_OUT, WORKING, Facility, Note
from coupling.inputs.facility_lists.head_counts import range_around
from coupling.inputs.facility_lists.lists import code_of, position_of, split_position
from coupling.inputs.facility_lists.questions import HAS_APPOINTMENTS, IN_PLACE, OF_A_ROOM, OF_AN_OPENING
from coupling.inputs.facility_lists.return_files import Answers
from coupling.wording.formats import listing
from coupling.wording.labels import measure_label

FEWEST_COUNTED = 5  # visits that were timed, or people who were waiting
_ROOM_KEYS = (*(one.name for one in OF_A_ROOM), "volume_m3", "air_changes_per_hour", "windows_open")
_SIZES = ("length_m", "width_m", "volume_m3")
_OPENING_KEYS = {one.name: one.name.removeprefix("opening_") for one in OF_AN_OPENING}
_MEDIAN_ERROR = math.sqrt(math.pi / 2)  # a median's standard error, over a mean's


@dataclass(eq=False)
class Visit:
    """One submission, or all the typed rows that name one facility."""

    facility: Facility
    values: dict[str, Any] = field(default_factory=dict)
    rooms: list[tuple[Answers, list[Answers]]] = field(default_factory=list)  # each with its openings
    times: list[Answers] = field(default_factory=list)

    @property
    def is_rejected(self) -> bool:
        return any(word in fold(self.values.get("review_state", "")) for word in ("rejected", "notapproved"))


def visits_in(rows: Sequence[Answers]) -> list[Visit]:
    """From all the tables of one export, in any order."""
    visits: dict[object, Visit] = {}
    by_key: dict[str, list[Visit]] = defaultdict(list)
    room_by_key: dict[str, list[tuple[Answers, list[Answers]]]] = defaultdict(list)
    sources_of_rooms: set[str] = set()

    def parent(row: Answers, known: Mapping[str, list[Any]], what: str) -> Any:
        if len(found := known.get(code_of(row.values["parent_key"]) or "", [])) == 1:
            return found[0]
        if found:
            raise InputError(f"{row}: it could belong to more than one {what}. Give one export at a time.")
        raise InputError(f"{row}: its {what} is in none of the tables. Give every table of the export.")

    def depth(row: Answers) -> tuple[bool, bool]:
        return "parent_key" in row.values, row.values.keys().isdisjoint(_SIZES)

    for row in sorted(rows, key=depth):
        values, key = row.values, code_of(row.values.get("key"))
        is_room, is_opening = not depth(row)[1], not values.keys().isdisjoint(list(_OPENING_KEYS)[:3])
        if "parent_key" in values and is_opening and not is_room and "room" not in values:
            table = values.get("parent_table_name")
            if table and ", sheet " in row.source and not any(repr(table) in one for one in sources_of_rooms):
                raise InputError(f"{row}: nothing says which room this opening is in. Add a column 'room'.")
            parent(row, room_by_key, "room")[1].append(row)
            continue
        if "parent_key" in values:
            visit = parent(row, by_key, "submission")
        else:
            facility = _facility(row)
            # A form with no repeats is sent once for each room.
            is_whole = key and not (is_room or is_opening or "arrived" in values)
            which = (row.source, key) if is_whole else (fold(facility.name), values.get("review_state"))
            visit = visits.setdefault(which, Visit(facility))
            visit.values |= values
            by_key[key or ""].append(visit)
        namesakes = [
            one for one in visit.rooms if fold(one[0].values.get("room", "")) == fold(values.get("room", ""))
        ]
        if is_room and not (is_opening and namesakes):  # a typed table may repeat a room for each opening
            visit.rooms.append((row, []))
            namesakes = visit.rooms[-1:]
            room_by_key[key or ""].append(visit.rooms[-1])
            sources_of_rooms.add(row.source)
        if is_opening and len(namesakes) != 1:
            raise InputError(f"{row}: name one of this facility's measured rooms, for the opening to be in.")
        if is_opening:
            namesakes[0][1].append(row)
        elif "room" in values and not is_room:
            raise InputError(f"{row}: {values['room']} has no size. Give its length and width, in metres.")
        if "arrived" in values or "left" in values:
            visit.times.append(row)
    return list(visits.values())


def _facility(row: Answers) -> Facility:
    name, code = (code_of(row.values.get(key)) for key in ("facility", "code"))
    if not (name := name or code):
        raise InputError.of(
            '{}: no facility is named. If a column names it, give `columns` "HEADING=facility".', row
        )
    # The form's choice is the facility's code if it has one, and its label is the name.
    return Facility(name, str(row), {code or name}, cells={"code": code} if code else {})


def apply(visit: Visit, to: Facility) -> list[Note]:
    """Whatever was found replaces what the workbook had."""
    values, notes = visit.values, list[tuple[str, str]]()
    to.cells |= {name: format_clock_time(values[name])[:5] for name in ("opens", "closes") if name in values}
    to.cells |= {name: values[name] for name in (HAS_APPOINTMENTS,) if name in values}
    if "attendees" in values:
        to.set("attendees", values["attendees"], is_estimate=False)
        to.cells.pop("attendees_up_to", None)
    if "days_a_week" in values:
        to.days_a_week = values["days_a_week"]
    latitude, longitude = split_position(values.get("position"))
    to.cells |= position_of(values.get("latitude", latitude), values.get("longitude", longitude))
    hours: dict[str, Any] = {
        name: to.cells[name] for name in ("opens", "closes", "overnight") if name in to.cells
    }
    day = _checked(ClinicDescription, {"attendees": 2, **hours}, visit.facility.source)
    notes += _visit_length(visit, to, day) + _outside_share(values, to)
    notes += _measures_in_place(values, to) + _rooms(visit, to)
    return [Note(kind, to.name, text) for kind, text in notes]


def _checked(model: Any, values: Mapping[str, Any], where: object) -> Any:
    try:
        return model.model_validate(values)
    except ValidationError as error:
        problem = error.errors()[0]
        key = f"{problem['loc'][-1]}: " if problem["loc"] else ""
        raise InputError(f"{where}: {key}{problem['msg'].removeprefix('Value error, ')}") from None


def _set_range(to: Facility, low: tuple[str, float], high: tuple[str, float]) -> None:
    to.cells |= dict([low, high])
    if low[1] == high[1]:
        del to.cells[high[0]]


def _visit_length(visit: Visit, to: Facility, day: ClinicDescription) -> list[tuple[str, str]]:
    minutes, notes = [], []
    for row in visit.times:
        seconds = row.values.get("left", math.nan) - row.values.get("arrived", math.nan)
        if seconds > 0:
            minutes.append(seconds / 60)
        else:
            notes.append(
                (CHECK, f"{row} is not used: it needs a time of arrival, and a later one of leaving")
            )
    if len(minutes) >= FEWEST_COUNTED:
        middle, error = (
            median(minutes),
            _MEDIAN_ERROR * stdev(map(math.log, minutes)) / math.sqrt(len(minutes)),
        )
        notes.append((WORKING, f"the median of {len(minutes)} timed visits is {middle:.0f} minutes"))
    else:
        if minutes:
            notes.append(
                (CHECK, f"too few visits were timed to be used: {len(minutes)}, of {FEWEST_COUNTED} needed")
            )
        if not (middle := visit.values.get("median_visit_minutes", 0)):
            return notes
        error = 0
    shortest, longest = SHORTEST_VISIT_MINUTES, int(min(day.longest_visit_minutes, 720))
    low, high = (
        min(max(round(end), shortest), longest) for end in range_around(middle, math.exp(NORMAL_97_5 * error))
    )
    if not shortest <= middle <= longest:
        notes.append(
            (
                CHECK,
                f"visits take {middle:.0f} minutes, but the model allows {shortest} to {longest} in its "
                "hours",
            )
        )
    _set_range(to, ("median_visit_minutes", low), ("visit_minutes_up_to", high))
    return notes


def _outside_share(values: Mapping[str, Any], to: Facility) -> list[tuple[str, str]]:
    from scipy.stats import binomtest  # slow to import

    inside, outside = values.get("waiting_inside"), values.get("waiting_outside")
    if inside is None or outside is None or inside + outside < FEWEST_COUNTED:
        text = f"the share who wait outside needs both counts, of at least {FEWEST_COUNTED} people in all"
        return [] if inside is outside is None else [(CHECK, text)]
    low, high = (
        round(float(end), 2) for end in binomtest(outside, inside + outside).proportion_ci(method="wilson")
    )
    _set_range(to, ("outside_share", low), ("outside_share_up_to", high))
    return [(WORKING, f"{outside} of {inside + outside} people were waiting in the open air")]


def _measures_in_place(values: Mapping[str, Any], to: Facility) -> list[tuple[str, str]]:
    """The model can't start from them, but the plan must not buy them again."""
    barred = {fold(name) for column in ("required", "excluded") for name in to.cells.get(column, ())}
    found = [name for name, one in IN_PLACE.items() if values.get(one.name) and one.name != HAS_APPOINTMENTS]
    if not (new := [name for name in found if barred.isdisjoint((fold(name), fold(measure_label(name))))]):
        return []
    to.cells["excluded"] = [*to.cells.get("excluded", ()), *new]
    text = (
        "in place already, so excluded from its plan: {}. Its risk is worked out without that, and so "
        "is overstated"
    )
    return [(CHECK, text.format(listing(map(measure_label, new))))]


def _rooms(visit: Visit, to: Facility) -> list[tuple[str, str]]:
    """A room of the same name keeps what the form doesn't ask, such as a measured ventilation."""
    if not visit.rooms:
        return (
            [] if to.rooms else [(CHECK, "its return has no rooms. Kobo's CSV leaves them out: export XLS")]
        )
    before = {room["room"].casefold(): room for room in to.rooms}
    openings_before, to.rooms, to.openings = to.openings, [], []
    for number, (row, listed) in enumerate(visit.rooms, start=1):
        room = {key: row.values[key] for key in _ROOM_KEYS if key in row.values}
        name = room.setdefault("room", f"Waiting area {number}")
        if any(name.casefold() == other["room"].casefold() for other in to.rooms):
            name = room["room"] = f"{name} {number}"
        openings = [
            {new: one.values[key] for key, new in _OPENING_KEYS.items() if key in one.values}
            for one in listed
        ]
        real = [one for one in openings if fold(one.get("type", "")) != NO_OPENINGS]
        _checked(Room, {"name": name, "openings": real} | {k: v for k, v in room.items() if k != "room"}, row)
        kept = {key: value for key, value in before.pop(name.casefold(), {}).items() if key not in _SIZES}
        to.rooms.append(kept | room)
        earlier = [one for one in openings_before if one["room"].casefold() == name.casefold()]
        to.openings += [one | {"room": name} for one in openings or earlier]
    return [(LEFT_OUT, f"its room {room['room']!r} is not in the field return") for room in before.values()]
