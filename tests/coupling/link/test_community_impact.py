"""The community's tables, from made-up studies."""

from dataclasses import replace
from math import exp
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from community.outputs.tables import INT_RR_COLUMNS
from community.parameters import ClinicEffect
from community.study import Study
from coupling.link.impact import CommunityImpact, attribution_table, trajectory_table
from coupling.link.int_rr import IntRR, IntRRTable

AVERTED = ["cases_averted_per_100k", "deaths_averted_per_100k"]
INCIDENCE = "tb_incidence_per_100k"
COURSE = ["year", "intervention", "level", INCIDENCE, "mdr_share_of_tb", *AVERTED]
FIT = pd.DataFrame({"target": ["incidence"]})


def effects(**transmission):
    rows = [
        IntRR(intervention=name, effect=None if left is None else ClinicEffect(transmission=left))
        for name, left in transmission.items()
    ]
    return IntRRTable(rows=rows)


def shares(*groups):
    """Each is a year, a measure and a group, with the shares of homes, clinics and other places."""
    rows = [
        (*keys, setting, share, 0.01)
        for *keys, by_setting in groups
        for setting, share in zip(("household", "clinic", "other"), by_setting, strict=True)
    ]
    table = pd.DataFrame(rows, columns=["year", "measure", "group", "setting", "share", "share_se"])
    return table.astype({"share": float, "share_se": float})


@pytest.fixture
def nodes(response):
    """With no risk in clinics, the high node's incidence falls by 10% and then 30%, and by 20% in all."""
    fitted = [
        (2026, "baseline", "best", 1100, 0.1, 0, 0),
        (2027, "baseline", "best", 1000, 0.1, 0, 0),
        (2028, "baseline", "best", 800, 0.2, 0, 0),
        (2027, "response", "none left", 1, 1, 1, 1),
    ]
    high = [
        (2026, "baseline", "best", 600, 0, 0, 0),
        (2027, "baseline", "best", 500, 0, 0, 0),
        (2028, "baseline", "best", 400, 0, 0, 0),
        (2027, "response", "none left", 450, 0, 10, 1),
        (2028, "response", "none left", 280, 0.1, 30, 4),
        (2027, "response", "half", 1, 1, 1, 1),
    ]
    impact = pd.DataFrame({"level": ["half", "none left"], "cases_reduction": [0.1, 0.2]})
    fitted, high = (
        Study(impact, shares((2027, "disease", "all", share)), pd.DataFrame(rows, columns=COURSE), fit)
        for rows, share, fit in ((fitted, (0.2, 0.1, 0.7), FIT), (high, (0.4, 0.4, 0.2), None))
    )
    by_year = {"averted_by_year": {"cases": [10, 30], "deaths": [1, 4]}}
    return SimpleNamespace(fitted=fitted, high=high, response=replace(response, **by_year))


def attributed(response, scale, fitted, high=()):
    studies = (Study(None, shares(*groups), None, None) for groups in (fitted, high))
    return attribution_table(response, scale, *studies)


def test_the_clinics_odds_are_scaled_from_each_node_and_the_two_are_averaged(response):
    found = attributed(
        response, 3, [(2027, "disease", "all", (0.2, 0.1, 0.7))], [(2027, "disease", "all", (0.4, 0.4, 0.2))]
    )
    assert list(found) == list(shares())
    # Odds of 1 to 7 become 3 to 7, and those of 2 to 1 are halved.
    assert found["share"].tolist() == pytest.approx([0.3, (0.24 + 0.3) / 2, (0.56 + 0.3) / 2])
    # An error is multiplied by the slope of the new share in the old.
    away = np.hypot(3 * 0.8**2, 0.5 * 1.5**2)
    assert found["share_se"].tolist() == pytest.approx(0.005 * np.array([2**0.5, away, away]))


def test_each_year_measure_and_group_is_scaled_alone_and_contact_time_not_at_all(response):
    groups = [
        (2027, "disease", "all", (0.2, 0.1, 0.7)),
        (2028, "disease", "all", (0.6, 0.2, 0.2)),
        (2027, "disease", "mdr", (1.0, 0, 0)),
        (2027, "infection", "all", (0, 0.25, 0.75)),
        (2027, "contact", "all", (0.2, 0.1, 0.7)),
    ]
    found = attributed(response, 3, groups)
    assert found["share"].tolist() == pytest.approx(
        [0.2, 0.24, 0.56, 0.6, 0.3, 0.1, 1, 0, 0, 0, 0.5, 0.5, 0.2, 0.1, 0.7]
    )
    assert found["share_se"].tolist()[6:9] == pytest.approx([0.01, 0.03, 0.01])
    assert found["share_se"].tolist()[-3:] == [0.01] * 3


