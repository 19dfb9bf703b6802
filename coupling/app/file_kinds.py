"""A first guess at what a dropped file is. The user can say otherwise."""

import re
from pathlib import Path

from clinicflow.errors import InputError
from clinicflow.names import fold
from clinicflow.records.days import columns_of
from clinicflow.records.site import Site
from clinicflow.tables import TableOptions, preview_table
from clinicflow.ventilation import layout
from coupling.inputs.district import is_district
from coupling.inputs.facility_lists.headings import COLUMNS as FACILITY_COLUMNS
from coupling.inputs.facility_lists.lists import read_list
from coupling.inputs.toml_file import read_toml

_OF_A_VISIT = {"arrival", "consultation", "leave"}
_OF_A_FACILITY = {"latitude", "attendees"}
_OF_AN_EXPORT = re.compile(
    "^organisationunit|^orgunit|^parentkey$|^parentindex$|instanceid$|^submission(date|time)$"
)
_CLOCK_TIME = re.compile(r"\d:\d\d")
_LOWEST_PPM, _HIGHEST_PPM = 350, 6000


def kind_of(path: Path, options: TableOptions) -> str:
    if path.suffix.casefold() == ".toml":
        return "calibration" if "fitted" in read_toml(path) else "scenario"
    if path.suffix.casefold() == ".zip":
        return "list"
    if is_district(path):
        return "district"
    headings, of_a_log, rows = preview_table(path, layout.COLUMNS, options)
    if "co2" in of_a_log and layout.NAMES_CO2.search(fold(headings[of_a_log["co2"]])):
        return "co2"
    matched = preview_table(path, columns_of(path, Site(), options), options).columns.keys()
    is_register = bool(matched & _OF_A_VISIT) or {"time", "location"} <= matched
    timed = [column for column in zip(*rows, strict=False) if any(map(_CLOCK_TIME.search, column))]
    if _is_a_list(path, options, could_be_register=is_register or bool(timed)):
        return "list"
    # A register has several times in a row, and a log has one, beside figures that could be CO2.
    has_levels = any(all(map(_could_be_ppm, column)) for column in zip(*rows, strict=False))
    return "co2" if "co2" in of_a_log or (not is_register and len(timed) < 2 and has_levels) else "register"


def _could_be_ppm(cell: str) -> bool:
    number = re.fullmatch(r"\s*(\d+)(?:[.,]\d+)?\s*", cell)
    return bool(number and _LOWEST_PPM <= int(number[1]) <= _HIGHEST_PPM)


def _is_a_list(path: Path, options: TableOptions, could_be_register: bool) -> bool:
    """A register may name its clinic, and any table of names would read as a list of facilities."""
    headings, matched, _ = preview_table(path, FACILITY_COLUMNS, options)
    is_export = any(_OF_AN_EXPORT.search(fold(heading)) for heading in headings)
    if is_export or ("facility" in matched and matched.keys() & _OF_A_FACILITY):
        return True
    try:
        return not could_be_register and bool(read_list(path, options, ())[0])
    except InputError:
        return not could_be_register and "facility" in matched
