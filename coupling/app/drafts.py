"""From the page's draft to a checked scenario that can name no file but the tab's own uploads."""

import copy
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from clinicflow.errors import InputError, Key, Problem, message_of, reworded
from coupling.app.uploads import plain_name
from coupling.inputs.error_messages import validated
from coupling.inputs.plausibility import doubtful_art_shares, doubts_about_clinics
from coupling.inputs.scenario import Scenario
from coupling.inputs.starting_figures import doubts_about_costs

# Every key whose value is a path, with * for each entry of a list. A test holds this to the Scenario's types.
FILE_KEYS = (
    ("clinics", "*", "records"),
    ("community", "parameter_file"),
    ("authors_files", "attendees"),
    ("authors_files", "inputs"),
)
_FROM_PYTHON_ONLY = ("origin", "source_file", "own_measures")
_STAND_IN = Path(__file__).parent / "static" / "icon.svg"  # any file that exists, and is never read
_SOURCE = "The scenario"
# Beside its field, a message needn't start with the clinic, the key or the value.
_BESIDE_A_FIELD = dict.fromkeys(("source", "place"), lambda _: "")


class FilesNeededError(InputError):
    """The draft is right, but for files that have not been dropped in."""


def scenario_of(draft: Mapping[str, Any], folder: Path) -> Scenario:
    """The files that the draft names are looked for in `folder` alone, by the last part of their path."""
    content, missing = _confined(draft, folder)
    try:
        scenario = validated(Scenario, content, _SOURCE)
    except InputError as error:
        raise InputError(
            message_of(error), problems=[*map(_beside_its_field, error.problems), *missing]
        ) from None
    if missing:
        raise FilesNeededError(" ".join(problem.message for problem in missing), problems=missing)
    return scenario


def checked_but_for_files(draft: Mapping[str, Any], source: str = _SOURCE) -> Scenario:
    """With stand-ins for its files, so not to be run."""
    return validated(Scenario, _confined(draft, None)[0], source)


def file_entries(content: Any) -> Iterator[tuple[dict[str, Any], Key]]:
    """Each table that names a file, with that key's whole path."""

    def walk(value: Any, steps: tuple[str, ...], at: Key) -> Iterator[tuple[dict[str, Any], Key]]:
        step, rest = steps[0], steps[1:]
        if step == "*" and isinstance(value, list):
            for number, entry in enumerate(value):
                yield from walk(entry, rest, (*at, number))
        elif isinstance(value, dict) and value.get(step) is not None:
            yield from walk(value[step], rest, (*at, step)) if rest else [(value, (*at, step))]

    for steps in FILE_KEYS:
        yield from walk(content, steps, ())


def doubts_about(scenario: Scenario) -> list[Problem]:
    """Values that look like slips, each with the key to show it beside."""
    clinics = scenario.clinics
    doubts = doubts_about_clinics(clinics, scenario.adults_served)
    doubts += doubtful_art_shares(clinics, scenario.community.place(), scenario.compared_measures)
    doubts += doubts_about_costs(scenario.costs, scenario.economy)
    return list(map(_beside_its_field, doubts))


def _confined(draft: Mapping[str, Any], folder: Path | None) -> tuple[dict[str, Any], list[Problem]]:
    content, missing = copy.deepcopy(dict(draft)), []
    for name in _FROM_PYTHON_ONLY:
        if name in content:
            raise InputError(f"{name} is not a key of a scenario: remove it.", key=name)
    for table, key in file_entries(content):
        field = str(key[-1])
        name = plain_name(str(table[field]))
        if folder and (folder / name).is_file():
            table[field] = folder / name
            continue
        missing.append(Problem(f"The file {name} is needed. Drop it in under Files.", key=key))
        table[field] = None if field == "parameter_file" else _STAND_IN
    return content, missing


def _beside_its_field(problem: Problem) -> Problem:
    return replace(problem, message=reworded(problem.message, _BESIDE_A_FIELD))
