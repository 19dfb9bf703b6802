"""Imputation as a stored result: from a file of records, or from every recorded clinic of a scenario."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from clinicflow.errors import InputError
from clinicflow.records import RecordSettings
from clinicflow.records.days import complete, read_observations
from clinicflow.records.frames import attendee_table, missing_places, missing_times
from clinicflow.records.observations import ARRIVAL, Observations
from clinicflow.records.site import Site
from clinicflow.tables.times import format_clock_time
from coupling.inputs.clinics import site_of
from coupling.inputs.error_messages import validated
from coupling.inputs.scenario import Scenario
from coupling.storage.results import Results


def run_imputation(scenario: Scenario, settings: Mapping[str, Any], file: Path | None = None) -> Results:
    """Impute `file`, or else the scenario's records. `settings` override each clinic's RecordSettings."""
    sources = [
        (
            entry.records,
            replace(site_of(entry), settings=_overridden(entry.imputation, settings)),
            entry.way_of_reading(scenario.tables),
        )
        for entry in scenario.clinics
        if entry.records
    ]
    if file:
        sources = [(file, Site(settings=_overridden(RecordSettings(), settings)), scenario.tables)]
    if not sources:
        raise InputError('The scenario has no records to impute. Give a clinic records = "FILE".')
    observed = [
        [day.replace(clinic=day.clinic or path.stem) for day in days]
        for path, site, options in sources
        for days in read_observations(path, site, options)
    ]
    completed = complete(observed, seed=scenario.seed)
    first_days = [days[0] for days in observed]
    return Results(
        "impute",
        tables={
            "imputed_attendees": attendee_table(completed),
            "missing_times": missing_times(first_days),
            "missing_places": missing_places(first_days),
        },
        inputs={"tables": scenario.tables, "clinics": list(map(_resolved, first_days))},
        seed=scenario.seed,
        summary={"clinics": list(map(_summary, completed)), "missing_times": missing_times(first_days)},
    )


def _overridden(own: RecordSettings, settings: Mapping[str, Any]) -> RecordSettings:
    values = {name: getattr(own, name) for name in own.model_fields_set} | dict(settings)
    values["places"] = own.places | settings.get("places", {})
    return validated(RecordSettings, values, "the command line")


def _resolved(day: Observations) -> dict[str, Any]:
    """The settings, with the hours that were assumed filled in."""
    hours = {name.removesuffix("_s"): format_clock_time(time) for name, time in day.hours._asdict().items()}
    return {"name": day.clinic, "source": day.source, **day.settings.model_dump(), **hours}


def _summary(days: list[Observations]) -> dict[str, Any]:
    waits = [np.median(day.times_s[:, day.consultation] - day.times_s[:, ARRIVAL]) / 60 for day in days]
    return {
        "clinic": days[0].clinic,
        "attendees": len(days[0]),
        "days": len(set(days[0].days)),
        "imputations": len(days),
        "median_wait_minutes": float(np.mean(waits)),
        "median_wait_minutes_low": float(min(waits)),
        "median_wait_minutes_high": float(max(waits)),
    }
