import numpy as np
import pytest

from clinicflow.clinic import Room
from clinicflow.errors import InputError
from clinicflow.records import RecordSettings
from clinicflow.records.days import read_observations
from clinicflow.records.frames import missing_places, missing_times
from clinicflow.records.impute.places import PlaceImputer
from clinicflow.records.site import Site
from clinicflow.tables import accounts

ROOMS = tuple(Room(name=name, volume_m3=100) for name in ("Hall", "Annex", "Porch"))


@pytest.fixture
def scanned(save):
    """Each path is "8 Gate, 9 Files": whole hours, and where. The log is written latest first."""

    def read(*paths, rooms=ROOMS, reasons=None, **settings):
        rows = [
            f"{number},{step.replace(' ', ':00,', 1)},{reasons[number] if reasons else ''}\n"
            for number, path in enumerate(paths)
            for step in reversed(path.split(", "))
        ]
        site = Site(rooms=rooms, settings=RecordSettings(**settings))
        return read_observations(save("Barcode,Timestamp,Station,Reason\n" + "".join(rows)), site, None)[0][0]

    return read


@pytest.mark.parametrize(
    ("path", "hours"),
    [
        ("7 Gate, 8 Files, 9 Vitals, 10 Consulting room 1, 11 Gate", [7, 8, 9, 11]),
        ("7 Gate, 8 Files, 9 Files, 10 Vitals, 11 Vitals, 12 Gate, 13 Gate", [7, 8, 10, 13]),
        ("7 Hall, 8 Files, 9 Gate", [None, 8, None, 9]),
        ("7 Gate, 8 Vitals, 9 Files, 10 Pharmacy", [7, None, 8, None]),
        ("7 Gate, 8 Consulting room 1, 9 Files, 10 Vitals, 11 Exit", [7, None, None, 11]),
        ("7 Gate, 8 Gate, 9 Hall", [7, None, None, None]),
        ("7 Gate", [7, None, None, None]),
        ("7 Gate, 7 Gate", [7, None, None, None]),
        ("7 Exit", [None, None, None, 7]),
    ],
)
def test_the_four_times_follow_the_supplement(scanned, path, hours):
    observed = scanned(path)
    np.testing.assert_array_equal(
        observed.times_s[0, observed.key_times] / 3600, np.array(hours, dtype=float)
    )


def test_those_scanned_indoors_at_either_end_were_there_outside_collection(scanned):
    observed = scanned("7 Hall, 9 Gate", "7 Gate, 13 Hall", "9 Hall, 10 Files", "8 Gate, 9 Files, 13 Gate")
    assert observed.people.arrived_early.tolist() == [1, 0, 0, 0]
    assert observed.people.left_late.tolist() == [0, 1, 0, 0]
    counts = missing_times([observed])[["known", "outside_collection", "missing"]]
    assert counts.to_numpy().tolist() == [[2, 1, 1], [2, 0, 2], [0, 0, 4], [2, 1, 1]]


def test_marks_in_the_log_win_over_a_scan_at_the_door(save):
    log = save("id,time,location,arrived_early,age\n1,7:00,Gate,yes,\n1,9:00,Gate,no,4\n2,7:00,Hall,,\n")
    observed = read_observations(log, Site(), None)[0][0]
    assert observed.people.arrived_early.tolist() == [1, 0]
    assert np.isnan(observed.times_s[0, 0])
    assert observed.people.child[0] == 1


def test_a_scan_point_is_never_guessed(scanned):
    with pytest.raises(InputError, match=r"row 2, column Station: 'Room 4' .* `places`"):
        scanned("7 Gate, 8 Room 4", "7 Gate, 8 Room 4")
    with pytest.raises(InputError, match="'Corridor' is not one of the clinic's rooms"):
        scanned("7 Gate, 8 Corridor")
    assert scanned("7 Gate, 8 Room 4", places={"room4": "files"}).times_s[0, 1] == 8 * 3600


