"""The sensitivity analysis of a scenario's community and clinic effects, as stored results."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from pathlib import Path

import pandas as pd

from clinicflow.errors import InputError
from community.calibration.stored import Calibration, described_calibration
from community.outputs.targets import paper_targets
from community.parameters import Parameters
from community.sensitivity import refits
from community.sensitivity.ranges import BEST, analyse, check_arms
from community.staff import STUDY_ADULTS, STUDY_STAFF, check_staff, staff_share
from coupling.inputs.community import Community
from coupling.inputs.scenario import Scenario
from coupling.link.int_rr import IntRRTable
from coupling.link.response import scaled_weights
from coupling.storage.results import Results
from coupling.workflows.arguments import Progress, stage
from coupling.workflows.community import load_effects
from coupling.workflows.place import fitted_place
from coupling.workflows.provenance import community_inputs, scenario_inputs
from coupling.workflows.response import RESPONSE_RUNS, community_nodes, scale_to_apply

FILES = ("ranges.csv", "estimates.csv", "scenario_fit.csv", "scenarios.toml", "tornado.png")
RUNS = 40


def run_sensitivity(
    scenario: Scenario,
    *,
    effects: str | Path | pd.DataFrame = "published",
    interventions: Sequence[str] | None = None,
    runs: int = RUNS,
    staff: int | None = None,
    refit: bool = False,
    command: str = "",
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Results:
    """The scenarios are refitted first if `refit` is set, or if the parameters are not a preset's.

    `command` is written into scenarios.toml, as the way to repeat it.
    """
    int_rr, _ = load_effects(effects, scenario)
    int_rr = int_rr.select(interventions or _usual_interventions(int_rr, scenario))
    staff, adults = _staff_and_adults(staff, scenario)
    check_arms(int_rr.arms())
    scenario = fitted_place(scenario, executor, progress)
    community, parameters = scenario.community, scenario.community_parameters()
    calibration = _calibration_of(community)
    changes = None if refit else refits.shipped_changes(parameters)
    refitted = changes is None
    if changes is None:
        changes = refits.refit(
            parameters,
            runs=min(runs, refits.RUNS_FOR_EACH_MEAN),
            seed=scenario.seed,
            executor=executor,
            progress=stage(progress, "Refitting the scenarios"),
        )
    # A quick pass with few runs takes as few fits.
    sample = calibration.sampled_parameters()[:runs] if calibration else []
    own = {"evaluation.start_year": parameters.evaluation.start_year} | community.overrides
    sample = [values.with_values(own) for values in sample]
    scale = scale_to_apply(scenario, int_rr.clinic_risk_scale)
    scaled = _scaling(scenario, scale, runs, executor, progress)
    result = analyse(
        parameters.with_values(scaled(parameters)),
        int_rr.arms(),
        {name: changed | scaled(parameters.with_values(changed)) for name, changed in changes.items()},
        [values.with_values(scaled(values)) for values in sample],
        (calibration and calibration.targets) or paper_targets(),
        runs=runs,
        seed=scenario.seed,
        executor=executor,
        progress=stage(progress, "Community runs"),
    )

    shares = result.ranges.query("outcome == 'clinic_share_of_disease' and group == 'all'")
    share = shares[["best", "plausible_low", "plausible_high"]].mean()
    in_staff = staff_share(*share, staff=staff, adults=adults)
    summary = {
        "preset": community.preset_name(),
        "community_runs": runs,
        "clinic_risk_scale": scale,
        "refitted": refitted,
        "acceptable_fits": len(sample),
        "clinic_share": share["best"],
        "clinic_share_low": share["plausible_low"],
        "clinic_share_high": share["plausible_high"],
        "staff_share": in_staff.share,
        "staff_share_low": in_staff.low,
        "staff_share_high": in_staff.high,
        "not_applicable": sorted(set(int_rr.interventions) - {name for name, _ in int_rr.arms()}),
        "targets_lost": _targets_lost(result.fit),
        "ranges": result.ranges,
    }
    inputs = scenario_inputs(scenario) | community_inputs(scenario, runs, scale)
    return Results(
        "sensitivity",
        {"ranges": result.ranges, "estimates": result.estimates, "scenario_fit": result.fit},
        inputs | {"int_rr": int_rr.to_frame(), "staff": staff, "adults": adults},
        scenario.seed,
        summary,
        {"scenarios.toml": refits.changes_as_toml(changes, command)},
    )


def _scaling(
    scenario: Scenario, scale: float, runs: int, executor: Executor | None, progress: Progress | None
) -> Callable[[Parameters], dict[str, float]]:
    """What gives any scenario's clinics `scale` times their risk, and keeps its TB level."""
    if scale == 1:
        return lambda parameters: {}
    response = community_nodes(scenario, min(runs, RESPONSE_RUNS), executor, progress).response
    main = scenario.community_parameters().transmission.ventilation_weight

    def changes(parameters: Parameters) -> dict[str, float]:
        # A scenario that weights clinics differently starts from another share.
        weights = parameters.transmission.ventilation_weight
        own = weights.clinic * main.other / (weights.other * main.clinic or 1)
        weight = response.other_weight(own * scale) / response.other_weight(own)
        return scaled_weights(parameters, scale, weight)

    return changes


def _staff_and_adults(staff: int | None, scenario: Scenario) -> tuple[int, int]:
    if staff is None:
        return STUDY_STAFF, STUDY_ADULTS
    if not scenario.adults_served:
        text = "`staff` needs the number of adults they serve: give a scenario with catchment_adults."
        raise InputError.of(text, key="staff")
    check_staff(staff, scenario.adults_served)
    return staff, scenario.adults_served


def _usual_interventions(int_rr: IntRRTable, scenario: Scenario) -> Sequence[str]:
    """Single measures and the scenario's packages, since `run` stores over a hundred other packages."""
    names = int_rr.interventions
    return [name for name in names if "+" not in name or name in scenario.packages] or names


def _calibration_of(community: Community) -> Calibration | None:
    if community.calibration or community.preset_name() == "published":
        return community.calibration
    return described_calibration()


def _targets_lost(fit: pd.DataFrame) -> list[str]:
    """Targets that a scenario misses by over two standard errors, unless the main fit misses them too."""
    main = fit[fit.scenario == BEST]
    slack = 2 * fit.model_se
    clear_miss = (fit.model < fit.low - slack) | (fit.model > fit.high + slack)
    lost = fit[clear_miss & ~fit.target.isin(main.target[~main.within])]
    return [f"{row.scenario}_{row.variant}: {row.target}" for row in lost.itertuples()]
