"""No save loses a user's file, or leaves a mixture that passes for a result."""

import errno
import itertools
import json
import os
import shutil
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

import coupling
from clinicflow.errors import InputError
from coupling.cli import app
from coupling.cli.session import ALWAYS_WRITTEN
from coupling.storage import swap
from coupling.storage.results import Results

VERSION_1 = Path(__file__).parent.parent / "version_1" / "results"


def example(value, command="day", **files):
    return Results(
        command, {name: pd.DataFrame({"value": [value]}) for name in "abc"}, seed=value, files=files
    )


def stored_values(folder):
    loaded = Results.load(folder)
    return {loaded.seed, *(table["value"].item() for table in loaded.tables.values())}


def snapshot(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def as_0_1_0_wrote_it(folder):
    manifest = json.loads((folder / "manifest.json").read_text())
    del manifest["sha256"], manifest["replaced_sha256"]
    (folder / "manifest.json").write_text(json.dumps(manifest))


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("coupling.figures.style.render", lambda figure: b"picture")
    return lambda line: CliRunner().invoke(app, line.split(), catch_exceptions=False)


@pytest.mark.parametrize("old_folder", [False, True])
def test_records_copied_over_a_result_are_refused_before_simulating(
    command, examples, tmp_path, monkeypatch, old_folder
):
    assert command("day --out .").exit_code == 0
    assert {path.name for path in tmp_path.iterdir()} >= {*ALWAYS_WRITTEN["day"], "manifest.json"}
    if old_folder:
        as_0_1_0_wrote_it(tmp_path)
    for name in ("attendees.csv", "scenario-records.toml"):
        shutil.copy2(examples / name, tmp_path)
    before = snapshot(tmp_path)
    with pytest.raises(InputError, match=r"attendees\.csv .* has changed"):
        coupling.run_day("scenario-records.toml", render=False).save(".")
    monkeypatch.setattr("coupling.workflows.day.run_day", None)
    for line, reason in (("day scenario-records.toml", "is an input"), ("run", "has changed")):
        refused = command(f"{line} --out .")
        assert (refused.exit_code, reason in refused.stderr, "--out" in refused.stderr) == (2, True, True)
    assert snapshot(tmp_path) == before


def test_a_result_of_ours_is_not_replaced_while_it_is_an_input(command, examples, tmp_path):
    shutil.copy(examples / "attendees-incomplete.csv", "day.csv")
    assert command("impute day.csv --imputations 2 --out out").exit_code == 0
    assert {path.name for path in Path("out").iterdir()} >= {*ALWAYS_WRITTEN["impute"], "manifest.json"}
    before = snapshot(tmp_path)
    assert "is an input" in command("impute out/../out/imputed_attendees.csv --out out").stderr
    assert snapshot(tmp_path) == before


def test_in_python_an_input_is_known_by_its_digest(tmp_path):
    example(1).save(tmp_path)
    digest = json.loads((tmp_path / "manifest.json").read_text())["sha256"]["a.csv"]
    reader = Results("day", example(2).tables, inputs={"files": [{"name": "a.csv", "sha256": digest}]})
    with pytest.raises(InputError, match="is an input"):
        reader.save(tmp_path)


def test_what_run_is_expected_to_write_is_what_it_wrote():
    stored = {path.name for path in VERSION_1.iterdir()} | {
        "day.png",
        "report.html",
        "report.xlsx",
        "brief.html",
    }
    assert set(ALWAYS_WRITTEN["run"]) <= stored


@pytest.mark.parametrize("old_folder", [False, True])
def test_an_edited_file_is_neither_replaced_nor_removed(tmp_path, old_folder):
    example(1, notes="ours").save(tmp_path)
    if old_folder:
        as_0_1_0_wrote_it(tmp_path)
        for path in tmp_path.iterdir():
            os.utime(path, (1e9, 1e9))
    (tmp_path / "notes").write_text("mine")
    with pytest.raises(InputError, match="has changed"):
        example(2, notes="new").save(tmp_path)
    example(2).save(tmp_path)
    assert ((tmp_path / "notes").read_text(), stored_values(tmp_path)) == ("mine", {2})


def test_a_table_that_the_user_added_to_loads_with_a_warning_and_survives_a_new_report(tmp_path):
    example(1).save(tmp_path)
    (tmp_path / "a.csv").write_text("value,my note\n1,checked\n")
    with pytest.warns(UserWarning, match=r"a\.csv has changed"):
        Results.load(tmp_path).save(tmp_path)
    assert "checked" in (tmp_path / "a.csv").read_text()
    with pytest.raises(InputError, match="has changed"):
        example(2).save(tmp_path)


def test_a_kill_at_any_rename_leaves_a_whole_result_or_a_refusal_and_can_be_repeated(tmp_path, monkeypatch):
    example(1, stale="1").save(tmp_path / "out")
    replace, count = Path.replace, itertools.count()

    def copy_then_replace(source, target):
        shutil.copytree(tmp_path / "out", tmp_path / f"killed-{next(count)}")
        return replace(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", copy_then_replace)
        example(2).save(tmp_path / "out")
    assert stored_values(tmp_path / "killed-0") == {1}
    for number in range(1, next(count)):
        folder = tmp_path / f"killed-{number}"
        with pytest.raises(InputError, match="cut short"):
            Results.load(folder)
        example(3).save(folder)
        assert stored_values(folder) == {3}
        assert sorted(path.name for path in folder.iterdir()) == ["a.csv", "b.csv", "c.csv", "manifest.json"]


def test_a_folder_that_0_1_0_left_with_no_manifest_can_be_saved_into(tmp_path):
    example(1).save(tmp_path)
    as_0_1_0_wrote_it(tmp_path)
    (tmp_path / ".clinicflow-draft-1").mkdir()
    (tmp_path / "manifest.json").rename(tmp_path / ".clinicflow-draft-1" / "old-0")
    example(2).save(tmp_path)
    assert stored_values(tmp_path) == {2}


def test_saves_and_loads_at_the_same_time_take_turns(tmp_path):
    def save_and_load(value):
        example(value).save(tmp_path)
        return len(stored_values(tmp_path))

    with ThreadPoolExecutor(4) as threads:
        assert set(threads.map(save_and_load, range(16))) == {1}


def test_without_locks_overlapping_saves_do_not_pass_for_a_result(tmp_path, monkeypatch):
    def no_locks(*arguments):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", no_locks)
    example(1).save(tmp_path)
    replace, first = Path.replace, threading.Lock()

    def let_another_save_in(source, target):
        if source.name == "c.csv" and first.acquire(blocking=False):
            example(3).save(tmp_path)
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", let_another_save_in)
    with pytest.raises(InputError, match="at the same time"):
        example(2).save(tmp_path)
    with pytest.raises(InputError, match="cut short"):
        Results.load(tmp_path)
    example(4).save(tmp_path)
    assert stored_values(tmp_path) == {4}


def test_a_save_that_is_stuck_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(swap, "_LONGEST_SAVE_SECONDS", 0.1)
    with swap.folder_lock(tmp_path), pytest.raises(TimeoutError, match="stuck saving"):
        example(1).save(tmp_path)


def test_a_folder_without_write_permission_is_tried_once(tmp_path, monkeypatch):
    """On Windows, `tempfile` takes this error for a name in use, and tries two billion others."""
    attempts = []

    def denied(path, *arguments, **keywords):
        attempts.append(path)
        raise PermissionError(errno.EACCES, "Access is denied")

    with monkeypatch.context() as patch, pytest.raises(InputError, match="no permission"):
        patch.setattr(tempfile, "_get_candidate_names", None)
        patch.setattr(os, "open", denied)
        example(1).save(tmp_path)
    assert len(attempts) == 1


@pytest.mark.parametrize("held", ["b.csv", "manifest.json"])
@pytest.mark.parametrize("refusals", [3, 1000])
def test_a_save_waits_for_a_virus_scanner_and_names_the_file_that_stays_held(
    tmp_path, monkeypatch, held, refusals
):
    example(1).save(tmp_path)
    replace, tries = Path.replace, itertools.count()

    def as_on_windows(source, target):
        if tmp_path / held in (source, target) and next(tries) < refusals:
            raise PermissionError(errno.EACCES, "Access is denied", str(source), None, str(target))
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    monkeypatch.setattr("time.sleep", lambda seconds: None)
    if refusals > 3:
        with pytest.raises(PermissionError) as refused:
            example(2).save(tmp_path)
        assert refused.value.filename == str(tmp_path / held)
    else:
        example(2).save(tmp_path)
    assert stored_values(tmp_path) == {1 if refusals > 3 else 2}
