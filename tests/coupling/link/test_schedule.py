"""Measures that are in force on some days, and in some years."""

from dataclasses import replace
from itertools import product
from math import exp, prod

import numpy as np
import pandas as pd
import pytest

from clinicflow.errors import InputError
from coupling.inputs.delivery import TYPICAL_SHARES, Delivery, KeptUp
from coupling.inputs.record import ClinicRecord
from coupling.link.expected import Exposures, delivered_int_rr, expected_int_rr
from coupling.link.int_rr import INT_RR_COLUMNS, IntRRTable, exposure_under
from coupling.link.int_rr_file import read_int_rr
from coupling.link.schedule import Schedule, mixed


def schedule(measures, years=1, clinics=({},), level=None):
    records = [ClinicRecord(name=f"C{number}", rooms=(), **own) for number, own in enumerate(clinics)]
    return Schedule.of(Delivery(level=level, measures=measures), records, list(measures), years, 1)


@pytest.mark.parametrize(
    ("timing", "course"),
    [
        ({}, [1, 1, 1, 1]),
        ({"ramp_years": 2}, [0.25, 0.75, 1, 1]),
        ({"ramp_years": 0.5}, [0.75, 1, 1, 1]),
        ({"yearly_loss": 0.5}, [1, 0.5, 0.25, 0.125]),
        ({"years": 2.5}, [1, 1, 0.5, 0]),
        ({"ramp_years": 1, "yearly_loss": 0.1, "years": 3}, [0.5, 1, 0.9, 0]),
        ({"ramp_years": 4, "years": 1}, [0.125, 0, 0, 0]),
    ],
)
def test_a_ramp_a_loss_and_an_end(timing, course):
    assert KeptUp(**timing).course(4) == pytest.approx(course)


def test_a_clinic_follows_the_scenario_in_whatever_it_leaves_out():
    district = Delivery(level="typical", years=6, measures={"masks": {"share": 0.9, "ramp_years": 2}})
    assert Delivery().of("masks") == KeptUp()
    assert district.of("uvgi") == KeptUp((0.7, 0.4, 0.9), years=6)
    assert district.of("a_measure_of_my_own").mean_share == 0.6
    assert district.of("masks", Delivery(measures={"masks": {"years": 1}})) == KeptUp(0.9, 2, 0, 1)
    assert district.of("masks", Delivery(level="Designed")) == KeptUp(1.0, 2, 0, 6)


def test_a_package_leaves_the_mean_of_what_its_parts_leave():
    shares = {"a": 0.5, "b": 0.2, "c": 0.9}
    subsets = [
        [name for name, on in zip(shares, ons, strict=True) if on] for ons in product((0, 1), repeat=3)
    ]
    left = np.random.default_rng(1).random(8)
    chances = [prod(u if name in held else 1 - u for name, u in shares.items()) for held in subsets]
    found = mixed(left[:, None], list(map("+".join, subsets)), {k: np.array([u]) for k, u in shares.items()})
    assert found[-1, 0] == pytest.approx(left @ chances)
    assert found[subsets.index(["b"]), 0] == pytest.approx(0.8 * left[0] + 0.2 * left[subsets.index(["b"])])


def test_half_the_days_avert_about_half(drawn):
    designed = drawn({"a": 0.2})
    whole, half = (
        draws.averted("cases", np.array([1])).item()
        for draws in (designed, designed.delivered(schedule({"a": {"share": 0.5}})))
    )
    assert half == pytest.approx(1000 * (1 - exp(-0.1 * 0.4)))
    assert half / whole == pytest.approx(0.5, abs=0.011)


@pytest.mark.parametrize("measure", TYPICAL_SHARES)
def test_typical_shares_have_the_stated_mean_and_interval(measure):
    drawn = schedule({measure: {}}, level="typical").drawn_shares(measure, 4000)[0]
    mean, *ends = TYPICAL_SHARES[measure]
    assert drawn.mean() == pytest.approx(mean, abs=0.01)
    # A Beta has two parameters, so it can't meet three figures exactly.
    assert np.quantile(drawn, [0.025, 0.975]) == pytest.approx(ends, abs=0.07)


def test_half_the_doubt_in_delivery_is_shared_by_the_district():
    own = [{}, {}, {"excluded": ["masks"]}, {"delivery": {"measures": {"masks": {"share": [0.2, 0.4]}}}}]
    drawn = schedule({"masks": {}}, clinics=own, level="typical").drawn_shares("masks", 4000)
    assert np.corrcoef(drawn[:2])[0, 1] == pytest.approx(0.5, abs=0.04)
    assert not drawn[2].any()
    assert np.quantile(drawn[3], [0, 0.5, 1]) == pytest.approx([0.2, 0.3, 0.4], abs=0.01)
    alone = schedule({"masks": {}}, level="typical").drawn_shares("masks", 4000)
    assert (alone[0] == drawn[0]).all()


