"""Paired runs from dose curves: a few simulated days, under many draws of the air.

It gives what `outcomes.simulate_batch` gives, far sooner, where rooms have their own air and every
measure declares what it acts on.
"""

import hashlib
import json
import pickle
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np

from clinicflow.clinic import Clinic
from clinicflow.comparison.curves import Curves, simulate_curves
from clinicflow.comparison.outcomes import OUTCOMES, Outcomes, adopted, weighted
from clinicflow.comparison.strata import draws_for, with_air_draws
from clinicflow.comparison.unknowns import HEAD_COUNT, ROOM_SIZE, Arm, Unknowns
from clinicflow.comparison.variation import variations
from clinicflow.conditions import Conditions
from clinicflow.day import Floats
from clinicflow.measures import ActsOn, BuiltIn, acts_on, is_built_in
from clinicflow.one_day.draws import Run
from clinicflow.one_day.setup import Setup

Remember = Callable[[str, Callable[[], bytes]], bytes]
"""Gives the bytes that it has kept under a key, or else makes them."""

_ONLY_ABOUT_THE_AIR = dict.fromkeys(
    (
        "air_changes_per_hour",
        "air_changes_with_windows_open",
        "windows_open",
        "openings",
        "fans_m3_per_hour",
        "roof_turbines",
        "turbine_diameter_m",
    )
)
_OF_THE_AIR = ("air_changes_per_hour", "extra_clearance_per_hour", "volume_m3", "room_airs")
_ATTENDEE_ARRAYS = ("masked", "emission_quanta_per_hour", "breath_m3_per_hour")


def can_tabulate(clinic: Clinic, setup: Setup, packages: Iterable[str]) -> bool:
    used = {name for package in packages for name in package.split("+")}
    declared = all(acts_on(setup.measures[name]) for name in used)
    return declared and all(map(is_built_in, setup.measures.values())) and not clinic.rooms_share_air


