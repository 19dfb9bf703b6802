"""`clinicflow compare`: scenarios or stored results, side by side."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from coupling.cli import options, terminal
from coupling.cli.session import open_session

if TYPE_CHECKING:
    from coupling.storage.results import Results


def compare(
    scenarios: Annotated[
        list[Path],
        typer.Argument(
            metavar="A B [C ...]", help="Scenarios, workbooks, or folders that `run` or `effects` wrote."
        ),
    ],
    out: options.Out = None,
    seed: options.OptionalSeed = None,
    runs: options.Runs = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    as_json: options.Json = False,
) -> None:
    """Set designs, seasons or years against the first: infections, waits, staff risk, cases and cost.

    All have the same days and draws, and the first's community. Each is taken as it stands, and
    with its measures: its plan, or else the first of its packages. Stored results' files of records are
    looked for in the folder, the two above it, the current one, and beside the other scenarios' records.

    It writes comparison.html, which stands alone, its figure comparison.png, and four tables, in which
    scenarios go by the letters A, B, C and so on.

    comparison.csv has a row for each scenario, basis (as_it_stands or with_measures) and outcome: infections
    a year, wait in minutes, staff_risk a year, cases over the counted years, or cost a year. value is the
    figure, difference is that less A's on the same basis, and change is the difference as a fraction of A's.
    Each has a 95% interval in _low and _high. chance_lower is the share of draws in which it is below A's.

    clinic_comparison.csv has the same for each clinic, with its measures, but no cases or cost. A clinic
    that A lacks has only its values. If any clinic has no rooms, the last column is surveyed.

    scenarios.csv has each one's name, source, stored_by_version and number of clinics; the measures that any
    of them gets, chosen_by (plan, package or required); and their currency, illustrative, cost_per_year and
    capital_cost.

    differences.csv has each setting that differs, with its clinic and room, as it is in the first and as its
    value here. A clinic or room that is in only one has just a name.

    --json prints, for B as it stands, infections_change (a fraction of A's) and infections_difference, each
    with _low and _high, and the same for wait, staff_risk, cases and cost. with_measures has them all again.
    scenarios has those of every scenario, with its values, and notes has the warnings.
    """
    from clinicflow.errors import InputError
    from coupling.workflows import compare as workflow

    folder = (out or Path("results/compare")).expanduser().resolve()
    if {folder, folder / "manifest.json"} & {path.expanduser().resolve() for path in scenarios}:
        raise InputError(
            f"saving into {out or folder} would replace results that are being compared. Give another --out."
        )
    with open_session("compare", out, jobs=jobs, scheduler=scheduler, runs=runs) as session:
        results = workflow.compare(*scenarios, runs=runs, seed=seed, render=False, **session.workers)
        session.save(results)
    if as_json:
        terminal.print_json(results.summary)
    else:
        _show(results)
        terminal.say(f"Open the page in a browser: {session.folder / 'comparison.html'}")


def _show(results: Results) -> None:
    import pandas as pd

    from coupling.report.comparison import shown_bases
    from coupling.wording import comparison as words

    scenarios = {row["scenario"]: row for row in results["scenarios"].to_dict("records")}
    first = next(iter(scenarios))
    for row in scenarios.values():
        terminal.say(f"{words.title_of(row)}. {words.measures_in_words(row)}")
    terminal.say()
    for basis, table in shown_bases(results).items():
        cells: dict[str, dict[str, str]] = {}
        for row in table.to_dict("records"):
            letter, label = (
                row["scenario"],
                words.label_of(row["outcome"], results.inputs, scenarios.values()),
            )
            own = cells.setdefault(label, {"": label})
            own[letter] = words.value_in_words(row, scenarios[letter]["currency"])
            if letter != first:
                change, ends = words.change_in_words(row)
                own[f"{letter} against {first} (95% interval)"] = f"{change} ({ends})" if ends else change
        terminal.print_table(pd.DataFrame(cells.values()), words.BASIS_LABELS[basis])
