"""Room advice in words, for the terminal and the report alike. Each takes a row of a stored table."""

from collections.abc import Mapping
from typing import Any

from coupling.wording.formats import count, plural, whole


def works_in_words(row: Mapping[str, Any]) -> str:
    """Of room_works."""
    number = int(row["quantity"])
    match row["works"]:
        case "openings":
            shared = "shared between" if " and " in row["where"] or row["where"].startswith("two") else "in"
            return f"{row['quantity']:g} m² of permanent opening, {shared} {row['where']}"
        case "fans":
            return (
                f"{plural(number, 'extract fan')} of {whole(row['size'])} m³ an hour, with a way in for air"
            )
        case "turbines":
            return f"{plural(number, 'roof turbine')}, {row['size']:g} m across"
    return (
        f"Keep open the {number:,} windows or doors that are shut"
        if number > 1
        else "Keep open the window or door that is shut"
    )


def about_crowding(row: Mapping[str, Any]) -> str:
    """Of room_advice. Empty if the room's works give everyone the target, or the results are older."""
    people = row["peak_occupancy"]
    if row.get("people_within_reach", people) >= people:
        return ""
    need = (
        f"At its busiest it holds {people:,}, and {whole(row['target_litres_per_second_per_person'])} L/s "
        f"each would take {whole(row['air_changes_for_everyone'])} air changes an hour"
    )
    reach = count(row["air_changes_within_reach"]).removesuffix(".0")
    if not row["too_crowded"]:
        return f"{row['room']} needs more air than most. {need}, which larger works could give."
    return (
        f"{row['room']} is too crowded. {need}. At {reach} "
        f"it has air for {row['people_within_reach']:,}, so {row['people_to_wait_elsewhere']:,} should wait "
        "elsewhere, such as under a roof outdoors, or come at another time."
    )
