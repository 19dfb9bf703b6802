from dataclasses import replace

import numpy as np
import pytest

from coupling.link.expected import Exposures, expected_int_rr, share_of


def levels(runs, days_open=(250,)):
    rows = expected_int_rr(runs, days_open)
    return {row.level: row.effect and tuple(row.effect.model_dump().values()) for row in rows}


def test_clinics_count_by_their_yearly_risk(paired):
    # 100 days at 3 fall to 1.5, and 200 days at 1 stay: 350 of 500.
    runs = paired([[1.5], [1.0]], baseline=[[3.0], [1.0]])
    assert levels(runs, (100, 200))["best"] == pytest.approx((0.7, 1, 1))


def test_dropping_art_visits_lowers_contact_for_people_on_art(paired):
    # 80 visits carry 0.6, so each carries 0.75 of what it did. ART patients lose half of 4.1 in 8.8.
    runs = paired(0.3, flow=0.6, flow_visits=80, art_dropped=0.5)
    assert levels(runs)["best"] == pytest.approx((0.5, 0.75, 0.75 * 6.75 / 8.8))


def test_medicine_pick_up_does_nothing_where_nobody_comes_for_art(paired):
    assert levels(paired(1.0, art_dropped=0.5, package="uvgi+ccmdd"))["best"] == (1, 1, 1)
    assert levels(paired(1.0, art_dropped=0.5))["best"][2] == pytest.approx(6.75 / 8.8)


def test_the_other_levels_are_quartiles_weighted_by_risk(paired):
    # The ratios 0.1, 0.2, 0.6 and 0.9 weigh 1, 4, 4 and 1.
    found = levels(paired([0.1, 0.8, 2.4, 0.9], baseline=[1.0, 4.0, 4.0, 1.0]))
    assert [found[level][0] for level in ("maximum", "best", "minimum")] == pytest.approx([0.2, 0.42, 0.6])


def test_a_package_that_no_clinic_can_adopt_is_not_applicable(paired):
    assert set(levels(paired(1.0, applies=0)).values()) == {None}


def test_the_quartiles_weigh_days_open_and_leave_out_runs_with_no_risk(paired):
    # The ratios 0.1, 0.5 and 0.9 weigh 3, 1 and 6, however small the risks are.
    runs = paired([[1e-4, 0], [5e-4, 0], [9e-4, 0]], baseline=[1e-3, 0])
    found = levels(runs, (3, 1, 6))
    assert [found[level][0] for level in ("maximum", "best", "minimum")] == pytest.approx([0.1, 0.62, 0.9])


def test_the_other_levels_stay_on_their_side_of_the_best_and_harm_is_capped(paired):
    assert levels(paired([0.1] * 4 + [0.6]))["minimum"][0] == pytest.approx(0.2)
    assert levels(paired([0.6] * 4 + [0.1]))["maximum"][0] == pytest.approx(0.5)
    assert set(levels(paired(500.0)).values()) == {(100, 1, 1)}
    assert set(levels(paired(0.0, baseline=0.0)).values()) == {(1, 1, 1)}


def test_visits_are_compared_within_each_clinic_over_its_runs(paired):
    # Only the first clinic drops visits: half of them, and its dose falls to a quarter.
    dose, visits = [[0.5, 1.5], [1, 1]], [[40, 60], [90, 110]]
    runs = paired(dose, [[2, 6], [1, 1]], dose, visits, art_dropped=[0.76, 1], package="ccmdd")
    assert levels(runs, (1, 1))["best"] == pytest.approx((1, 0.6, (2 * 0.59 + 1) / 5))
    found = Exposures.of([runs], [1, 1])
    assert found.visits_kept.tolist() == [[1, 1], [0.5, 1]]
    for left in (found.left, found.left_by_flow):
        assert 5 * left == pytest.approx(np.array([[[4, 1], [4, 1]], [[2, 1], [2 * 0.59, 1]]]))


def test_draws_leave_out_the_chance_of_the_day_on_the_baselines_scale(paired):
    runs = paired([[0.1, 0.9], [1, 1]])
    baseline = runs.baseline._replace(steady_dose=np.array([[50.0, 30.0], [2.0, 2.0]]))
    whole = runs.whole._replace(steady_dose=np.array([[30.0, 10.0], [2.0, 2.0]]))
    found = Exposures.of([replace(runs, baseline=baseline, whole=whole)], [100, 300]).left_by_draw[1, 0]
    assert 400 * found == pytest.approx(np.array([[75, 25], [300, 300]]))


def test_windows_in_a_package_are_judged_against_the_rest_of_it(paired):
    left = {"a+b": [0.5, 0.5], "windows+a+b": [0.25, 0.75], "windows+c": [0.1, 1.5]}
    exposures = Exposures.of([paired(dose, package=name) for name, dose in left.items()], [1])
    found = exposures.without_lasting_harm(["windows"], np.array([False])).left_by_draw[1:, 0, 0]
    assert found == pytest.approx(np.array([[0.5, 0.5], [0.25, 0.5], [0.1, 1.5]]))


def test_where_there_was_nothing_nothing_changes(paired):
    assert share_of(np.array([0, 3, 0.25]), np.array([0, 0, 0.5])).tolist() == [1, 1, 0.5]
    assert Exposures.of([paired(0.0, baseline=0.0)], [1]).left.tolist() == [[[0], [0]]] * 2
