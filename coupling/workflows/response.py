"""The community's response for a place and its years, simulated once and kept in the user's cache."""

import json
import warnings
from collections.abc import Mapping
from concurrent.futures import Executor

import pandas as pd

from clinicflow.errors import InputError
from community.outputs.tables import ArmName
from community.parameters import ClinicEffect, Parameters
from community.study import Study, simulate
from coupling.execution.program import program_versions
from coupling.inputs.scenario import Scenario
from coupling.link import response as link
from coupling.link.catchments import Catchments, beyond_the_study
from coupling.link.method import FROM_CLINICS, Method
from coupling.link.response import Nodes, Response
from coupling.storage.cache import cached, lookup
from coupling.storage.files import json_text
from coupling.workflows.arguments import Progress, stage

RESPONSE_RUNS = 48
_HIGH_NODE_SHARE_OF_RUNS = 2 / 3  # its effects are several times larger, so it needs fewer


def scale_to_apply(scenario: Scenario, clinic_risk_scale: float) -> float:
    """k, unless the method or the user's overrides settle the clinics' share of TB."""
    if Method.of(scenario).share_source != FROM_CLINICS:
        return 1.0
    if beyond := beyond_the_study(Catchments.one(1, None, clinic_risk_scale), [""]):
        warnings.warn(beyond, stacklevel=3)
    return clinic_risk_scale


def scaled_parameters(scenario: Scenario, scale: float, response: Response) -> Parameters:
    parameters = scenario.community_parameters()
    return parameters.with_values(link.scaled_weights(parameters, scale, response.other_weight(scale)))


def community_nodes(
    scenario: Scenario,
    runs: int = RESPONSE_RUNS,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Nodes:
    """They don't depend on the clinics. Once they are in the cache, Numba isn't even loaded."""
    parameters = scenario.community_parameters()
    years = range(parameters.evaluation.start_year, parameters.evaluation.last_year + 1)

    def simulate_both() -> bytes:
        fitted = simulate_community(scenario, parameters, link.ARMS_AS_FITTED, runs, executor, progress)
        weight = link.level_weight(link.clinic_part(link.setting_shares(fitted, years)), link.HIGH_SCALE)
        high = simulate(
            parameters.with_values(link.scaled_weights(parameters, link.HIGH_SCALE, weight)),
            link.ARMS_AT_HIGH_SCALE,
            runs=max(round(runs * _HIGH_NODE_SHARE_OF_RUNS), min(runs, 2)),
            seed=scenario.seed,
            targets=(),
            executor=executor,
            progress=stage(progress, "Community runs, with riskier clinics"),
        )
        tables = [
            {name: table.to_dict("list") for name, table in vars(study).items()} for study in (fitted, high)
        ]
        return json.dumps(tables).encode()

    fitted, high = (
        Study(**{name: pd.DataFrame(table) for name, table in study.items()})
        for study in json.loads(cached("response", _key(scenario, runs), simulate_both))
    )
    return Nodes(fitted, high, years)


def nodes_are_kept(scenario: Scenario, runs: int) -> bool:
    return not scenario.community.needs_fit and lookup("response", _key(scenario, runs)) is not None


def _key(scenario: Scenario, runs: int) -> str:
    calibration = scenario.community.calibration
    targets = calibration and calibration.targets
    return json_text(
        [scenario.community_parameters().flat(), targets, runs, scenario.seed, program_versions()]
    )


def simulate_community(
    scenario: Scenario,
    parameters: Parameters,
    arms: Mapping[ArmName, ClinicEffect],
    runs: int,
    executor: Executor | None,
    progress: Progress | None,
) -> Study:
    calibration = scenario.community.calibration
    study = simulate(
        parameters,
        arms,
        runs=runs,
        seed=scenario.seed,
        executor=executor,
        progress=stage(progress, "Community runs"),
        targets=(calibration.targets or None) if calibration else None,
    )
    first_year = parameters.evaluation.start_year
    if not study.attribution.query("measure == 'disease'")["year"].ge(first_year).any():
        raise InputError(
            f"from {first_year}, nobody in the simulated community falls ill with TB caught as an adult, so "
            "there is none to avert. Check the overrides, or raise population.initial_adults or the runs."
        )
    return study
