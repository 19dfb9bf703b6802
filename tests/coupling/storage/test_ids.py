"""Patients' ids: warned of, left out on request, and never in the cache."""

import re
import shutil
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

import coupling
from coupling.cli import app
from coupling.execution import open_executor
from coupling.inputs.clinics import load_clinics
from coupling.workflows.day import mean_days

MARK = "FOLDERNO"


@pytest.fixture
def command(examples, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("coupling.figures.style.render", lambda figure: b"")
    shutil.copy(examples / "scenario-records.toml", "scenario.toml")
    records = (examples / "attendees-incomplete.csv").read_text()
    Path("attendees.csv").write_text(re.sub(r"\bA(\d\d)\b", rf"{MARK}\1", records))
    return lambda line: CliRunner().invoke(app, line.split(), catch_exceptions=False)


def marked_files(folder):
    return [path.name for path in Path(folder).rglob("*") if path.is_file() and has_mark(path.read_bytes())]


def has_mark(content):
    return any(MARK.encode(encoding) in content for encoding in ("ascii", "utf-32-le"))  # as NumPy holds text


@pytest.mark.parametrize(("name", "table"), [("day", "attendees.csv"), ("impute", "imputed_attendees.csv")])
def test_real_ids_are_warned_of_and_can_be_left_out(command, name, table):
    done = command(f"{name} scenario.toml --out out")
    assert re.search(f"Warning: .*{table} has the ids .* --without-ids", done.stderr)
    assert marked_files("out") == [table]
    done = command(f"{name} scenario.toml --out out --without-ids")
    assert (done.exit_code, marked_files("out"), "has the ids" in done.stderr) == (0, [], False)


def test_made_up_attendees_need_no_warning(command):
    assert "Warning" not in command("day").stderr


def test_stand_ins_keep_everything_else_and_who_came_with_whom(command):
    command("impute scenario.toml --out out")
    real = coupling.Results.load("out")["imputed_attendees"]
    shared = coupling.Results.load("out").without_ids()["imputed_attendees"]
    real_id = dict(zip(shared["id"], real["id"], strict=True))
    assert len(real_id) == real["id"].nunique()
    assert real["accompanies"].notna().any()
    restored = shared.assign(id=shared["id"].map(real_id), accompanies=shared["accompanies"].map(real_id))
    pd.testing.assert_frame_equal(restored, real, check_dtype=False)


def test_a_stored_run_can_be_cleared_of_ids(command):
    shutil.copytree(Path(__file__).parent.parent / "version_1" / "results", "out")
    assert command("report out --without-ids").exit_code == 0
    assert coupling.Results.load("out")["attendees"]["id"].str.fullmatch(r"person-\d+").all()


@pytest.mark.filterwarnings("ignore:.*assuming that")
def test_an_interrupted_run_leaves_no_id_in_the_cache(command, tmp_path):
    loaded = load_clinics(coupling.load_scenario("scenario.toml"))
    with pytest.raises(KeyboardInterrupt), open_executor(store=tmp_path / "store") as executor:
        assert has_mark(mean_days(loaded, 1, [1.0], executor, None)["attendees"].to_csv().encode())
        assert len(list(executor.map(tuple, [loaded.clinics[0].days[:1], [1]]))) == 2
        raise KeyboardInterrupt
    assert any(path.is_file() for path in Path("store").rglob("*"))
    assert marked_files("store") == []
