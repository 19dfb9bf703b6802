"""Who may use the server, and which files it will touch."""

import io
import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from types import SimpleNamespace
from typing import get_args

import openpyxl
import pytest
from pydantic import BaseModel
from typer.testing import CliRunner

from clinicflow import limits
from coupling import Scenario
from coupling.app import console, server, uploads
from coupling.app.drafts import FILE_KEYS
from coupling.app.workspace import Workspace
from coupling.cli import app

REGISTER = "id,arrival,consultation,leave\nP1,08:00,09:00,09:10\nP2,08:05,09:10,09:20\n"


def test_it_listens_on_loopback_only():
    with server.listen(0) as listener:
        assert listener.getsockname()[0] == "127.0.0.1"


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 200),
        ({"Host": "localhost:{port}", "Origin": "http://localhost:{port}"}, 200),
        ({"Host": "clinic.example:{port}"}, 403),
        ({"Host": "127.0.0.1.example:{port}"}, 403),
        ({"Host": "127.0.0.1:1"}, 403),
        ({"Origin": "http://clinic.example"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
        ({"Sec-Fetch-Site": "same-site"}, 403),
        ({"X-Tab": None}, 403),  # as from any form
        ({"X-Tab": "../up"}, 403),
        ({"Content-Type": "text/plain"}, 415),
    ],
)
def test_only_its_own_page_may_post(tab, draft, headers, status):
    headers = {name: value and value.format(port=tab.port) for name, value in headers.items()}
    assert tab.send("POST", "/api/check", draft, headers)[0] == status


def test_a_link_may_open_the_page_but_not_under_another_name(tab):
    assert tab.send("GET", "/", headers={"Sec-Fetch-Site": "cross-site"})[0] == 200
    assert tab.send("GET", "/", headers={"Host": f"clinic.example:{tab.port}"})[0] == 403
    assert tab.send("GET", "/api/saved", headers={"Sec-Fetch-Site": "cross-site"})[0] == 403
    assert tab.send("GET", "/static/../routes.py")[0] == 404


def path_keys(annotation, at=()):
    if annotation is Path:
        yield at
    elif isinstance(annotation, type) and not get_args(annotation) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            yield from path_keys(field.annotation, (*at, name))
    else:
        is_container = getattr(annotation, "__origin__", None) in (tuple, list, dict)
        for argument in get_args(annotation):
            yield from path_keys(argument, (*at, "*") if is_container else at)


def test_every_path_that_a_scenario_can_hold_is_confined():
    assert set(path_keys(Scenario)) == set(FILE_KEYS)


@pytest.mark.parametrize("spelling", ["{absolute}", "{relative}", "../{other}/secret.csv", "~/secret.csv"])
def test_a_draft_reads_only_its_own_tabs_uploads(
    tab, other_tab, workspace, draft, save, spelling, monkeypatch
):
    secret = save(REGISTER, "secret.csv")
    monkeypatch.setenv("HOME", str(secret.parent))
    other_tab.upload("secret.csv", REGISTER)
    tab.upload("other.csv", REGISTER)
    relative = os.path.relpath(secret, workspace.uploads.folder(tab.id))
    del draft["clinics"][0]["description"]
    draft["clinics"][0]["records"] = spelling.format(absolute=secret, relative=relative, other=other_tab.id)

    reply = tab.job("day", draft=draft, clinic=None, package="", run=0)
    assert reply["error"] == "The file secret.csv is needed. Drop it in under Files."
    tab.upload("secret.csv", REGISTER + "P3,08:10,09:20,09:30\n")
    assert tab.result("day", draft=draft, clinic=None, package="", run=0)["sides"][0]["people"] == 3


def test_an_uploaded_scenario_or_workbook_keeps_only_its_files_names(tab, save):
    secret = save("not = 'a calibration'", "secret.toml").as_posix()
    opened = tab.read("mine.toml", f"format_version = 1\ncommunity.parameter_file = '{secret}'")
    assert opened["draft"]["community"] == {"parameter_file": "secret.toml"}
    assert "not a key" in tab.read("mine.toml", f"format_version = 1\nsource_file = '{secret}'")["error"]

    book, content = openpyxl.Workbook(), io.BytesIO()
    sheets = {
        "Clinics": [["clinic", "records"], ["Hill", str(save(REGISTER, "secret.csv"))]],
        "Rooms": [["clinic", "room", "volume_m3"], ["Hill", "Hall", 100]],
    }
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(content)
    assert tab.read("district.xlsx", content.getvalue())["files_needed"] == ["secret.csv"]


@pytest.mark.parametrize(
    ("given", "kept"),
    [("../../up.csv", "up.csv"), ("C:\\up.csv", "up.csv"), ("..", "file"), ("NUL.csv", "_NUL.csv")],
)
def test_an_upload_stays_in_its_tabs_folder(tab, workspace, given, kept):
    assert tab.upload(given, REGISTER) == {"name": kept}
    assert [path.name for path in workspace.uploads.folder(tab.id).iterdir()] == [kept]


