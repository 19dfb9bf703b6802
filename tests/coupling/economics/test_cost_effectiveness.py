from dataclasses import replace
from fractions import Fraction
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from clinicflow.clinic import USUAL_CONSULTING_ROOM
from clinicflow.measures import AirCleaners
from coupling.economics.cost_effectiveness import appraise, best_within_budget, frontier_status, incremental
from coupling.economics.health import Timing, Valuation
from coupling.economics.prices import Prices, Site
from coupling.inputs.costs import Costs
from coupling.inputs.delivery import Delivery
from coupling.inputs.record import ClinicRecord
from coupling.link.schedule import Schedule

FREE = {"yearly": 0}


def prices_of(costs, sites, can_adopt):
    as_designed = Schedule.of(Delivery(), [site.stated for site in sites], list(can_adopt), 2, 1)
    return Prices.of(costs, sites, can_adopt, as_designed)


def appraised(measures, cases, **options):
    packages = pd.DataFrame({"package": list(cases), "cases_averted_per_100k": list(cases.values())})
    packages["size"] = packages["package"].str.count(r"\+") + 1
    packages["cases_reduction"] = packages["cases_averted_per_100k"] / 5000
    packages["deaths_averted_per_100k"] = packages["cases_averted_per_100k"] / 4
    costs = Costs(measures=measures, **options)
    can_adopt = pd.DataFrame({"a": [True] * 3, "b": [True, False, True]})
    prices = prices_of(costs, [Site(ClinicRecord(name="A", rooms=()), {}, 100, 250)] * 3, can_adopt)
    table = appraise(packages, prices, Valuation(costs, Timing(cases=[1, 3], deaths=[0, 1])), 50_000)
    return table.set_index("package", drop=False)


def limited(**limits):
    return Costs(measures={"a": {}}, **limits)


def test_dalys_and_savings_match_a_calculation_by_hand():
    options = {"discount_rate": 0.25, "health": {"years_lost_per_death": 2, "share_treated": 0.5}}
    row = appraised({"a": {"yearly": 100}}, {"a": 80}, treatment_cost=10, **options).loc["a"]
    # Discounted, 34 cases and 8 deaths are averted for 540. Each death loses 1 + 0.8 years.
    assert row["dalys_averted"] == pytest.approx(34 * 0.5 + 8 * 1.8)
    assert row["treatment_costs_saved"] == pytest.approx(170)
    assert row["cost_per_daly_averted"] == pytest.approx(370 / 31.4)


def test_the_chance_of_being_under_the_threshold_matches_pricing_every_draw():
    cases = np.random.default_rng(1).lognormal(3, 0.5, 100_000)
    costs = Costs(measures={"a": {}}, treatment_cost=500, threshold_per_daly=100)
    valuation = Valuation(costs, Timing([1, 2, 3], [0, 1, 3]))
    draws = pd.DataFrame({"discounted_cost": 14_500, "cases_averted": cases, "deaths_averted": cases / 5})
    under = (valuation.valued(draws)["cost_per_daly_averted"] < 100).mean()
    assert 0.2 < under < 0.8
    assert valuation.valued(draws.mean().to_frame().T, cases[None])["chance_under_threshold"].item() == under


def test_a_draw_that_gains_nothing_is_never_under_the_threshold():
    valuation = Valuation(Costs(measures={"a": {}}, threshold_per_daly=1e9), Timing([1], [1]))
    rows = pd.DataFrame({"discounted_cost": [0, 5, 5], "cases_averted": [2, 2, 0], "deaths_averted": 0})
    chances = valuation.valued(rows, np.array([[0, 0, 0, 8], [-1, 1, 1, 7], [0] * 4]))[
        "chance_under_threshold"
    ]
    assert chances.tolist() == pytest.approx([0.25, 0.75, np.nan], nan_ok=True)


@pytest.mark.parametrize(
    ("measure", "per", "quantity"),
    [
        ("retrofits", "room", 2),
        ("retrofits", "m3", 160),
        ("windows", "m3", 60),
        ("uvgi", "fixture", 4 + 3),  # 14 mW for each cubic metre, from fixtures of 400 mW
        ("air_cleaners", "fixture", 6),
        ("masks", "attendee", 80),
        ("masks", "visit", 24_000),
    ],
)
def test_costs_scale_with_the_rooms_that_a_measure_goes_in_and_with_attendees(measure, per, quantity):
    rooms = [{"name": "Hall", "volume_m3": 100}, {"name": "Side", "length_m": 5, "width_m": 4, "height_m": 3}]
    rooms.append({"name": "Porch", "volume_m3": 50, "outdoor": True})
    clinic = {"rooms": rooms, "interventions": {"windows": {"rooms": ["side"]}}}
    site = Site(
        ClinicRecord(name="A", **clinic), {"air_cleaners": {"units_per_room": 3}}, attendees=80, days_open=300
    )
    cost = {"yearly": 2, "per": per, "plus": [{"yearly": 7}, {"yearly": 1000, "per": "setting"}]}
    prices = prices_of(Costs(measures={measure: cost}), [site] * 2, pd.DataFrame({measure: [True, True]}))
    assert prices.for_all[0].item() == 2 * (2 * quantity + 7) + 1000


