"""Which facility a table's row is about, and whether anyone has seen its rooms."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from coupling.inputs.clinic_entry import FACILITY_KEYS

_ONE_ROW_A_CLINIC = ("clinic_risk", "plan")


def with_facilities(tables: Mapping[str, pd.DataFrame], inputs: Mapping[str, Any]) -> dict[str, pd.DataFrame]:
    """Tables stay as they are if every clinic has its rooms, and none has a code, level or position."""
    stated = {
        clinic["name"]: {key: clinic.get(key) for key in FACILITY_KEYS} | {"surveyed": bool(clinic["rooms"])}
        for clinic in inputs["clinics"]
    }
    facilities = pd.DataFrame.from_dict(stated, orient="index").astype(
        {"latitude": float, "longitude": float}
    )
    if facilities["surveyed"].all() and facilities[list(FACILITY_KEYS)].isna().all(axis=None):
        return dict(tables)

    def marked(name: str, table: pd.DataFrame) -> pd.DataFrame:
        rows = facilities.reindex(table["clinic"].astype(object)).set_axis(table.index)
        seen = rows["surveyed"].astype(
            "boolean" if rows["surveyed"].hasnans else bool
        )  # pooled rows have none
        keys = FACILITY_KEYS if name in _ONE_ROW_A_CLINIC else ("code",)
        return table.assign(**{key: rows[key] for key in keys}, surveyed=seen)

    return {name: marked(name, table) if "clinic" in table else table for name, table in tables.items()}
