"""The arms that span every package, and the curve through them."""

import numpy as np
import pandas as pd
import pytest

from community.outputs.tables import INT_RR_COLUMNS
from community.parameters import ClinicEffect
from coupling.link.int_rr import IntRR, IntRRTable
from coupling.link.interpolation import RANKED_OUTCOMES, RESPONSE_ARM, interpolated_outcomes, response_arms


def table(*effects):
    rows = [IntRR(intervention=f"m{at}", effect=ClinicEffect(**one)) for at, one in enumerate(effects)]
    return IntRRTable(rows=rows)


@pytest.mark.parametrize(
    ("effect", "harms"),
    [
        ({}, []),
        ({"transmission": 1.2}, [1.2]),
        ({"contact_on_art": 1.96}, [1.4, 1.96]),
        ({"contact_not_on_art": 2.744}, [1.4, 1.96, 2.744]),
    ],
)
def test_arms_reach_the_worst_harm_in_equal_steps_of_at_most_a_half(effect, harms):
    found = {level: arm.mean_over().tolist() for (_, level), arm in response_arms(table(effect)).items()}
    assert found == {"none left": [0, 1, 1], "half": [0.5, 1, 1], "half on ART": [1, 1, 0.5]} | {
        f"harm {step}": pytest.approx([harm, 1, 1]) for step, harm in enumerate(harms, 1)
    }


def impact(half=4, on_art=2, others=()):
    """No exposure averts 8. Each of the `others` is an exposure and what it averts."""
    rows = [("none left", 0, 1, 1, 8), ("half", 0.5, 1, 1, half), ("half on ART", 1, 1, 0.5, on_art)]
    rows += [(str(left), left, 1, 1, averted) for left, averted in others]
    found = pd.DataFrame(rows, columns=["level", *INT_RR_COLUMNS, "averted"])
    outcomes = dict.fromkeys(RANKED_OUTCOMES, found["averted"].astype(float))
    return found.assign(intervention=RESPONSE_ARM, cases_reduction_se=0.5, **outcomes)


@pytest.mark.parametrize(
    ("half", "on_art", "weight"),
    [(4, 1, 0.25), (0.5, 0.25, 0.5), (4, 5, 1), (4, -1, 0), (0, 1, 0), (-2, -1, 0)],
)
def test_people_on_art_weigh_what_their_arm_averts_from_none_to_all(half, on_art, weight):
    found = interpolated_outcomes(table({"contact_on_art": 0}), impact(half, on_art))
    assert found["exposure"].item() == 1 - weight


def test_arms_out_of_order_share_their_mean_and_none_is_on_the_wrong_side_of_nothing():
    others = [(0.25, 3), (0.9, -1), (1, 7), (1.25, 1), (1.5, -3), (2, -1)]
    wanted = table(*({"transmission": left} for left in (0.125, 0.25, 0.5, 0.9, 1, 1.25, 1.5, 2)))
    found = interpolated_outcomes(wanted, impact(others=others))
    assert found["deaths_reduction"].tolist() == pytest.approx([5.75, 3.5, 3.5, 0, 0, 0, -2, -2])
    assert found["cases_reduction_se"].tolist() == [0.5] * 4 + [0] + [0.5] * 3


def test_an_outcome_that_an_arm_lacks_is_unknown():
    found = interpolated_outcomes(table({"transmission": 0.25}), impact().assign(deaths_reduction=np.nan))
    np.testing.assert_array_equal(found[["cases_reduction", "deaths_reduction"]], [[6, np.nan]])


def test_a_simulated_arm_that_changes_with_the_years_lies_where_their_worth_puts_it():
    arms = impact(others=[(0.5, 7)])
    arms.loc[3, ["intervention", "level"]] = "m0", "best"
    wanted = table({"transmission": (0, 1)}, {"transmission": 0.375})
    found = interpolated_outcomes(wanted, arms, np.array([0.75, 0.25]))
    assert found[["exposure", "cases_reduction"]].to_numpy().tolist() == [[0.25, 7], [0.375, 5.5]]
