"""A draft as a district workbook that opens again."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from clinicflow.errors import InputError
from coupling.app.drafts import as_written
from coupling.app.opening import opened_district
from coupling.inputs import district_layout as layout
from coupling.inputs.district_layout import Entry
from coupling.inputs.district_template import district_workbook
from coupling.wording.labels import key_in_words, measure_label

_TOP_OF = {name: top for top, name in layout.TOPS_OF_RANGES.items()}
_OF_THE_PLACE = {".".join(entry.key) for entry in layout.SETTINGS}
_SHEET_OF_MEASURES = layout.COST_COLUMNS[1:]

Table = dict[str, Any]


def workbook_of(draft: Mapping[str, Any], scratch: Path) -> tuple[bytes, list[str]]:
    """With what the workbook can't hold, in words. That is found by opening it again."""
    content = _comparable(draft)
    workbook = _written(_comparable(draft))
    (path := scratch / "written.xlsx").write_bytes(workbook)
    try:
        reopened = _comparable(opened_district(path, spell_out=False)["draft"])
    finally:
        path.unlink()
    clinics = zip(content.pop("clinics"), reopened["clinics"], strict=True)
    pairs = [("", content, reopened), *((f" of {one['name']}", one, other) for one, other in clinics)]
    words = {"tables": "the way of reading the register", "costs": "the budget"}
    return workbook, [
        (words.get(key) or key_in_words(key)) + whose
        for whose, before, after in pairs
        for key in before
        if before[key] != after.get(key, [])
    ]


def _comparable(draft: Mapping[str, Any]) -> Table:
    """Without the differences of spelling that a workbook makes."""
    content = as_written(draft, with_measures=True)
    if not content.get("clinics"):
        raise InputError("A workbook lists your own clinics, and this scenario has none.")
    prices = content.get("costs", {}).get("measures", {})
    for name in [name for name, cost in prices.items() if not cost.keys() & {"yearly", "capital", "plus"}]:
        del prices[name]
    return _tidied(content)


def _tidied(value: Any) -> Any:
    """With no empty table, and no more digits than a cell holds."""
    if isinstance(value, float):
        return float(f"{value:.14g}")
    if isinstance(value, dict):
        inner = {key: _tidied(one) for key, one in value.items()}
        return {key: one for key, one in inner.items() if one != {}}
    return list(map(_tidied, value)) if isinstance(value, list) else value


def _written(content: Table) -> bytes:
    """Each sheet takes its values out of `content`, and the Place sheet gets the rest by dotted name."""
    clinics, rooms, openings, rest = [], [], [], Table()
    for clinic in content.pop("clinics"):
        name = clinic.pop("name")
        clinics.append({"clinic": name, **_taken(clinic, layout.CLINIC_COLUMNS[1:])})
        for room in clinic.pop("rooms", ()):
            where = {"clinic": name, "room": room.pop("name")}
            rooms.append(where | _taken(room, layout.ROOM_COLUMNS[2:]))
            listed = room.pop("openings", None)
            openings += [
                where | one for one in ([{"type": layout.NO_OPENINGS}] if listed == [] else listed or ())
            ]
            rest |= _dotted(room, f"clinics.{name}.rooms.{where['room']}.")
        rest |= _dotted(clinic, f"clinics.{name}.")
    costs = list(_of_measures(content))
    if not any(row.keys() & {"yearly", "capital"} for row in costs):
        content.pop("costs", None)  # a workbook refuses a budget with no costs
    if set(map(measure_label, content["measures"])) == {row["measure"] for row in costs}:
        del content["measures"]
    del content["format_version"]
    settings = _taken(content, layout.SETTINGS)
    others = {key: value for key, value in _dotted(content).items() if key not in _OF_THE_PLACE}
    return district_workbook(settings | others | rest, clinics, rooms, costs, openings)


def _of_measures(content: Table) -> Iterator[Table]:
    prices = content.get("costs", {}).pop("measures", {})
    delivery = content.get("delivery", {}).get("measures", {})
    for name in dict.fromkeys([*content["measures"], *prices]):
        cost, label = prices.get(name, {}), {"measure": measure_label(name)}
        lines = [line for line in (cost, *cost.pop("plus", ())) if line.keys() & {"yearly", "capital"}]
        first, *more = [_taken(line, _SHEET_OF_MEASURES) for line in lines] or [{}]
        yield label | first | _taken(delivery.get(name, {}), layout.DELIVERY_COLUMNS)
        yield from (label | line for line in more)


def _taken(table: Table, entries: Sequence[Entry]) -> Table:
    """By column, the values that fit in one."""
    row = {}
    for entry in entries:
        *under, key = entry.key
        holder = table
        for step in under:
            holder = holder.get(step, {})
        if (value := holder.get(key)) is None:
            continue
        if isinstance(value, list) and entry.name in _TOP_OF:
            row[entry.name], row[_TOP_OF[entry.name]] = holder.pop(key)
        elif not isinstance(value, list) or (value and entry.kind == "list"):
            row[entry.name] = holder.pop(key)
    return row


def _dotted(table: Table, start: str = "") -> Table:
    found: Table = {}
    for key, value in table.items():
        if "." not in key:  # a heading with a dot in it can't be told from a path
            found |= _dotted(value, f"{start}{key}.") if isinstance(value, dict) else {start + key: value}
    return found
