"""A room's windows, doors and vents as a tape measure gives them, and the climate outside."""

import math
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, NamedTuple, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from clinicflow.errors import InputError
from clinicflow.fields import Frozen, Name, Share
from clinicflow.names import fold, suggest

ROOF = "roof"
_COMPASS = {"n": "north", "s": "south", "e": "east", "w": "west"}
_COMPASS |= {ns + ew: f"{_COMPASS[ns]}-{_COMPASS[ew]}" for ns in "ns" for ew in "ew"}
_WALL_SPELLINGS = {
    spelling: name for short, name in _COMPASS.items() for spelling in (short, fold(name), fold(name) + "ern")
} | {"ceiling": ROOF, "skylight": ROOF, "rear": "back"}
_MOST_WIND_M_S = 15
# A room that states only its volume is assumed to be no longer than a corridor of these proportions.
_LOW_CEILING_M, _MOST_TIMES_AS_LONG_AS_WIDE, _HIGHEST_SMALL_ROOM_M = 2.4, 16, 4.0
_FEWEST_CENTIMETRES = 10


class OpeningType(NamedTuple):
    open_share: float
    permanent: bool = False


_TILTED = round(1 - math.exp(-0.05 * 10), 2)  # CAiMIRA's hinged window, at an assumed 10 degrees
# The other shares are assumptions.
OPENING_TYPES = {
    "window": OpeningType(0.5),
    "sliding": OpeningType(0.5),
    "sash": OpeningType(0.5),
    "casement": OpeningType(0.9),
    "louvre": OpeningType(0.75),
    "top-hung": OpeningType(_TILTED),
    "bottom-hung": OpeningType(_TILTED),
    "fixed": OpeningType(0.0),
    "door": OpeningType(1.0),
    "vent": OpeningType(0.5, permanent=True),
    "gap": OpeningType(1.0, permanent=True),
}
_TYPE_SPELLINGS = {fold(name): name for name in OPENING_TYPES} | {
    **dict.fromkeys(("louver", "louvred", "louvered"), "louvre"),
    "jalousie": "louvre",
    "sidehung": "casement",
    "awning": "top-hung",
    "hopper": "bottom-hung",
    "airbrick": "vent",
}


class Opening(Frozen):
    """One or more alike windows, doors or vents that lead to the open air."""

    width_m: float = Field(gt=0, description="Of the frame, in metres")
    height_m: float = Field(gt=0, description="Of the frame, in metres")
    count: int = Field(1, ge=1, le=1000)
    type: str = Field("window", description="It sets the share that opens, and whether it can be shut")
    wall: Name | None = Field(None, description="Any name. Air crosses a room between two named walls")
    open_share: Share | None = Field(None, description="The part that opens; by default, its type's")
    mesh: bool = Field(False, description="It has an insect screen")
    usually_open: bool | None = Field(None, description="By default a vent is, and the rest follow the room")

    @model_validator(mode="before")
    @classmethod
    def _share_by_name(cls, given: Any) -> Any:
        share = given.get("open_share") if isinstance(given, Mapping) and "type" not in given else None
        if isinstance(share, str) and fold(share).isalpha():
            return {**given, "type": share, "open_share": None}
        return given

    @field_validator("type")
    @classmethod
    def _known_type(cls, name: str) -> str:
        singular = fold(name).removesuffix("s")
        for spelling in (singular, singular.removesuffix("window")):
            if spelling in _TYPE_SPELLINGS:
                return _TYPE_SPELLINGS[spelling]
        raise ValueError(f"is not a type of opening: {suggest(name, OPENING_TYPES)}")

    @field_validator("wall", mode="before")
    @classmethod
    def _one_spelling(cls, name: Any) -> Any:
        """Two spellings of one wall would let air cross the room."""
        if isinstance(name, bool) or not isinstance(name, str | int):
            return name
        words = " ".join(str(name).casefold().replace("-", " ").split())
        words = words.removeprefix("the ").removesuffix(" wall").removesuffix(" side")
        return _WALL_SPELLINGS.get(fold(words), words)

    @property
    def frame_m2(self) -> float:
        return self.count * self.width_m * self.height_m

    @property
    def open_m2(self) -> float:
        share = OPENING_TYPES[self.type].open_share if self.open_share is None else self.open_share
        return self.frame_m2 * share

    @property
    def permanent(self) -> bool:
        """It stays open whatever the season. A vent that is usually shut is one that people can shut."""
        return OPENING_TYPES[self.type].permanent and self.usually_open is not False

    def is_usually_open(self, windows_open: bool) -> bool:
        return self.permanent or (windows_open if self.usually_open is None else self.usually_open)


