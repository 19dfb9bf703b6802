"""Whether an event is joining a stage's queue, being served there, or the end of that."""

import re
from collections.abc import Sequence

from clinicflow.errors import warn_about
from clinicflow.names import fold, quote
from clinicflow.tables.table import Table

# With the transitions of the XES standard for event logs, and the statuses of FHIR encounters.
_SPELLINGS = {
    "waiting": (
        *("wait", "queue", "queued", "in queue", "joined", "enqueued", "pending", "ready", "on hold"),
        *("schedule", "scheduled", "assign", "assigned", "reassign", "reassigned", "planned", "booked"),
        *("arrived", "checked in", "triaged", "requested", "ordered", "referred", "new", "created"),
    ),
    "started": (
        *("start", "begin", "begun", "in service", "in progress", "serving", "being seen", "called"),
        *("active", "ongoing", "in consultation", "attending", "resume", "resumed", "suspend", "suspended"),
    ),
    "ended": ("end", "complete", "completed", "finish", "finished", "finished service", "done", "served"),
    "skipped": (
        *("cancelled", "canceled", "no show", "withdraw", "withdrawn", "aborted", "ate abort", "pi abort"),
        *("autoskip", "manualskip", "removed", "left without being seen", "lwbs", "did not wait"),
    ),
}
_KNOWN = {fold(word) for phase, words in _SPELLINGS.items() for word in (phase, *words)}
_NAMES_JOINING = re.compile(
    r"\b((re)?assign\w*|allocat\w+|refer\w*|request\w*|order(ed)?|book(ed|ing)|schedul\w+|queued|enqueued?"
    r"|pending|awaiting|(sent|send|added|routed|directed|transfer\w*) to|ready for|cancel\w*)\b"
)
_NAMES_END = re.compile(r"\b(end(s|ed)?|complete[d]?|finish(ed)?|done|out|exit|left|leaves?)\b")


def phase_named_in(words: str) -> str | None:
    """For an activity such as "doctor assigned" or "consultation end"."""
    return "waiting" if _NAMES_JOINING.search(words) else "ended" if _NAMES_END.search(words) else None


def read_phases(
    table: Table, visits: Sequence[object], names: Sequence[str], have_ends: Sequence[bool]
) -> list[str | None]:
    """Each row's phase, by the status column, given each row's visit and the name of its activity."""
    activities = list(zip(visits, names, strict=True))
    if "status" in table and not _holds_phases(table, visits):
        table.use("status", None)
    phases = table.choices("status", _SPELLINGS, missing_ok=True)
    if "queue" in fold(table.heading("location")) and "waiting" not in phases:
        heading = quote(table.heading("location"))
        text = "each time is read as when service began. If it is when they joined the queue in {}, the waits"
        warn_about(table.source, f"{text.format(heading)} are far too short: add a status column.")
    seen: dict[object, set[str]] = {}
    for activity, phase in zip(activities, phases, strict=True):
        seen.setdefault(activity, set()).update([phase] if phase else [])
    # With one row for each activity, "completed" is how it turned out, not what happened at that time.
    are_transitions = any(len(own) > 1 for own in seen.values())
    if not are_transitions and "ended" in phases and not any(have_ends):
        table.note("A completed activity has one time, which is read as its start.")
    return [
        None
        if phase == "ended" and (not are_transitions or (has_end and "started" not in seen[own]))
        else phase
        for phase, own, has_end in zip(phases, activities, have_ends, strict=True)
    ]


def _holds_phases(table: Table, visits: Sequence[object]) -> bool:
    """A column headed Status may be about the person or the whole visit, such as New or Follow-up."""
    if "status" in map(fold, (table.options.columns or {}).values()):
        return True
    cells = list(map(fold, table.cells("status")))
    count = len(set(visits))
    if len(set(zip(visits, cells, strict=True))) == count < len(visits):
        return set(cells) <= set(_SPELLINGS["ended"])
    meanings = map(fold, (table.options.labels or {}).values())
    return not _KNOWN.isdisjoint(cells) or any(meaning in _SPELLINGS for meaning in meanings)
