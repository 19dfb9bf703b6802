"""`clinicflow report`: the page, the workbook and the figures again, with no simulation."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from coupling.cli import options, terminal

if TYPE_CHECKING:
    from coupling.storage.results import Results


def report(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="A folder that `clinicflow run` wrote.")
    ] = Path("results/run"),
    costs_file: Annotated[
        Path | None,
        typer.Option("--costs", metavar="FILE", help="A scenario or workbook to take only the costs from."),
    ] = None,
    budget: Annotated[
        float | None,
        typer.Option(
            "--budget", min=0, help="Another budget: in all if the results have a total, or else a year."
        ),
    ] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="costs.NAME=VALUE", help="Change one cost; repeat for more."),
    ] = None,
    without_ids: options.WithoutIds = False,
) -> None:
    """Rebuild the report from stored results, with other costs or another budget if you like."""
    from clinicflow.errors import InputError
    from coupling.cli.overrides import parse_overrides
    from coupling.inputs.scenario import load_scenario
    from coupling.report import render
    from coupling.workflows.pricing import reopen_run

    changes = {}
    for name, value in parse_overrides(settings).items():
        if not name.startswith("costs."):
            raise InputError(f"--set {name}: only names that start with costs. can change without a new run.")
        changes[name.removeprefix("costs.")] = value
    costs = None
    if costs_file:
        if (costs := load_scenario(costs_file).costs) is None:
            raise InputError(f"{costs_file} gives no costs.")
        terminal.say(f"Took only the costs from {costs_file}. Any other change to it needs a new run.")
    results = reopen_run(folder, costs, changes, budget)
    render(results.without_ids() if without_ids else results).save(folder)
    show_plan(results)
    terminal.say(f"Wrote {folder / 'report.html'}")


def show_plan(results: Results) -> None:
    """Two sentences, if there is a plan."""
    from coupling.wording.formats import count, plural, whole

    if plan := results.summary.get("plan"):
        currency = results.inputs["costs"]["currency"]
        terminal.say(
            f"The plan in plan.csv spends {currency} {whole(plan['cost_per_year'])} a year in "
            f"{plural(plan['clinics'], 'clinic')}, and averts about {count(plan['cases_averted'])} cases."
        )
        if years := len(plan["cash_by_year"]):
            terminal.say(
                f"In cash that is {currency} {whole(plan['cash'])} over {plural(years, 'year')}, of which "
                f"{whole(plan['capital_cost'])} is to set up (budget_lines.csv)."
            )
