"""What retrofits build, what the advice offers, and how both are priced."""

from dataclasses import replace

import numpy as np
import pytest
from typer.testing import CliRunner

import clinicflow as cf
import coupling
from clinicflow.facility.advice import room_advice
from clinicflow.facility.works_advice import room_works
from clinicflow.one_day.results import mean_day
from clinicflow.one_day.setup import Setup
from clinicflow.room_air import RoomAir
from coupling.cli import app
from coupling.economics.prices import Site
from coupling.inputs.clinics import load_clinics
from coupling.inputs.record import ClinicRecord

HALL = {"name": "Hall", "length_m": 12, "width_m": 7, "height_m": 3}
WINDOWS = {"width_m": 2, "height_m": 1.5, "count": 3, "wall": "north", "usually_open": True}
ANY = cf.Climate()


def table_of(function, clinic):
    return function(clinic, Setup.of(1), mean_day(clinic, "", Setup.of(1), 2))


def scenario_with(costs, **clinic):
    entry = {"name": "A", "description": {"attendees": 50}, "rooms": [HALL], **clinic}
    return coupling.load_scenario().replace(clinics=[entry], costs={"measures": costs})


def test_fans_are_counted_by_hand():
    # From 5 to 13 takes 12 air changes from fans, which is 3,024 m3 an hour.
    room = cf.Room(**HALL, air_changes_per_hour=5)
    for rating, fans in ((1008, 3), (1007, 4)):
        retrofits = cf.Retrofits(minimum_air_changes_per_hour=13, works="Fans", fan_m3_per_hour=rating)
        assert retrofits.works_for(room, ANY).quantity == fans


def test_openings_are_the_smallest_that_reach_the_target_and_face_the_windows():
    room = cf.Room(**HALL, openings=[WINDOWS])
    works, air = cf.Retrofits().works_for(room, ANY), RoomAir(room, ANY)
    smaller = replace(works, quantity=works.quantity - 0.1)
    assert works.where == "the south wall"
    assert (
        smaller.built_in(air).air_changes_per_hour(0.5) < 12 <= works.built_in(air).air_changes_per_hour(0.5)
    )
    in_winter = cf.Retrofits().works_for(room, cf.Climate(months_windows_shut=2))
    assert in_winter.quantity > works.quantity and in_winter.walls == ("north", "south")


def test_retrofits_build_those_works_where_openings_are_listed(conditions_of):
    room = cf.Room(**HALL, openings=[], air_changes_per_hour=5)
    clinic = cf.Clinic(name="A", rooms=[room], description={"attendees": 20})
    after = conditions_of(clinic, cf.Retrofits(works="fans", fan_m3_per_hour=1512))
    assert after.air_changes_per_hour[0] == pytest.approx(13)


def test_the_cut_in_risk_is_that_of_the_ventilation_reached(clinic_of):
    clinic = clinic_of([[0, 100, 200, 400]] * 15, air_changes=6)
    works = table_of(room_works, clinic).query("works == 'fans'").set_index("room")
    reached = np.hypot(6, 20)
    assert works.loc["Hall", ["quantity", "air_changes_after"]].tolist() == pytest.approx([2, reached])
    after = cf.simulate_day(clinic_of([[0, 100, 200, 400]] * 15, air_changes=reached)).expected_infections
    cut = 1 - after / cf.simulate_day(clinic).expected_infections
    assert works.loc["Hall", "risk_reduction"] == pytest.approx(cut, abs=0.005)
    assert np.isnan(works.loc["Corridor", "risk_reduction"])


@pytest.mark.parametrize(("people", "elsewhere"), [(13, 0), (15, 10)])
def test_a_room_is_too_crowded_once_the_air_for_everyone_is_out_of_reach(clinic_of, people, elsewhere):
    # Each takes 2.16 air changes an hour in 100 m3, so 12 serve five, and 14 people need over 30.
    hall = table_of(room_advice, clinic_of([[0, 100, 200, 400]] * people)).iloc[0]
    assert hall["air_changes_for_everyone"] == pytest.approx(2.16 * people)
    assert (hall["too_crowded"], hall["people_to_wait_elsewhere"]) == (elsewhere > 0, elsewhere)


