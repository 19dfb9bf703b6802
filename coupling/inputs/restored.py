"""A scenario again, from what stored results say of their inputs."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from clinicflow.clinic import ClinicDescription
from clinicflow.errors import InputError
from clinicflow.measures import Interventions
from clinicflow.records import RecordSettings
from coupling.inputs.clinic_entry import ClinicEntry
from coupling.inputs.clinics import LoadedClinics, load_clinics
from coupling.inputs.error_messages import validated
from coupling.inputs.record import RunRecord
from coupling.inputs.scenario import Scenario
from coupling.storage.results import Results

_NOT_IN_RECORDS = ["clinic", "masked", "wait_minutes", "indoor_minutes", "dose_quanta", "risk"]
_OF_FUNDING = {"required", "excluded", "delivery"}
Described = Mapping[str, ClinicDescription]
"""By name, the clinics that the results are to be compared with."""


def restored(
    results: Results, source: str, near: Sequence[Path], beside: Described
) -> tuple[LoadedClinics, list[str]]:
    """The clinics, and the names of any files of records that are in none of the folders `near`.

    Results hold only a digest of those. Without them, the one day in the table attendees stands in.
    """
    record, stored = RunRecord.of(results.inputs), results.inputs["clinics"]
    files = {one["name"]: [_found(file, near) for file in one["files"]] for one in stored}
    lost = [file["name"] for one in stored for file in one["files"] if None in files[one["name"]]]
    if lost and "attendees" not in results.tables:
        raise InputError(
            f"{source} was made from {lost[0]}, which these results don't hold. Put that file, as it was "
            "then, beside their folder, or give the scenario instead."
        )
    content = _settings(results, record)
    entries = (
        [] if record.bundled else [_entry(one, results.tables.get("clinic_risk"), beside) for one in stored]
    )
    with TemporaryDirectory() as scratch:
        for number, entry in enumerate(entries):
            if (paths := files[entry["name"]]) and lost:
                day = results["attendees"][results["attendees"]["clinic"] == entry["name"]]
                entry |= {"records": Path(scratch) / f"{number}.csv", "imputation": {}, "tables": None}
                day.drop(columns=_NOT_IN_RECORDS, errors="ignore").to_csv(entry["records"], index=False)
            elif len(paths) == 2:
                content["authors_files"] = dict(zip(("attendees", "inputs"), paths, strict=True))
            elif paths:
                entry["records"] = paths[0]
        content |= {"clinics": () if "authors_files" in content else entries}
        content |= {"tables": {} if lost else record.tables}
        loaded = load_clinics(validated(Scenario, content, source))
    return replace(loaded, physiology=record.physiology, place_tb=record.attendee_tb), list(
        dict.fromkeys(lost)
    )


def _settings(results: Results, record: RunRecord) -> dict[str, Any]:
    """Costs and delivery stay in the record. No community but the study's can be rebuilt."""
    built_in = [name for name in dict(Interventions()) if name in record.measures]
    content: dict[str, Any] = {
        "name": record.name,
        "seed": results.seed,
        "catchment_adults": record.catchment_adults,
        "consultation_limiting": record.consultation_limiting,
        "interventions": {
            name: record.measures[name] for name in built_in if name not in record.own_measures
        },
        "coupling": {"method": record.coupling_method},
    }
    if record.preset:
        content |= {"start_year": record.first_year, "counted_years": len(record.years)}
    if record.preset and record.place.kind == "study":
        content["community"] = {"preset": record.preset, "overrides": record.overrides}
    return content


def _entry(stored: Mapping[str, Any], clinic_risk: pd.DataFrame | None, beside: Described) -> dict[str, Any]:
    entry = {key: stored[key] for key in ClinicEntry.model_fields.keys() & stored.keys() - _OF_FUNDING}
    if description := entry["description"]:
        # Older results didn't tell a stated default from an unstated one, so they follow the other scenarios.
        others = [beside[entry["name"]]] if entry["name"] in beside else beside.values()
        unstated = [
            key for key in ClinicDescription.matter_if_unstated if not all(one.states(key) for one in others)
        ]
        entry["description"] = {"unstated": unstated} | description
    usual = RecordSettings().model_dump(mode="json")
    given = (entry["imputation"] or {}).items()
    entry["imputation"] = {key: value for key, value in given if value != usual.get(key)}
    if clinic_risk is not None:
        row = clinic_risk[clinic_risk["clinic"] == entry["name"]].iloc[0]
        entry["days_open_per_year"] = int(row["days_open_per_year"])
        if not row.get("shares_catchment", True):
            entry["catchment_adults"] = max(round(row["catchment_adults"]), 1)
    return entry


def _found(file: Mapping[str, str], folders: Iterable[Path]) -> Path | None:
    for path in (folder / Path(file["name"]).name for folder in folders):
        if path.is_file() and hashlib.sha256(path.read_bytes()).hexdigest() == file["sha256"]:
            return path
    return None
