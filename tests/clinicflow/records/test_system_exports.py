"""What record systems write that a clerk would not: closing times, and UTC."""

import warnings

import numpy as np
import pytest

from clinicflow.errors import InputError
from clinicflow.records import RecordSettings
from clinicflow.records.days import read_observations
from clinicflow.records.site import Site

DAY = "2025-02-11"


@pytest.fixture
def read(save):
    def from_lines(*lines, **settings):
        site = Site(settings=RecordSettings(**settings))
        return read_observations(save("\n".join(lines)), site, None)[0][0]

    return from_lines


def at(minutes):
    return f"{DAY} {minutes // 60:02}:{minutes % 60:02}:00"


@pytest.mark.parametrize(
    ("closed_at", "closed"),
    [(f"{DAY} 23:59:59", 1), (f"{DAY} 23:59:00", 12), ("2025-02-12 00:00:00", 2), (f"{DAY} 17:00:00", 6)],
)
@pytest.mark.parametrize(
    ("header", "form"),
    [("id,Admission Time,Discharge Time", "{0},{1},{2}"), ("id,time,location", "{0},{1},Gate\n{0},{2},Exit")],
)
def test_visits_that_the_system_closed_have_no_leaving_time(read, closed_at, closed, header, form):
    rows = [
        form.format(n, at(420 + 23 * n), closed_at if n < closed else at(480 + 23 * n)) for n in range(20)
    ]
    with pytest.warns(UserWarning, match=f"{closed} of 20 visits end at {closed_at[11:16]}"):
        observed = read(header, *rows)
    assert np.isnan(observed.times_s[:, -1]).tolist() == [n < closed for n in range(20)]
    assert observed.last_seen_s.max() < 16 * 3600


@pytest.mark.parametrize(
    "visits",
    [
        [(1200 + 20 * n, 1259 + 20 * n) for n in range(10)],
        [(420 + 5 * n, 60 * (9 + n % 4)) for n in range(24)],
        [(420, 900)] * 5 + [(430 + n, 470 + 3 * n) for n in range(10)],
    ],
    ids=["open at midnight", "rounded to the hour", "a family"],
)
def test_true_leaving_times_are_kept(read, visits):
    with warnings.catch_warnings(action="error"):
        observed = read(
            "id,arrival,leave", *(f"{n},{at(came)},{at(left)}" for n, (came, left) in enumerate(visits))
        )
    assert (observed.times_s[:, -1] / 60).tolist() == [left for _, left in visits]


@pytest.mark.parametrize(
    "lines",
    [
        ["id,arrival,leave", "1,2025-02-10T22:30:00.000Z,2025-02-11T00:15:00.000Z"],
        ["id,arrival,leave", "1,2025-02-10 22:30:00+00,2025-02-11 00:15:00+00"],
        ["id,arrival,leave", "1,1739226600,1739232900"],
        ["id,Arrival (UTC),Leave (UTC)", "1,2025-02-10 22:30,2025-02-11 00:15"],
        ["id,time,location", "1,2025-02-10T22:30:00Z,Gate", "1,2025-02-11T00:15:00Z,Exit"],
    ],
)
def test_times_in_utc_are_said_to_be_and_take_a_zone(read, lines):
    with pytest.warns(UserWarning, match="in UTC.*time_zone"):
        read(*lines)
    observed = read(*lines, time_zone="+09:00")
    assert (observed.days[0], *observed.times_s[0, [0, -1]] / 3600) == (DAY, 7.5, 9.25)


def test_utc_beside_local_times_needs_the_zone(read):
    lines = "id,arrival,leave", f"1,{DAY}T05:00:00Z,{DAY} 09:00"
    with pytest.raises(InputError, match="some times are in UTC"):
        read(*lines)
    assert (read(*lines, time_zone="Africa/Nairobi").times_s[0, [0, -1]] / 3600).tolist() == [8, 9]
