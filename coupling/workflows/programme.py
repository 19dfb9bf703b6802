"""The programme model: better TB care against more ART."""

import warnings
from collections.abc import Mapping
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

from clinicflow.errors import InputError, Message
from clinicflow.limits import MAX_POSTERIOR_DRAWS
from clinicflow.tables.decoding import read_text
from community.programme.posterior import DEFAULT_DRAWS, Posterior, fit_posterior, shipped_posterior
from community.programme.priors import load_substitutes
from community.programme.study import Study, simulate
from coupling.storage.results import Results
from coupling.workflows.arguments import Progress, stage

_HEADLINE_OUTCOMES = ["cases", "deaths_with_tb"]


def run_programme(
    *,
    overrides: Mapping[str, Any] | None = None,
    refit: bool = False,
    posterior_file: Path | None = None,
    runs: int | None = None,
    seed: int = 1,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Results:
    """`runs` are posterior draws, and the seed matters only to `refit`."""
    if runs is not None and runs > MAX_POSTERIOR_DRAWS:
        text = "`runs` {:,} is over the limit of {:,} draws. Ask for fewer."
        raise InputError.of(text, runs, MAX_POSTERIOR_DRAWS, key="runs")
    overrides = dict(overrides or {})
    if posterior_file:
        posterior = Posterior.from_json(read_text(posterior_file), str(posterior_file))
        inputs = posterior.inputs.with_values(overrides)
    elif refit:
        inputs = load_substitutes().with_values(overrides)
    else:
        posterior = shipped_posterior()
        inputs = posterior.inputs.with_values(overrides)

    if refit:
        posterior = fit_posterior(
            inputs,
            runs=runs or DEFAULT_DRAWS,
            seed=seed,
            executor=executor,
            progress=stage(progress, "Fitting"),
        )
    count = min(runs or posterior.size, posterior.size)
    doubts = list(posterior.diagnostics.doubts())
    if runs and runs > count:
        doubts.append(Message("the fit has {} draws, so that many are run. `refit` makes more.", count))
    if not refit and any(not name.startswith("options.") for name in overrides):
        doubts.append(Message("the fit was made without your changes. Check fit.png, or add `refit`."))
    draws = posterior.draws_for(inputs, count)
    study = simulate(inputs, draws, executor=executor, progress=stage(progress, "Projecting"))
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=2)
    return Results(
        "programme",
        tables=vars(study),
        inputs={
            "overrides": overrides,
            "parameters": inputs.parameters.flat(),
            "priors": inputs.priors,
            "as_shipped": inputs == load_substitutes(),
        },
        seed=posterior.seed,
        summary=_summary(study, posterior, count),
        files={"posterior.json": posterior.model_dump_json() + "\n"},
    )


def _summary(study: Study, posterior: Posterior, draws: int) -> dict[str, Any]:
    headlines = study.outcomes.query("scenario != 'baseline' and outcome in @_HEADLINE_OUTCOMES")
    targets = study.fit.query("fitted")
    return {
        "draws": draws,
        "targets": len(targets),
        "targets_within": int(targets.within.sum()),
        "sampler": posterior.diagnostics,
        "reductions": headlines[
            ["scenario", "outcome", "years", "reduction", "reduction_low", "reduction_high"]
        ],
    }
