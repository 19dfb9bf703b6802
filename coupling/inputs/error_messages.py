"""Checking input against a model, with error messages in words that whoever typed them can act on."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar, get_args, get_origin

from pydantic import BaseModel, ValidationError

from clinicflow.errors import (
    InputError,
    Key,
    Message,
    Phrase,
    Problem,
    joined,
    listing_of_problems,
    message_of,
)
from clinicflow.names import nearest

Model = TypeVar("Model", bound=BaseModel)

MOST_PROBLEMS_SHOWN = 20
_ANY_KEY = "*"

# The first pattern that matches a key says what its number should have been.
_UNIT_HINTS = {
    "(^|_)share(_|$)|prevalence$|^discount_rate$": "It is a fraction: 0.25 for 25%",
    "_m$": "It is in metres",
    "_minutes$": "It is in minutes",
}
_NUMBER_PROBLEMS = ("less_than", "greater_than", "float_")
_PLAIN_MESSAGES = {
    "missing": "is missing",
    "too_long": "has more entries than the limit of {max_length:,}",
    "too_short": "needs at least {min_length} entry",
    "model_type": "must be a table of keys, not one value",
    "dict_type": "must be a table of keys, not one value",
    "tuple_type": "must be a list: values in [ ], or a heading in double brackets",
    "path_type": "must be a file name in quotes",
    "string_type": "must be text in quotes",
    "int_parsing": "must be a whole number",
    "int_from_float": "must be a whole number",
    "float_parsing": "must be a number, such as 2.5",
    "bool_parsing": "must be true or false",
}


def validated(model: type[Model], content: Mapping[str, Any], source: str, folder: Path = Path()) -> Model:
    """`content` as a `model`, or one InputError that lists every problem. Paths start from `folder`."""
    try:
        return model.model_validate(content, context=folder)
    except ValidationError as error:
        described = _describe_all(error, content, model)
    texts = [text for _, text in described]
    problems = [Problem(text, source, key) for problem, text in described for key in _keys_at_fault(problem)]
    if len(texts) == 1:
        raise InputError(joined(": ", [source, texts[0]]), problems=problems)
    raise InputError(listing_of_problems(source, texts[:MOST_PROBLEMS_SHOWN], len(texts)), problems=problems)


def _keys_at_fault(problem: Mapping[str, Any]) -> list[Key]:
    """pydantic places a check across fields at their table. The check itself may know the field."""
    cause = problem.get("ctx", {}).get("error")
    inner = [found.key for found in cause.problems] if isinstance(cause, InputError) else [()]
    return [(*problem["loc"], *key) for key in dict.fromkeys(inner)]


def _describe_all(
    error: ValidationError, content: Mapping[str, Any], model: type[BaseModel]
) -> list[tuple[Mapping[str, Any], str]]:
    problems = error.errors()
    keys = list(_key_paths(model, ()))
    # pydantic also calls a list too short when all of its entries are faulty.
    has_faulty_entry = {problem["loc"][:end] for problem in problems for end in range(len(problem["loc"]))}
    # A misspelt key is one mistake, though it is both unknown and missing.
    misspelt = {
        (*problem["loc"][:-1], _nearest_key(problem["loc"], keys))
        for problem in problems
        if problem["type"] == "extra_forbidden"
    }
    return [
        (problem, _describe(problem, content, keys))
        for problem in problems
        if not (problem["type"] == "too_short" and problem["loc"] in has_faulty_entry)
        and not (problem["type"] == "missing" and problem["loc"] in misspelt)
    ]


def _describe(problem: Mapping[str, Any], content: Mapping[str, Any], keys: Sequence[tuple[str, ...]]) -> str:
    """Its place, and then what is wrong. Unless our own check found it, its kind is pydantic's."""
    place, kind, value = _place(problem["loc"], content), problem["type"], problem["input"]
    limits = {name: limit for name, limit in problem.get("ctx", {}).items() if name != "error"}
    text = _PLAIN_MESSAGES.get(kind, "").format(**limits)
    if kind == "extra_forbidden":
        text, value = f"unknown key. {_advice_on_key(problem['loc'], keys)}", None
    text = text or re.sub("^(Input|String) should", "must", problem["msg"])
    fault: str = Message("{}", text, kind=kind, **limits)
    if kind == "value_error":
        fault = message_of(problem["ctx"]["error"])
        fault = fault.replace("\n", "\n  ") if "\n" in fault else fault
    if kind.startswith(_NUMBER_PROBLEMS):
        key = str(problem["loc"][-1])
        hints = [hint for pattern, hint in _UNIT_HINTS.items() if re.search(pattern, key)]
        fault = joined(". ", [fault, *hints[:1]])
    shown = json.dumps(value, ensure_ascii=False)[:60] if isinstance(value, str | int | float) else ""
    place += f" = {shown}" if shown else ""
    return Message("{}{}", place and Phrase("{}: ", place, kind="place", value=shown), fault)


def _place(location: Key, content: Any) -> str:
    """Such as `clinics["Hill"].rooms[2].volume_m3`: an entry goes by its name, or else counts from 1."""
    place = ""
    for step in location:
        if isinstance(step, int):
            content = content[step] if isinstance(content, list | tuple) and step < len(content) else None
            name = content.get("name") if isinstance(content, Mapping) else None
            place += f'["{name[:60]}"]' if isinstance(name, str) and name.strip() else f"[{step + 1}]"
        else:
            content = content.get(step) if isinstance(content, Mapping) else None
            place += f".{step}"
    return place.removeprefix(".")


def _advice_on_key(location: Key, keys: Sequence[tuple[str, ...]]) -> str:
    key, siblings = _key_and_siblings(location, keys)
    # In TOML a key belongs to the heading above it, which is easy to get wrong.
    homes = [path[:-1] for path in keys if path[-1] == key]
    if homes and key not in siblings:
        home = ".".join(homes[0]).replace(_ANY_KEY, "NAME")
        return f"It belongs {f'under [{home}]' if home else 'at the top, before any [heading]'}."
    if meant := _nearest_key(location, keys):
        return f"Did you mean {meant}?"
    nearest_first = nearest(key, siblings, likeness=0)
    return f"The keys here are {', '.join(nearest_first)}." if siblings else "Remove it."


def _nearest_key(location: Key, keys: Sequence[tuple[str, ...]]) -> str | None:
    key, siblings = _key_and_siblings(location, keys)
    longer = [name for name in siblings if key in name]
    return next(iter(nearest(key, longer or siblings, 0 if longer else 0.6)), None)


def _key_and_siblings(location: Key, keys: Sequence[tuple[str, ...]]) -> tuple[str, list[str]]:
    """The key as it would be spelt in a file, and the valid keys of its table."""
    *table, key = (step for step in location if isinstance(step, str))
    siblings = [
        path[-1]
        for path in keys
        if len(path) == len(table) + 1
        and all(valid in (given, _ANY_KEY) for valid, given in zip(path, table, strict=False))
    ]
    return re.sub(r"[\s-]+", "_", key.casefold()), list(dict.fromkeys(siblings))


def _key_paths(annotation: Any, prefix: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    if get_origin(annotation) is None and isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            if not field.exclude:
                yield (*prefix, name)
                yield from _key_paths(field.annotation, (*prefix, name))
    else:
        for argument in get_args(annotation):
            yield from _key_paths(argument, (*prefix, _ANY_KEY) if get_origin(annotation) is dict else prefix)
