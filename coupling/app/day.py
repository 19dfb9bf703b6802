"""One clinic's day for the page to play: who is where and when, and the risk in each room."""

from typing import Any

import pandas as pd

from clinicflow.day import OUTSIDE, QUEUE_AREA
from clinicflow.one_day.results import DayResult, mean_day, one_day
from clinicflow.one_day.timeline import STEP_S
from coupling.app.jobs import Job
from coupling.inputs.clinics import load_one_clinic
from coupling.inputs.scenario import Scenario
from coupling.workflows.attendee_tb import with_place_tb

# One day's draw of an unknown ventilation, or of a measure's effect, would mislead. So risk is a mean.
DAYS_AVERAGED = 20
_CONSULTING = ""  # no room can have this name
_KINDS = {OUTSIDE: "outside", QUEUE_AREA: "queue", _CONSULTING: "consulting"}


def played_day(
    scenario: Scenario, clinic_name: str | None, package: str, run: int, job: Job
) -> dict[str, Any]:
    """`sides` has the day as it is, then with the package. People go by number, never by their id."""
    loaded = with_place_tb(load_one_clinic(scenario, clinic_name, None), progress=job.progress)
    clinic, setup = loaded.clinics[0], loaded.setup
    packages, sides = ["", package] if package else [""], []
    days_averaged = min(scenario.runs.clinic or DAYS_AVERAGED, DAYS_AVERAGED)
    for done, name in enumerate(packages):
        job.progress("Simulating the day", done, len(packages))
        day = one_day(clinic, name, setup, run)
        mean = mean_day(clinic, name, setup, days_averaged)
        risk = mean.timeline["quanta_per_m3"] * loaded.physiology.adult_breath_m3_per_hour
        spells = _spells(day)
        arrival_s, leave_s = (_seconds(day.attendees[time]) for time in ("arrival", "leave"))
        sides.append(
            {
                "package": name,
                "people": len(day.attendees),
                "median_visit_minutes": (leave_s - arrival_s).median() / 60,
                "infections": mean.expected_infections,
                "spells": spells.to_dict("list"),
                "risk_starts_s": round(mean.timeline["hour"].min() * 3600),
                "risk_per_hour": {room: own.tolist() for room, own in risk.groupby(mean.timeline["room"])},
            }
        )
    used = {place for side in sides for place in side["spells"]["place"]}
    places = [
        *(room.name for room in clinic.rooms),
        *(name for name in (QUEUE_AREA, OUTSIDE) if name in used),
    ]
    return {
        "clinic": clinic.name,
        "places": [{"name": name, "kind": _KINDS.get(name, "room")} for name in (*places, _CONSULTING)],
        "stages": list(dict.fromkeys([*clinic.stage_names, *sides[0]["spells"]["stage"]])),
        "step_s": STEP_S,
        "days_averaged": days_averaged,
        "sides": sides,
    }


def _spells(day: DayResult) -> pd.DataFrame:
    """Everyone's waits, and the consultations between or after them, by person and time."""
    people = day.attendees
    number = {id_: person for person, id_ in enumerate(people["id"])}
    waits = day.stays.assign(person=day.stays["id"].map(number)).rename(columns={"room": "place"})
    arrived, left = (
        pd.DataFrame({"person": range(len(people)), "enter_s": at_s, "leave_s": at_s})
        for at_s in (_seconds(people["arrival"]), _seconds(people["leave"]))
    )
    marks = pd.concat([arrived, waits, left]).sort_values("person", kind="stable")
    gaps = marks.assign(enter_s=marks["leave_s"], leave_s=marks.groupby("person")["enter_s"].shift(-1))
    # The table of attendees has whole seconds, so a shorter gap is rounding.
    seen = gaps[gaps["leave_s"] - gaps["enter_s"] > 1].assign(place=_CONSULTING, stage="consultation")
    spells = pd.concat([waits, seen]).sort_values(["person", "enter_s"], kind="stable")
    return spells[["person", "place", "stage", "enter_s", "leave_s"]].round(1)


def _seconds(clock_times: pd.Series) -> pd.Series:
    return pd.to_timedelta(clock_times).dt.total_seconds()
