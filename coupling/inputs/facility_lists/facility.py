"""What the tables say of one facility, and the notes that tell the user what was made of them."""

import re
import unicodedata
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

from clinicflow.names import fold
from coupling.inputs.facility_lists.periods import Period

READ, ASSUMED, CHECK, LEFT_OUT, WORKING = "Read", "Assumed", "Check", "Left out", "Working"

_UID = re.compile(r"(?=.*[a-z].*[A-Z]|.*[A-Za-z]\d+[A-Za-z])(?!(?:[A-Z][a-z]{2,})+$)[A-Za-z][A-Za-z\d]{10}")
_SPELLED_OUT = {
    r"h ?c|h centre|health (?:center|ctr)": "health centre",
    r"h ?p": "health post",
    r"disp": "dispensary",
    r"hosp": "hospital",
    r"center": "centre",
    r"saint": "st",
}
_KIND_OF_FACILITY = re.compile(
    r"\b(?:hospital|hopital|dispensa\w+|clini\w+|polyclinic|centr[eo]|post[eo]?|maternity|medical|facility"
    r"|infirmary|chps|chc|cdc|phc[cu]?|chp|mchp|rhc|csi?|cscom|puskesmas"
    r"|hci{1,3}|hciv|s?dh|sch|[cr]?rh|p?gh)\b"
)


class Note(NamedTuple):
    kind: str
    facility: str  # empty if it is about a whole table, or the district
    text: str


class Part(NamedTuple):
    """Which visits a count is of. Parts that are split in the same ways add up; with no split, it is all."""

    splits: tuple[str, ...] = ()
    values: tuple[str, ...] = ()


class Population(NamedTuple):
    people: float
    are_adults: bool


@dataclass(eq=False)
class Facility:
    """`cells`, `rooms` and `openings` are rows of the district workbook, by column."""

    name: str
    source: str  # its file and row
    ids: set[str] = field(default_factory=set)  # codes and DHIS2's ids, as written
    other_names: set[str] = field(default_factory=set)
    areas: dict[str, str] = field(default_factory=dict)  # by kind of area
    cells: dict[str, Any] = field(default_factory=dict)
    rooms: list[dict[str, Any]] = field(default_factory=list)
    openings: list[dict[str, Any]] = field(default_factory=list)
    kind: str = ""  # such as Dispensary
    visits: dict[Part, dict[Period, float]] = field(default_factory=dict)
    population: Population | None = None
    days_a_week: float | None = None
    is_closed: bool = False
    is_in_workbook: bool = False

    @property
    def has_name(self) -> bool:
        return self.name not in self.ids

    @property
    def estimated(self) -> list[str]:
        return self.cells.get("estimated", [])

    def states(self, column: str) -> bool:
        return column in self.cells and column not in self.estimated

    def set(self, column: str, value: Any, *, is_estimate: bool) -> None:
        others = [name for name in self.estimated if name != column]
        self.cells |= {column: value, "estimated": others + [column] * is_estimate}


def is_uid(text: str) -> bool:
    """Whether it looks like one of DHIS2's ids, and not a word of eleven letters."""
    return bool(_UID.fullmatch(text))


def id_key(code: str) -> str:
    """Spreadsheets drop a code's leading zeros."""
    return code if is_uid(code) else fold(code).lstrip("0")


def words_of(text: str) -> str:
    """In lower case, without accents or punctuation."""
    plain = "".join(one for one in unicodedata.normalize("NFKD", text) if not unicodedata.combining(one))
    return " ".join(re.findall(r"[^\W_]+", plain.casefold()))


@lru_cache(maxsize=2**15)
def spelled_out(name: str) -> str:
    # South Africa's DHIS starts every name with its province's two letters.
    words = words_of(re.sub(r"^(?:ec|fs|gp|kz|lp|mp|nc|nw|wc) (?=[A-Z])", "", name))
    for short, full in _SPELLED_OUT.items():
        words = re.sub(rf"\b(?:{short})\b", full, words)
    return words


def sounds_like_a_facility(name: str) -> bool:
    return bool(_KIND_OF_FACILITY.search(spelled_out(name)))


def own_words(name: str) -> set[str]:
    """Those that tell it from other facilities."""
    return set(_KIND_OF_FACILITY.sub("", spelled_out(name)).split()) - {"health", "st"}


def count_of_facilities(count: int) -> str:
    return "1 facility" if count == 1 else f"{count:,} facilities"
