"""`clinicflow impute`: complete an attendee table or a scan log."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from coupling.cli import options, terminal
from coupling.cli.scenario_flags import scenario_with_flags
from coupling.cli.session import open_session

if TYPE_CHECKING:
    import pandas as pd

    from clinicflow.tables import TableOptions


def _time_option(text: str) -> Any:
    return typer.Option(metavar="HH:MM", help=f"{text} [default: from the records]")


@options.with_table_options
def impute(
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="An attendee table, a scan log, or a scenario that names them."),
    ],
    opens: Annotated[str | None, _time_option("The earliest that anyone could have arrived.")] = None,
    collection_starts: Annotated[str | None, _time_option("When recording began.")] = None,
    collection_ends: Annotated[str | None, _time_option("When recording stopped.")] = None,
    closes: Annotated[str | None, _time_option("The latest that anyone could have left.")] = None,
    places: Annotated[
        list[str] | None,
        typer.Option(
            "--place",
            metavar="NAME=ROLE",
            help="What a scan point is: entrance, exit, files, vitals, consultation, pharmacy, "
            "laboratory, waiting, outside or other.",
        ),
    ] = None,
    imputations: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help="Completed copies of each day. [default: 40 in all]"),
    ] = None,
    time_zone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="For times in UTC: Africa/Nairobi, or +03:00.")
    ] = None,
    date: options.Date = None,
    out: options.Out = None,
    seed: options.OptionalSeed = None,
    without_ids: options.WithoutIds = False,
    as_json: options.Json = False,
    *,
    tables: TableOptions,
) -> None:
    """Fill in the missing times and waiting places of recorded days, and show what was missing.

    imputed_attendees.csv is an attendee table that a scenario can name as its records.

    missing_times.csv: clinic, time, attendees, and how many times were known, outside_collection or missing.

    missing_places.csv: clinic, stage, attendees, and how many places were recorded, high_probability,
    randomised or unassigned (named nowhere).
    """
    from coupling.inputs.district import is_district
    from coupling.workflows.impute import run_imputation

    roles = options.pairs_of(places or [], "--place", "Room 4=consultation")
    flags = {
        "date": date,
        "time_zone": time_zone,
        "opens": opens,
        "collection_starts": collection_starts,
        "collection_ends": collection_ends,
        "closes": closes,
        "imputations": imputations,
        "places": {name: role.lower() for name, role in roles.items()} or None,
    }
    settings = {name: value for name, value in flags.items() if value is not None}
    is_scenario = file.suffix.lower() == ".toml" or is_district(file)
    scenario = scenario_with_flags(file if is_scenario else None, seed=seed, tables=tables)
    with open_session("impute", out) as session:
        results = run_imputation(scenario, settings, None if is_scenario else file)
        session.save(results, without_ids)
    if as_json:
        terminal.print_json(results.summary)
        return
    terminal.print_table(
        _with_shares(results["missing_times"]), "Times (outside collection: arrived early, or left late)"
    )
    terminal.print_table(_with_shares(results["missing_places"]), "Waiting places")
    for clinic in results.summary["clinics"]:
        wait, low, high = (clinic[f"median_wait_minutes{end}"] for end in ("", "_low", "_high"))
        spread = f" ({low:.0f} to {high:.0f} over {clinic['imputations']} imputations)"
        days = f" in {clinic['days']:,} days" if clinic["days"] > 1 else ""
        terminal.say(
            f"{clinic['clinic']}: {clinic['attendees']:,} attendees{days}, median wait {wait:.0f} minutes"
            + (spread if clinic["imputations"] > 1 else "")
        )
    if results["missing_places"]["unassigned"].any():
        terminal.say("No waiting place is named for some stages. A scenario's rooms will fill those.")


def _with_shares(counts: pd.DataFrame) -> pd.DataFrame:
    unneeded = [name for name in ("unassigned",) if name in counts and not counts[name].any()]
    shown = counts.drop(columns=["attendees", *unneeded])
    for column in shown.select_dtypes("number"):
        pairs = zip(counts[column], counts["attendees"], strict=True)
        shown[column] = [f"{count} ({count / total:.0%})" if count else "0" for count, total in pairs]
    return shown.rename(columns=lambda name: name.replace("_", " "))
