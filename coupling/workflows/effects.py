"""What each measure and package does in the clinics."""

import math
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from itertools import combinations
from typing import NamedTuple

import pandas as pd

from clinicflow.comparison.details import ClinicDetails
from clinicflow.comparison.paired import compare
from clinicflow.comparison.strata import USUAL_DRAWS
from clinicflow.comparison.summary import summarise
from clinicflow.comparison.tabulated import can_tabulate
from clinicflow.limits import MAX_RUN_ROWS
from clinicflow.packages import Measures, package_name
from coupling.execution.program import program_versions
from coupling.inputs.clinics import LoadedClinics, load_clinics
from coupling.link.clinic_risk import booking_by_clinic, queue_by_outdoor_air, risk_by_clinic, risk_by_room
from coupling.link.doubt import Findable
from coupling.link.expected import Exposures, delivered_int_rr
from coupling.link.in_clinics import InClinics
from coupling.link.int_rr import IntRR, IntRRTable
from coupling.link.method import Method
from coupling.storage.cache import cached
from coupling.storage.results import Results
from coupling.workflows import headlines
from coupling.workflows.arguments import Progress, ScenarioLike, names_in, resolve, stage
from coupling.workflows.attendee_tb import with_place_tb
from coupling.workflows.facility_columns import with_facilities
from coupling.workflows.latest import unless_just_done
from coupling.workflows.provenance import clinic_inputs, scenario_inputs

CLINIC_DAYS = 2_000  # by default, shared between the clinics
FEWEST_RUNS_PER_CLINIC = 20
_BUNDLED_DRAWS = 128
_DRAWS_KEPT_IN_ALL = 16_384  # a large district keeps a half or a quarter of each clinic's, for its intervals


class _AsDesigned(NamedTuple):
    effects: pd.DataFrame
    exposures: Exposures | None
    int_rr: tuple[IntRR, ...]
    clinic_risk: pd.DataFrame
    details: list[ClinicDetails]


def run_effects(
    scenario: ScenarioLike = None,
    *,
    interventions: Sequence[str] | None = None,
    runs: int | None = None,
    seed: int | None = None,
    measures: Measures | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Results:
    """What the scenario's measures and packages, or else `interventions`, do. `runs` is for each clinic.

    Tables: clinic_effects, int_rr, clinic_risk and room_risk; with those measures,
    queue_by_outdoor_air and appointments.
    """
    scenario = resolve(scenario, seed, measures)
    known = [measure.name for measure in scenario.all_measures]
    asked = names_in(interventions or scenario.reported)
    packages = list(dict.fromkeys(package_name(name, known) for name in asked))
    loaded = with_place_tb(load_clinics(scenario), executor, progress)
    found = simulate_clinics(loaded, packages, runs, CLINIC_DAYS, executor, progress)
    inputs = scenario_inputs(scenario) | clinic_inputs(loaded) | {"clinic_runs": found.runs}
    tables = {
        name: table[table["intervention"].isin(packages)].reset_index(drop=True)
        if "intervention" in table
        else table
        for name, table in found.tables.items()
    }
    summary = headlines.of_clinics(found, packages)
    return Results("effects", with_facilities(tables, inputs), inputs, scenario.seed, summary)


def simulate_clinics(
    loaded: LoadedClinics,
    packages: Sequence[str],
    runs: int | None,
    default_days: int,
    executor: Executor | None,
    progress: Progress | None,
) -> InClinics:
    """`default_days` is shared between the clinics if their days must be simulated one by one."""
    scenario, clinics = loaded.scenario, loaded.clinics
    method, days_open = Method.of(scenario), list(loaded.days_open.values())
    schedule = method.schedule(
        [clinic.name for clinic in clinics], [one.name for one in scenario.all_measures]
    )
    asked, tabulate = packages, not method.simulates_everything
    if not schedule.is_as_designed:  # on some days only part of a package is in force
        packages = list(dict.fromkeys([*asked, *(part for name in asked for part in _parts_of(name))]))
    used = {name for package in packages for name in package.split("+")}
    all_tabulated = tabulate and all(can_tabulate(clinic, loaded.setup, used) for clinic in clinics)
    runs, kept = scenario.runs.clinic if runs is None else runs, None
    if runs is None and not all_tabulated:
        runs = max(math.ceil(default_days / len(clinics)), FEWEST_RUNS_PER_CLINIC)
    elif runs is None and scenario.uses_bundled_clinics:
        runs = _BUNDLED_DRAWS
    elif runs is None:
        runs, kept = USUAL_DRAWS, _draws_kept(len(clinics), len(packages))

    def as_designed() -> _AsDesigned:
        with compare(
            clinics,
            packages,
            loaded.setup,
            runs=runs,
            executor=None
            if all_tabulated and len(clinics) == 1
            else executor,  # one task isn't worth a worker
            progress=stage(progress, "Clinic days"),
            tabulate=tabulate,
            remember=kept_curves,
            with_details=True,
            kept=kept,
        ) as comparison:
            return _AsDesigned(
                summarise(comparison, days_open),
                method.exposures(comparison, days_open),
                tuple(row for paired in comparison for row in method.int_rr(paired, days_open)),
                risk_by_clinic(clinics, comparison.baseline, days_open, loaded.physiology),
                comparison.details,
            )

    settings = (tuple(packages), runs, kept, tabulate)
    effects, exposures, rows, clinic_risk, by_clinic = unless_just_done(
        "effects", loaded, settings, as_designed
    )
    effects, clinic_risk = effects.copy(), clinic_risk.copy()
    details = {}
    if by_clinic[0].left_by_queue and clinic_risk["share_of_risk"].any():
        details["queue_by_outdoor_air"] = queue_by_outdoor_air(by_clinic, clinic_risk)
    if len(booking := booking_by_clinic(clinics, by_clinic)):
        details["appointments"] = booking
    if not clinic_risk["adult_infections_per_year"].any():
        warnings.warn(
            "no adult is at risk in these clinics, so there is no TB to avert. Otherwise, check ages, "
            "that people wait in the rooms and not all outside, and that TB prevalence is above 0.",
            stacklevel=3,
        )
    int_rr = IntRRTable(rows=rows, clinic_risk_scale=method.scale(clinic_risk))
    if exposures and not schedule.is_as_designed:
        int_rr = delivered_int_rr(int_rr, exposures, schedule)
    room_risk = risk_by_room(clinics, by_clinic, clinic_risk)
    findable = Findable.of(clinics, by_clinic, clinic_risk["infections_per_year"].to_numpy())
    catchments = method.catchments(clinic_risk)
    return InClinics(
        runs, effects, int_rr, clinic_risk, room_risk, details, catchments, findable, exposures, schedule
    )


def _parts_of(package: str) -> list[str]:
    measures = package.split("+")
    return ["+".join(part) for size in range(1, len(measures)) for part in combinations(measures, size)]


def kept_curves(key: str, simulate: Callable[[], bytes]) -> bytes:
    return cached("dose-curves", f"{program_versions()} {key}", simulate)


def _draws_kept(clinics: int, packages: int) -> int:
    fitting = (
        kept
        for kept in (USUAL_DRAWS, USUAL_DRAWS // 2)
        if clinics * kept <= _DRAWS_KEPT_IN_ALL and clinics * kept * packages <= MAX_RUN_ROWS
    )
    return next(fitting, USUAL_DRAWS // 4)
