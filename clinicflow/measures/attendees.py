"""Measures that change who comes, what they emit, and where they wait."""

from typing import ClassVar, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from clinicflow.conditions import Conditions, Places
from clinicflow.day import ALONE, OUTSIDE, QUEUE_AREA, STAGES, Floats, VisitReason
from clinicflow.errors import InputError
from clinicflow.fields import AirChangesOrRange, Estimate, Name, Share, within
from clinicflow.measures.base import ActsOn, BuiltIn
from clinicflow.room_air import OUTDOOR_AIR_CHANGES_PER_HOUR


def _at_most_one(estimate: Estimate) -> Estimate:
    if estimate.high > 1:
        raise ValueError("must be a fraction from 0 to 1, not a percentage")
    return estimate


class Masks(BuiltIn):
    """Some attendees wear surgical masks."""

    name = "masks"
    label = "Masks"
    description = "Surgical masks for the people who attend"
    acts_on = ActsOn.DOSE

    share_wearing: Share = Field(0.63, description="70% of attendees, for 90% of the time")
    emission_multiplier: Estimate = Field(
        Estimate(centre=0.25, low=0.15, high=0.44),
        description="Share of quanta that get out, drawn once a run",
    )
    inhalation_multiplier: Share = Field(1.0, description="Share of quanta that get in; 1 is no protection")

    _fraction = field_validator("emission_multiplier")(_at_most_one)

    def apply(self, conditions: Conditions, rng: np.random.Generator) -> Conditions:
        escapes = min(self.emission_multiplier.draw(rng), 1.0)
        wears = rng.random(len(conditions.day)) < self.share_wearing
        return conditions.with_masks(wears, escapes, self.inhalation_multiplier)

    def mean_dose_multiplier(self, rng: np.random.Generator) -> Floats:
        """One person's mask says nothing about another's."""
        escapes = np.minimum(self.emission_multiplier.draw(rng), 1.0)
        return (1 - self.share_wearing * (1 - escapes)) * (
            1 - self.share_wearing * (1 - self.inhalation_multiplier)
        )


class Ccmdd(BuiltIn):
    """Stable ART patients collect their medicine elsewhere, so they and their companions come less often."""

    name = "ccmdd"
    label = "Medicine pick-up"
    description = "Stable HIV patients collect medicine elsewhere (CCMDD)"
    acts_on = ActsOn.DAY
    changes_flow: ClassVar[bool] = True

    share_dropped: Share | None = Field(None, description="Share of ART visits dropped; overrides the rest")
    existing_coverage: Share = Field(
        0.0, description="Share of stable ART patients who collect elsewhere already"
    )
    share_suppressed: Estimate = Field(
        Estimate(centre=0.92, low=0.84, high=0.95),
        description="Share of ART patients who are virally suppressed",
    )
    art_visits_per_year: Estimate = Field(
        Estimate(centre=4.1, low=3.6, high=4.5), description="Visits for ART that a patient makes now"
    )
    suppressed_visits_per_year: float = Field(
        2.0, ge=0, le=365, description="Visits still needed if suppressed"
    )
    unsuppressed_visits_per_year: float = Field(12.0, ge=0, le=365, description="Visits needed otherwise")

    _fraction = field_validator("share_suppressed")(_at_most_one)

    def draw_share_dropped(self, rng: np.random.Generator) -> Floats:
        """The share of today's ART visits that would no longer happen."""
        suppressed = np.minimum(self.share_suppressed.draw(rng), 1.0)
        now = self.art_visits_per_year.draw(rng)
        if self.share_dropped is not None:
            return np.full_like(now, self.share_dropped)
        needed = (
            suppressed * self.suppressed_visits_per_year
            + (1 - suppressed) * self.unsuppressed_visits_per_year
        )
        from_none = np.where(needed < now, 1 - needed / np.maximum(now, 1e-9), 0.0)
        already = self.existing_coverage * from_none
        return (from_none - already) / np.maximum(1 - already, 1e-9)

    def at_mean_strength(self, rng: np.random.Generator) -> tuple[Self, Floats] | None:
        if not (share := self.draw_share_dropped(rng)).any():
            return None
        return self.model_copy(update={"share_dropped": float(share.mean())}), share / share.mean()

    def apply(self, conditions: Conditions, rng: np.random.Generator) -> Conditions:
        share = float(self.draw_share_dropped(rng))
        day = conditions.day
        rank = np.where(np.isnan(day.ccmdd_rank), rng.random(len(day)), day.ccmdd_rank)
        dropped = (day.visit_reason == VisitReason.ART) & (rank < share)
        return conditions.replace(
            attends=conditions.attends & ~dropped[day.patient],
            art_visits_dropped=max(share, conditions.art_visits_dropped),
        )


