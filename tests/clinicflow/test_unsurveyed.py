"""A clinic that lists no rooms has one hall of unknown size, which never passes for a measured one."""

import numpy as np
import pytest

from clinicflow import Clinic
from clinicflow.comparison.outcomes import OUTCOMES, simulate_batch
from clinicflow.comparison.tabulated import Tabulated
from clinicflow.comparison.unknowns import ROOM_SIZE, Unknowns
from clinicflow.one_day.setup import Setup

SETUP = Setup.of(1)
DOSE = OUTCOMES.index("adult_dose")


def clinic(rooms=(), attendees=40):
    return Clinic(name="Hill", rooms=rooms, description={"attendees": attendees})


def test_the_hall_is_not_read_back_as_a_room():
    assert clinic().rooms[0].air_volume_m3 == pytest.approx(40 * 4.2**0.5)
    assert not clinic().model_dump()["rooms"]
    assert not Clinic(**clinic().model_dump()).surveyed
    assert clinic([dict(clinic().rooms[0])]).surveyed


def test_its_size_is_even_on_a_log_scale_and_follows_the_head_count():
    unknowns = Unknowns(clinic(attendees=[20, 80]), SETUP, 1000)
    drawn = unknowns.figures[ROOM_SIZE]
    assert np.quantile(drawn, [0, 0.25, 0.5, 1]) == pytest.approx([0.7, 1.198, 2.049, 6], rel=0.01)
    one = unknowns.clinic_of_run(3)
    assert one.rooms[0].air_volume_m3 == pytest.approx(one.description.attendees * drawn[3])
    assert one.rooms[0].air_volume_m3 == pytest.approx(50 * 4.2**0.5 * unknowns.volume_factor[3])
    assert ROOM_SIZE not in Unknowns(clinic([{"name": "Hall", "volume_m3": 80}]), SETUP, 9).figures


@pytest.mark.parametrize(
    "doses",
    [
        lambda unknowns: Tabulated(unknowns, [()]).outcomes()[DOSE, 0],
        lambda unknowns: simulate_batch(unknowns, range(8), [()])[:, 0, DOSE],
    ],
    ids=["tabulated", "direct"],
)
def test_dose_is_that_of_a_known_hall_over_the_drawn_size(doses):
    unknown, known = (Unknowns(clinic(rooms), SETUP, 8) for rooms in ((), [{"name": "A", "volume_m3": 40}]))
    assert doses(unknown) == pytest.approx(doses(known) / unknown.figures[ROOM_SIZE])
