"""What the page is told: problems by field, the day, the answer, and how files were read."""

import io
import json
import tomllib
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import tomli_w
from typer.testing import CliRunner

import coupling
from clinicflow.tables import TableOptions
from coupling.app import workspace as workspace_module
from coupling.app.drafts import scenario_of
from coupling.app.file_kinds import kind_of
from coupling.cli import app
from coupling.inputs.changes import merged
from coupling.inputs.clinics import load_clinics
from coupling.report.findings import gather_findings
from coupling.workflows.impute import run_imputation
from coupling.workflows.init import starter_district


def test_mistakes_come_with_their_field_and_without_its_name(tab, draft):
    draft["clinics"][0]["description"] |= {"opens": "at: dawn", "attendees": {"typed": "18.000"}}
    draft["clinics"][0]["rooms"][0] |= {"name": 'The "big": room', "width_m": 900}
    problems = tab.call("POST", "check", draft)["problems"]
    found = {tuple(problem["key"][2:]): problem["message"] for problem in problems}
    assert found.keys() == {("description", "opens"), ("description", "attendees"), ("rooms", 0, "width_m")}
    assert found["description", "opens"].startswith("write a time")
    assert found["rooms", 0, "width_m"].startswith("must be less than or equal to 200")


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"rooms.Hall.height_m": 9}, ["clinics", 0, "rooms", 0, "height_m"]),
        ({"rooms.Corridor.air_changes_per_hour": 0}, ["clinics", 0, "rooms", 1, "air_changes_per_hour"]),
        ({"rooms.Hall.air_changes_per_hour": 1200}, ["clinics", 0, "rooms", 0, "air_changes_per_hour"]),
        ({"description.attendees": 550}, ["clinics", 0, "description", "attendees"]),
        ({"description.closes": "23:00"}, ["clinics", 0, "description", "arrivals_by_hour"]),
        ({"catchment_adults": 100}, ["catchment_adults"]),
    ],
)
def test_doubts_come_with_their_field(tab, draft, changes, key):
    assert tab.call("POST", "check", draft) == {"problems": [], "doubts": []}
    changed = merged(draft, {"clinics.Hill": changes})
    assert [doubt["key"] for doubt in tab.call("POST", "check", changed)["doubts"]] == [key]


def test_the_played_day_has_the_day_commands_crowds_and_no_gaps(tab, draft, tmp_path):
    draft["clinics"][0]["stages"] = [{"name": "pharmacy", "share": 0.5}]
    now, queued = tab.result("day", draft=draft, clinic="Hill", package="queue", run=0)["sides"]
    for side, package in ((now, None), (queued, "queue")):
        day = coupling.run_day(scenario_of(draft, tmp_path), intervention=package, render=False)
        spells = pd.DataFrame(side["spells"])
        hours = (spells["leave_s"] - spells["enter_s"]).groupby(spells["place"]).sum() / 3600
        rooms = day["rooms"].set_index("room")["person_hours"]
        assert hours[rooms.index].tolist() == pytest.approx(rooms.tolist(), rel=1e-3)
        assert spells.loc[spells["place"] == "", "person"].nunique() == 60
        gaps_s = spells.groupby("person")["enter_s"].shift(-1) - spells["leave_s"]
        assert gaps_s.abs().max() <= 1.1
    assert max(queued["risk_per_hour"]["Hall"]) < max(now["risk_per_hour"]["Hall"])


