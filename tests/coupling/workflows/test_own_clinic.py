"""The answer follows the user's clinic. One kept response serves every test here."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import clinicflow as cf
import coupling
from coupling.cli import summaries
from coupling.link.clinic_risk import STUDY_QUANTA_PER_VISIT
from coupling.link.response import Response

PLACE = coupling.Scenario(
    catchment_adults=8000,
    start_year=2027,
    measures=["windows", "uvgi", "masks", "queue"],
    runs={"clinic": 32, "community": 12},
)


def clinic(name="A", attendees=100, outside_share=0.25, **room):
    description = {"attendees": attendees, "outside_share": outside_share, "median_visit_minutes": 156}
    rooms = [{"name": "Hall", "volume_m3": 100, "air_changes_per_hour": 5} | room]
    return {"name": name, "description": description, "rooms": rooms}


def run(*clinics, direct=False, **changes):
    return coupling.run(PLACE.replace(clinics=clinics or [clinic()], **changes), direct=direct, render=False)


def cases(results, package="masks"):
    per_100k = results["packages"].set_index("package").loc[package, "cases_averted_per_100k"]
    return per_100k * results.inputs["catchment_adults"] / 100_000


@pytest.fixture(scope="module")
def ordinary():
    return run()


def test_the_yardstick_is_the_bundled_clinics_own_risk():
    risk = coupling.run_effects(interventions="masks", runs=256)["clinic_risk"]
    relative = np.average(risk["visit_risk_relative_to_study"], weights=risk["adult_visits_per_year"])
    assert relative == pytest.approx(1, rel=0.025)


def test_the_scale_is_yearly_risk_for_each_adult_over_the_studys(ordinary):
    infections = ordinary["clinic_risk"]["adult_infections_per_year"].sum()
    times_the_papers_tb = ordinary.inputs["attendee_tb"]["adult_prevalence"] / 0.01
    by_hand = infections / 8000 / (STUDY_QUANTA_PER_VISIT * times_the_papers_tb * 7.4)
    assert ordinary.summary["clinic_risk_scale"] == pytest.approx(by_hand, rel=0.005)
    half_the_days = run(clinic() | {"days_open_per_year": 125})
    assert 2 * half_the_days.summary["infections_per_year"] == pytest.approx(
        ordinary.summary["infections_per_year"]
    )


def test_more_ventilation_lowers_the_baseline_and_what_there_is_to_avert():
    with pytest.warns(UserWarning, match="extrapolation"):
        found = [run(clinic(air_changes_per_hour=rate, volume_m3=60)) for rate in (0, 1, 6, 30, 140)]
    assert (np.diff([results.summary["infections_per_year"] for results in found]) < 0).all()
    assert (np.diff([cases(results) for results in found]) < 0).all()
    for results in found:
        most = Response(**results.inputs["response"]).reduction(
            "cases", results.summary["clinic_risk_scale"], 0
        )
        assert results["packages"]["cases_reduction"].max() <= most


def test_the_same_attendees_give_about_the_same_cases_in_a_larger_catchment(ordinary):
    assert cases(run(catchment_adults=16000)) == pytest.approx(cases(ordinary), rel=0.15)


@pytest.mark.parametrize("physiology", [{"quanta_per_hour": 125}, {"adult_tb_prevalence": 0.002}])
@pytest.mark.filterwarnings("ignore:.*cancels out of the cases averted")
def test_the_quanta_rate_and_prevalence_cancel(ordinary, physiology):
    assert cases(run(physiology=physiology)) == pytest.approx(cases(ordinary), rel=0.005)


def test_a_clinic_counts_by_its_risk():
    small, large = clinic("Small", 20, air_changes_per_hour=30), clinic("Large", 300, volume_m3=300)
    effects = run(small, large, catchment_adults=30000)["clinic_effects"].query("intervention == 'uvgi'")
    cut = effects.set_index("clinic")["reduction_expected"]
    assert cut["all"] == pytest.approx(cut["Large"], abs=0.005) and cut["Small"] < cut["Large"] - 0.2


def test_a_measure_has_one_figure_and_counts_only_where_it_can_be_adopted():
    results = run(clinic("A"), clinic("B") | {"has_appointments": True}, measures=["masks", "appointments"])
    impact = results["impact"].query("level == 'best'").set_index("intervention")
    packages = results["packages"].set_index("package")
    assert packages.loc[impact.index, "cases_reduction"].tolist() == impact["cases_reduction"].tolist()
    cut = results["clinic_effects"].query("intervention == 'appointments'").set_index("clinic")
    share = results["clinic_risk"].set_index("clinic").loc["A", "share_of_risk"]
    assert cut.loc["all", "reduction_expected"] == pytest.approx(share * cut.loc["A", "reduction_expected"])
    assert packages.loc["masks+appointments", "cases_reduction"] > packages.loc["masks", "cases_reduction"]


def test_dropping_visits_at_a_safe_clinic_does_no_harm():
    safe, risky = clinic("Safe", 300, volume_m3=9000, air_changes_per_hour=50), clinic("Risky")
    risky["description"]["art_share"] = 0
    results = run(safe, risky, measures=["ccmdd"], catchment_adults=30000)
    assert 0 <= results["packages"].loc[0, "cases_reduction"] < 0.002


@pytest.mark.filterwarnings("ignore:no adult is at risk")
@pytest.mark.parametrize("outside_share", [0.97, 1])
def test_a_clinic_in_the_open_air_gets_a_report_that_calls_it_safe(outside_share, monkeypatch):
    monkeypatch.setattr("coupling.report.pictures.rasterise", lambda figure: b"")
    results = coupling.run(PLACE.replace(clinics=[clinic(outside_share=outside_share)]))
    assert 0 <= cases(results, "queue") < 1
    assert "not where to spend" in results.files["report.html"]
    if outside_share == 1:
        assert "none of the risk" in results.files["report.html"]
        assert "Chance of being best" not in results.files["report.html"]
        assert "Best package of each size" not in results.files["report.html"]


def test_a_large_airy_clinic_does_not_make_a_sealed_one_safe(capsys):
    airy = clinic("Airy", 600, volume_m3=5000, air_changes_per_hour=50)
    for clinics, safe in (([airy], True), ([airy, clinic("Sealed", 20, volume_m3=40)], False)):
        results = coupling.run_effects(PLACE.replace(clinics=clinics), interventions="masks", runs=2)
        assert results.summary["visit_risk_relative_to_study"] < 0.1
        summaries.show_effects(results)
        assert ("already safe" in capsys.readouterr().out) == safe


@pytest.mark.filterwarnings("ignore:no adult is at risk")
def test_a_childrens_clinic_is_not_called_safe_for_want_of_adults(monkeypatch, capsys):
    monkeypatch.setattr("coupling.report.pictures.rasterise", lambda figure: b"")
    children = clinic() | {"description": {"attendees": 100, "child_share": 1, "companion_share": 0}}
    results = coupling.run(PLACE.replace(clinics=[children], measures=["masks"]))
    summaries.show_effects(results)
    for text in (results.files["report.html"], capsys.readouterr().out):
        assert "Only children attend" in text and "already safe" not in text


def test_a_measure_that_adds_nothing_is_not_advised(capsys):
    summaries.show_packages(run(clinic(outdoor=True, air_changes_per_hour=10)))
    printed = capsys.readouterr().out
    assert "masks" in printed and "uvgi" not in printed and "windows" not in printed


def test_the_summary_warns_of_harm_and_of_measures_that_help_only_staff(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("coupling.report.pictures.rasterise", lambda figure: b"")
    cramped = {"queue": {"outdoor_volume_m3": 5, "outdoor_air_changes_per_hour": 2}}
    changes = {"measures": ["queue", "respirators"], "interventions": cramped, "runs": {"clinic": 4}}
    PLACE.replace(clinics=[clinic()], **changes).save(tmp_path / "cramped.toml")
    results = coupling.run(tmp_path / "cramped.toml")
    opening, rest = results.files["report.html"].split('id="clinics"')
    assert "<b>Outdoor queue</b> would add to the risk" in opening and "Respirators protect" in opening
    assert "the harm is an extrapolation" in opening
    assert "set up in Python" not in rest
    summaries.show_community(results)
    assert "intervals are too narrow" in capsys.readouterr().out


def test_the_first_releases_columns_keep_their_places(ordinary):
    stored = coupling.Results.load(Path(__file__).parents[1] / "version_1" / "results")
    for name, table in stored.tables.items():
        assert list(ordinary[name])[: table.shape[1]] == list(table), name


def test_stated_exposure_is_not_scaled_twice():
    overrides = {"transmission.ventilation_weight.clinic": 2, "population.initial_adults": 1000}
    summary = run(community={"overrides": overrides}).summary
    assert (summary["clinic_risk_scale"], summary["clinic_share_from"]) == (1, "overrides")


def test_measuring_the_room_that_is_named_narrows_the_interval(ordinary):
    def width(results):
        best = results["packages"].query("size == 1").iloc[0]
        assert (
            best["cases_averted_per_100k_low"]
            < best["cases_averted_per_100k"]
            < best["cases_averted_per_100k_high"]
        )
        return best["cases_averted_per_100k_high"] / best["cases_averted_per_100k_low"]

    unknown = run(clinic(air_changes_per_hour="unknown"))
    assert unknown["doubt"].loc[0, ["source", "room"]].tolist() == ["ventilation", "Hall"]
    assert ordinary["doubt"].loc[0, "source"] == "community"
    assert width(ordinary) < width(unknown) / 3
    assert unknown["packages"].groupby("size")["chance_best"].sum().tolist() == pytest.approx([1] * 4)
    assert unknown["packages"]["cases_reduction_low"].min() >= 0


def test_the_queue_gains_with_its_outdoor_air(ordinary):
    cut = ordinary["queue_by_outdoor_air"].set_index("outdoor_air_changes_per_hour")["reduction_expected"]
    assert cut.is_monotonic_increasing
    assert cut[60] == pytest.approx(
        ordinary["packages"].set_index("package").loc["queue", "clinic_reduction"], abs=0.01
    )


def test_direct_simulation_agrees_with_the_response_and_holds_incidence_level():
    kept, direct = (run(catchment_adults=3000, direct=direct) for direct in (False, True))
    assert 2 < kept.summary["clinic_risk_scale"] < 4
    ours, theirs = (results["impact"].query("level == 'best'").reset_index() for results in (kept, direct))
    errors = np.hypot(ours["cases_reduction_se"], theirs["cases_reduction_se"])
    allowed = np.maximum(0.05 * theirs["cases_reduction"], 3 * errors)
    assert ((ours["cases_reduction"] - theirs["cases_reduction"]).abs() <= allowed).all()
    assert theirs["baseline_cases_per_100k"][0] == pytest.approx(ours["baseline_cases_per_100k"][0], rel=0.08)
    assert direct.summary["clinic_share"] == pytest.approx(kept.summary["clinic_share"], rel=0.25)
    for name in ("impact", "attribution", "trajectory", "packages"):
        assert list(kept[name]) == list(direct[name])


def test_the_tables_from_the_response_add_up(ordinary):
    shares = ordinary["attribution"].groupby(["year", "measure", "group"])["share"].sum()
    assert shares.to_numpy() == pytest.approx(1)
    by_year = ordinary["trajectory"].query("intervention == 'uvgi' and level == 'best'")
    assert by_year["year"].tolist() == list(range(2027, 2037))
    assert by_year["cases_averted_per_100k"].sum() * 0.08 == pytest.approx(cases(ordinary, "uvgi"))


def test_a_kept_response_gives_the_same_result_without_numba(ordinary, tmp_path):
    PLACE.replace(clinics=[clinic()]).save(tmp_path / "a.toml")
    script = (
        "import sys, coupling; coupling.run(sys.argv[1], render=False).save(sys.argv[2]); "
        "assert 'numba' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script, tmp_path / "a.toml", tmp_path / "out"], check=True)
    again = coupling.Results.load(tmp_path / "out")
    pd.testing.assert_frame_equal(again["packages"], ordinary["packages"], check_dtype=False)


def test_the_papers_method_ignores_the_clinics_own_risk():
    changes = {"coupling": {"method": "Paper"}, "runs": {"clinic": 4, "community": 1}, "measures": ["masks"]}
    results = run(**changes)
    runs = cf.simulate_effects([cf.Clinic(**clinic())], ["masks"], runs=4, seed=1).runs
    best = results["int_rr"].query("level == 'best'").iloc[0]
    assert best["int_RR_trans_clinics"] == pytest.approx(
        (runs["adult_risk"] / runs["baseline_adult_risk"]).median()
    )
    assert best["clinic_risk_scale"] == 1
    assert coupling.Scenario(community={"preset": "published"}).coupling_method == "paper"


def test_the_report_says_what_is_local_in_a_country(monkeypatch):
    monkeypatch.setattr("coupling.report.pictures.rasterise", lambda figure: b"")
    tables = {"columns": {"Time seen": "consultation"}, "skip_bad_rows": True}
    kenya = PLACE.replace(clinics=[clinic()], community={"country": "Kenya"}, tables=tables)
    page = coupling.run(kenya, runs=2).files["report.html"]
    assert "Community: Kenya" in page and "Still those of rural KwaZulu-Natal: households" in page
    assert "--column &#34;Time seen=consultation&#34;" in page and "--skip-bad-rows<" in page
