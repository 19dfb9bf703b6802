from dataclasses import replace
from math import exp

import numpy as np
import pandas as pd
import pytest

from coupling.inputs.delivery import KeptUp
from coupling.link.catchments import Catchments, beyond_the_study
from coupling.link.doubt import Findable, sources_of_doubt
from coupling.link.draws import Community, Draws
from coupling.link.expected import Exposures, effect_of
from coupling.link.intervals import package_draws
from coupling.link.schedule import Schedule

RISK = pd.DataFrame({"visit_risk_relative_to_study": [2.0, 1.0, 0.5], "adult_visits_per_year": [7400.0] * 3})


def cut(scale, removed):
    return 1 - exp(-0.8 * scale / (scale + 7) * removed)


@pytest.mark.parametrize(
    ("own", "total", "adults", "scale"),
    [
        ([500, 1000, 2000], 3500, [500, 1000, 2000], [4, 1, 0.25]),
        ([500, 1000, 2000], 9000, [500, 1000, 2000], [4, 1, 0.25]),
        ([1000, 2000, 4000], 3500, [500, 1000, 2000], [4, 1, 0.25]),
        ([500, None, None], 3500, [500, 3000, 3000], [4, 0.5, 0.5]),
        ([3500, None, None], 3500, [3500] * 3, [1] * 3),
    ],
)
def test_each_catchment_has_its_own_k(own, total, adults, scale):
    found = Catchments.of(RISK, own, total)
    again = Catchments.from_table(RISK.assign(**found.columns), total, 1.0)
    for catchments in (found, again):
        assert (catchments.adults.tolist(), catchments.all_adults) == (adults, total)
        assert catchments.scale.tolist() == pytest.approx(scale)


def test_one_catchment_like_several_has_their_share_of_tb(response):
    # Shares of 0.8 k / (k + 7) at k = 4 and 0.5, for 500 and 3,000 of the adults.
    share = (500 * 3.2 / 11 + 3000 * 0.4 / 7.5) / 3500
    found = Catchments.of(RISK, [500, None, None], 3500).like_one(response)
    assert found == pytest.approx(7 * share / (0.8 - share), rel=1e-4)


def test_the_warning_names_each_catchment_that_is_beyond_the_study():
    assert beyond_the_study(Catchments.of(RISK, [500, 1000, 2000], 3500), "ABC") is None
    warning = beyond_the_study(Catchments.of(RISK, [400, 100, 9000], 9500), "ABC")
    assert "10 times as much exposure at B" in warning
    assert "The same goes for A." in warning
    assert "5 times as much exposure here" in beyond_the_study(Catchments.one(3, 100, 5.0), "ABC")


def test_a_clinic_averts_tb_among_its_own_people_only(drawn):
    draws = drawn({"a": 0.2}, before=[[9.0], [1.0]], adults=[1000, 50_000], scale=np.array([1e6, 1]))
    both, first = (draws.averted("cases", np.array(choice))[:, 0] for choice in ([1, 1], [1, 0]))
    assert both.tolist() == pytest.approx([10 * cut(1e6, 0.8), 500 * cut(1, 0.8)])
    assert first.tolist() == [both[0], 0]
    assert draws.cases_alone()[1, :, 0] == pytest.approx(both)
    assert draws.baseline("cases").tolist() == [10, 500]
    assert package_draws(draws, ["a"])["cases_reduction"].item() == pytest.approx(both.sum() / 510)


def test_clinics_that_share_a_catchment_share_its_gain(drawn):
    draws = drawn({"a": [[0.0], [0.5]]}, before=[[1.0], [4.0]])
    assert draws.averted("cases", np.array([1, 1]))[:, 0] == pytest.approx(
        np.array([1, 2]) / 3 * 1000 * cut(1, 0.6)
    )
    assert draws.cases_alone()[1, :, 0] == pytest.approx(np.array([0.2, 0.4]) * 1000 * cut(1, 0.5) / 0.5)