def test_opening_the_windows_comes_first_and_an_airy_room_needs_nothing():
    shut = [WINDOWS | {"wall": wall, "usually_open": False} for wall in ("north", "south")]
    rooms = [HALL | {"openings": shut}, HALL | {"name": "Airy", "openings": shut, "air_changes_per_hour": 15}]
    clinic = cf.Clinic(name="A", rooms=rooms, description={"attendees": 40})
    works = table_of(room_works, clinic)
    assert works["works"].tolist() == ["open_windows", "openings", "fans"]
    assert works["is_retrofit"].tolist() == [False, True, False] and (works["air_changes_after"] >= 12).all()
    advice = table_of(room_advice, clinic)
    assert advice["air_changes_per_hour"].tolist() == pytest.approx([1.5, 15])
    assert advice["predicted_air_changes"].tolist() == pytest.approx([1.5, 1.5])


def test_day_prints_works_for_a_crowded_hall(tmp_path):
    hall = HALL | {"air_changes_per_hour": 4}
    clinic = {"name": "A", "description": {"attendees": 200, "outside_share": 0.1}, "rooms": [hall]}
    coupling.load_scenario().replace(clinics=[clinic]).save(tmp_path / "hall.toml")
    output = (
        CliRunner().invoke(app, ["day", str(tmp_path / "hall.toml"), "--out", str(tmp_path / "out")]).output
    )
    assert "3 extract fans" in output and "two opposite outside walls" in output
    assert "too crowded" in output and "it has air for 14" in output
    assert (tmp_path / "out" / "room_works.csv").exists()


def test_a_site_counts_the_works_of_the_rooms_that_get_them():
    rooms = [
        HALL | {"air_changes_per_hour": 5},
        HALL | {"name": "Unknown"},
        HALL | {"name": "Porch", "outdoor": True},
    ]
    stated = ClinicRecord(name="A", rooms=rooms, interventions={"retrofits": {"works": "fans"}})
    site = Site(stated, {"retrofits": {"fan_m3_per_hour": 500}}, 100, 250)
    # 10.9 air changes are 2,749 m3 an hour. An unknown room may have only 1.7, and so needs 2,993.
    assert (site.quantity("retrofits", "fan"), site.quantity("retrofits", "m2")) == (12, 0)


def test_works_that_dont_fit_are_priced_with_a_warning():
    with pytest.warns(UserWarning, match="Hall: the turbines that fit don't reach 12"):
        assert cf.Retrofits(works="turbines").quantity("turbine", [cf.Room(**HALL)], ANY) == 8


def test_works_follow_their_price_and_are_never_free_for_want_of_one():
    by_fan = {"retrofits": {"yearly": 50, "per": "fan"}}
    assert load_clinics(scenario_with(by_fan)).setup.measures["retrofits"].works == "fans"
    with pytest.raises(cf.InputError, match="the retrofits at A are openings, which have no price"):
        scenario_with(by_fan, interventions={"retrofits": {"works": "openings"}})
    with pytest.raises(cf.InputError, match="only retrofits are priced by"):
        scenario_with({"uvgi": by_fan["retrofits"]})


def test_a_clinic_has_the_scenarios_climate_but_for_what_it_states():
    scenario = scenario_with({"uvgi": {}}, climate={"months_windows_shut": 0})
    scenario = scenario.replace(climate={"wind_m_s": 2, "months_windows_shut": 5})
    assert load_clinics(scenario).clinics[0].climate == cf.Climate(wind_m_s=2, months_windows_shut=0)


def test_windows_that_nobody_said_are_shut_bring_a_warning(tmp_path):
    room = HALL | {"openings": [{"width_m": 1, "height_m": 1}]}
    scenario_with({"uvgi": {}}, rooms=[room]).save(tmp_path / "a.toml")
    with pytest.warns(UserWarning, match="Hall doesn't say which of its windows and doors are open"):
        coupling.load_scenario(tmp_path / "a.toml")


def test_a_wall_of_glass_does_not_limit_what_is_built_in_the_other():
    glass = {"type": "fixed", "width_m": 11, "height_m": 2.8, "wall": "north"}
    works = cf.Retrofits().works_for(cf.Room(**HALL, openings=[glass]), ANY)
    assert works.walls == ("south",) and works.quantity == pytest.approx(0.3 * 84**0.5 * 3, abs=0.1)


@pytest.mark.parametrize(("said", "warns"), [({}, True), ({"windows_open": False}, False)])
def test_windows_that_nobody_called_open_or_shut_are_pointed_out(said, warns):
    room = cf.Room(**HALL, openings=[{"width_m": 1, "height_m": 1}], **said)
    advice = table_of(room_advice, cf.Clinic(name="A", rooms=[room], description={"attendees": 10}))
    assert ("taken as shut" in str(advice["warning"][0])) == warns
