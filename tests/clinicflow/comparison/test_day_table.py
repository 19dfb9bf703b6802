"""The table that ships, against simulating the same clinics directly."""

from dataclasses import replace

import numpy as np
import pytest

import clinicflow as cf
from clinicflow.comparison.day_table import is_in_table, polynomial_weights
from clinicflow.comparison.paired import compare
from clinicflow.comparison.quartiles import figures_of
from clinicflow.comparison.summary import summarise
from clinicflow.comparison.table_nodes import pairs_of
from clinicflow.facility.staff import staff_risk
from clinicflow.one_day.generator import generate_day
from clinicflow.one_day.setup import Setup

FIXED = cf.Interventions(
    ccmdd={"share_dropped": 0.4},
    queue={"outdoor_air_changes_per_hour": 20},
    appointments={"book_to_capacity": True},
)
SETUP, DRAWN = (replace(Setup.of(1, measures), draws_unstated=True) for measures in (FIXED, None))
PACKAGES = ["ccmdd", "queue", "appointments", "ccmdd+queue"]
HALL = {"name": "Hall", "volume_m3": 300, "air_changes_per_hour": 2}
CORRIDOR = {"name": "Corridor", "volume_m3": 90, "air_changes_per_hour": 0.8, "waiting_for": ["consultation"]}
PORCH = {"name": "Porch", "volume_m3": 100, "air_changes_per_hour": 12, "outdoor": True}


def clinic(rooms=(HALL,), name="A", **description):
    return cf.Clinic(name=name, rooms=rooms, description={"attendees": 130} | description)


@pytest.mark.parametrize(
    "own",
    [
        clinic(attendees=230, median_visit_minutes=95, outside_share=0.1),
        clinic(
            [HALL, CORRIDOR, PORCH],
            attendees=420,
            median_visit_minutes=190,
            outside_share=0.45,
            opens="07:30",
            closes="16:00",
            art_share=0.55,
        ),
    ],
)
def test_the_table_gives_the_risk_and_the_cuts_of_direct_simulation(own):
    assert is_in_table(own, SETUP, [SETUP.measures[name] for name in SETUP.compared])
    found = []
    for tabulate in (True, False):
        with compare([own], PACKAGES, SETUP, runs=120, tabulate=tabulate) as comparison:
            table = summarise(comparison).query("scope == 'all'")
            found.append(
                (
                    comparison.baseline.risk.mean(),
                    table["reduction_expected"].tolist(),
                    table["wait_minutes"].tolist(),
                )
            )
    (risk, cuts, waits), (direct_risk, direct_cuts, direct_waits) = found
    assert risk == pytest.approx(direct_risk, rel=0.03)
    assert cuts == pytest.approx(direct_cuts, rel=0.03)
    assert waits == pytest.approx(direct_waits, rel=0.1)


def test_staff_get_from_the_table_what_they_get_from_days():
    own = clinic([HALL, CORRIDOR], attendees=700, median_visit_minutes=120, outside_share=0.2)
    tabled, direct = (
        staff_risk(own, setup, PACKAGES[:3], 250)["yearly_risk"].to_numpy().reshape(3, 4)
        for setup in (SETUP, Setup.of(1, FIXED))
    )
    assert tabled[:, 0] == pytest.approx(direct[:, 0], rel=0.05)
    # The direct figures rest on eight days, between which appointments vary by several points.
    assert tabled / tabled[:, :1] == pytest.approx(direct / direct[:, :1], abs=0.07)


@pytest.mark.parametrize(
    ("own", "measure"),
    [
        (clinic(child_share=0.4), "uvgi"),
        (clinic(arrivals_by_hour=[1, 1, 1]), "uvgi"),
        (clinic(attendees=12), "uvgi"),
        (clinic(opens="05:00"), "uvgi"),
        (clinic(closes="22:00"), "uvgi"),
        (clinic([HALL | {"waiting_for": ["pharmacy", "files"]}]), "uvgi"),
        (clinic(), "triage"),
    ],
)
def test_an_unusual_day_is_simulated(own, measure):
    assert is_in_table(clinic(), DRAWN, [DRAWN.measures[name] for name in DRAWN.compared])
    assert not is_in_table(own, DRAWN, [DRAWN.measures[measure]])


def test_other_settings_of_a_measure_are_simulated():
    changed = cf.Interventions(queue={"places": [1, 1, 1]}, appointments={"first_slot": "08:00"})
    assert not any(is_in_table(clinic(), DRAWN, [one]) for one in (changed.queue, changed.appointments))


@pytest.mark.parametrize("attendees", [2, 7, 10, 131])
def test_pairs_are_counted_as_in_a_generated_day(attendees):
    day, people = generate_day(clinic(attendees=attendees), np.random.default_rng(1)), cf.Physiology()
    pairs = np.outer(np.where(day.child, 0.00016, 0.01) * 1.25, np.where(day.child, 0.288, 0.48))
    np.fill_diagonal(pairs, 0)
    together = day.patient[:, None] == day.patient
    expected = [[(pairs * kind * who).sum() for who in (1, ~day.child)] for kind in (~together, together)]
    assert np.squeeze(pairs_of(np.array([attendees]), people)[:2]) == pytest.approx(np.array(expected))


def test_interpolation_is_exact_for_a_cubic_and_stops_at_the_ends():
    known, wanted = np.array([0, 1, 3, 4, 7.0]), np.array([-1, 0.5, 3, 6, 9])
    assert polynomial_weights(known, wanted, 4) @ known**3 == pytest.approx([0, 0.125, 27, 216, 343])


def test_a_clinics_figures_do_not_depend_on_the_others_or_on_the_draws_that_are_kept():
    def figures(clinics, kept):
        with compare(
            clinics, ["retrofits", "uvgi+ccmdd"], DRAWN, runs=256, tabulate=True, kept=kept
        ) as found:
            at = [one.name for one in clinics].index("A")
            rows = summarise(found).query("clinic == 'A'").filter(like="reduction")
            return [found.baseline.risk[at].mean(), *rows.to_numpy().ravel()]

    unknown = clinic([], attendees=[100, 160])
    assert figures([clinic(name="B"), unknown], 64) == pytest.approx(figures([unknown], None), rel=1e-5)


def test_alike_clinics_have_the_same_risk_whatever_their_names():
    alike = [clinic([], name, attendees=[100, 160]) for name in "ABC"]
    with compare(alike, ["uvgi"], DRAWN, runs=256, tabulate=True) as comparison:
        dose = comparison.baseline.adult_dose
    assert dose.mean(axis=1) == pytest.approx(dose.mean())
    assert abs(np.corrcoef(np.log(dose))[0, 1]) < 0.2


def test_quartiles_are_numpys_and_skip_runs_with_no_risk():
    before, after, wait = np.random.default_rng(1).random((3, 2, 30))
    before[1, :7] = 0
    found = figures_of(before, after, wait, 2 * wait)
    assert found[1, :3] == pytest.approx(np.quantile(1 - after[1, 7:] / before[1, 7:], [0.5, 0.25, 0.75]))
    assert found[0, 4:] == pytest.approx(
        np.quantile(wait[0], [0.5, 0.5, 0.5, 0.25, 0.75]) * [1, 2, 1, 1, 1], abs=1e-6
    )