def test_a_riskier_draw_has_more_tb_from_the_clinic_unless_the_user_stated_its_share(drawn):
    for follows, scales in ((True, [0.5 * 2, 1.5 * 3]), (False, [2, 3])):
        draws = drawn(
            {"a": [0.5, 0.0]}, before=[1.0, 3.0], share=[2, 3], amount=[1, 2], follows_clinics=follows
        )
        cases = [1000 * cut(scales[0], 0.5), 2000 * cut(scales[1], 1)]
        assert draws.averted("cases", np.array([1]))[0] == pytest.approx(cases)
        assert draws.at_means().averted("cases", np.array([1])).item() == pytest.approx(1000 * cut(1, 0.875))


def test_draws_weigh_people_on_art_and_take_the_communitys_doubt_from_its_sources(paired, response):
    runs = paired(np.full(2000, 0.5), flow=0.5, flow_visits=50, art_dropped=0.88)
    fit = pd.DataFrame(
        {"measure": "tb_incidence_per_100k", "year": [2011, 2018], "value": 500, "low": [1, 400], "high": 750}
    )
    community = Community(response, Catchments.one(1, None, 1.0), True)
    draws = Draws.of(Exposures.of([runs], [250]), community, fit, seed=1)
    assert draws.expected[:, 0].tolist() == pytest.approx([0, 0.25 * 0.41])
    assert draws.removed[1] == pytest.approx(0.25 * 0.41)
    ends = [0.025, 0.5, 0.975]
    assert np.quantile(draws.amount_factor, ends) == pytest.approx([0.8, 1, 1.5], rel=0.01)
    odds = np.quantile(draws.share_factor, ends) * 7.6 / 92.4
    assert odds / (1 + odds) == pytest.approx([0.039, 0.076, 0.139], rel=0.01)


def test_open_windows_do_no_lasting_harm_in_a_clinic_where_they_help_on_average(paired):
    windows = paired([[0.2, 1.2], [0.9, 1.3]], package="windows")
    for together, left in ((False, [[0.2, 1.0], [0.9, 1.3]]), (True, [[0.2, 0.96], [0.9, 1.04]])):
        bounded = Exposures.of([windows], [1, 1]).without_lasting_harm(["windows"], np.full(2, together))
        assert 2 * bounded.left_by_draw[1, 0] == pytest.approx(np.array(left))


def test_the_int_rr_of_a_catchment_under_a_plan(paired):
    a = paired([[0.3], [1.5]], baseline=[[1.0], [3.0]], flow=[[0.6], [3.0]], art_dropped=0.88)
    doses, choice = Exposures.of([a], [1, 1]).doses[None], np.array([1, 0])
    own, shared = (effect_of(doses, choice, np.array(members)) for members in ([True, False], [True, True]))
    assert list(own.model_dump().values()) == pytest.approx([0.5, 0.6, 0.6 * 0.59])
    assert list(shared.model_dump().values()) == pytest.approx([3.3 / 3.6, 0.9, (3 + 0.6 * 0.59) / 4])


def test_results_that_kept_no_draws_get_some_with_their_mean_and_interval(drawn):
    community, mean = drawn({"a": 0.5}).community, 1000 * cut(1, 0.5)
    stored = {
        "cases_averted_per_100k_low": 10,
        "cases_averted_per_100k": mean,
        "cases_averted_per_100k_high": 120,
    }
    draws = Draws.standing_in(
        pd.DataFrame({"a": [0.5]}), np.array([7.0]), pd.DataFrame([{"package": "a", **stored}]), community
    )
    cases = draws.averted("cases", np.array([1]))[0]
    assert [*np.quantile(cases, [0.025, 0.975]), cases.mean()] == pytest.approx([10, 120, mean])


