"""What each method hands on from the clinics, and how it ranks the packages."""

import warnings
from dataclasses import replace
from math import exp

import numpy as np
import pandas as pd
import pytest

from community.parameters import ClinicEffect
from coupling.inputs.delivery import KeptUp
from coupling.inputs.scenario import Scenario
from coupling.link.doubt import Findable
from coupling.link.expected import Exposures
from coupling.link.impact import CommunityImpact, response_outcomes
from coupling.link.in_clinics import InClinics
from coupling.link.int_rr import LEVELS, IntRR, IntRRTable
from coupling.link.method import Method
from coupling.link.schedule import Schedule

RISK = pd.DataFrame({"visit_risk_relative_to_study": [3.0, 1.0], "adult_visits_per_year": 7400.0})
STATED = {"overrides": {"transmission.ventilation_weight.clinic": 2.0}}


def method(name, clinics=(), **scenario):
    rooms = [{"name": "Hall", "volume_m3": 100}]
    own = [
        {"name": "AB"[at], "description": {"attendees": 50}, "rooms": rooms, **one}
        for at, one in enumerate(clinics)
    ]
    return Method.of(Scenario(coupling={"method": name}, clinics=own, **scenario))


OWN_CATCHMENTS = [{"catchment_adults": 500}, {"catchment_adults": 1500}]


@pytest.mark.parametrize(
    ("name", "scenario", "source", "adults", "scale"),
    [
        ("expected", {}, "clinics", [100_000] * 2, [1, 1]),
        ("expected", {"catchment_adults": 8000}, "clinics", [8000] * 2, [0.5, 0.5]),
        ("expected", {"clinics": [{}, {}]}, "clinics", [100_000] * 2, [2, 2]),
        ("expected", {"clinics": OWN_CATCHMENTS}, "clinics", [500, 1500], [6, 2 / 3]),
        ("expected", {"clinics": OWN_CATCHMENTS, "community": STATED}, "overrides", [500, 1500], [1, 1]),
        ("paper", {"clinics": OWN_CATCHMENTS}, "community", [2000] * 2, [1, 1]),
    ],
)
def test_k_is_applied_only_where_the_clinics_own_risk_sets_their_share(name, scenario, source, adults, scale):
    chosen = method(name, **scenario)
    found = chosen.catchments(RISK)
    assert (chosen.share_source, found.adults.tolist()) == (source, adults)
    assert found.scale.tolist() == pytest.approx(scale)


def test_the_paper_takes_the_median_ratio_and_expected_the_ratio_of_totals(paired):
    runs = paired([[0.1], [0.2], [0.9]])
    paper, expected = method("paper"), method("expected")
    assert paper.int_rr(runs, [1, 1, 2])[1].effect.transmission == 0.2
    assert expected.int_rr(runs, [1, 1, 2])[1].effect.transmission == pytest.approx(2.1 / 4)
    assert (paper.scale(RISK), paper.exposures([runs], [1, 1, 2])) == (1, None)


def test_the_schedule_is_the_scenarios_for_its_own_clinics_or_the_bundled_ones():
    scenario = {"delivery": {"measures": {"masks": {"share": 0.5}}}, "counted_years": 3, "seed": 7}
    bundled = method("expected", **scenario).schedule(["X"], ["masks"])
    assert (bundled.kept_up, bundled.clinics) == ({"masks": [KeptUp(0.5)]}, ["X"])
    assert (bundled.years, bundled.seed) == (3, 7)
    own = method("expected", [{}, {"excluded": ["masks"]}], **scenario).schedule(["A", "B"], ["masks"])
    assert own.mean_shares("masks").tolist() == [0.5, 0]


def test_the_papers_method_leaves_delivery_out_and_says_so():
    with pytest.warns(UserWarning, match="delivery is left out"):
        assert method("paper", delivery={"level": "typical"}).schedule(["X"], ["masks"]).kept_up == {}
    with warnings.catch_warnings(action="error"):
        assert method("paper").schedule(["X"], ["masks"]).kept_up == {"masks": [KeptUp()]}


