"""An appointment system (McCreesh et al. 2021, supplement 1.10.7)."""

import datetime
import math
from typing import ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from clinicflow.conditions import Conditions
from clinicflow.day import ALONE, Day, Flags, Floats, VisitReason
from clinicflow.errors import InputError
from clinicflow.fields import ClockTime, Share, seconds_after_midnight
from clinicflow.measures.base import ActsOn, BuiltIn


class Appointments(BuiltIn):
    """Adults come at booked times, except the first acute patients. Children come as before."""

    name = "appointments"
    label = "Appointments"
    description = "Booked times that spread out arrivals, if everyone keeps to them"
    acts_on = ActsOn.DAY
    changes_flow: ClassVar[bool] = True

    first_slot: ClockTime = Field(datetime.time(9), description="The first appointment of the day")
    last_slot: ClockTime = Field(datetime.time(13, 50), description="The last appointment of the day")
    slot_minutes: float = Field(10.0, ge=1, le=240, description="Time between slots")
    early_minutes: float = Field(
        10.0, ge=0, le=240, description="Patients arrive up to this long before their slot"
    )
    drop_in_hours: float = Field(
        2.0, ge=0, le=24, description="Time kept for acute patients with no appointment"
    )
    drop_in_variation: Share = Field(
        0.25, description="Drop-in places vary from day to day by up to this share"
    )
    acute_share_of_unknown: Share = Field(
        0.35, description="Assumed share of visits with no reason that are acute"
    )
    files_time_multiplier: float = Field(0.5, ge=0, le=10, description="Files are found ahead of time")

    book_to_capacity: bool | None = Field(
        None,
        description="Leave idle time out of service, and add slots if the staff need them. "
        "Unless it is stated, the effect is drawn between true and false",
    )

    @model_validator(mode="after")
    def _slots_in_order(self) -> Self:
        if self.last_slot < self.first_slot:
            raise InputError.of("{last_slot:key} is before {first_slot:key}: use the 24-hour clock")
        return self

    def bounds(self) -> tuple[Self, Self] | None:
        if self.book_to_capacity is not None:
            return None
        weak, strong = (self.model_copy(update={"book_to_capacity": way}) for way in (False, True))
        return weak, strong

    def at_the_same_pace(self) -> Self:
        """Only the arrivals change."""
        return self.model_copy(update={"book_to_capacity": False, "files_time_multiplier": 1.0})

    def slots_added(self, before: Conditions, after: Conditions) -> int:
        """How far past `last_slot` the bookings ran."""
        first_s, stated, _ = self._slots(before)
        booked_s = after.day.arrival_s[after.day.arrival_s != before.day.arrival_s]
        return max(math.ceil((booked_s.max(initial=0) - first_s) / (60 * self.slot_minutes)) + 1 - stated, 0)

    def apply(self, conditions: Conditions, rng: np.random.Generator) -> Conditions | None:
        if conditions.clinic.has_appointments:
            return None
        day = conditions.day
        slot_s = 60 * self.slot_minutes
        first_s, slots, most_slots = self._slots(conditions)
        drop_in_share = self.drop_in_hours / (self.drop_in_hours + slots * slot_s / 3600)
        drop_in_places = round(len(day) * drop_in_share * (1 + self.drop_in_variation * rng.uniform(-1, 1)))
        acute_draw, booking_order, earliness = rng.random((3, len(day)))

        unknown = day.visit_reason == VisitReason.UNKNOWN
        acute = (day.visit_reason == VisitReason.ACUTE) | (
            unknown & (acute_draw < self.acute_share_of_unknown)
        )
        booked = conditions.attends & ~day.child & (day.accompanies == ALONE)
        drop_ins = np.flatnonzero(booked & acute)
        booked[drop_ins[np.argsort(day.arrival_s[drop_ins], kind="stable")[:drop_in_places]]] = False

        busy_s = day.busy_s
        described = conditions.clinic.description is not None
        to_capacity = described if self.book_to_capacity is None else self.book_to_capacity
        if to_capacity:
            busy_s = _without_idle_time(day, booked[day.patient], rng)
        busy_s = busy_s * np.where(np.array(day.stages) == "files", self.files_time_multiplier, 1)
        if to_capacity:
            to_see = conditions.attends & (booked[day.patient] | (day.arrival_s >= first_s))
            work_s = (busy_s * day.uses)[to_see].sum(axis=0) / np.maximum(day.staff, 1)
            slots = min(max(slots, math.ceil(work_s.max() / slot_s)), most_slots)

        in_order = np.flatnonzero(booked)[np.argsort(booking_order[booked])]
        slot = np.zeros(len(day))
        slot[in_order] = np.arange(len(in_order)) * slots // max(len(in_order), 1)
        booked_arrival_s = np.maximum(first_s + slot * slot_s - earliness * 60 * self.early_minutes, 0)
        return conditions.replace(
            day=day.replace(
                arrival_s=np.where(booked[day.patient], booked_arrival_s[day.patient], day.arrival_s),
                busy_s=busy_s,
            )
        )

    def _slots(self, conditions: Conditions) -> tuple[float, int, int]:
        """The first slot's time, how many slots are stated, and how many there is time for.

        They move later if the clinic opens after the first, and stop before it closes.
        """
        opens_s, closes_s = conditions.open_period_s
        first_s, last_s = map(seconds_after_midnight, (self.first_slot, self.last_slot))
        start_s, slot_s = max(first_s, opens_s), 60 * self.slot_minutes
        most = max(int((closes_s - slot_s - start_s) // slot_s), 0) + 1
        return start_s, min(int((last_s - first_s) // slot_s) + 1, most), most


def _without_idle_time(day: Day, booked: Flags, rng: np.random.Generator) -> Floats:
    """A gap at a quiet hour is mostly idle time, which must not move to a booked hour as if it were work.

    So booked attendees take gaps from the stage's busy hours. The rest come as before, and keep theirs.
    """
    busy_s = day.busy_s.copy()
    for stage, quantile in enumerate(rng.random((len(day.stages), len(day)))):
        if not day.staff[stage] and len(gaps_s := day.gaps_when_busy_s(stage)):
            busy_s[booked, stage] = gaps_s[(quantile[booked] * len(gaps_s)).astype(int)]
    return busy_s
