"""Scenarios against the first, from made-up runs."""

from contextlib import nullcontext
from dataclasses import replace
from math import exp

import numpy as np
import pandas as pd
import pytest

from clinicflow.one_day.setup import Setup
from coupling.inputs.delivery import KeptUp
from coupling.inputs.record import ClinicRecord
from coupling.link import side_by_side
from coupling.link.schedule import Schedule
from coupling.link.side_by_side import ClinicFigures, Design, Drawn, against, cases_of, in_catchments

R0 = 2.47e-4
CLINIC, SETUP, WORTH = ClinicRecord(name="A", rooms=()), Setup.of(1), np.array([0.75, 0.25])


def certain(values, draws=(1,)):
    return Drawn(np.array(values, dtype=float), np.multiply.outer(values, draws).astype(float))


@pytest.fixture
def figures(monkeypatch):
    """A clinic that is open on 10 days in each of 2 years, whose simulation gives these runs."""

    def build(runs, staff, kept_up):
        def compare(clinics, packages, setup, **options):
            assert (clinics, packages, setup) == ([CLINIC], [one.package for one in runs], SETUP)
            assert options == {"runs": 2, "tabulate": True, "remember": print}
            return nullcontext(runs)

        def mean_staff_risk(clinic, setup, packages, days):
            assert (clinic, setup, days) == (CLINIC, SETUP, 10)
            return np.array([staff[name] for name in packages])

        monkeypatch.setattr(side_by_side, "compare", compare)
        monkeypatch.setattr(side_by_side, "mean_staff_risk", mean_staff_risk)
        schedule = Schedule({name: [one] for name, one in kept_up.items()}, ["A"], 2, 1)
        design = Design(CLINIC, SETUP, 10, tuple(kept_up), schedule, True)
        return ClinicFigures.of(design, runs=2, worth=WORTH, remember=print)

    return build


def test_a_clinics_figures_are_for_a_mean_year_and_its_exposure_for_what_the_years_are_worth(figures, paired):
    runs = paired([0.5, 1.5], baseline=[2.0, 6.0], art_dropped=0.88, package="uvgi")
    baseline, whole = (
        arm._replace(wait_minutes=np.array([waits]), risk=arm.risk * 2)
        for arm, waits in ((runs.baseline, [100.0, 140.0]), (runs.whole, [60.0, 60.0]))
    )
    staff = {"": [0.4, 0.8], "uvgi": [0.0, 0.4]}
    found = figures([replace(runs, baseline=baseline, whole=whole)], staff, {"uvgi": KeptUp(0.5, years=1)})
    # It is in force on a quarter of all days, which are worth 3/8 of the effect.
    assert found.infections.mean == pytest.approx([80, 65])
    assert found.infections.by_draw == pytest.approx(np.array([[40, 120], [32.5, 97.5]]))
    assert found.wait.by_draw.tolist() == [[100, 140], [90, 120]]
    assert found.wait.mean.tolist() == [120, 105]
    assert found.staff_risk.mean == pytest.approx([0.6, 0.5])
    exposure = np.array([[40, 40], [25 + 3.75, 25 + 3.75 * 0.59]]) / R0
    assert found.exposure.mean == pytest.approx(exposure)
    assert found.exposure.by_draw == pytest.approx(np.multiply.outer(exposure, [0.5, 1.5]))
    assert found.adopted == ("uvgi",)
    assert found.clinic_risk["infections_per_year"].item() == 80


def test_a_clinic_with_no_measures_stays_as_it_stands(figures, paired):
    found = figures([paired([0.5, 0.5], baseline=[1.0, 3.0], package="masks")], {"": [0.1, 0.3]}, {})
    assert found.infections.by_draw.tolist() == [[10, 30]] * 2
    assert found.adopted == ()


def test_open_windows_do_no_lasting_harm_and_a_measure_that_does_not_apply_is_not_adopted(figures, paired):
    left = {"windows": [0.2, 1.2], "appointments": [1.0, 1.0], "windows+appointments": [0.2, 1.2]}
    runs = [paired(dose, package=name, applies=name == "windows") for name, dose in left.items()]
    found = figures(runs, dict.fromkeys(["", *left], (0.1, 0.1)), dict.fromkeys(list(left)[:2], KeptUp()))
    assert found.infections.by_draw[1] == pytest.approx([2, 10])
    assert found.infections.mean[1] == pytest.approx(7)
    assert found.exposure.mean[1] == pytest.approx(7 / R0)
    assert found.adopted == ("windows",)


