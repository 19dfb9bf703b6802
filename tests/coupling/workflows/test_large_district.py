"""Many facilities: what is shared or held to make them quick changes no answer."""

from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

import coupling
from coupling.economics import plan
from coupling.report import render
from coupling.workflows import effects, latest
from coupling.workflows.pricing import reprice

FACILITIES = [
    {
        "name": f"F{number}",
        "description": {"attendees": [30 + 9 * number, 50 + 15 * number]},
        "catchment_adults": 4000 + 900 * number,
        "latitude": number % 5 / 10,
        "longitude": 36 + number / 30,
    }
    for number in range(20)
]
PRICES = {"retrofits": {"yearly": 500}, "uvgi": {"yearly": 2000}}
DISTRICT = coupling.Scenario(
    start_year=2027,
    measures=list(PRICES),
    runs={"community": 12},
    clinics=FACILITIES,
    costs={"budget_per_year": 9000, "measures": PRICES},
)


@pytest.fixture(scope="module")
def district():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(latest, "_CLINICS_HELD", [len(FACILITIES)])
        patch.setattr(effects, "_DRAWS_KEPT_IN_ALL", 1000)
        patch.setattr("coupling.workflows.day._MOST_ASSUMED_HALLS", 2)
        yield coupling.run(DISTRICT, render=False)


def test_a_facility_has_the_same_risk_and_cases_alone(district):
    row = district["plan"].iloc[0]
    alone = coupling.run(DISTRICT.replace(clinics=[FACILITIES[int(row["clinic"][1:])]]), render=False)
    assert row["infections_per_year"] == pytest.approx(alone.summary["infections_per_year"], rel=1e-5)
    own = alone["cost_effectiveness"].set_index("package").loc[row["package"]]
    assert row["cases_averted"] == pytest.approx(own["cases_averted"], rel=1e-4)
    assert set(district["staff"]["clinic"]) == {"F18", "F19"}


def test_an_edit_after_a_run_gives_what_a_fresh_start_does(district):
    larger = [FACILITIES[0] | {"description": {"attendees": [30, 52]}}, *FACILITIES[1:]]
    for changes in ({"delivery": {"level": "typical"}}, {"clinics": larger}):
        after = coupling.run(DISTRICT.replace(**changes), render=False)
        latest._held.clear()
        with ThreadPoolExecutor(1) as workers:
            fresh = coupling.run(DISTRICT.replace(**changes), render=False, executor=workers)
        for name, table in fresh.tables.items():
            pd.testing.assert_frame_equal(after[name], table)


def test_the_report_has_the_maps_and_the_brief_says_where_to_go(district):
    files, order = render(district).files, district["visit_order"]
    assert {"figures/map_of_risk.png", "figures/map_of_plan.png"} <= set(files)
    assert "1: F19." in files["report.html"]
    assert "Visit {}, {} and {} first".format(*order["clinic"][:3]) in files["brief.html"]
    share = order["expected_gain_cases"][:3].sum() / order["expected_gain_cases"].sum()
    assert f"those give {share:.0%}" in files["brief.html"]


def test_a_search_that_runs_out_of_time_reports_its_gap(district, monkeypatch):
    best = district.summary["plan"]["cases_averted"]
    monkeypatch.setattr(plan, "MOST_SECONDS", 0)
    with pytest.warns(UserWarning, match="ran out of time"):
        hurried = reprice(district, {}).summary["plan"]
    assert hurried["cost_per_year"] <= 9000
    assert best * (1 - hurried["gap_to_best"]) - 1e-9 <= hurried["cases_averted"] <= best
