"""Building work in quantities that a builder can price, sized to bring a room up to a ventilation."""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

from clinicflow.clinic import Room
from clinicflow.openings import ROOF, Climate, Opening
from clinicflow.room_air import RoomAir

WorksKind = Literal["openings", "fans", "turbines"]
UNIT_OF_WORKS: dict[WorksKind, str] = {"openings": "m2", "fans": "fan", "turbines": "turbine"}

# What can be built. All are assumptions.
NEW_OPENING_HEIGHT_M = 0.6
_STEPS_PER_M2 = 10
_MOST_OF_A_WALL_NEW, _MOST_OF_A_WALL_IN_ALL = 0.3, 0.8
_FLOOR_M2_PER_FAN, _FLOOR_M2_PER_TURBINE = 5.0, 10.0
_PAIRS = (
    ("north", "south"),
    ("east", "west"),
    ("front", "back"),
    ("left", "right"),
    ("north-east", "south-west"),
    ("north-west", "south-east"),
)
_OPPOSITE = {one: other for pair in _PAIRS for one, other in (pair, pair[::-1])}
_ANY_WALL = "an outside wall"


@dataclass(frozen=True)
class Works:
    """Square metres of clear, permanent opening, shared equally by `walls`; or so many fans or turbines."""

    kind: WorksKind
    quantity: float
    walls: tuple[str, ...] = ()
    fan_m3_per_hour: float = 0.0
    reaches_target: bool = True  # if not, it is the most that fits

    def built_in(self, air: RoomAir) -> RoomAir:
        if not self.quantity:
            return air
        if self.kind == "fans":
            return replace(air, new_fans_m3_per_hour=self.quantity * self.fan_m3_per_hour)
        if self.kind == "turbines":
            return replace(air, new_turbines=int(self.quantity))
        width_m = self.quantity / len(self.walls) / NEW_OPENING_HEIGHT_M
        new = (
            Opening(width_m=width_m, height_m=NEW_OPENING_HEIGHT_M, type="gap", wall=w) for w in self.walls
        )
        return replace(air, new_openings=tuple(new))

    @property
    def where(self) -> str:
        """In words."""
        if not self.walls:
            return "an outside wall" if self.kind == "fans" else "the roof"
        if self.walls[0] == _ANY_WALL:
            return "two opposite outside walls" if len(self.walls) > 1 else "one outside wall"
        named = (wall if wall.startswith("the wall ") else f"the {wall} wall" for wall in self.walls)
        return " and ".join(named)


def air_to_size_for(room: Room, climate: Climate) -> RoomAir:
    """The worst season. A room with no listed openings is taken at the stuffiest that it may be."""
    air = RoomAir(room, climate, windows_shut=climate.seasons[-1].windows_shut)
    if room.openings is not None:
        return air
    lowest = float(air.air_changes_per_hour(0.0))
    return replace(air, room=room.model_copy(update={"air_changes_per_hour": lowest}))


@lru_cache(maxsize=64)
def smallest_works(
    room: Room, climate: Climate, kind: WorksKind, target: float, fan_m3_per_hour: float
) -> Works:
    """The least of one kind that gives a median of `target` air changes an hour in every season."""
    if kind == "openings":
        first, opposite = _walls(room)
        # A wall with nothing listed in it may be an inside one, so the known wall wins a tie.
        placements = [(first,), (opposite,), (first, opposite)] if first != _ANY_WALL else [(first, opposite)]
        options = [_openings_in(walls, room, climate, target) for walls in placements]
        if enough := [one for one in options if one.reaches_target]:
            return min(enough, key=lambda works: works.quantity)
        air = air_to_size_for(room, climate)
        return max(reversed(options), key=lambda works: works.built_in(air).air_changes_per_hour(0.5))
    each_m2 = _FLOOR_M2_PER_FAN if kind == "fans" else _FLOOR_M2_PER_TURBINE
    most = max(int(_floor_m2(room) / each_m2) - (room.roof_turbines if kind == "turbines" else 0), 1)
    return _smallest(
        lambda count: Works(kind, count, fan_m3_per_hour=fan_m3_per_hour), most, room, climate, target
    )


def openings_in_one_wall(room: Room, climate: Climate, target: float) -> Works:
    """For a room that turns out to have only one outside wall."""
    return _openings_in(_walls(room)[:1], room, climate, target)


def _openings_in(walls: tuple[str, ...], room: Room, climate: Climate, target: float) -> Works:
    wall_m2 = math.sqrt(_floor_m2(room)) * room.height_m  # which wall is the long one is not known
    taken_m2 = max(sum(one.frame_m2 for one in room.openings or () if one.wall == wall) for wall in walls)
    free_m2 = min(_MOST_OF_A_WALL_NEW * wall_m2, _MOST_OF_A_WALL_IN_ALL * wall_m2 - taken_m2)

    def sized(steps: int) -> Works:
        return Works("openings", steps * len(walls) / _STEPS_PER_M2, walls)

    return _smallest(sized, max(int(free_m2 * _STEPS_PER_M2), 1), room, climate, target)


def _smallest(sized: Callable[[int], Works], most: int, room: Room, climate: Climate, target: float) -> Works:
    air = air_to_size_for(room, climate)

    def is_enough(steps: int) -> bool:
        return bool(round(sized(steps).built_in(air).air_changes_per_hour(0.5) - target, 9) >= 0)

    if not is_enough(most):
        return replace(sized(most), reaches_target=False)
    return sized(bisect_left(range(most), True, key=is_enough))


def _walls(room: Room) -> tuple[str, str]:
    """The wall that opens most, and the one that faces it."""
    open_m2: dict[str, float] = {}
    for one in room.openings or ():
        if one.wall and one.wall != ROOF:
            open_m2[one.wall] = open_m2.get(one.wall, 0) + one.open_m2
    if not open_m2:
        return _ANY_WALL, "the wall opposite"
    first, *others = sorted(open_m2, key=open_m2.__getitem__, reverse=True)
    if others and _OPPOSITE.get(first) not in others:
        return first, others[0]  # it is known to be an outside wall
    return first, _OPPOSITE.get(first, f"the wall opposite the {first} wall")


def _floor_m2(room: Room) -> float:
    return room.air_volume_m3 / room.height_m
