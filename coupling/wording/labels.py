"""Plain words for the names that appear in tables."""

from collections.abc import Mapping
from typing import Any

from clinicflow.clinic import HALL_NAME
from clinicflow.measures import Interventions

MEASURE_LABELS: dict[str, str] = {name: measure.label for name, measure in Interventions()}
MEASURE_DESCRIPTIONS: dict[str, str] = {name: measure.description for name, measure in Interventions()}
SETTING_LABELS = {"household": "Homes", "clinic": "Clinics", "other": "Other places"}


def measure_label(name: str) -> str:
    """A measure or package in plain words. A user's own measure keeps the name they gave it."""
    return " + ".join(MEASURE_LABELS.get(measure, measure) for measure in name.split("+"))


def clinic_label(row: Mapping[str, Any]) -> str:
    """The clinic of a table's row, marked if its rooms are unknown."""
    return row["clinic"] + ("" if row.get("surveyed", True) else " (not surveyed)")


def what_to_measure(source: str, room: object = None) -> str:
    """What somebody should do at the clinic, to settle one source of doubt."""
    return {
        "ventilation": f"log the CO2 in {'the main waiting area' if room == HALL_NAME else room}",
        "room_size": "measure the waiting areas",
        "visit_length": "time 20 visits",
        "outside_share": "count the people who wait outside at mid-morning",
        "head_count": "count a day's attendees at the gate",
    }[source]


def key_in_words(key: str) -> str:
    """A setting, for someone who has never seen a scenario file."""
    words = {
        "catchment_adults": "the catchment",
        "art_share": "the share of visits for HIV treatment",
        "waiting_for": "used to wait for",
        "usd_rate": "the exchange rate",
        "threshold_per_daly": "the threshold for a DALY",
    }
    parts = (part for part in key.split(".") if part not in ("interventions", "clinics"))
    return words.get(key) or ", ".join(MEASURE_LABELS.get(part, part.replace("_", " ")) for part in parts)
