"""`clinicflow run`: the whole pipeline."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from coupling.cli import options, terminal
from coupling.cli.drawer import open_drawers
from coupling.cli.overrides import Overrides
from coupling.cli.report import show_plan
from coupling.cli.scenario_flags import scenario_with_flags
from coupling.cli.session import open_session, usable_cores

if TYPE_CHECKING:
    from clinicflow.tables import TableOptions


@options.with_table_options
def run(
    scenario_file: options.ScenarioFile = None,
    attendees: options.Attendees = None,
    inputs: options.Inputs = None,
    preset: options.Preset = None,
    date: options.Date = None,
    settings: Overrides = None,
    out: options.Out = None,
    seed: options.OptionalSeed = None,
    runs: options.Runs = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    without_ids: options.WithoutIds = False,
    as_json: options.Json = False,
    direct: Annotated[
        bool, typer.Option("--direct", help="Simulate each measure in the community, not its kept response.")
    ] = False,
    no_check: Annotated[
        bool, typer.Option("--no-check", help="Skip simulating the recommended package directly, as a check.")
    ] = False,
    draws: Annotated[
        bool, typer.Option("--draws", help="Write the draws behind the intervals to draws.csv.")
    ] = False,
    *,
    tables: TableOptions,
) -> None:
    """Do it all: effects in the clinics, TB averted in the community, and a report.

    --runs sets both the runs for each clinic and the community's. The first run for a place
    simulates its community, and later ones reuse that.

    --json prints what `effects` and `community` do, best_packages (the best of each size), the plan's totals
    with its cash_by_year, and direct_check: its package and clinic, the response and simulated cuts in
    cases, the latter's se, and whether it agrees.
    """
    with open_drawers(jobs or usable_cores()) as drawers:
        from coupling.cli import summaries
        from coupling.workflows import run as workflow

        scenario = scenario_with_flags(
            scenario_file,
            seed=seed,
            tables=tables,
            attendees=attendees,
            inputs=inputs,
            date=date,
            preset=preset,
            settings=settings,
        )
        with open_session("run", out, jobs=jobs, scheduler=scheduler, runs=runs) as session:
            results = workflow.run(
                scenario,
                runs=runs,
                direct=direct,
                render=False,
                check=not no_check,
                draws=draws,
                **session.workers,
            )
            session.save(results, without_ids, drawers)
    if as_json:
        terminal.print_json(results.summary)
    else:
        summaries.show_effects(results)
        summaries.show_community(results)
        summaries.show_packages(results)
        show_plan(results)
        summaries.show_how_sure(results)
        terminal.say(f"Open the report in a browser: {session.folder / 'report.html'}")
        terminal.say(f"The two-page brief is beside it: {session.folder / 'brief.html'}")
