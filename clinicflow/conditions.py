"""Everything that decides one simulated day, with every draw made. Measures work by changing it."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from clinicflow.clinic import Clinic, Physiology
from clinicflow.day import OUTSIDE, QUEUE_AREA, Day, Flags, Floats
from clinicflow.errors import InputError
from clinicflow.fields import AirChanges, Frozen, Share
from clinicflow.room_air import RoomAir

Places = Annotated[int, Field(ge=0)]
Multiplier = Annotated[float, Field(ge=0, le=10)]


class Scheduling(IntEnum):
    """How a stage decides when each attendee starts it. The numbers are the authors'."""

    PLANNED_TIME = 0
    RATE_LIMITING = 1
    OWN_GAPS = 2


@dataclass(frozen=True, eq=False)
class Conditions:
    """One run's state. Never change an array in place: return `conditions.replace(name=new_value)`.

    Room arrays follow `clinic.rooms`, then have one more entry for the outdoor queue area.
    Attendee arrays follow `day`, and keep the rows of those who stay away, so that arms share their draws.
    Stages follow `day.stages`, and times are in seconds after midnight. A measure can change:

    - `air_changes_per_hour`: ventilation. `extra_clearance_per_hour` is by anything else, such as UV light.
    - `volume_m3`, and `indoor`: whether the air measures apply. `room_names` gives the rooms' order.
    - `emission_quanta_per_hour`: TB prevalence times the quanta of one person with TB.
    - `breath_m3_per_hour`: the air inhaled.
    - `attends`: False for those who stay away.
    - `day`, with `day.replace`: `arrival_s`, and by stage `own_gap_s`, `busy_s` and `place`, which is an
      index into `place_names`.
    - `indoor_places`: how many of those next due may wait in their usual place, or None for all.
    - `scheduling`: `Scheduling.RATE_LIMITING` (one at a time), `OWN_GAPS` (each waits as long as they did)
      or `PLANNED_TIME`.
    - `art_visits_dropped`: the share of ART visits that no longer happen.
    """

    clinic: Clinic
    physiology: Physiology

    day: Day
    attends: Flags
    scheduling: tuple[Scheduling, ...]  # at each of `day.stages`; one that states its staff ignores it
    indoor_places: tuple[int | None, ...]  # at each stage; None is no cap
    art_visits_dropped: float  # the share that the community model takes off ART patients' visits

    indoor: Flags
    volume_m3: Floats
    air_changes_per_hour: Floats
    extra_clearance_per_hour: Floats  # by anything but ventilation

    masked: Flags
    emission_quanta_per_hour: Floats
    breath_m3_per_hour: Floats

    room_airs: tuple[RoomAir, ...] = ()  # what gives each of `clinic.rooms` its ventilation
    air_quantile: Floats = field(default_factory=lambda: np.empty(0))  # where that lies in what is known

    def __post_init__(self) -> None:
        if not self.room_airs:
            airs = tuple(RoomAir(room, self.clinic.climate) for room in self.clinic.rooms)
            vars(self).update(room_airs=airs, air_quantile=np.full(len(self.indoor), 0.5))
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                _read_only(value)

    @property
    def room_names(self) -> list[str]:
        """What each entry of a room array is."""
        return [*(room.name for room in self.clinic.rooms), QUEUE_AREA]

    @property
    def open_period_s(self) -> tuple[float, float]:
        """From opening to closing, or for records from the first arrival to the last departure."""
        if description := self.clinic.description:
            return description.opens_s, description.opens_s + description.open_seconds
        return self.day.arrival_s.min(), (self.day.planned_s[:, -1] + self.day.service_s[:, -1]).max()

    def replace(self, **changes: Any) -> Self:
        """A copy with these fields changed. Arrays keep their shape, and one number fills a whole array."""
        for name, value in changes.items():
            if name not in vars(self):
                raise InputError(f"Conditions have no {name!r}. They have: {', '.join(vars(self))}.")
            before = getattr(self, name)
            if isinstance(before, np.ndarray):
                if np.shape(value) not in ((), before.shape, before.shape[-1:]):
                    raise InputError(
                        f"{name} needs {len(before)} values, or one for all, not {np.size(value)}."
                    )
                if before.dtype == bool and np.asarray(value).dtype != bool:
                    raise InputError(f"{name} needs True or False. For a share, use rng.random(n) < share.")
                changes[name] = _read_only(np.full_like(before, value))
            else:
                self._check_change(name, value)
        # Skips __init__, which would be most of the cost of applying a measure.
        changed = object.__new__(type(self))
        vars(changed).update(vars(self), **changes)
        return changed

    def _check_change(self, name: str, value: Any) -> None:
        stages = self.day.stages
        if name in ("clinic", "physiology"):
            raise InputError(
                f"The {name} is here only to be read. Change what follows from it instead, "
                "such as volume_m3 or emission_quanta_per_hour."
            )
        if name == "day":
            if not isinstance(value, Day) or len(value) != len(self.day):
                raise InputError(
                    "Change the day with day.replace, and keep every row: `attends` leaves people out."
                )
            if value.stages != stages:
                raise InputError("A changed day keeps its stages: `uses` lets people skip one.")
            if unknown := sorted(set(value.place_names) - {*self.room_names, OUTSIDE}):
                raise InputError(f"A changed day has people wait in {unknown[0]!r}, which is not a room.")
        elif name == "indoor_places" and not _by_stage(value, stages, _is_cap):
            raise InputError(
                f"indoor_places needs a count of 0 or more, or None for no cap, for {', '.join(stages)}."
            )
        elif name == "scheduling" and not _by_stage(value, stages, list(Scheduling).__contains__):
            raise InputError(
                "scheduling needs Scheduling.RATE_LIMITING, OWN_GAPS or PLANNED_TIME "
                f"for each of {', '.join(stages)}."
            )
        elif name == "art_visits_dropped" and not 0 <= value <= 1:
            raise InputError(f"art_visits_dropped is a share from 0 to 1, not {value}.")

    def flow_changed_from(self, before: "Conditions") -> str | None:
        """The first field that differs, of those that decide who comes, when, and how fast they are seen."""
        for name in ("attends", "scheduling", "art_visits_dropped"):
            if _differ(getattr(self, name), getattr(before, name)):
                return name
        for name in ("arrival_s", "own_gap_s", "busy_s", "uses", "goes_first", "staff", "staff_start_s"):
            if _differ(getattr(self.day, name), getattr(before.day, name)):
                return f"day.{name}"
        return None

    def with_room_airs(self, changed: Mapping[int, RoomAir]) -> Self:
        """Some rooms, by number, after a change to the building. Their ventilation gains what it adds."""
        if not changed:
            return self
        airs, rates = list(self.room_airs), self.air_changes_per_hour.copy()
        for number, after in changed.items():
            at = self.air_quantile[..., number]
            rates[..., number] += after.air_changes_per_hour(at) - airs[number].air_changes_per_hour(at)
            airs[number] = after
        return self.replace(room_airs=tuple(airs), air_changes_per_hour=rates)

    def with_masks(self, wears: Flags, emission_multiplier: float, inhalation_multiplier: float) -> Self:
        """Mask these attendees, unless they are masked already."""
        puts_on = wears & ~self.masked
        return self.replace(
            masked=self.masked | wears,
            emission_quanta_per_hour=self.emission_quanta_per_hour
            * np.where(puts_on, emission_multiplier, 1),
            breath_m3_per_hour=self.breath_m3_per_hour * np.where(puts_on, inhalation_multiplier, 1),
        )