@pytest.mark.parametrize(
    ("clinics", "left"), [([], [[0.2, 0.96], [0.9, 1.04]]), ([{}, {}], [[0.2, 1.0], [0.9, 1.3]])]
)
def test_only_windows_are_kept_from_harm_and_the_bundled_clinics_are_judged_as_one(paired, clinics, left):
    doses = [[0.2, 1.2], [0.9, 1.3]]
    runs = [paired(doses, package=name) for name in ("windows", "masks")]
    found = method("expected", clinics).exposures(runs, [1, 1])
    assert 2 * found.left_by_draw[1:, 0] == pytest.approx(np.array([left, doses]))


LEFT = {"a": 0.6, "b": 0.4, "a+b": 0.2}


@pytest.fixture
def rank(paired, drawn, response):
    """Ranks `LEFT` in one clinic, where each measure is in force on a share of the days."""

    def build(name, share, delivered):
        designed = drawn({one: np.full(4, left) for one, left in LEFT.items()}, amount=[0.5, 1, 1, 2])
        schedule = Schedule({one: [KeptUp(share)] for one in "ab"}, ["A"], 1, 1)
        rows = [
            IntRR(intervention=one, level=level, effect=ClinicEffect(transmission=left))
            for one, left in delivered.items()
            for level in LEVELS
        ]
        int_rr = IntRRTable(rows=rows)
        effects = pd.DataFrame(
            [
                (*scope, one, 1 - left)
                for scope in (("all", "all"), ("clinic", "A"))
                for one, left in LEFT.items()
            ],
            columns=["scope", "clinic", "intervention", "reduction_expected"],
        ).assign(province="N", applicable=True, clinics=1, reduction_median=0.25)
        exposures = Exposures.of([paired(left, package=one) for one, left in LEFT.items()], [1])
        nothing = Findable(pd.DataFrame(columns=["source", "clinic", "room", "infections_sd"]), np.zeros(0))
        risk, catchments = pd.DataFrame({"infections_per_year": [1.0]}), designed.community.catchments
        clinics = InClinics(4, effects, int_rr, risk, risk, {}, catchments, nothing, exposures, schedule)
        impact = CommunityImpact(response_outcomes(response, 1, int_rr), {}, designed.delivered(schedule))
        if name == "paper":
            clinics, impact, designed = replace(clinics, exposures=None), replace(impact, draws=None), None
        return method(name).rank(clinics, impact, designed)

    return build


def test_the_papers_ranking_has_medians_and_no_intervals(rank):
    (packages,) = rank("paper", 1.0, LEFT).values()
    assert packages[["package", "clinic_reduction"]].to_numpy().tolist() == [
        [n, 0.25] for n in ("a+b", "b", "a")
    ]
    assert list(rank("paper", 1.0, LEFT)) == ["packages"] and "chance_best" not in packages


def test_the_expected_ranking_has_chances_and_the_doubt_in_the_best_single_measure(rank):
    tables = rank("expected", 1.0, LEFT)
    assert tables["packages"]["clinic_reduction"].tolist() == pytest.approx([0.8, 0.6, 0.4])
    assert tables["packages"]["chance_best"].tolist() == [1, 1, 0]
    assert "cases_reduction_designed" not in tables["packages"]
    assert tables["doubt"].iloc[0][["package", "source", "share_of_variance"]].tolist() == [
        "b",
        "community",
        1,
    ]


def test_packages_are_ranked_as_delivered_beside_what_they_would_do_as_designed(rank):
    packages = rank("expected", 0.5, {"a": 0.8, "b": 0.7, "a+b": 0.55})["packages"]
    assert packages["clinic_reduction"].tolist() == pytest.approx([0.45, 0.3, 0.2])
    assert packages["cases_reduction_high"][0] == pytest.approx(1 - exp(-0.045))
    assert packages["cases_averted_per_100k_designed"].tolist() == pytest.approx(
        1000 * (1 - np.exp([-0.08, -0.06, -0.04]))
    )
