"""The tabulated engine against direct simulation of the same days."""

from dataclasses import replace
from operator import attrgetter

import numpy as np
import pytest

import clinicflow as cf
from clinicflow.comparison.paired import compare
from clinicflow.comparison.strata import StratifiedDraws
from clinicflow.measures import ActsOn, BuiltIn, acts_on
from clinicflow.one_day.setup import Setup

CERTAIN = [
    cf.Windows(ventilation_multiplier=2.5),
    cf.Uvgi(equivalent_air_changes_per_hour=17),
    cf.Queue(outdoor_air_changes_per_hour=45),
]


def clinic_with(hall, corridor=1.0, attendees=80):
    rooms = [
        cf.Room(name="Hall", volume_m3=150, air_changes_per_hour=hall),
        cf.Room(name="Corridor", volume_m3=40, air_changes_per_hour=corridor),
    ]
    return cf.Clinic(name="A", rooms=rooms, description={"attendees": attendees})


def mean_of(figure, clinic, packages, setup, runs=8, **engine):
    with compare([clinic], packages, setup, runs=runs, **engine) as comparison:
        return {paired.package: attrgetter(figure)(paired).mean() for paired in comparison}


@pytest.mark.parametrize("air_changes", [0, 0.7, 5, 40, 400])
def test_curves_give_the_dose_of_direct_simulation(air_changes):
    packages = cf.all_packages(["windows", "retrofits", "uvgi", "queue", "appointments"])
    arguments = "whole.adult_dose", clinic_with(air_changes), packages, Setup.of(1, CERTAIN)
    assert mean_of(*arguments, tabulate=True) == pytest.approx(mean_of(*arguments), rel=0.01)


def test_risk_saturates_as_in_direct_simulation():
    setup = Setup.of(1, CERTAIN, cf.Physiology(quanta_per_hour=600))
    arguments = clinic_with(2), ["retrofits"], setup
    direct = mean_of("baseline.adult_risk", *arguments)["retrofits"]
    assert direct < 0.85 * mean_of("baseline.adult_dose", *arguments)["retrofits"]
    assert mean_of("baseline.adult_risk", *arguments, tabulate=True)["retrofits"] == pytest.approx(
        direct, rel=0.03
    )


@pytest.mark.parametrize("name", cf.Interventions.model_fields)
def test_every_built_in_measure_leaves_the_same_dose_on_both_engines(name):
    runs, allowed = (200, 0.06) if name in ("masks", "ccmdd") else (8, 0.01)
    setup = Setup.of(1, CERTAIN)
    assert acts_on(setup.measures[name])
    arguments = "whole.adult_dose", clinic_with(4, attendees=60), [name], setup, runs
    assert mean_of(*arguments, tabulate=True) == pytest.approx(mean_of(*arguments), rel=allowed)


def with_fans(declared):
    class Fans(BuiltIn):
        __module__ = "clinicflow.measures.air"
        name, acts_on = "fans", declared

        def apply(self, conditions, rng):
            return conditions.replace(air_changes_per_hour=conditions.air_changes_per_hour + 5)

    usual = Setup.of(1)
    return replace(usual, measures=usual.measures | {"fans": Fans()})


@pytest.mark.parametrize("declared", [ActsOn.AIR, ActsOn.UNDECLARED])
def test_a_new_air_measure_cuts_the_same_whether_or_not_it_says_so(declared):
    setup = with_fans(declared)
    found = mean_of("whole.adult_dose", clinic_with(4), ["fans"], setup, tabulate=True)["fans"]
    by_hand = mean_of("baseline.adult_dose", clinic_with(9, corridor=6), ["fans"], setup)["fans"]
    assert found == pytest.approx(by_hand, rel=0.01)


def test_a_wrong_declaration_is_refused():
    with pytest.raises(TypeError, match="changes air_changes_per_hour"):
        mean_of("whole.risk", clinic_with(4), ["fans"], with_fans(ActsOn.DAY), tabulate=True)


def test_a_change_to_the_air_needs_no_new_days_and_any_other_does():
    kept = {}

    def remember(key, simulate):
        return kept[key] if key in kept else kept.setdefault(key, simulate())

    def dose(clinic, **engine):
        return mean_of("whole.adult_dose", clinic, ["uvgi", "queue"], Setup.of(1), tabulate=True, **engine)

    dose(clinic_with(4), remember=remember)
    assert dose(clinic_with(9), remember=remember) == dose(clinic_with(9))
    assert len(kept) == 1
    dose(clinic_with(9, attendees=81), remember=remember)
    assert len(kept) == 2


def test_a_package_does_not_depend_on_what_else_is_compared():
    alone, among = (
        mean_of("whole.adult_dose", clinic_with(None), packages, Setup.of(1), 64, tabulate=True)["queue"]
        for packages in (["queue"], ["ccmdd", "queue", "appointments+uvgi"])
    )
    assert alone == pytest.approx(among, rel=1e-12)


@pytest.mark.parametrize("follows_the_air", [False, True])
def test_each_column_of_draws_fills_every_stratum_once(follows_the_air):
    draws = StratifiedDraws(1, 50, "any", "A", step=2**0.5 if follows_the_air else None).random(3)
    assert (np.sort((50 * draws).astype(int), axis=0) == np.arange(50)[:, None]).all()


def test_the_best_packages_of_eleven_measures_are_those_of_simulating_all_2047():
    certain = [*CERTAIN, cf.Masks(share_wearing=1, emission_multiplier=0.5), cf.Ccmdd(share_dropped=0.3)]
    setup = Setup.of(1, [*certain, *cf.Interventions.model_fields])
    arguments = (
        "whole.adult_dose",
        clinic_with(3, attendees=50),
        cf.all_packages(list(setup.measures)),
        setup,
        4,
    )
    found, exhaustive = mean_of(*arguments, tabulate=True), mean_of(*arguments)
    assert len(exhaustive) == 2047
    for size in range(1, 12):
        packages = [name for name in exhaustive if name.count("+") == size - 1]
        best = min(packages, key=found.get)
        assert exhaustive[best] == pytest.approx(min(map(exhaustive.get, packages)), rel=0.01)
    assert found == pytest.approx(exhaustive, rel=0.03)
