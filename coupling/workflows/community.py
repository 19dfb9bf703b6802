"""The TB that given clinic effects avert in the community."""

import warnings
from collections.abc import Sequence
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

import pandas as pd

from clinicflow.errors import InputError
from community.parameters import Parameters
from coupling.inputs.record import RunRecord
from coupling.inputs.scenario import Scenario
from coupling.link.catchments import beyond_the_study
from coupling.link.draws import Community, Draws
from coupling.link.impact import CommunityImpact, study_tables
from coupling.link.in_clinics import InClinics
from coupling.link.int_rr import IntRRTable, published_int_rr
from coupling.link.int_rr_file import read_int_rr
from coupling.link.interpolation import response_arms
from coupling.link.method import FROM_CLINICS, Method
from coupling.storage.results import Results
from coupling.workflows import headlines
from coupling.workflows.arguments import Progress, ScenarioLike, checked_runs, names_in, resolve
from coupling.workflows.place import fitted_place
from coupling.workflows.provenance import community_inputs, file_record, scenario_inputs
from coupling.workflows.response import (
    RESPONSE_RUNS,
    community_nodes,
    scale_to_apply,
    scaled_parameters,
    simulate_community,
)

COMMUNITY_RUNS = 100


def run_community(
    scenario: ScenarioLike = None,
    *,
    effects: str | Path | pd.DataFrame = "published",
    interventions: Sequence[str] | None = None,
    runs: int | None = None,
    seed: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Results:
    """The TB that clinic effects avert: "published" (Table S7), an int_rr.csv, or that table itself.

    Tables: impact, attribution, trajectory, fit.
    """
    scenario = resolve(scenario, seed)
    runs = checked_runs(runs) or scenario.runs.community or COMMUNITY_RUNS
    int_rr, source = load_effects(effects, scenario)
    if interventions:
        int_rr = int_rr.select(names_in(interventions))
    scenario = fitted_place(scenario, executor, progress)
    scale = scale_to_apply(scenario, int_rr.clinic_risk_scale)
    parameters = parameters_for(scenario, scale, runs, executor, progress)
    study = simulate_community(scenario, parameters, int_rr.arms(), runs, executor, progress)
    tables = study_tables(study, int_rr)
    inputs = scenario_inputs(scenario) | community_inputs(scenario, runs, scale)
    return Results(
        "community",
        tables,
        inputs | {"effects": source, "int_rr": int_rr.to_frame()},
        scenario.seed,
        headlines.of_community(tables, RunRecord.of(inputs)),
    )


def load_effects(effects: str | Path | pd.DataFrame, scenario: Scenario) -> tuple[IntRRTable, Any]:
    """The int_RR values that `effects` names, and their source as the manifest records it."""
    if isinstance(effects, pd.DataFrame):
        return IntRRTable.from_frame(effects), "table"
    if not isinstance(effects, str | Path):
        raise InputError('the effects must be "published", a file, or the table run_effects(...)["int_rr"].')
    if isinstance(effects, str) and effects.casefold() == "published":
        return published_int_rr(), "published"
    if not Path(effects).is_file():
        raise InputError(f"there is no file {effects}. The effects must be an int_rr.csv, or: published")
    return read_int_rr(effects, scenario.tables), file_record(Path(effects))


def parameters_for(
    scenario: Scenario, scale: float, runs: int, executor: Executor | None, progress: Progress | None
) -> Parameters:
    """The community's parameters, where clinics carry `scale` times their risk and TB stays level."""
    if scale == 1:
        return scenario.community_parameters()
    return scaled_parameters(
        scenario, scale, community_nodes(scenario, min(runs, RESPONSE_RUNS), executor, progress).response
    )


def community_impact(
    scenario: Scenario,
    clinics: InClinics,
    runs: int,
    direct: bool,
    executor: Executor | None,
    progress: Progress | None,
) -> tuple[CommunityImpact, Draws | None]:
    """What every row of the clinics' int_RR averts, and the draws as designed.

    With `direct`, the reported rows are simulated.
    """
    int_rr, catchments = clinics.int_rr, clinics.catchments
    parameters, designed, draws = scenario.community_parameters(), None, None
    if beyond := beyond_the_study(catchments, clinics.clinic_risk["clinic"]):
        warnings.warn(beyond, stacklevel=3)
    if clinics.exposures:
        nodes = community_nodes(scenario, min(runs, RESPONSE_RUNS) if direct else runs, executor, progress)
        community = Community(nodes.response, catchments, Method.of(scenario).share_source == FROM_CLINICS)
        designed = Draws.of(clinics.exposures, community, nodes.fitted.fit, scenario.seed)
        draws = designed.delivered(clinics.schedule)
        if not direct:
            return CommunityImpact.from_response(nodes, int_rr, scenario.reported, draws), designed
        parameters = scaled_parameters(scenario, catchments.like_one(nodes.response), nodes.response)
    arms = int_rr.select(scenario.reported).arms() | response_arms(int_rr)
    study = simulate_community(scenario, parameters, arms, runs, executor, progress)
    return CommunityImpact.simulated(study, int_rr, scenario.reported, draws), designed
