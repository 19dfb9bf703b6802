"""Plain words for the names that appear in tables."""

from clinicflow.measures import Interventions

MEASURE_LABELS: dict[str, str] = {name: measure.label for name, measure in Interventions()}
MEASURE_DESCRIPTIONS: dict[str, str] = {name: measure.description for name, measure in Interventions()}
SETTING_LABELS = {"household": "Homes", "clinic": "Clinics", "other": "Other places"}


def measure_label(name: str) -> str:
    """A measure or package in plain words. A user's own measure keeps the name they gave it."""
    return " + ".join(MEASURE_LABELS.get(measure, measure) for measure in name.split("+"))
