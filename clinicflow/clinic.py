"""A clinic as its user states it: the rooms, and either a description or recorded days."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import Field, InstanceOf, field_serializer, field_validator, model_validator

from clinicflow.day import CONSULTATION, LEAVING, OUTSIDE, QUEUE_AREA, STAGES, Day
from clinicflow.description import ClinicDescription
from clinicflow.errors import InputError, Key
from clinicflow.fields import AirChangesOrRange, Frozen, Name, Share, StageName
from clinicflow.limits import MAX_OPENINGS, MAX_ROOMS, MAX_STAGES
from clinicflow.names import suggest
from clinicflow.openings import Climate, Opening, check_fit
from clinicflow.pathway import USUAL_STAGES, Stage, check_not_doubled, pathway_of

POOLED = "all"  # stands for every clinic, or every province, in tables of effects

Metres = Annotated[float, Field(ge=0.5, le=200)]


class Room(Frozen):
    """A well-mixed waiting area. Give its volume, or its length and width."""

    name: Name
    volume_m3: float | None = Field(None, gt=0, le=1e7, description="Volume, in cubic metres")
    length_m: Metres | None = Field(None, description="Length, in metres")
    width_m: Metres | None = Field(None, description="Width, in metres")
    height_m: Metres = Field(2.7, description="Ceiling height in metres, used with length and width")
    air_changes_per_hour: AirChangesOrRange | None = Field(
        None,
        description='A measured value, a range such as [4, 10], or "unknown" to draw from the study\'s rooms',
    )
    windows_open: bool = Field(False, description="They are open already, so opening them gains nothing")
    air_changes_with_windows_open: AirChangesOrRange | None = Field(
        None, description="Measured with them open, for a room where they are usually shut"
    )
    outdoor: bool = Field(
        False, description="A covered outdoor area: windows, retrofits and UVGI don't apply"
    )
    waiting_for: tuple[StageName, ...] = Field(
        STAGES, max_length=MAX_STAGES, description="The stages that people wait for here"
    )
    crowding: float = Field(
        1.0,
        gt=0,
        le=100,
        description="People per cubic metre, relative to other rooms (described clinics only)",
    )

    opens_onto: dict[Name, Annotated[float, Field(ge=0, le=1e6)]] = Field(
        {}, description="By room name, the cubic metres an hour that pass each way between it and this one"
    )

    openings: tuple[Opening, ...] | None = Field(
        None,
        max_length=MAX_OPENINGS,
        description="All its windows, doors and vents. An empty list means none",
    )
    fans_m3_per_hour: float = Field(
        0.0, ge=0, le=1e6, description="The rating of its extract or supply fans. Ceiling fans don't count"
    )
    roof_turbines: int = Field(0, ge=0, le=1000, description="Wind-driven roof ventilators")
    turbine_diameter_m: float = Field(0.3, ge=0.1, le=2, description="Of a turbine's throat (assumed)")

    @field_validator("air_changes_per_hour", mode="before")
    @classmethod
    def _unknown_is_none(cls, value: Any) -> Any:
        return None if isinstance(value, str) and value.strip().casefold() == "unknown" else value

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.name.casefold() in (OUTSIDE, QUEUE_AREA):
            raise InputError(
                f"the name {self.name!r} has a meaning of its own: call the room something else", key="name"
            )
        sides_given = (self.length_m is not None) + (self.width_m is not None)
        if sides_given != (2 if self.volume_m3 is None else 0):
            raise InputError.of(
                "give either volume_m3, or both length_m and width_m", key="volume_m3", kind="no_size"
            )
        if self.windows_open and self.air_changes_with_windows_open is not None:
            text = "the windows are open already, so give that rate as {air_changes_per_hour:key}"
            raise InputError.of(text, key="air_changes_with_windows_open")
        sides_m = (self.length_m, self.width_m, self.height_m) if self.length_m and self.width_m else ()
        check_fit(self.name, self.openings or (), self.air_volume_m3, sides_m)
        return self

    def __hash__(self) -> int:
        return hash(self.name)  # pydantic's own would fail on a dict

    @property
    def air_volume_m3(self) -> float:
        """The volume, however it was given."""
        return self.volume_m3 or math.prod(side or 0 for side in (self.length_m, self.width_m, self.height_m))


# The flow is the median of 13 consulting rooms in Beckwith et al. 2022. The volume is an assumption.
USUAL_CONSULTING_ROOM = Room(name="Consulting room", volume_m3=35, air_changes_per_hour=197 / 35)


# An assumption. Clinic 1 of McCreesh et al. 2021 has 1.0, and the synthetic clinics 1 to 5.9.
HALL_M3_PER_ATTENDEE = (0.7, 6.0)
HALL_NAME = "Waiting area (not surveyed)"


class AssumedHall(Room):
    """Stands in for the rooms of a clinic that lists none. Comparisons draw its size."""

    @classmethod
    def of(cls, attendees: int, m3_per_attendee: float = math.sqrt(math.prod(HALL_M3_PER_ATTENDEE))) -> Self:
        return cls(name=HALL_NAME, volume_m3=attendees * m3_per_attendee)


def are_surveyed(rooms: tuple[Room, ...]) -> bool:
    return bool(rooms) and not isinstance(rooms[0], AssumedHall)


def with_a_hall(given: Any) -> Any:
    """A clinic's keys, with a stand-in if it is described and lists no rooms."""
    if not isinstance(given, Mapping) or given.get("rooms") or given.get("description") is None:
        return given
    description = ClinicDescription.model_validate(given["description"])
    return {**given, "description": description, "rooms": (AssumedHall.of(description.attendees),)}


