"""What an uploaded file is, how it was read, and what it can add to the draft."""

from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from operator import getitem
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict

from clinicflow.clinic import Clinic
from clinicflow.day import OUTSIDE
from clinicflow.errors import InputError, Problem, message_of, reworded
from clinicflow.records.days import columns_of
from clinicflow.records.site import Site
from clinicflow.tables import Column, TableOptions, accounts, preview_table
from clinicflow.ventilation import layout
from coupling.app.drafts import checked_but_for_files, file_entries
from coupling.app.jobs import collected_warnings
from coupling.app.uploads import plain_name
from coupling.inputs.district import is_district, read_district
from coupling.inputs.error_messages import validated
from coupling.inputs.scenario import Scenario
from coupling.inputs.toml_file import read_toml
from coupling.storage.files import plain_data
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


def read_file(path: Path, choices: Mapping[str, Any]) -> dict[str, Any]:
    """A file that can't be used still gets its preview, from which to put things right."""
    chosen = validated(Choices, choices, path.name)
    found: dict[str, Any] = {"kind": chosen.kind}
    with collected_warnings() as warnings, accounts() as read:
        try:
            found["kind"] = chosen.kind if chosen.kind in _READERS else _kind_of(path, chosen.tables)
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


def _kind_of(path: Path, options: TableOptions) -> str:
    if path.suffix.casefold() == ".toml":
        return "calibration" if "fitted" in read_toml(path) else "scenario"
    if is_district(path):
        return "district"
    return "co2" if "co2" in preview_table(path, layout.COLUMNS, options).columns else "register"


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
    places = dict.fromkeys(people.filter(regex="_place$").to_numpy().ravel())
    missing = results["missing_times"]
    found["register"] = {
        "clinics": results.summary["clinics"],
        "rooms": [place for place in places if place and place != OUTSIDE],
        "share_of_times_known": missing["known"].sum() / missing["attendees"].sum(),
    }


def _co2(path: Path, chosen: Choices, found: dict[str, Any]) -> None:
    found["preview"] = _preview(path, layout.COLUMNS, chosen.tables)
    results = run_ventilation(
        path,
        volume_m3=chosen.volume_m3,
        outdoor_ppm=chosen.outdoor_ppm,
        hours=chosen.hours,
        empty=chosen.empty,
        sensors=[chosen.sensor] if chosen.sensor else [],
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


def _scenario(path: Path, _: Choices, found: dict[str, Any]) -> None:
    draft = plain_data(read_toml(path))
    if "format_version" not in draft:
        raise InputError(f"{path} is not a scenario: its first line should be format_version = 1")
    found |= _as_draft(draft, path)


def _district(path: Path, _: Choices, found: dict[str, Any]) -> None:
    found |= read_district(
        path, lambda content: _as_draft({"format_version": 1, **plain_data(content)}, path)
    )


def _as_draft(content: dict[str, Any], path: Path) -> dict[str, Any]:
    """With each value as the scenario understood it, since a file can spell one in many ways."""
    scenario = checked_but_for_files(content, path.name)
    draft = plain_data(scenario.model_dump(exclude_unset=True))
    needed = {key: plain_name(str(table[str(key[-1])])) for table, key in file_entries(content)}
    for key, name in needed.items():
        reduce(getitem, key[:-1], draft)[key[-1]] = name
    draft["name"] = scenario.name or path.stem[:100]
    if [clinic.name for clinic in scenario.clinics] == [draft["name"]]:
        del draft["name"]  # so that the title follows the clinic's name
    for written, entry in zip(draft.get("clinics", ()), scenario.clinics, strict=True):
        written.setdefault("rooms", [])
        if entry.description:
            _spell_out_pathway(written, entry.as_clinic(description=entry.description))
    return {"draft": draft, "files_needed": sorted(set(needed.values()))}


def _spell_out_pathway(written: dict[str, Any], clinic: Clinic) -> None:
    """The form has one way to say who waits where: every stage listed, and a tick in each room."""
    if clinic.stages or len(clinic.pathway) != 3:
        written["stages"] = [
            stage.model_dump(exclude_defaults=True, exclude={"rooms"}) for stage in clinic.pathway
        ]
    for as_written, room in zip(written["rooms"], clinic.rooms if clinic.surveyed else (), strict=True):
        if "stages" in written or "waiting_for" in as_written:
            as_written["waiting_for"] = [
                stage.name for stage in clinic.pathway if room in clinic.rooms_for(stage)
            ]


def _calibration(path: Path, _: Choices, found: dict[str, Any]) -> None:
    validated(Scenario, {"community": {"parameter_file": path}}, path.name)


_READERS: dict[str, Callable[[Path, Choices, dict[str, Any]], None]] = {
    "register": _register,
    "co2": _co2,
    "scenario": _scenario,
    "district": _district,
    "calibration": _calibration,
}
