"""The words that registers, scan logs and event logs use for their columns."""

from collections.abc import Iterable
from itertools import product

from clinicflow.day import STAGES
from clinicflow.tables.header import Column

OTHER_STAGES = {
    "pharmacy": ("dispensary", "dispensing", "dispensed", "medication", "medicine", "medicines", "drugs"),
    "laboratory": ("lab", "blood test", "bloods", "phlebotomy", "sputum"),
    "x-ray": ("radiology", "imaging"),
    "counselling": ("counseling", "counsellor", "counselor"),
    "screening": ("screened", "tb screening"),
    "cashier": ("billing", "payment", "pay"),
}
"""Stages beyond the paper's three that are known without being named in a scenario."""

DURATIONS = {"wait_minutes": "consultation", "visit_minutes": "leave"}
"""Minutes from arrival, which stand in for a time that has no column."""

_CONSULTATION = ("consultation", "consult", "cons", "doctor", "dr", "clinician", "provider", "physician")
_WORDS = {
    "arrival": (
        "arrive",
        "arrived",
        "arrives",
        "in",
        "entry",
        "entered",
        "check in",
        "checked in",
        "sign in",
        *("signed in", "visit start", "presentation", "presented", "came", "admission", "admitted", "admit"),
    ),
    "files": ("file", "reception", "registration", "registered", "got file", "file collected", "records"),
    "vitals": ("triage", "vital signs", "vital", "triaged", "observations"),
    "consultation": (
        *_CONSULTATION,
        *(f"{verb} {who}" for verb in ("seen by", "saw", "see") for who in (*_CONSULTATION[3:], "nurse")),
        *(f"{who} seen" for who in _CONSULTATION[3:]),
        *("seen", "consulted", "examination", "exam", "treatment", "service"),
    ),
    "leave": (
        *("left", "leaves", "leaving", "departure", "depart", "departed", "out", "exit", "check out"),
        *(
            "checked out",
            "sign out",
            "discharge",
            "discharged",
            "completion",
            "completed",
            "finish",
            "finished",
            *("signed out", "visit end", "went home", "exited"),
        ),
    ),
    **OTHER_STAGES,
}
_STARTS = ("{}", "{} start", "start {}", "start of {}", "{} started", "{} begin", "{} in")
_ENDS = ("{} end", "end {}", "end of {}", "{} ended", "{} finish", "{} finished", "{} out", "{} complete")
_TIMES = (
    *("{}", "{} time", "time {}", "time of {}", "time at {}", "{} at", "{} date time", "{} timestamp"),
    *("{} date and time", "date time of {}", "date and time of {}", "{} dttm"),
)

_WHO = (
    "attendee",
    "patient",
    "participant",
    "client",
    "study",
    "ticket",
    "card",
    "barcode",
    "token",
    "queue",
)
_IDS = tuple(f"{who} {word}" for word in ("id", "number", "no") for who in _WHO)
_VISITS = ("case id", "case", "case concept name", "visit id", "encounter id", "patient visit nr")
_PEOPLE = ("visit number", "visit no", "encounter number", "person id", "subject id", "mrn")
_BARE_IDS = ("id number", "barcode", "attendee", "patient", "ticket", "number", "no", "s/n", "card")
_DATES = ("scan date", "visit date", "date of visit", "date seen", "date of attendance", "attendance date")


def _optional(name: str, *aliases: str) -> Column:
    return Column(name, aliases, required=False)


def _extra(name: str, *aliases: str) -> Column:
    """A column that few files have, and whose name is close to other things."""
    return Column(name, aliases, required=False, misspelling_checked=False)


_SHARED = (
    _optional("clinic", "clinic name", "facility", "facility name", "hospital", "hospital name"),
    _optional("date", "dates", *_DATES, "arrival date", "date of arrival", "service date", "date of service"),
    _optional("age", "age years", "age in years", "age group", "age band", "age range", "patient age"),
    _optional("child", "is child", "under 16"),
    _optional("sex", "gender", "m/f", "patient sex", "patient gender"),
    _optional("visit_reason", "reason", "reason for visit", "visit type"),
    _optional("accompanies", "accompanying", "companion of", "came with"),
    _optional("arrived_early", "there at start", "present at start"),
    _optional("left_late", "there at end", "present at end"),
)

