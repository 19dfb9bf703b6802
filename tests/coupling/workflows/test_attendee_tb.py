"""The place sets how many attendees have TB."""

import math
import re
import subprocess
import sys
from types import SimpleNamespace

import pytest

import coupling
from clinicflow import Physiology
from community.calibration.stored import Score
from community.outputs.targets import Target
from community.places.attendees import shipped_prevalence
from community.places.countries import countries
from community.places.fit import PlaceFit
from community.study import simulate
from coupling.app.day import played_day
from coupling.cli import summaries
from coupling.inputs.clinics import load_clinics
from coupling.inputs.plausibility import doubts_about_physiology
from coupling.inputs.record import RunRecord
from coupling.report.stated import changed_settings
from coupling.validation.comparison import Effort, compare
from coupling.validation.display import as_markdown
from coupling.workflows import attendee_tb, place
from coupling.workflows.attendee_tb import with_place_tb

YEARS = range(2027, 2037)
CLINIC = {"name": "Hill", "description": {"attendees": 60}, "rooms": [{"name": "Hall", "volume_m3": 100}]}
NOWHERE = coupling.Scenario(
    catchment_adults=4000, measures=["masks", "ccmdd"], clinics=[CLINIC], runs={"clinic": 8, "community": 2}
)
BRAZIL = NOWHERE.replace(start_year=2027, community={"country": "Brazil"})
IN_BRAZIL = shipped_prevalence("BRA", YEARS)
AT_ONE_PERCENT = BRAZIL.replace(physiology={"adult_tb_prevalence": 0.01})


def loaded(scenario):
    return with_place_tb(load_clinics(scenario))


@pytest.fixture(scope="module")
def brazil():
    return coupling.run(BRAZIL)


@pytest.mark.parametrize(
    ("scenario", "source", "adults", "children"),
    [
        (NOWHERE, "paper", 0.01, 0.00016),
        (NOWHERE.replace(start_year=2027, community={"preset": "published"}), "paper", 0.01, 0.00016),
        (coupling.Scenario(start_year=2027), "paper", 0.01, 0.00016),
        (BRAZIL.replace(clinics=[]), "place", IN_BRAZIL, 0.016 * IN_BRAZIL),
        (BRAZIL.replace(coupling={"method": "paper"}), "paper", 0.01, 0.00016),
        (AT_ONE_PERCENT, "stated", 0.01, 0.00016),
        (BRAZIL, "place", IN_BRAZIL, 0.016 * IN_BRAZIL),
        (BRAZIL.replace(physiology={"quanta_per_hour": 8}), "place", IN_BRAZIL, 0.016 * IN_BRAZIL),
        (BRAZIL.replace(physiology=Physiology(child_tb_prevalence=0.00016)), "place", IN_BRAZIL, 0.00016),
    ],
)
@pytest.mark.filterwarnings("ignore:.*Give art_share")
def test_whose_figure_counts_even_after_saving(scenario, source, adults, children, tmp_path):
    scenario.save(tmp_path / "saved.toml")
    for copy in (
        scenario,
        scenario.replace(seed=2),
        coupling.load_scenario(tmp_path / "saved.toml"),
        coupling.Scenario.model_validate(scenario.model_dump()),
        coupling.Scenario.model_validate_json(scenario.model_dump_json()),
    ):
        found = loaded(copy)
        assert (found.attendee_tb.source, found.attendee_tb.adult_prevalence) == (source, adults)
        assert found.physiology.adult_tb_prevalence == adults
        assert found.physiology.child_tb_prevalence == pytest.approx(children)
        assert found.physiology.quanta_per_hour == scenario.physiology.quanta_per_hour
        assert copy.physiology.adult_tb_prevalence == 0.01


def test_a_year_with_no_place_is_the_studys_place_and_says_so():
    found = loaded(NOWHERE.replace(start_year=2027)).attendee_tb
    assert "KwaZulu-Natal in 2027-2036, since you named no place" in found.in_words
    by_override = NOWHERE.with_values({"community.overrides.evaluation.start_year": 2027})
    assert loaded(by_override).attendee_tb == found


def test_infections_and_staff_risk_follow_the_place_and_cases_averted_do_not(brazil):
    with pytest.warns(UserWarning, match="adult_tb_prevalence.*cancels out of the cases averted"):
        before = coupling.run(AT_ONE_PERCENT, render=False)
    times = IN_BRAZIL / 0.01
    assert brazil.summary["infections_per_year"] == pytest.approx(
        times * before.summary["infections_per_year"], rel=0.002
    )
    escapes = [1 - results["staff"]["yearly_risk"].to_numpy() for results in (brazil, before)]
    assert escapes[0] == pytest.approx(escapes[1] ** times)  # Wells-Riley
    assert brazil.summary["clinic_risk_scale"] == pytest.approx(before.summary["clinic_risk_scale"], rel=1e-6)
    cases = [results["packages"]["cases_averted_per_100k"].to_numpy() for results in (brazil, before)]
    assert cases[0] == pytest.approx(cases[1], rel=0.002)


