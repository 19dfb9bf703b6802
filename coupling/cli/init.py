"""`clinicflow init`: a scenario to start from."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from coupling.cli import options, terminal
from coupling.storage.files import write_atomically

if TYPE_CHECKING:
    from clinicflow.tables import TableOptions

_DEFAULT_NAME, _DEFAULT_WORKBOOK = "scenario.toml", "district.xlsx"
_NOTES_SHOWN = 25  # of each kind


@options.with_table_options
def init(
    path: Annotated[
        Path | None, typer.Argument(metavar="FILE", help="The file to write, or a folder for it.")
    ] = None,
    sources: Annotated[
        list[Path] | None,
        typer.Option(
            "--from",
            metavar="TABLE",
            help="A DHIS2 export, a master list, a field return or an earlier workbook; repeat for more.",
        ),
    ] = None,
    visits: Annotated[
        list[str] | None,
        typer.Option(
            "--visits",
            metavar="INDICATOR",
            help="Count this as visits; repeat to add more. [default: detect]",
        ),
    ] = None,
    areas: Annotated[
        list[str] | None,
        typer.Option(
            "--area", metavar="NAME", help="Only the facilities of this district or county; repeat for more."
        ),
    ] = None,
    out: Annotated[Path | None, typer.Option("--out", metavar="DIR", help="Folder to write it in.")] = None,
    as_json: options.Json = False,
    *,
    tables: TableOptions,
) -> None:
    """Write a scenario that runs as it is: from your facility lists, or to fill in with your own clinics.

    A FILE that ends in .xlsx is a district workbook. Any other is a short, commented text file.

    With --from, --json prints the scenario, the counts of facilities and of those surveyed, and notes, each
    with a kind, facility and text.
    """
    from clinicflow.errors import InputError
    from coupling.workflows.init import starter_district, starter_scenario

    default = Path(_DEFAULT_WORKBOOK if sources else _DEFAULT_NAME)
    path = path or default
    if out:
        path = out if out.suffix.lower() in (".toml", ".xlsx") else out / path
    if path.is_dir():
        path /= default
    elif not path.suffix:
        path = path.with_suffix(default.suffix)
    if path.exists():
        raise InputError(
            f"{path} is already there, and was left alone. Give another name: clinicflow init FILE"
        )
    if sources:
        return _from_tables(path, sources, visits or [], areas or [], tables, as_json)
    if visits or areas:
        raise InputError("--visits and --area choose from a table: give it with --from TABLE.")
    if path.suffix.lower() in (".xls", ".ods", ".xlsm", ".csv"):
        raise InputError(f"a workbook is written as .xlsx: clinicflow init {path.with_suffix('.xlsx')}")
    write_atomically(path, starter_district() if path.suffix.lower() == ".xlsx" else starter_scenario())
    if as_json:
        terminal.print_json({"scenario": path})
    else:
        terminal.say(f"Wrote {path}. Put your clinic's figures in it, then: clinicflow run {_typed(path)}")


def _typed(path: Path) -> str:
    return f'"{path}"' if " " in str(path) else str(path)


def _from_tables(
    path: Path, sources: list[Path], visits: list[str], areas: list[str], tables: TableOptions, as_json: bool
) -> None:
    from coupling.cli.flags import with_flags
    from coupling.inputs.district_template import IMPORT_NOTES
    from coupling.inputs.facility_lists.facility import ASSUMED, CHECK, LEFT_OUT, READ, count_of_facilities
    from coupling.workflows.facilities import init_district

    results = init_district(path, sources, visits=visits, areas=areas, tables=tables)
    summary, notes = results.summary, results["notes"]
    if as_json:
        return terminal.print_json({**summary, "notes": notes})
    for kind in (READ, ASSUMED, LEFT_OUT, CHECK):
        # Those about the whole district come first.
        own = notes[notes["kind"] == kind].sort_values(
            "facility", key=lambda names: names != "", kind="stable"
        )
        lines = [
            f"{row.facility}: {row.text}" if row.facility else with_flags(row.text, {"visits": "--visits"})
            for row in own.itertuples()
        ]
        rest = [f"and {len(lines) - _NOTES_SHOWN:,} more, on the sheet {IMPORT_NOTES!r}"] * (
            len(lines) > _NOTES_SHOWN
        )
        if lines:
            terminal.say("\n  ".join([f"{kind}:", *lines[:_NOTES_SHOWN], *rest]))
    terminal.say(
        f"Wrote {path}, with {count_of_facilities(summary['facilities'])}, {summary['surveyed']:,} of "
        "them surveyed. "
        f"Check its Place and Costs sheets, then: clinicflow run {_typed(path)}"
    )
