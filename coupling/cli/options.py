"""Options that several commands share, so that each means the same everywhere."""

import functools
import inspect
from collections.abc import Callable
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from coupling.cli.flags import for_running_command
from coupling.cli.terminal import note


class PresetName(StrEnum):
    DESCRIBED = "described"
    PUBLISHED = "published"


Out = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", help="Folder for results. [default: results/COMMAND]")
]
_SEED = typer.Option(
    "--seed", metavar="N", min=0, max=2**32 - 1, help="The same seed gives the same results."
)
Seed = Annotated[int, _SEED]
OptionalSeed = Annotated[int | None, _SEED]
Runs = Annotated[
    int | None,
    typer.Option(
        "--runs",
        metavar="N",
        min=1,
        envvar="CLINICFLOW_RUNS",
        help="Number of simulation runs. Four times as many halve the Monte Carlo error.",
    ),
]
Jobs = Annotated[
    int | None,
    typer.Option(
        "--jobs",
        metavar="N",
        min=1,
        envvar="CLINICFLOW_JOBS",
        help="Worker processes; results don't depend on it. [default: one a core]",
    ),
]
Scheduler = Annotated[
    str | None,
    typer.Option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler (needs the dask extra)."),
]
Preset = Annotated[
    PresetName | None,
    typer.Option(
        "--preset",
        case_sensitive=False,
        help="Community model: as the paper describes it, refitted (the default), or as it was published.",
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print the headline results as JSON.")]
WithoutIds = Annotated[
    bool, typer.Option("--without-ids", help="Write person-1, person-2 and so on in place of patients' ids.")
]
ScenarioFile = Annotated[
    Path | None,
    typer.Argument(metavar="SCENARIO", help="A scenario file. Without one, the bundled synthetic clinics."),
]
Attendees = Annotated[
    Path | None,
    typer.Option("--attendees", metavar="FILE", help="Attendees in the authors' format; needs --inputs."),
]
Inputs = Annotated[
    Path | None,
    typer.Option("--inputs", metavar="FILE", help="Inputs in the authors' format; needs --attendees."),
]
Date = Annotated[
    str | None,
    typer.Option("--date", metavar="DATE", help="Use only this day of a register, such as 2024-03-04."),
]
Effects = Annotated[
    str,
    typer.Option(
        "--effects", metavar="published|FILE", help="The paper's clinic effects (Table S7), or an int_rr.csv."
    ),
]
Interventions = Annotated[
    list[str] | None,
    typer.Option(
        "--intervention", metavar="NAME", help="Only this measure or package (uvgi+masks); repeat for more."
    ),
]


def _note_unused(option: typer.CallbackParam, value: str | None) -> None:
    if value is not None:
        note(f"--{option.name} makes no difference to this command.")


# Takes a shared option that a command has no use for, so that one line of a script fits every command.
Unused = Annotated[str | None, typer.Option(hidden=True, callback=_note_unused)]


def _detected(metavar: str, text: str) -> Any:
    return Annotated[str | None, typer.Option(metavar=metavar, help=f"{text} [default: detect]")]


def _mapping(flag: str, metavar: str, text: str) -> Any:
    return Annotated[list[str] | None, typer.Option(flag, metavar=metavar, help=f"{text}; repeat for more.")]


_TABLE_OPTIONS = {
    "encoding": _detected("NAME", "Text encoding of tables, such as cp1252."),
    "separator": _detected("CHARACTER", "What separates cells: one character, or 'tab'."),
    "decimal_mark": _detected("point|comma", "Decimal mark in tables."),
    "date_order": _detected("day-first|month-first", "How to read a date such as 01/02/2024."),
    "bare_times": _detected("clock|hours|minutes", "What an attendee's time such as 7.30 or 730 means."),
    "sheet": _detected("NAME", "The workbook sheet to read."),
    "columns": _mapping("--column", "HEADING=NAME", "What one of your headings means, or HEADING=ignore"),
    "labels": _mapping("--label", "LABEL=MEANING", "What one of your labels means, such as OPD=acute"),
    "skip_bad_rows": Annotated[
        bool | None, typer.Option("--skip-bad-rows", help="Leave out rows that can't be read, and list them.")
    ],
}


def pairs_of(given: list[str], flag: str, example: str) -> dict[str, str]:
    """A repeated flag's values, each split at its last equals sign."""
    pairs = [text.rpartition("=") for text in given]
    for text, (key, _, _) in zip(given, pairs, strict=True):
        if not key.strip():
            raise typer.BadParameter(f'write {text!r} like "{example}"', param_hint=flag)
    return {key.strip(): value.strip() for key, _, value in pairs}


def with_table_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the table reader's flags. It receives them as its `tables: TableOptions` keyword."""

    @functools.wraps(command)
    def with_flags(**arguments: Any) -> None:
        from pydantic import ValidationError

        from clinicflow.tables import TableOptions, accounts

        flags = {name: arguments.pop(name) for name in _TABLE_OPTIONS}
        flags["columns"] = pairs_of(flags["columns"] or [], "--column", "Time seen=consultation") or None
        flags["labels"] = pairs_of(flags["labels"] or [], "--label", "OPD=acute") or None
        given = {name: value for name, value in flags.items() if value is not None}
        try:
            tables = TableOptions(**given)
        except ValidationError as error:
            problem = error.errors()[0]
            flag = "--" + str(problem["loc"][0]).replace("_", "-")
            raise typer.BadParameter(problem["msg"].removeprefix("Value error, "), param_hint=flag) from None
        with accounts(lambda account: note(for_running_command(account.message))):
            command(**arguments, tables=tables)

    # TableOptions is too heavy to import for --help, so a stand-in resolves its annotation.
    signature = inspect.signature(command, eval_str=True, locals={"TableOptions": object})
    own = [parameter for name, parameter in signature.parameters.items() if name != "tables"]
    flags = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
        for name, annotation in _TABLE_OPTIONS.items()
    ]
    with_flags.__signature__ = inspect.Signature([*own, *flags])  # type: ignore[attr-defined]
    with_flags.__annotations__ = {parameter.name: parameter.annotation for parameter in [*own, *flags]}
    return with_flags