def test_a_share_of_days_that_is_in_doubt_is_drawn(figures, paired):
    runs = [paired([0.0, 0.0], package="uvgi")]
    found = figures(runs, {"": [1.0, 1.0], "uvgi": [0.0, 0.0]}, {"uvgi": KeptUp((0.2, 0.6))})
    low, high = sorted(found.infections.by_draw[1])
    assert 4 < low < high < 8
    assert found.infections.mean[1] == pytest.approx(6)


def test_figures_add_up_with_or_without_weights():
    parts = [certain([1, 2], [1, 2]), certain([10, 20], [1, 3])]
    assert Drawn.total(parts).by_draw.tolist() == [[11, 32], [22, 64]]
    assert Drawn.total(parts, np.array([2, 0.5])).mean.tolist() == [7, 14]


def test_a_new_clinics_exposure_falls_on_the_old_catchments_and_a_closed_clinic_has_none():
    first = {"A": certain([[1, 9], [9, 9]]), "B": certain([[3, 5], [5, 5]])}
    own = {"B": certain([[2, 2], [1, 1]]), "New": certain([[8, 8], [4, 0]])}
    found = in_catchments(first, own)
    assert [one.mean.tolist() for one in found] == [[[2, 2], [1, 0]], [[8, 8], [4, 1]]]
    assert in_catchments({"B": certain(np.zeros((2, 2)))}, own)[0].mean.tolist() == [[2, 2], [1, 1]]


FIT = pd.DataFrame({"measure": ["tb_incidence_per_100k"], "year": 2018, "value": 1, "low": 0.5, "high": 2})


def test_every_scenarios_cases_are_a_change_from_the_first_as_it_stands(drawn):
    community, draws = drawn({"a": 1.0}, adults=[20_000, 30_000]).community, np.ones(401)
    first = [certain([[8, 8], [4, 4]], draws), certain([[2, 2], [2, 2]], draws)]
    second = [certain([[16, 16], [8, 0]], draws), certain([[1, 1], [0, 0]], draws)]
    found = cases_of([first, second], community, FIT, 1)
    assert len(found) == 2
    assert found[0].mean == pytest.approx([500, 200 * exp(-0.05) + 300])
    assert found[1].mean == pytest.approx(
        [200 * exp(0.1) + 300 * exp(-0.05), 200 * exp(-0.025) + 300 * exp(-0.1)]
    )
    assert np.quantile(found[0].by_draw[0], [0.025, 0.975]) == pytest.approx([250, 1000], rel=0.03)
    # The amount of TB is the same draw in each, so it cancels.
    assert np.median(found[1].by_draw / found[0].by_draw[0], axis=1) == pytest.approx(
        found[1].mean / 500, rel=1e-3
    )
    assert found[1].by_draw.shape == (2, 401)
    assert (cases_of([first], community, FIT, 1)[0].by_draw == found[0].by_draw).all()


def test_clinics_with_no_exposure_leave_tb_as_it_is(drawn):
    (found,) = cases_of([[certain(np.zeros((2, 2)))]], drawn({"a": 1.0}).community, FIT, 1)
    assert found.mean.tolist() == [1000, 1000]


def test_differences_are_taken_within_each_draw():
    before = np.linspace(10, 50, 41)
    first = Drawn(np.array([30.0, 30.0]), np.array([before, before]))
    own = Drawn(np.array([15.0, 40.0]), np.array([before / 2, 2 * before - 20]))
    expected = {
        "value": [15, 40],
        "value_low": [5.5, 2],
        "value_high": [24.5, 78],
        "difference": [-15, 10],
        "difference_low": [-24.5, -9],
        "difference_high": [-5.5, 29],
        "change": [-0.5, 1 / 3],
        "change_low": [-0.5, -9 / 11],
        "change_high": [-0.5, 29 / 49],
        "chance_lower": [1, 10 / 41],
    }
    pd.testing.assert_frame_equal(
        pd.DataFrame(against(first, own)), pd.DataFrame(expected), check_dtype=False
    )


def test_rounding_is_no_difference_and_a_rise_from_nothing_is_no_share():
    found = against(certain([0.1 + 0.2, 0, 0, 1, np.nan]), certain([0.3, 0, 2, 1 - 2**-20, 1]))
    np.testing.assert_array_equal(found["difference"], [0, 0, 2, -(2**-20), np.nan])
    np.testing.assert_array_equal(found["change"], [0, 0, np.nan, -(2**-20), np.nan])
    np.testing.assert_array_equal(found["chance_lower"], [0, 0, 0, 1, np.nan])
