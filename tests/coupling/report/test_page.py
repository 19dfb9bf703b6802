import base64
import re
import shlex
from dataclasses import replace
from itertools import pairwise

import pytest
from typer.testing import CliRunner

import coupling
from coupling.cli import app
from coupling.cli.overrides import parse_overrides
from coupling.inputs.record import RunRecord
from coupling.report.findings import gather_findings
from coupling.report.repeat import repeat_command
from coupling.wording import formats
from coupling.wording.labels import measure_label
from coupling.workflows.pricing import priced


def test_the_first_screen_gives_the_stored_results_for_the_catchment(awkward, words_of):
    summary, page = map(words_of, awkward.files["report.html"].split("</header>"))
    best = awkward["impact"].query("level == 'best'").set_index("intervention").loc["uvgi"]
    cases, deaths = (formats.count(0.4 * best[f"{name}_averted_per_100k"]) for name in ("cases", "deaths"))
    ranked = awkward["packages"].set_index("package").loc["uvgi"]
    low, high = (formats.count(0.4 * ranked[f"cases_averted_per_100k_{end}"]) for end in ("low", "high"))
    assert f"UV lights would avert about {cases} cases ({low} to {high}) and {deaths} deaths" in page
    plan = awkward.summary["plan"]
    assert f"The plan would avert about {formats.count(plan['cases_averted'])} cases" in summary
    assert "Your own choice UV lights + Masks" in summary
    assert "among the 40,000 adults served" in summary
    assert f"About {awkward.summary['infections_per_year']:.2g} TB infections a year" in summary
    assert "These years have already begun" in summary
    assert "Your own 3 clinics" in summary and "Preset" not in summary
    assert "too short to decide from" in summary
    assert "(illustrative costs)" in summary


def test_names_stay_text(awkward, words_of):
    page = awkward.files["report.html"]
    assert "<script" not in page and "<img src=x" not in page and "$<b>$" not in page
    assert "<script>alert(1)</script>" in words_of(page)


def test_harm_partial_adoption_and_missing_costs_are_pointed_out(awkward, words_of):
    text = words_of(awkward.files["report.html"])
    assert "shut_windows: worse than doing nothing" in text
    assert "Appointments can be adopted in only 2 of the 3 clinics" in text
    assert "No cost was given for Masks (masks), so only 7 of the 15 packages" in text
    assert "Published" not in text


def test_only_the_clinics_that_adopt_a_measure_pay_and_the_budget_holds(awkward):
    money = gather_findings(awkward).money
    cost = money.appraisal.set_index("package")["cost_per_year"]
    assert cost[["uvgi", "appointments", "shut_windows"]].tolist() == [3000, 1800, 0]
    assert money.within_budget["package"] == "uvgi"


def test_health_is_discounted_from_the_year_in_which_it_is_gained(awkward):
    in_third_year = {"cases": [0, 0, 1, *[0] * 7], "deaths": [1] * 10}
    response = awkward.inputs["response"] | {"averted_by_year": in_third_year}
    table = priced(replace(awkward, inputs=awkward.inputs | {"response": response}))["cost_effectiveness"]
    assert table["discounted_cases_averted"].tolist() == pytest.approx(
        (table["cases_averted"] / 1.03**2).tolist()
    )


def test_the_riskiest_room_and_hours_are_found(awkward):
    hourly = awkward["hourly"].assign(expected_infections=0.0)
    in_room = (hourly["clinic"] == "=1+1") & (hourly["room"] == "#N/A")
    for hour, risk in {7: 3.5, 9: 2.5, 10: 3.0, 12: 1.0}.items():
        hourly.loc[in_room & (hourly["hour"] == hour), "expected_infections"] = risk
    clinics = gather_findings(replace(awkward, tables=awkward.tables | {"hourly": hourly})).clinics
    assert clinics.riskiest_room[["clinic", "room", "share_of_risk"]].tolist() == [
        "=1+1",
        "#N/A",
        pytest.approx(1),
    ]
    assert clinics.riskiest_hours.tolist() == pytest.approx([9, 11, 0.55])


def test_every_figure_is_in_the_page_and_in_a_file(awkward):
    figures = [content for name, content in awkward.files.items() if name.startswith("figures/")]
    assert len(figures) == awkward.files["report.html"].count("<img") == 12
    assert all(base64.b64encode(figure).decode() in awkward.files["report.html"] for figure in figures)


def test_the_bundled_setting_is_called_synthetic_and_set_beside_the_papers(reworded):
    text = reworded(
        bundled=True,
        clinic_risk_scale=1,
        overrides={},
        costs=None,
        catchment_adults=None,
        compared_measures=["masks"],
        own_measures=["masks"],
    )
    assert "3 synthetic clinics, not real ones" in text
    assert "7.4% 3.2% to 14.7%" in text and "77% 64% to 85%" in text
    assert "for every 100,000 adults served" in text and "set up in Python" in text
    assert "No costs were given" in text and "[costs.measures.uvgi]" in text


