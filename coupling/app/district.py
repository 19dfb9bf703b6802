"""A district: its row for each clinic, its making from facility lists, and its workbook."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from pydantic import BaseModel, ConfigDict

from clinicflow.tables import TableOptions
from coupling.app.district_workbook import workbook_of
from coupling.app.opening import opened_district
from coupling.economics.plan_tables import NO_PACKAGE
from coupling.storage.results import Results
from coupling.workflows.facilities import init_district

_COLUMNS = {
    "clinic_risk": {"infections_per_year": "infections"},
    "plan": {"package": "package", "cash": "cash", "cases_averted": "cases"},
    "visit_order": {"rank": "visit"},
    "measurements": {"what_to_measure": "to_measure"},  # a clinic's most useful comes first
}


class ListChoices(BaseModel):
    """What the user has said about the lists."""

    model_config = ConfigDict(extra="forbid")

    tables: TableOptions = TableOptions()
    visits: tuple[str, ...] = ()
    areas: tuple[str, ...] = ()


def clinic_rows(results: Results) -> list[dict[str, Any]]:
    """A row lacks the columns of any table that the run did not make."""
    table = results["clinic_risk"][["clinic"]]
    for name, columns in _COLUMNS.items():
        if name in results.tables:
            own = (
                results[name]
                .drop_duplicates("clinic")
                .set_index("clinic")[list(columns)]
                .rename(columns=columns)
            )
            table = table.join(own, on="clinic")
    return table.replace({"package": {NO_PACKAGE: ""}}).to_dict("records")


def from_lists(
    paths: Sequence[Path], chosen: ListChoices, earlier: Mapping[str, Any] | None, scratch: Path
) -> dict[str, Any]:
    """A draft, and the notes on how it was made. `earlier` is a draft that the lists add to."""
    with TemporaryDirectory(dir=scratch) as folder:
        made, sources, lost = Path(folder) / "district.xlsx", list(paths), list[str]()
        if earlier:
            content, lost = workbook_of(earlier, Path(folder))
            sources.append(Path(folder) / "your district.xlsx")
            sources[-1].write_bytes(content)
        results = init_district(made, sources, visits=chosen.visits, areas=chosen.areas, tables=chosen.tables)
        notes = results["notes"].to_dict("records")
        return opened_district(made) | {"notes": notes, "not_kept": lost}
