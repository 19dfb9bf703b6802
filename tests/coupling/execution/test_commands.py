"""The real commands, at tiny sizes: the same files on Dask, and after an interruption."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from community.study import load_kernel
from coupling.cli import app
from coupling.execution import store
from coupling.execution.cluster import DaskWorkers

SCENARIO = """format_version = 1
measures = ["masks", "queue"]
[community.overrides]
population = { start_year = 1980, growth_from_year = 2000, initial_adults = 2000 }
"""
CLINIC = """[[clinics]]
name = "Clinic %d"
description = { attendees = 30, child_share = 0.2 }
rooms = [{ name = "Hall", volume_m3 = 100 }]
"""
# Each clinic's days are unusual, and simulated in a task, so this has enough of them to be stopped halfway.
LONG_COMMAND = "effects many.toml --runs 8"
COMMANDS = {
    "effects": "effects small.toml --runs 5",
    "community": "community small.toml --effects published --intervention masks --runs 4",
    "calibrate": "calibrate small.toml --targets targets.csv --runs 2 --candidates 2",
    "sensitivity": "sensitivity --preset published --intervention masks --runs 1",
    "run": "run small.toml --runs 3",
}


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("coupling.execution.resume_folder", lambda: tmp_path / "unfinished")
    for name, clinics in (("small.toml", 2), ("many.toml", 20)):
        text = SCENARIO + "".join(CLINIC % number for number in range(clinics))
        Path(name).write_text(text, encoding="utf-8")
    Path("targets.csv").write_text("measure,year,value\nhiv_prevalence,2019,5%", encoding="utf-8")


def clinicflow(line, exit_code=0):
    result = CliRunner().invoke(app, line.split(), catch_exceptions=False)
    assert result.exit_code == exit_code, result.stderr
    return result


def tables(folder):
    found = {path.name: path.read_bytes() for path in Path(folder).glob("*.csv")}
    assert found
    return found


@pytest.mark.parametrize("name", COMMANDS)
def test_dask_gives_the_tables_of_a_local_run_and_every_task_can_be_resumed(cluster, monkeypatch, name):
    # Drawing takes longer than these tiny runs, and never involves the executor.
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *arguments, **options: None)
    clinicflow(f"{COMMANDS[name]} --jobs 1 --out local")
    sent, saved = [], []
    submit, save = DaskWorkers.submit, store.TaskStore.save
    monkeypatch.setattr(DaskWorkers, "submit", lambda *call: sent.append(call[1].func) or submit(*call))
    monkeypatch.setattr(store.TaskStore, "save", lambda *call: saved.append(1) or save(*call))
    clinicflow(f"{COMMANDS[name]} --scheduler {cluster.address} --out dask")
    assert tables("dask") == tables("local")
    assert len(saved) == len(sent) - sent.count(load_kernel) > 0


def test_a_worker_killed_mid_run_changes_nothing(cluster, monkeypatch, wait_until):
    import psutil
    from distributed import Client

    clinicflow(f"{LONG_COMMAND} --jobs 1 --out local")
    submit, victim, sent = DaskWorkers.submit, cluster.workers[0], []

    def submit_and_kill_a_worker(workers, task):
        sent.append(submit(workers, task))
        if len(sent) == 6:
            # Frozen first, so that it is sure to hold unfinished tasks when it dies.
            psutil.Process(victim.pid).suspend()
        if len(sent) == 16:
            wait_until(lambda: client.processing()[address])
            victim.kill()
        return sent[-1]

    with Client(cluster.address, set_as_default=False) as client:
        (address,) = (address for address, pid in client.run(os.getpid).items() if pid == victim.pid)
        monkeypatch.setattr(DaskWorkers, "submit", submit_and_kill_a_worker)
        clinicflow(f"{LONG_COMMAND} --scheduler {cluster.address} --out dask")
    assert victim.wait(timeout=10) != 0
    assert tables("dask") == tables("local")


def test_a_disk_that_fills_as_results_are_saved_loses_no_run(monkeypatch):
    def full(path, content):
        raise OSError(28, "No space left on device")

    clinicflow(f"{COMMANDS['effects']} --jobs 1 --out whole")
    with monkeypatch.context() as patch:
        patch.setattr("coupling.storage.swap.write_durably", full)
        clinicflow(f"{COMMANDS['effects']} --jobs 1 --out resumed", exit_code=1)
    assert list(Path("resumed").iterdir()) == []
    assert "Resuming" not in clinicflow(f"{COMMANDS['effects']} --jobs 1 --seed 2 --out other").stderr
    monkeypatch.setattr("coupling.execution.workers.ThisProcess.submit", None)
    assert "Resuming" in clinicflow(f"{COMMANDS['effects']} --jobs 1 --out resumed").stderr
    assert tables("resumed") == tables("whole")


@pytest.mark.skipif(sys.platform == "win32", reason="POSIX signals")
def test_a_command_resumes_after_ctrl_c_and_then_a_kill(tmp_path, wait_until):
    command = f"{LONG_COMMAND} --jobs 1 --out"
    clinicflow(f"{command} whole")

    def finished():
        return len([path for path in tmp_path.glob("unfinished/*/*") if not path.suffix])

    def stopped_by(number):
        before = finished()
        with subprocess.Popen(
            [sys.executable, "-m", "coupling", *command.split(), "resumed"],
            env={**os.environ, "CLINICFLOW_CACHE": str(tmp_path)},
            stderr=subprocess.PIPE,
            text=True,
        ) as process:
            wait_until(lambda: finished() > before or process.poll() is not None)
            process.send_signal(number)
            errors = process.communicate(timeout=60)[1]
        assert not Path("resumed").exists() and "Traceback" not in errors
        return process.returncode, errors

    code, errors = stopped_by(signal.SIGINT)
    assert code == 130 and "same command again" in errors
    code, errors = stopped_by(signal.SIGKILL)
    assert code == -signal.SIGKILL and "Resuming" in errors
    assert "Resuming" in clinicflow(f"{command} resumed").stderr
    assert tables("resumed") == tables("whole")
    assert list((tmp_path / "unfinished").iterdir()) == []
