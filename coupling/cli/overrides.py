"""The repeatable `--set name=value` option, which changes parameters or a scenario's keys for one command."""

import tomllib
from collections.abc import Sequence
from typing import Annotated, Any

import typer

from clinicflow.errors import InputError

Overrides = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="NAME=VALUE",
        help="Change one parameter, or one key of the scenario; repeat for more.",
        show_default=False,
    ),
]


def parse_overrides(settings: Sequence[str] | None) -> dict[str, Any]:
    """Dotted names and their values, ready for a parameter set's `with_values`."""
    values: dict[str, Any] = {}
    for setting in settings or ():
        name, _, text = (part.strip() for part in setting.partition("="))
        if not name or not text:
            raise InputError(f"--set {setting!r}: write it as NAME=VALUE, with no spaces around the =")
        if name in values:
            raise InputError(f"--set gives {name} twice: keep one")
        values[name] = _read_value(name, text)
    return values


def _read_value(name: str, text: str) -> Any:
    if "," in text and not text.startswith(("[", "{", "'", '"')):
        raise InputError(
            f"--set {name}={text}: the comma is ambiguous. "
            "Write a number as 0.5 or 1000, and a list as [1, 2]"
        )
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    for number in (int, float):
        try:
            return number(text)
        except ValueError:
            continue
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text  # a bare word, such as the name of a rule
