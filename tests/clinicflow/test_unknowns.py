"""What a clinic leaves unstated is drawn, and what it states is kept to."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from pydantic import ValidationError

from clinicflow import Clinic, ClinicDescription
from clinicflow.comparison.paired import compare
from clinicflow.comparison.unknowns import Unknowns
from clinicflow.one_day.generator import generate_day
from clinicflow.one_day.setup import Setup
from clinicflow.room_air import study_air_changes

SETUP = replace(Setup.of(1, None, None, True), draws_unstated=True)
HALL = {"name": "Hall", "volume_m3": 150, "air_changes_per_hour": 8}
PHARMACY = [*({"name": name} for name in ("files", "vitals", "consultation")), {"name": "pharmacy"}]
PHARMACY[-1] |= {"staff": 2, "minutes_per_patient": 3}


def clinic(stages=(), **description):
    return Clinic(name="Hill", rooms=[HALL], stages=stages, description={"attendees": 120} | description)


@pytest.mark.parametrize(
    "copy",
    [
        lambda one: ClinicDescription(**one.model_dump()),
        lambda one: ClinicDescription(**one.model_dump(exclude_defaults=True)),
        lambda one: ClinicDescription.model_validate_json(one.model_dump_json()),
        lambda one: pickle.loads(pickle.dumps(one)),
    ],
)
def test_what_is_stated_unstated_or_a_range_stays_so(copy):
    unknown = copy(ClinicDescription(attendees=[100, 200], outside_share="unknown"))
    assert (unknown.attendees, unknown.range_of("attendees")) == (150, (100, 200))
    assert (unknown.median_visit_minutes, unknown.states("median_visit_minutes")) == (156, False)
    assert not unknown.states("outside_share")
    stated = copy(ClinicDescription(attendees=[100, 200], median_visit_minutes=156))
    assert stated.states("median_visit_minutes")
    assert stated != unknown


def test_a_dump_that_is_edited_states_what_was_changed():
    dump = ClinicDescription(attendees=100).model_dump() | {"median_visit_minutes": 60}
    assert ClinicDescription(**dump).states("median_visit_minutes")


@pytest.mark.parametrize(
    ("given", "words"),
    [([150, 90], "low end first"), ([1, 2, 3], "low, high"), ([5, 90], "15"), ([90, 400], "at most half")],
)
def test_a_range_is_checked_at_both_ends(given, words):
    with pytest.raises(ValidationError, match=words):
        ClinicDescription(attendees=100, median_visit_minutes=given)


def test_the_draws_have_the_stated_distributions():
    figures = Unknowns(clinic(opens="06:00", closes="20:00", attendees=[50, 200]), SETUP, 4000).figures
    ends = [0.025, 0.5, 0.975]
    assert np.quantile(figures["median_visit_minutes"], ends) == pytest.approx(
        [130 / 2.8, 130, 364], rel=0.01
    )
    assert figures["outside_share"].mean() == pytest.approx(0.25, abs=0.001)
    assert np.quantile(figures["outside_share"], ends[::2]) == pytest.approx([0.01, 0.75], abs=0.025)
    assert np.quantile(figures["attendees"], [0, 0.5, 1]) == pytest.approx([50, 125, 200], abs=1)
    assert (
        Unknowns(clinic(opens="08:00", closes="12:00"), SETUP, 99).figures["median_visit_minutes"].max()
        == 120
    )
    assert not Unknowns(clinic(median_visit_minutes=156, outside_share=0.25), SETUP, 9).figures


def test_air_with_the_windows_open_is_the_usual_rate_times_the_multiplier():
    usual, multiplier = np.random.default_rng(1).random((2, 400_000))
    rates = np.minimum(1.717 * np.exp(3.483 * usual) * 0.63 * np.exp(2.89 * multiplier), 55.9)
    at = np.array([0.02, 0.2, 0.45, 0.55, 0.7, 0.95])
    assert study_air_changes(at, windows_open=True) == pytest.approx(np.quantile(rates, at), rel=0.01)


def doses(one, runs, tabulate=True):
    with compare([one], ["queue"], SETUP, runs=runs, tabulate=tabulate) as comparison:
        return np.array([[runs.baseline.adult_dose[0], runs.whole.adult_dose[0]] for runs in comparison])[0]


def test_each_draw_is_like_a_clinic_that_states_its_figures():
    unknown = clinic(attendees=[80, 160])
    by_draw, unknowns = doses(unknown, 512), Unknowns(unknown, SETUP, 512)
    for draw in np.argsort(unknowns.figures["median_visit_minutes"])[[25, 256, 490]]:
        assert by_draw[:, draw] == pytest.approx(
            doses(unknowns.clinic_of_run(draw), 128).mean(axis=1), rel=0.15
        )
    assert by_draw.mean(axis=1) == pytest.approx(doses(unknown, 300, tabulate=False).mean(axis=1), rel=0.08)


@pytest.mark.parametrize("minutes", [60, 120, 200])
def test_a_stated_visit_includes_a_staffed_pharmacy(minutes):
    with_pharmacy = clinic(PHARMACY, attendees=180, median_visit_minutes=minutes)
    days = [generate_day(with_pharmacy, np.random.default_rng(100 + number)) for number in range(20)]
    visits_s = [day.planned_s[:, -1] + day.service_s[:, -1] - day.arrival_s for day in days]
    assert np.median(visits_s) / 60 == pytest.approx(minutes, rel=0.05)
