from itertools import product

import numpy as np
import pytest

from coupling.economics import plan
from coupling.economics.plan import TOLERANCE, Options


def made_up(seed, clinics, measures, shared=0, capital_limit=np.inf):
    """Some measures are free, useless, harmful or not applicable, and round costs make ties."""
    rng = np.random.default_rng(seed)
    holds = (np.arange(2**measures)[:, None] >> np.arange(measures) & 1).astype(bool)
    left = np.exp(np.log(rng.choice([0.2, 0.35, 0.5, 0.8, 1, 1.2], (clinics, measures))) @ holds.T)
    gain = rng.lognormal(0, 1, (clinics, 1)) * (1 - left)
    gain[(rng.random((clinics, measures)) < 0.15) @ holds.T] = np.nan
    money = 100.0 * rng.integers(0, 6, (2, clinics, measures)) @ holds.T
    return Options(gain, money, 100.0 * rng.integers(0, 5, (2, shared)), holds[:, :shared], capital_limit)


def spent(options, choice):
    own = sum(options.money[:, clinic, package] for clinic, package in enumerate(choice))
    return own + options.shared_money[:, options.needs[list(choice)].any(axis=0)].sum(axis=1)


@pytest.mark.parametrize("seed", range(24))
@pytest.mark.parametrize("close_calls", [1, 200])
def test_the_plan_is_the_best_of_every_possible_plan(seed, close_calls, monkeypatch):
    monkeypatch.setattr(plan, "_CLOSE_CALLS", close_calls)
    clinics, capital_limit = (1, 3, 3, 4)[seed % 4], (np.inf, 0, 400, 900, 600)[seed % 5]
    options = made_up(seed, clinics, 3, seed % 3, capital_limit)
    every = np.array(list(product(range(8), repeat=clinics)))
    gains = np.nan_to_num(options.gain[np.arange(clinics), every].sum(axis=1), nan=-1)
    money = options.money[:, np.arange(clinics), every].sum(axis=2)
    cost, capital = money + options.shared_money @ options.needs[every].any(axis=1).T
    for budget in (0, 300, 799.999, 1200, np.inf):
        choice = options.best_plan(budget)
        assert (spent(options, choice) <= [budget, capital_limit]).all()
        assert options.money_of(choice).sum(axis=1) == pytest.approx(spent(options, choice))
        best = gains[(cost <= budget) & (capital <= capital_limit)].max()
        assert options.gain_of(choice) == pytest.approx(best, rel=TOLERANCE if close_calls == 1 else 1e-9)


def test_a_large_plan_is_as_good_as_dynamic_programming():
    options, hundreds = made_up(1, 300, 5), 400
    best = np.zeros(hundreds + 1)
    for gains, costs in zip(options.gain, (options.money[0] / 100).astype(int), strict=True):
        shifted = [np.r_[[-np.inf] * cost, best][: len(best)] for cost in costs]
        best = np.nanmax(gains[:, None] + shifted, axis=0)
    choice = options.best_plan(100 * hundreds)
    assert spent(options, choice)[0] <= 100 * hundreds
    assert options.gain_of(choice) == pytest.approx(best[-1], rel=TOLERANCE)


def test_identical_clinics_are_served_until_the_money_runs_out():
    gain, money = np.tile([0.0, 1.0], (900, 1)), np.tile([0.0, 10.0], (2, 900, 1))
    options = Options(gain, money, np.zeros((2, 0)), np.zeros((2, 0), dtype=bool))
    assert options.best_plan(5005).sum() == 500


@pytest.mark.parametrize(
    ("budget", "price", "affordable"), [(14, 0, False), (15, 0.6, True), (34, 0.3, True), (35, 0, True)]
)
def test_the_margin_is_what_the_first_clinic_left_out_would_gain_for_its_money(budget, price, affordable):
    # Each clinic pays 10, and 5 is paid once. The last can't adopt the package.
    gain = np.array([[0, 9], [0, 6], [0, 3], [0, np.nan]])
    money = np.tile([0.0, 10.0], (2, 4, 1))
    prices, found = Options(gain, money, np.full((2, 1), 5.0), np.array([[False], [True]])).margins(budget)
    assert prices.tolist() == pytest.approx([price, 0], rel=1e-3)
    assert found.tolist() == [[True, affordable]] * 3 + [[True, False]]
