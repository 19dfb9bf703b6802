"""The whole pipeline: every package in the clinics, the TB that it averts, and its value for money."""

import warnings
from concurrent.futures import Executor
from dataclasses import asdict

from clinicflow.errors import InputError
from clinicflow.packages import Measures, all_packages
from community.study import load_kernel
from coupling import report
from coupling.inputs.clinics import load_clinics
from coupling.inputs.plausibility import doubts_about_physiology
from coupling.inputs.record import RunRecord
from coupling.link.intervals import with_exposure_removed
from coupling.link.method import FROM_CLINICS, Method
from coupling.storage.files import plain_data
from coupling.storage.results import Results
from coupling.workflows import headlines
from coupling.workflows.arguments import Progress, ScenarioLike, checked_runs, resolve
from coupling.workflows.attendee_tb import with_place_tb
from coupling.workflows.community import community_impact
from coupling.workflows.day import mean_days
from coupling.workflows.direct_check import checked
from coupling.workflows.effects import simulate_clinics
from coupling.workflows.place import fitted_place
from coupling.workflows.pricing import priced, with_draws
from coupling.workflows.provenance import clinic_inputs, community_inputs, scenario_inputs
from coupling.workflows.response import (
    RESPONSE_RUNS,
    nodes_are_kept,
)

# For simulating directly. They are fewer than `effects` and `community` make, and still keep the error of
# each cut under 0.25 points.
CLINIC_DAYS = 1_000
COMMUNITY_RUNS = 64
_MOST_CLINICS_WITH_EVERY_PACKAGE = 2_000  # beyond this, clinic_effects has only the reported ones


def run(
    scenario: ScenarioLike = None,
    *,
    runs: int | None = None,
    seed: int | None = None,
    measures: Measures | None = None,
    direct: bool = False,
    render: bool = True,
    check: bool | None = None,
    draws: bool = False,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Results:
    """The whole pipeline, with every package ranked and the report. `runs` sets both models' runs.

    The community's response is simulated once for a place and its years, and kept. With `direct`, as with
    the paper's method, every reported measure is simulated in the community instead. Otherwise
    only the recommended package is, as a `check`, which by default goes with the report. With `draws`, those
    behind the intervals are among the tables.

    Tables: those of the other three, with the day's for every clinic; hourly, packages, doubt and
    measurements; and with costs, cost_effectiveness.
    """
    scenario = resolve(scenario, seed, measures)
    method = Method.of(scenario)
    if draws and method.simulates_everything:
        raise InputError.of(
            "the paper's method makes no draws: leave out `draws`, or use the method expected."
        )
    for doubt in doubts_about_physiology(scenario.physiology):
        warnings.warn(doubt.message, stacklevel=2)
    loaded = with_place_tb(load_clinics(scenario), executor, progress)
    scenario = loaded.scenario
    direct = direct or method.simulates_everything
    community_runs = (
        checked_runs(runs) or scenario.runs.community or (COMMUNITY_RUNS if direct else RESPONSE_RUNS)
    )
    check = render if check is None else check
    if executor and (direct or check or not nodes_are_kept(scenario, community_runs)):
        executor.submit(load_kernel)  # a worker compiles or loads it while the clinics are simulated

    packages = all_packages(scenario.compared_measures)
    clinics = simulate_clinics(loaded, packages, runs, CLINIC_DAYS, executor, progress)
    days = mean_days(
        loaded, clinics.runs, clinics.clinic_risk["infections_per_year"].tolist(), executor, progress
    )
    scenario = fitted_place(scenario, executor, progress)
    impact, designed = community_impact(scenario, clinics, community_runs, direct, executor, progress)
    tables = clinics.tables | method.rank(clinics, impact, designed) | impact.tables | days

    inputs = (
        scenario_inputs(scenario) | clinic_inputs(loaded) | {"clinic_runs": clinics.runs, "direct": direct}
    )
    scale = clinics.int_rr.clinic_risk_scale if method.share_source == FROM_CLINICS else 1.0
    inputs |= community_inputs(scenario, community_runs, scale)
    arrays = {}
    if impact.draws and designed and clinics.exposures:
        inputs["response"] = plain_data(asdict(impact.draws.community.response))
        tables["clinic_effects"] = with_exposure_removed(tables["clinic_effects"], impact.draws)
        arrays = designed.to_arrays() | clinics.findable.to_arrays() | {"doses": clinics.exposures.doses}
    if len(loaded.clinics) > _MOST_CLINICS_WITH_EVERY_PACKAGE:
        effects = tables["clinic_effects"]
        shown = (effects["scope"] != "clinic") | effects["intervention"].isin(scenario.reported)
        tables["clinic_effects"] = effects[shown].reset_index(drop=True)
    summary = headlines.of_clinics(clinics, scenario.reported)
    summary |= headlines.of_community(tables, RunRecord.of(inputs)) | headlines.of_packages(
        tables["packages"]
    )
    del clinics, impact, designed  # a country's draws are large, and pricing makes its own
    results = priced(Results("run", tables, inputs, scenario.seed, summary, arrays=arrays))
    if check:
        results = checked(results, scenario, executor, progress)
    results = with_draws(results) if draws else results
    return report.render(results) if render else results
