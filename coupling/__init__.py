"""The main Python interface: from a scenario, through both models, to DataFrames and a report."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from coupling.inputs.scenario import Scenario, load_scenario
    from coupling.storage.results import Results
    from coupling.workflows.community import run_community
    from coupling.workflows.compare import compare
    from coupling.workflows.day import run_day
    from coupling.workflows.effects import run_effects
    from coupling.workflows.facilities import init_district
    from coupling.workflows.form import field_forms
    from coupling.workflows.run import run

__all__ = [
    "Results",
    "Scenario",
    "compare",
    "field_forms",
    "init_district",
    "load_scenario",
    "run",
    "run_community",
    "run_day",
    "run_effects",
]

_MODULES = {
    "Results": "storage.results",
    "Scenario": "inputs.scenario",
    "compare": "workflows.compare",
    "field_forms": "workflows.form",
    "init_district": "workflows.facilities",
    "load_scenario": "inputs.scenario",
    "run": "workflows.run",
    "run_community": "workflows.community",
    "run_day": "workflows.day",
    "run_effects": "workflows.effects",
}


def __getattr__(name: str) -> Any:
    # Imported on first use, since the command line lives in this package and must start at once.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
