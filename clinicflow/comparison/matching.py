"""Which clinic or room of one design is which of another, so that the two can share their draws."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self, TypeVar

from clinicflow.clinic import Clinic, Room
from clinicflow.day import QUEUE_AREA

Named = TypeVar("Named", Clinic, Room)


def same_rooms(first: Sequence[Room], other: Sequence[Room]) -> dict[str, str]:
    return _matched(first, other, lambda room: room.air_volume_m3)


def same_clinics(first: Sequence[Clinic], other: Sequence[Clinic]) -> dict[str, str]:
    return _matched(first, other, lambda clinic: clinic.description, lambda clinic: clinic.rooms)


def _matched(
    first: Sequence[Named], other: Sequence[Named], *signs: Callable[[Named], Any]
) -> dict[str, str]:
    """The first's names, by the other's. A match has the name, all else or a sign, or is the last left."""
    found: dict[str, str] = {}
    free, left = list(first), list(other)

    def pair(one: Named, earlier: Named) -> None:
        found[one.name] = earlier.name
        left.remove(one)
        free.remove(earlier)

    for sign in (lambda one: one.name.casefold(), lambda one: one.model_dump(exclude={"name"}), *signs):
        by_sign = [(sign(earlier), earlier) for earlier in free]
        for one in list(left):
            own = sign(one)
            alike = (at for at, (theirs, _) in enumerate(by_sign) if own is not None and own == theirs)
            if (at := next(alike, None)) is not None:
                pair(one, by_sign.pop(at)[1])
    if len(free) == len(left) == 1:
        pair(left[0], free[0])
    return found


@dataclass(frozen=True)
class Aligned:
    """A clinic, made to take the same days and draws as its match in the first design."""

    clinic: Clinic  # with the first's name, and its rooms in the first's order
    room_draws: tuple[tuple[str, int], ...]  # as in `Setup`
    first_names: Mapping[str, str]  # of its rooms, where they have a match

    @classmethod
    def to(cls, first: Clinic, clinic: Clinic) -> Self:
        names = same_rooms(first.rooms, clinic.rooms)
        names = same_rooms(first.consulting_rooms, clinic.consulting_rooms) | names
        taken = [
            *(room.name for room in first.rooms),
            QUEUE_AREA,
            *(room.name for room in first.consulting_rooms),
        ]
        draws = {QUEUE_AREA: len(first.rooms)} | {own: taken.index(name) for own, name in names.items()}
        added = (room.name for room in (*clinic.rooms, *clinic.consulting_rooms) if room.name not in names)
        draws |= {name: number for number, name in enumerate(added, len(taken))}
        ordered = {
            kind: tuple(sorted(getattr(clinic, kind), key=lambda room: draws[room.name]))
            for kind in ("rooms", "consulting_rooms")
        }
        return cls(clinic.model_copy(update={"name": first.name, **ordered}), tuple(draws.items()), names)
