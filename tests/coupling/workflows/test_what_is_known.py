"""A run claims only what its inputs support."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

import coupling
from coupling.workflows import direct_check
from coupling.workflows.init import starter_district
from coupling.workflows.pricing import reprice


def clinic(name, adults, air=None, **description):
    room = {"name": "Hall", "volume_m3": 100, "air_changes_per_hour": air}
    return {
        "name": name,
        "catchment_adults": adults,
        "description": {"attendees": 90} | description,
        "rooms": [room],
    }


STUFFY, AIRY = clinic("Stuffy", 2000, 1.5), clinic("Airy", 40_000, median_visit_minutes=[60, 90])
PRICES = {"retrofits": {"yearly": 50}, "uvgi": {"yearly": 900}}
DISTRICT = coupling.Scenario(
    start_year=2027,
    measures=list(PRICES),
    runs={"clinic": 64, "community": 12},
    clinics=[AIRY, STUFFY],
    costs={"budget_per_year": 950, "threshold_per_daly": 100_000, "measures": PRICES},
)


@pytest.fixture(scope="module")
def district():
    with pytest.warns(UserWarning, match="exposure at Stuffy"):
        return coupling.run(DISTRICT, draws=True)


@pytest.mark.filterwarnings("ignore:adults get")
def test_a_clinic_gets_the_same_answer_alone_as_in_a_district(district):
    alone = coupling.run(DISTRICT.replace(clinics=[STUFFY], costs={"budget_per_year": 900}), render=False)
    row = district["plan"].set_index("clinic").loc["Stuffy"]
    own = alone["cost_effectiveness"].set_index("package").loc[row["package"]]
    counts = ["cases_averted", "cases_averted_low", "cases_averted_high", "deaths_averted"]
    assert row[counts].tolist() == pytest.approx(own[counts].tolist(), rel=1e-5)
    assert row["clinic_risk_scale"] == pytest.approx(alone.summary["clinic_risk_scale"])
    assert row["cases_averted_high"] < row["baseline_cases"]


def test_a_package_for_all_averts_the_sum_over_the_catchments(district):
    everywhere = reprice(district, {"budget_per_year": 1900})["plan"]
    assert set(everywhere["package"]) == {"retrofits+uvgi"}
    together = district["cost_effectiveness"].set_index("package").loc["retrofits+uvgi", "cases_averted"]
    assert together == pytest.approx(everywhere["cases_averted"].sum())


def test_every_interval_and_chance_can_be_counted_from_the_draws(district, tmp_path):
    district.save(tmp_path)
    stored = coupling.Results.load(tmp_path)
    pd.testing.assert_frame_equal(stored.draws, stored["draws"], check_dtype=False)
    cases = stored.draws.groupby(["package", "clinic"])["cases_averted"]
    ends = cases.quantile([0.025, 0.975]).unstack()
    names = ["cases_averted_low", "cases_averted_high"]
    for row in district["cost_effectiveness"].to_dict("records"):
        assert [row[name] for name in names] == pytest.approx(
            ends.loc[row["package"], "all"].tolist(), rel=1e-5
        )
        by_draw = cases.get_group((row["package"], "all")) / row["cases_averted"]
        pays = 100_000 * row["dalys_averted"] * by_draw > row["discounted_cost"]
        assert row["chance_under_threshold"] == pays.mean()
    assert [district.summary["plan"][name] for name in names] == pytest.approx(
        ends.loc["(plan)", "all"].tolist()
    )
    for row in district["plan"].query("package != 'none'").to_dict("records"):
        assert [row[name] for name in names] == pytest.approx(ends.loc["(plan)", row["clinic"]].tolist())

    (tmp_path / "draws.npz").unlink()
    with pytest.warns(UserWarning, match="draws.npz is missing"):
        without = coupling.Results.load(tmp_path)
    assert reprice(without, {})["plan"]["package"].tolist() == district["plan"]["package"].tolist()


def test_the_report_says_what_was_assumed_and_shows_its_check(district):
    page, check = " ".join(district.files["report.html"].split()), district.summary["direct_check"]
    assert (
        "taken as unknown: the share who wait outside, the length of a visit (1 clinic) and the vent" in page
    )
    assert "60 min to 90 min <small>your range" in page
    assert check["clinic"] == "Stuffy"
    assert check["simulated"] == pytest.approx(
        check["response"], abs=4 * check["se"] + 0.1 * check["response"]
    )
    assert f"cases by {check['simulated']:.1%}" in page


@pytest.mark.parametrize(
    ("simulated", "error", "agrees"),
    [(0.109, 0.001, True), (0.111, 0.001, False), (0.085, 0.006, True), (0.085, 0.004, False)],
)
def test_the_check_fails_only_beyond_both_a_tenth_and_chance(simulated, error, agrees):
    assert direct_check.agrees(0.1, simulated, error) is agrees


def test_a_wrong_response_is_caught(district):
    response = district.inputs["response"] | {"gain": 3 * district.inputs["response"]["gain"]}
    wrong = coupling.Results(**vars(district) | {"inputs": district.inputs | {"response": response}})
    with pytest.warns(UserWarning, match="simulated directly"):
        found = direct_check.checked(wrong, DISTRICT, None, None)
    assert found.summary["direct_check"]["agrees"] is False


def test_unstated_inputs_survive_saving_and_changing_a_scenario(tmp_path):
    scenario = DISTRICT.with_values({"clinics.Stuffy.description.outside_share": 0.25, "seed": 2})
    scenario.save(tmp_path / "saved.toml")
    for copy in (coupling.load_scenario(tmp_path / "saved.toml"), coupling.Scenario(**scenario.model_dump())):
        airy, stuffy = (one.description for one in copy.clinics)
        assert airy.range_of("median_visit_minutes") == (60, 90)
        assert [stuffy.states("outside_share"), stuffy.states("median_visit_minutes")] == [True, False]


def test_a_workbook_gives_a_range_and_leaves_an_empty_cell_unknown(save):
    path = save(starter_district(), "district.xlsx")
    sheet = (book := openpyxl.load_workbook(path))["Clinics"]
    sheet.cell(5, [cell.value for cell in sheet[3]].index("visit_minutes_up_to") + 1, 140)
    book.save(path)
    town, village, _ = (one.description for one in coupling.load_scenario(path).clinics)
    assert village.range_of("median_visit_minutes") == (100, 140)
    assert not town.states("median_visit_minutes")


def test_staff_who_make_the_stated_visit_impossible_are_pointed_out(tmp_path):
    stages = [{"name": "files"}, {"name": "consultation", "staff": 2, "minutes_per_patient": 10}]
    slow = clinic("Slow", 9000, median_visit_minutes=30) | {"stages": stages}
    DISTRICT.replace(clinics=[slow]).save(tmp_path / "slow.toml")
    with pytest.warns(UserWarning, match=r"takes at least \d+ minutes, and not the 30"):
        coupling.load_scenario(tmp_path / "slow.toml")


def test_appointments_lie_between_their_two_ways_of_booking():
    even = clinic("Even", 9000, 6, arrivals_by_hour=[1] * 7, median_visit_minutes=156, outside_share=0.25)
    scenario = coupling.Scenario(measures=["appointments"], clinics=[even], runs={"clinic": 200})
    weak, strong, unknown = (
        coupling.run_effects(scenario.with_values({"interventions.appointments.book_to_capacity": way}))
        for way in (False, True, None)
    )
    ends = np.array([one["clinic_effects"]["reduction_expected"][0] for one in (weak, strong)])
    row = unknown["clinic_effects"].iloc[0]
    assert row[["reduction_low", "reduction_high"]].tolist() == pytest.approx(ends, abs=0.04)
    assert row["reduction_expected"] == pytest.approx(ends.mean(), abs=0.01)
    assert strong["appointments"]["share_from_working_faster"].item() > 0.5
