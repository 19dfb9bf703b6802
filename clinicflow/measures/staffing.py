"""Measures about the clinic's staff."""

from typing import ClassVar

import numpy as np
from pydantic import Field

from clinicflow.conditions import Conditions
from clinicflow.day import ALONE, CONSULTATION, Day
from clinicflow.fields import Share, StageName
from clinicflow.measures.base import ActsOn, BuiltIn

_SECONDS_AT_A_DESK = 180.0  # an assumption, for a stage other than consultation that states no staff


def staff_at(day: Day, stage: int) -> float:
    """As stated, or else as many as the stage's pace implies when it is busy."""
    patients = day.uses[:, stage] & (day.accompanies == ALONE)
    gaps_s = day.gaps_when_busy_s(stage)
    if day.staff[stage] or not (patients.any() and gaps_s.any()):
        return day.staff[stage] or 1
    pace_s = gaps_s.mean() * day.uses[:, stage].sum() / patients.sum()
    seen_s = day.consultation_s[patients].mean() if day.stages[stage] == CONSULTATION else _SECONDS_AT_A_DESK
    return max(float(seen_s / pace_s), 1.0)


class ExtraStaff(BuiltIn):
    """More staff work at one stage."""

    name = "extra_staff"
    label = "Extra staff"
    description = "More staff at one stage, so that its queue is shorter"
    acts_on = ActsOn.DAY
    changes_flow: ClassVar[bool] = True

    stage: StageName = Field(CONSULTATION, description="A clinic without this stage can't adopt the measure")
    staff: int = Field(1, ge=0, le=2000, description="How many are added")
    staff_now: float | None = Field(
        None, ge=1, le=2000, description="For a stage that states no staff; by default, from its pace"
    )

    def apply(self, conditions: Conditions, rng: np.random.Generator) -> Conditions | None:
        day = conditions.day
        if self.stage not in day.stages:
            # One of a clinic's recorded days may lack a stage that the others have.
            return conditions if self.stage in conditions.clinic.stage_names else None
        stage = day.stages.index(self.stage)
        if day.staff[stage]:
            staff = tuple(now + self.staff * (at == stage) for at, now in enumerate(day.staff))
            return conditions.replace(day=day.replace(staff=staff))
        now, busy_s = self.staff_now or staff_at(day, stage), day.busy_s.copy()
        busy_s[:, stage] *= now / (now + self.staff)
        return conditions.replace(day=day.replace(busy_s=busy_s))


class Respirators(BuiltIn):
    """Staff wear respirators. That protects them, and changes nothing for attendees."""

    name = "respirators"
    label = "Staff respirators"
    description = "Respirators for staff, which don't protect the people who attend"
    acts_on = ActsOn.DOSE

    protection_factor: float = Field(10.0, ge=1, le=1e4, description="Divides the dose while worn (assumed)")
    share_of_time_worn: Share = Field(0.75, description="An assumption")

    @property
    def staff_dose_multiplier(self) -> float:
        return 1 - self.share_of_time_worn * (1 - 1 / self.protection_factor)

    def apply(self, conditions: Conditions, rng: np.random.Generator) -> Conditions:
        return conditions

    def mean_dose_multiplier(self, rng: np.random.Generator) -> float:
        return 1.0
