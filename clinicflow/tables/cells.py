"""Text, names and numbers as people type them. Parsers raise ValueError with the reason in plain words."""

import math
import re
import unicodedata
from collections.abc import Iterable

from clinicflow.errors import InputError, Phrase
from clinicflow.tables.options import how_to_set

MISSING = frozenset({"", "na", "n/a", "n.a.", "#n/a", "nan", "nat", "<na>", "null", ".", "-", "--", "?"}) | {
    "\N{EN DASH}",
    "\N{EM DASH}",
    "missing",
    "unknown",
}

UNCALCULATED = "#UNCALCULATED"
"""Stands in a workbook's cell whose formula has no result, which matters only if the cell is read."""
NO_RESULT = "is a formula with no stored result. Open the workbook in a spreadsheet program and save it again"

_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f-\x9f\u200b\u200e\u200f\u202a-\u202e]")
_PLAIN_NUMBER = re.compile(r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_EITHER_MARK = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(?:[, '’]\d{3})+(?:\.\d*)?"),  # noqa: RUF001
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(?:[. '’]\d{3})+(?:,\d*)?"),  # noqa: RUF001
}


class StoredNumber(str):
    """A workbook's numeric cell, whose point is a decimal point whatever the user's locale."""


def clean(cell: str) -> str:
    """What the user sees in the cell: no control codes, single spaces, composed accents."""
    if not (cell.isascii() and cell.isprintable()):
        cell = unicodedata.normalize("NFC", _INVISIBLE.sub("", cell))
    cell = " ".join(cell.split())
    # Spreadsheet-safe files, ours among them, guard text that looks like a formula with an apostrophe.
    return cell[1:] if cell.startswith(("'=", "'+", "'-", "'@")) else cell


def parse_number(cell: str, decimal_mark: str | None = None) -> float:
    """Read 1234.5, 1 234,5, 1.2e3 or 12%. Only the likes of 1,234 need `decimal_mark`."""
    text = unicodedata.normalize("NFKC", cell).replace("\N{MINUS SIGN}", "-")
    scale = 100 if text.endswith("%") else 1
    text = text.removesuffix("%").strip()
    readings = {mark: value for mark in ".," if (value := _read_with_mark(text, mark)) is not None}
    if not readings:
        raise ValueError("is not a number")
    if decimal_mark is None and len(set(readings.values())) > 1:
        low, high = sorted(readings.values(), key=abs)
        advice = how_to_set("decimal_mark", "comma" if "," in text else "point")
        advice = Phrase(" or, if {:g}, {}", low, advice, kind="decimal_mark_advice")
        raise InputError.of("could be {:g} or {:g}: remove thousands separators{}", low, high, advice)
    value = readings.get(decimal_mark or "", next(iter(readings.values())))
    if not math.isfinite(value):
        raise ValueError("is too large a number")
    return value / scale


def decimal_mark_shown(cells: Iterable[str]) -> str | None:
    """The one decimal mark that these cells reveal, if they agree on one."""
    marks = set()
    for cell in cells:
        if ("," in cell or "." in cell) and not isinstance(cell, StoredNumber):
            possible = [mark for mark in ".," if _read_with_mark(clean(cell), mark) is not None]
            if len(possible) == 1:
                marks.add(possible[0])
    return marks.pop() if len(marks) == 1 else None


def needs_decimal_mark(cell: str) -> bool:
    return bool(_EITHER_MARK.fullmatch(unicodedata.normalize("NFKC", cell).removesuffix("%").strip()))


def thousands_reading(cell: str) -> str:
    """The decimal mark under which the likes of 1,706 or 1.706 are thousands."""
    return "." if "," in cell else ","


def without_unit(cell: str, unit: str) -> str:
    """People type the column's own unit after a number. `unit` is a pattern of its spellings."""
    number = re.fullmatch(rf"(.*\d) ?(?:{unit})\.?", unicodedata.normalize("NFKC", cell), re.IGNORECASE)
    return number[1] if number else cell


def _read_with_mark(text: str, mark: str) -> float | None:
    if _GROUPED[mark].fullmatch(text):
        text = "".join(character for character in text if character.isdigit() or character in f"+-{mark}")
    elif ("," if mark == "." else ".") in text:
        return None
    text = text.replace(",", ".")
    return float(text) if _PLAIN_NUMBER.fullmatch(text) else None