def test_every_command_uses_the_same_figure(brazil, capsys):
    day, effects = coupling.run_day(BRAZIL, render=False), coupling.run_effects(BRAZIL)
    for key in ("attendee_tb", "physiology"):
        assert day.inputs[key] == effects.inputs[key] == brazil.inputs[key]
    summaries.show_day(day)
    summaries.show_effects(effects)
    assert " ".join(capsys.readouterr().out.split()).count("estimate for Brazil in 2027-2036") == 2
    job = SimpleNamespace(progress=lambda *_: None)
    here, before = (played_day(one, None, "", 0, job)["sides"][0] for one in (BRAZIL, AT_ONE_PERCENT))
    assert here["infections"] == pytest.approx(before["infections"] * IN_BRAZIL / 0.01, rel=0.002)


def test_the_report_does_not_pass_the_places_figure_off_as_a_setting(brazil):
    assert brazil.files["report.html"].count("estimate for Brazil in 2027-2036") == 2  # staff, and limits
    assert changed_settings(RunRecord.of(brazil.inputs)) == {}
    own = coupling.run_effects(BRAZIL.replace(physiology={"child_tb_prevalence": 0.001}))
    assert changed_settings(RunRecord.of(own.inputs)) == {"physiology.child_tb_prevalence": 0.001}


@pytest.mark.parametrize(("prevalence", "words"), [(0.01, "1% .*the paper's"), (0.002, "0.2% .*you stated")])
def test_older_results_have_the_papers_figure_or_a_stated_one(brazil, prevalence, words):
    older = {key: value for key, value in brazil.inputs.items() if key != "attendee_tb"}
    record = RunRecord.of(older | {"physiology": {"adult_tb_prevalence": prevalence}})
    assert re.match(words, record.attendee_tb.in_words)


@pytest.mark.parametrize(
    ("stated", "named"),
    [
        ({}, []),
        ({"quanta_per_hour": 1.25}, []),
        ({"quanta_per_hour": 8, "child_tb_prevalence": 0.01}, ["quanta_per_hour"]),
        ({"child_tb_prevalence": 0.01}, []),
        ({"adult_tb_prevalence": 0}, []),
    ],
)
def test_the_warning_is_only_for_what_cancels(stated, named):
    doubts = doubts_about_physiology(Physiology(**stated))
    assert [(doubt.kind, doubt.key) for doubt in doubts] == [
        ("physiology_cancels", ("physiology", key)) for key in named
    ]


def test_every_place_is_shipped_for_any_start_year():
    for iso3 in (None, *(country.iso3 for country in countries().values())):
        assert all(0 < shipped_prevalence(iso3, range(year, year + 10)) < 0.05 for year in (1991, 2060))
    assert shipped_prevalence(None, range(2060, 2071)) is None


def test_a_shipped_figure_is_what_fresh_runs_give():
    """By another route: the ill's share of the population, times their excess in clinics."""
    targets = [Target(measure="clinic_tb_prevalence_ratio", year=year, value=2) for year in YEARS]
    parameters = BRAZIL.with_values({"community.country": "Philippines"}).community_parameters()
    study = simulate(parameters, runs=8, seed=5, targets=targets)
    ill = study.trajectory.set_index("year").loc[list(YEARS), "tb_prevalence_per_100k"].to_numpy() / 100_000
    assert shipped_prevalence("PHL", YEARS) == pytest.approx((ill * study.fit["model"]).mean(), rel=0.06)


def test_overrides_are_simulated_once_whatever_the_seed(monkeypatch):
    scenario = BRAZIL.replace(community={"country": "Philippines"})
    usual = scenario.community_parameters().contact.clinic_multiplier_with_tb
    doubled = scenario.with_values({"community.overrides.contact.clinic_multiplier_with_tb": 2 * usual})
    found = loaded(doubled).attendee_tb
    # Twice the visits, and a little more TB from them.
    assert 1.9 < found.adult_prevalence / loaded(scenario).attendee_tb.adult_prevalence < 2.5
    monkeypatch.setattr(attendee_tb, "pooled_baseline", None)
    assert loaded(doubled.replace(seed=2, runs={"community": 3})).attendee_tb == found


@pytest.mark.parametrize(
    ("simulated", "source", "used"), [(0.004, "place", 0.004), (math.nan, "paper", 0.01)]
)
def test_own_figures_are_fitted_first(monkeypatch, tmp_path, simulated, source, used):
    def fit_place(figures, *_, **__):
        scores = {target.name: Score(model=target.value, model_se=0) for target in figures.targets}
        return PlaceFit(settings={"hiv_scale": 0.25}, scores=scores)

    asked = []
    monkeypatch.setenv("CLINICFLOW_CACHE", str(tmp_path))
    monkeypatch.setattr(place, "fit_place", fit_place)
    monkeypatch.setattr(attendee_tb, "pooled_baseline", lambda parameters, *_, **__: asked.append(parameters))
    monkeypatch.setattr(attendee_tb, "mean_prevalence", lambda _: (simulated, 0))
    found = loaded(NOWHERE.replace(community={"hiv_prevalence": 0.05}))
    assert [parameters.hiv.epidemic_scale for parameters in asked] == [0.25]
    assert (found.attendee_tb.source, found.physiology.adult_tb_prevalence) == (source, used)


def test_a_day_in_a_shipped_place_does_not_load_numba():
    program = (
        "import sys, coupling; brazil = coupling.Scenario(start_year=2027, community={'country': 'Brazil'});"
        "coupling.run_day(brazil, render=False); sys.exit('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0


def test_the_two_models_agree_on_infections():
    table = compare(["coupling"], Effort(runs=16))
    assert list(table["verdict"]) == ["agrees"] * 6
    assert "| Figure | Community model | Clinic model |" in as_markdown(table)
