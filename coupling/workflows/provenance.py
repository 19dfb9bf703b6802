"""The resolved inputs that a manifest records, so that a result can be repeated and checked."""

import hashlib
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any

from clinicflow.measures import is_built_in
from coupling.inputs.clinic_entry import FACILITY_KEYS
from coupling.inputs.clinics import LoadedClinics
from coupling.inputs.delivery import Delivery
from coupling.inputs.scenario import Scenario
from coupling.link.method import Method
from coupling.storage.files import plain_data


def file_record(path: Path | None) -> dict[str, str] | None:
    """A file's name and digest. Its folder is left out, since results get shared."""
    if path is None:
        return None
    with path.open("rb") as file:
        return {"name": path.name, "sha256": hashlib.file_digest(file, "sha256").hexdigest()}


def scenario_inputs(scenario: Scenario) -> dict[str, Any]:
    file = scenario.source_file
    return {
        "name": scenario.title,
        "scenario_file": file.name if file else None,
        "scenario_overrides": dict(scenario.origin.overrides),
        "bundled": scenario.uses_bundled_clinics,
        "coupling_method": scenario.coupling_method,
        "tables": scenario.tables.model_dump(exclude_none=True),
    }


def clinic_inputs(loaded: LoadedClinics) -> dict[str, Any]:
    scenario = loaded.scenario
    files = {entry.name: [entry.records] for entry in scenario.clinics if entry.records}
    if authors := scenario.authors_files:
        files[loaded.clinics[0].name] = [authors.attendees, authors.inputs]
    imputation = {entry.name: entry.imputation for entry in scenario.clinics if entry.records}
    described = "synthetic" if scenario.uses_bundled_clinics else "description"
    is_delivered = not Method.of(scenario).simulates_everything
    kept = {
        "required",
        "excluded",
        "tables",
        "name_in_records",
        "estimated",
        *FACILITY_KEYS,
        *(["delivery"] if is_delivered else []),
    }
    funding = {
        entry.name: entry.model_dump(include=kept, exclude_defaults=True) for entry in scenario.clinics
    }
    clinics = [
        clinic.model_dump()
        | funding.get(clinic.name, {})
        | {
            "source": "records" if clinic.days else described,
            "files": [file_record(path) for path in files.get(clinic.name, [])],
            "imputation": imputation.get(clinic.name),
            "recorded_days": len(clinic.days),
        }
        for clinic in loaded.clinics
    ]
    return plain_data(
        {
            "clinics": clinics,
            "measures": {measure.name: _settings_of(measure) for measure in scenario.all_measures},
            "own_measures": [measure.name for measure in scenario.all_measures if not is_built_in(measure)],
            "compared_measures": scenario.compared_measures,
            "packages": scenario.packages,
            "physiology": loaded.physiology,
            "attendee_tb": loaded.attendee_tb,
            "consultation_limiting": scenario.consultation_limiting,
            "delivery": (is_delivered and scenario.delivery) or Delivery(),
            "draws_unstated": loaded.setup.draws_unstated,
        }
    )


def community_inputs(scenario: Scenario, runs: int, scale: float) -> dict[str, Any]:
    community, parameters = scenario.community, scenario.community_parameters()
    return plain_data(
        {
            "community_runs": runs,
            "preset": community.preset_name(),
            "parameter_file": community.parameter_file.name if community.parameter_file else None,
            "place": community.place(),
            "overrides": community.overrides,
            "parameters": parameters.flat(),
            "catchment_adults": scenario.adults_served,
            "costs": scenario.costs,
            "economy": scenario.economy,
            "first_year": parameters.evaluation.start_year,
            "last_year": parameters.evaluation.last_year,
            "clinic_risk_scale": scale,
            "clinic_share_from": Method.of(scenario).share_source,
        }
    )


def _settings_of(measure: Any) -> dict[str, Any]:
    """A modeller's own measure can be any object: whatever JSON can't hold is named by its type."""
    settings = {}
    # A dataclass with slots has no __dict__.
    slots = [field.name for field in fields(measure)] if is_dataclass(measure) else []
    for name in dict.fromkeys([*slots, *getattr(measure, "__dict__", ())]):
        value = getattr(measure, name, None)
        try:
            settings[name] = plain_data(value)
        except TypeError:
            settings[name] = type(value).__name__
    return settings