@pytest.fixture
def lagging(response):
    """Protection that is kept up averts 10%, 30% and 40% of three years' cases, and deaths a year later."""
    baseline = [100.0, 100.0, 50.0]
    return replace(
        response,
        averted_by_year={"cases": [10.0, 30.0, 20.0], "deaths": [0.0, 10.0, 15.0]},
        baseline_by_year={"cases": baseline, "deaths": baseline},
    )


def of_each_year(*cuts):
    first, second, third = np.diff(-np.log(1 - np.array([0, *cuts])))
    effects = np.array([100 * first + 100 * second + 50 * third, 100 * first + 50 * second, 50 * first])
    return effects / effects.sum()


def test_an_early_year_of_protection_is_worth_more_than_a_late_one(lagging):
    # One year's protection averts 10% in that year, 20% in the next and 10% in the third.
    assert 60 * lagging.course("cases") == pytest.approx(np.array([[10, 20, 5], [0, 10, 10], [0, 0, 5]]))
    assert lagging.worth("cases") == pytest.approx(of_each_year(0.1, 0.3, 0.4))
    assert lagging.worth("deaths") == pytest.approx(of_each_year(0, 0.1, 0.3))


def test_a_measure_that_stops_keeps_what_its_years_are_worth(drawn, lagging):
    designed = drawn({"a": 0.2})
    designed = replace(designed, community=designed.community._replace(response=lagging))
    stopped, choice = designed.delivered(schedule({"a": {"years": 1}}, years=3)), np.array([1])
    of_cases, of_deaths = of_each_year(0.1, 0.3, 0.4)[0], of_each_year(0, 0.1, 0.3)[0]
    assert stopped.averted("cases", choice).item() == pytest.approx(1000 * (1 - exp(-0.08 * of_cases)))
    assert stopped.averted("deaths", choice).item() == pytest.approx(200 * (1 - exp(-0.04 * of_deaths)))
    assert stopped.timing("cases", choice)[0] == pytest.approx(np.array([10, 20, 5]) / 35)
    assert designed.timing("cases", choice)[0] == pytest.approx(np.array([10, 30, 20]) / 60)


def test_int_rr_follows_the_years_through_its_file(paired, tmp_path):
    runs = paired([[0.2], [1.5]], baseline=[[1.0], [3.0]], package="a")
    designed = IntRRTable(rows=tuple(expected_int_rr(runs, [1, 1])))
    own = [{}, {"delivery": {"measures": {"a": {"share": 0.5, "years": 1}}}}]
    table = delivered_int_rr(designed, Exposures.of([runs], [1, 1]), schedule({"a": {"years": 2}}, 3, own))
    best = table.arms()["a", "best"]
    assert best.transmission == pytest.approx([(0.2 + 2.25) / 4, 3.2 / 4, 1])
    assert exposure_under(best, 0.25, np.array([0.5, 0.25, 0.25])) == pytest.approx(0.75625)
    # The worse clinic's ratio of 0.5, on five eighths, a quarter and none of the days.
    assert table.arms()["a", "minimum"].transmission == pytest.approx([0.6875, 0.875, 1])
    table.to_frame().to_csv(tmp_path / "int_rr.csv", index=False)
    assert read_int_rr(tmp_path / "int_rr.csv").arms()["a", "best"].by_year() == pytest.approx(best.by_year())


@pytest.mark.parametrize(
    ("years", "found"), [([4, 1], (0.9, 0.9, 0.9, 0.5)), ([2027, 2028], "from 1"), ([1, 1], "twice")]
)
def test_a_row_of_int_rr_holds_until_the_next_year_that_is_given(years, found):
    rows = pd.DataFrame({"intervention": "a", **dict.fromkeys(INT_RR_COLUMNS, (0.5, 0.9)), "year": years})
    if isinstance(found, str):
        with pytest.raises(InputError, match=found):
            IntRRTable.from_frame(rows)
    else:
        assert IntRRTable.from_frame(rows).arms()["a", "best"].transmission == found


def test_every_level_of_a_flow_measure_is_delivered_and_one_that_applies_nowhere_stays_so(paired):
    dose = [0.2, 0.2, 0.8, 0.8]
    runs = [paired(np.divide(dose, 2), flow=dose, art_dropped=0.88, package="a")]
    runs.append(paired(np.ones(4), applies=0, package="b"))
    designed = IntRRTable(
        rows=[row for one in runs for row in expected_int_rr(one, [1])], clinic_risk_scale=3
    )
    table = delivered_int_rr(designed, Exposures.of(runs, [1]), schedule({"a": {"share": 0.5}, "b": {}}))
    assert (table.rows[3:], table.clinic_risk_scale) == (designed.rows[3:], 3)
    # Transmission is 0.625 / 0.75 at the best level, and the others keep to their side of that.
    assert np.array([row.effect.mean_over() for row in table.rows[:3]]) == pytest.approx(
        np.array([[5 / 6, 0.9, 0.736], [5 / 6, 0.75, 0.6475], [5 / 6, 0.6, 0.559]])
    )