class Tabulated:
    """One clinic under any of `arms`, in each draw of the air and of its other unknowns."""

    def __init__(self, unknowns: Unknowns, arms: Sequence[Arm], remember: Remember | None = None) -> None:
        clinic, setup, runs, arms = unknowns.clinic, unknowns.setup, unknowns.runs, unknowns.every_way(arms)
        self._unknowns, self._runs = unknowns, runs
        first, used = Run(clinic, 0, setup), {name for arm in arms for name in arm}
        self._measures = {
            name: cast(BuiltIn, measure)
            for name, measure in setup.measures_of(clinic).items()
            if name in used and adopted(first, (name,))
        }
        self._seasons = clinic.climate.seasons
        self._usual_airs = [
            with_air_draws(first.baseline, setup, runs, season.windows_shut) for season in self._seasons
        ]
        larger = unknowns.volume_factor[:, None]
        self._airs: dict[Arm, list[Conditions]] = {
            (): [air.replace(volume_m3=air.volume_m3 * larger) for air in self._usual_airs]
        }
        self._outcomes: dict[Arm, Floats] = {}

        # The days all have a measure at its mean strength, and each run scales the effect to its own.
        self._strengths: dict[str, Floats] = {}
        of_days = {self._acting_on(ActsOn.DAY, arm) for arm in [(), *arms]}
        for name, measure in self._measures.items():
            _check_declaration(name, measure, first)
            if at_mean := measure.at_mean_strength(self._draws(name)):
                self._measures[name], self._strengths[name] = at_mean
                of_days |= {_without(name, arm) for arm in of_days}
        changing = {name: self._measures[name] for name in self._acting_on(ActsOn.DAY, self._measures)}
        days_setup = replace(setup, measures=dict(changing), chosen=(), compared=())

        def simulate(clinic: Clinic, days: int) -> dict[Arm, Curves]:
            return _curves_of(clinic, sorted(of_days), days_setup, days, remember)

        self._curves = simulate(clinic, runs)
        self._usual, self._variations = self._curves[()], dict(variations(unknowns, self._curves, simulate))
        for by_arm in self._variations.values():
            self._curves = {arm: by_arm[arm].applied_to(curves) for arm, curves in self._curves.items()}

    @property
    def air_changes_per_hour(self) -> Floats:
        """With no measure, by run and room, in the first season."""
        return self._airs[()][0].air_changes_per_hour

    def outcomes(self, arm: Arm) -> Floats:
        """`OUTCOMES` by run."""
        return weighted(self._unknowns.ways(arm), self._done_one_way, range(self._runs))

    def dose_by_room(self, arm: Arm = (), outdoor_air_changes_per_hour: float | None = None) -> Floats:
        """Everyone's dose on a mean day, by run and room. The outdoor area's ventilation can be fixed."""
        airs = list(self._air_under(self._acting_on(ActsOn.AIR, arm)))
        for season, air in enumerate(airs if outdoor_air_changes_per_hour is not None else ()):
            rates = air.air_changes_per_hour.copy()
            rates[:, -1] = outdoor_air_changes_per_hour
            airs[season] = air.replace(air_changes_per_hour=rates)
        return self._over_the_year(self._curves[self._acting_on(ActsOn.DAY, arm)], airs)[0]

    def usual_dose_by_room(self) -> Floats:
        """The same with no measure, and with only the air drawn."""
        return self._over_the_year(self._usual, self._usual_airs)[0]

    def spread_by_figure(self) -> dict[str, float]:
        """The standard deviation of the dose over each figure's draws alone, as a share of its mean."""
        weights = self.usual_dose_by_room().mean(axis=0)
        doses = {
            name: (by_arm[()].dose_factor[0].mean(axis=-1) * weights).sum(axis=1)
            for name, by_arm in self._variations.items()
        }
        if ROOM_SIZE in (figures := self._unknowns.figures):
            doses[ROOM_SIZE] = 1 / figures[ROOM_SIZE]
            if HEAD_COUNT in doses:  # more people are taken to have a larger hall
                doses[HEAD_COUNT] = doses[HEAD_COUNT] / figures[HEAD_COUNT]
        return {name: float(dose.std() / (dose.mean() or 1)) for name, dose in doses.items()}

    def _done_one_way(self, arm: Arm) -> Floats:
        here = tuple(name for name in arm if name in self._measures)
        outcomes = self._at_drawn_strength(here, [name for name in here if name in self._strengths]).copy()
        outcomes[:, OUTCOMES.index("applies")] = here == arm
        return outcomes

    def _at_drawn_strength(self, arm: Arm, drawn: Sequence[str]) -> Floats:
        if not drawn:
            return self._at_mean_strength(arm)
        name, *others = drawn
        at_mean, without = (self._at_drawn_strength(part, others) for part in (arm, _without(name, arm)))
        return np.maximum(without + (at_mean - without) * self._strengths[name][:, None], 0)

    def _at_mean_strength(self, arm: Arm) -> Floats:
        if arm not in self._outcomes:
            curves = self._curves[self._acting_on(ActsOn.DAY, arm)]
            dose = self._over_the_year(curves, self._air_under(self._acting_on(ActsOn.AIR, arm))).sum(axis=2)
            for name in self._acting_on(ActsOn.DOSE, arm):
                dose *= self._measures[name].mean_dose_multiplier(self._draws(name))
            day = np.arange(self._runs) % len(curves.day_factors)
            risk, adult_risk = curves.risk(dose * curves.day_factors[day])
            outcomes = Outcomes(
                risk=risk,
                adult_risk=adult_risk,
                adult_visits=np.resize(curves.visits[1], self._runs),
                wait_minutes=np.resize(curves.wait_minutes, self._runs),
                art_visits_dropped=np.full(self._runs, curves.art_visits_dropped),
                applies=np.ones(self._runs),
                adult_dose=dose[1],
                steady_dose=dose[1],
            )
            self._outcomes[arm] = np.column_stack(outcomes)
        return self._outcomes[arm]

    def _over_the_year(self, curves: Curves, airs: Sequence[Conditions]) -> Floats:
        """Doses are averaged, never rates: an airy summer doesn't make up for a shut winter."""
        first, *others = (
            season.share_of_year * curves.dose_by_room(air)
            for season, air in zip(self._seasons, airs, strict=True)
        )
        return sum(others, first)

    def _air_under(self, arm: Arm) -> list[Conditions]:
        """By season."""
        if arm not in self._airs:
            measure, before = self._measures[arm[-1]], self._air_under(arm[:-1])
            self._airs[arm] = [measure.apply(air, self._draws(arm[-1])) or air for air in before]
        return self._airs[arm]

    def _acting_on(self, part: ActsOn, arm: Iterable[str]) -> Arm:
        return tuple(name for name in arm if name in self._measures and part in self._measures[name].acts_on)

    def _draws(self, name: str) -> Any:
        clinic, setup = self._unknowns.clinic, self._unknowns.setup
        return draws_for(
            self._measures[name], setup.seed, self._runs, clinic.name, setup.draws_of_rooms(clinic)
        )


def _check_declaration(name: str, measure: BuiltIn, run: Run) -> None:
    """A change that a measure doesn't declare would be left out without a word."""
    for field, after in vars(run.under((name,))).items():
        needed = ActsOn.AIR if field in _OF_THE_AIR else ActsOn.DAY
        needed |= ActsOn.DOSE if field in _ATTENDEE_ARRAYS else needed
        if after is not getattr(run.baseline, field) and not needed & measure.acts_on:
            raise TypeError(f"The measure {measure.name!r} changes {field}, so its acts_on needs {needed}.")


def _without(name: str, arm: Arm) -> Arm:
    return tuple(other for other in arm if other != name)


def _curves_of(
    clinic: Clinic, arms: list[Arm], setup: Setup, runs: int, remember: Remember | None
) -> dict[Arm, Curves]:
    """The key leaves out the ventilation, so that a change to the air needs no new days."""
    if remember is None:
        return simulate_curves(clinic, arms, setup, runs)

    def simulate() -> bytes:
        curves = simulate_curves(clinic, arms, setup, runs)
        return json.dumps([vars(curves[arm]) for arm in arms], default=np.ndarray.tolist).encode()

    airless = {
        name: [dict(room) | _ONLY_ABOUT_THE_AIR for room in getattr(clinic, name)]
        for name in ("rooms", "consulting_rooms")
    }
    days = hashlib.sha256(pickle.dumps(clinic.days)).hexdigest()
    kept = json.loads(
        remember(
            repr((dict(clinic) | airless | {"climate": None, "days": days}, arms, setup, runs)), simulate
        )
    )
    return dict(zip(arms, map(Curves.from_lists, kept), strict=True))