class Post(Frozen):
    """A member of staff who spends the working day in one waiting area or consulting room."""

    name: Name
    room: Name
    hours_per_day: float = Field(8.0, gt=0, le=24, description="Spread evenly over the opening hours")
    days_per_year: int | None = Field(None, ge=1, le=366, description="By default 230, or the days open")


class Physiology(Frozen):
    """Who is infectious, and how much they breathe (McCreesh 2021, supplement 1.11)."""

    adult_tb_prevalence: Share = Field(0.01, description="Share of adult attendees with pulmonary TB")
    child_tb_prevalence: Share = Field(0.00016, description="Share of child attendees with pulmonary TB")
    quanta_per_hour: float = Field(1.25, gt=0, le=1e5, description="Emitted by one person with pulmonary TB")
    adult_breath_m3_per_hour: float = Field(0.48, gt=0, le=10, description="Air that an adult breathes")
    child_breath_m3_per_hour: float = Field(0.288, gt=0, le=10, description="Air that a child breathes")


class Clinic(Frozen):
    """Rooms, and either a description that generates each run's day, or days that runs cycle through."""

    name: Name
    province: Name = Field("unspecified", description="Effects are also pooled by province")
    has_appointments: bool = Field(False, description="If true, the appointments measure does not apply")
    open_air_waiters_join_queue: bool = Field(
        False, description="As in the paper, `queue` also gathers people who already wait in the open air"
    )
    rooms: tuple[Room, ...] = Field(
        (), max_length=MAX_ROOMS, description="A described clinic that lists none gets a hall of unknown size"
    )
    stages: tuple[Stage, ...] = Field((), max_length=MAX_STAGES)
    consulting_rooms: tuple[Room, ...] = Field((USUAL_CONSULTING_ROOM,), max_length=MAX_ROOMS)
    posts: tuple[Post, ...] = Field((), max_length=MAX_ROOMS, description="By default, one in each room")
    interventions: dict[str, dict[str, Any]] = Field(
        {}, description="By measure, the settings that differ in this clinic"
    )
    climate: Climate = Climate()
    description: ClinicDescription | None = None
    days: tuple[InstanceOf[Day], ...] = Field(
        (), exclude=True, description="Recorded days, or imputations of one"
    )

    _with_a_hall = model_validator(mode="before")(with_a_hall)

    @field_serializer("rooms", mode="wrap")
    def _without_the_hall(self, rooms: tuple[Room, ...], dump: Any) -> Any:
        """Read back, it would pass for a room that was measured."""
        return dump(rooms if self.surveyed else ())

    @field_validator("name", "province")
    @classmethod
    def _not_pooled(cls, name: str) -> str:
        if name.casefold() == POOLED:
            raise ValueError(f"{name!r} labels the pooled results: choose another name")
        return name

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.description is None) == (not self.days):
            raise ValueError("give either a description or an attendee table, and not both")
        if not self.rooms:
            raise InputError("records say where people waited, so list those rooms", key="rooms")
        names = [room.name for room in self.rooms]
        _check_distinct("rooms", names)
        _check_distinct("stages", [stage.name for stage in self.stages])
        _check_distinct("posts", [post.name for post in self.posts])
        if self.consulting_rooms != (USUAL_CONSULTING_ROOM,):
            _check_distinct("rooms", [room.name for room in (*self.rooms, *self.consulting_rooms)])
        self._check_shared_air()
        for number, post in enumerate(self.posts):
            known = [room.name for room in (*self.rooms, *self.consulting_rooms)]
            _check_among(post.room, known, ("posts", number, "room"))
        for number, stage in enumerate(self.stages):
            for name in stage.rooms:
                _check_among(name, names, ("stages", number, "rooms"))
        self._check_pathway()
        for day in self.days:
            if unknown := sorted(set(day.place_names) - {*names, OUTSIDE, QUEUE_AREA}):
                raise ValueError(
                    f"attendees wait in {unknown[0]!r}, which is not one of the rooms ({', '.join(names)}) "
                    f"or {OUTSIDE!r}: add the room, or correct the name"
                )
        return self

    def _check_shared_air(self) -> None:
        flows: dict[frozenset[str], float] = {}
        for number, room in enumerate(self.rooms):
            key = ("rooms", number, "opens_onto")
            for name, flow in room.opens_onto.items():
                _check_among(name, [other.name for other in self.rooms if other is not room], key)
                if flows.setdefault(frozenset((room.name.casefold(), name.casefold())), flow) != flow:
                    raise InputError(f"{room.name} and {name} give two flows between them: keep one", key=key)
        if any(room.opens_onto for room in self.consulting_rooms):
            raise InputError.of("only waiting areas can have {opens_onto:key}", key="consulting_rooms")

    def _check_pathway(self) -> None:
        if (count := len(set(self.stage_names) - {LEAVING})) > MAX_STAGES:
            text = "with the usual ones there are {} stages, over the limit of {}: list fewer"
            raise InputError.of(text, count, MAX_STAGES, key="stages")
        if self.description:
            check_not_doubled(self.stages)
        for number, stage in enumerate(self.stages):
            if self.description:
                self.description.check_can_finish(stage, number)
            elif stage != Stage(name=stage.name, rooms=stage.rooms):
                raise InputError(
                    f"records say who used {stage.name}, and when: give only its name and rooms",
                    key=("stages", number),
                )
        known = [*self.stage_names, *STAGES]
        for number, room in enumerate(self.rooms if self.description else ()):
            if unknown := [name for name in room.waiting_for if name not in known]:
                advice = f"Add it under [[clinics.stages]], or {suggest(unknown[0], [*known, *USUAL_STAGES])}"
                text = "{} is {waiting_for:key} {}, which is not a stage. {}"
                key = ("rooms", number, "waiting_for")
                raise InputError.of(text, room.name, repr(unknown[0]), advice, key=key)

    def __hash__(self) -> int:
        return hash(self.name)  # pydantic's own would fail on a dict

    @property
    def surveyed(self) -> bool:
        """Whether it lists its own rooms."""
        return are_surveyed(self.rooms)

    @property
    def pathway(self) -> tuple[Stage, ...]:
        """A described clinic's stages, in order."""
        return pathway_of(self.stages, {name for room in self.rooms for name in room.waiting_for})

    @property
    def stage_names(self) -> tuple[str, ...]:
        recorded = dict.fromkeys(name for day in self.days for name in day.stages)
        return tuple(recorded or [stage.name for stage in self.pathway])

    @property
    def rooms_share_air(self) -> bool:
        return any(any(room.opens_onto.values()) for room in self.rooms)

    def rooms_for(self, stage: Stage) -> list[Room]:
        """Where people wait for a stage. An added one with no room of its own uses consultation's."""
        if stage.rooms:
            return [room for room in self.rooms if room.name.casefold() in map(str.casefold, stage.rooms)]
        named = [room for room in self.rooms if stage.name in room.waiting_for]
        if named or stage.name in STAGES:
            return named
        general = [room for room in self.rooms if set(STAGES) <= set(room.waiting_for)]
        return general or [room for room in self.rooms if CONSULTATION in room.waiting_for]


def _check_distinct(kind: str, names: list[str]) -> None:
    folded = [name.casefold() for name in names]
    if repeated := [name for name in names if folded.count(name.casefold()) > 1]:
        raise InputError(f"two {kind} are called {repeated[0]!r}: give each its own name", key=kind)


def _check_among(room_name: str, names: list[str], key: Key) -> None:
    if room_name.casefold() not in map(str.casefold, names):
        advice = suggest(room_name, names) if names else "add it"
        raise InputError(
            f"{key[0]}.{key[-1]} names {room_name!r}, which is not a room to choose from: {advice}", key=key
        )
