"""Synthetic clinic days, from a short description."""

import math
from functools import lru_cache

import numpy as np

from clinicflow.clinic import Clinic, ClinicDescription
from clinicflow.day import (
    ALONE,
    CONSULTATION,
    CONSULTATION_SECONDS,
    OUTSIDE,
    STAGES,
    Day,
    Floats,
    Integers,
    VisitReason,
)
from clinicflow.one_day.flow import staffed_starts
from clinicflow.pathway import Stage

# Fitted to the pooled visit lengths of Karat et al. 2022: their IQR, and how they fall with later arrival.
VISIT_WEIBULL_SHAPE = 2.0
SHORTER_PER_HOUR = 0.09
# Fitted to the IQRs of clinic 1's three waits. The higher it is, the more one stage dominates each visit.
WAIT_SPLIT_LOG_SD = 1.0
# Fitted to the median and IQR of time indoors in Karat et al. 2022. The lower it is, the more people
# wait either all inside or all outside.
OUTSIDE_CONCENTRATION = 3.0

# 179 of the 299 companions in McCreesh et al. 2021 (supplement 1.10.5).
COMPANIONS_WITH_A_CHILD = 0.6

# Assumptions: an added stage that states no wait weighs this much beside the three of `waiting_split`
# together, and a stated wait is log-normal with this spread.
ADDED_STAGE_WEIGHT = 0.25
STATED_WAIT_LOG_SD = 0.5

_SHORTEST_VISIT_S = 300.0
_LONGEST_STEP_S = 24 * 3600.0
_LEAST_FREE_MINUTES, _LENGTHS_TRIED, _VISITS_TIMED, _MOST_DAYS_TIMED = 10.0, 10, 1_000, 12


def generate_day(clinic: Clinic, rng: np.random.Generator, stages_on_top: bool = False) -> Day:
    """Draw each visit's times as an observer would record them. The servers' pace follows from those.

    A stated visit length is of the whole visit, so stages that set their own waits leave less for the rest.
    """
    description = clinic.description
    assert description is not None, "only a described clinic generates its days"
    minutes = min(description.median_visit_minutes, description.longest_visit_minutes)
    if description.states("median_visit_minutes") and not stages_on_top and (tried := visits_reached(clinic)):
        free, whole = tried
        minutes = float(np.interp(minutes, whole, free))
    return _day(description, clinic.pathway, clinic, minutes, rng)


def visits_reached(clinic: Clinic) -> tuple[Floats, Floats] | None:
    """Median visits before and after the stages that state their staff or their wait, if there are any."""
    if clinic.description is None or not any(
        one.staff or one.wait_minutes is not None for one in clinic.stages
    ):
        return None
    any_length = clinic.description.model_copy(update={"median_visit_minutes": 0.0, "outside_share": 0.0})
    return _visits_reached(any_length, clinic.pathway)


@lru_cache(maxsize=256)
def _visits_reached(description: ClinicDescription, pathway: tuple[Stage, ...]) -> tuple[Floats, Floats]:
    free = np.geomspace(_LEAST_FREE_MINUTES, 1.5 * description.longest_visit_minutes, _LENGTHS_TRIED)
    days = min(math.ceil(_VISITS_TIMED / description.attendees), _MOST_DAYS_TIMED)

    def median_visit(minutes: float) -> float:
        made = (_day(description, pathway, None, minutes, np.random.default_rng(day)) for day in range(days))
        return (
            float(np.median([day.planned_s[:, -1] + day.service_s[:, -1] - day.arrival_s for day in made]))
            / 60
        )

    return free, np.maximum.accumulate(list(map(median_visit, free)))


