"""What the scenario stated, as the report repeats it back for checking."""

from typing import Any

from clinicflow.clinic import Physiology
from clinicflow.measures import Interventions
from coupling.inputs.record import RunRecord
from coupling.storage.files import plain_data


def stated_rooms(record: RunRecord) -> list[dict[str, Any]]:
    return [
        dict(room) | {"clinic": clinic.name, "volume_m3": room.air_volume_m3}
        for clinic in record.clinics
        for room in clinic.rooms
    ]


def changed_settings(record: RunRecord) -> dict[str, Any]:
    """The settings that are not the study's, by their key in a scenario."""
    tables = {
        f"interventions.{measure.name}": (record.measures[measure.name], plain_data(measure))
        for measure in dict(Interventions()).values()
        if measure.name in record.compared_measures
    }
    tables["physiology"] = plain_data(record.physiology), plain_data(Physiology())
    changed = {
        f"{table}.{key}": value
        for table, (given, usual) in tables.items()
        for key, value in given.items()
        if value != usual.get(key)
    }
    for clinic in record.clinics:
        for measure, settings in clinic.interventions.items():
            changed |= {
                f"clinics.{clinic.name}.interventions.{measure}.{key}": value
                for key, value in settings.items()
            }
    return changed if record.consultation_limiting else changed | {"consultation_limiting": False}
