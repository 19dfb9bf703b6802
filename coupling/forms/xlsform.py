"""The field form as an XLSForm, with the facilities as choices."""

import hashlib
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from coupling.inputs.clinic_entry import ClinicEntry
from coupling.inputs.district_layout import NO_OPENINGS
from coupling.inputs.facility_lists import questions
from coupling.inputs.facility_lists.facility import id_key
from coupling.inputs.facility_lists.questions import Question
from coupling.storage.spreadsheet import workbook_bytes

_COLUMNS = [
    "type",
    "name",
    "label",
    "hint",
    "required",
    "constraint",
    "constraint_message",
    "relevant",
    "appearance",
]
_FORM_ID = "clinicflow_visit"


def xlsform(title: str, clinics: Sequence[ClinicEntry]) -> bytes:
    choices = [(name, one, one.capitalize()) for name, own in questions.CHOICES.items() for one in own]
    choices += [
        ("facility", value, _plain(one.name)) for value, one in zip(_values(clinics), clinics, strict=True)
    ]
    survey = pd.DataFrame(_survey(), columns=_COLUMNS)
    # A server takes a changed form only under a new version.
    version = hashlib.sha256(repr((choices, survey.to_dict())).encode()).hexdigest()[:10]
    settings = {
        "form_title": _plain(f"Waiting areas: {title}"),
        "form_id": _FORM_ID,
        "version": f"v{version}",
    }
    sheets = {
        "survey": survey,
        "choices": pd.DataFrame(choices, columns=["list_name", "name", "label"]),
        "settings": pd.DataFrame([settings]),
    }
    return workbook_bytes(sheets, unfiltered=sheets)


def _plain(text: str) -> str:
    """${name} would stand for an answer."""
    return text.replace("${", "$ {")


def _values(clinics: Sequence[ClinicEntry]) -> Iterator[str]:
    """What an export has for each facility: its code if that is its own, or else its name."""
    codes, taken = Counter(id_key(one.code or "") for one in clinics), Counter[str]()
    for one in clinics:
        has_code = one.code and id_key(one.code) and codes[id_key(one.code)] == 1
        value = re.sub(r"\W+", "_", one.code if has_code and one.code else one.name)
        taken[value] += 1
        yield value + "_" * (taken[value] - 1)


def _survey() -> Iterator[dict[str, Any]]:
    yield _row(questions.FACILITY) | {"appearance": "minimal"}
    yield from map(_row, (questions.POSITION, *questions.ABOUT_THE_DAY))
    yield {"type": "begin_group", "name": "in_place", "label": "In place today", "appearance": "field-list"}
    yield from map(_row, questions.IN_PLACE.values())
    yield {"type": "end_group"}
    yield {"type": "begin_repeat", "name": "rooms", "label": "Area where people wait"}
    yield from map(_row, questions.OF_A_ROOM)
    label = "Window, door or vent to the open air"
    yield {"type": "begin_repeat", "name": "openings", "label": label, "relevant": "${outdoor} != 'yes'"}
    kind, *others = questions.OF_AN_OPENING
    yield _row(kind)
    yield from (_row(one) | {"relevant": f"${{{kind.name}}} != '{NO_OPENINGS}'"} for one in others)
    yield from [{"type": "end_repeat"}] * 2
    label = f"Timed visit: {questions.VISITS_TIMED} in all, with times only"
    yield {"type": "begin_repeat", "name": "visits", "label": label, "appearance": "field-list"}
    arrived, left = questions.OF_A_VISIT
    later = f"decimal-time(.) > decimal-time(${{{arrived.name}}})"
    yield _row(arrived)
    yield _row(left) | {"constraint": later, "constraint_message": "Leaving comes after arriving"}
    yield {"type": "end_repeat"}


def _row(question: Question) -> dict[str, Any]:
    row = {name: getattr(question, name) or None for name in ("type", "name", "label", "hint")}
    if question.limits:
        low, high = question.limits
        row |= {
            "constraint": f". >= {low} and . <= {high}",
            "constraint_message": f"From {low:,} to {high:,}",
        }
    return row | {"required": "yes" if question.required else None}
