import json
import math
import shutil
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import coupling
from clinicflow import InputError
from coupling.cli import app
from coupling.link.catchments import Catchments
from coupling.link.draws import Community
from coupling.link.side_by_side import Drawn, against, cases_of, in_catchments
from coupling.workflows import compare as workflow

VERSION_1 = Path(__file__).parent.parent / "version_1"
NO_FIT = pd.DataFrame(columns=["measure", "year", "value", "low", "high"]).astype({"year": int})
HALL, PORCH = {"name": "Hall", "volume_m3": 100}, {"name": "Porch", "volume_m3": 40}
DAY = {"attendees": 20, "median_visit_minutes": 60, "outside_share": 0, "closes": "11:00"}

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(autouse=True)
def known_community(monkeypatch, response):
    monkeypatch.setattr(workflow, "_community", lambda *arguments: (response, NO_FIT))


def clinic(*rooms, name="Hill", **settings):
    return {"name": name, "description": DAY, "rooms": rooms or [HALL], **settings}


def scenario(*clinics, **settings):
    return coupling.Scenario(clinics=clinics or [clinic()], **settings)


def compared(*scenarios, runs=4, **options):
    return coupling.compare(*scenarios, runs=runs, **{"render": False} | options)


def changes(results, table="comparison"):
    return results[table].filter(regex="^(difference|change)").to_numpy()


def drawn(*by_draw):
    """The same as it stands and with its measures."""
    return Drawn(np.full(2, np.mean(by_draw)), np.array([by_draw, by_draw], dtype=float))


def exposure(value):
    return Drawn(np.full((2, 2), float(value)), np.full((2, 2, 1), float(value)))


def test_a_change_is_of_the_totals_and_its_interval_is_of_the_pairs():
    found = against(drawn(1, 100), drawn(0.5, 90))
    assert found["change"][0] == pytest.approx(-10.5 / 101)
    assert (found["change_low"][0], found["change_high"][0]) == pytest.approx((-0.49, -0.11))
    assert found["chance_lower"][0] == 1


def test_half_the_exposure_averts_cases_in_the_first_scenarios_community(response):
    community = Community(response, Catchments.one(1, 20_000, 1.0), True)
    before, after = cases_of([[exposure(8)], [exposure(4)]], community, NO_FIT, 1)
    assert before.mean == pytest.approx(200)
    assert after.mean == pytest.approx(200 * math.exp(-0.1 * 0.5))


def test_an_added_clinic_is_shared_between_the_catchments_and_a_removed_one_leaves_nothing():
    found = in_catchments({"a": exposure(3), "b": exposure(1)}, {"b": exposure(2), "c": exposure(8)})
    assert [one.mean[0, 0] for one in found] == [0 + 6, 2 + 2]


def test_twice_the_volume_halves_the_infections_in_every_draw():
    found = compared(scenario(), scenario(clinic(HALL | {"volume_m3": 200}), seed=99), runs=20).summary
    for end in ("", "_low", "_high"):
        assert found[f"infections_change{end}"] == pytest.approx(-0.5, abs=0.001)
        assert found[f"wait_difference{end}"] == 0
    assert found["cases_difference_high"] < 0 and -0.5 < found["staff_risk_change"] < 0


@pytest.mark.parametrize("shared_air", [{}, {"opens_onto": {"Porch": 50}}])
def test_new_names_order_and_seed_change_exactly_nothing(shared_air):
    settings = {"packages": ["windows+masks"], "delivery": {"level": "typical"}, "catchment_adults": 3000}
    settings["costs"] = {"measures": {"windows": {"yearly": 10}, "masks": {"yearly": 2, "per": "visit"}}}
    vale = clinic(name="Vale", description={"attendees": 10})
    first = scenario(clinic(HALL | shared_air, PORCH), vale, **settings)
    renamed = clinic(PORCH, HALL | shared_air | {"name": "Main"}, name="Summit")
    results = compared(first, scenario(vale, renamed, seed=7, **settings))
    assert not changes(results).any() and not changes(results, "clinic_comparison").any()
    assert results["differences"][["first", "value"]].to_numpy().tolist() == [
        ["Hill", "Summit"],
        ["Hall", "Main"],
    ]


def test_a_clinic_stays_paired_when_another_is_added_or_an_empty_room_removed():
    store = {"name": "Store", "volume_m3": 10, "waiting_for": []}
    results = compared(scenario(clinic(store, HALL)), scenario(clinic(PORCH, name="Vale"), clinic(HALL)))
    rows = (
        results["clinic_comparison"].query("scenario == 'B' and outcome == 'infections'").set_index("clinic")
    )
    assert not rows.loc["Hill"].filter(like="change").to_numpy().any()
    assert results.summary["infections_difference"] == pytest.approx(rows.loc["Vale", "value"].iloc[0])
    assert (
        results.summary["cases_difference"] > 0 and "B has Vale, which A lacks" in results.summary["notes"][0]
    )


@pytest.mark.parametrize("seed", range(3))
def test_more_opening_never_adds_risk_and_a_shut_season_never_cuts_it(seed):
    sizes_m = np.random.default_rng(seed).uniform(1, 2, (2, 2))  # enough to beat a shut room's leaks
    one, two = (
        {"width_m": w, "height_m": h, "wall": wall, "usually_open": True}
        for (w, h), wall in zip(sizes_m, "ns", strict=True)
    )
    first = scenario(clinic(HALL | {"openings": [one]}), seed=seed)
    more, winter = (
        scenario(clinic(HALL | {"openings": [one, two]})),
        first.with_values({"climate.months_windows_shut": 12}),
    )
    _, opened, shut = compared(first, more, winter).summary["scenarios"]
    for outcome in ("infections", "staff_risk", "cases"):
        assert opened[f"{outcome}_change_high"] < 0 < shut[f"{outcome}_change_low"]