def test_waiting_places_by_the_three_steps(scanned):
    rooms = (
        Room(name="Hall", volume_m3=100, waiting_for=["files", "consultation"]),
        Room(name="Annex", volume_m3=100, waiting_for=["vitals", "consultation"]),
    )
    observed = scanned(
        "7 Gate, 8 Annex, 9 Files, 10 Hall, 11 Consulting room 1, 12 Annex, 13 Consulting room 2",
        *["7 Gate, 8 Annex, 9 Consulting room 2"] * 3,
        *["7 Gate"] * 200,
        rooms=rooms,
    )
    places = PlaceImputer(observed).draw(np.random.default_rng(1))
    assert set(places[:, 0]) == {"Hall"}
    assert places[:4, 2].tolist() == ["Hall", "Annex", "Annex", "Annex"]
    assert (places[4:, 2] == "Annex").mean() == pytest.approx(0.75, abs=0.1)
    counts = missing_places([observed])[["recorded", "high_probability", "randomised"]]
    assert counts.to_numpy().tolist() == [[1, 203, 0], [0, 204, 0], [4, 0, 200]]


def test_streams_go_by_the_consultation_room_and_then_by_the_reason(scanned):
    streams = {
        "acute": {"visit_reasons": ["acute"], "consultation_rooms": ["Room 1"], "vitals": ["porch"]},
        "chronic": {"visit_reasons": ["chronic", "art"], "vitals": ["Annex"]},
    }
    observed = scanned(
        "7 Gate", "7 Gate", "7 Gate, 8 Room 1", reasons=["acute", "art", "art"], streams=streams
    )
    assert PlaceImputer(observed).draw(np.random.default_rng(1))[:, 1].tolist() == ["Porch", "Annex", "Porch"]


def test_one_missed_consultation_scan_costs_nobody_else_theirs(save):
    log = "id,time,location\n1,8:00,Gate\n1,8:05,Doctor\n1,8:24,Exit\n2,9:00,Gate\n2,9:30,Exit\n"
    observed = read_observations(save(log), Site(), None)[0][0]
    np.testing.assert_array_equal(observed.times_s[:, observed.consultation], [8 * 3600 + 300, np.nan])


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        (
            "patient_id,queue,status,started_at,ended_at",
            ["Consultation,Waiting,8:00,9:00", "Consultation,In Service,9:00,9:15"],
        ),
        (
            "case:concept:name,concept:name,lifecycle:transition,time:timestamp",
            ["Doctor,schedule,8:00", "Doctor,start,9:00", "Doctor,complete,9:15"],
        ),
        (
            "CaseId,ActivityName,ActivityTime",
            ["Doctor assigned,8:00", "Doctor examination,9:00", "ConsultationEnded,9:15"],
        ),
        (
            "id,activity,status,start,end",
            ["Sent to doctor,Completed,8:00,8:01", "Doctor,Cancelled,8:20,", "Dr B,Completed,9:00,9:15"],
        ),
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_joining_the_doctors_queue_is_not_being_seen(save, header, rows, order):
    log = save("\n".join([header, *(f"1,{row}" for row in rows[::order])]))
    observed = read_observations(log, Site(), None)[0][0]
    hours = (
        observed.first_seen_s[0],
        observed.times_s[0, observed.consultation],
        observed.consultation_end_s[0],
    )
    assert np.divide(hours, 3600).tolist() == [8, 9, 9.25]


def test_an_end_with_no_start_is_no_start_and_each_role_is_told(save):
    log = save("id,activity,time\n1,Arrival,8:00\n1,Doctor assigned,8:05\n1,Consultation end,9:00\n")
    with accounts() as read:
        observed = read_observations(log, Site(), None)[0][0]
    assert np.isnan(observed.times_s[0, observed.consultation]) and observed.consultation_end_s[0] == 9 * 3600
    assert "'Arrival' as entrance, 'Doctor assigned' as joining a queue" in str(read[0])
    told = Site(settings=RecordSettings(places={"Doctor assigned": "consultation"}))
    assert read_observations(log, told, None)[0][0].times_s[0, observed.consultation] == 8 * 3600 + 300


def test_a_status_is_asked_about_only_if_it_is_one_of_service(save):
    log = "id,activity,time,status\n1,Doctor,8:00,{}\n1,Doctor,9:00,{}\n"
    with pytest.raises(InputError, match="'Parked' is not known"):
        read_observations(save(log.format("Parked", "Started")), Site(), None)
    for statuses in (("Married", "Single"), ("New", "New")):
        with pytest.warns(UserWarning, match="not using 'status'"):
            read_observations(save(log.format(*statuses)), Site(), None)
