"""From the page's draft to a checked scenario that can name no file but the tab's own uploads."""

import copy
import posixpath
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, count
from pathlib import Path, PurePath
from typing import Any

from clinicflow.errors import InputError, Key, Message, Problem, message_of, reworded
from coupling.app.uploads import kept_name, plain_name
from coupling.inputs.error_messages import validated
from coupling.inputs.scenario import FORMAT_VERSION, Scenario
from coupling.inputs.toml_file import toml_text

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
    scenario = _validated(content, missing)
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


def file_names(content: Any) -> dict[Key, str]:
    """By key, a plain name for each file. Two paths that end alike get different ones."""
    paths = {key: str(table[str(key[-1])]).replace("\\", "/") for table, key in file_entries(content)}
    names: dict[str, str] = {}
    for path in dict.fromkeys(map(posixpath.normpath, paths.values())):
        own, taken = PurePath(plain_name(path)), set(map(str.casefold, names.values()))
        numbered = (f"{own.stem} ({number}){own.suffix}" for number in count(2))
        names[path] = next(name for name in chain([own.name], numbered) if name.casefold() not in taken)
    return {key: names[posixpath.normpath(path)] for key, path in paths.items()}


def scenario_text(draft: Mapping[str, Any]) -> str:
    """A scenario file, which looks for its records beside itself. They need not have been dropped in."""
    return toml_text(as_written(draft), None)


def as_written(draft: Mapping[str, Any], with_measures: bool = False) -> dict[str, Any]:
    """The content of its scenario file: what was stated, even if that is the default, and no more."""
    scenario = _validated(_confined(draft, None)[0], [])
    stated = scenario.model_dump(exclude_unset=True, exclude_none=True)
    content = {"format_version": FORMAT_VERSION} | tomllib.loads(toml_text(stated, None))
    for key, name in file_names(draft).items():
        table: Any = content
        for step in key[:-1]:
            table = table.setdefault(step, {}) if isinstance(step, str) else table[step]
        table[key[-1]] = name
    return content | ({"measures": list(scenario.compared_measures)} if with_measures else {})


def beside_its_field(problem: Problem) -> Problem:
    return replace(problem, message=reworded(problem.message, _BESIDE_A_FIELD))


def _validated(content: Mapping[str, Any], missing: Sequence[Problem]) -> Scenario:
    try:
        return validated(Scenario, content, _SOURCE)
    except InputError as error:
        problems = [*map(beside_its_field, error.problems), *missing]
        raise InputError(message_of(error), problems=problems) from None


def _confined(draft: Mapping[str, Any], folder: Path | None) -> tuple[dict[str, Any], list[Problem]]:
    content, missing = copy.deepcopy(dict(draft)), []
    for name in _FROM_PYTHON_ONLY:
        if name in content:
            raise InputError(f"{name} is not a key of a scenario: remove it.", key=name)
    distinct = file_names(content)
    for table, key in file_entries(content):
        field = str(key[-1])
        kept = kept_name(str(table[field]))
        name = kept if "/" in kept else distinct[key]
        if folder and (folder / name).is_file():
            table[field] = folder / name
            continue
        text = Message(
            "The file {name} is needed. Drop it in under Files.", kind="file_needed", name=plain_name(name)
        )
        missing.append(Problem(text, key=key))
        table[field] = None if field == "parameter_file" else _STAND_IN
    return content, missing
