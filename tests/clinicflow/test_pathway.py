import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

import coupling
from clinicflow import Appointments, Clinic, Room, Stage, all_packages, simulate_day
from clinicflow.one_day.flow import simulate_flow

HALL = Room(name="Hall", volume_m3=200, air_changes_per_hour=6)
PAPER = ["files", "vitals", "consultation"]


def described(stages=(), waiting_for=None, **description):
    rooms = [HALL, Room(name="Hatch", volume_m3=40, waiting_for=waiting_for)] if waiting_for else [HALL]
    return Clinic(name="A", rooms=rooms, stages=stages, description={"attendees": 100} | description)


@pytest.mark.parametrize(
    ("stages", "waiting_for", "pathway"),
    [
        ([], ["Pharmacy"], [*PAPER, "pharmacy"]),
        ([], ["pharmacy", "triage", "laboratory"], ["triage", *PAPER, "laboratory", "pharmacy"]),
        (["dentist", "files"], ["dentist"], [*PAPER, "dentist"]),
        (["vitals", "consultation", "files"], ["pharmacy"], ["vitals", "consultation", "files", "pharmacy"]),
    ],
)
def test_stages_and_rooms_make_the_pathway(stages, waiting_for, pathway):
    clinic = described([{"name": name} for name in stages], waiting_for)
    stays = simulate_day(clinic).stays
    assert list(clinic.stage_names) == pathway
    assert set(stays["stage"]) == set(pathway)
    assert set(stays.query("room == 'Hatch'")["stage"]) == {name.lower() for name in waiting_for}


def test_a_stage_has_its_share_its_wait_and_its_rooms():
    pharmacy = Stage(name="pharmacy", share=0.6, wait_minutes=90, rooms=["hall"])
    clinic = described([pharmacy], ["pharmacy"], attendees=3000, outside_share=0, closes="23:00")
    waits = simulate_day(clinic).stays.query("stage == 'pharmacy'")
    assert len(waits) / 3000 == pytest.approx(0.6, abs=0.03)
    assert (waits["leave_s"] - waits["enter_s"]).median() / 60 == pytest.approx(90, rel=0.05)
    assert set(waits["room"]) == {"Hall"}


@pytest.mark.parametrize(
    ("stages", "waiting_for", "message"),
    [
        ([], ["farmacy"], "did you mean 'pharmacy'"),
        (
            [{"name": "pharmacy", "staff": 1, "minutes_per_patient": 20}],
            None,
            "pharmacy can't finish.* 3 staff",
        ),
        ([{"name": "files", "staff": 1, "minutes_per_patient": 3, "starts": "15:00"}], None, "files can't"),
        (
            [{"name": "files", "staff": 1, "minutes_per_patient": 3, "starts": "6:00"}],
            None,
            "files must start",
        ),
        ([{"name": "files", "staff": 1}], None, "both staff and minutes"),
        ([{"name": "x-ray", "wait_minutes": 600}], None, "wait for x-ray"),
        ([{"name": "x-ray", "rooms": ["Hal"]}], None, "did you mean 'Hall'"),
        ([{"name": "x-ray"}, {"name": "X-ray"}], None, "two stages"),
        ([{"name": "Doctor"}], None, "Call it 'consultation'"),
        ([{"name": "risk"}], None, "rename"),
    ],
)
def test_an_impossible_pathway_names_the_stage(stages, waiting_for, message):
    with pytest.raises(ValidationError, match=message):
        described(stages, waiting_for)


@pytest.mark.parametrize(
    ("hours", "first", "last"),
    [
        ({"opens": "19:00", "closes": "07:00"}, 19, 31),
        ({"opens": "00:00", "closes": "24:00"}, 0, 24),
        ({"opens": "07:00", "closes": "02:00", "overnight": True}, 7, 26),
    ],
)
def test_a_clinic_can_be_open_past_midnight(conditions_of, hours, first, last):
    clinic = described(attendees=600, arrivals_by_hour=[1] * 24, **hours)
    arrival_hours = conditions_of(clinic).day.arrival_s / 3600
    assert (arrival_hours.min(), arrival_hours.max()) == pytest.approx((first, last), abs=0.3)
    day = simulate_day(clinic, "appointments+queue")
    assert day.hourly["expected_infections"].sum() == pytest.approx(day.expected_infections)


def test_nobody_is_sent_home_at_midnight_from_a_clinic_that_never_closes():
    clinic = described(opens="00:00", closes="24:00", arrivals_by_hour=[1] * 24)
    assert simulate_day(clinic).stays["leave_s"].max() > 25 * 3600


def test_appointments_are_booked_no_faster_than_the_staff_can_see_them(conditions_of):
    slow = Stage(name="consultation", staff=2, minutes_per_patient=9, variation=0)
    clinic = described([slow], child_share=0, acute_share=0, companion_share=0, closes="18:00")
    waits = [
        simulate_flow(conditions_of(clinic, Appointments(book_to_capacity=fits))).wait_s.max() / 60
        for fits in (True, False)
    ]
    assert waits[0] < 30 and waits[1] > 120  # 7.5 hours of work in 5 hours of slots


STAGE = st.fixed_dictionaries({"share": st.sampled_from([0.01, 0.5, 1])}).flatmap(
    lambda stage: st.sampled_from(
        [stage, stage | {"wait_minutes": 20}, stage | {"staff": 2, "minutes_per_patient": 9}]
    )
)


@settings(max_examples=30, derandomize=True, deadline=None)
@given(
    names=st.permutations(["triage", "files", "consultation", "pharmacy"]),
    stages=st.lists(STAGE, min_size=4, max_size=4),
    attendees=st.sampled_from([2, 7, 60]),
    run=st.integers(0, 3),
)
def test_any_pathway_follows_its_plan_and_takes_every_measure(conditions_of, names, stages, attendees, run):
    clinic = described(
        [{"name": n} | stage for n, stage in zip(names, stages, strict=True)], attendees=attendees
    )
    conditions = conditions_of(clinic, run=run)
    np.testing.assert_allclose(simulate_flow(conditions).start_s, conditions.day.planned_s, atol=1e-4, rtol=0)
    day = simulate_day(clinic, all_packages()[-1] + "+air_cleaners+triage+respirators+extra_staff", run=run)
    assert day.timeline["expected_infections"].sum() == pytest.approx(day.expected_infections, abs=1e-12)
    stays = day.stays
    assert (stays["enter_s"] >= stays.groupby("id")["leave_s"].shift().fillna(0)).all()


@pytest.mark.parametrize(
    ("clinic", "doubt"),
    [
        (described(opens="00:00", closes="23:59"), "first 7 of its 24 hours"),
        (
            described().model_copy(
                update={"rooms": [Room(name="H", volume_m3=99, waiting_for=["pharmacy"])]}
            ),
            "files or",
        ),
    ],
)
def test_likely_slips_are_warned_of(clinic, doubt, tmp_path):
    coupling.load_scenario().replace(clinics=[clinic]).save(tmp_path / "slip.toml")
    with pytest.warns(UserWarning, match=doubt):
        coupling.load_scenario(tmp_path / "slip.toml")


def test_the_usual_stages_count_towards_the_limit_of_twenty():
    added = [{"name": f"desk {number}"} for number in range(18)]
    assert len(described(added[:17]).stage_names) == 20
    with pytest.raises(ValidationError, match="21 stages, over the limit of 20"):
        described(added)
