import csv
import errno
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from clinicflow.errors import InputError
from coupling.storage import files, swap
from coupling.storage.results import Results

AWKWARD_NAMES = ["=1+1", "+27", "-x", "@a", " =1", "'=1", "'quoted", "007", "NA", "Mtubatuba é", 'a,"b"\nc']


def example(command="day", value=1.0, **extra):
    return Results(command, {command: pd.DataFrame({"value": [value]})}, seed=3, **extra)


def snapshot(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_tables_read_back_exactly(tmp_path):
    count = len(AWKWARD_NAMES)
    table = pd.DataFrame(
        {
            "clinic": AWKWARD_NAMES,
            "=heading": np.arange(count) - 3,
            "share": [np.nan, *np.random.default_rng(1).normal(size=count - 1)],
            "within": np.arange(count) % 2 == 0,
        }
    )
    Results("run", {"names": table}, inputs={"file": Path("a/b"), "gap": np.nan}, seed=7).save(tmp_path)
    loaded = Results.load(tmp_path)
    pd.testing.assert_frame_equal(loaded["names"], table, check_exact=True)
    assert (loaded.command, loaded.seed, loaded.inputs) == ("run", 7, {"file": "a/b", "gap": None})


def test_no_cell_is_a_formula_and_excel_can_tell_the_encoding():
    content = files.csv_bytes(pd.DataFrame({"=name": AWKWARD_NAMES}))
    assert content.startswith(b"\xef\xbb\xbf")
    cells = [row[0] for row in csv.reader(content.decode("utf-8-sig").splitlines(keepends=True))]
    assert not [cell for cell in cells if cell.lstrip()[0] in "=+-@"]


def test_plain_tables_have_no_mark_and_negative_numbers_stay_numbers():
    assert files.csv_bytes(pd.DataFrame({"change": [-1.5]})) == b"change\r\n-1.5\r\n"


@settings(derandomize=True, max_examples=200, database=None)
@given(st.text("='+-@ \t\ra"))
def test_guarding_is_reversible(text):
    assert files.unguard_text(files.guard_text(text)) == text


def test_json_is_strict():
    table = pd.DataFrame({"share": [np.nan], "count": [np.int64(2)]})
    assert json.loads(files.json_text({"rows": table, "big": np.inf})) == {
        "rows": [{"share": None, "count": 2}],
        "big": None,
    }


def test_repeating_a_command_removes_what_it_no_longer_writes(tmp_path):
    example(files={"figures/old.png": b"old"}).save(tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    example(value=2.0).save(tmp_path)
    assert {path.name for path in snapshot(tmp_path)} == {"day.csv", "manifest.json", "notes.txt"}


def test_another_commands_files_stay_but_are_not_part_of_the_result(tmp_path):
    example("effects").save(tmp_path)
    assert example("community").save(tmp_path) == ["effects.csv"]
    assert list(Results.load(tmp_path).tables) == ["community"]
    assert example("effects").save(tmp_path) == ["community.csv"]


@pytest.mark.parametrize("name", ["day.csv", "manifest.json"])
def test_a_users_file_of_the_same_name_is_not_overwritten(tmp_path, name):
    (tmp_path / name).write_text("{}")
    with pytest.raises(InputError, match="another `out`"):
        example().save(tmp_path)
    assert snapshot(tmp_path) == {Path(name): b"{}"}


def fail_on_call(monkeypatch, owner, name, failing_call, error):
    original, calls = getattr(owner, name), iter(range(1000))

    def failing(*arguments):
        if next(calls) == failing_call:
            raise error
        return original(*arguments)

    monkeypatch.setattr(owner, name, failing)


@pytest.mark.parametrize("failing_call", range(5))
def test_a_full_disk_leaves_earlier_results(tmp_path, monkeypatch, failing_call):
    example(files={"a.png": b"1"}).save(tmp_path)
    before = snapshot(tmp_path)
    fail_on_call(monkeypatch, swap, "write_durably", failing_call, OSError(errno.ENOSPC, "full"))
    with pytest.raises(OSError, match="full"):
        example(value=2.0, files={"b.png": b"2"}).save(tmp_path)
    assert snapshot(tmp_path) == before


@pytest.mark.parametrize("failing_call", range(6))
def test_a_file_held_open_by_excel_leaves_earlier_results(tmp_path, monkeypatch, failing_call):
    example(files={"a.png": b"1"}).save(tmp_path)
    before = snapshot(tmp_path)
    monkeypatch.setattr("coupling.storage.files._PAUSES_SECONDS", ())  # Excel holds it past any retry
    fail_on_call(monkeypatch, Path, "replace", failing_call, PermissionError(errno.EACCES, "in use"))
    with pytest.raises(PermissionError):
        example(value=2.0, files={"b.png": b"2"}).save(tmp_path)
    assert snapshot(tmp_path) == before


def edit_manifest(folder, **changes):
    path = folder / "manifest.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))


def test_a_save_that_was_killed_is_refused_and_can_be_repeated(tmp_path):
    example().save(tmp_path)
    edit_manifest(tmp_path, complete=False)
    with pytest.raises(InputError, match="cut short"):
        Results.load(tmp_path)
    example(value=2.0).save(tmp_path)
    assert Results.load(tmp_path)["day"]["value"].tolist() == [2.0]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format_version": 2}, "Upgrade"),
        ({"files": ["../outside.txt"]}, "inside the folder"),
        ({"tables": {"gone": {"value": "number"}}}, "gone.csv is missing"),
        ({"tables": {"day": {"other": "number"}}}, "lost its column 'other'"),
    ],
)
def test_a_damaged_folder_is_explained(tmp_path, changes, message):
    example().save(tmp_path)
    edit_manifest(tmp_path, **changes)
    with pytest.raises(InputError, match=message):
        Results.load(tmp_path)
