"""Cash, required measures and the bill of quantities, on cases small enough to work by hand."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

from clinicflow.errors import InputError
from coupling.economics.budget_lines import cash_by_year
from coupling.economics.health import Timing, Valuation
from coupling.economics.menu import Menu
from coupling.economics.plan_tables import Planner
from coupling.economics.prices import Prices, Site, funded
from coupling.inputs.costs import Costs
from coupling.inputs.delivery import Delivery
from coupling.inputs.record import ClinicRecord
from coupling.inputs.starting_figures import Economy, as_used, economy_of
from coupling.link.schedule import Schedule

YEARS = 10
ROOMS = [{"name": name, "volume_m3": 50} for name in ("Hall", "Side")]


def priced(costs, clinics=({},), delivery=None):
    """Each clinic has two rooms, and 10 attendees on each of 100 days."""
    records = [ClinicRecord(name="ABCD"[at], rooms=ROOMS, **own) for at, own in enumerate(clinics)]
    schedule = funded(Schedule.of(Delivery(**delivery or {}), records, list(costs.measures), YEARS, 1), costs)
    can_adopt = pd.DataFrame(True, index=range(len(records)), columns=list(costs.measures))
    return Prices.of(costs, [Site(one, {}, 10, 100) for one in records], can_adopt, schedule), schedule


def planned(draws, clinics=({},), delivery=None, **costs):
    costs = Costs(**costs)
    prices, _ = priced(costs, clinics, delivery)
    planner = Planner(list("ABCD")[: len(clinics)], draws, prices, Valuation(costs, Timing([1], [1])))
    return planner.tables(2027)


def multiplying(**left):
    """What every package leaves, if its measures' shares multiply."""
    subsets = [
        [name for name, on in zip(left, ons, strict=True) if on] for ons in product(*[(0, 1)] * len(left))
    ]
    return {"+".join(held): np.prod([left[name] for name in held], axis=0) for held in subsets[1:]}


def test_the_lines_add_up_to_the_plan_by_hand(drawn):
    measures = {
        "a": {"capital": 100, "lifetime_years": 2, "yearly": 10, "per": "room"},
        "b": {
            "yearly": 0.5,
            "per": "visit",
            "plus": [{"capital": 70, "lifetime_years": 9, "per": "setting"}],
        },
    }
    tables = planned(
        drawn(multiplying(a=0.5, b=0.5), adults=[50_000] * 2),
        clinics=[{}, {"excluded": ["a"]}],
        delivery={"measures": {"b": {"share": 0.4, "ramp_years": 1}}},
        measures=measures,
        budget_total=5000,
        budget_years=3,
        inflation=0.1,
    )
    lines = tables["budget_lines"]
    expected = [
        (2027, "A", "a", "set-up", 2, "room", 100, 200),
        (2027, "A", "a", "running", 2, "room", 10, 20),
        (2027, "A", "b", "running", 200, "visit", 0.5, 100),
        (2027, "B", "b", "running", 200, "visit", 0.5, 100),
        (2027, "all", "b", "set-up", 1, "setting", 70, 70),
        (2028, "A", "a", "running", 2, "room", 11, 22),
        (2028, "A", "b", "running", 400, "visit", 0.55, 220),
        (2028, "B", "b", "running", 400, "visit", 0.55, 220),
        (2029, "A", "a", "replacement", 2, "room", 121, 242),
        (2029, "A", "a", "running", 2, "room", 12.1, 24.2),
        (2029, "A", "b", "running", 400, "visit", 0.605, 242),
        (2029, "B", "b", "running", 400, "visit", 0.605, 242),
    ]
    pd.testing.assert_frame_equal(lines, pd.DataFrame(expected, columns=lines.columns), check_dtype=False)
    assert cash_by_year(lines)["total"].tolist() == pytest.approx([490, 462, 750.2])
    plan = tables["plan"].set_index("clinic")
    assert plan["cash"].to_dict() == pytest.approx({"A": 508.2 + 562 + 35, "B": 562 + 35})
    assert plan["capital_cost"].to_dict() == {"A": 235, "B": 35}
    totals = tables["budget_curve"].query("is_plan")
    assert totals["cash"].item() == pytest.approx(1702.2) == tables["purchases"]["cash"].sum()


@pytest.mark.parametrize(
    ("cost", "own_years", "ends", "cash", "today"),
    [
        ({"yearly": 10}, None, 3, 30, 30),
        ({"yearly": 10}, 8, 8, 30, 80),
        ({"yearly": 10}, 1.5, 1.5, 15, 15),
        ({"capital": 100, "lifetime_years": 5}, None, 5, 100, 100),
        ({"capital": 100, "lifetime_years": 2}, None, 4, 200, 200),
        ({"capital": 100, "lifetime_years": 20}, None, 20, 100, 50),
        ({"capital": 100, "lifetime_years": 20, "yearly": 1}, None, 3, 103, 103),
        ({"yearly": 0}, None, np.inf, 0, 0),
    ],
)
def test_what_happens_when_the_money_ends(cost, own_years, ends, cash, today):
    costs = Costs(measures={"a": cost}, budget_total=1000, budget_years=3, discount_rate=0)
    prices, schedule = priced(costs, delivery={"years": own_years})
    assert schedule.kept_up["a"][0].years == ends
    assert prices.for_all[2:, 0] == pytest.approx([cash, today])