def _day(
    description: ClinicDescription,
    pathway: tuple[Stage, ...],
    clinic: Clinic | None,
    median_minutes: float,
    rng: np.random.Generator,
) -> Day:
    """Without a `clinic`, everyone waits outside."""
    size, companions = description.attendees, description.companions
    patients = size - companions
    child = np.arange(size) < min(round(size * description.child_share), patients)
    patient = np.arange(size)
    # Children come first in the day's rows, so companions are matched from both ends.
    with_child = min(round(companions * COMPANIONS_WITH_A_CHILD), child.sum())
    patient[patients:] = np.r_[:with_child, patients - (companions - with_child) : patients]

    arrival_s = _arrivals(description, patients, rng)
    visit_s = _visit_lengths(description, median_minutes, arrival_s, rng)
    consultation_s = np.minimum(CONSULTATION_SECONDS, visit_s / 2)
    split = _weights(description, pathway) * rng.lognormal(0, WAIT_SPLIT_LOG_SD, (patients, len(pathway)))

    art, acute = description.art_share, description.acute_share
    reasons = np.array([VisitReason.ART, VisitReason.ACUTE, VisitReason.CHRONIC])
    reason = reasons[np.searchsorted([art, art + acute], rng.random(patients), side="right")]
    place = (
        _places(clinic, pathway, description.outside_share, patients, rng)
        if clinic
        else np.zeros(split.shape, int)
    )

    uses = rng.random(split.shape) < [stage.share for stage in pathway]
    split *= uses
    total = split.sum(axis=1, keepdims=True)
    own_gap_s = (visit_s - consultation_s)[:, None] * split / np.where(total > 0, total, 1)
    closing_s = _latest_leaving_s(description, arrival_s) - arrival_s
    for column, stage in enumerate(pathway):
        if stage.wait_minutes is not None:
            wait_s = 60 * stage.wait_minutes * rng.lognormal(0, STATED_WAIT_LOG_SD, patients)
            own_gap_s[:, column] = np.minimum(wait_s, closing_s)
    names = np.array([*(room.name for room in (clinic.rooms if clinic else ())), OUTSIDE])
    day = Day.from_gaps(
        ids=np.arange(1, size + 1),
        arrival_s=arrival_s[patient],
        stages=[stage.name for stage in pathway],
        uses=uses[patient],
        own_gap_s=(own_gap_s * uses)[patient],
        places=names[place[patient]],
        consultation_s=consultation_s[patient],
        child=child,
        visit_reason=reason[patient],
        accompanies=np.where(np.arange(size) < patients, ALONE, patient),
    )
    return _with_queues(day, description, pathway, rng) if any(stage.staff for stage in pathway) else day


def _weights(description: ClinicDescription, pathway: tuple[Stage, ...]) -> list[float]:
    """Each stage's part of the visit. An added stage that states its wait or its staff comes on top."""
    split = dict(zip(STAGES, description.waiting_split, strict=True))
    added = ADDED_STAGE_WEIGHT * sum(description.waiting_split)
    return [
        split.get(stage.name, added * (stage.wait_minutes is None and not stage.staff)) for stage in pathway
    ]


def _with_queues(
    day: Day, description: ClinicDescription, pathway: tuple[Stage, ...], rng: np.random.Generator
) -> Day:
    """Staffed stages' waits emerge. They are then the plan, so that the other stages still replay theirs."""
    busy_s, own_gap_s = day.busy_s.copy(), day.own_gap_s.copy()
    for column, stage in enumerate(pathway):
        if stage.minutes_per_patient:
            shape = max(stage.variation, 1e-6) ** -2
            seconds = rng.gamma(shape, 60 * stage.minutes_per_patient / shape, len(day))
            busy_s[:, column] = np.minimum(seconds, _LONGEST_STEP_S) * (day.accompanies == ALONE)
    day = day.replace(
        busy_s=busy_s,
        staff=tuple(stage.staff or 0 for stage in pathway),
        staff_start_s=tuple(
            description.opens_s + description.seconds_after_opening(stage.starts or description.opens)
            for stage in pathway
        ),
    )
    ready_s = day.arrival_s
    for column, stage in enumerate(pathway):
        if stage.staff:
            users = np.flatnonzero(day.uses[:, column])
            own_gap_s[users, column] = staffed_starts(day, column, users, ready_s) - ready_s[users]
        ready_s = ready_s + own_gap_s[:, column] + day.service_s[:, column]
    seen_s = day.service_s[:, day.stages.index(CONSULTATION)]
    return day.replace(own_gap_s=own_gap_s, consultation_s=seen_s).at_recorded_pace()


