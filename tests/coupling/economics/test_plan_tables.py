"""Every column of the plan's tables, and each clinic's decision, for two clinics and one or two measures."""

from dataclasses import replace
from math import exp

import numpy as np
import pandas as pd
import pytest

from clinicflow.errors import InputError
from coupling.economics.health import Timing, Valuation
from coupling.economics.plan_tables import Planner
from coupling.economics.prices import Prices, Site
from coupling.inputs.costs import Costs
from coupling.inputs.delivery import Delivery
from coupling.inputs.record import ClinicRecord
from coupling.link.schedule import Schedule

# For 100,000 adults, if the clinics' risk is halved.
CASES, DEATHS = 1000 * (1 - exp(-0.05)), 200 * (1 - exp(-0.025))
# Over two years at 25%, it costs 60 a year, 90 at the start, 110 in all and 108 today.
PRICE = {"capital": 90, "lifetime_years": 2, "yearly": 10}
HEALTH = {"disability_years_per_case": 1, "years_lost_per_death": 2, "share_treated": 0.5}
# Half of the cases fall in the second year, and all of the deaths.
DALYS, SAVED = 0.9 * CASES + 1.8 * 0.8 * DEATHS, 0.9 * CASES


@pytest.fixture
def planner(drawn, response):
    """A serves 50,000 adults and B 100,000. The amount of TB is from 0.62 to 1.38 of its estimate."""

    def build(left=None, clinics=({}, {}), measures=None, **limits):
        left = {name: np.ones(41) * share for name, share in (left or {"a": 0.5}).items()}
        draws = drawn(left, adults=[50_000, 100_000], amount=np.linspace(0.6, 1.4, 41))
        lagging = replace(response, averted_by_year={"cases": [1, 1], "deaths": [0, 1]})
        draws = replace(draws, community=draws.community._replace(response=lagging))
        measures = measures or {"a": PRICE}
        costs = Costs(measures=measures, discount_rate=0.25, treatment_cost=2, health=HEALTH, **limits)
        records = [ClinicRecord(name=name, rooms=(), **own) for name, own in zip("AB", clinics, strict=True)]
        prices = Prices.of(
            costs,
            [Site(one, {}, 10, 100) for one in records],
            pd.DataFrame(True, index=range(2), columns=list(measures)),
            Schedule.of(Delivery(), records, list(measures), 2, 1),
        )
        return Planner(["A", "B"], draws, prices, Valuation(costs, Timing([1], [1])))

    return build


BOUGHT_FOR_B = {"cost_per_year": 60, "capital_cost": 90, "cash": 110, "discounted_cost": 108}
GAINED_BY_B = {
    "cases_averted": CASES,
    "cases_averted_low": 0.62 * CASES,
    "cases_averted_high": 1.38 * CASES,
    "deaths_averted": DEATHS,
    "dalys_averted": DALYS,
    "treatment_costs_saved": SAVED,
    "net_cost": 108 - SAVED,
    "cost_per_daly_averted": (108 - SAVED) / DALYS,
    "dalys_without_post_tb": DALYS,
    "dalys_with_post_tb": DALYS + 5.8 * 0.9 * CASES,
    "cost_per_daly_with_post_tb": (108 - SAVED) / (DALYS + 5.8 * 0.9 * CASES),
}


def test_the_plan_and_its_purchases_put_the_larger_catchment_first(planner):
    tables = planner(budget_per_year=100).tables(2027)
    plan = tables["plan"]
    own = {"clinic": "B", "package": "a", "baseline_cases": 1000, "clinic_risk_scale": 1}
    assert plan.loc[0].to_dict() == pytest.approx(own | BOUGHT_FOR_B | GAINED_BY_B)
    assert plan.loc[1, ["clinic", "package", "cash", "cases_averted"]].tolist() == ["A", "none", 0, 0]
    added = {"cases_added": CASES, "cost_per_daly_added": (108 - SAVED) / DALYS, "chance_of_nothing": 0}
    assert tables["purchases"].to_dict("records") == [
        pytest.approx({"clinic": "B", "measure": "a", "required": False} | BOUGHT_FOR_B | added)
    ]


def test_the_curve_runs_from_a_hundredth_of_the_dearest_plan_to_all_of_it(planner):
    # At this threshold B's purchase pays where TB is over 0.81 of its estimate, which is in 30 draws.
    threshold = (108 / 0.81 - SAVED) / DALYS
    curve = planner(budget_per_year=100, threshold_per_daly=threshold).tables(2027)["budget_curve"]
    assert curve["budget_per_year"].tolist() == [1.2, 2.4, 4.8, 8.4, 12, 18, 24, 36, 54, 78, 100, 120]
    assert curve["clinics"].tolist() == [0] * 9 + [1, 1, 2]
    assert curve["one_package"].tolist() == ["none"] * 11 + ["a"]
    assert curve["one_package_cases_averted"][11] == pytest.approx(1.5 * CASES)
    assert curve["incremental_cost_per_daly_averted"][[9, 11]].tolist() == pytest.approx(
        [(108 - SAVED) / DALYS, (216 - SAVED) / DALYS]
    )
    own = {"budget_per_year": 100, "budget_total": np.nan, "clinics": 1, "is_plan": True}
    own |= {"one_package": "none", "one_package_cases_averted": 0, "chance_under_threshold": 30 / 41}
    own |= {"discounted_cases_averted": 0.9 * CASES, "discounted_deaths_averted": 0.8 * DEATHS}
    own |= {"incremental_cost_per_daly_averted": np.nan}
    assert curve.query("is_plan").to_dict("records") == [
        pytest.approx(own | BOUGHT_FOR_B | GAINED_BY_B, nan_ok=True)
    ]