def test_measures_count_as_delivered_and_cost_what_is_bought():
    masks = {"share_wearing": 1, "emission_multiplier": 0.5, "inhalation_multiplier": 1}
    costs = {
        "discount_rate": 0,
        "measures": {"masks": {"capital": 100, "lifetime_years": 5, "yearly": 3, "per": "room"}},
    }
    masked = scenario(
        clinic(HALL, PORCH),
        packages=["masks"],
        interventions={"masks": masks},
        costs=costs,
        delivery={"measures": {"masks": {"share": 0.6}}},
    )
    found = compared(scenario(clinic(HALL, PORCH)), masked).summary
    assert found["infections_change"] == 0
    assert found["with_measures"]["infections_change"] == pytest.approx(-0.3, abs=0.001)
    assert found["with_measures"]["staff_risk_change"] == pytest.approx(-0.3, abs=0.02)
    assert found["with_measures"]["cost_difference"] == pytest.approx(2 * (100 / 5 + 3))


def test_other_places_years_and_currencies_are_labelled_and_never_mixed():
    def priced(currency, **settings):
        return scenario(
            packages=["masks"], costs={"currency": currency, "measures": {"masks": {"yearly": 5}}}, **settings
        )

    found = compared(
        priced("KES", community={"country": "Kenya"}, start_year=2027),
        priced("BRL", community={"country": "Brazil"}, start_year=2028),
    ).summary
    assert (
        "B is for Brazil in 2028-2037. Here it is put in the community of A (Kenya in 2027-2036)"
        in found["notes"][0]
    )
    assert "Alone, B assumes that" in found["notes"][1] and "KES and BRL" in found["notes"][2]
    assert found["infections_change"] == 0 and found["with_measures"]["cost_difference"] is None


def test_stored_results_are_their_scenario(tmp_path):
    vale = clinic(name="Vale", days_open_per_year=100, required=["uvgi"], description={"attendees": [8, 12]})
    first = scenario(
        clinic(),
        vale,
        climate={"months_windows_shut": 3},
        interventions={"uvgi": {"rooms": ["Hall"]}},
        seed=5,
    )
    coupling.run_effects(first, interventions=["masks"], runs=2).save(tmp_path / "then")
    results = compared(tmp_path / "then", first.replace(seed=6))
    assert not np.nan_to_num(changes(results)).any() and results["differences"].empty
    assert results["scenarios"]["measures"].tolist() == ["uvgi", "uvgi"]


def test_version_1_results_find_their_records_or_say_that_one_day_stands_in(tmp_path):
    assert not changes(compared(VERSION_1 / "results", VERSION_1 / "scenario.toml")).any()
    moved = shutil.copytree(VERSION_1 / "results", tmp_path / "a" / "b" / "results")
    assert "A was made from attendees.csv" in compared(moved, moved).summary["notes"][0]


@dataclass(frozen=True)
class MoreAir:
    name: str = "more_air"

    def apply(self, conditions, rng):
        return conditions.replace(volume_m3=2 * conditions.volume_m3)


def test_a_measure_of_your_own_keeps_the_pairing():
    found = compared(scenario(), scenario(own_measures=[MoreAir()], packages=["more_air"])).summary
    assert found["infections_change_low"] == found["infections_change_high"] == 0
    assert found["with_measures"]["infections_change_high"] == pytest.approx(-0.5, abs=0.001)


def test_the_command_writes_a_page_on_which_names_stay_text(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scenario(name="<script>").save("a.toml")
    scenario(clinic(HALL | {"name": "=1+1<img>", "volume_m3": 200}), packages=["masks"]).save("b.toml")
    done = CliRunner().invoke(app, ["compare", "a.toml", "b.toml", "--runs", "4", "--jobs", "1", "--json"])
    assert json.loads(done.stdout)["infections_change"] == pytest.approx(-0.5, abs=0.001)
    page = Path("results/compare/comparison.html").read_text("utf-8")
    assert "B has 50% fewer infections than A" in page and "not priced" in page
    assert "<script>" not in page and page.count("<img") == 1
    assert "'=1+1" in Path("results/compare/differences.csv").read_text("utf-8")

    for arguments, message in (
        (["a.toml"], "give from 2 to 8"),
        (["a.toml", "results/compare", "--out", "other"], "the results of `clinicflow compare`"),
        (["a.toml", "results/compare"], "Give another --out"),
    ):
        refused = CliRunner().invoke(app, ["compare", *arguments, "--jobs", "1"])
        assert refused.exit_code == 2 and message in refused.stderr


def test_with_no_risk_in_the_first_there_is_no_share_of_it_and_no_cases():
    found = compared(scenario(clinic(description=DAY | {"outside_share": 1})), scenario()).summary
    assert found["infections_difference"] > 0 and found["infections_change"] is None
    assert found["cases_difference"] is None and "No adult is at risk in A" in found["notes"][-1]


def test_only_scenarios_and_results_are_taken():
    with pytest.raises(InputError, match="not a dict"):
        coupling.compare(scenario(), {})
