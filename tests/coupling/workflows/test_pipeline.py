import hashlib
from dataclasses import dataclass

import pandas as pd
import pytest

import coupling
from clinicflow.errors import InputError

CLINIC = {"name": "007", "description": {"attendees": 60}, "rooms": [{"name": "Hall", "volume_m3": 100}]}
SMALL = coupling.Scenario(clinics=[CLINIC], community={"overrides": {"population.initial_adults": 2000}})


@dataclass(frozen=True, slots=True)
class CoughEtiquette:
    emission_multiplier: float = 0.5
    name: str = "etiquette"

    def apply(self, conditions, rng):
        emission = conditions.emission_quanta_per_hour * self.emission_multiplier
        return conditions.replace(emission_quanta_per_hour=emission)


@pytest.fixture(scope="module")
def whole_run():
    scenario = SMALL.replace(
        clinics=[CLINIC | {"has_appointments": True}],
        own_measures=[CoughEtiquette()],
        measures=["uvgi", "appointments", "etiquette"],
        packages=["etiquette+uvgi"],
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("coupling.report.render_report", lambda *arguments: {})  # slow, and has its own tests
        return scenario, coupling.run(scenario, runs=3, direct=True)


def test_a_modellers_own_measure_reaches_the_community(whole_run):
    _, results = whole_run
    impact = results["impact"].query("level == 'best'").set_index("intervention")
    assert list(impact.index) == ["uvgi", "appointments", "etiquette", "uvgi+etiquette"]
    assert impact.loc["etiquette", "int_RR_trans_clinics"] == pytest.approx(0.5, abs=0.002)
    assert impact.loc["etiquette", "cases_reduction"] > 0
    assert results.inputs["measures"]["etiquette"]["emission_multiplier"] == 0.5
    assert results.inputs["own_measures"] == ["etiquette"]
    assert {"etiquette", "uvgi+etiquette"} <= set(results["packages"]["package"])


def test_a_measure_that_applies_nowhere_has_no_figures(whole_run):
    _, results = whole_run
    for table, figure in (("impact", "cases_reduction"), ("clinic_effects", "reduction_median")):
        rows = results[table].query("intervention == 'appointments'")
        assert len(rows) and rows[figure].isna().all() and not rows["applicable"].any()


def test_run_is_effects_then_community_through_the_stored_file(whole_run, tmp_path):
    scenario, results = whole_run
    coupling.run_effects(scenario, runs=3).save(tmp_path)
    in_steps = coupling.run_community(scenario, effects=tmp_path / "int_rr.csv", runs=3)
    for table in in_steps.tables:
        pd.testing.assert_frame_equal(in_steps[table], results[table])


def test_everything_reads_back_as_it_was_stored(whole_run, tmp_path):
    _, results = whole_run
    results.save(tmp_path)
    loaded = coupling.Results.load(tmp_path)
    assert (loaded.inputs, loaded.summary) == (results.inputs, results.summary)
    for name, table in results.tables.items():
        pd.testing.assert_frame_equal(loaded[name], table, check_dtype=False, check_categorical=False)


def test_what_is_not_a_scenario_or_a_table_of_effects_is_explained(whole_run):
    scenario, results = whole_run
    with pytest.raises(InputError, match="give a scenario or its path"):
        coupling.run(scenario.clinics[0])
    with pytest.raises(InputError, match="or the table"):
        coupling.run_community(scenario, effects=results)


@pytest.mark.parametrize("records", ["attendees-incomplete.csv", "scans.csv"])
def test_incomplete_records_are_imputed_and_recorded(examples, records):
    rooms = coupling.load_scenario(examples / "scenario-records.toml").clinics[0].rooms
    imputation = {"imputations": 3, "opens": "07:00", "closes": "16:30"}
    clinic = {"name": "A", "rooms": rooms, "records": examples / records, "imputation": imputation}
    results = coupling.run_effects(SMALL.replace(clinics=[clinic]), interventions="uvgi", runs=3)
    (recorded,) = results.inputs["clinics"]
    assert (recorded["source"], recorded["recorded_days"]) == ("records", 3)
    assert recorded["files"][0]["sha256"] == hashlib.sha256((examples / records).read_bytes()).hexdigest()
    assert 0 < results["clinic_effects"]["reduction_median"][0] < 1


def test_the_seed_decides_the_result():
    first, again, other = [coupling.run_effects(runs=2, seed=seed)["int_rr"] for seed in (4, 4, 5)]
    assert first.equals(again) and not first.equals(other)


def test_a_setting_with_nothing_to_avert_is_explained():
    no_transmission = SMALL.community.overrides | {"transmission.prob_per_contact_minute": 0}
    with pytest.raises(InputError, match="none to avert"):
        coupling.run_community(SMALL.replace(community={"overrides": no_transmission}), runs=1)
    children = CLINIC | {"description": {"attendees": 20, "child_share": 1, "companion_share": 0}}
    with pytest.warns(UserWarning, match="no adult is at risk"):
        assert (
            coupling.run_effects(SMALL.replace(clinics=[children]), runs=1).summary["clinic_risk_scale"] == 0
        )


def test_progress_reaches_its_total():
    calls = []
    coupling.run_effects(SMALL, interventions=["masks"], runs=2, progress=lambda *call: calls.append(call))
    assert calls[-1] == ("Clinic days", 2, 2)


@pytest.mark.parametrize("function", [coupling.run, coupling.run_effects, coupling.run_community])
@pytest.mark.parametrize("runs", [0, 10**9])
def test_runs_out_of_range_are_refused(function, runs):
    with pytest.raises(InputError, match="from 1 to"):
        function(SMALL, runs=runs)
