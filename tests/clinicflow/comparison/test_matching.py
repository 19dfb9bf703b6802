import numpy as np
import pytest

from clinicflow import Clinic, Room
from clinicflow.comparison.matching import Aligned, same_rooms
from clinicflow.comparison.strata import draws_for, with_air_draws
from clinicflow.measures import Windows
from clinicflow.one_day.draws import Run
from clinicflow.one_day.setup import Setup


def rooms(**volumes_m3):
    return [Room(name=name, volume_m3=volume_m3) for name, volume_m3 in volumes_m3.items()]


@pytest.mark.parametrize(
    ("other", "expected"),
    [
        (rooms(b=10, A=20), {"b": "b", "A": "a"}),  # a name comes before a size
        (rooms(x=20, y=10), {"x": "b", "y": "a"}),
        (rooms(a=10, x=99), {"a": "a", "x": "b"}),
        (rooms(x=98, y=99), {}),
        (rooms(x=99, b=20, a=10), {"a": "a", "b": "b"}),
    ],
)
def test_rooms_are_known_by_name_then_by_size_then_as_the_last_left(other, expected):
    assert same_rooms(rooms(a=10, b=20), other) == expected


def test_a_room_keeps_its_air_and_its_windows_draw_when_others_come_and_go():
    def draws(clinic, setup):
        run = Run(clinic, 3, setup).baseline
        airs = with_air_draws(run, setup, 8, False)
        opened = Windows().apply(airs, draws_for(Windows(), 1, 8, clinic.name, setup.draws_of_rooms(clinic)))
        rates = np.vstack([one.air_changes_per_hour for one in (run, airs, opened)])
        return dict(zip(run.room_names, rates.T.tolist(), strict=True))

    first = Clinic(name="Hill", description={"attendees": 5}, rooms=rooms(a=10, b=20, c=30))
    other = Clinic(name="New Hill", description={"attendees": 5}, rooms=rooms(x=1, c=30, y=2, b=20))
    aligned, setup = Aligned.to(first, other), Setup.of(1)
    before = draws(first, setup)
    after = draws(aligned.clinic, Setup(**vars(setup) | {"room_draws": aligned.room_draws}))

    assert [name for name in after if after[name] == before.get(name)] == ["b", "c", "queue area"]
    assert not any(after[name] in before.values() for name in "xy")
