"""`clinicflow parameters`: what `--set` can change, and where each default comes from."""

from __future__ import annotations

from dataclasses import asdict
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

from coupling.cli import terminal

if TYPE_CHECKING:
    from coupling.workflows.parameter_list import ListedParameter


class Model(StrEnum):
    COMMUNITY = "community"
    TWO_SETTING = "two-setting"
    NETWORK = "network"
    PROGRAMME = "programme"


def parameters(
    word: Annotated[
        str, typer.Argument(metavar="[WORD]", help="Only those with this in their name, meaning or source.")
    ] = "",
    model: Annotated[Model, typer.Option("--model", case_sensitive=False, help="Whose parameters.")] = (
        Model.COMMUNITY
    ),
    as_json: Annotated[bool, typer.Option("--json", help="Print them as JSON, with no rounding.")] = False,
) -> None:
    """List a population model's parameters, each with its meaning, default, unit and source.

    Tables and sections in a source are those of the model's paper or its supplement. Where there is a
    prior, the default is its median. The clinic model's settings are keys of the scenario.
    """
    from clinicflow.errors import InputError
    from coupling.workflows.parameter_list import list_parameters

    found = [
        one
        for one in list_parameters(model)
        if any(word.lower() in text.lower() for text in (*one.defaults, one.meaning, one.source))
    ]
    if not found:
        raise InputError(f"no parameter of the {model} model mentions {word!r}. Leave it out to list all.")
    if as_json:
        terminal.print_json({"model": model.value, "parameters": [asdict(one) for one in found]})
    else:
        terminal.say("\n\n".join(map(_described, found)))


def _described(one: ListedParameter) -> str:
    lines = [one.meaning, f"Unit: {one.unit}", f"Source: {one.source}"]
    if prior := one.prior:
        lines.append(f"Prior: {prior['shape']}, {_shown(prior['low'])} to {_shown(prior['high'])}")
    published = one.published or {}
    for name, value in one.defaults.items():
        other = f"  (published: {_shown(published[name])})" if name in published else ""
        lines.append(f"{name} = {_shown(value)}{other}")
    return "\n  ".join([one.name, *lines])


def _shown(value: Any) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str(value).lower()
