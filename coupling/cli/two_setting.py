"""`clinicflow companion two-setting`: the clinics' share of TB, from visit ratios alone."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any

import typer

from coupling.cli import options, steady_state, terminal
from coupling.cli.overrides import Overrides, parse_overrides
from coupling.cli.session import open_session

if TYPE_CHECKING:
    import pandas as pd


def _ratio_option(flag: str, people: str, grid: str) -> Any:
    text = (
        f"Clinic time of people with {people}, relative to people without; repeat for more. [default: {grid}]"
    )
    return typer.Option(flag, metavar="RATIO", help=text, show_default=False)


def two_setting(
    rr_hiv: Annotated[list[float] | None, _ratio_option("--rr-hiv", "HIV", "1 to 10")] = None,
    rr_tb: Annotated[list[float] | None, _ratio_option("--rr-tb", "TB", "1 to 5")] = None,
    names: steady_state.Names = None,
    sensitivity: steady_state.Sensitivity = False,
    settings: Overrides = None,
    refit: steady_state.Refit = False,
    out: options.Out = None,
    seed: options.Seed = 1,
    runs: options.Runs = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    as_json: options.Json = False,
) -> None:
    """How much TB comes from clinics, if people with HIV or TB visit them more?

    Runs the scenarios best, low and high over a grid of visit ratios (McCreesh et al. 2020).
    With --sensitivity and no ratios, it runs the paper's two points, 5 and 2, and 10 and 5. Six of
    its scenarios change the assumptions of low and high one at a time. Eight use the fit of best, and move a
    value for people with HIV by 20%, and any matching value for people without HIV the other way.
    --set applies to every scenario that is run, and --refit prints its values as --set options for later.

    shares.csv: scenario, rr_hiv, rr_tb, measure (contact, infection, disease), group, clinic_share,
    clinic_share_se.

    epidemic.csv: the same keys, with value and value_se of incidence, prevalence and the HIV-positive share
    of TB.

    --json prints points, one for each scenario and pair of ratios. For a single pair, the first scenario's
    clinic_share and other keys are also at the top level.
    """
    from coupling.workflows.two_setting import FEW_POINTS, run_two_setting

    with open_session("two-setting", out, jobs=jobs, scheduler=scheduler, runs=runs) as session:
        results = run_two_setting(
            names or (),
            rr_hiv=rr_hiv or (),
            rr_tb=rr_tb or (),
            sensitivity=sensitivity,
            overrides=parse_overrides(settings),
            refit=refit,
            runs=runs,
            seed=seed,
            **session.workers,
        )
        session.save(results)
    steady_state.note_doubts(results)
    headlines, labels = results.summary["points"], results.inputs["labels"]
    if as_json:
        terminal.print_json(results.summary)
    elif len(headlines) <= FEW_POINTS * len(labels):
        _print_points(headlines, with_published=not results.inputs["overrides"])
    else:
        _print_grids(headlines, labels)


def _print_points(headlines: pd.DataFrame, *, with_published: bool) -> None:
    import pandas as pd

    from community.two_setting.published import PUBLISHED_SHARES

    published = PUBLISHED_SHARES if with_published else {}
    rows = [
        {
            "Scenario": row.scenario,
            "RR HIV": row.rr_hiv,
            "RR TB": row.rr_tb,
            "Everyone": steady_state.percent_with_error(row.clinic_share, row.clinic_share_se, decimals=2),
            "Paper": published.get((row.scenario, row.rr_hiv, row.rr_tb, "all")),
            "HIV+": row.clinic_share_hiv_positive,
            "HIV-": row.clinic_share_hiv_negative,
            "TB/100k": row.incidence_per_100k,
        }
        for row in headlines.itertuples()
    ]
    terminal.print_table(
        pd.DataFrame(rows).dropna(axis="columns", how="all"),
        "Share of TB from transmission in clinics (± Monte Carlo standard error)",
        formats={"Paper": ".1%", "HIV+": ".1%", "HIV-": ".1%", "TB/100k": ",.0f"},
    )


def _print_grids(headlines: pd.DataFrame, labels: dict[str, str]) -> None:
    for name, label in labels.items():
        grid = headlines[headlines.scenario == name].pivot(
            index="rr_hiv", columns="rr_tb", values="clinic_share"
        )
        grid = grid.rename(columns=lambda rr_tb: f"RR TB {rr_tb:g}")
        terminal.print_table(
            grid.reset_index(names="RR HIV"),
            f"{label}: share of TB from transmission in clinics",
            formats=dict.fromkeys(grid.columns, ".1%"),
        )
