"""The field form's questions. The paper form, the XLSForm and the reader of returns all follow them.

An export is headed by the names or by the labels, so a change to either must keep the old one as an alias.
"""

from typing import NamedTuple

from clinicflow.openings import OPENING_TYPES, ROOF
from coupling.inputs.district_layout import NO_OPENINGS

VISITS_TIMED = 20


class Question(NamedTuple):
    name: str
    type: str  # as in XLSForm
    label: str
    hint: str = ""
    limits: tuple[float, float] | None = None
    aliases: str = ""  # as other forms may head it
    required: bool = False


YES_NO = "select_one yes_no"
_SIDE_M = (0.5, 200)

ABOUT_THE_DAY = (
    Question("visit_date", "date", "Date of this visit", aliases="date, date of visit, today"),
    Question(
        "attendees",
        "integer",
        "People on an ordinary day",
        "With children and companions. Leave empty unless counted",
        (2, 20_000),
        "head count, daily head count, people per day",
    ),
    Question("opens", "time", "People start to arrive at", aliases="opening time"),
    Question("closes", "time", "The last has left by", aliases="closing time"),
    Question("days_a_week", "integer", "Days open a week", "", (1, 7), "days per week, days open per week"),
    Question("waiting_inside", "integer", "Waiting in the listed areas", "Count at mid-morning", (0, 5000)),
    Question("waiting_outside", "integer", "Waiting in the open air", "At the same moment", (0, 5000)),
)
HAS_APPOINTMENTS = "has_appointments"
# By the measure that each one is about.
IN_PLACE = {
    "appointments": Question(
        HAS_APPOINTMENTS, YES_NO, "Visits are booked by time of day", aliases="appointments"
    ),
    "uvgi": Question("has_uvgi", YES_NO, "UV lights are working in the waiting areas", aliases="uvgi"),
    "air_cleaners": Question("has_air_cleaners", YES_NO, "Air cleaners are running", aliases="air cleaners"),
    "masks": Question("has_masks", YES_NO, "Most people who wait wear masks", aliases="masks"),
    "queue": Question("has_queue", YES_NO, "A queue system keeps most waiting outdoors", aliases="queue"),
    "ccmdd": Question("has_ccmdd", YES_NO, "Repeat medicines are collected elsewhere", aliases="ccmdd"),
    "triage": Question("has_triage", YES_NO, "People who cough are seen first", aliases="triage"),
    "respirators": Question("has_respirators", YES_NO, "Staff wear respirators", aliases="respirators"),
}
OF_A_ROOM = (
    Question("room", "text", "Name of the area", aliases="room name, waiting area", required=True),
    Question("length_m", "decimal", "Length (m)", "", _SIDE_M, "length, room length, room length m", True),
    Question("width_m", "decimal", "Width (m)", "", _SIDE_M, "width, room width, room width m", True),
    Question(
        "height_m",
        "decimal",
        "Height (m)",
        "To the ceiling",
        (1.5, 20),
        "height, room height, room height m, ceiling height",
    ),
    Question("outdoor", YES_NO, "Open-sided", "A veranda or shelter"),
    Question(
        "fans_m3_per_hour",
        "decimal",
        "Extract fans (m3 an hour)",
        "From their labels. Not ceiling fans",
        (0, 100_000),
    ),
    Question("roof_turbines", "integer", "Roof turbines", "How many", (0, 1000)),
)
OF_AN_OPENING = (
    Question("opening_type", "select_one opening_type", "Type of opening", aliases="type", required=True),
    Question(
        "opening_width_m", "decimal", "Frame width (m)", "", (0.05, 50), "opening width, window width", True
    ),
    Question(
        "opening_height_m",
        "decimal",
        "Frame height (m)",
        "",
        (0.05, 10),
        "opening height, window height",
        True,
    ),
    Question("opening_count", "integer", "How many alike", "", (1, 1000), "count, number"),
    Question("wall", "select_one wall", "Wall", "As seen from the area's entrance"),
    Question("usually_open", YES_NO, "Usually open", aliases="open", required=True),
    Question("mesh", YES_NO, "Insect mesh"),
)
OF_A_VISIT = (
    Question(
        "arrived", "time", "Arrived at", aliases="arrival, arrival time, arrive, time in", required=True
    ),
    Question(
        "left",
        "time",
        "Left at",
        aliases="leave, leaving time, departure, departure time, departed, time out",
        required=True,
    ),
)
FACILITY = Question("facility", "select_one facility", "Facility", required=True)
POSITION = Question(
    "position", "geopoint", "Position", "Optional: at the entrance", aliases="gps, location, geopoint"
)

CHOICES = {
    "yes_no": ("yes", "no"),
    "opening_type": (*(name for name in OPENING_TYPES if name not in ("sash", "bottom-hung")), NO_OPENINGS),
    "wall": ("front", "back", "left", "right", ROOF),
}
