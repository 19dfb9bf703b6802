import pytest

from coupling.link.expected import expected_int_rr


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
