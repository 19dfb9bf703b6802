"""`clinicflow sensitivity`: plausible ranges for the community's results."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from coupling.cli import options, terminal
from coupling.cli.overrides import Overrides
from coupling.cli.scenario_flags import scenario_with_flags
from coupling.cli.session import open_session
from coupling.wording.shell import shell_command

if TYPE_CHECKING:
    import pandas as pd

    from clinicflow.tables import TableOptions
    from coupling.storage.results import Results

_LOST_TARGETS_SHOWN = 5
_GROUP_LABELS = {
    "all": "all TB",
    "hiv_positive": "HIV-positive",
    "hiv_negative": "HIV-negative",
    "mdr": "MDR",
}


@options.with_table_options
def sensitivity(
    scenario_file: options.ScenarioFile = None,
    effects: options.Effects = "published",
    interventions: options.Interventions = None,
    staff: Annotated[
        int | None,
        typer.Option(metavar="N", min=0, help="Clinic staff who work among patients. [default: the paper's]"),
    ] = None,
    refit: Annotated[
        bool, typer.Option("--refit", help="Refit the scenarios even though the preset ships with them.")
    ] = False,
    preset: options.Preset = None,
    settings: Overrides = None,
    out: options.Out = None,
    seed: options.OptionalSeed = None,
    runs: options.Runs = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    as_json: options.Json = False,
    *,
    tables: TableOptions,
) -> None:
    """Put plausible ranges on the clinics' share of TB and on every reduction.

    Runs the paper's 14 scenarios with the minimum, best and maximum effects, and the other acceptable
    fits. --runs is for each scenario, and is 40 by default. With a calibration or overrides of your own,
    the scenarios are refitted first. With an int_rr.csv as --effects, its single measures and the scenario's
    packages are run, unless --intervention names others.

    ranges.csv has a row for each outcome, group and intervention, with best, monte_carlo_se,
    acceptable_fits_sd, and the _low and _high of clinic_spread, scenarios and plausible. plausible_low_se and
    plausible_high_se are Monte Carlo errors. Shares are for 2019, under the intervention `baseline`.

    estimates.csv has each value and value_se behind them, by scenario, variant (low, high, or a fit's
    number) and effect level.

    scenario_fit.csv sets every scenario against the targets, like the paper's Table S12, and scenarios.toml
    has what each changed, like its Table S11.

    tornado.png shows the clinics' share, and the measure that averts most, under each assumption.

    --json prints clinic_share and staff_share, each with _low and _high, and ranges, targets_lost,
    not_applicable, refitted, acceptable_fits, preset and community_runs.
    """
    from coupling.workflows.sensitivity import FILES, RUNS, run_sensitivity

    scenario = scenario_with_flags(scenario_file, seed=seed, tables=tables, preset=preset, settings=settings)
    runs = runs or scenario.runs.community or RUNS

    words = [scenario_file.as_posix()] if scenario_file else []
    words += [word for setting in settings or () for word in ("--set", setting)]
    words += ["--refit"] if refit else []
    words += ["--preset", scenario.community.preset_name(), "--runs", str(runs), "--seed", str(scenario.seed)]
    with open_session("sensitivity", out, jobs=jobs, scheduler=scheduler, runs=runs, files=FILES) as session:
        results = run_sensitivity(
            scenario,
            effects=effects,
            interventions=interventions,
            runs=runs,
            staff=staff,
            refit=refit,
            command=shell_command(["clinicflow", "sensitivity", *words]),
            **session.workers,
        )
        session.save(results)
    if as_json:
        terminal.print_json(results.summary)
    else:
        _show(results, papers_effects=effects.casefold() == "published")
    if lost := results.summary["targets_lost"]:
        terminal.warn(
            f"scenarios miss a target {len(lost)} times where the main fit doesn't (scenario_fit.csv): "
            + "; ".join(lost[:_LOST_TARGETS_SHOWN])
        )


def _show(results: Results, papers_effects: bool) -> None:
    from community.sensitivity.ranges import SHARE_YEAR
    from coupling.validation.published import CASES_REDUCTIONS, CLINIC_SHARES, DEATHS_REDUCTIONS
    from coupling.wording.formats import listing, percent, plural

    summary, ranges, inputs = results.summary, results["ranges"], results.inputs
    papers_setting = (
        inputs["place"]["kind"] == "study" and not inputs["overrides"] and inputs["clinic_risk_scale"] == 1
    )

    shares = ranges[ranges.outcome == "clinic_share_of_disease"]
    published = [CLINIC_SHARES.get(("disease", group)) for group in shares.group]
    table = _table(shares, shares.group.map(_GROUP_LABELS), published if papers_setting else None)
    title = f"Clinics' share of TB in {SHARE_YEAR}, %: {summary['preset']} preset"
    title += (
        f"{', calibrated' if inputs['parameter_file'] else ''}, {plural(summary['community_runs'], 'run')}"
    )
    terminal.print_table(table.drop(columns=["Clinics", "Plausible"]), title)

    for outcome, in_paper in (("cases", CASES_REDUCTIONS), ("deaths", DEATHS_REDUCTIONS)):
        for group, kind in (("all", "TB"), ("mdr", "MDR TB")):
            rows = ranges[(ranges.outcome == f"{outcome}_reduction") & (ranges.group == group)]
            comparable = papers_setting and papers_effects and group == "all"
            published = [in_paper.get(name) for name in rows.intervention]
            if len(rows):
                table = _table(rows, rows.intervention, published if comparable else None)
                terminal.print_table(
                    table, f"Cut in {kind} {outcome}, {inputs['first_year']}-{inputs['last_year']}, %"
                )

    terminal.say(
        "Error: Monte Carlo standard error, in points. Clinics: minimum to maximum effect.\n"
        "Scenarios: the extremes of the 14. Plausible: scenarios and effects together, as in the paper.\n"
        f"Fits: standard deviation over {plural(summary['acceptable_fits'], 'acceptable fit')}, in points."
    )
    if summary["not_applicable"]:
        terminal.say(f"Not applicable in these clinics: {listing(summary['not_applicable'])}.")
    if summary["refitted"]:
        terminal.say("The scenarios were refitted to this fit's TB incidence. Their limits are the paper's.")
    if papers_effects:
        terminal.say("The clinic effects are the paper's (Table S7). For your own, use --effects int_rr.csv.")
    terminal.say(
        f"With {inputs['staff']:,} staff for {inputs['adults']:,} adults, {percent(summary['staff_share'])} "
        f"({percent(summary['staff_share_low'])} to {percent(summary['staff_share_high'])}) "
        "of the TB acquired in clinics is in staff."
    )


def _table(rows: pd.DataFrame, names: pd.Series, published: list | None) -> pd.DataFrame:
    import pandas as pd

    from coupling.wording.formats import points

    def spans(name: str) -> list[str]:
        ends = zip(rows[f"{name}_low"], rows[f"{name}_high"], strict=True)
        return ["" if pd.isna(low) else f"{points(low)} to {points(high)}" for low, high in ends]

    columns = {
        "": list(names),
        "Best": [points(value) for value in rows.best],
        "Error": [points(value, 2) for value in rows.monte_carlo_se],
        "Fits": [points(value) for value in rows.acceptable_fits_sd],
        "Clinics": spans("clinic_spread"),
        "Scenarios": spans("scenarios"),
        "Plausible": spans("plausible"),
    }
    if published:
        columns["Paper"] = ["{} ({} to {})".format(*map(points, row)) if row else "" for row in published]
    return pd.DataFrame(columns)