def test_a_limit_on_capital_rules_a_package_out():
    table = appraised({"a": FREE, "b": {"capital": 50, "lifetime_years": 2}}, {"a": 80, "b": 90, "a+b": 160})
    assert best_within_budget(table, limited(capital_limit=99))["package"] == "a"
    assert best_within_budget(table, limited(capital_limit=100))["package"] == "a+b"


def test_ratios_match_a_calculation_by_hand():
    measures = {"a": {"yearly": 100}, "b": {"capital": 1800, "lifetime_years": 2}}
    table = appraised(measures, {"a": 80, "b": 100, "a+b": 160}, discount_rate=0.25)
    # a: 3 clinics pay 100 now and 100 / 1.25 next year. Of its 40 cases, 10 fall now and 30 next year.
    assert table.loc["a", "cost_per_case_averted"] == pytest.approx(540 / (10 + 24))
    assert table.loc["a", "cost_per_death_averted"] == pytest.approx(540 / 8)
    assert table.loc["b", ["capital_cost", "cost_per_year"]].tolist() == pytest.approx([3600, 2000])
    assert table["status"].tolist() == ["efficient", "extendedly dominated", "efficient"]
    assert table.loc["a+b", "incremental_cost_per_case_averted"] == pytest.approx(3600 / 34)
    assert pd.isna(table.loc["b", "incremental_cost_per_case_averted"])


def test_a_shared_cost_is_paid_once_and_health_can_be_left_undiscounted():
    table = appraised(
        {"a": {"yearly": 100, "per": "setting"}}, {"a": 80}, discount_rate=0.25, discount_health=False
    )
    assert table.loc["a", "cost_per_case_averted"] == pytest.approx(180 / 40)


def test_a_measure_without_a_cost_is_left_out_rather_than_free():
    assert appraised({"a": FREE, "b": {}}, {"a": 80, "b": 100, "a+b": 160})["package"].tolist() == ["a"]
    assert appraised({"c": FREE}, {"a": 80}).empty


def test_a_harmful_measure_has_no_ratio_and_is_never_chosen():
    table = appraised({"a": {"yearly": 1}}, {"a": -5})
    assert table.loc["a", "status"] == "dominated"
    assert pd.isna(table.loc["a", "cost_per_case_averted"])
    assert best_within_budget(table, limited(budget_per_year=1e6)) is None


@pytest.mark.parametrize(("budget", "best"), [(0.3, "a"), (1.99, "a"), (2, "b"), (2.3, "a+b")])
def test_the_best_within_a_budget_may_be_off_the_frontier_and_may_spend_it_all(budget, best):
    table = appraised({"a": {"yearly": 0.1}, "b": {"yearly": 1}}, {"a": 80, "b": 100, "a+b": 160})
    assert best_within_budget(table, limited(budget_per_year=budget))["package"] == best
    assert best_within_budget(table, limited(budget_per_year=0.29)) is None


def status_by_definition(index, options):
    cost, benefit = options[index]
    others = [(0, 0), *options[:index], *(other for other in options[index:] if other != (cost, benefit))]
    if any(c <= cost and b >= benefit for c, b in others):
        return "dominated"
    for (c0, b0), (c1, b1) in combinations(sorted(others), 2):
        if b0 < benefit < b1 and c0 + (c1 - c0) * Fraction(benefit - b0, b1 - b0) < cost:
            return "extendedly dominated"
    return "efficient"


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.lists(st.tuples(st.integers(0, 9), st.integers(-2, 9)), max_size=8))
def test_the_frontier_agrees_with_the_definitions(options):
    status = frontier_status([cost for cost, _ in options], [benefit for _, benefit in options])
    assert status == [status_by_definition(index, options) for index in range(len(options))]


