"""The nodes of the day table: usual days, simulated with everyone in one room.

Dose comes from pairs of people. Where each waits is independent of the rest, so these days give the dose
in any set of rooms, with any share outside. `benchmarks/day_table.py` makes the table that ships.
"""

import datetime
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement, product
from typing import NamedTuple

import numpy as np

from clinicflow.clinic import Clinic, ClinicDescription, Physiology, Room
from clinicflow.comparison.curves import CLEARANCES_PER_HOUR, one_day_of
from clinicflow.comparison.strata import GOLDEN_RATIO
from clinicflow.conditions import Conditions
from clinicflow.day import ALONE, STAGES, Floats, VisitReason
from clinicflow.measures import Appointments, Ccmdd, Measure, Queue
from clinicflow.one_day.dose import Air, stay_doses
from clinicflow.one_day.draws import Run, stream
from clinicflow.one_day.flow import Flow, Stays, find_stays, find_waits, simulate_flow
from clinicflow.one_day.generator import COMPANIONS_WITH_A_CHILD
from clinicflow.one_day.setup import Setup

USUAL = ClinicDescription(attendees=100)
HEAD_COUNTS = np.array([6, 15, 30, 55, 100, 180, 299, 300, 750, 2000, 5000])  # the queue doubles at 300
VISIT_SHARES = np.array([1 / 24, 0.08, 0.15, 0.25, 0.4, 0.58, 0.8, 1])  # of the longest that hours allow
OPENING_HOURS, HOURS_OPEN = np.array([6, 7, 8, 9]), np.array([7, 8, 9.5, 12])
ATTENDEES_FOR_HOURS = 150  # what other hours do is simulated at this head count alone
SHARES_AWAY = np.array([0, 0.12, 0.35])  # of patients, with medicine pick-up
BOOKINGS = (
    None,
    Appointments(book_to_capacity=False),
    Appointments(book_to_capacity=True),
    Appointments().at_the_same_pace(),
)
ARMS = list(product(range(len(SHARES_AWAY)), range(len(BOOKINGS)), (0, 1)))  # the last is the queue
STAGE_PAIRS = list(combinations_with_replacement(range(len(STAGES)), 2))
SPLIT_CLEARANCES = [1, 4, 6]  # among the clearances, those at which dose is split by stage
DAYS_KEPT = 8
USUAL_CLEARANCE = 4
_DAYS_FOR_A_SPLIT = 4  # one day in so many is split by stage
_MOST_ON_ART = 1 - USUAL.acute_share


