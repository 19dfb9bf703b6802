"""A command's scenario: the file, with the flags given on the command line laid over it."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from clinicflow.tables import TableOptions
    from coupling.inputs.scenario import Scenario


def scenario_with_flags(
    path: Path | None,
    *,
    seed: int | None = None,
    tables: TableOptions | None = None,
    attendees: Path | None = None,
    inputs: Path | None = None,
    date: str | None = None,
    preset: str | None = None,
    settings: Sequence[str] | None = None,
) -> Scenario:
    from clinicflow.errors import InputError
    from coupling.cli.overrides import parse_overrides
    from coupling.inputs.scenario import Origin, load_scenario

    scenario = load_scenario(path)
    overrides = parse_overrides(settings)
    keys = {
        name: value for name, value in overrides.items() if name.split(".")[0] in type(scenario).model_fields
    }
    if date is not None:
        recorded = [entry.name for entry in scenario.clinics if entry.records]
        if not recorded:
            raise InputError('--date picks a day from a register, and no clinic has records = "FILE".')
        keys |= {f"clinics.{name}.imputation.date": date for name in recorded}
    changes: dict[str, Any] = keys | {"origin": Origin(path, keys)}
    if seed is not None:
        changes["seed"] = seed
    own_ways = {f"clinics.{one.name}.tables": one.tables for one in scenario.clinics if one.tables}
    for key, stated in ({"tables": scenario.tables} | own_ways).items() if tables is not None else ():
        changes |= {f"{key}.{name}": value for name, value in tables or () if value is not None}
        for name in ("columns", "labels"):  # as pairs, since a heading may have dots in it
            if given := getattr(tables, name):
                earlier = getattr(stated, name) or getattr(scenario.tables, name) or {}
                changes[f"{key}.{name}"] = list((earlier | given).items())
    if attendees or inputs:
        if not (attendees and inputs):
            raise InputError(
                "--attendees and --inputs go together, and take the authors' formats. For your own attendee "
                'table, make a scenario with `clinicflow init` and name it there: records = "FILE".'
            )
        changes |= {"authors_files": {"attendees": attendees, "inputs": inputs}, "clinics": ()}
    if preset:
        changes["community.preset"] = preset
    changes |= {f"community.overrides.{name}": value for name, value in overrides.items() if name not in keys}
    return scenario.changed(changes, source="the command line")
