"""The community's response, from made-up studies whose arms follow a known curve."""

from dataclasses import replace
from math import exp, log

import numpy as np
import pandas as pd
import pytest

from community.outputs.tables import INT_RR_COLUMNS
from community.presets import load_preset
from community.study import Study
from coupling.link.response import (
    ARMS_AS_FITTED,
    ARMS_AT_HIGH_SCALE,
    OUTCOMES,
    Nodes,
    level_weight,
    scaled_weights,
    setting_shares,
)

YEARS = range(2027, 2029)
FACTORS = {"cases": 1, "deaths": 0.5, "mdr_cases": 2, "mdr_deaths": 0.25}
TRAJECTORY = pd.DataFrame(
    [
        (2026, "baseline", "best", 90, 999, 99, 0, 0),
        (2027, "baseline", "best", 100, 500, 80, 0, 0),
        (2028, "baseline", "best", 150, 400, np.nan, 0, 0),
        (2027, "response", "none left", 100, 450, 70, 50, np.nan),
        (2028, "response", "none left", 150, 300, 60, 150, 20),
        (2027, "response", "half", 100, 475, 75, 25, 5),
    ],
    columns=[
        *("year", "intervention", "level", "adults", "tb_incidence_per_100k", "tb_deaths_per_100k"),
        *("cases_averted_per_100k", "deaths_averted_per_100k"),
    ],
)


def study(arms, clinic, other, gain=1.0, curvature=0.0, factors=FACTORS):
    """People on ART carry 35% of the clinics' effect. Only all disease in the counted years is of use."""
    impact = []
    for (name, level), arm in arms.items():
        left = arm.transmission * (0.65 + 0.35 * arm.contact_on_art)
        effect = clinic * (1 - left) * (gain + curvature * clinic * left)
        row = {
            "intervention": name,
            "level": level,
            **dict(zip(INT_RR_COLUMNS, arm.mean_over(), strict=True)),
        }
        for outcome, factor in factors.items():
            row |= {f"{outcome}_reduction": 1 - exp(-factor * effect), f"{outcome}_reduction_se": 0.01}
        impact.append(row | {"baseline_cases_per_100k": 1000 + clinic, "baseline_deaths_per_100k": 200})
    shares = []
    for setting, share in {"household": 1 - clinic - other, "clinic": clinic, "other": other}.items():
        counted = [(2027, "disease", "all", 0.9 * share, 0.003), (2028, "disease", "all", 1.1 * share, 0.004)]
        others = [(2026, "disease", "all"), (2027, "contact", "all"), (2027, "disease", "mdr")]
        shares += [(setting, *row) for row in (*counted, *((*keys, 1 / 3, 0.5) for keys in others))]
    attribution = pd.DataFrame(shares, columns=["setting", "year", "measure", "group", "share", "share_se"])
    return Study(pd.DataFrame(impact), attribution, TRAJECTORY, pd.DataFrame())


def nodes(**curve):
    return Nodes(
        study(ARMS_AS_FITTED, 0.1, 0.7, **curve), study(ARMS_AT_HIGH_SCALE, 0.4, 0.5, **curve), YEARS
    )


def test_the_curve_that_the_arms_follow_is_recovered():
    found = nodes(gain=1.2, curvature=0.5).response
    assert (found.gain, found.curvature, found.art_weight) == pytest.approx((1.2, 0.5, 0.35))
    assert found.outcome_factor == pytest.approx(FACTORS)
    assert found.outcome_error == pytest.approx(
        {name: 0.01 / (1 - exp(-0.48 * factor)) for name, factor in FACTORS.items()}
    )


def test_each_node_implies_the_clinics_part_at_the_studys_risk():
    found = nodes().response
    # The high node's odds of 4 to 5 are 2 to 15 at a sixth of the risk.
    assert (found.away_from_home, *found.clinic_part) == pytest.approx((0.85, 1 / 8, 2 / 17))
    assert found.share_error == pytest.approx((0.005 / 0.2, 0.005 / 0.8))
    assert found.baseline_per_100k == {"cases": 1000.1, "deaths": 200}


def test_the_yearly_counts_are_of_the_counted_years_and_grow_with_the_population():
    found = nodes().response
    assert found.averted_by_year == {"cases": [50, 150], "deaths": [0, 20]}
    assert found.baseline_by_year == {"cases": [500, 600], "deaths": [80, 0]}


def test_where_the_nodes_disagree_each_arm_counts_by_the_risk_that_it_changes():
    fitted = study(ARMS_AS_FITTED, 0.1, 0.7, gain=0.5, factors=dict.fromkeys(OUTCOMES, 1))
    found = replace(nodes(), fitted=fitted).response
    # The weighted line through (0, 0.5), (0, 1), (0.2, 1) and (0.8, 1), which weigh 1, 4, 2 and 4.
    slope = (11 * 3.6 - 3.6 * 10.5) / (11 * 2.64 - 3.6**2)
    assert (found.gain, found.curvature) == pytest.approx(((10.5 - 3.6 * slope) / 11, slope))
    assert found.outcome_factor["deaths"] == pytest.approx((0.25 * 1 + 10 * 0.5) / 10.25)


