"""From the names of places in records to the clinic's rooms, and to what each scan point is."""

import re
import unicodedata

from clinicflow.day import OUTSIDE
from clinicflow.errors import InputError, Phrase
from clinicflow.limits import MAX_ROOMS
from clinicflow.names import fold, suggest
from clinicflow.records.headings import OTHER_STAGES
from clinicflow.records.phases import phase_named_in
from clinicflow.records.site import Site

# The first match wins, so "Files queue" is a waiting area and "Consulting room door" is not an entrance.
_ROLE_OF_WORDS: tuple[tuple[str, str], ...] = (
    (
        "outside",
        r"^(outside|outdoors?|open air|(court ?)?yard|garden|car ?park)( (waiting|area|queue|bench\w*))*$",
    ),
    ("waiting", r"\b(wait\w*|queues?)\b"),
    ("consultation", r"\b(consult\w*|cons|doctor|dr)\b"),
    ("vitals", r"\b(vitals?|triage|observations?)\b"),
    ("files", r"\b(files?|filing|reception|registry|registration)\b"),
    *(
        (stage, rf"\b({'|'.join((stage.replace('-', ' ?'), *words))})\b")
        for stage, words in OTHER_STAGES.items()
    ),
    ("other", r"\btoilets?\b"),
    ("entrance", r"\b(entrance|entry|gates?)\b|^((main|front|back|side) )?door$"),
    ("entrance", r"\b(arriv\w+|enter\w*|(check|sign)(ed)? ?in)\b"),
    (
        "exit",
        r"\b(exit\w*|depart(s|ed|ure)?|leaves?|left|discharged?|release|(check|sign)(ed)? ?out)\b",
    ),
    ("waiting", r"\b(hall|corridor|passage|verandah?|foyer|lobby|tent)\b"),
    ("consultation", r"\b(exam|examination|treatment|clinician|physician|provider|seen)\b"),
)


class PlaceNames:
    """Knows a clinic's places whatever their case or spacing. Methods raise ValueError with the reason."""

    def __init__(self, site: Site) -> None:
        rooms, settings = site.rooms, site.settings
        self._stages = {place_key(stage): stage for stage in site.further_stages}
        self._rooms = {place_key(room.name): room.name for room in rooms}
        self._exact = {room.name for room in rooms}
        self._roles: dict[str, str] = {
            place_key(room): "consultation"
            for stream in settings.streams.values()
            for room in stream.consultation_rooms
        }
        self._roles |= {place_key(name): role for name, role in settings.places.items()}
        self._first_spelling: dict[str, str] = {}

    def waiting_place(self, name: str) -> str:
        """The room's own name or OUTSIDE. With no rooms to check against, any name will do."""
        if name in self._exact:
            return name
        if place_key(name) in self._rooms:
            return self._rooms[place_key(name)]
        if self._role(name) == "outside":
            return OUTSIDE
        if self._rooms:
            raise ValueError(
                f"is not one of the clinic's rooms: {suggest(name, [*self._rooms.values(), OUTSIDE])}"
            )
        if place_key(name) not in self._first_spelling and len(self._first_spelling) == MAX_ROOMS:
            raise ValueError(f"is one more waiting place than the limit of {MAX_ROOMS}")
        return self._first_spelling.setdefault(place_key(name), name)

    def role(self, name: str) -> str:
        role = self._role(name)
        if role is None:
            advice = Phrase(
                ": add it as a room, or give its role in `places` (in a scenario, under "
                "[clinics.imputation.places]), where the role is entrance, exit, "
                "files, vitals, consultation, pharmacy, laboratory, waiting, outside or other",
                kind="places_advice",
            )
            unknown = "is a place or activity whose name doesn't say what it is"
            raise InputError.of("{}{}", unknown, advice, kind="unknown_place", cell=name)
        return role

    def phase(self, name: str) -> str | None:
        """What a name whose role was guessed says of the service, as in "Doctor assigned"."""
        return None if place_key(name) in (*self._roles, *self._stages) else phase_named_in(_words(name))

    def _role(self, name: str) -> str | None:
        key = place_key(name)
        if key in self._roles:
            return self._roles[key]
        if key in self._rooms:
            return "waiting"
        if key in self._stages:
            return self._stages[key]
        words = _words(name)
        return next((role for role, pattern in _ROLE_OF_WORDS if re.search(pattern, words)), None)


def _words(name: str) -> str:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", name))
    return " ".join(re.findall(r"[a-z]+", spaced.lower()))


def place_key(name: str) -> str:
    return fold(name) or name