def test_the_inputs_are_repeated_back_with_any_doubt(awkward, reworded, words_of):
    usual = words_of(awkward.files["report.html"])
    assert "share_wearing" not in usual and "Check that its" not in usual
    first, *others = awkward.inputs["clinics"]
    in_feet = {
        "volume_m3": None,
        "length_m": 10,
        "width_m": 20,
        "height_m": 9,
        "air_changes_per_hour": [2, 6],
    }
    masks = awkward.inputs["measures"]["masks"] | {"share_wearing": 0.5}
    text = reworded(
        clinics=[first | {"rooms": [first["rooms"][0] | in_feet]}, *others],
        measures=awkward.inputs["measures"] | {"masks": masks},
        catchment_adults=900,
        costs=awkward.inputs["costs"] | {"budget_per_year": 1},
    )
    assert "fits this budget, among the measures that were given a cost" in text
    first_screen, closing = text.split("Best single measure")[0], text.split("how to repeat this")[1]
    assert "=1+1 is 9 m high" in first_screen and "1 more input to check" in first_screen
    assert "50 stated 07:00 to 16:30 assumed unknown" in closing and "1,800 2 to 6" in closing
    assert "interventions.masks.share_wearing = 0.5" in closing and "unlikely among 900 adults" in closing


def test_records_with_no_visit_reasons_explain_why_medicine_pick_up_does_nothing(awkward):
    attendees = awkward["attendees"].copy()
    attendees.loc[attendees["clinic"] == "=1+1", "visit_reason"] = "unknown"
    inputs = awkward.inputs | {"compared_measures": ["ccmdd"]}
    results = replace(awkward, inputs=inputs, tables=awkward.tables | {"attendees": attendees})
    (doubt,) = gather_findings(results).doubts
    assert doubt.startswith("=1+1: the records give no visit reasons")


def test_costs_without_a_catchment_say_what_to_add(reworded):
    assert "also needs the number of adults" in reworded(catchment_adults=None)


@pytest.mark.parametrize("measures", [["appointments"], ["masks", "appointments"]])
def test_one_clinic_with_a_measure_that_does_not_apply(reworded, measures):
    clinic = {"name": "A", "has_appointments": True, "description": {"attendees": 30}}
    scenario = coupling.Scenario(
        clinics=[clinic | {"rooms": [{"name": "Hall", "volume_m3": 50}]}],
        measures=measures,
        community={"overrides": {"population.initial_adults": 500}},
    )
    text = reworded(coupling.run(scenario, runs=1))
    assert f"Not applicable: {measure_label('appointments')}" in text
    assert "Your own clinic" in text and "Combining measures" not in text
    assert ("What each measure would avert" in text) == ("masks" in measures)
    assert "nan" not in text.casefold().replace("%", " ").split()


def test_the_repeat_command_carries_every_option(awkward):
    inputs = awkward.inputs | {"scenario_file": "my $clinic.toml", "tables": {"date_order": "day-first"}}
    assert shlex.split(" ".join(repeat_command(RunRecord.of(inputs), awkward.seed))) == [
        *("clinicflow", "run", "my $clinic.toml", "--date-order", "day-first", "--seed", "1"),
        *("--preset", "described", "--runs", "3", "--set", "population.initial_adults=4000"),
    ]


def test_the_command_rebuilds_the_same_files_without_simulating(awkward, tmp_path, monkeypatch):
    awkward.save(tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.*")}
    (tmp_path / "report.html").unlink()
    monkeypatch.setattr("community.study.simulate", None)
    monkeypatch.setattr("simpy.Environment", None)
    outcome = CliRunner().invoke(app, ["report", str(tmp_path)])
    assert outcome.exit_code == 0, outcome.output
    assert [path.name for path, content in before.items() if path.read_bytes() != content] == []


def test_a_folder_that_is_not_a_run_is_refused(awkward, tmp_path):
    assert CliRunner().invoke(app, ["report", str(tmp_path)]).exit_code == 2
    replace(awkward, command="effects", tables={}, files={}).save(tmp_path)
    outcome = CliRunner().invoke(app, ["report", str(tmp_path)])
    assert outcome.exit_code == 2 and "needs those of `clinicflow run`" in outcome.output


def test_the_repeat_command_needs_no_quoting_that_only_one_shell_knows(awkward):
    values = {
        "name": "Hill & Dale, east",
        "measures": ["masks", "uvgi"],
        "costs.measures": {"masks": {"yearly": 2}},
    }
    inputs = awkward.inputs | {
        "scenario_file": "My files\\a.toml",
        "scenario_overrides": values,
        "overrides": {},
    }
    command = " ".join(repeat_command(RunRecord.of(inputs), awkward.seed))
    # The Command Prompt knows only double quotes, and no escapes.
    words = [word.strip('"') for word in re.findall(r'"[^"]*"|\S+', command)]
    assert words == shlex.split(command) and words[2] == "My files\\a.toml"
    assert parse_overrides([word for flag, word in pairwise(words) if flag == "--set"]) == values