def test_the_doubt_is_split_on_a_log_scale(drawn):
    # At a small k the cases are the product of the risk, the cut and the amount of TB.
    risk, removed, amount = np.exp(
        np.array(np.meshgrid([-0.3, 0.3], [-0.2, 0.2], [-0.1, 0.1])).reshape(3, -1)
    )
    draws = drawn({"a": 1 - removed / 2}, before=risk, scale=1e-6, amount=amount)
    labels = pd.DataFrame(
        {
            "source": ["ventilation", "visit_length"],
            "clinic": "A",
            "room": ["Hall", None],
            "infections_sd": [1, 2],
        }
    )
    findable = Findable.from_arrays(Findable(labels, np.zeros((2, 8))).to_arrays())
    found = sources_of_doubt("a", draws, Schedule({"a": [KeptUp()]}, ["A"], 1, 1), findable)
    assert found["source"].tolist() == ["visit_length", "measure", "ventilation", "community"]
    assert 14 * found["share_of_variance"].to_numpy() == pytest.approx([7.2, 4, 1.8, 1], rel=1e-4)


def test_delivery_has_its_own_part_of_the_doubt(drawn):
    amount = np.exp(np.tile([-0.2, 0.2], 1000))
    draws = drawn({"a": np.full(2000, 0.5)}, scale=1e-6, amount=amount)
    nothing = Findable(
        pd.DataFrame(columns=["source", "clinic", "room", "infections_sd"]), np.zeros((0, 2000))
    )
    schedule = Schedule({"a": [KeptUp((0.4, 0.8))]}, ["A"], 1, 1)
    found = sources_of_doubt("a", draws, schedule, nothing).set_index("source")["share_of_variance"]
    of_share = np.log(np.linspace(0.4, 0.8, 1001)).var()
    assert found["delivery"] == pytest.approx(of_share / (of_share + 0.04), rel=0.03)


def test_draws_survive_being_stored(drawn):
    draws = drawn({"a": [0.5, 0.25]}, before=[1.0, 3.0], share=[2, 3], amount=[1, 2])
    assert draws.to_arrays()["removed"].dtype == np.float32
    again = Draws.from_arrays(draws.to_arrays(), draws.community)
    assert (again.packages, again.expected.tolist()) == (("", "a"), [[0], [0.6875]])
    assert again.averted("cases", np.array([1]))[0] == pytest.approx(
        [1000 * cut(1, 0.5), 2000 * cut(4.5, 0.75)]
    )


def test_one_measure_can_be_taken_from_the_draws(drawn):
    only = drawn({"a": 0.5, "b": 0.25}).only("b")
    assert (only.packages, only.expected.tolist()) == (("", "b"), [[0], [0.75]])
    assert only.removed.tolist() == [[[0]], [[0.75]]]


def test_a_clinic_that_removes_nothing_averts_nothing_in_any_year(drawn, response):
    draws = drawn({"a": 0.0}, adults=[1000, 1000])
    lagging = replace(response, averted_by_year={"cases": [1, 3], "deaths": [1, 3]})
    draws = replace(draws, community=draws.community._replace(response=lagging))
    draws, choice = draws.delivered(Schedule({"a": [KeptUp(years=1)] * 2}, "AB", 2, 1)), np.array([0, 1])
    assert draws.timing("cases", choice) == pytest.approx(np.array([[0, 0], [1 / 3, 2 / 3]]))
    assert draws.averted("deaths", choice)[:, 0] == pytest.approx([0, 2 * cut(1, 0.375)])
    assert draws.expected[1].tolist() == [0.375] * 2


def test_with_no_range_of_incidence_the_amount_of_tb_is_certain(paired, drawn):
    rows = [("tb_incidence_per_100k", 2018, 500, 0, 750), ("hiv_prevalence", 2019, 0.2, 0.1, 0.3)]
    fit = pd.DataFrame(rows, columns=["measure", "year", "value", "low", "high"])
    exposures, community = Exposures.of([paired([0.5] * 3)], [1]), drawn({"a": 1}).community
    first, again, other = (Draws.of(exposures, community, fit, seed) for seed in (1, 1, 2))
    assert first.amount_factor.tolist() == [[1] * 3]
    assert first.share_factor.tolist() == again.share_factor.tolist() != other.share_factor.tolist()


