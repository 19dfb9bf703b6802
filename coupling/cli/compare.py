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
    with its measures: its plan, or else the first of its packages.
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
