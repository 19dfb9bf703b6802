"""A district workbook from the tables that a district already has."""

from collections.abc import Sequence
from contextvars import Context
from pathlib import Path
from typing import Any

import pandas as pd

from clinicflow.errors import InputError, Message
from clinicflow.tables import TableOptions
from coupling.inputs.district_template import district_workbook
from coupling.inputs.facility_lists.facility import (
    ASSUMED,
    CHECK,
    LEFT_OUT,
    READ,
    WORKING,
    Note,
    count_of_facilities,
)
from coupling.inputs.facility_lists.gathering import District, gather
from coupling.inputs.scenario import load_scenario
from coupling.storage.files import write_atomically
from coupling.storage.results import Results
from coupling.workflows.init import starter_costs, starter_settings

_ORDER = (READ, ASSUMED, LEFT_OUT, CHECK, WORKING)


def init_district(
    path: str | Path,
    sources: Sequence[str | Path] | str | Path,
    *,
    visits: Sequence[str] | str = (),
    areas: Sequence[str] | str = (),
    tables: TableOptions | None = None,
) -> Results:
    """Write a new district workbook from DHIS2 exports, master lists, field returns and an earlier workbook.

    `visits` names the indicators to add up, where they can't be detected. `areas` keeps their facilities.

    Tables: clinics, as on that sheet, and notes on what was read, assumed and left out.
    """
    path = Path(path)
    if path.suffix.lower() != ".xlsx":
        raise InputError(f"tables make a workbook, which is written as .xlsx: {path.with_suffix('.xlsx')}")
    if path.exists():
        raise InputError(f"{path} is already there, and was left alone. Give another name.")
    files = [Path(one) for one in _several(sources)]
    district = gather(files, path.parent, tables or TableOptions(), _several(visits), _several(areas))
    settings, about_the_place = _settings(district)
    facilities = district.facilities
    unseen = sum(not one.rooms for one in facilities)
    text = f"The rooms of {count_of_facilities(unseen)} are unknown. Results mark them as not surveyed."
    found = [*district.notes, *about_the_place, *[Note(ASSUMED, "", text)] * bool(unseen)]
    notes = [
        note._asdict() for note in sorted(dict.fromkeys(found), key=lambda note: _ORDER.index(note.kind))
    ]
    clinics = [{"clinic": one.name, **one.cells} for one in facilities]
    rooms, openings = (
        [row | {"clinic": one.name} for one in facilities for row in getattr(one, sheet)]
        for sheet in ("rooms", "openings")
    )
    costs = district.earlier.costs if district.earlier else starter_costs()
    write_atomically(path, district_workbook(settings, clinics, rooms, costs, openings, notes))
    try:
        Context().run(load_scenario, path)  # apart, or it would be listed among the tables that were read
    except InputError as error:  # what an earlier workbook had wrong, or now contradicts
        text = "{} was written, but needs correcting before it will run.\n{}"
        raise InputError(Message(text, path, error), problems=error.problems) from None
    summary = {"scenario": str(path), "facilities": len(facilities), "surveyed": len(facilities) - unseen}
    made = {
        "clinics": pd.DataFrame(clinics),
        "notes": pd.DataFrame(notes, columns=Note._fields, dtype=object),
    }
    return Results("init", made, {"sources": [file.name for file in files]}, summary=summary)


def _several(given: Any) -> list[Any]:
    return [given] if isinstance(given, str | Path) else list(given)


def _settings(district: District) -> tuple[dict[str, Any], list[Note]]:
    """An earlier workbook's are kept as they are, so that its results can be compared with the new one's."""
    if district.earlier:
        return district.earlier.settings, []
    notes = [Note(ASSUMED, "", "The budget and the costs are illustrative: replace them with your own.")]
    if not district.country:
        text = (
            "No country with a fit is named, so TB and HIV are as in rural KwaZulu-Natal. Set yours on "
            "the Place sheet."
        )
        return starter_settings(), [*notes, Note(ASSUMED, "", text)]
    notes.append(Note(READ, "", f"The country is {district.country}."))
    return starter_settings() | {"country": district.country}, notes
