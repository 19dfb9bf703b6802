"""`clinicflow community`: the TB that clinic effects avert in the community."""

from __future__ import annotations

from typing import TYPE_CHECKING

from coupling.cli import options, terminal
from coupling.cli.overrides import Overrides
from coupling.cli.scenario_flags import scenario_with_flags
from coupling.cli.session import open_session

if TYPE_CHECKING:
    from clinicflow.tables import TableOptions


@options.with_table_options
def community(
    scenario_file: options.ScenarioFile = None,
    effects: options.Effects = "published",
    interventions: options.Interventions = None,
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
    """Estimate the cases and deaths that given clinic effects avert in the community.

    --runs is 100 by default.

    --json prints preset, community_runs, first_year, last_year, the clinic_risk_scale that was applied,
    clinic_share_from (clinics, overrides or community), tb_incidence_per_100k in 2011 and 2018, clinic_share
    of disease with clinic_share_year and clinic_share_se, the number of targets, targets_missed, and the
    rows of impact.
    """
    from coupling.cli import summaries
    from coupling.workflows.community import run_community

    scenario = scenario_with_flags(scenario_file, seed=seed, tables=tables, preset=preset, settings=settings)
    with open_session("community", out, jobs=jobs, scheduler=scheduler, runs=runs) as session:
        results = run_community(
            scenario,
            effects=effects,
            interventions=interventions,
            runs=runs,
            **session.workers,
        )
        session.save(results)
    if as_json:
        terminal.print_json(results.summary)
    else:
        summaries.show_community(results)
