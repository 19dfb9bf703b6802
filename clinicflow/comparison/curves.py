"""Each room's dose on a mean day, as a curve in its clearance. One set of days then serves any air.

Dose is separable by room and inversely proportional to volume, and its reciprocal is nearly linear in
clearance. So a few clearances give the whole curve.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from clinicflow.clinic import Clinic
from clinicflow.comparison.unknowns import Arm
from clinicflow.conditions import Conditions
from clinicflow.day import Floats, Integers
from clinicflow.measures import changes_flow
from clinicflow.one_day.dose import Air, stay_doses
from clinicflow.one_day.draws import Run
from clinicflow.one_day.flow import Flow, find_stays, simulate_flow
from clinicflow.one_day.setup import Setup

CLEARANCES_PER_HOUR = np.array([0, 0.25, 0.7, 1.5, 3.5, 8, 25, 100])
# Days are compared with each other at these clearances, so that no day depends on the stated ventilation.
_USUAL_INDOORS, _USUAL_OUTDOORS = 5, 7
_SCHEDULINGS = 4  # days take them in turn
_FEWEST_DAYS, _DAYS_AT_ONCE = 16, 8
_MOST_DAYS = 256  # reached only where so few share a room that the risk is slight
# Days are added until the mean dose is as precise as `runs` days would be that varied by this share.
_SPREAD_ALLOWED = 0.35
# The same error is a larger part of a small effect, so below this the allowance falls, to a half.
_LARGE_EFFECT = 0.45
_NO_DOSE = 1e-30


@dataclass(frozen=True, eq=False)
class Curves:
    """One clinic under one set of measures that change its day. Pairs are for everyone, then for adults."""

    dose_m3: Floats  # by pair, draw, room and clearance: quanta inhaled in a room of one cubic metre
    visits: Floats  # by pair and draw. Here and above, one draw stands for all if the day is known
    unevenness: Floats  # a pair: the variance of people's doses over the square of their mean
    day_factors: Floats  # the dose of each of the first days, relative to their mean
    wait_minutes: Floats  # on the same days, or by draw
    art_visits_dropped: float

    @classmethod
    def from_lists(cls, fields: dict[str, Any]) -> Self:
        arrays: dict[str, Any] = {
            name: np.array(value) for name, value in fields.items() if isinstance(value, list)
        }
        return cls(**fields | arrays)


@dataclass(frozen=True, eq=False)
class CurvesByArm:
    """The fields of `Curves`, with arms first. Each then has an axis of draws, or of one for all."""

    dose_m3: Floats
    visits: Floats
    unevenness: Floats
    day_factors: Floats
    wait_minutes: Floats
    art_visits_dropped: Floats
    keeps_the_mean: bool = False  # the day's chance spreads the runs, and leaves their mean as it is

    @classmethod
    def of(cls, arms: Sequence[Curves], runs: int) -> Self:
        return cls(
            np.array([one.dose_m3 for one in arms]),
            np.array([one.visits for one in arms]),
            np.array([one.unevenness for one in arms])[..., None],
            np.array([np.resize(one.day_factors, runs) for one in arms]),
            np.array([np.resize(one.wait_minutes, runs) for one in arms]),
            np.array([[one.art_visits_dropped] for one in arms]),
        )

    def dose_by_room(self, arms: Integers, airs: Sequence[Conditions], air_of: Integers) -> Floats:
        """By pair, case, draw and room. Each case has one of the arms, and the draws of one of `airs`."""
        clearance = np.array([air.air_changes_per_hour + air.extra_clearance_per_hour for air in airs])
        below = np.searchsorted(CLEARANCES_PER_HOUR[1:-1], clearance)
        along = (clearance - CLEARANCES_PER_HOUR[below]) / np.diff(CLEARANCES_PER_HOUR)[below]
        _, _, draws, rooms, count = self.dose_m3.shape
        below += count * np.arange(draws * rooms).reshape(draws, rooms)
        cell = below[air_of] + (arms * draws * rooms * count)[:, None, None]
        first, second = (self._reciprocal.take(at, axis=1) for at in (cell, cell + 1))
        volume_m3 = np.array([air.volume_m3 for air in airs])[air_of]
        return (first < 1 / _NO_DOSE / 2) / ((first + along[air_of] * (second - first)) * volume_m3)

    @cached_property
    def _reciprocal(self) -> Floats:
        return 1 / np.maximum(self.dose_m3.swapaxes(0, 1).reshape(2, -1), _NO_DOSE)

    def risk(self, arms: Integers, dose: Floats) -> Floats:
        """Infections from total doses on a mean day, by pair, case and draw, if people's doses are gamma."""
        on_the_day = dose * self.day_factors[arms]
        if self.keeps_the_mean:
            on_the_day *= (dose.sum(axis=2) / np.maximum(on_the_day.sum(axis=2), _NO_DOSE))[..., None]
        visits, unevenness = np.maximum(self.visits, 1), np.maximum(self.unevenness, 1e-9)
        visits, unevenness = (values[arms].swapaxes(0, 1) for values in (visits, unevenness))
        return -visits * np.expm1(-np.log1p(on_the_day / visits * unevenness) / unevenness)


@dataclass(frozen=True, eq=False)
class SimulatedDay:
    dose_m3: Floats
    visits: Floats
    usual_dose: Floats
    usual_dose_squared: Floats
    wait_minutes: float
    art_visits_dropped: float
    scheduling: tuple[int, ...]


