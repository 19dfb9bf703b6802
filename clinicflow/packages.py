"""Names of packages of measures, such as "uvgi+masks"."""

import itertools
import re
from collections.abc import Iterable, Sequence
from typing import Any

from clinicflow.errors import InputError
from clinicflow.measures import (
    MEASURE_NAMES,
    OPTIONAL_MEASURE_NAMES,
    Interventions,
    Measure,
    changes_flow,
    is_built_in,
)
from clinicflow.names import nearest

BASELINE = "baseline"
# What every `measures` argument takes: names, measures or whole sets of settings, alone or in a list.
Measures = str | Measure | Interventions | Iterable[str | Measure | Interventions]


def all_packages(names: Measures = MEASURE_NAMES) -> list[str]:
    """Every combination of these measures, smallest first."""
    names = [name_of(measure) for measure in listed(names)]
    sizes = range(1, len(names) + 1)
    return ["+".join(package) for size in sizes for package in itertools.combinations(names, size)]


def package_name(text: str, names: Sequence[str] = (*MEASURE_NAMES, *OPTIONAL_MEASURE_NAMES)) -> str:
    """The one spelling of a package: lower case, with its measures in the order of `names`."""
    if not isinstance(text, str):
        raise InputError.of(
            'Name a package in one piece of text, such as "uvgi+masks", not as {}. A measure of your own '
            "goes in `measures`, or a scenario's `own_measures`, and is then named too.",
            repr(text),
        )
    parts = {part.strip().casefold() for part in text.split("+")}
    for part in sorted(parts - set(names)):
        near = nearest(part, names, likeness=0.6)
        hint = f"Did you mean {near[0]!r}?" if near else "Join the measures of a package with +."
        raise InputError(f"There is no measure called {part!r}. {hint} The measures are: {', '.join(names)}.")
    return "+".join(name for name in names if name in parts)


def listed(measures: Measures | None) -> list[Any]:
    """A plain list of names and measures, which are not yet checked."""
    if isinstance(measures, Interventions):
        return list(measures.measures())
    if isinstance(measures, str) or hasattr(measures, "apply") or not isinstance(measures, Iterable):
        return [] if measures is None else [measures]
    return [measure for entry in measures for measure in listed(entry) or [entry]]


def name_of(measure: str | Measure) -> str:
    return measure if isinstance(measure, str) else measure.name


def catalogue(measures: Measures | None = None) -> dict[str, Measure]:
    """Built-in measures by name, with the objects in `measures` added or put in place of their namesakes."""
    given: dict[str, Measure] = {}
    for measure in listed(measures):
        if isinstance(measure, str):
            continue
        name = getattr(measure, "name", None)
        if isinstance(measure, type) or not isinstance(name, str) or not hasattr(measure, "apply"):
            raise InputError(
                f"{measure!r} is not a measure: pass an instance with a name and an apply method."
            )
        if name == BASELINE:
            raise InputError(f"A measure can't be called {name!r}, which is the run with no measure.")
        if not re.fullmatch(r"[a-z][a-z0-9_]*", name):
            raise InputError(f"A measure can't be called {name!r}: use lower-case letters, digits and _.")
        if given.setdefault(name, measure) is not measure:
            raise InputError(f"Two measures are called {name!r}: give each its own name.")
    built_in = dict(Interventions())
    own = [name for name, measure in given.items() if not is_built_in(measure)]
    order = dict.fromkeys([*MEASURE_NAMES, *own, *OPTIONAL_MEASURE_NAMES])
    return {name: (built_in | given)[name] for name in order}


def compared_by_default(measures: Measures | None = None) -> tuple[str, ...]:
    """The paper's seven, and any others in `measures`."""
    wanted = {*MEASURE_NAMES, *map(name_of, listed(measures))}
    return tuple(name for name in catalogue(measures) if name in wanted)


def in_order_of_use(package: str, measures: dict[str, Measure]) -> tuple[str, ...]:
    """Measures that change flow go first, and the rest as listed, so that retrofits follow windows."""
    names = package_name(package, list(measures)).split("+")
    return tuple(sorted(names, key=lambda name: not changes_flow(measures[name])))