def test_clinics_with_no_risk_have_no_share(response):
    groups = [(2027, "disease", "all", (0.2, 0.1, 0.7)), (2027, "disease", "mdr", (0.5, 0.5, 0))]
    assert attributed(response, 0, groups)["share"].tolist() == pytest.approx([0.2, 0, 0.8, 0.5, 0, 0])
    for nothing in (replace(response, away_from_home=0), replace(response, clinic_part=(0, 0))):
        at_home = attributed(nothing, 2, [(2027, "disease", "all", (1.0, 0, 0))])
        assert at_home["share"].tolist() == [1, 0, 0]


def course(nodes, int_rr, cuts):
    impact = int_rr.over_all_years().assign(
        cases_reduction=cuts, cases_averted_per_100k=60, deaths_averted_per_100k=20
    )
    return trajectory_table(impact, int_rr, nodes)


def test_each_measure_follows_the_reference_arms_course_to_scale(nodes):
    found = course(nodes, effects(a=0.5, nowhere=None, b=0.1), [0.1, np.nan, 0.8])
    expected = [
        *nodes.fitted.trajectory[:3].itertuples(index=False),
        (2027, "a", "best", 950.0, 0.1, 15, 4),
        (2028, "a", "best", 680, 0.2, 45, 16),
        (2027, "b", "best", 600, 0.1, 15, 4),
        (2028, "b", "best", 0, 0.2, 45, 16),
    ]
    pd.testing.assert_frame_equal(found, pd.DataFrame(expected, columns=COURSE), check_dtype=False)
    assert course(nodes, effects(nowhere=None), np.nan).equals(nodes.fitted.trajectory[:3])


def test_a_measure_that_fades_has_more_of_its_gain_early(nodes):
    fading = ClinicEffect(transmission=(0.5, 1), contact_on_art=0.2)
    found = course(nodes, IntRRTable(rows=[IntRR(intervention="a", effect=fading)]), 0.1)[3:]
    # It removes 0.6 and then 0.2. A year's protection averts 1 case then and 2 later, or 1 death and 3.
    cases, deaths = np.array([0.6, 1.4]) / 2, np.array([0.6, 2]) / 2.6
    assert found[AVERTED].to_numpy() == pytest.approx(np.transpose([60 * cases, 20 * deaths]))
    assert found[INCIDENCE].tolist() == pytest.approx([1000 - 50 * 0.3 / 0.25, 800 - 120 * 0.7 / 0.75])


@pytest.mark.parametrize("averted", [[0, 0], [1, -1]])
def test_a_reference_arm_that_averts_nothing_gives_a_level_course(nodes, averted):
    nodes.high.impact["cases_reduction"] = 0.0
    nodes.high.trajectory.loc[3:4, AVERTED] = np.transpose([averted] * 2)
    found = course(nodes, effects(a=0.5), 0.1)[3:]
    assert found[[INCIDENCE, *AVERTED]].to_numpy().tolist() == [[1000, 30, 10], [800, 30, 10]]


def test_every_package_has_outcomes_and_only_the_reported_have_tables(nodes, drawn):
    draws = drawn({"a": 0.5, "b": 0.25}, scale=3.0)
    found = CommunityImpact.from_response(nodes, effects(a=0.5, b=0.25, c=None), ["b", "c"], draws)
    cut = 1 - exp(-0.24 * 0.75)
    assert found.outcomes["cases_reduction"].tolist() == pytest.approx(
        [1 - exp(-0.12), cut, np.nan], nan_ok=True
    )
    impact = found.tables["impact"]
    assert impact["intervention"].tolist() == ["b", "c"]
    assert impact["baseline_deaths_per_100k"].tolist() == pytest.approx([200, np.nan], nan_ok=True)
    assert impact.columns[-1] == "clinic_risk_scale" and "exposure" not in impact
    assert found.tables["attribution"]["share"][1] == pytest.approx(0.27)
    assert found.tables["trajectory"][AVERTED[0]][3:].tolist() == pytest.approx([250 * cut, 750 * cut])
    assert found.tables["fit"] is FIT and found.draws is draws


