"""`clinicflow companion network`: the share of TB from household, repeated and non-repeated contacts."""

from __future__ import annotations

from typing import Any

from coupling.cli import options, steady_state, terminal
from coupling.cli.overrides import Overrides, parse_overrides
from coupling.cli.session import open_session


def network(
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
    """Why is so little TB traced to household members and other known contacts?

    Runs the scenarios high, medium and low, named for the risk in casual contact (McCreesh and White 2018).
    --set applies to every scenario that is run, and --refit prints its values as --set options for later.
    Each table has the column scenario, and standard errors.

    shares.csv: measure (contact, infection, disease), contact (household, repeated, non_repeated), share.
    shares_by_type.csv has the same for the five types of contact.

    superspreading.csv: the share of cases from the top_fraction (1 to 20%), ranked_by secondary_cases or
    infectiousness.

    epidemic.csv: measure and value for dispersion_k and the epidemic, with Table S2's low and high, and
    within.

    structure.csv: measure and value for the degrees and clustering achieved.

    --json prints scenarios, each with contact_share, disease_share, dispersion_k and share_from_top_fifth.
    """
    from coupling.workflows.network import run_network

    with open_session("network", out, jobs=jobs, scheduler=scheduler, runs=runs) as session:
        results = run_network(
            names or (),
            sensitivity=sensitivity,
            overrides=parse_overrides(settings),
            refit=refit,
            runs=runs,
            seed=seed,
            **session.workers,
        )
        session.save(results)
    steady_state.note_doubts(results)
    if as_json:
        terminal.print_json(results.summary)
    else:
        _print_headlines(results.summary["scenarios"], with_published=not results.inputs["overrides"])
        within = results["epidemic"].within.dropna()
        terminal.say(f"{within.sum()} of {len(within)} outputs are in the paper's ranges: see epidemic.csv.")


def _print_headlines(headlines: list[dict[str, Any]], *, with_published: bool) -> None:
    import pandas as pd

    from community.network.published import CONTACT_LABELS, PUBLISHED_SHARES

    rows = []
    for one in headlines:
        shares = {
            label: steady_state.percent_with_error(
                one["disease_share"][kind], one["disease_share_se"][kind], 1
            )
            for kind, label in CONTACT_LABELS.items()
        }
        rows.append(
            {
                "Scenario": one["scenario"],
                **shares,
                "k": one["dispersion_k"],
                "Top 20%": one["share_from_top_fifth"]["secondary_cases"],
                "TB/100k": one["incidence_per_100k"],
            }
        )
    terminal.print_table(
        pd.DataFrame(rows),
        "Share of TB by type of contact (± Monte Carlo standard error)",
        formats={"k": ".3f", "Top 20%": ".0%", "TB/100k": ",.0f"},
    )
    first = headlines[0]
    terminal.say(f"In {first['scenario']}, the shares of contact time are {_listed(first['contact_share'])}.")
    if with_published and first["scenario"] in PUBLISHED_SHARES:
        terminal.say(f"The paper's shares of TB there are {_listed(PUBLISHED_SHARES[first['scenario']])}.")
    terminal.say("Top 20% is the share of cases caused by the fifth of people who cause most.")
    terminal.say("The shipped contact numbers are derived stand-ins for the paper's.")


def _listed(shares: dict[str, float]) -> str:
    return "{:.0%}, {:.0%} and {:.0%}".format(*shares.values())
