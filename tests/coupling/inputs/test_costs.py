import pytest
from pydantic import ValidationError

from coupling.inputs.costs import Costs, MeasureCost, annuity_factor


@pytest.mark.parametrize("rate", [0.0, 1e-20, 0.03, 0.2])
def test_the_annuity_factor_is_the_sum_of_discounted_payments(rate):
    assert annuity_factor(10, rate) == pytest.approx(sum((1 + rate) ** -year for year in range(10)))


def test_spread_capital_is_worth_the_same_as_buying_again_when_it_wears_out():
    cost = MeasureCost(capital=1000, lifetime_years=5, yearly=40)
    paid = [40 + 1000 * (year % 5 == 0) for year in range(10)]
    present_value = sum(amount / 1.05**year for year, amount in enumerate(paid))
    assert cost.equivalent_yearly(0.05) * annuity_factor(10, 0.05) == pytest.approx(present_value)


@pytest.mark.parametrize(
    ("costs", "message"),
    [
        ({"measures": {"uvgi": {"capital": 10}}}, "needs lifetime_years"),
        ({"measures": {"uvgi": {"yearly": -1}}}, "greater than or equal to 0"),
        ({"measures": {"uvgi": {"yearly": float("nan")}}}, "finite"),
        ({"measures": {"uvgi": {"yearly": "1.200"}}}, "valid number"),
        ({"measures": {"uvgi": {}}, "discount_rate": 3}, "write 0.03 for 3%"),
    ],
)
def test_impossible_or_ambiguous_costs_are_refused(costs, message):
    with pytest.raises(ValidationError, match=message):
        Costs(**costs)
