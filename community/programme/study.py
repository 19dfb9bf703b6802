"""The whole analysis of the paper, from a posterior sample to tidy tables."""

import functools
from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np
import pandas as pd

from community.common.tasks import Progress, Tasks
from community.programme import isoclines, robustness, summaries
from community.programme.priors import Inputs
from community.programme.projection import BASELINE, SCENARIOS, project
from community.programme.run import parameter_records, run_history
from community.programme.targets import observations

# Each draw costs 126 runs for the isoclines, which need only means.
_ISOCLINE_DRAWS = 40


@dataclass(frozen=True)
class Study:
    """`clinicflow companion programme --help` describes the columns."""

    outcomes: pd.DataFrame
    trajectory: pd.DataFrame
    fit: pd.DataFrame
    parameters: pd.DataFrame
    ranking: pd.DataFrame
    correlations: pd.DataFrame
    variations: pd.DataFrame
    isoclines: pd.DataFrame


def simulate(
    inputs: Inputs,
    draws: Mapping[str, np.ndarray],
    *,
    with_isoclines: bool = True,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Study:
    """`draws` holds values of each uncertain parameter. The model itself is deterministic."""
    records = parameter_records(inputs.parameters, draws)
    # This comes first so that the kernel is compiled before any worker needs it.
    end_year = observations().year.max() + 1
    fit = summaries.fit_table(np.array([run_history(record, end_year)[1] for record in records]))

    variations = robustness.variations(inputs.parameters)
    isocline_records = records[: _ISOCLINE_DRAWS if with_isoclines else 0]
    total = len(records) * (1 + len(SCENARIOS) + 2 * len(variations))
    total += len(isocline_records) * (1 + len(isoclines.POLICIES))
    run = functools.partial(project, tasks=Tasks(total, executor, progress))

    tallies = run(records, list(SCENARIOS.values()))
    varied = {
        name: summaries.outcome_table(
            run(parameter_records(parameters, draws), [SCENARIOS[scenario]]), [scenario]
        )
        for name, (scenario, parameters) in variations.items()
    }
    by_variation = pd.concat(varied, names=["variation"]).reset_index("variation")
    return Study(
        outcomes=summaries.outcome_table(tallies, list(SCENARIOS)),
        trajectory=summaries.trajectory_table(tallies, inputs.parameters.options.start_year),
        fit=fit,
        parameters=summaries.parameter_table(inputs, draws),
        ranking=robustness.ranking_table(tallies),
        correlations=robustness.correlation_table(tallies, draws),
        variations=by_variation[by_variation.scenario != BASELINE].reset_index(drop=True),
        isoclines=(
            isoclines.isocline_table(run(isocline_records, isoclines.POLICIES))
            if with_isoclines
            else pd.DataFrame()
        ),
    )
