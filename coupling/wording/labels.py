"""Plain words for the names that appear in tables."""

from clinicflow.measures import Interventions

MEASURE_LABELS: dict[str, str] = {name: measure.label for name, measure in Interventions()}
MEASURE_DESCRIPTIONS: dict[str, str] = {name: measure.description for name, measure in Interventions()}
SETTING_LABELS = {"household": "Homes", "clinic": "Clinics", "other": "Other places"}


def measure_label(name: str) -> str:
    """A measure or package in plain words. A user's own measure keeps the name they gave it."""
    return " + ".join(MEASURE_LABELS.get(measure, measure) for measure in name.split("+"))


def what_to_measure(source: str, room: object = None) -> str:
    """What somebody should do at the clinic, to settle one source of doubt."""
    return {
        "ventilation": f"log the CO2 in {room}",
        "visit_length": "time 20 visits",
        "outside_share": "count the people who wait outside at mid-morning",
        "head_count": "count a day's attendees at the gate",
    }[source]
