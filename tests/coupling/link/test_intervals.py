from math import exp

import numpy as np
import pandas as pd
import pytest

from coupling.inputs.delivery import KeptUp
from coupling.link.expected import Exposures
from coupling.link.intervals import (
    infections_by_draw,
    with_cut_intervals,
    with_exposure_removed,
    with_intervals,
)
from coupling.link.schedule import Schedule

ONES = np.ones(41)


def intervals(draws):
    names = draws.packages[1:]
    packages = pd.DataFrame({"package": names, "size": [name.count("+") + 1 for name in names]})
    return with_intervals(packages, draws).set_index("package")


def test_the_interval_leaves_out_one_draw_in_forty_at_each_end(drawn):
    row = intervals(drawn({"a": np.linspace(0, 1, 41)})).loc["a"]
    assert row["cases_reduction_low"] == pytest.approx(1 - exp(-0.1 * 0.025))
    assert row["cases_reduction_high"] == pytest.approx(1 - exp(-0.1 * 0.975))
    assert row["deaths_averted_per_100k_high"] == pytest.approx(200 * (1 - exp(-0.05 * 0.975)))


def test_doubt_in_the_amount_of_tb_widens_the_counts_and_not_the_shares(drawn):
    row = intervals(drawn({"a": 0 * ONES}, amount=np.linspace(0.6, 1.4, 41))).loc["a"]
    ends = row[["cases_averted_per_100k_low", "cases_averted_per_100k_high"]]
    assert ends.tolist() == pytest.approx([620 * (1 - exp(-0.1)), 1380 * (1 - exp(-0.1))])
    assert row["cases_reduction_low"] == row["cases_reduction_high"]


def test_the_best_package_of_its_size_is_the_one_that_averts_most_and_a_tie_is_shared(drawn):
    left = {"a": [0.2] * 30 + [0.5] + [0.9] * 10, "b": 0.5 * ONES, "c": 0.95 * ONES, "a+b": 0.1 * ONES}
    assert intervals(drawn(left))["chance_best"].tolist() == pytest.approx([30.5 / 41, 10.5 / 41, 0, 1])


def test_infections_follow_each_clinics_own_draws():
    risk = pd.DataFrame({"infections_per_year": [10, 4]})
    assert infections_by_draw(risk, np.array([[0.1, 0.3], [0.8, 0.8]])).tolist() == [
        pytest.approx([5, 15]),
        [4, 4],
    ]


def test_a_cut_has_an_interval_for_all_clinics_each_province_and_each_clinic(paired):
    left = np.array([np.linspace(0, 1, 41), 0.5 * ONES, ONES])
    exposures = Exposures.of(
        [paired(left), paired(0.6 * np.ones((3, 41)), flow_visits=80, package="b")], [1] * 3
    )
    scopes = [("all", "all", "all"), ("N (all)", "N", "province"), ("S (all)", "S", "province")]
    scopes += [("A", "N", "clinic"), ("B", "S", "clinic"), ("C", "N", "clinic")]
    effects = pd.DataFrame(np.repeat(scopes, 2, axis=0), columns=["clinic", "province", "scope"])
    found = with_cut_intervals(effects.assign(reduction_expected=[0.0] * 11 + [np.nan]), exposures)
    assert found["reduction_low"][::2].tolist() == pytest.approx([0.175, 0.0125, 0.5, 0.025, 0.5, 0])
    assert found["reduction_high"][1::2].tolist() == pytest.approx([0.4] * 5 + [np.nan], nan_ok=True)


def test_the_cut_as_delivered_is_the_part_of_everyones_that_adults_keep(paired):
    # Adults' dose falls by 0.6 in A, where half the visits go, and not at all in B.
    dose = [[0.4], [1.0]]
    exposures = Exposures.of([paired(dose, flow=dose, flow_visits=[[50], [100]], art_dropped=0.5)], [1, 1])
    schedule = Schedule({"measure": [KeptUp(0.5, years=1), KeptUp()]}, ["A", "B"], 2, 1)
    effects = pd.DataFrame(
        {"scope": ["all", "clinic", "clinic"], "clinic": ["all", "A", "B"], "province": "N"}
    )
    found = with_cut_intervals(effects.assign(reduction_expected=[0.4, 0.8, 0.1]), exposures, schedule)
    assert found["reduction_low"].tolist() == pytest.approx([0.3, 0.6, 0])
    assert found["reduction_delivered"].tolist() == pytest.approx([0.1, 0.2, 0.1])


def test_each_clinics_row_has_its_part_of_all_the_exposure_that_is_removed(drawn):
    draws = drawn({"a": [[0.5], [0.0]], "b": [[0.0], [1.0]]}, before=[[1.0], [3.0]])
    later = ["reduction_low", "reduction_high", "reduction_delivered"]
    effects = pd.DataFrame({"scope": ["all"] * 2 + ["clinic"] * 4, "applicable": [True] * 5 + [False]})
    found = with_exposure_removed(effects.assign(**dict.fromkeys(later, 0), reduction_lowest=0), draws)
    np.testing.assert_array_equal(found["exposure_removed"], [np.nan, np.nan, 0.125, 0.25, 0.75, np.nan])
    assert list(found) == [*effects, "reduction_lowest", "exposure_removed", *later]


def test_packages_that_differ_only_by_rounding_tie_however_many_there_are(drawn):
    left = {f"m{number}": (0.5 + 1e-13 * number) * ONES for number in range(20)}
    assert intervals(drawn(left))["chance_best"].tolist() == pytest.approx([0.05] * 20)
    assert intervals(drawn({"a": ONES, "b": ONES}))["chance_best"].tolist() == [0.5, 0.5]


def test_each_package_can_have_its_own_amount_of_tb(drawn):
    found = intervals(drawn({"a": 0 * ONES, "b": 0 * ONES}, amount=[ONES, 2 * ONES, 3 * ONES]))
    assert found["cases_averted_per_100k_low"].tolist() == pytest.approx(
        np.array([2000, 3000]) * (1 - exp(-0.1))
    )