def test_uploads_past_a_limit_are_refused(tab, workspace, monkeypatch):
    # No body is sent, so a server that waited for it would never answer.
    too_long = {"Content-Length": str(limits.MAX_FILE_BYTES + 1)}
    assert tab.send("PUT", "/api/files?name=big.csv", headers=too_long)[0] == 413
    assert "5 MB" in tab.upload("big.toml", b"#" * (limits.MAX_SCENARIO_BYTES + 1))["error"]
    assert workspace.uploads.names(tab.id) == []
    monkeypatch.setattr(uploads, "MAX_UPLOADS", 1)
    assert ["error" in tab.upload(name, REGISTER) for name in ("a.csv", "a.csv", "b.csv")] == [0, 0, 1]


def test_records_are_deleted_on_request_and_when_their_tab_has_gone(tab, other_tab, workspace, monkeypatch):
    def files_after(seconds):
        monkeypatch.setattr(workspace.uploads, "_clock", lambda: time.monotonic() + seconds)
        workspace.sweep()
        return [workspace.uploads.names(one.id) for one in (tab, other_tab)]

    for one, name in ((tab, "a.csv"), (tab, "b.csv"), (other_tab, "a.csv")):
        one.upload(name, REGISTER)
    tab.call("DELETE", "files?name=a.csv")
    tab.call("POST", "goodbye")
    assert files_after(0) == [["b.csv"], ["a.csv"]]
    assert files_after(uploads.CLOSED_TAB_SECONDS + 1) == [[], ["a.csv"]]
    assert files_after(uploads.SILENT_TAB_SECONDS + 1) == [[], []]


def test_a_killed_servers_uploads_go_at_the_next_start_however_soon(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    running = uploads.Uploads()
    running.add("tab", "a.csv", io.BytesIO(b"id"), 2)
    for path in (*running.root.iterdir(), running.root):  # as after a laptop's sleep
        os.utime(path, (0, 0))
    crash = "import io, os; from coupling.app.uploads import Uploads; one = Uploads()"
    crash += "; one.add('tab', 'b.csv', io.BytesIO(b'id'), 2); os._exit(0)"
    subprocess.run([sys.executable, "-c", crash], env=os.environ | {"TMPDIR": str(tmp_path)}, check=True)
    assert {path.name for path in tmp_path.rglob("*.csv")} == {"a.csv", "b.csv"}
    uploads.Uploads()
    assert {path.name for path in tmp_path.rglob("*.csv")} == {"a.csv"}


def test_the_last_releases_folder_has_no_lock_and_goes_once_it_is_old(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    old, recent = (tmp_path / f"clinicflow-uploads-{name}" for name in ("old", "recent"))
    for folder in (old, recent):
        folder.mkdir()
    os.utime(old, (0, 0))
    uploads.Uploads()
    assert (old.exists(), recent.exists()) == (False, True)


def test_closing_a_windows_console_deletes_the_uploads_before_the_handler_returns(monkeypatch):
    handlers, own = [], Workspace(jobs=1)
    kernel = SimpleNamespace(SetConsoleCtrlHandler=lambda handler, add: add and handlers.append(handler))
    windows = {"WINFUNCTYPE": lambda *_: lambda function: function, "c_int": int, "c_uint": int}
    monkeypatch.setattr(
        console, "ctypes", SimpleNamespace(windll=SimpleNamespace(kernel32=kernel), **windows)
    )
    monkeypatch.setattr(console, "sys", SimpleNamespace(platform="win32"))
    own.uploads.add("tab", "a.csv", io.BytesIO(b"id"), 2)
    with server.listen(0) as listener, server.serving(listener, own):
        ctrl_c, close = 0, 2
        assert not handlers[0](ctrl_c)
        assert own.uploads.names("tab") == ["a.csv"]
        handlers[0](close)
        assert not own.uploads.root.exists()


def test_a_busy_port_is_named_or_passed_over(port, monkeypatch):
    result = CliRunner().invoke(app, ["app", "--port", str(port), "--no-browser"])
    assert result.exit_code == 2
    assert f"http://127.0.0.1:{port}/" in result.output
    assert "--port" in result.output
    monkeypatch.setattr(server, "USUAL_PORT", port)
    with server.listen(None) as listener:
        assert listener.getsockname()[1] != port


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere there is always a browser")
def test_with_no_browser_it_gives_the_address_and_stopping_deletes_the_uploads(tab, tmp_path):
    unset = ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")
    environment = {name: value for name, value in os.environ.items() if name not in unset}
    with subprocess.Popen(
        [sys.executable, "-m", "coupling", "app", "--port", "0"],
        env=environment | {"TMPDIR": str(tmp_path)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        try:
            address = process.stdout.readline().split()[-1]
            assert process.stderr.readline().endswith(f"Open one on this computer, and go to {address}\n")
            tab.port = int(address.rstrip("/").rpartition(":")[2])
            tab.upload("a.csv", REGISTER)
            assert len(list(tmp_path.rglob("a.csv"))) == 1
        finally:
            process.send_signal(signal.SIGHUP)
        assert process.wait(60) == 0
    assert not list(tmp_path.glob("clinicflow-uploads-*"))
