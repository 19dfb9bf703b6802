"""Paired runs from dose curves: a few simulated days, under many draws of the air.

It gives what `outcomes.simulate_batch` gives, far sooner, where rooms have their own air and every
measure declares what it acts on.
"""

import hashlib
import json
import pickle
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, cast

import numpy as np

from clinicflow.clinic import Clinic
from clinicflow.comparison.curves import Curves, CurvesByArm, simulate_curves
from clinicflow.comparison.day_table import TabledDay, adopts, is_in_table
from clinicflow.comparison.mixing import mixing_of
from clinicflow.comparison.outcomes import Outcomes, adopted
from clinicflow.comparison.strata import draws_for, with_air_draws
from clinicflow.comparison.unknowns import HEAD_COUNT, ROOM_SIZE, WEAKEST, Arm, Unknowns
from clinicflow.comparison.variation import variations
from clinicflow.conditions import Conditions
from clinicflow.day import ANY_DAY, Floats, Integers
from clinicflow.measures import ActsOn, BuiltIn, Measure, acts_on, is_built_in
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


def can_tabulate(clinic: Clinic, setup: Setup, measures: Iterable[str]) -> bool:
    declared = all(acts_on(setup.measures[name]) for name in measures)
    return declared and all(map(is_built_in, setup.measures.values())) and not clinic.rooms_share_air


class Tabulated:
    """One clinic under each of `arms`, in each draw of the air and of its other unknowns."""

    def __init__(self, unknowns: Unknowns, arms: Sequence[Arm], remember: Remember | None = None) -> None:
        clinic, setup, runs = unknowns.clinic, unknowns.setup, unknowns.runs
        self._unknowns, self._runs = unknowns, runs
        used = {name + way for name in set().union(*arms) for way in ("", WEAKEST)}
        own = {name: cast(BuiltIn, one) for name, one in setup.measures_of(clinic).items() if name in used}
        in_table = is_in_table(unknowns.stated, setup, own.values())
        first = Run(clinic, 0, setup, day=ANY_DAY if in_table else None)
        tabled = {name for name, measure in own.items() if in_table and ActsOn.DAY in measure.acts_on}
        self._measures = {
            name: measure
            for name, measure in own.items()
            if (adopts(clinic, measure) if name in tabled else adopted(first, (name,)))
        }
        self._seasons = clinic.climate.seasons
        self._usual_airs = [
            with_air_draws(first.baseline, setup, runs, season.windows_shut) for season in self._seasons
        ]
        larger = unknowns.volume_factor[:, None]
        self._airs: dict[Arm, list[Conditions]] = {
            (): [air.replace(volume_m3=air.volume_m3 * larger) for air in self._usual_airs]
        }

        # Simulated days all have a measure at its mean strength, and each run scales the effect to its own.
        scaled: dict[str, Floats] = {}
        for name, measure in self._measures.items():
            if name not in tabled:
                _check_declaration(name, measure, first)
            if not in_table and (at_mean := measure.at_mean_strength(self._draws(name))):
                self._measures[name], scaled[name] = at_mean
        bounded = {name: drawn for name, drawn in unknowns.strengths.items() if name in self._measures}
        acts = tuple((name, measure.acts_on) for name, measure in self._measures.items())
        self._mixing = mixing_of(tuple(arms), acts, tuple(scaled), tuple(bounded))
        self._strengths = scaled | bounded
        self.day: TabledDay | _SimulatedDay = (
            TabledDay(unknowns, self._mixing.days, self._measures)
            if in_table
            else _SimulatedDay(unknowns, self._mixing.days, self._measures, remember)
        )

    @property
    def air_changes_per_hour(self) -> Floats:
        """With no measure, by run and room, in the first season."""
        return self._airs[()][0].air_changes_per_hour

    def outcomes(self) -> Floats:
        """By each of `OUTCOMES`, arm and run."""
        mixing, curves = self._mixing, self.day.curves
        airs = list(map(self._air_under, mixing.airs))
        dose = self._over_the_year(curves, mixing.day_of_case, airs, mixing.air_of_case)
        dose, day = (
            np.einsum("pcdr->pcd", dose)[:, mixing.case_of_way],
            mixing.day_of_case[mixing.case_of_way],
        )
        for name, holding in mixing.holding.items():
            dose[:, holding] *= self._measures[name].mean_dose_multiplier(self._draws(name))
        of_days = np.broadcast_arrays(curves.visits[:, 1], curves.wait_minutes, curves.art_visits_dropped)
        by_way = np.concatenate([curves.risk(day, dose), dose[1:], np.array(of_days)[:, day]])
        risk, adult_risk, adult_dose, visits, wait, dropped = mixing.mixed(by_way, self._strengths)
        applies = np.broadcast_to(mixing.applies[:, None].astype(float), risk.shape)
        return np.array(Outcomes(risk, adult_risk, visits, wait, dropped, applies, adult_dose, adult_dose))

    def dose_by_room(self, arm: Arm = (), outdoor_air_changes_per_hour: Sequence[float] = ()) -> Floats:
        """Everyone's dose on a mean day, by run and room. A first axis has each rate in the outdoor area."""
        seasons, tried = self._air_under(arm), []
        for rate in outdoor_air_changes_per_hour:
            outdoors = np.arange(len(seasons[0].indoor)) == len(seasons[0].indoor) - 1
            rates = (np.where(outdoors, rate, air.air_changes_per_hour) for air in seasons)
            tried.append(
                [air.replace(air_changes_per_hour=own) for air, own in zip(seasons, rates, strict=True)]
            )
        cases = np.arange(len(tried) or 1)
        day = np.full_like(cases, self._mixing.days.index(arm))
        return self._over_the_year(self.day.curves, day, tried or [seasons], cases)[0]

    @cached_property
    def usual_dose_by_room(self) -> Floats:
        """The same with no measure, and with only the air drawn."""
        only = np.zeros(1, dtype=int)
        return self._over_the_year(self.day.usual(), only, [self._usual_airs], only)[0, 0]

    def spread_by_figure(self) -> dict[str, float]:
        """The standard deviation of the dose over each figure's draws alone, as a share of its mean."""
        figures, weights = self._unknowns.figures, self.usual_dose_by_room.mean(axis=0)
        doses = {
            name: (self.day.dose_factor(name) * weights).sum(axis=1) for name in figures if name != ROOM_SIZE
        }
        if ROOM_SIZE in figures:
            doses[ROOM_SIZE] = 1 / figures[ROOM_SIZE]
            if HEAD_COUNT in doses:  # more people are taken to have a larger hall
                doses[HEAD_COUNT] = doses[HEAD_COUNT] / figures[HEAD_COUNT]
        return {name: float(dose.std() / (dose.mean() or 1)) for name, dose in doses.items()}

    def slots_added(self, arm: Arm) -> float | None:
        """By appointments on a mean day, if the table has that."""
        return self.day.slots_added(self._mixing.days.index(arm)) if isinstance(self.day, TabledDay) else None

    def _over_the_year(
        self, curves: CurvesByArm, days: Integers, airs: Sequence[Sequence[Conditions]], air_of: Integers
    ) -> Floats:
        """Doses are averaged, never rates: an airy summer doesn't make up for a shut winter."""
        first, *others = (
            season.share_of_year * curves.dose_by_room(days, in_season, air_of)
            for season, in_season in zip(self._seasons, zip(*airs, strict=True), strict=True)
        )
        return sum(others, first)

    def _air_under(self, arm: Arm) -> list[Conditions]:
        """By season."""
        if arm not in self._airs:
            measure, before = self._measures[arm[-1]], self._air_under(arm[:-1])
            self._airs[arm] = [measure.apply(air, self._draws(arm[-1])) or air for air in before]
        return self._airs[arm]

    def _draws(self, name: str) -> Any:
        clinic, setup = self._unknowns.clinic, self._unknowns.setup
        return draws_for(
            self._measures[name], setup.seed, self._runs, clinic.name, setup.draws_of_rooms(clinic)
        )