def test_the_command_line_gives_the_same_figures_from_the_downloaded_scenario(tab, draft, examples, tmp_path):
    register = (
        (examples / "attendees.csv").read_text("utf-8").replace("A0", "PATIENT-0").replace("id,", "Who,", 1)
    )
    tab.upload("día 1.csv", register)
    (tmp_path / "día 1.csv").write_text(register, encoding="utf-8")
    rooms = [{"name": "Main hall", "volume_m3": 90}, {"name": "Corridor", "volume_m3": 40}]
    draft["clinics"].append(
        {"name": "Lake", "catchment_adults": 4000, "records": "día 1.csv", "rooms": rooms}
    )
    draft["clinics"][0]["interventions"] = {"uvgi": {"rooms": ["Corridor"]}}
    draft |= {"tables": {"columns": {"Who": "id"}}, "costs": {"measures": {"uvgi": {"yearly": 700}}}}

    answer = tab.result("answer", draft=draft)
    (tmp_path / "hill.toml").write_text(tab.call("POST", "scenario", draft)["text"], encoding="utf-8")
    ran = CliRunner().invoke(
        app, ["run", str(tmp_path / "hill.toml"), "--out", str(tmp_path / "out"), "--jobs", "1"]
    )
    assert ran.exit_code == 0, ran.output
    packages = pd.read_csv(tmp_path / "out" / "packages.csv").set_index("package")
    assert len(packages) == len(answer["packages"]) == 7
    for end, column in (("value", ""), ("low", "_low"), ("high", "_high")):
        shown = [answer["packages"][name]["cases"][end] for name in packages.index]
        np.testing.assert_allclose(shown, packages[f"cases_averted_per_100k{column}"] / 10, rtol=1e-9)
    assert answer["packages"]["uvgi"]["cost"]["per_year"] == 1400

    tab.result("report", draft=draft, scenario_file="hill.toml")
    page, workbook = (tab.send("GET", f"/api/{tab.last_job}/report.{kind}")[1] for kind in ("html", "xlsx"))
    assert b"clinicflow run" in page
    assert b"hill.toml" in page
    with zipfile.ZipFile(io.BytesIO(workbook)) as parts:
        assert not any(b"PATIENT" in content for content in (page, *map(parts.read, parts.namelist())))


def test_a_new_budget_needs_no_run_but_a_new_room_does(tab, draft, monkeypatch):
    runs, run = [], workspace_module.run
    monkeypatch.setattr(
        workspace_module, "run", lambda *given, **named: runs.append(1) or run(*given, **named)
    )

    def best_for(budget):
        costs = {"budget_per_year": budget, "measures": {"masks": {"yearly": 100}, "uvgi": {"yearly": 500}}}
        return tab.result("answer", draft=draft | {"costs": costs})["money"]["best_within_budget"]

    assert [best_for(budget) for budget in (99, 100, 600)] == [None, "masks", "uvgi+masks"]
    assert len(runs) == 1
    draft["clinics"][0]["rooms"][0]["air_changes_per_hour"] = 20
    best_for(600)
    assert len(runs) == 2


def test_an_opened_scenario_is_the_same_clinic_with_its_pathway_spelt_out(tab, examples, tmp_path):
    file = examples / "scenario-pathway.toml"
    draft = tab.read(file.name, file.read_bytes())["draft"]
    assert all("rooms" not in stage for stage in draft["clinics"][0]["stages"])
    original, opened = (
        coupling.run_day(scenario, render=False)["attendees"]
        for scenario in (file, scenario_of(draft, tmp_path))
    )
    pd.testing.assert_frame_equal(opened, original)


def test_openings_and_the_climate_survive_opening_and_downloading(tab, save, tmp_path):
    text = """format_version = 1
    climate = { wind_m_s = [2, 3], months_windows_shut = 4 }
    [[clinics]]
    name = "A"
    description.attendees = 50
    rooms = [
      { name = "Hall", volume_m3 = 90, fans_m3_per_hour = 300, roof_turbines = 1, openings = [] },
      { name = "Annex", volume_m3 = 90, openings = [{ width_m = 1, height_m = 2, usually_open = false }] },
    ]"""
    expected = coupling.load_scenario(save(text.encode(), "a.toml"))
    opened = scenario_of(tab.read("a.toml", text)["draft"], tmp_path)
    downloaded = coupling.load_scenario(save(opened.to_toml().encode(), "b.toml"))
    assert (downloaded.climate, downloaded.clinics[0].rooms) == (expected.climate, expected.clinics[0].rooms)
    assert downloaded.clinics[0].rooms[0].openings == ()


def test_a_district_workbook_opens_as_the_command_line_reads_it(tab, save, tmp_path):
    found = tab.read("district.xlsx", starter_district())
    assert found["kind"] == "district"
    expected = coupling.load_scenario(save(starter_district(), "district.xlsx"))
    opened = scenario_of(found["draft"], tmp_path)
    assert (opened.costs, opened.title, opened.adults_served) == (expected.costs, expected.title, 26_000)
    assert [clinic.description for clinic in opened.clinics] == [one.description for one in expected.clinics]


