"""The clinics' own risk, by clinic and by room, and what is unknown of it."""

import numpy as np
import pandas as pd
import pytest

from clinicflow.clinic import Physiology
from clinicflow.comparison.details import Booking, ClinicDetails
from clinicflow.comparison.outcomes import Outcomes
from clinicflow.comparison.unknowns import HEAD_COUNT, VISIT_LENGTH
from coupling.inputs.record import ClinicRecord
from coupling.link import clinic_risk
from coupling.link.doubt import Findable

R0 = 2.47e-4
CLINICS = [
    ClinicRecord(name=name, rooms=[{"name": room, "volume_m3": 50} for room in rooms])
    for name, rooms in (("A", ("Hall", "Side")), ("B", ("Porch",)))
]


def details(share=(1.0,), sd=(0.0,), spread=None, figures=None, air=((1.0,),), queue=(), booking=None):
    return ClinicDetails(
        np.array(share), np.array(sd), spread or {}, figures or {}, np.array(air), queue, booking
    )


def by_clinic(risk, visits, dose, physiology=None):
    risk, visits, dose = (np.array(values, dtype=float) for values in (risk, visits, dose))
    baseline = Outcomes(risk, risk / 2, visits, *[0 * risk] * 3, dose, 0 * risk)
    return clinic_risk.risk_by_clinic(CLINICS, baseline, [100, 300], physiology or Physiology())


def test_the_studys_dose_follows_prevalence_the_quanta_rate_and_breathing():
    assert clinic_risk.study_quanta_per_visit(Physiology()) == pytest.approx(R0)
    own = Physiology(
        adult_tb_prevalence=0.02, child_tb_prevalence=0.1, quanta_per_hour=2.5, adult_breath_m3_per_hour=1.44
    )
    prevalence = (0.85 * 0.02 + 0.15 * 0.1) / (0.85 * 0.01 + 0.15 * 0.00016)
    assert clinic_risk.study_quanta_per_visit(own) == pytest.approx(R0 * prevalence * 2 * 3)


def test_a_clinics_year_is_its_mean_day_times_its_days_open():
    found = by_clinic([[0.1, 0.3], [0.2, 0.2]], [[10, 30], [5, 5]], R0 * np.array([[50, 70], [2, 3]]))
    expected = {
        "clinic": ["A", "B"],
        "days_open_per_year": [100, 300],
        "infections_per_year": [20, 60],
        "adult_infections_per_year": [10, 30],
        "adult_visits_per_year": [2000, 1500],
        "visit_risk_relative_to_study": [3, 0.5],
        "share_of_risk": [0.25, 0.75],
        "rank": [2, 1],
    }
    pd.testing.assert_frame_equal(found, pd.DataFrame(expected), check_dtype=False)
    assert found["rank"].dtype.kind == "i"
    assert clinic_risk.relative_visit_risk(found) == pytest.approx(6750 / 3500)
    assert clinic_risk.clinic_risk_scale(found, None) == pytest.approx(6750 / 3500)
    assert clinic_risk.clinic_risk_scale(found, 1000) == pytest.approx(6750 / 7400)


def test_clinics_with_no_adults_and_no_tb_have_no_risk_and_keep_their_order():
    nobody = Physiology(adult_tb_prevalence=0, child_tb_prevalence=0)
    found = by_clinic(*np.zeros((3, 2, 1)), nobody)
    assert found[["visit_risk_relative_to_study", "share_of_risk", "rank"]].to_numpy().tolist() == [
        [0, 0, 1],
        [0, 0, 2],
    ]
    assert clinic_risk.relative_visit_risk(found) == 0


def test_a_room_has_its_share_of_its_clinics_infections():
    # The last of A's shares is for the queue area, which is not a room.
    of_rooms = [details((0.25, 0.75, 0), (0.1, 0.2, 0)), details(sd=(0.5,))]
    found = clinic_risk.risk_by_room(CLINICS, of_rooms, pd.DataFrame({"infections_per_year": [40, 60]}))
    assert found.to_dict("list") == {
        "clinic": ["A", "A", "B"],
        "room": ["Hall", "Side", "Porch"],
        "infections_per_year": [10, 30, 60],
        "infections_per_year_sd": [4, 8, 30],
        "share_of_risk": [0.1, 0.3, 0.6],
        "rank": [3, 2, 1],
    }


def test_the_queues_cut_weighs_each_clinic_by_its_risk():
    of_rooms = [details(queue=(1, 0.5, 0.25, 0)), details(queue=(2, 1, 0.5, 0.5))]
    found = clinic_risk.queue_by_outdoor_air(of_rooms, pd.DataFrame({"share_of_risk": [0.75, 0.25]}))
    assert found.to_dict("list") == {
        "outdoor_air_changes_per_hour": [5, 15, 30, 60],
        "reduction_expected": [-0.25, 0.375, 0.6875, 0.875],
    }


@pytest.mark.parametrize(
    ("left", "at_the_same_pace", "from_working_faster"),
    [(0.5, 0.875, 0.75), (0.5, 1.25, 1), (0.5, 0.25, 0), (1, 0.5, np.nan), (1.5, 2, np.nan)],
)
def test_the_part_of_bookings_cut_that_comes_from_working_faster(left, at_the_same_pace, from_working_faster):
    found = clinic_risk.booking_by_clinic(
        CLINICS, [details(), details(booking=Booking(7, left, at_the_same_pace))]
    )
    expected = {
        "clinic": "B",
        "slots_added": 7,
        "reduction": 1 - left,
        "reduction_at_the_same_pace": 1 - at_the_same_pace,
        "share_from_working_faster": from_working_faster,
    }
    assert found.to_dict("records") == [pytest.approx(expected, nan_ok=True)]


def test_a_visit_can_find_out_each_unmeasured_rooms_air_and_each_unstated_figure():
    first = details(
        (0.25, 0.75), (1e-12, 0.5), {VISIT_LENGTH: 0.25}, {VISIT_LENGTH: [60, 90]}, [[6, 2], [6, 9]]
    )
    second = details((0,), (0,), {HEAD_COUNT: 0.5}, {HEAD_COUNT: [80, 120]}, [[1], [2]])
    found = Findable.of(CLINICS, [first, second], np.array([40, 6]))
    for findable in (found, Findable.from_arrays(found.to_arrays())):
        assert findable.labels.fillna("no room").to_dict("list") == {
            "source": ["ventilation", "visit_length", "head_count"],
            "clinic": ["A", "A", "B"],
            "room": ["Side", "no room", "no room"],
            "infections_sd": [20, 10, 3],
        }
        assert findable.values.tolist() == [[2, 9], [60, 90], [80, 120]]
    assert not any(array.dtype.hasobject for array in found.to_arrays().values())