def test_with_no_limit_there_is_a_curve_and_no_plan(planner):
    tables = planner().tables(2027)
    assert list(tables) == ["budget_curve"]
    assert not tables["budget_curve"]["is_plan"].any()
    assert tables["budget_curve"]["budget_per_year"].max() == 120


@pytest.mark.parametrize(
    ("limits", "budgets", "clinics"),
    [
        ({"capital_limit": 179}, [60, np.nan], 1),
        ({"capital_limit": 180}, [120, np.nan], 2),
        ({"budget_total": 220, "budget_years": 2}, [np.nan, 220], 2),
        ({"budget_total": 220, "budget_years": 2, "budget_per_year": 119}, [119, 220], 1),
        ({"budget_total": 220, "budget_years": 2, "capital_limit": 179}, [np.nan, 220], 1),
    ],
)
def test_every_limit_binds_the_plan_and_the_one_package_for_all(planner, limits, budgets, clinics):
    own = planner(**limits).tables(2027)["budget_curve"].query("is_plan").iloc[0]
    assert own[["budget_per_year", "budget_total"]].tolist() == pytest.approx(budgets, nan_ok=True)
    assert own[["clinics", "one_package"]].tolist() == [clinics, "a" if clinics == 2 else "none"]


def test_a_required_measure_is_paid_for_first_even_if_it_adds_nothing(planner):
    left, measures = {"a": 0.5, "b": 1.0, "a+b": 0.5}, {"a": PRICE, "b": {"yearly": 40}}
    tables = planner(left, [{"required": ["b"]}, {}], measures, budget_per_year=100).tables(2027)
    curve = tables["budget_curve"]
    assert curve["budget_per_year"].tolist() == [48, 72, 100, 160]
    assert curve["one_package"].tolist() == ["b", "b", "b", "a+b"]
    bought = tables["purchases"]
    assert bought[["clinic", "measure", "required"]].to_numpy().tolist() == [
        ["A", "b", True],
        ["B", "a", False],
    ]
    assert bought["cases_added"].tolist() == pytest.approx([0, CASES])
    assert bought["chance_of_nothing"].tolist() == pytest.approx([np.nan, 0], nan_ok=True)


@pytest.mark.parametrize(
    ("key", "words"), [("budget_per_year", "KES 60 a year"), ("capital_limit", "KES 90 at the start")]
)
def test_the_limit_that_the_required_measures_break_is_named(planner, key, words):
    with pytest.raises(InputError, match=f"cost {words}, and the limit is 59") as raised:
        planner(clinics=[{"required": ["a"]}, {}], currency="KES", **{key: 59})
    assert raised.value.problems[0].key == ("costs", key)


def test_one_package_for_all_is_the_part_of_it_that_each_clinic_can_adopt(planner):
    left, measures = {"a": 0.5, "b": 0.5, "a+b": 0.25}, {"a": {"yearly": 1}, "b": {"yearly": 2}}
    curve = planner(left, [{"excluded": ["a"]}, {}], measures).tables(2027)["budget_curve"].iloc[-1]
    assert curve[["budget_per_year", "one_package"]].tolist() == [5, "a+b"]
    assert curve["one_package_cases_averted"] == pytest.approx(CASES / 2 + 1000 * (1 - exp(-0.075)))


@pytest.mark.parametrize(
    ("limits", "price"),
    [
        ({}, 0),
        ({"budget_per_year": 100}, CASES / 2),  # what A would have gained
        ({"budget_per_year": 59}, np.inf),
        ({"budget_per_year": 100, "threshold_per_daly": 1000}, CASES / 2),
        ({"budget_per_year": 100, "threshold_per_daly": 1}, 108 * CASES / (DALYS + SAVED)),
        ({"threshold_per_daly": 0}, 108 / 0.9),
    ],
)
def test_a_packages_price_is_what_its_money_would_avert_elsewhere(planner, limits, price):
    first, second = planner(**limits).decisions()
    for decision, cases in ((first, CASES / 2), (second, CASES)):
        assert decision.price.tolist() == pytest.approx([0, price], rel=1e-3)
        # The doubt in the amount of TB is left out.
        assert decision.cases == pytest.approx(np.array([[0] * 41, [cases] * 41]))
        assert decision.risk == pytest.approx(np.full(41, 0.5))


def test_a_decision_starts_from_what_is_required_and_with_the_money_that_is_left(planner):
    left, measures = {"a": 0.5, "b": 0.5, "a+b": 0.25}, {"a": PRICE, "b": {"yearly": 40}}
    clinics = [{"required": ["b"]}, {"excluded": ["b"]}]
    first, second = planner(left, clinics, measures, budget_per_year=130).decisions()
    both = 500 * (1 - exp(-0.075))
    assert first.cases[:2, 0] == pytest.approx([CASES / 2, both])
    for decision in (first, second):
        assert decision.price.tolist() == pytest.approx([0, both - CASES / 2, np.inf, np.inf], rel=1e-3)