def pairs_of(attendees: Floats, physiology: Physiology) -> tuple[Floats, Floats, Floats]:
    """Emission times breath over pairs of strangers and pairs who came together, and the head counts.

    Each is for everyone who breathes, then for adults.
    """
    companions = np.minimum(np.round(attendees * USUAL.companion_share), attendees // 2)
    children = np.minimum(np.round(attendees * USUAL.child_share), attendees - companions)
    with_child = np.minimum(np.round(companions * COMPANIONS_WITH_A_CHILD), children)
    adults, people = attendees - children, physiology
    adult, child = (
        share * people.quanta_per_hour for share in (people.adult_tb_prevalence, people.child_tb_prevalence)
    )
    breath, child_breath = people.adult_breath_m3_per_hour, np.array([[people.child_breath_m3_per_hour], [0]])
    together = (
        with_child * (adult * child_breath + child * breath) + 2 * (companions - with_child) * adult * breath
    )
    everyone = (adults * adult + children * child) * (adults * breath + children * child_breath)
    themselves = adults * adult * breath + children * child * child_breath
    return everyone - themselves - together, together, np.array([attendees, adults])


class Node(NamedTuple):
    """Nodes that differ only in their hours share their draws."""

    attendees: int
    visit_share: float
    opens: float
    hours_open: float

    def runs(self, numbers: range) -> Iterator[Run]:
        hours = self.opens, self.opens + self.hours_open
        opens, closes = (datetime.time(int(hour), round(hour % 1 * 60)) for hour in hours)
        figures = {"opens": opens, "closes": closes, "attendees": self.attendees, "outside_share": 0.0}
        figures |= {
            "median_visit_minutes": 30 * self.hours_open * self.visit_share,
            "art_share": _MOST_ON_ART,
        }
        name, rooms = f"{self.attendees} {self.visit_share:.3f}", (Room(name="Hall", volume_m3=1),)
        clinic = Clinic(name=name, rooms=rooms, description=USUAL)
        clinic = clinic.model_copy(update={"description": USUAL.model_copy(update=figures)})
        measures: dict[str, Measure] = {"queue1": Queue()}
        measures |= {f"booking{at}": one for at, one in enumerate(BOOKINGS) if one}
        measures |= {
            f"away{at}": Ccmdd(share_dropped=away / _MOST_ON_ART) for at, away in enumerate(SHARES_AWAY)
        }
        setup = Setup(0, measures, Physiology(), consultation_limiting=True)
        return (Run(clinic, number, setup) for number in numbers)


def simulate_node(node: Node, days: int) -> dict[str, Floats]:
    """Each figure, by arm."""
    found: list[dict[str, list]] = [defaultdict(list) for _ in ARMS]
    for number, run in enumerate(node.runs(range(days))):
        run.start_from(
            _evenly_ranked(run.baseline, stream(0, run.baseline.clinic, number, "the ranks").random())
        )
        for kept, arm in zip(found, ARMS, strict=True):
            conditions = _under(run, arm)
            if not arm[-1]:  # the queue follows, and changes no flow
                flow = simulate_flow(conditions)
            for name, value in _figures(conditions, flow, number < max(days // _DAYS_FOR_A_SPLIT, 1)).items():
                kept[name].append(value)
            kept["slots_added"].append(Appointments().slots_added(run.baseline, conditions))
    return _means(
        {name: np.array([kept[name] for kept in found], dtype=float) for name in found[0]}, node.attendees
    )


def mean_doses(node: Node, days: int, arms: Sequence[tuple[int, int, int]]) -> Floats:
    """Everyone's, at the usual clearance. That is quick, so it can have many more days."""
    doses = []
    for run in node.runs(range(days)):
        for conditions in (_under(run, arm) for arm in arms):
            air = Air.of(conditions.replace(air_changes_per_hour=CLEARANCES_PER_HOUR[USUAL_CLEARANCE]))
            doses.append(stay_doses(find_stays(conditions, simulate_flow(conditions)), air).sum())
    return np.reshape(doses, (days, -1)).mean(axis=0)


def _under(run: Run, arm: tuple[int, int, int]) -> Conditions:
    conditions = run.under(
        tuple(f"{name}{at}" for name, at in zip(("away", "booking", "queue"), arm, strict=True) if at)
    )
    assert conditions
    return conditions


def _evenly_ranked(baseline: Conditions, offset: float) -> Conditions:
    """Those who may stay away are then a fair sample of long and short visits, which removes most chance."""
    day, rank = baseline.day, np.ones(len(baseline.day))
    patients = np.flatnonzero((day.visit_reason == VisitReason.ART) & (day.accompanies == ALONE))
    order = patients[np.lexsort((day.own_gap_s[patients].sum(axis=1), day.child[patients]))]
    rank[order] = (np.arange(len(order)) * GOLDEN_RATIO + offset) % 1
    return baseline.replace(day=day.replace(ccmdd_rank=rank))


def _figures(conditions: Conditions, flow: Flow, by_stage: bool) -> dict[str, Floats | float]:
    whole, day, stays = one_day_of(conditions, flow), conditions.day, find_stays(conditions, flow)
    emission, breath = conditions.emission_quanta_per_hour, conditions.breath_m3_per_hour
    doses = _among_companions(
        stays, day.patient[stays.attendee], emission[stays.attendee], CLEARANCES_PER_HOUR
    )
    inhaled = doses * breath[stays.attendee]
    adult = ~day.child[stays.attendee]
    together = np.array(
        [[inhaled @ (who & (stays.room == place)) for place in (0, 1)] for who in (True, adult)]
    )
    waits, stage = find_waits(conditions, flow)
    emitted = emission[waits.attendee] * (waits.leave_s - waits.enter_s) / 3600
    figures: dict[str, Floats | float] = {
        "strangers": np.maximum(whole.dose_m3 - together, 0),
        "together": together,
        "emitted": np.bincount(3 * waits.room + stage, emitted, 6).reshape(2, 3) / emission.sum(),
        "visits": whole.visits,
        "usual_dose": whole.usual_dose,
        "usual_dose_squared": whole.usual_dose_squared,
        "wait_minutes": whole.wait_minutes,
    }
    return figures | ({"split": _by_stage(conditions, waits, stage)} if by_stage else {})


def _quanta_hours(stays: Stays, room: np.ndarray, emission: Floats, clearances: Floats) -> Floats:
    """Other stays' quanta during each stay. `emission` is by stay, and may have a row for each clearance."""
    shape, rooms = (len(clearances), len(room)), (len(clearances), room.max(initial=0) + 1)
    clearance = np.broadcast_to(clearances[:, None], rooms)
    air = Air(np.ones(rooms), clearance, np.broadcast_to(emission, shape), np.ones(shape))
    return stay_doses(Stays(np.arange(len(room)), room, stays.enter_s, stays.leave_s), air)


def _among_companions(stays: Stays, patient: np.ndarray, emission: Floats, clearances: Floats) -> Floats:
    return _quanta_hours(stays, 2 * patient + stays.room, emission, clearances)


def _by_stage(conditions: Conditions, waits: Stays, stage: np.ndarray) -> Floats:
    """Strangers' dose by place, pair of stages and clearance."""
    at_stage, count = stage == np.arange(len(STAGES))[:, None], len(SPLIT_CLEARANCES)
    emission = np.repeat(at_stage * conditions.emission_quanta_per_hour[waits.attendee], count, axis=0)
    clearances = np.tile(CLEARANCES_PER_HOUR[SPLIT_CLEARANCES], len(STAGES))
    held = _quanta_hours(waits, waits.room, emission, clearances)
    held -= _among_companions(waits, conditions.day.patient[waits.attendee], emission, clearances)
    inhaled = (held * conditions.breath_m3_per_hour[waits.attendee]).reshape(len(STAGES), count, -1)
    dose = np.einsum("ecw,bw,pw->pebc", inhaled, at_stage, waits.room == np.arange(2)[:, None])
    return np.stack(
        [dose[:, one, other] + (one != other) * dose[:, other, one] for one, other in STAGE_PAIRS], 1
    )


def _means(by_day: dict[str, Floats], attendees: int) -> dict[str, Floats]:
    """Doses are for each pair, and the rest for each person, so that little depends on the head count."""
    mean = {name: values.mean(axis=1) for name, values in by_day.items()}
    strangers, together, people = (one[..., None] for one in pairs_of(np.array([attendees]), Physiology()))
    split = mean["split"].clip(0)
    first = by_day["usual_dose"][:, :DAYS_KEPT, 0]
    waits = by_day["wait_minutes"][:, :DAYS_KEPT]
    return {
        "strangers": mean["strangers"] / strangers,
        "together": mean["together"] / together,
        "emitted": mean["emitted"],
        "attending": mean["visits"] / people.ravel(),
        "unevenness": mean["usual_dose_squared"] * mean["visits"] / mean["usual_dose"] ** 2,
        "wait_minutes": mean["wait_minutes"],
        "slots_added": 1 + mean["slots_added"],
        "split": split / np.maximum(split.sum(axis=2, keepdims=True), 1e-300),
        "day_factors": _relative(first),
        "wait_factors": _relative(waits),
    }


def _relative(by_day: Floats) -> Floats:
    mean = by_day.mean(axis=1, keepdims=True)
    return np.divide(by_day, mean, out=np.ones_like(by_day), where=mean > 0)
