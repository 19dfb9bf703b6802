"""Every parameter of the population models, from the types and presets that the models themselves load."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from community import load_preset, network, two_setting
from community.common.parameter_set import ParameterSet, read_preset_entries
from community.presets import starting_values
from community.programme.priors import load_substitutes


@dataclass(frozen=True)
class ListedParameter:
    """One value, or a group that shares a meaning. `defaults` has each under the name that `--set` takes."""

    name: str
    meaning: str
    unit: str
    source: str
    defaults: dict[str, Any]
    prior: dict[str, Any] | None = None
    published: dict[str, Any] | None = None
    """The community model's values in the `published` preset, where they differ from the default."""


def list_parameters(model: str) -> list[ListedParameter]:
    """Those of `community`, `two-setting`, `network` or `programme`, in the order of its preset."""
    if model == "community":
        return list(_of_community())
    if model == "programme":
        return list(_listed(load_substitutes().parameters, "community.programme", "substitutes.toml"))
    if model == "network":
        return list(_listed(network.SCENARIOS.load("high"), network.__name__, "preset.toml"))
    if model == "two-setting":
        return list(_listed(two_setting.SCENARIOS.load("best"), two_setting.__name__, "preset.toml"))
    raise ValueError(f"unknown model {model!r}")


def _of_community() -> Iterator[ListedParameter]:
    published, unfitted = load_preset("published").flat(), starting_values("described").flat()
    from_the_text = read_preset_entries("community.presets", "described.toml")
    for one in _listed(load_preset("described"), "community.presets", "published.toml"):
        differing = {
            name: published[name] for name, value in one.defaults.items() if value != published[name]
        }
        if not differing:
            yield one
            continue
        if any(value != unfitted[name] for name, value in one.defaults.items()):
            source = "Refitted to the paper's targets"
        else:
            entries = (entry for name, entry in from_the_text.items() if _is_within(name, one.name))
            source = "; ".join(dict.fromkeys(entry["source"] for entry in entries))
        yield replace(one, published=differing, source=f"{source}. In `published`: {one.source}")


def _listed(parameters: ParameterSet, package: str, preset: str) -> Iterator[ListedParameter]:
    values = parameters.flat()
    for name, entry in read_preset_entries(package, preset).items():
        defaults = {leaf: value for leaf, value in values.items() if _is_within(leaf, name)}
        meaning = _meaning(parameters, name)
        yield ListedParameter(name, meaning, entry["unit"], entry["source"], defaults, entry.get("prior"))


def _is_within(name: str, group: str) -> bool:
    return f"{name}.".startswith(f"{group}.")


def _meaning(parameters: Any, name: str) -> str:
    """The description of the innermost field that has one."""
    found = ""
    for part in name.split("."):
        found = type(parameters).model_fields[part].description or found
        parameters = getattr(parameters, part)
    return " ".join(found.split())
