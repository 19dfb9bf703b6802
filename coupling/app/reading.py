"""What an uploaded file is, how it was read, and what it can add to the draft."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import BaseModel, ConfigDict

from clinicflow.day import OUTSIDE
from clinicflow.errors import InputError, Problem, message_of, reworded
from clinicflow.records.days import columns_of
from clinicflow.records.site import Site
from clinicflow.tables import Column, TableOptions, accounts, preview_table
from clinicflow.ventilation import layout
from coupling.app.file_kinds import kind_of
from coupling.app.jobs import collected_warnings
from coupling.app.opening import opened_district, opened_scenario
from coupling.inputs.error_messages import validated
from coupling.inputs.facility_lists.headings import COLUMNS as FACILITY_COLUMNS
from coupling.inputs.scenario import Scenario
from coupling.wording.ventilation import rate_in_words
from coupling.workflows.impute import run_imputation
from coupling.workflows.ventilation import run_ventilation

_ROWS_SHOWN, _COLUMNS_SHOWN, _POINTS_DRAWN = 4, 60, 600
_WORDS_ASKED = 60


class Choices(BaseModel):
    """What the user has said about a file."""

    model_config = ConfigDict(extra="forbid")

    kind: str | None = None
    tables: TableOptions = TableOptions()
    imputation: dict[str, Any] = {}
    volume_m3: float | None = None
    outdoor_ppm: float | None = None
    hours: str | None = None
    sensor: str | None = None
    empty: bool = False
    time_zone: str | None = None


def read_file(path: Path, choices: Mapping[str, Any]) -> dict[str, Any]:
    """A file that can't be used still gets its preview, from which to put things right."""
    chosen = validated(Choices, choices, path.name)
    found: dict[str, Any] = {"kind": chosen.kind}
    with collected_warnings() as warnings, accounts() as read:
        try:
            found["kind"] = chosen.kind if chosen.kind in _READERS else kind_of(path, chosen.tables)
            _READERS[found["kind"]](path, chosen, found)
        except InputError as error:
            found |= {
                "error": str(error),
                "problem": Problem(message_of(error)),
                "has_bad_rows": any(problem.row for problem in error.problems),
                "unknown_places": [cell for _, cell in _cells_with("unknown_place", error)],
                "unknown_labels": _cells_with("unknown_label", error),
            }
    if read:
        found["account"] = {
            "rows_used": read[-1].rows_used,
            "rows_left_out": len(read[-1].rows_left_out),
            "columns_used": read[-1].columns_used,
            "notes": [reworded(note, {"roles_advice": lambda _: ""}) for note in read[-1].notes],
        }
    warnings = [*found.get("warnings", []), *warnings]
    return found | {"warnings": warnings, "doubts": list(map(Problem, warnings))}


def _cells_with(kind: str, error: InputError) -> list[tuple[str, str]]:
    """The heading and text of each distinct cell with such a problem, for the user to say what it means."""
    found = {(one.column or "", one.values["cell"]) for one in error.problems if one.kind == kind}
    return sorted(found)[:_WORDS_ASKED]


def _preview(path: Path, columns: Sequence[Column], options: TableOptions) -> dict[str, Any]:
    headings, matched, rows = preview_table(path, columns, options)
    return {
        "headings": headings[:_COLUMNS_SHOWN],
        "rows": [list(row[:_COLUMNS_SHOWN]) for row in rows[:_ROWS_SHOWN]],
        "matched": matched,
        "names": [column.name for column in columns],
    }


def _register(path: Path, chosen: Choices, found: dict[str, Any]) -> None:
    found["preview"] = _preview(path, columns_of(path, Site(), chosen.tables), chosen.tables)
    results = run_imputation(Scenario(tables=chosen.tables), chosen.imputation | {"imputations": 1}, path)
    people = results["imputed_attendees"]
    missing = results["missing_times"]
    found["register"] = {
        "clinics": results.summary["clinics"],
        "rooms": _rooms_of(people),
        "rooms_by_clinic": {clinic: _rooms_of(own) for clinic, own in people.groupby("clinic")},
        "share_of_times_known": missing["known"].sum() / missing["attendees"].sum(),
    }


def _rooms_of(people: pd.DataFrame) -> list[str]:
    places = dict.fromkeys(people.filter(regex="_place$").to_numpy().ravel())
    return [place for place in places if place and place != OUTSIDE]


def _co2(path: Path, chosen: Choices, found: dict[str, Any]) -> None:
    found["preview"] = _preview(path, layout.COLUMNS, chosen.tables)
    results = run_ventilation(
        path,
        volume_m3=chosen.volume_m3,
        outdoor_ppm=chosen.outdoor_ppm,
        hours=chosen.hours,
        empty=chosen.empty,
        sensors=[chosen.sensor] if chosen.sensor else [],
        time_zone=chosen.time_zone,
        tables=chosen.tables,
    )
    summary, readings = results.summary, results["ventilation_readings"].dropna()
    found["warnings"] = summary["warnings"]
    found["co2"] = {
        "words": rate_in_words(summary),
        **{key: summary[key] for key in ("method", "room", "only_out_of_hours", "outdoor_ppm")},
        "readings": readings[:: len(readings) // _POINTS_DRAWN + 1].to_dict("list"),
        "fitted": results["ventilation_fit"].to_dict("list"),
    }


def _list(path: Path, chosen: Choices, found: dict[str, Any]) -> None:
    """Lists are read together, when the district is made."""
    with suppress(InputError):  # an archive or a pivot table has no one header to show
        found["preview"] = _preview(path, FACILITY_COLUMNS, chosen.tables)


def _calibration(path: Path, _: Choices, found: dict[str, Any]) -> None:
    validated(Scenario, {"community": {"parameter_file": path}}, path.name)


_READERS: dict[str, Callable[[Path, Choices, dict[str, Any]], None]] = {
    "register": _register,
    "co2": _co2,
    "list": _list,
    "scenario": lambda path, _, found: found.update(opened_scenario(path)),
    "district": lambda path, _, found: found.update(opened_district(path)),
    "calibration": _calibration,
}
