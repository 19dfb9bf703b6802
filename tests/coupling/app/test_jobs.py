"""Slow work: overtaking, cancelling, and tabs that share the community."""

import threading
import warnings

import pytest

from clinicflow.errors import warn_about
from coupling import Scenario
from coupling.app import preparing
from coupling.app.jobs import Job, Jobs, collected_warnings


def until_cancelled(job):
    while True:
        job.progress("Working", 0, 1)
        job.finished.wait(0.01)


@pytest.mark.parametrize("order", [(1, 2), (2, 1)])
def test_the_latest_turn_wins_whichever_arrives_first(order):
    jobs, work = Jobs(), {1: until_cancelled, 2: lambda job: "new"}
    for turn in order:
        jobs.start("tab", "answer", turn, work[turn])
    assert jobs.find("tab", "answer", 1) is None
    assert jobs.find("tab", "answer", 2).finished.wait(30)
    assert jobs.find("tab", "answer", 2).result == "new"


def test_overtaking_stops_the_work_of_that_tab_alone():
    jobs = Jobs()
    for tab in ("mine", "yours"):
        jobs.start(tab, "answer", 1, until_cancelled)
    mine, yours = (jobs.find(tab, "answer", 1) for tab in ("mine", "yours"))
    jobs.start("mine", "answer", 2, lambda job: None)
    assert mine.finished.wait(30)
    assert not yours.cancelled
    jobs.forget()
    assert yours.finished.wait(30)


def test_a_shared_community_stops_only_when_no_tab_wants_it(monkeypatch):
    def endless(scenario, runs, executor, progress):
        until_cancelled(progress.__self__)

    monkeypatch.setattr(preparing, "community_nodes", endless)
    preparations, here = preparing.Preparations(jobs=1), Scenario()
    shared = preparations.want("mine", here)
    assert preparations.want("yours", here.replace(name="Another clinic")) is shared
    elsewhere = preparations.want("mine", here.replace(start_year=2030))
    assert elsewhere is not shared
    assert not shared.cancelled
    preparations.forget("yours")
    assert shared.finished.wait(30)
    assert not elsewhere.cancelled
    preparations.forget()


def test_each_job_hears_only_its_own_warnings():
    both = threading.Barrier(2, timeout=30)

    def warning_of(text):
        def work(job):
            with collected_warnings() as heard:
                both.wait()
                warn_about("a.csv", text)
                both.wait()
            return heard

        return Job(work)

    jobs = [warning_of("mine"), warning_of("yours")]
    assert all(job.finished.wait(30) for job in jobs)
    assert [job.result for job in jobs] == [["a.csv: mine"], ["a.csv: yours"]]


def test_warnings_are_heard_while_another_thread_silences_them():
    with collected_warnings() as heard, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # as the reader of workbooks does, for the whole process
        warn_about("a.csv", "is odd")
    assert heard == ["a.csv: is odd"]