def _latest_leaving_s(description: ClinicDescription, arrival_s: Floats) -> Floats | float:
    if description.never_closes:
        return arrival_s + _LONGEST_STEP_S
    return description.opens_s + description.open_seconds


def _arrivals(description: ClinicDescription, count: int, rng: np.random.Generator) -> Floats:
    """Even within each hour, and none too late to be seen."""
    weights = np.array(description.arrivals_by_hour)
    edges_s = np.minimum(3600.0 * np.arange(len(weights) + 1), description.open_seconds)
    weights = np.where(np.diff(edges_s) > 0, weights, 0)
    hour = rng.choice(len(weights), count, p=weights / weights.sum())
    edges_s = np.minimum(edges_s, description.open_seconds - _SHORTEST_VISIT_S)
    return description.opens_s + rng.uniform(edges_s[hour], edges_s[hour + 1])


def _visit_lengths(
    description: ClinicDescription, median_minutes: float, arrival_s: Floats, rng: np.random.Generator
) -> Floats:
    """Weibull, shorter for later arrivals, cut off at closing time, and scaled to the median."""
    longest_s = _latest_leaving_s(description, arrival_s) - arrival_s
    median_s = 60 * median_minutes
    shorter_per_hour = 0 if description.never_closes else SHORTER_PER_HOUR
    scale_s = median_s * np.exp(-shorter_per_hour * (arrival_s - arrival_s.mean()) / 3600)
    # The cut-off pulls the median down by an amount that depends on the scale, so correct it a few times.
    for _ in range(4):
        hazard_at_median = (np.minimum(median_s, longest_s) / scale_s) ** VISIT_WEIBULL_SHAPE
        hazard_at_closing = (longest_s / scale_s) ** VISIT_WEIBULL_SHAPE
        share_below = np.mean(np.expm1(-hazard_at_median) / np.expm1(-hazard_at_closing))
        scale_s = scale_s * (np.log1p(-np.clip(share_below, 0.01, 0.99)) / np.log(0.5)) ** (
            1 / VISIT_WEIBULL_SHAPE
        )
    before_closing = -np.expm1(-((longest_s / scale_s) ** VISIT_WEIBULL_SHAPE))
    visit_s = scale_s * (-np.log1p(-before_closing * rng.random(len(scale_s)))) ** (1 / VISIT_WEIBULL_SHAPE)
    return np.maximum(visit_s, _SHORTEST_VISIT_S)


def _places(
    clinic: Clinic, pathway: tuple[Stage, ...], outside_share: float, count: int, rng: np.random.Generator
) -> Integers:
    """A room for each stage, or len(rooms) for outside. One draw a person keeps most people in one room."""
    rooms, preference = clinic.rooms, rng.random(count)
    place = np.full((count, len(pathway)), len(rooms))
    for column, stage in enumerate(pathway):
        used = {room.name for room in clinic.rooms_for(stage)}
        space = np.cumsum([room.air_volume_m3 * room.crowding * (room.name in used) for room in rooms])
        if space[-1]:
            place[:, column] = np.searchsorted(space / space[-1], preference, side="right")
    habit = np.full(count, outside_share)
    if 0 < outside_share < 1:
        habit = rng.beta(
            OUTSIDE_CONCENTRATION * outside_share, OUTSIDE_CONCENTRATION * (1 - outside_share), count
        )
    return np.where(rng.random(place.shape) < habit[:, None], len(rooms), place)