def test_a_yearly_budget_shows_its_cash_too(drawn):
    measures = {"a": {"capital": 600, "lifetime_years": 6, "yearly": 5}}
    tables = planned(drawn({"a": 0.5}), measures=measures, budget_per_year=105, discount_rate=0)
    assert cash_by_year(tables["budget_lines"])["total"].tolist() == [605, 5, 5, 5, 5, 5, 605, 5, 5, 5]


@pytest.mark.parametrize("seed", range(12))
def test_the_plan_equals_brute_force_with_cash_limits_and_required_measures(drawn, seed):
    rng, names = np.random.default_rng(seed), "abc"
    left = rng.choice([0.3, 0.5, 0.7, 1.0], (3, 3, 1))
    draws = drawn(multiplying(**dict(zip(names, left, strict=True))), adults=[20_000, 50_000, 90_000])
    capital, yearly, shared = 100 * rng.integers(1, 5, 3), 10 * rng.integers(1, 9, 3), 50 * (seed % 3)
    measures = {
        name: {"capital": int(capital[at]), "lifetime_years": 2, "yearly": int(yearly[at])}
        for at, name in enumerate(names)
    }
    measures["c"]["plus"] = [{"yearly": shared, "per": "setting"}]
    required, excluded = rng.permutation(3)[:2]
    clinics = [{"required": [names[required]]}, {"excluded": [names[excluded]]}, {}]

    plans = np.array(list(product((0, 1), repeat=9))).reshape(-1, 3, 3)  # by plan, clinic and measure
    plans = plans[(plans[:, 0, required] == 1) & (plans[:, 1, excluded] == 0)]
    cash = plans.sum(axis=1) @ (2 * capital + 3 * yearly) + 3 * shared * plans[..., 2].any(axis=1)
    removed = 1 - np.prod(np.where(plans, left[..., 0].T, 1), axis=2)
    cases = (1 - np.exp(-0.1 * removed)) @ [200, 500, 900]
    for budget, capital_limit in ((cash.min(), None), (2000, None), (3500, 900), (10_000, None)):
        limits = {"budget_total": float(budget), "budget_years": 3, "capital_limit": capital_limit}
        plan = planned(draws, clinics, measures=measures, **limits)["plan"].set_index("clinic")
        fits = (cash <= budget) & (plans.sum(axis=1) @ capital <= (capital_limit or np.inf))
        assert plan["cases_averted"].sum() == pytest.approx(cases[fits].max())
        assert plan["cash"].sum() <= budget + 1e-6
        assert names[required] in plan.loc["A", "package"].split("+")
        assert names[excluded] not in plan.loc["B", "package"].split("+")


def test_required_measures_that_cost_too_much_are_named(drawn):
    with pytest.raises(InputError, match="required measures cost USD 30 in all, and the limit is 29"):
        planned(
            drawn({"a": 1.0}),
            [{"required": ["a"]}],
            measures={"a": {"yearly": 10}},
            budget_total=29,
            budget_years=3,
        )


@pytest.mark.parametrize(("left", "package"), [(0.996, "a"), (0.994, "a+b")])
def test_a_measure_that_adds_next_to_nothing_is_not_bought(drawn, left, package):
    measures = {"a": {"yearly": 1}, "b": {"yearly": 1}}
    plan = planned(drawn(multiplying(a=0.5, b=left)), measures=measures, budget_per_year=100)["plan"]
    assert plan["package"].item() == package


def test_each_purchase_has_what_it_adds_and_its_chance_of_adding_nothing(drawn):
    draws = drawn(multiplying(a=np.full(4, 0.5), b=np.array([1, 1, 1, 0.2])), adults=[100_000])
    health = {"disability_years_per_case": 1, "years_lost_per_death": 0, "share_treated": 0.5}
    options = {"health": health, "discount_rate": 0, "treatment_cost": 4, "budget_per_year": 100}
    bought = planned(draws, measures={"a": {"yearly": 1}, "b": {"yearly": 7}}, **options)["purchases"]
    added = 1000 * (np.exp([-0.02, -0.05]) - np.exp(-0.06))
    assert bought["chance_of_nothing"].tolist() == [0, 0.75]
    assert bought["cases_added"].tolist() == pytest.approx(added)
    assert bought["cost_per_daly_added"].tolist() == pytest.approx(np.array([10, 70]) / added - 2)


