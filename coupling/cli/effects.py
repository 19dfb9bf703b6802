"""`clinicflow effects`: what each measure does in the clinics."""

from __future__ import annotations

from typing import TYPE_CHECKING

from coupling.cli import options, terminal
from coupling.cli.overrides import Overrides
from coupling.cli.scenario_flags import scenario_with_flags
from coupling.cli.session import open_session

if TYPE_CHECKING:
    from clinicflow.tables import TableOptions


@options.with_table_options
def effects(
    scenario_file: options.ScenarioFile = None,
    interventions: options.Interventions = None,
    attendees: options.Attendees = None,
    inputs: options.Inputs = None,
    date: options.Date = None,
    settings: Overrides = None,
    out: options.Out = None,
    seed: options.OptionalSeed = None,
    runs: options.Runs = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    preset: options.Unused = None,
    as_json: options.Json = False,
    *,
    tables: TableOptions,
) -> None:
    """Estimate how much each measure cuts transmission in the clinics, from paired runs.

    --runs is for each clinic: by default 256, or 128 for the bundled clinics. Where every day must be
    simulated, the clinics share 2,000.

    --json prints infections_per_year with its _low and _high, visit_risk_relative_to_study,
    clinic_risk_scale, and the pooled rows of clinic_effects.
    """
    from coupling.cli import summaries
    from coupling.workflows.effects import run_effects

    scenario = scenario_with_flags(
        scenario_file,
        seed=seed,
        tables=tables,
        attendees=attendees,
        inputs=inputs,
        date=date,
        settings=settings,
    )
    with open_session("effects", out, jobs=jobs, scheduler=scheduler, runs=runs) as session:
        results = run_effects(
            scenario,
            interventions=interventions,
            runs=runs,
            **session.workers,
        )
        session.save(results)
    if as_json:
        terminal.print_json(results.summary)
    else:
        summaries.show_effects(results)
