"""The page of `compare`."""

from typing import Any

import pandas as pd

from coupling.inputs.attendee_tb import AttendeeTb
from coupling.storage.results import Results
from coupling.wording import comparison as words

_MOST_DIFFERENCES, _MOST_CLINICS = 12, 8


def shown_bases(results: Results) -> dict[str, pd.DataFrame]:
    """The rows that are worth showing, by basis. As they stand, no scenario has a cost."""
    table = results["comparison"].query("basis == 'with_measures' or outcome != 'cost'")
    bases = list(words.BASIS_LABELS)[: 2 if results["scenarios"]["measures"].notna().any() else 1]
    return {basis: table[table["basis"] == basis] for basis in bases}


def render_comparison(results: Results, picture: bytes) -> str:
    from coupling.report.page import filled

    scenarios = results["scenarios"].to_dict("records")
    clinics = results["clinic_comparison"].query("outcome == 'infections' and basis == 'as_it_stands'")
    changed = clinics[clinics["difference"].abs() > 0].sort_values(
        "difference", key=abs, ascending=False, kind="stable"
    )
    values: dict[str, Any] = {
        "subject": " and ".join(dict.fromkeys(one["name"] for one in scenarios)),
        "scenarios": scenarios,
        "bases": {
            basis: {
                outcome: rows.to_dict("records") for outcome, rows in table.groupby("outcome", sort=False)
            }
            for basis, table in shown_bases(results).items()
        },
        "clinics": changed.head(_MOST_CLINICS if scenarios[0]["clinics"] > 1 else 0).to_dict("records"),
        "differences": results["differences"].fillna("").head(_MOST_DIFFERENCES).to_dict("records"),
        "more_differences": max(len(results["differences"]) - _MOST_DIFFERENCES, 0),
        "inputs": results.inputs,
        "attendee_tb": AttendeeTb(**results.inputs["attendee_tb"]),
        "results": results,
        "words": words,
    }
    return filled("comparison.html", values, {"comparison": picture})