def test_dalys_after_tb_stand_beside_the_rest():
    costs = Costs(measures={"a": {}}, discount_rate=0, health={"years_lost_per_death": 20})
    row = pd.DataFrame({"discounted_cost": [1030], "cases_averted": 10, "deaths_averted": 2})
    valued = Valuation(costs, Timing([1], [1])).valued(row).iloc[0]
    assert valued[["dalys_averted", "dalys_without_post_tb", "dalys_with_post_tb"]].tolist() == [45, 45, 103]
    assert valued["cost_per_daly_with_post_tb"] == 10


def test_the_place_fills_in_only_what_the_user_left_out_and_dollars_are_converted():
    place = Economy(years_lost_per_death=30, treatment_cost_usd=200)
    prices = {"uvgi": {"yearly": 8_452}, "windows": {"yearly": 5}}
    used = as_used(Costs(measures=prices, currency="KES", usd_rate=100), place)
    assert (used.treatment_cost, used.health.years_lost_per_death) == (20_000, 30)
    assert [cost.yearly for cost in used.measures.values()] == [845_200, 5]
    own = Costs(measures=prices, treatment_cost=0, health={"years_lost_per_death": 38})
    assert as_used(own, place) == own
    assert as_used(Costs(measures=prices, currency="KES"), place).treatment_cost is None
    assert 19 <= economy_of("KEN").years_lost_per_death <= 37


def test_cash_has_a_row_for_every_year_between_its_payments_and_none_if_there_are_none():
    lines = pd.DataFrame(
        {"year": [2027, 2027, 2029], "item": ["set-up", "set-up", "running"], "cost": [1, 2, 4]}
    )
    found = cash_by_year(lines)
    assert found.to_dict("list") == {
        "year": [2027, 2028, 2029],
        "set-up": [3, 0, 0],
        "replacement": [0, 0, 0],
        "running": [0, 0, 4],
        "total": [3, 0, 4],
    }
    assert found.columns.name is None
    nothing = cash_by_year(pd.DataFrame())
    assert nothing.empty and list(nothing) == list(found)


def test_supplies_are_bought_for_the_days_in_force_and_cash_can_outlast_the_counted_years():
    measures = {"a": {"yearly": 1, "per": "visit"}, "b": {"capital": 30, "lifetime_years": 3}}
    costs = Costs(measures=measures, budget_total=1e6, budget_years=12, discount_rate=0)
    prices, _ = priced(costs, delivery={"measures": {"a": {"share": 0.5}}})
    assert prices.for_all.T.tolist() == [[500, 0, 6000, 5000], [10, 30, 120, 100]]


def test_a_shared_cost_runs_until_the_last_clinic_stops_and_the_first_thing_to_wear_out_ends_a_measure():
    costs = Costs(measures={"a": {"yearly": 10, "per": "setting"}}, discount_rate=0)
    prices, _ = priced(costs, [{"delivery": {"years": years}} for years in (2, 4)])
    assert prices.for_all[:, 0].tolist() == [10, 0, 40, 40]
    parts = {"capital": 1, "lifetime_years": 9, "plus": [{"capital": 1, "lifetime_years": 2}, {"yearly": 0}]}
    _, schedule = priced(Costs(measures={"a": parts}, budget_years=3))
    assert schedule.kept_up["a"][0].years == 4


def test_a_package_is_trimmed_of_what_adds_under_a_hundredth_of_a_case_unless_that_is_required():
    prices, _ = priced(
        Costs(measures={"a": {"yearly": 1}, "b": {"yearly": 1}}), [{}, {}, {}, {"required": ["b"]}]
    )
    gain = np.array([[0, 1, 0.009, 1.009], [0, 0.01, 1, 1.02], [0, 0.002, 0.001, 0.003], [0, 1, 0, 1]])
    trimmed = Menu(prices, np.arange(4), gain).trimmed
    assert trimmed.tolist() == [[0, 1, 0, 1], [0, 1, 2, 3], [0, 0, 0, 0], [0, 1, 2, 3]]


def test_a_shared_cost_that_one_clinic_requires_is_free_to_the_next(drawn):
    measures, clinics = (
        {"a": {"yearly": 1, "plus": [{"yearly": 10, "per": "setting"}]}},
        [{"required": ["a"]}, {}],
    )
    plan = planned(drawn({"a": 0.5}, adults=[1000] * 2), clinics, measures=measures, budget_per_year=12)[
        "plan"
    ]
    assert plan["cost_per_year"].tolist() == [6, 6]


def test_a_measures_shared_costs_add_up():
    shared = {"yearly": 10, "per": "setting", "plus": [{"yearly": 5, "per": "setting"}]}
    prices, _ = priced(Costs(measures={"a": shared}), [{}, {}])
    assert prices.for_all[0].item() == 15
