"""Ventilation from a room's openings: sums by hand, what measures do to it, and both engines."""

import numpy as np
import pytest

import clinicflow as cf
from clinicflow.airflow import CrossFlow, Drivers, Envelope, RoofTurbines, SingleSided
from clinicflow.comparison.paired import compare
from clinicflow.comparison.strata import StratifiedDraws, draws_for, with_air_draws
from clinicflow.facility.staff import staff_risk
from clinicflow.one_day.draws import Run
from clinicflow.one_day.setup import Setup
from clinicflow.openings import OPENING_TYPES
from clinicflow.room_air import RoomAir

DRIVERS = Drivers(
    wind_m_s=3,
    temperature_difference_k=2,
    cross_flow_coefficient=0.2,
    mesh_factor=0.6,
    turbine_coefficient=0.25,
)
WINDOW = {"width_m": 2, "height_m": 1.5, "wall": "north"}
OPEN, VENT = WINDOW | {"usually_open": True}, {"width_m": 3, "height_m": 0.5, "type": "gap", "wall": "south"}
QUANTILES = np.linspace(0.01, 0.99, 15)


def hall(**keys):
    return cf.Room(**{"name": "Hall", "length_m": 10, "width_m": 5, "height_m": 3} | keys)


def clinic_with(room, months=None):
    climate = cf.Climate(months_windows_shut=months)
    return cf.Clinic(name="A", rooms=[room], description={"attendees": 40}, climate=climate)


def rate(room, quantile=0.5, **state):
    return RoomAir(room, cf.Climate(), **state).air_changes_per_hour(quantile)


def rates_with(room, *measures, shut=False):
    """In 21 draws of the air."""
    setup = Setup.of(1, measures)
    air = with_air_draws(Run(clinic_with(room, 3 * shut), 0, setup).baseline, setup, 21, shut)
    for measure in measures:
        air = measure.apply(air, draws_for(measure, 1, 21, "A"))
    return air.air_changes_per_hour[:, 0]


def doses(clinic, packages, **engine):
    with compare([clinic], packages, Setup.of(1), runs=8, **engine) as comparison:
        return {paired.package: paired.whole.adult_dose.mean() for paired in comparison}


def test_each_flow_matches_a_sum_by_hand():
    # Half of 3 m2 opens, and the speed is sqrt(0.009 + 0.0105 + 0.01) = 0.17176 m/s.
    window = cf.Opening(**WINDOW)
    assert SingleSided(window).flow(DRIVERS) == pytest.approx(0.75 * 0.17176, rel=1e-4)
    screened = cf.Opening(**WINDOW, mesh=True, count=2, open_share=1)
    assert SingleSided(screened).flow(DRIVERS) == pytest.approx(1.8 * 0.17176, rel=1e-4)
    # Areas of 1.5 and 2 m2 act as one of 1.2.
    door = cf.Opening(width_m=1, height_m=2, type="door", wall="south")
    assert CrossFlow((window, door)).flow(DRIVERS) == pytest.approx(0.2 * 3 * 1.2)
    assert RoofTurbines(2, 0.4).flow(DRIVERS) == pytest.approx(2 * 0.25 * 0.12566 * 3, rel=1e-4)
    # The door gives sqrt(0.033) = 0.18166 m3/s, so the two give 0.31048, and 0.78409 with the cross flow.
    whole = Envelope(360, (window, door), RoofTurbines(2, 0.4))
    assert whole.air_changes_per_hour(DRIVERS) == pytest.approx(7.8409 + 1.8850, rel=1e-4)


def test_a_shut_room_leaks_within_a_factor_of_three_and_fans_join_in_quadrature():
    assert rate(hall(openings=[]), np.array([0.025, 0.5, 0.975])) == pytest.approx([0.5, 1.5, 4.5], rel=1e-3)
    assert rate(hall(openings=[], fans_m3_per_hour=300)) == pytest.approx(2.5)
    assert rate(hall(fans_m3_per_hour=1500)) == pytest.approx(np.hypot(9.797, 10), rel=1e-3)
    assert rate(hall(roof_turbines=4)) > rate(hall()) + 2


@pytest.mark.parametrize(
    ("wall", "crosses"), [(" NORTH wall", False), ("N", False), (None, False), ("s", True)]
)
def test_air_crosses_only_between_two_named_walls(wall, crosses):
    openings = cf.Opening(**WINDOW), cf.Opening(**WINDOW | {"wall": wall})
    assert bool(CrossFlow(openings).flow(DRIVERS)) == crosses


