"""Seeded figures of `run`. They change only with a deliberate change to the model.

After one, `python tests/coupling/workflows/test_regression.py` writes them anew.
"""

from pathlib import Path

import pandas as pd
import pytest

import coupling

BASELINE = Path(__file__).with_name("regression_baseline.csv")
SMALL = {"start_year": 2027, "runs": {"clinic": 32, "community": 12}}
PRICES = {
    "uvgi": {"capital": 9000, "lifetime_years": 10},
    "windows": {"yearly": 300},
    "ccmdd": {"yearly": 800},
}


def clinic(name, attendees, **room):
    rooms = [{"name": "Hall", "volume_m3": 120} | room]
    return {"name": name, "description": {"attendees": attendees}, "rooms": rooms}


SCENARIOS = {
    "default": SMALL,
    "district": SMALL
    | {
        "catchment_adults": 20_000,
        "measures": list(PRICES),
        "clinics": [clinic("Hill", 120), clinic("River", 60, air_changes_per_hour=[2, 6])],
        "costs": {"budget_per_year": 1800, "threshold_per_daly": 60, "measures": PRICES},
    },
    "paper": {
        "community": {"preset": "published"},
        "measures": ["masks", "ccmdd", "appointments"],
        "runs": {"clinic": 2, "community": 2},
    },
}
KEYS = {
    "int_rr": ["intervention", "level"],
    "packages": ["package"],
    "clinic_risk": ["clinic"],
    "doubt": ["source", "clinic"],
    "cost_effectiveness": ["package"],
    "plan": ["clinic"],
}


def figures(name):
    """Those of the single measures, and of the package that has them all."""
    results = coupling.run(coupling.Scenario(**SCENARIOS[name]), render=False)
    found = {}
    for table, keys in KEYS.items():
        for row in results.tables.get(table, pd.DataFrame()).to_dict("records"):
            label = " ".join(row[key] for key in keys if isinstance(row[key], str))
            if label.count("+") in (0, results["packages"]["size"].max() - 1):
                numbers = {column: value for column, value in row.items() if isinstance(value, float)}
                found |= {(table, label, column): value for column, value in numbers.items()}
    return pd.Series(found).dropna()


@pytest.mark.parametrize("name", SCENARIOS)
def test_run_gives_the_stored_figures(name):
    stored = pd.read_csv(BASELINE, index_col=[0, 1, 2, 3])["value"].loc[name]
    assert figures(name)[stored.index].to_dict() == pytest.approx(stored.to_dict(), rel=1e-6, abs=1e-9)


if __name__ == "__main__":
    every = pd.concat({name: figures(name) for name in SCENARIOS}).rename("value")
    every.rename_axis(["scenario", "table", "row", "column"]).to_csv(BASELINE, float_format="%.9g")
