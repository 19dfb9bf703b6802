"""`clinicflow companion programme`: better TB care against more ART."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from coupling.cli import options, terminal
from coupling.cli.overrides import Overrides, parse_overrides
from coupling.cli.session import open_session

if TYPE_CHECKING:
    import pandas as pd

_HEADLINE_OUTCOMES = {"cases": "Cases averted", "deaths_with_tb": "Deaths with TB averted"}


def programme(
    settings: Overrides = None,
    refit: Annotated[
        bool, typer.Option("--refit", help="Fit to South Africa again first, which takes some minutes.")
    ] = False,
    posterior_file: Annotated[
        Path | None,
        typer.Option("--posterior", metavar="FILE", help="Use the posterior.json of an earlier --refit."),
    ] = None,
    out: options.Out = None,
    seed: options.Seed = 1,
    runs: options.Runs = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    as_json: options.Json = False,
) -> None:
    """How much TB would better TB care, or more ART, avert in South Africa?

    Runs are posterior draws (500 are shipped), and the seed matters only to --refit.
    --set NAME=VALUE holds a parameter; NAME.low and NAME.high change its prior for --refit.

    In the tables, reductions and shares are fractions, and _low and _high are 95% credible intervals. The
    outcomes cases, hiv_negative_cases, hiv_positive_cases, deaths_with_tb and tb_deaths are people, summed
    over the years. Those that start with mean_ are rates over the same years, and the rest are for the last
    year. Prevalence leaves out people on treatment. The paper's mortality is deaths_with_tb, from any cause.

    outcomes.csv: scenario, outcome, years (5, 10, 20), value, reduction, reduction_se.

    trajectory.csv: measure, scenario, year, value.

    isoclines.csv: outcome, years, treatment, diagnosis, and the least coverage that matches ART, if any.
    It is interpolated from 125 policies on 40 draws.

    ranking.csv: outcome, years, better, worse, share_of_draws.

    correlations.csv: scenario, parameter, and partial_rank_correlation with the reduction in incidence in
    year 20. Under about 0.1 is noise.

    variations.csv: variation, such as a slower scale-up, then as outcomes.csv.

    fit.csv: measure, year, the national value, low and high, fitted, model, within.

    parameters.csv: parameter, prior (the median), posterior (the mean).

    --json prints reductions, draws, targets, targets_within and sampler.
    """
    from coupling.workflows.programme import run_programme

    with open_session("programme", out, jobs=jobs, scheduler=scheduler, runs=runs) as session:
        results = run_programme(
            overrides=parse_overrides(settings),
            refit=refit,
            posterior_file=posterior_file,
            runs=runs,
            seed=seed,
            **session.workers,
        )
        session.save(results)
    if as_json:
        terminal.print_json(results.summary)
    else:
        _print_summary(
            results["outcomes"], results.summary, results.inputs["parameters"]["options.start_year"]
        )


def _print_summary(outcomes: pd.DataFrame, summary: Mapping[str, Any], start_year: int) -> None:
    import pandas as pd

    from coupling.figures.programme import SCENARIO_LABELS

    for outcome, title in _HEADLINE_OUTCOMES.items():
        cells: dict[str, dict[str, str]] = {}
        for row in outcomes[(outcomes.outcome == outcome) & (outcomes.scenario != "baseline")].itertuples():
            text = f"{row.reduction:z.0%} ({100 * row.reduction_low:z.0f} to {100 * row.reduction_high:z.0f})"
            cells.setdefault(f"{row.years} years", {})[SCENARIO_LABELS[row.scenario]] = text
        table = pd.DataFrame(cells).reset_index(names="Option")
        terminal.print_table(table, f"{title} from {start_year}: mean (95% credible interval)")
    sampler = summary["sampler"]
    terminal.say(
        f"{summary['draws']} draws; {summary['targets_within']} of {summary['targets']} targets in range. "
        "The priors are substitutes for the paper's."
    )
    terminal.say(
        f"Effective sample size of the fit: {sampler.used.effective_size:,.0f} of {sampler.used.points:,}. "
        f"Resampling the prior alone gives {sampler.from_prior.effective_size:,.1f} "
        f"of {sampler.from_prior.points:,}."
    )
