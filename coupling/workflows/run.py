"""The whole pipeline: every package in the clinics, the TB that it averts, and its value for money."""

from concurrent.futures import Executor
from dataclasses import asdict

from clinicflow.packages import Measures, all_packages
from community.study import load_kernel
from coupling import report
from coupling.inputs.clinics import load_clinics
from coupling.inputs.record import RunRecord
from coupling.link.method import Method
from coupling.storage.files import plain_data
from coupling.storage.results import Results
from coupling.workflows import headlines
from coupling.workflows.arguments import Progress, ScenarioLike, checked_runs, resolve
from coupling.workflows.community import community_impact
from coupling.workflows.day import mean_days
from coupling.workflows.effects import simulate_clinics
from coupling.workflows.place import fitted_place
from coupling.workflows.pricing import priced
from coupling.workflows.provenance import clinic_inputs, community_inputs, scenario_inputs
from coupling.workflows.response import (
    RESPONSE_RUNS,
    nodes_are_kept,
)

# For simulating directly. They are fewer than `effects` and `community` make, and still keep the error of
# each cut under 0.25 points.
CLINIC_DAYS = 1_000
COMMUNITY_RUNS = 64


def run(
    scenario: ScenarioLike = None,
    *,
    runs: int | None = None,
    seed: int | None = None,
    measures: Measures | None = None,
    direct: bool = False,
    render: bool = True,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Results:
    """The whole pipeline, with every package ranked and the report. `runs` sets both models' runs.

    The community's response is simulated once for a place and its years, and kept. With `direct`, as with
    the paper's method, every reported measure is simulated in the community instead.

    Tables: those of the other three, with the day's for every clinic; hourly, packages and doubt; and with
    costs, cost_effectiveness.
    """
    scenario = resolve(scenario, seed, measures)
    method, loaded = Method.of(scenario), load_clinics(scenario)
    direct = direct or method.simulates_everything
    community_runs = (
        checked_runs(runs) or scenario.runs.community or (COMMUNITY_RUNS if direct else RESPONSE_RUNS)
    )
    if executor and (direct or not nodes_are_kept(scenario, community_runs)):
        executor.submit(load_kernel)  # a worker compiles or loads it while the clinics are simulated

    packages = all_packages(scenario.compared_measures)
    clinics = simulate_clinics(loaded, packages, runs, CLINIC_DAYS, executor, progress)
    days = mean_days(loaded, clinics.runs, executor, progress)
    scenario = fitted_place(scenario, executor, progress)
    impact = community_impact(scenario, clinics.int_rr, community_runs, direct, executor, progress)
    tables = clinics.tables | method.rank(clinics, impact) | impact.tables | days

    inputs = (
        scenario_inputs(scenario) | clinic_inputs(loaded) | {"clinic_runs": clinics.runs, "direct": direct}
    )
    inputs |= community_inputs(scenario, community_runs, impact.scale)
    inputs |= {"response": plain_data(asdict(impact.response))} if impact.response else {}
    summary = headlines.of_clinics(clinics, scenario.reported)
    summary |= headlines.of_community(tables, RunRecord.of(inputs)) | headlines.of_packages(
        tables["packages"]
    )
    results = priced(Results("run", tables, inputs, scenario.seed, summary))
    return report.render(results) if render else results
