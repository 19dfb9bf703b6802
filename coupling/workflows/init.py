"""A scenario to start from."""

import re
from datetime import date
from importlib import resources
from typing import Any

from coupling.inputs.delivery import typical_in_words
from coupling.inputs.starting_figures import STARTING_COSTS
from coupling.wording.labels import MEASURE_LABELS


def starter_scenario() -> str:
    """The text of a short, commented scenario that runs as it is, with measures that begin next year."""
    text = resources.files("coupling.inputs").joinpath("starter.toml").read_text(encoding="utf-8")
    return re.sub(r"(?m)^start_year = \d+", f"start_year = {date.today().year + 1}", text)


def starter_district() -> bytes:
    """A district workbook that runs as it is, with three made-up clinics."""
    from coupling.inputs.district_template import district_workbook

    town, village, hill = (f"{name} clinic (example)" for name in ("Town", "Village", "Hill"))
    clinics = [
        {"clinic": town, "attendees": 320, "catchment_adults": 14_000, "opens": "06:30", "closes": "17:00"},
        {"clinic": village, "attendees": 90, "catchment_adults": 4_000, "median_visit_minutes": 100},
        {"clinic": hill, "attendees": 180, "catchment_adults": 8_000, "art_share": 0.25},
    ]
    clinics[1]["has_appointments"] = True
    corridor = {"air_changes_per_hour": 2, "air_changes_up_to": 6, "waiting_for": "vitals, consultation"}
    rooms = [
        {"clinic": town, "room": "Main hall", "length_m": 14, "width_m": 8, "air_changes_per_hour": 5.5},
        {"clinic": town, "room": "Corridor", "length_m": 15, "width_m": 2, **corridor},
        {"clinic": village, "room": "Waiting room", "volume_m3": 110},
        {"clinic": hill, "room": "Waiting room", "length_m": 10, "width_m": 7, "windows_open": True},
    ]
    return district_workbook(starter_settings(), clinics, rooms, starter_costs())


def starter_settings() -> dict[str, Any]:
    return {
        "name": "My district",
        "start_year": date.today().year + 1,
        "currency": "USD",
        "budget_per_year": 20_000,
        "delivery": "typical",
        "illustrative": True,
    }


def starter_costs() -> list[dict[str, Any]]:
    return [
        {"measure": MEASURE_LABELS[name], **cost, "note": f"{note}. {typical_in_words(name)}"}
        for name, (cost, note) in STARTING_COSTS.items()
    ]