def simulate_curves(clinic: Clinic, arms: Sequence[Arm], setup: Setup, runs: int) -> dict[Arm, Curves]:
    """The baseline and each arm, on as many days as its own precision needs, and at most `runs`.

    An arm is measured against the baseline on the days that they share. No arm's result depends on another.
    """
    days: dict[Arm, list[SimulatedDay]] = {arm: [] for arm in ((), *arms)}
    needed: dict[Arm, int] = {}
    fewest = max(_FEWEST_DAYS, len(clinic.days))
    for count, number in enumerate(
        _day_numbers(clinic, min(runs, max(_MOST_DAYS, fewest, runs // 4))), start=1
    ):
        run = Run(clinic, number, setup)
        flows: dict[Arm, Flow] = {}
        unfinished = [arm for arm in days if arm not in needed]
        for arm in dict.fromkeys([(), *unfinished]):
            conditions = run.under(arm)
            assert conditions is not None, "only the measures that a clinic can adopt are simulated"
            flow_arm = tuple(name for name in arm if changes_flow(setup.measures[name]))
            if flow_arm not in flows:
                flows[flow_arm] = simulate_flow(conditions)
            days[arm].append(one_day_of(conditions, flows[flow_arm]))
        if count >= fewest and count % _DAYS_AT_ONCE == 0:
            needed |= {arm: count for arm in unfinished if _precise_enough(days[arm], days[()], arm, runs)}
        if len(needed) == len(days):
            break
    baseline_dose = _usual_doses(days[()])
    level = baseline_dose[: needed.get(())].mean()
    return {
        arm: _mean_of(own[: needed.get(arm)], level / (baseline_dose[: needed.get(arm)].mean() or 1) or 1)
        for arm, own in days.items()
    }


def _day_numbers(clinic: Clinic, runs: int) -> Iterator[int]:
    """Recorded days are taken in a scattered order, so that the first few are not all from one month."""
    period = math.lcm(_SCHEDULINGS, len(clinic.days) or 1)
    stride = next(step for step in range(int(0.62 * period), 2 * period) if math.gcd(step, period) == 1)
    return (day * stride % period + day - day % period for day in range(runs))


def one_day_of(conditions: Conditions, flow: Flow) -> SimulatedDay:
    stays, rooms, variants = find_stays(conditions, flow), len(conditions.indoor), len(CLEARANCES_PER_HOUR)
    air = Air(
        np.ones((variants, rooms)),
        np.repeat(CLEARANCES_PER_HOUR[:, None], rooms, axis=1),
        np.tile(conditions.emission_quanta_per_hour, (variants, 1)),
        np.tile(conditions.breath_m3_per_hour, (variants, 1)),
    )
    doses = stay_doses(stays, air)
    counted = np.array([conditions.attends, conditions.attends & ~conditions.day.child])
    cell = (stays.room * variants + np.arange(variants)[:, None]).ravel()
    by_room = [np.bincount(cell, (doses * who[stays.attendee]).ravel(), rooms * variants) for who in counted]

    usual = np.where(conditions.indoor, _USUAL_INDOORS, _USUAL_OUTDOORS)[stays.room]
    usual_doses = doses[usual, np.arange(len(usual))] / conditions.volume_m3[stays.room]
    own = np.bincount(stays.attendee, usual_doses, len(conditions.day))
    return SimulatedDay(
        dose_m3=np.reshape(by_room, (2, rooms, variants)),
        visits=counted.sum(axis=1),
        usual_dose=counted @ own,
        usual_dose_squared=counted @ own**2,
        wait_minutes=float(np.median(flow.wait_s)) / 60 if len(flow.attendee) else 0.0,
        art_visits_dropped=conditions.art_visits_dropped,
        scheduling=tuple(conditions.scheduling),
    )


def _usual_doses(days: Sequence[SimulatedDay]) -> Floats:
    return np.array([day.usual_dose[0] for day in days], dtype=float)


def _precise_enough(
    own: Sequence[SimulatedDay], baseline: Sequence[SimulatedDay], arm: Arm, runs: int
) -> bool:
    """The baseline's error is that of its mean dose, and an arm's that of its ratio to the baseline."""
    dose, before = _usual_doses(own), _usual_doses(baseline)
    if not before.any():
        return True
    error = dose - before * dose.sum() / before.sum() if arm else dose
    # Days take the schedulings in turn, so the differences between those add no error.
    _, kind, counts = np.unique(
        [day.scheduling for day in baseline], axis=0, return_inverse=True, return_counts=True
    )
    error = error - (np.bincount(kind.ravel(), error) / counts)[kind.ravel()]
    variance = error @ error / (len(error) - len(counts)) / before.mean() ** 2
    effect = abs(1 - dose.sum() / before.sum()) if arm else 1
    allowed = _SPREAD_ALLOWED * np.clip(effect / _LARGE_EFFECT, 0.5, 1)
    return bool(variance / len(own) <= allowed**2 / runs)


def _mean_of(days: Sequence[SimulatedDay], correction: float) -> Curves:
    def mean(name: str) -> Floats:
        return np.mean([getattr(day, name) for day in days], axis=0)

    first = _usual_doses(days[:_FEWEST_DAYS])
    mean_square = (
        mean("usual_dose_squared") * mean("visits") / np.maximum(mean("usual_dose") ** 2, _NO_DOSE**2)
    )
    return Curves(
        dose_m3=correction * mean("dose_m3")[:, None],
        visits=mean("visits")[:, None],
        unevenness=np.maximum(mean_square - 1, 0),
        day_factors=first / first.mean() if first.any() else np.ones(len(first)),
        wait_minutes=np.array([day.wait_minutes for day in days[:_FEWEST_DAYS]]),
        art_visits_dropped=float(mean("art_visits_dropped")),
    )
