"""The answer checks itself: its package is simulated in the community, and set beside the response."""

import json
import warnings
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import numpy as np

from community.study import simulate
from coupling.execution.program import program_versions
from coupling.inputs.record import RunRecord
from coupling.inputs.scenario import Scenario
from coupling.link.draws import Draws
from coupling.link.expected import effect_of
from coupling.link.int_rr import exposure_under
from coupling.storage.cache import cached
from coupling.storage.files import json_text, plain_data
from coupling.storage.results import Results
from coupling.wording.formats import percent, points
from coupling.wording.labels import measure_label
from coupling.workflows.arguments import Progress, stage
from coupling.workflows.draws import plan_choice, stored_draws, stored_schedule
from coupling.workflows.response import scaled_parameters

CHECK_RUNS = 24
_FEWEST_RUNS = 10  # with fewer, the standard error is itself too rough to judge by
_LARGEST_DIFFERENCE, _STANDARD_ERRORS = 0.1, 3


def checked(
    results: Results, scenario: Scenario, executor: Executor | None, progress: Progress | None
) -> Results:
    """With `direct_check` in the summary, if anything is recommended. `scenario`'s place is fitted."""
    record, has_plan = RunRecord.of(results.inputs), bool(results.summary.get("plan", {}).get("clinics"))
    draws = stored_draws(results, record, has_plan) if results.arrays else None
    if draws is None or not (choice := _recommended(results, record, draws)).any():
        return results
    response, catchments, _ = draws.community
    clinic = int(draws.at_means().averted("cases", choice).argmax())
    members = catchments.shared if catchments.shared[clinic] else np.arange(len(choice)) == clinic
    doses = stored_schedule(results, record, has_plan).in_each_year(results.arrays["doses"], draws.packages)
    effect, scale = effect_of(doses, choice, members), float(catchments.scale[clinic])
    parameters, runs = scaled_parameters(scenario, scale, response), min(CHECK_RUNS, record.community_runs)

    def simulate_it() -> bytes:
        shown, arms = stage(progress, "Checking the answer"), {("check", "best"): effect}
        study = simulate(
            parameters, arms, runs=runs, seed=scenario.seed, targets=(), executor=executor, progress=shown
        )
        return json.dumps(study.impact[["cases_reduction", "cases_reduction_se"]].iloc[0].tolist()).encode()

    key = json_text([parameters.flat(), effect, runs, scenario.seed, program_versions()])
    simulated, error = json.loads(cached("check", key, simulate_it))
    left = exposure_under(effect, response.art_weight, response.worth("cases"))
    check: dict[str, Any] = {
        "package": draws.packages[choice[clinic]],
        "clinic": record.clinics[clinic].name,
        "response": float(response.reduction("cases", scale, left)),
        "simulated": simulated,
        "se": error,
    }
    check["agrees"] = agrees(check["response"], simulated, error) if runs >= _FEWEST_RUNS else None
    if check["agrees"] is False:
        warnings.warn(
            f"simulated directly, {measure_label(check['package'])} cuts cases by {percent(simulated)} "
            f"(standard error {points(error)} points), where the answer has {percent(check['response'])}. "
            "Trust neither until `clinicflow run --direct` settles it.",
            stacklevel=3,
        )
    return replace(results, summary={**results.summary, "direct_check": plain_data(check)})


def agrees(response: float, simulated: float, error: float) -> bool:
    difference = abs(response - simulated)
    return not (difference > _LARGEST_DIFFERENCE * abs(response) and difference > _STANDARD_ERRORS * error)


def _recommended(results: Results, record: RunRecord, draws: Draws) -> np.ndarray:
    """Each clinic's package: the plan's, or else the best single measure."""
    if "plan" in results.tables and (choice := plan_choice(results, record, draws)).any():
        return choice
    singles = results["packages"].query("size == 1")
    return draws.for_all([next(iter(singles["package"]), "")])[0]