def _differ(first: Any, second: Any) -> bool:
    return first is not second and not np.array_equal(first, second)


def _by_stage(values: Any, stages: tuple[str, ...], allowed: Callable[[Any], bool]) -> bool:
    return isinstance(values, Collection) and len(values) == len(stages) and all(map(allowed, values))


def _is_cap(places: Any) -> bool:
    return places is None or (isinstance(places, int | np.integer) and bool(places >= 0))


def _read_only(values: NDArray[Any]) -> NDArray[Any]:
    """Arms share arrays, so a measure that changed one in place would change the baseline too."""
    values.flags.writeable = False
    return values


class FixedInputs(Frozen):
    """What a run would otherwise draw, fixed as in the authors' inputs file. Triples are by stage."""

    air_changes_per_hour: dict[str, AirChanges] = Field({}, description="By room name, or for the queue area")
    queue_area_volume_m3: float | None = Field(None, gt=0, le=1e7)
    scheduling: tuple[Scheduling, Scheduling, Scheduling] = (
        Scheduling.RATE_LIMITING,
        Scheduling.RATE_LIMITING,
        Scheduling.RATE_LIMITING,
    )
    indoor_places: tuple[Places | None, Places | None, Places | None] = (None, None, None)
    stage_time_multipliers: tuple[Multiplier, Multiplier, Multiplier] = (1.0, 1.0, 1.0)
    uvgi_air_changes_per_hour: AirChanges = 0.0
    mask_emission_multiplier: Share = 1.0
    mask_inhalation_multiplier: Share = 1.0
    ccmdd_share: Share = 0.0