class Queue(BuiltIn):
    """Only those who are next due wait in their usual place. The rest share a covered outdoor area."""

    name = "queue"
    label = "Outdoor queue"
    description = "A queue system, with a covered outdoor waiting area"
    acts_on = ActsOn.DAY | ActsOn.AIR

    places: tuple[Places, Places, Places] | None = Field(
        None,
        description="For files, vitals and consultation; by default 5, 5, 10, doubled from 300 attendees",
    )
    outdoor_volume_m3: float | None = Field(
        None, gt=0, le=1e7, description="By default, the indoor rooms' total"
    )
    outdoor_air_changes_per_hour: AirChangesOrRange = Field(
        OUTDOOR_AIR_CHANGES_PER_HOUR, description="One number, or a range"
    )

    def apply(self, conditions: Conditions, rng: np.random.Generator) -> Conditions:
        volume, air_changes = conditions.volume_m3.copy(), conditions.air_changes_per_hour.copy()
        volume[..., -1] = self.outdoor_volume_m3 or volume[..., -1]
        air_changes[..., -1] = within(self.outdoor_air_changes_per_hour, rng.random())
        places = self.places or ((10, 10, 20) if len(conditions.day) >= 300 else (5, 5, 10))
        by_stage = dict(zip(STAGES, places, strict=True))
        return conditions.replace(
            indoor_places=tuple(by_stage.get(stage, places[0]) for stage in conditions.day.stages),
            volume_m3=volume,
            air_changes_per_hour=air_changes,
        )


class Triage(BuiltIn):
    """People with TB symptoms are found at the gate. With their companions, they wait apart or go first.

    The two shares are from Govender et al. 2022.
    """

    name = "triage"
    label = "Symptom triage"
    description = "People with symptoms wait apart, or are seen first"
    acts_on = ActsOn.DAY

    action: Literal["separate", "fast_track"] = Field(
        "separate", description="Wait in an area of their own, or go to the front of every queue"
    )
    room: Name | None = Field(None, description="Where they wait apart; by default, a covered outdoor area")
    share_with_symptoms: float = Field(0.064, gt=0, lt=1, description="Of all patients")
    share_of_tb_found: Share = Field(0.3, description="Share of patients with TB who report symptoms")

    @model_validator(mode="after")
    def _room_is_used(self) -> Self:
        if self.room and self.changes_flow:
            raise InputError('room applies only to action = "separate": remove it', key="room")
        return self

    @property
    def changes_flow(self) -> bool:
        return self.action == "fast_track"

    def apply(self, conditions: Conditions, rng: np.random.Generator) -> Conditions:
        day, emission = conditions.day, conditions.emission_quanta_per_hour
        patient = day.accompanies == ALONE
        found = patient & (rng.random(len(day)) < self.share_with_symptoms)
        # Everyone emits their expected share, and symptoms change what is expected. The mean stays.
        if_found = self.share_of_tb_found / self.share_with_symptoms
        if_not = (1 - self.share_of_tb_found) / (1 - self.share_with_symptoms)
        emission = emission * np.where(found, if_found, np.where(patient, if_not, 1))
        moved = found[day.patient]
        if self.changes_flow:
            day = day.replace(goes_first=day.goes_first | moved)
        else:
            wanted = (self.room or QUEUE_AREA).casefold()
            area = next(name for name in conditions.room_names if name.casefold() == wanted)
            in_a_room = np.array(day.place_names)[day.place] != OUTSIDE
            day = day.replace(
                place_names=(*day.place_names, area),
                place=np.where(moved[:, None] & in_a_room, len(day.place_names), day.place),
            )
        return conditions.replace(day=day, emission_quanta_per_hour=emission)