@pytest.mark.parametrize(
    ("stated", "kept"), [((1, -0.2), (1, 0)), ((0.5, 0.8), (0.5, 0.5)), ((-0.5, 0.2), (0, 0))]
)
def test_noise_cannot_make_less_exposure_do_harm(stated, kept):
    found = nodes(gain=stated[0], curvature=stated[1], factors=FACTORS | {"deaths": -1}).response
    assert (found.gain, found.curvature, found.outcome_factor["deaths"]) == pytest.approx((*kept, 0))


def test_an_outcome_that_never_happens_has_no_effect_and_one_that_is_wiped_out_a_finite_one():
    given = nodes()
    for one in (given.fitted, given.high):
        one.impact["mdr_deaths_reduction"] = np.nan
        one.impact["mdr_cases_reduction"] = (one.impact["level"] == "none left").astype(float)
    factors = given.response.outcome_factor
    # Two arms leave a thousandth, and the risk that the arms change adds up to 1.1.
    assert (factors["mdr_deaths"], factors["mdr_cases"]) == pytest.approx((0, 2 * log(1000) / 1.1))


@pytest.mark.parametrize("other", [0.0, 0.8])
def test_where_no_tb_is_caught_in_clinics_nothing_is_averted(other):
    found = Nodes(study(ARMS_AS_FITTED, 0.0, other), study(ARMS_AT_HIGH_SCALE, 0.0, other), YEARS).response
    assert (found.gain, found.art_weight, *found.clinic_part, *found.outcome_factor.values()) == (0,) * 8
    assert np.isnan([*found.share_error, *found.outcome_error.values()]).all()


def test_an_error_that_is_unknown_in_one_year_is_unknown():
    given = nodes()
    given.high.attribution.loc[given.high.attribution["year"] == 2028, "share_se"] = np.nan
    assert given.response.share_error == pytest.approx((0.025, np.nan), nan_ok=True)


def test_a_setting_with_no_rows_has_no_share():
    whole = study(ARMS_AS_FITTED, 0.1, 0.7)
    without = replace(whole, attribution=whole.attribution.query("setting != 'clinic'"))
    assert setting_shares(without, YEARS) == pytest.approx({"household": 0.2, "clinic": 0, "other": 0.7})


def test_figures_run_straight_between_the_nodes_and_stay_level_beyond_them(response):
    response = replace(response, clinic_part=(0.1, 0.3), share_error=(0.01, 0.05))
    scales = np.array([0.5, 3.5, 11])
    assert response.other_weight(scales) == pytest.approx([1 / 0.95, 1 / 1.5, 1 / 4])
    assert response.share(scales) == pytest.approx([0.04 / 0.95, 0.56 / 1.5, 2.64 / 4])
    assert response.relative_error("cases", 3.5) == pytest.approx(0.05)


def test_harm_beyond_twice_the_risk_goes_on_in_a_straight_line(response):
    found = replace(response, gain=1.5, curvature=0.5).reduction("cases", 7, np.array([0.5, 1, 2, 4]))
    doubled = 1 - exp(0.4 * 1.9)
    assert found == pytest.approx([1 - exp(-0.2 * 1.6), 0, doubled, 3 * doubled])
    assert not np.signbit(found[1])


@pytest.mark.parametrize(("averted", "baseline"), [([3, -3], [10, 20]), ([1, 5], [10, 0])])
def test_in_a_study_too_short_to_tell_protection_acts_at_once(response, averted, baseline):
    short = replace(response, averted_by_year={"cases": averted}, baseline_by_year={"cases": baseline})
    assert short.course("cases").tolist() == [[0.5, 0], [0, 0.5]]
    assert short.worth("cases").tolist() == [0.5, 0.5]


def test_resistant_tb_follows_the_course_of_all_tb_however_rare_that_is(response):
    rare = replace(response, averted_by_year={"cases": [0.1, 0.3]}, baseline_by_year={"cases": [0.5, 0.5]})
    assert rare.course("mdr_cases") == pytest.approx(np.array([[0.25, 0.5], [0, 0.25]]))
    assert rare.course("deaths").tolist() == [[1]]


def test_a_years_worth_is_finite_and_never_negative(response):
    def worth(*averted):
        by_year = {"averted_by_year": {"cases": averted}, "baseline_by_year": {"cases": [10, 10]}}
        return replace(response, **by_year).worth("cases")

    # A cut of everything counts as one of 90%.
    assert worth(5, 10) == pytest.approx([log(10) / log(20), log(2) / log(20)])
    assert worth(-1, 5).tolist() == [1, 0]


def test_results_that_kept_no_baseline_by_year_have_a_level_one(response):
    assert replace(response, averted_by_year={"cases": [10, 30]}).worth("cases") == pytest.approx(
        [0.75, 0.25]
    )


def test_other_places_make_up_for_the_clinics_within_the_limits_of_a_weight():
    assert level_weight(0.25, 5) == 0.5
    assert level_weight(1, 0) == pytest.approx(1e9)
    clinic, other = (f"transmission.ventilation_weight.{name}" for name in ("clinic", "other"))
    parameters = load_preset("published").with_values({clinic: 2.0, other: 3.0})
    assert scaled_weights(parameters, 5, 0.5) == {clinic: 5, other: 1.5}
    assert scaled_weights(parameters, 5, 1000) == {clinic: 100, other: 100}