def test_stand_in_draws_share_out_the_risk_and_have_nothing_for_a_clinic_that_cannot_adopt(drawn):
    stored = pd.DataFrame({"package": ["b", "a"]}).assign(
        cases_averted_per_100k_low=[1, 2], cases_averted_per_100k=[2, 4], cases_averted_per_100k_high=[3, 6]
    )
    removed = pd.DataFrame({"a": [0.125, np.nan], "b": [0.25, 0.5]})
    draws = Draws.standing_in(removed, np.array([2.0, 6.0]), stored, drawn({"a": 1}).community)
    assert (draws.packages, draws.before.tolist()) == (("", "b", "a"), [[0.25], [0.75]])
    assert draws.expected.tolist() == [[0, 0], [0.25, 0.5], [0.125, 0]]
    assert np.quantile(draws.amount_factor, 0.975, axis=1) == pytest.approx([1, 1.5, 1.5])


@pytest.mark.parametrize(
    ("risk", "own", "total", "adults", "scale"),
    [
        (RISK, [None] * 3, None, 100_000, 3.5 / 3),
        (RISK, [None] * 3, 7000, 7000, 0.5),
        (RISK[:1], [10], 500, 500, 4),
    ],
)
def test_clinics_with_no_catchments_of_their_own_or_a_single_clinic_have_one(risk, own, total, adults, scale):
    for found in (Catchments.of(risk, own, total), Catchments.from_table(risk, total, scale)):
        assert (found.shared.tolist(), found.adults[0], found.all_adults) == (
            [True] * len(own),
            adults,
            adults,
        )
        assert found.scale[0] == pytest.approx(scale)


def test_the_warning_names_five_others_and_counts_the_rest():
    shared, scale = np.arange(8) == 1, np.arange(12.0, 4, -1)
    warning = beyond_the_study(Catchments(shared, np.ones(8), scale, 8), "ABCDEFGH")
    assert "goes for the clinics that share a catchment, C, D, E, F and 2 more." in warning
    alone = beyond_the_study(Catchments(shared[:2], np.ones(2), np.array([1.0, 5.0]), 2), "AB")
    assert "at the clinics that share a catchment as" in alone and "The same" not in alone


def doubt(draws):
    labels = pd.DataFrame({"source": ["ventilation"], "clinic": "A", "room": "Hall", "infections_sd": 1})
    clinics = "AB"[: len(draws.before)]
    schedule = Schedule({"a": [KeptUp()] * len(clinics)}, clinics, 1, 1)
    return sources_of_doubt("a", draws, schedule, Findable(labels, np.zeros(0)))


def test_the_doubt_is_split_only_if_the_measure_helps_in_four_draws(drawn):
    too_few, enough = (doubt(drawn({"a": [0.2, 0.4, 0.6, left, 1.5]}, scale=1e-6)) for left in (1, 0.8))
    assert too_few.empty and list(too_few) == ["package", "source", "clinic", "room", "share_of_variance"]
    assert enough.loc[0, ["package", "source", "share_of_variance"]].tolist() == pytest.approx(
        ["a", "measure", 1]
    )


def test_with_several_catchments_the_risk_counts_by_the_tb_at_stake(drawn):
    # The clinics' total risk is the same in every draw, but the first serves nine times the people.
    draws = drawn({"a": 0.5}, before=[[1, 2, 3, 4], [4, 3, 2, 1]], adults=[9000, 1000], scale=1e-6)
    assert doubt(draws).iloc[0].tolist() == pytest.approx(["a", "ventilation", "A", "Hall", 1])


def test_several_choices_are_timed_at_once(drawn, response):
    draws = drawn({"a": 0.5}, adults=[1000, 1000])
    lagging = replace(response, averted_by_year={"cases": [1, 3]})
    draws = replace(draws, community=draws.community._replace(response=lagging))
    draws = draws.delivered(Schedule({"a": [KeptUp(), KeptUp(years=1)]}, "AB", 2, 1))
    found = draws.timing("cases", np.array([[1, 1], [1, 0]]))
    assert 12 * found == pytest.approx(np.array([[[3, 9], [4, 8]], [[3, 9], [0, 0]]]))