def two_catchments(drawn):
    """Their shares of TB are 0.1 and 0.4, so one catchment like them has 0.25. Only the riskier gains."""
    left = {"a": [[1.0], [0.5]], "idle": 1.0}
    return drawn(left, before=[[1.0], [7.0]], adults=[1000, 1000], scale=np.array([1.0, 7.0]))


def test_several_catchments_avert_the_sum_of_what_each_does(nodes, drawn):
    int_rr = effects(a=4.5 / 8, idle=1.0, nowhere=None)
    found = CommunityImpact.from_response(nodes, int_rr, ["a"], two_catchments(drawn)).outcomes
    cases, deaths = (1 - exp(-0.2)) / 2, (1 - exp(-0.1)) / 2
    columns = ["cases_reduction", "mdr_cases_reduction", "deaths_reduction", *AVERTED, "cases_reduction_se"]
    assert found[columns].iloc[0].tolist() == pytest.approx(
        [cases, cases, deaths, 1000 * cases, 200 * deaths, 0.05 * cases]
    )
    assert found[columns].iloc[1].tolist() == [0] * 6
    assert found[["baseline_cases_per_100k", "exposure"]].iloc[0].tolist() == [1000, 4.5 / 8]


def simulated():
    """A straight response, in which clinics cause a fifth of TB."""
    arms = [("a", "best", 4.5 / 8, 1, 1), ("+response", "none left", 0, 1, 1)]
    arms += [("+response", "half", 0.5, 1, 1), ("+response", "half on ART", 1, 1, 0.5)]
    impact = pd.DataFrame(arms, columns=["intervention", "level", *INT_RR_COLUMNS])
    cut = 0.2 * np.array([3.5 / 8, 1, 0.5, 0.125])
    impact = impact.assign(cases_reduction=cut, deaths_reduction=cut / 2, cases_reduction_se=0.001)
    impact[AVERTED] = np.transpose([1000 * cut, 100 * cut])
    names = ("baseline", "+response", "a")
    trajectory = pd.DataFrame([(2027, name, "best", 900, 0.1, 10, 2) for name in names], columns=COURSE)
    return Study(impact, shares(), trajectory, FIT)


def test_a_simulated_study_shows_only_the_reported_arms_and_interpolates_the_rest():
    study = simulated()
    found = CommunityImpact.simulated(study, effects(a=4.5 / 8, b=0.25, c=None), ["a", "c"], None)
    assert found.outcomes["cases_reduction"].tolist() == pytest.approx([0.0875, 0.15])
    impact = found.tables["impact"]
    assert impact["cases_reduction"].tolist() == pytest.approx([0.0875, np.nan], nan_ok=True)
    assert impact["int_RR_trans_clinics"][0] == 4.5 / 8
    assert list(found.tables["trajectory"]) == COURSE
    assert found.tables["trajectory"]["intervention"].to_dict() == {0: "baseline", 1: "a"}
    assert found.tables["attribution"] is study.attribution and found.tables["fit"] is FIT


def test_a_simulated_study_is_scaled_to_the_sum_of_its_catchments(drawn):
    draws = two_catchments(drawn)
    found = CommunityImpact.simulated(simulated(), effects(a=4.5 / 8), ["a"], draws)
    factor = (1 - exp(-0.2)) / 2 / (1 - exp(-0.25 * 3.5 / 8))
    for table in (found.outcomes, found.tables["impact"]):
        assert table["cases_reduction"].item() == pytest.approx(0.0875 * factor, rel=1e-4)
    assert found.tables["trajectory"][AVERTED[0]].tolist() == pytest.approx([10, 10 * factor], rel=1e-4)
    assert found.draws is draws


def test_each_year_of_a_changing_effect_counts_by_its_worth(nodes, drawn):
    draws, int_rr = drawn({"a": 0.5}), effects(a=4.5 / 8, b=(0.2, 1))
    draws = replace(draws, community=draws.community._replace(response=nodes.response))
    # The first year is worth 3/4 of the cases, and 4/5 of the deaths.
    direct = CommunityImpact.simulated(simulated(), int_rr, ["a"], draws).outcomes.iloc[1]
    assert direct[["exposure", "cases_reduction"]].tolist() == pytest.approx([0.4, 0.12])
    row = CommunityImpact.from_response(nodes, int_rr, ["a"], draws).outcomes.iloc[1]
    cuts = row[["cases_reduction", "deaths_reduction", "mdr_deaths_reduction"]]
    assert cuts.tolist() == pytest.approx(1 - np.exp([-0.06, -0.032, -0.064]))