class _SimulatedDay:
    """What `TabledDay` gives, for a clinic that is not in the table."""

    def __init__(
        self, unknowns: Unknowns, arms: list[Arm], measures: Mapping[str, BuiltIn], remember: Remember | None
    ) -> None:
        changing: dict[str, Measure] = {
            name: one for name, one in measures.items() if ActsOn.DAY in one.acts_on
        }
        setup, self._runs = replace(unknowns.setup, measures=changing, chosen=(), compared=()), unknowns.runs

        def simulate(clinic: Clinic, days: int) -> dict[Arm, Curves]:
            return _curves_of(clinic, sorted(arms), setup, days, remember)

        curves = simulate(unknowns.clinic, unknowns.runs)
        self._usual, self._variations = curves[()], dict(variations(unknowns, curves, simulate))
        for by_arm in self._variations.values():
            curves = {arm: by_arm[arm].applied_to(own) for arm, own in curves.items()}
        self.curves = CurvesByArm.of([curves[arm] for arm in arms], unknowns.runs)

    def usual(self) -> CurvesByArm:
        return CurvesByArm.of([self._usual], self._runs)

    def dose_factor(self, figure: str) -> Floats:
        return self._variations[figure][()].dose_factor[0].mean(axis=-1)


def _check_declaration(name: str, measure: BuiltIn, run: Run) -> None:
    """A change that a measure doesn't declare would be left out without a word."""
    for field, after in vars(run.under((name,))).items():
        needed = ActsOn.AIR if field in _OF_THE_AIR else ActsOn.DAY
        needed |= ActsOn.DOSE if field in _ATTENDEE_ARRAYS else needed
        if after is not getattr(run.baseline, field) and not needed & measure.acts_on:
            raise TypeError(f"The measure {measure.name!r} changes {field}, so its acts_on needs {needed}.")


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