def test_with_draws_a_package_has_its_interval_its_own_timing_and_its_chance_of_paying(drawn, response):
    draws, cases = drawn({"a": [0.5] * 4}, amount=[0.5, 0.9, 1.1, 1.5]), 1000 * (1 - np.exp(-0.05))
    late = replace(response, averted_by_year={"cases": [0, 1], "deaths": [1, 1]})
    draws = replace(draws, community=draws.community._replace(response=late))
    counts = {"cases_averted_per_100k": cases, "deaths_averted_per_100k": 10}
    counts |= {"cases_averted_per_100k_low": 20, "cases_averted_per_100k_high": 80}
    packages = pd.DataFrame([{"package": "a", "size": 1, "cases_reduction": 0.05, **counts}], index=[7])
    # It costs 180 today, and at this threshold the central figure just breaks even.
    dalys, health = 0.5 * 0.4 * cases, {"years_lost_per_death": 0}
    costs = Costs(
        measures={"a": {"yearly": 100}}, discount_rate=0.25, health=health, threshold_per_daly=180 / dalys
    )
    prices = prices_of(costs, [Site(ClinicRecord(name="A", rooms=()), {}, 1, 1)], pd.DataFrame({"a": [True]}))
    row = appraise(packages, prices, Valuation(costs, Timing([1], [1])), 50_000, draws).loc[0]
    first = {"package": "a", "size": 1, "cases_reduction": 0.05}
    first |= {"capital_cost": 0, "cost_per_year": 100, "discounted_cost": 180}
    first |= {"cases_averted": cases / 2, "discounted_cases_averted": 0.4 * cases}
    first |= {"deaths_averted": 5, "discounted_deaths_averted": 4.5, "status": "efficient"}
    first |= {"cost_per_case_averted": 450 / cases, "incremental_cost_per_case_averted": 450 / cases}
    first |= {"cost_per_death_averted": 40, "incremental_cost_per_death_averted": 40}
    assert list(row.index[: len(first)]) == list(first)
    others = {"cases_averted_low": 10, "cases_averted_high": 40, "chance_under_threshold": 0.5}
    expected = first | others | {"incremental_cost_per_daly_averted": 180 / dalys}
    assert row[list(expected)].to_dict() == pytest.approx(expected)


def test_the_first_increment_is_over_doing_nothing():
    steps = pd.DataFrame({"cost": [10, 40, 50], "health": [5, 5.5, 5.5]})
    np.testing.assert_array_equal(incremental(steps, "cost", "health"), [2, 60, np.nan])


def test_of_packages_that_cost_the_same_the_one_that_averts_more_and_then_the_smaller_is_first():
    table = appraised({"a": FREE, "b": FREE}, {"a+b": 1, "b": 0, "a": 1})
    assert table["package"].tolist() == ["a", "a+b", "b"]
    assert best_within_budget(table, limited())["package"] == "a"
    assert best_within_budget(table.loc[["b"]], limited()) is None


@pytest.mark.parametrize(("by_year", "kept"), [([-1, 0.5], 0.8), ([np.nan, 2], 0.8), ([0, 0], 0.9)])
def test_a_year_that_averts_nothing_has_no_weight_unless_none_has(by_year, kept):
    costs = Costs(measures={"a": {}}, discount_rate=0.25, health={"post_tb_dalys_per_case": 2})
    row = pd.DataFrame({"discounted_cost": [1], "cases_averted": 10, "deaths_averted": 0})
    valued = Valuation(costs, Timing(by_year, [1])).valued(row)
    columns = ["dalys_without_post_tb", "dalys_averted", "dalys_with_post_tb", "treatment_costs_saved"]
    assert valued.loc[0, columns].tolist() == pytest.approx([5 * kept, 25 * kept, 25 * kept, 0])


def test_fixtures_follow_a_clinics_own_settings_and_a_stand_in_room_needs_none():
    rooms = {"rooms": [{"name": "Hall", "volume_m3": 100}], "consulting_rooms": [USUAL_CONSULTING_ROOM]}
    clinic = ClinicRecord(name="A", interventions={"uvgi": {"fixture_output_mw": 700}}, **rooms)
    site = Site(clinic, {"uvgi": {"fixture_output_mw": 100}}, 1, 1)
    assert [site.quantity(name, "fixture") for name in ("uvgi", "air_cleaners")] == [
        2,
        AirCleaners().units_per_room,
    ]


def test_works_are_counted_in_their_own_unit_and_in_the_rooms_that_are_named():
    rooms = [{"name": name, "volume_m3": 100, "air_changes_per_hour": 2} for name in ("Hall", "Side")]
    clinic = ClinicRecord(name="A", rooms=rooms)
    both, one = (
        Site(clinic, {"retrofits": {"works": "fans", **own}}, 1, 1) for own in ({}, {"rooms": ["Hall"]})
    )
    assert both.quantity("retrofits", "fan") == 2 * one.quantity("retrofits", "fan") > 0
    assert both.quantity("retrofits", "m2") == 0