_SCAN_TIMES = ("scan time", "timestamp", "date time", "scanned at", "time of scan", "time timestamp")
_EVENT_TIMES = ("event time", "start timestamp", "start time", "start ts", "start", "complete timestamp")
_PLACES = ("place", "station", "scan point", "scanner", "room", "point", "where")
_EVENTS = ("activity", "event", "scan", "step", "task", "queue")
_KINDS = (*(f"{event} {noun}" for noun in ("name", "type", "description") for event in _EVENTS), "queue")
_STARTED = ("{} start", "{} start time", "started at", "start date time", "occurred at", "recorded at")
_ENDED = ("{} end", "{} end time", "ended at", "end date time", "finished at", "completed at")


def _of_events(forms: Iterable[str]) -> list[str]:
    return [form.format(event) for form in forms for event in _EVENTS]


SCAN_COLUMNS = (
    Column("id", (*_VISITS, *_IDS, *_BARE_IDS, *_PEOPLE)),
    Column("time", (*_SCAN_TIMES, *_EVENT_TIMES, *_of_events(_TIMES[1:]), *_of_events(_STARTED))),
    Column(
        "location",
        (
            "activity",
            "activity name",
            "event",
            "event name",
            "concept name",
            *_PLACES,
            "step",
            "stage",
            *_KINDS,
        ),
    ),
    _extra(
        "end",
        "end time",
        "end timestamp",
        "complete timestamp",
        "complete ts",
        "finish time",
        *_of_events(_ENDED),
    ),
    _extra("status", "lifecycle transition", "lifecycle", "transition", "state", *_of_events(("{} status",))),
    *_SHARED,
)


def attendee_columns(named_stages: Iterable[str] = ()) -> list[Column]:
    """With columns for any further stages that the clinic has named."""
    others = list(dict.fromkeys([*OTHER_STAGES, *named_stages]))
    units = ("minutes", "min", "mins")
    waits = product(("total wait time", "wait time", "waiting time", "wait"), units)
    visits = product(("visit length", "length of stay", "length of visit", "time in clinic"), units)
    return [
        _optional("id", *_IDS, *_VISITS, *_BARE_IDS, *_PEOPLE),
        *(_extra(name, *_time_headings(name)) for name in reversed(others)),
        *(_optional(name, *_time_headings(name)) for name in ("arrival", *STAGES, "leave")),
        _extra("consultation_end", *_headings(_WORDS["consultation"], _ENDS), *_out_of("consultation")),
        _extra("wait_minutes", *map(" ".join, waits)),
        _extra("visit_minutes", *map(" ".join, visits)),
        *(_optional(f"{stage}_place", *_place_headings(stage)) for stage in STAGES),
        *(_extra(f"{stage}_place", *_place_headings(stage)) for stage in others),
        _optional("place", "waiting place", "waiting area", "waiting room", "room", "location"),
        _optional("consultation_room", "consulting room"),
        _optional("imputation"),
        *_SHARED,
    ]


def _time_headings(name: str) -> list[str]:
    words = (name, *_WORDS.get(name, ()))
    if name in ("arrival", "leave"):
        return _headings(words, ("{}", "patient {}"))
    return [*_headings(words, _STARTS), *(f"{word} time in" for word in words)]


def _out_of(stage: str) -> list[str]:
    return [f"{word} time out" for word in _WORDS[stage]]


def _headings(words: Iterable[str], moments: Iterable[str]) -> list[str]:
    return [time.format(moment.format(word)) for word, moment, time in product(words, moments, _TIMES)]


def _place_headings(stage: str) -> list[str]:
    nouns = ("room", "area", "location", "waiting place", "waiting area", "waiting room")
    return [f"{stage} {noun}" for noun in nouns if f"{stage} {noun}" != "consultation room"]