def test_a_register_that_cant_be_read_says_what_to_choose(tab, workspace):
    register = "Nr;Kam;Dran;Weg;Sex\n1;08:00;09:00;09:10;W\n2;08:05;09:10;09:20;M\n"
    found = tab.read("tag.csv", register)
    assert found["preview"]["headings"] == ["Nr", "Kam", "Dran", "Weg", "Sex"]
    assert "tag.csv" in found["error"]
    assert workspace.uploads.root.name not in json.dumps(found)
    tables = {"columns": {"Kam": "arrival", "Dran": "consultation", "Weg": "leave"}}
    assert tab.read("tag.csv", register, tables=tables)["unknown_labels"] == [["Sex", "W"]]
    found = tab.read("tag.csv", register, tables=tables | {"labels": {"sex:W": "female"}})
    assert found["register"]["clinics"][0]["median_wait_minutes"] == 62.5


def test_a_scan_log_asks_what_its_places_are(tab, examples):
    log = (examples / "scans.csv").read_text("utf-8").replace("Main hall", "Zone's B")
    assert tab.read("scans.csv", log)["unknown_places"] == ["Zone's B"]
    found = tab.read("scans.csv", log, imputation={"places": {"Zone's B": "waiting"}})
    assert "Zone's B" in found["register"]["rooms"]


def test_a_co2_log_gives_its_known_rate(tab):
    minutes = np.arange(0, 90, 2)
    log = pd.DataFrame({"minutes": minutes, "CO2": (420 + 1500 * np.exp(-4 * minutes / 60)).round()})
    found = tab.read("log.csv", log.to_csv(index=False), outdoor_ppm=420, empty=True)
    assert found["kind"] == "co2"
    assert found["co2"]["room"]["air_changes_per_hour"] == pytest.approx(4, rel=0.02)


def test_problems_and_doubts_come_with_a_kind_and_values(tab, draft):
    hall, corridor = draft["clinics"][0]["rooms"]
    hall["name"], corridor["air_changes_per_hour"] = "Corridor has no ventilation: `a` {b}", 0
    hall["height_m"] = 9
    doubts = tab.call("POST", "check", draft)["doubts"]
    assert [(doubt["kind"], doubt["key"][3:], doubt["values"]) for doubt in doubts] == [
        ("high_ceiling", [0, "height_m"], {"room": hall["name"], "height_m": 9}),
        ("no_ventilation", [1, "air_changes_per_hour"], {"room": "Corridor"}),
    ]
    assert doubts[0]["message"].startswith(f"{hall['name']} is 9 m high")
    hall["width_m"] = 900
    (problem,) = tab.call("POST", "check", draft)["problems"]
    assert (problem["kind"], problem["values"]) == ("less_than_equal", {"le": 200})


def test_a_cell_that_looks_like_a_complaint_is_asked_about_whole(tab):
    label = "x' is a place or is not known: `labels`"
    found = tab.read("day.csv", f"id,arrival,consultation,leave,sex\n1,08:00,09:00,09:10,{label}\n")
    assert (found["unknown_labels"], found["unknown_places"]) == ([["sex", label]], [])


def test_cash_by_measure_adds_up_to_a_packages_and_limits_are_named(tab, draft):
    prices = {
        "uvgi": {"capital": 900, "lifetime_years": 2},
        "masks": {"yearly": 50},
        "queue": {"per": "room"},
    }
    costs = {"budget_total": 5000, "budget_years": 3, "capital_limit": 800, "measures": prices}
    answer = tab.result("answer", draft=draft | {"costs": costs})
    cash = answer["money"]["cash_by_measure"]
    assert [row["total"] for row in cash["uvgi"]] == [900, 0, 900]
    cost = answer["packages"]["uvgi+masks"]["cost"]
    assert cost["cash"] == sum(row["total"] for rows in cash.values() for row in rows) == 1950
    assert cost["cases"]["low"] < cost["cases"]["value"] < answer["packages"]["uvgi+masks"]["cases"]["value"]
    assert cost["over"] == ["the limit on set-up costs"]
    assert (answer["money"]["uncosted"], answer["money"]["best_within_budget"]) == (["queue"], "masks")


