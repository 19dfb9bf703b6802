"""A workbook and its results as version 0.2 wrote them, less the report. Never regenerate them."""

import dataclasses
import shutil
from pathlib import Path

import numpy as np
import pytest

import clinicflow as cf
import coupling
from clinicflow.one_day.draws import Run
from clinicflow.one_day.setup import Setup
from coupling.report import render
from coupling.workflows.pricing import reopen_run

FOLDER = Path(__file__).parent / "version_0_2"
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture
def folder(tmp_path):
    shutil.unpack_archive(FOLDER / "results.zip", tmp_path)
    return tmp_path


def test_the_workbook_opens_as_designed_and_its_dollar_figures_are_doubted():
    with pytest.warns(UserWarning, match="in US dollars, but the currency is ZAR"):
        scenario = coupling.load_scenario(FOLDER / "district.xlsx")
    assert (len(scenario.clinics), scenario.delivery) == (3, None)
    assert scenario.costs.measures["uvgi"].yearly == 8_452


def test_a_new_run_keeps_every_table_and_column_in_its_place(folder):
    stored, fresh = (
        coupling.Results.load(folder),
        coupling.run(FOLDER / "district.xlsx", runs=2, render=False),
    )
    for name, table in stored.tables.items():
        assert list(fresh[name])[: table.shape[1]] == list(table), name
    assert set(stored.summary) <= set(fresh.summary) and set(stored.inputs) <= set(fresh.inputs)
    assert set(stored.summary["plan"]) <= set(fresh.summary["plan"])


def test_the_stored_plan_is_rebuilt_with_its_cash_and_its_brief(folder, monkeypatch):
    monkeypatch.setattr("coupling.figures.style.render", lambda figure: b"")
    stored, again = coupling.Results.load(folder), render(reopen_run(folder))
    for figure in ("cost_per_year", "cases_averted"):
        assert again.summary["plan"][figure] == pytest.approx(stored.summary["plan"][figure], rel=0.01)
    assert "in cash over 10 years" in again.files["brief.html"]


def test_conditions_can_be_made_from_the_fields_that_they_had():
    clinic = cf.Clinic(name="A", description={"attendees": 5}, rooms=[{"name": "Hall", "volume_m3": 50}])
    drawn = Run(clinic, 0, Setup.of(1)).baseline
    made = cf.Conditions(*(getattr(drawn, field.name) for field in dataclasses.fields(drawn)[:14]))
    opened = cf.Windows(ventilation_multiplier=2).apply(made, np.random.default_rng(1))
    assert opened.air_changes_per_hour[0] == pytest.approx(2 * drawn.air_changes_per_hour[0])
