"""`clinicflow day`: one clinic day."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from coupling.cli import options, terminal
from coupling.cli.overrides import Overrides
from coupling.cli.scenario_flags import scenario_with_flags
from coupling.cli.session import open_session

if TYPE_CHECKING:
    from clinicflow.tables import TableOptions


@options.with_table_options
def day(
    scenario_file: options.ScenarioFile = None,
    clinic: Annotated[
        str | None, typer.Option(metavar="NAME", help="Which clinic. [default: the first]")
    ] = None,
    interventions: Annotated[
        list[str] | None,
        typer.Option("--intervention", metavar="NAME", help="Apply a measure, or a package (uvgi+masks)."),
    ] = None,
    attendees: options.Attendees = None,
    inputs: options.Inputs = None,
    imputation: Annotated[
        int | None, typer.Option(metavar="N", help="Which imputation of the records. [default: the first]")
    ] = None,
    date: options.Date = None,
    settings: Overrides = None,
    out: options.Out = None,
    seed: options.OptionalSeed = None,
    runs: options.Unused = None,
    jobs: options.Unused = None,
    preset: options.Unused = None,
    without_ids: options.WithoutIds = False,
    as_json: options.Json = False,
    *,
    tables: TableOptions,
) -> None:
    """Simulate one clinic day: who waits where, and the risk of infection in each room.

    --json prints clinic, intervention, expected_infections, baseline_expected_infections, reduction,
    attendees, median_wait_minutes and rooms.
    """
    from coupling.cli import summaries
    from coupling.workflows.day import run_day

    scenario = scenario_with_flags(
        scenario_file,
        seed=seed,
        tables=tables,
        attendees=attendees,
        inputs=inputs,
        date=date,
        settings=settings,
    )
    with open_session("day", out) as session:
        package = "+".join(interventions or ())
        results = run_day(
            scenario,
            clinic=clinic,
            intervention=package,
            imputation=imputation,
            render=False,
            progress=session.progress,
        )
        session.save(results, without_ids)
    if as_json:
        terminal.print_json(results.summary)
    else:
        summaries.show_day(results)