def check_fit(room: str, openings: Sequence[Opening], volume_m3: float, sides_m: Sequence[float]) -> None:
    """`sides_m` are the length, width and height, if known. Any wall may be the longest."""
    if sides_m:
        longest_m, high_m = max(sides_m[:2]), sides_m[2]
        wall_m2, roof_m2 = longest_m * high_m, sides_m[0] * sides_m[1]
    else:
        roof_m2 = volume_m3 / _LOW_CEILING_M
        longest_m = math.sqrt(roof_m2 * _MOST_TIMES_AS_LONG_AS_WIDE)
        high_m = max(volume_m3 ** (1 / 3), _HIGHEST_SMALL_ROOM_M)
        wall_m2 = longest_m * _HIGHEST_SMALL_ROOM_M
    used_m2: dict[str | None, float] = {}
    for number, opening in enumerate(openings):
        wall, size = opening.wall, f"{opening.width_m:g} by {opening.height_m:g} m"
        limits_m = {"width_m": longest_m, "height_m": longest_m if wall == ROOF else high_m}
        for name, limit_m in limits_m.items():
            if (given := getattr(opening, name)) <= limit_m:
                continue
            both_large = min(opening.width_m, opening.height_m) >= _FEWEST_CENTIMETRES
            if both_large or (given >= _FEWEST_CENTIMETRES and given > 2 * limit_m):
                text = (
                    f"{room} has an opening of {size}, which looks like centimetres or millimetres. "
                    f"Give metres: {given:g} cm is {given / 100:g}"
                )
            else:
                text = (
                    f"{room} has an opening of {size}, which is larger than its wall (at most "
                    f"{longest_m:.3g} by {high_m:.3g} m). Check its size, and the room's"
                )
            sizes = {"kind": "opening_too_large", "longest_m": longest_m, "high_m": high_m}
            raise InputError.of("{}", text, key=("openings", number, name), **sizes)
        used_m2[wall] = used_m2.get(wall, 0) + opening.frame_m2
        space_m2 = {ROOF: roof_m2, None: 4 * wall_m2}.get(wall, wall_m2)
        if round(used_m2[wall] - space_m2, 9) > 0:
            where = {ROOF: "its roof", None: "its walls"}.get(wall, f"its wall {wall!r}")
            raise InputError(
                f"{room} has {used_m2[wall]:,.1f} square metres of openings, which is larger than {where} "
                f"(at most {space_m2:,.1f}). Check their sizes, counts and walls",
                key=("openings", number),
            )


def _wind(value: Any) -> Any:
    if value is None:
        return None
    ends = value if isinstance(value, list | tuple) else (value, value)
    if len(ends) != 2 or not all(isinstance(end, int | float) and not isinstance(end, bool) for end in ends):
        raise InputError.of("write one number, or a range such as [1, 4]", kind="not_a_range")
    if not 0 <= ends[0] <= ends[1] <= _MOST_WIND_M_S:
        raise ValueError(
            f"must be from 0 to {_MOST_WIND_M_S} metres a second, with a range's low end first. "
            "Divide kilometres an hour by 3.6"
        )
    return value


class Season(NamedTuple):
    windows_shut: bool
    share_of_year: float


class Climate(Frozen):
    """The wind, and the part of the year when cold or rain keeps windows shut. None is not stated."""

    wind_m_s: Annotated[float | tuple[float, float] | None, BeforeValidator(_wind)] = Field(
        None, description="The usual wind at 10 m, or a range that it lies in"
    )
    months_windows_shut: float | None = Field(None, ge=0, le=12, description="How many months of the year")

    @field_validator("months_windows_shut", mode="before")
    @classmethod
    def _a_count(cls, value: Any) -> Any:
        if isinstance(value, list | tuple):
            raise ValueError("give the number of months, such as 3, and not a list of them")
        return value

    def over(self, wider: Self) -> Self:
        """This, with the wider area's figures for those that it doesn't state."""
        return wider.model_copy(update=self.model_dump(exclude_none=True))

    @property
    def seasons(self) -> tuple[Season, ...]:
        """Those that occur, with the open one first."""
        shut = (self.months_windows_shut or 0) / 12
        return tuple(season for season in (Season(False, 1 - shut), Season(True, shut)) if season[1])

    def windows_shut_on(self, day_number: int) -> bool:
        """Days take the seasons in turn, in proportion. The first day is in the longer one."""
        shut = (self.months_windows_shut or 0) / 12
        return math.floor((day_number + 1) * shut + 0.5) > math.floor(day_number * shut + 0.5)
