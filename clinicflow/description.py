"""A clinic's day in a few figures."""

import datetime
import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from clinicflow.errors import InputError
from clinicflow.fields import ClockTime, Share, seconds_after_midnight
from clinicflow.limits import MAX_ATTENDEES
from clinicflow.partly_known import PartlyKnown
from clinicflow.pathway import Stage

DAY_SECONDS = 24 * 3600
SHORTEST_VISIT_MINUTES = 15

Weight = Annotated[float, Field(ge=0, le=1e6)]


class ClinicDescription(PartlyKnown):
    """Enough to generate a clinic's days. Only the head count is needed.

    The visit length is from Karat et al. 2022; arrivals, waits, children and ART are as in clinic 1 of
    McCreesh et al. 2021; the other defaults are assumptions.
    """

    may_be_ranges = matter_if_unstated = ("attendees", "median_visit_minutes", "outside_share")

    attendees: int = Field(
        ge=2, le=MAX_ATTENDEES, description="People in a day, with children and companions"
    )
    opens: ClockTime = Field(datetime.time(7), description="When people start to arrive")
    closes: ClockTime = Field(datetime.time(16, 30), description="When the last person has left")
    overnight: bool = Field(
        False, description="Confirms that closes is on the next day, where that is unclear"
    )
    median_visit_minutes: float = Field(
        156, ge=SHORTEST_VISIT_MINUTES, le=720, description="From arriving to leaving"
    )
    arrivals_by_hour: tuple[Weight, ...] = Field(
        (47, 16, 17, 5, 4, 5, 5),
        min_length=1,
        max_length=24,
        description="Arrivals in each hour from opening, as counts or percentages",
    )
    waiting_split: tuple[Weight, Weight, Weight] = Field(
        (53, 9, 38), description="How waiting divides between files, vitals and consultation, on any scale"
    )
    outside_share: Share = Field(0.25, description="Share of waits spent in the open air, outside every room")
    child_share: Share = Field(0.15, description="Share of attendees who are under 16")
    art_share: Share = Field(0.38, description="Share of visits that are for ART")
    acute_share: Share = Field(
        0.22, description="Share of visits that are for acute care, and can't be planned"
    )
    companion_share: float = Field(
        0.15, ge=0, le=0.5, description="Share of attendees who accompany a patient"
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        # "4:30" after "07:00" is far more likely a slip for 16:30 than a day of 21.5 hours.
        may_be_afternoon = datetime.time(0) < self.closes < self.opens < datetime.time(15)
        if may_be_afternoon and not self.overnight:
            text = "closes is before opens: use the 24-hour clock, or for the next day set overnight = true"
            raise InputError.of(text, key="closes", kind="closes_before_opens")
        if self.open_seconds < 3600:
            text = "closes must be at least an hour after opens, on the 24-hour clock"
            raise InputError.of(text, key="closes", kind="short_day")
        if (
            "median_visit_minutes" in self.model_fields_set
            and self.median_visit_minutes > self.longest_visit_minutes
        ):
            text = "median_visit_minutes can be at most half of the time from opens to closes"
            raise InputError.of(text, key="median_visit_minutes", kind="long_visit")
        if not any(self.arrivals_by_hour[: math.ceil(self.open_seconds / 3600)]):
            text = "{arrivals_by_hour:key} has nobody arriving before closes"
            raise InputError.of(text, key="arrivals_by_hour")
        if not any(self.waiting_split):
            raise InputError.of("{waiting_split:key} needs a value above 0", key="waiting_split")
        for one, other in (("art_share", "acute_share"), ("child_share", "companion_share")):
            if getattr(self, one) + getattr(self, other) > 1 + 1e-9:
                text = "{one} and {other} add up to more than 1: lower one of them"
                raise InputError.of(text, key=one, kind="shares_over_one", one=one, other=other)
        return self

    @property
    def opens_s(self) -> int:
        return seconds_after_midnight(self.opens)

    @property
    def open_seconds(self) -> int:
        return self.seconds_after_opening(self.closes) or DAY_SECONDS

    @property
    def longest_visit_minutes(self) -> float:
        """The longest median that the hours allow."""
        return self.open_seconds / 120

    @property
    def never_closes(self) -> bool:
        return self.open_seconds >= DAY_SECONDS - 60

    @property
    def companions(self) -> int:
        return min(round(self.attendees * self.companion_share), self.attendees // 2)

    def seconds_after_opening(self, time: datetime.time) -> int:
        return (seconds_after_midnight(time) - self.opens_s) % DAY_SECONDS

    def check_can_finish(self, stage: Stage, number: int) -> None:
        """On a mean day, the work that arrives from each hour on must fit between then and closing."""
        if stage.wait_minutes and stage.wait_minutes * 60 > self.open_seconds / 2:
            text = "the wait for {at} can be at most half of the time from opens to closes"
            raise InputError.of(text, key=("stages", number, "wait_minutes"), kind="long_wait", at=stage.name)
        if not (stage.staff and stage.minutes_per_patient):
            return
        starts_s = self.seconds_after_opening(stage.starts or self.opens)
        if starts_s >= self.open_seconds:
            raise InputError(
                f"the staff at {stage.name} must start between opens and closes",
                key=("stages", number, "starts"),
            )
        _, most = self.range_of("attendees") or (0, self.attendees)
        busiest = most * (1 - self.companions / self.attendees)
        weights = self.arrivals_by_hour[: math.ceil(self.open_seconds / 3600)]
        for hour in range(1 if self.never_closes else len(weights)):
            patients = busiest * stage.share * sum(weights[hour:]) / sum(weights)
            hours_left = (self.open_seconds - max(3600 * hour, starts_s)) / 3600
            needed = patients * stage.minutes_per_patient / 60 / hours_left
            if needed > stage.staff + 1e-9:
                raise InputError(
                    f"{stage.name} can't finish by closing: {patients:,.0f} patients at "
                    f"{stage.minutes_per_patient:g} minutes each in {hours_left:.3g} hours need "
                    f"{math.ceil(needed)} staff, not {stage.staff}. Check its staff, minutes and share",
                    key=("stages", number, "staff"),
                )