def test_a_budget_with_no_costs_and_a_stated_default_are_downloaded(tab, draft):
    draft["clinics"][0]["description"]["opens"] = "07:00"
    costs = {"currency": "KES", "budget_per_year": 150_000}
    written = tomllib.loads(tab.call("POST", "scenario", draft | {"costs": costs})["text"])
    assert (written["costs"], written["clinics"]) == (costs, draft["clinics"])
    assert tab.result("workbook", draft=draft | {"costs": costs}) == {"not_kept": ["the budget"]}


def test_two_paths_that_end_alike_stay_two_files(tab, draft):
    clinic = {"rooms": [{"name": "Hall", "volume_m3": 90}]}
    clinics = [clinic | {"name": name, "records": f"{name}/register.csv"} for name in "ab"]
    opened = tab.read("a.toml", tomli_w.dumps({"format_version": 1, "clinics": clinics}))
    assert [one["records"] for one in opened["draft"]["clinics"]] == ["register.csv", "register (2).csv"]
    tab.upload("register.csv", "id,arrival,consultation\n1,08:00,09:00\n")
    (problem,) = tab.call("POST", "check", {"clinics": clinics})["problems"]
    assert problem["key"] == ["clinics", 1, "records"]


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_each_clinic_of_a_scenario_reads_its_records_its_own_way(save):
    rows = "".join(f"{name},{name}{n},08:0{n},08:3{n},09:0{n},09:3{n}\n" for name in "XY" for n in range(3))
    path = save(f"clinic,id,arrival,A,B,leave\n{rows}Y,9,08:04,08:34,09:04,09:34\n", "both.csv")
    clinic = {"records": path, "rooms": [{"name": "Hall", "volume_m3": 90}]}
    own = {"name": "Lake", "name_in_records": "Y", "tables": {"columns": {"B": "consultation"}}}
    scenario = coupling.Scenario(
        tables={"columns": {"A": "consultation"}}, clinics=[clinic | {"name": "X"}, clinic | own]
    )
    found = run_imputation(scenario, {"imputations": 1}).summary["clinics"]
    assert [(one["attendees"], one["median_wait_minutes"]) for one in found] == [(3, 30), (4, 60)]
    assert [(one.name, len(one.days[0])) for one in load_clinics(scenario).clinics] == [("X", 3), ("Lake", 4)]


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("Zeit;Wert\n17:00;1920\n17:02;1730\n17:04;1570\n", "co2"),
        ("Nr;Kam;Weg\n401;08:00;09:00\n402;08:05;09:10\n", "register"),
        ("Facility,id,arrival,leave\nHill,1,08:00,09:00\nHill,2,08:05,09:10\n", "register"),
        ("Facility name,State,Level\nAcacia,Kano,2\nBaobab,Kano,3\n", "list"),
    ],
)
def test_a_table_is_known_by_what_it_holds(save, text, kind):
    assert kind_of(save(text, "a.csv"), TableOptions()) == kind


def test_a_renamed_heading_is_one_problem(tab):
    book, content = openpyxl.load_workbook(io.BytesIO(starter_district())), io.BytesIO()
    book["Clinics"]["B3"] = "People"
    book.save(content)
    error = tab.read("district.xlsx", content.getvalue())["error"]
    assert "no column headed 'attendees'" in error
    assert "is empty" not in error


def test_saved_work_is_never_deleted_for_its_user_and_outlasts_a_damaged_file(tab, draft, workspace):
    for number in range(35):
        tab.call("PUT", f"saved/{number:032}", {"draft": draft | {"seed": number}})
    (workspace.saved.folder / "draft-damaged.json").write_text("{")
    assert {one["work"]["draft"]["seed"] for one in tab.call("GET", "saved")["recent"]} == set(range(35))


def test_a_choice_is_marked_without_its_measures_that_do_not_apply(draft):
    draft["clinics"][0] |= {"has_appointments": True, "interventions": {"uvgi": {"rooms": ["Hall"]}}}
    chosen = {"measures": ["uvgi", "appointments"], "packages": ["uvgi+appointments"]}
    choice = gather_findings(coupling.run(coupling.Scenario(**draft | chosen), render=False)).own_choice
    assert (choice.title, choice.details) == ("UV lights", ("UV lights: in Hall",))