def test_a_type_is_named_as_people_write_it_and_a_stated_share_wins():
    assert cf.Opening(**WINDOW, type="Casement window").open_m2 == pytest.approx(2.7)
    assert cf.Opening(**WINDOW, open_share="Louver").open_m2 == pytest.approx(2.25)
    assert cf.Opening(**WINDOW, type="casement", open_share=0.1).open_m2 == pytest.approx(0.3)
    with pytest.raises(ValueError, match="did you mean 'sliding'"):
        cf.Opening(**WINDOW, type="slidng")


@pytest.mark.parametrize(
    ("opening", "message"),
    [
        ({"width_m": 120, "height_m": 90}, "looks like centimetres"),
        ({"width_m": 1.2, "height_m": 15}, "looks like centimetres"),
        ({"width_m": 11, "height_m": 1}, "larger than its wall"),
        ({"width_m": 1, "height_m": 3.2}, "larger than its wall"),
        (WINDOW | {"count": 11}, "33.0 square metres of openings, which is larger than its wall 'north'"),
    ],
)
def test_an_opening_that_cant_fit_is_refused_with_the_rooms_name(opening, message):
    with pytest.raises(ValueError, match=f"Hall has .*{message}"):
        hall(openings=[opening])


def test_centimetres_are_noticed_in_a_room_that_gives_only_its_volume():
    with pytest.raises(ValueError, match=r"Hall has .*centimetres"):
        cf.Room(name="Hall", volume_m3=900, openings=[{"width_m": 60, "height_m": 40}])


@pytest.mark.parametrize(("width", "height"), [(30, 10), (90, 1.2), (20, 8)])
def test_a_small_vent_in_centimetres_does_not_fit_a_volume_either(width, height):
    with pytest.raises(ValueError, match="Hall has an opening of"):
        cf.Room(name="Hall", volume_m3=200, openings=[{"width_m": width, "height_m": height}])


@pytest.mark.parametrize(
    ("key", "spellings"),
    [
        ("wall", ["north-east", "NE", "North East", "the northeastern wall"]),
        ("wall", ["north", "North side"]),
        ("wall", ["roof", "Ceiling"]),
        ("type", ["louvre", "Louvres", "louvered windows"]),
        ("type", ["vent", "air bricks"]),
    ],
)
def test_spellings_of_one_wall_or_type_are_one(key, spellings):
    found = {getattr(cf.Opening(width_m=1, height_m=1, **{key: one}), key) for one in spellings}
    assert found == {spellings[0]}


def test_works_that_fall_short_gain_only_what_they_give_in_a_room_with_no_list():
    # Five turbines fit on 50 m2. Each draws at most 0.3 x 0.07 m2 x 4 m/s, or 2 air changes an hour here.
    room, turbines = hall(air_changes_per_hour=2), cf.Retrofits(works="turbines")
    assert not turbines.works_for(room, cf.Climate()).reaches_target
    assert 2 < np.median(rates_with(room, turbines)) < 9
    assert (rates_with(room, cf.Retrofits(works="fans")) == 12).all()


def test_windows_opens_the_rooms_own_and_nothing_else():
    opened = rates_with(hall(openings=[WINDOW, VENT]), cf.Windows())
    assert opened == pytest.approx(rates_with(hall(openings=[OPEN, VENT])))
    assert opened == pytest.approx(rates_with(hall(openings=[WINDOW, VENT], windows_open=True)))
    for room in (hall(openings=[]), hall(openings=[VENT]), hall(openings=[OPEN], air_changes_per_hour=3)):
        assert np.array_equal(rates_with(room, cf.Windows()), rates_with(room))
    measured = hall(openings=[WINDOW], air_changes_per_hour=2, air_changes_with_windows_open=7)
    assert rates_with(measured, cf.Windows()) == pytest.approx(7)


def test_only_vents_and_fans_work_in_the_shut_months():
    shut = rates_with(hall(openings=[OPEN, VENT], fans_m3_per_hour=200), cf.Windows(), shut=True)
    assert shut == pytest.approx(rates_with(hall(openings=[VENT], fans_m3_per_hour=200)))
    assert np.array_equal(rates_with(hall(windows_open=True), cf.Windows(), shut=True), rates_with(hall()))


