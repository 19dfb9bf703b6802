"""Values that look like slips, each with the key to show it beside."""

from collections.abc import Iterator

from clinicflow.errors import Key, Message, Problem
from coupling.inputs.clinic_entry import ClinicEntry
from coupling.inputs.plausibility import doubtful_art_shares, doubts_about_clinics
from coupling.inputs.scenario import Scenario
from coupling.inputs.starting_figures import doubts_about_costs

# Both are assumptions. Feet read as metres make a floor eleven times as large.
_MOST_M2_FOR_EACH_WAITING, _LARGEST_UNDOUBTED_M2 = 8, 150
_ROOMY = (
    "{floor_m2:,.0f} square metres is a lot of floor for about {people:,.0f} people at a time. Is this feet?"
)
_NIGHT = "it opens at {opens} and closes at {closes}, which would be the next day. Is it open overnight?"


def doubts_about(scenario: Scenario) -> list[Problem]:
    """Those of any scenario, and those of the slips that a form invites."""
    clinics = scenario.clinics
    doubts = doubts_about_clinics(clinics, scenario.adults_served)
    doubts += doubtful_art_shares(clinics, scenario.community.place(), scenario.compared_measures)
    doubts += doubts_about_costs(scenario.costs, scenario.economy)
    return doubts + [
        Problem(text, key=("clinics", number, *key))
        for number, clinic in enumerate(clinics)
        for key, text in _of_the_form(clinic)
    ]


def _of_the_form(clinic: ClinicEntry) -> Iterator[tuple[Key, Message]]:
    if not (day := clinic.description):
        return
    if day.closes < day.opens and (day.closes.hour or day.closes.minute) and not day.overnight:
        hours = {"opens": f"{day.opens:%H:%M}", "closes": f"{day.closes:%H:%M}"}
        yield ("description", "closes"), Message(_NIGHT, kind="night_clinic", **hours)
    floors = [0 if room.outdoor else room.air_volume_m3 / room.height_m for room in clinic.rooms]
    people = day.attendees * day.median_visit_minutes * 60 / day.open_seconds
    if sum(floors) > max(_MOST_M2_FOR_EACH_WAITING * people, _LARGEST_UNDOUBTED_M2):
        text = Message(_ROOMY, kind="roomy", floor_m2=sum(floors), people=people)
        yield ("rooms", floors.index(max(floors)), "size"), text
