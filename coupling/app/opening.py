"""A scenario file or a district workbook, as a draft for the page."""

from functools import reduce
from operator import getitem
from pathlib import Path
from typing import Any

from clinicflow.clinic import Clinic
from clinicflow.errors import InputError
from coupling.app.drafts import checked_but_for_files, file_names
from coupling.inputs.district import read_district
from coupling.inputs.toml_file import read_toml
from coupling.storage.files import plain_data


def opened_scenario(path: Path) -> dict[str, Any]:
    content = plain_data(read_toml(path))
    if "format_version" not in content:
        raise InputError(f"{path} is not a scenario: its first line should be format_version = 1")
    return _as_draft(content, path, True)


def opened_district(path: Path, spell_out: bool = True) -> dict[str, Any]:
    return read_district(
        path, lambda content: _as_draft({"format_version": 1, **plain_data(content)}, path, spell_out)
    )


def _as_draft(content: dict[str, Any], path: Path, spell_out: bool) -> dict[str, Any]:
    """With each value as the scenario understood it, since a file can spell one in many ways."""
    scenario = checked_but_for_files(content, path.name)
    draft = plain_data(scenario.model_dump(exclude_unset=True))
    needed = file_names(content)
    for key, name in needed.items():
        reduce(getitem, key[:-1], draft)[key[-1]] = name
    draft["name"] = scenario.name or path.stem[:100]
    if spell_out and [clinic.name for clinic in scenario.clinics] == [draft["name"]]:
        del draft["name"]  # so that the title follows the clinic's name
    for written, entry in zip(draft.get("clinics", ()), scenario.clinics, strict=True):
        written.setdefault("rooms", [])
        if spell_out and entry.description:
            _spell_out_pathway(written, entry.as_clinic(description=entry.description))
    return {"draft": draft, "files_needed": sorted(set(needed.values()))}


def _spell_out_pathway(written: dict[str, Any], clinic: Clinic) -> None:
    """The form has one way to say who waits where: every stage listed, and a tick in each room."""
    if clinic.stages or len(clinic.pathway) != 3:
        written["stages"] = [
            plain_data(stage.model_dump(exclude_unset=True, exclude={"rooms"})) for stage in clinic.pathway
        ]
    for as_written, room in zip(written["rooms"], clinic.rooms if clinic.surveyed else (), strict=True):
        if "stages" in written or "waiting_for" in as_written:
            as_written["waiting_for"] = [
                stage.name for stage in clinic.pathway if room in clinic.rooms_for(stage)
            ]