def test_a_measured_rate_wins_and_changes_start_from_it():
    usual, opened = rate(hall(openings=[VENT])), rate(hall(openings=[VENT, OPEN]))
    for measured, trust in ((20, 1), (usual / 2, 1 / 2), (usual / 10, 1 / 3)):
        room = hall(openings=[VENT, WINDOW], air_changes_per_hour=measured)
        assert rate(room, 0.9) == measured
        assert rate(room, all_opened=True) == pytest.approx(measured + trust * (opened - usual))
    room = hall(openings=[VENT, OPEN], air_changes_per_hour=20)
    assert rate(room, windows_shut=True) == pytest.approx(20 * usual / opened)


def test_more_opening_never_gives_less_air():
    rng = np.random.default_rng(5)

    def any_opening():
        return {
            "width_m": rng.uniform(0.1, 2),
            "height_m": rng.uniform(0.1, 2),
            "type": str(rng.choice(list(OPENING_TYPES))),
            "wall": rng.choice(["north", "south", "east", None]),
            "mesh": bool(rng.integers(2)),
            "usually_open": rng.choice([True, False, None]),
        }

    for _ in range(60):
        openings = [any_opening() for _ in range(rng.integers(1, 5))]
        keys = {
            "openings": openings,
            "fans_m3_per_hour": rng.choice([0, 400]),
            "roof_turbines": rng.integers(2),
        }
        wider = [openings[0] | {"width_m": 2.5}, *openings[1:]]
        changes = [{"openings": wider}, {"openings": [*openings, any_opening()]}]
        for change in [*changes, {"fans_m3_per_hour": 500}, {"roof_turbines": 2}, {"windows_open": True}]:
            for shut in (False, True):
                before, after = (
                    rate(hall(**given), QUANTILES, windows_shut=shut) for given in (keys, keys | change)
                )
                assert (after >= before - 1e-9).all(), (keys, change)
        room = hall(**keys, air_changes_per_hour=rng.choice([None, rng.uniform(0, 20)]))
        states = {"windows_shut": True}, {}, {"all_opened": True}, {"all_opened": True, "new_turbines": 1}
        rates = np.broadcast_arrays(*(rate(room, QUANTILES, **state) for state in states))
        assert (np.diff(rates, axis=0) >= -1e-9).all(), room


@pytest.mark.parametrize("tabulate", [False, True])
def test_a_year_is_a_mix_of_days_and_not_a_mean_of_rates(tabulate):
    room = hall(openings=[OPEN | {"count": 4}])
    summer, mixed, winter = (
        doses(clinic_with(room, months), ["uvgi"], tabulate=tabulate)["uvgi"] for months in (0, 3, 12)
    )
    assert winter > 1.2 * summer
    assert mixed == pytest.approx(0.75 * summer + 0.25 * winter)


def test_staff_breathe_both_seasons_and_days_take_them_in_turn():
    def dose(months):
        risk = staff_risk(clinic_with(hall(openings=[OPEN | {"count": 4}]), months), Setup.of(1), [], 250)
        return -np.log1p(-risk["yearly_risk"][0])

    assert dose(12) > 2 * dose(0)
    assert dose(3) == pytest.approx(0.75 * dose(0) + 0.25 * dose(12))
    days = list(map(cf.Climate(months_windows_shut=4).windows_shut_on, range(12)))
    assert sum(days) == 4 and not days[0]


@pytest.mark.parametrize("quantile", [0.05, 0.5, 0.9])
def test_both_engines_agree_on_the_same_draw_of_the_air(quantile, monkeypatch):
    monkeypatch.setattr("clinicflow.one_day.draws._air_quantiles", lambda *_: np.full(2, quantile))
    monkeypatch.setattr(StratifiedDraws, "random", lambda _, size: np.full((8, size), quantile))
    clinic = clinic_with(hall(openings=[WINDOW | {"count": 3}, VENT], fans_m3_per_hour=100), months=4)
    packages = ["windows", "retrofits", "windows+retrofits"]
    direct = doses(clinic, packages)
    assert doses(clinic, packages, tabulate=True) == pytest.approx(direct, rel=0.01)
    assert direct["windows+retrofits"] < 0.95 * min(direct["windows"], direct["retrofits"])


def test_openings_and_the_climate_need_no_new_days():
    kept = {}

    def remember(key, simulate):
        return kept[key] if key in kept else kept.setdefault(key, simulate())

    changed = clinic_with(
        hall(openings=[WINDOW], fans_m3_per_hour=9, roof_turbines=1, turbine_diameter_m=1), 3
    )
    doses(clinic_with(hall()), ["windows"], tabulate=True, remember=remember)
    assert doses(changed, ["windows"], tabulate=True, remember=remember) == doses(
        changed, ["windows"], tabulate=True
    )
    assert len(kept) == 1
