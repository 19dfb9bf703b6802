import json
import re
import shlex
import shutil

import numpy as np
import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

from clinicflow.records import load_days
from coupling.cli import app
from coupling.inputs.scenario import load_scenario

CLINIC = """
[[clinics]]
name = "{name}"
records = "{file}"
imputation = {{ imputations = 4, opens = "07:00", closes = "16:30" }}
rooms = [{{ name = "Main hall", volume_m3 = 160 }}, {{ name = "Corridor", volume_m3 = 60 }}]
"""


@pytest.fixture
def run(examples, tmp_path, monkeypatch):
    shutil.copytree(examples, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: CliRunner().invoke(app, arguments)


@pytest.fixture
def scenario(tmp_path):
    def write(**files):
        clinics = "".join(CLINIC.format(name=name, file=file) for name, file in files.items())
        (tmp_path / "mine.toml").write_text("format_version = 1\n" + clinics, encoding="utf-8")
        return "mine.toml"

    return write


def test_it_counts_what_was_missing_and_writes_complete_days(run):
    result = run(
        "impute", "attendees-incomplete.csv", "--imputations", "3", "--closes", "16h30", "--out", "out"
    )
    assert result.exit_code == 0, result.output
    recorded = pd.read_csv("attendees-incomplete.csv")
    known, early = recorded["arrival"].count(), recorded["arrived_early"].count()
    assert f"{known} ({known / len(recorded):.0%})" in result.stdout
    assert pd.read_csv("out/missing_times.csv")["outside_collection"][0] == early
    imputed = pd.read_csv("out/imputed_attendees.csv")
    assert len(imputed) == 3 * len(recorded)
    assert imputed.loc[:, "arrival":"consultation_place"].notna().all(axis=None)


def test_the_written_imputations_are_the_days_that_a_scenario_runs(run, scenario):
    path = scenario(North="scans.csv")
    assert run("impute", path, "--out", "out").exit_code == 0
    (entry,) = load_scenario(path).clinics
    direct = load_days(entry.records, entry.rooms, entry.imputation, seed=load_scenario(path).seed)
    written = load_days("out/imputed_attendees.csv", entry.rooms)
    assert len(written) == 4
    for one, other in zip(direct, written, strict=True):
        for name in ("ids", "planned_s", "consultation_s", "place", "child", "visit_reason", "accompanies"):
            np.testing.assert_array_equal(getattr(one, name), getattr(other, name))


def test_a_scenarios_clinics_are_imputed_together_and_read_back_apart(run, scenario):
    result = run("impute", scenario(North="scans.csv", South="attendees.csv"), "--out", "out", "--json")
    clinics = json.loads(result.stdout)["clinics"]
    assert [(clinic["clinic"], clinic["imputations"]) for clinic in clinics] == [("North", 4), ("South", 1)]

    def risk(file):
        result = run("day", scenario(South=file), "--out", "day", "--json")
        return json.loads(result.stdout)["expected_infections"]

    assert risk("out/imputed_attendees.csv") == risk("attendees.csv") > 0


def test_records_outside_the_stated_hours_get_a_warning(run):
    early = (pd.read_csv("scans.csv").groupby("id")["time"].min() < "08:00").sum()
    shown = run("impute", "scans.csv", "--imputations", "1", "--opens", "08:00").stderr
    assert f"opens is 08:00, but {early} of " in shown


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--opens", "09:00", "--closes", "4:30"], "closes is before opens"),
        (["--closes", "4:30"], "closes is 04:30, but every record is after that"),
        (["--collection-starts", "19:00"], "every record is before that"),
        (["--opens", "8"], 'the command line: opens = "8": write a time'),
        (["--place", "Gate"], "Room 4=consultation"),
        (["--place", "Gate=lift"], "entrance"),
        (["--imputations", "5000"], "imputations"),
    ],
)
def test_bad_flags_exit_2_and_write_nothing(run, tmp_path, flags, message):
    result = run("impute", "scans.csv", "--out", "out", *flags)
    assert result.exit_code == 2
    assert message in result.stderr
    assert not (tmp_path / "out").exists()


REGISTER = "Kiedy,Kom,Dentist,Klaar,Kind\n" + "".join(
    f"2024-03-0{day},8:{minute},9:{minute},10:{minute},OPD\n"
    for day in (4, 5)
    for minute in range(10, 10 + day)
)


def test_a_register_takes_a_date_and_a_mapping_by_flag_or_in_the_scenario(run, scenario, tmp_path):
    (tmp_path / "register.csv").write_text(REGISTER, encoding="utf-8")
    path = tmp_path / scenario(North="register.csv")
    more = 'stages = [{ name = "dentist", rooms = ["Corridor"] }]\n[tables.columns]\n"Kom." = "arrival"\n'
    path.write_text(path.read_text("utf-8") + more, encoding="utf-8")
    flags = ["--column", "Klaar=leave", "--column", "Kind=visit_reason", "--label", "OPD=acute", "--json"]

    def summary(command, *date):
        result = run(command, str(path), *flags, *date)
        assert result.exit_code == 0, result.output
        return json.loads(result.stdout)

    (clinic,) = summary("impute")["clinics"]
    assert (clinic["attendees"], clinic["days"]) == (9, 2)
    assert set(pd.read_csv("results/impute/imputed_attendees.csv")["dentist_place"]) == {"Corridor"}
    assert [summary("day", *date)["attendees"] for date in ([], ["--date", "5 March 2024"])] == [4, 5]


def test_hints_work_when_pasted(run):
    book = openpyxl.Workbook()
    for title in ("Mon & Tue", "Wed"):
        sheet = book.create_sheet(title)
        sheet.append(["Card", "Arrival Date", "Dr Seen Date", "Depart Date"])
        sheet.append([1, *(f"2025-02-11T{time}:00Z" for time in ("05:00", "05:45", "06:00"))])
        sheet.append([2, *(f"2025-02-11T{time}:00Z" for time in ("06:00", "06:45", "07:00"))])
    book.save("visits.xlsx")
    words = ["impute", "visits.xlsx", "--imputations", "1"]
    for _ in ("the sheet", "the time zone"):
        words += shlex.split(re.search(r"pass (.*?) \(in a scenario", run(*words).stderr)[1])
    assert "median wait 45 minutes" in run(*words).stdout
    assert pd.read_csv("results/impute/imputed_attendees.csv")["arrival"][0] == "07:00:00"
