"""What the user can say about how a day's records were collected."""

import datetime
from itertools import pairwise
from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from clinicflow.errors import InputError
from clinicflow.fields import ClockTime, Frozen, Name, seconds_after_midnight
from clinicflow.limits import MAX_IMPUTATIONS, MAX_ROOMS
from clinicflow.tables.times import SECONDS_PER_DAY
from clinicflow.tables.zones import zone_named

Role = Literal[
    "entrance",
    "exit",
    "files",
    "vitals",
    "consultation",
    "pharmacy",
    "laboratory",
    "x-ray",
    "counselling",
    "screening",
    "cashier",
    "waiting",
    "outside",
    "other",
]

_NIGHT_SHIFTS_START = datetime.time(16)


class Stream(Frozen):
    """A separate path through the clinic, such as acute care, with waiting areas of its own."""

    visit_reasons: tuple[Literal["acute", "chronic", "art"], ...] = Field(
        (), description="Visits that take this path"
    )
    consultation_rooms: tuple[Name, ...] = Field(
        (), description="Anyone seen in one of these took this path, whatever their reason"
    )
    files: tuple[Name, ...] = Field((), description="Where this stream waits for files")
    vitals: tuple[Name, ...] = Field((), description="Where this stream waits for vitals")
    consultation: tuple[Name, ...] = Field((), description="Where this stream waits for consultation")

    @model_validator(mode="after")
    def _has_members(self) -> Self:
        if not (self.visit_reasons or self.consultation_rooms):
            raise ValueError("give visit_reasons or consultation_rooms, to say who is in the stream")
        return self


class RecordSettings(Frozen):
    """All optional. The hours bound the missing times, and are taken from the records if left out."""

    date: Name | None = Field(None, description="The one day to use from a register of several")
    imputations: int = Field(
        40, ge=1, le=MAX_IMPUTATIONS, description="Completed copies to make of a day that has gaps"
    )
    opens: ClockTime | None = Field(None, description="The earliest that anyone could have arrived")
    collection_starts: ClockTime | None = Field(None, description="When recording began")
    collection_ends: ClockTime | None = Field(None, description="When recording stopped")
    closes: ClockTime | None = Field(None, description="The latest that anyone could have left")
    places: dict[Name, Role] = Field({}, description="What each scan point is, where its name doesn't say")
    streams: dict[Name, Stream] = Field(
        {}, max_length=MAX_ROOMS, description="Separate paths through the clinic, by name"
    )
    time_zone: Name | None = Field(None, description="The clinic's clock, for records that are kept in UTC")

    @field_validator("time_zone")
    @classmethod
    def _is_a_zone(cls, value: str | None) -> str | None:
        if value is not None:
            try:
                zone_named(value)
            except InputError as error:
                raise InputError(*error.args) from None  # the field is the key already
        return value

    @field_validator("date", mode="before")
    @classmethod
    def _date_as_text(cls, value: object) -> object:
        return str(value) if type(value) in (datetime.date, int) else value

    @model_validator(mode="after")
    def _hours_in_order(self) -> Self:
        for (earlier, earlier_s), (later, later_s) in pairwise(self.hours_s.items()):
            if later_s < earlier_s:
                raise ValueError(f"{later} is before {earlier}: use the 24-hour clock")
        return self

    @property
    def hours_s(self) -> dict[str, int]:
        """The hours that were given. In a night shift, those before noon are the next day's."""
        names = ("opens", "collection_starts", "collection_ends", "closes")
        given = {name: time for name in names if (time := getattr(self, name)) is not None}
        is_night = bool(given) and next(iter(given.values())) >= _NIGHT_SHIFTS_START
        return {
            name: seconds_after_midnight(time) + SECONDS_PER_DAY * (is_night and time.hour < 12)
            for name, time in given.items()
        }
