"""The name,value inputs file of McCreesh et al.'s published clinic model.

An unknown or repeated name is an error.

- `ACH_list` and `room_volume_list` are air changes an hour and cubic metres, for locations 0 to 9.
- `*_scheduling` is 1 for rate-limiting, 2 for own gaps, and 0 for the planned clock time.
- `intervention_reduction_*_time` multiplies a stage's time.
- `number_allowed_*_queue` is how many may wait indoors, where 1000 is no cap.
- `prop_*_infectious` is TB prevalence, and `quanta_rate` is quanta an hour from one person with TB.
- `breath_rate_*` is in cubic metres an hour.
- `mask_reduction_out` and `mask_reduction_in` multiply what a wearer emits and inhales.
- `UVGI_ACH` is extra clearance an hour, and `CCMDD_prop` is the share of ART visits dropped.
- `clinic`, `ACH_number`, `quanta_timestep` and `output_timestep` are optional, and change no result.
"""

import re
from dataclasses import dataclass
from pathlib import Path

from clinicflow.errors import InputError, Message
from clinicflow.names import quote
from clinicflow.tables.cells import parse_number
from clinicflow.tables.options import TableOptions
from clinicflow.tables.reader import read_table

LOCATIONS = 10  # 0 is outside, 1 to 8 are rooms, and 9 is the outdoor queue area
STAGE_PREFIXES = ("files", "vitals", "cons")


@dataclass(frozen=True)
class _Allowed:
    low: float
    high: float
    whole: bool = False


_LISTS = {"ACH_list": _Allowed(0, 10_000), "room_volume_list": _Allowed(0, 1e7)}
_VALUES = {
    **{f"{stage}_scheduling": _Allowed(0, 2, whole=True) for stage in STAGE_PREFIXES},
    **{f"intervention_reduction_{stage}_time": _Allowed(0, 10) for stage in STAGE_PREFIXES},
    **{f"number_allowed_{stage}_queue": _Allowed(0, 1e9, whole=True) for stage in STAGE_PREFIXES},
    "prop_adult_infectious": _Allowed(0, 1),
    "prop_child_infectious": _Allowed(0, 1),
    "quanta_rate": _Allowed(1e-9, 1e5),
    "breath_rate_adult": _Allowed(1e-9, 10),
    "breath_rate_child": _Allowed(1e-9, 10),
    "mask_reduction_out": _Allowed(0, 1),
    "mask_reduction_in": _Allowed(0, 1),
    "UVGI_ACH": _Allowed(0, 10_000),
    "CCMDD_prop": _Allowed(0, 1),
}
# Labels, and the time steps that exact integration has no use for.
_WITHOUT_EFFECT = ("clinic", "ACH_number", "quanta_timestep", "output_timestep")


@dataclass(frozen=True)
class AuthorsInputs:
    clinic: str
    values: dict[str, float]
    air_changes_per_hour: list[float]
    volumes_m3: list[float]
    volumes_row: int


def read_authors_inputs(path: Path, options: TableOptions | None) -> AuthorsInputs:
    values: dict[str, float] = {}
    lists: dict[str, list[float]] = {}
    with read_table(path, ["name", "value"], options, has_header=False) as table:
        names = table.choices(
            "name", {**dict.fromkeys([*_VALUES, *_LISTS, *_WITHOUT_EFFECT], ()), "name": ()}
        )
        cells = table.text("value")
        index_of: dict[str, int] = {}
        for index, (name, cell) in enumerate(zip(names, cells, strict=True)):
            if name is None or cell is None:
                continue
            if index_of.setdefault(name, index) != index:
                table.complain(index, "name", f"{name} is also on row {table.rows[index_of[name]]}: keep one")
            try:
                if name in _LISTS:
                    lists[name] = _by_location(cell, _LISTS[name])
                elif name in _VALUES:
                    values[name] = _number(cell, _VALUES[name], options.decimal_mark if options else None)
            except ValueError as error:
                table.complain(index, "value", Message("{}: {}", name, error))
    if absent := [name for name in (*_LISTS, *_VALUES) if name not in index_of]:
        raise InputError(f"{table.source} has no row for {', '.join(absent)}. Add each as name,value.")
    label = cells[index_of["clinic"]] if "clinic" in index_of else None
    return AuthorsInputs(
        clinic=f"clinic {(label or '').removesuffix('.0')[:80]}".strip(),
        values=values,
        air_changes_per_hour=lists["ACH_list"],
        volumes_m3=lists["room_volume_list"],
        volumes_row=table.rows[index_of["room_volume_list"]],
    )


def _by_location(cell: str, allowed: _Allowed) -> list[float]:
    entries = re.split(r"[,;]? ", cell.strip("[] "))
    if len(entries) != LOCATIONS:
        raise ValueError(
            f"needs {LOCATIONS} numbers between spaces, for locations 0 to 9, not {len(entries)}"
        )
    numbers = []
    for location, entry in enumerate(entries):
        try:
            numbers.append(_number(entry, allowed, None))
        except ValueError as error:
            raise InputError.of("at location {}, {}", location, error) from None
    return numbers


def _number(cell: str, allowed: _Allowed, decimal_mark: str | None) -> float:
    try:
        # The format's own mark is the point; only a spreadsheet's locale turns it into a comma.
        value = parse_number(cell, decimal_mark or (None if "," in cell else "."))
    except ValueError as error:
        raise InputError.of("{} {}", quote(cell), error) from None
    if not allowed.low <= value <= allowed.high or (allowed.whole and not value.is_integer()):
        kind = "a whole number " if allowed.whole else ""
        start = "above 0 and up" if 0 < allowed.low < 1e-6 else f"from {allowed.low:g}"
        raise ValueError(f"{quote(cell)} must be {kind}{start} to {allowed.high:,.0f}")
    return value
