"""One clinic: attendees, their flow through the day, their dose, and what each measure changes."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from clinicflow.clinic import Clinic, ClinicDescription, Physiology, Post, Room
    from clinicflow.comparison.effects import Effects, simulate_effects
    from clinicflow.conditions import Conditions, Scheduling
    from clinicflow.day import Day, VisitReason
    from clinicflow.errors import InputError
    from clinicflow.measures import (
        AirCleaners,
        Appointments,
        Ccmdd,
        ExtraStaff,
        Interventions,
        Masks,
        Measure,
        Queue,
        Respirators,
        Retrofits,
        Triage,
        Uvgi,
        Windows,
    )
    from clinicflow.one_day.results import DayResult, simulate_day, typical_day
    from clinicflow.openings import Climate, Opening
    from clinicflow.packages import all_packages
    from clinicflow.pathway import Stage
    from clinicflow.presets import synthetic_clinics

__all__ = [
    "AirCleaners",
    "Appointments",
    "Ccmdd",
    "Climate",
    "Clinic",
    "ClinicDescription",
    "Conditions",
    "Day",
    "DayResult",
    "Effects",
    "ExtraStaff",
    "InputError",
    "Interventions",
    "Masks",
    "Measure",
    "Opening",
    "Physiology",
    "Post",
    "Queue",
    "Respirators",
    "Retrofits",
    "Room",
    "Scheduling",
    "Stage",
    "Triage",
    "Uvgi",
    "VisitReason",
    "Windows",
    "all_packages",
    "simulate_day",
    "simulate_effects",
    "synthetic_clinics",
    "typical_day",
]

_MODULES = (
    "errors",
    "day",
    "clinic",
    "presets",
    "conditions",
    "measures",
    "packages",
    "one_day.results",
    "comparison.effects",
)


def __getattr__(name: str) -> Any:
    """Import on first use, so that the command line's help doesn't wait for NumPy and pandas."""
    if name in __all__:
        for module in _MODULES:
            if name in (contents := vars(importlib.import_module(f"{__name__}.{module}"))):
                return contents[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
