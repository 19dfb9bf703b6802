"""The clinics' own risk, and k: how it compares with the risk behind the community's contact times."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from clinicflow.clinic import Clinic, Physiology
from clinicflow.comparison.details import OUTDOOR_AIR_CHANGES_TRIED, ClinicDetails
from clinicflow.comparison.outcomes import Outcomes

# r0: an adult's mean dose in a visit to the bundled clinics, at the study's physiology. A test pins it.
STUDY_QUANTA_PER_VISIT = 2.47e-4
_STUDY_CHILD_SHARE = 0.15
# In the survey behind the community's contact times (McCreesh et al. 2022, Table S3).
VISITS_PER_ADULT_YEAR = 7.4
LARGEST_SCALE_STUDIED = 4


def study_quanta_per_visit(physiology: Physiology) -> float:
    """r0 at this physiology, so that prevalence and the quanta rate cancel out of k."""

    def intensity(people: Physiology) -> float:
        prevalence = np.average(
            [people.adult_tb_prevalence, people.child_tb_prevalence],
            weights=[1 - _STUDY_CHILD_SHARE, _STUDY_CHILD_SHARE],
        )
        return float(prevalence) * people.quanta_per_hour * people.adult_breath_m3_per_hour

    return STUDY_QUANTA_PER_VISIT * intensity(physiology) / intensity(Physiology())


def risk_by_clinic(
    clinics: Sequence[Clinic], baseline: Outcomes, days_open: Sequence[int], physiology: Physiology
) -> pd.DataFrame:
    """The table clinic_risk."""
    yearly = Outcomes(*(np.array(days_open) * by_run.mean(axis=1) for by_run in baseline))
    visits, dose, study = yearly.adult_visits, yearly.adult_dose, study_quanta_per_visit(physiology)
    table = pd.DataFrame(
        {
            "clinic": [clinic.name for clinic in clinics],
            "days_open_per_year": days_open,
            "infections_per_year": yearly.risk,
            "adult_infections_per_year": yearly.adult_risk,
            "adult_visits_per_year": visits,
            "visit_risk_relative_to_study": dose / np.maximum(visits, 1) / (study or 1),
        }
    )
    return _ranked(table)


def relative_visit_risk(clinic_risk: pd.DataFrame) -> float:
    """The risk of an adult's visit to any of these clinics, relative to one to the study's."""
    visits = clinic_risk["adult_visits_per_year"]
    return float(clinic_risk["visit_risk_relative_to_study"] @ visits / (visits.sum() or 1))


def clinic_risk_scale(clinic_risk: pd.DataFrame, catchment_adults: int | None) -> float:
    """k. With no catchment, adults are taken to visit as often as in the survey."""
    visits = clinic_risk["adult_visits_per_year"].sum()
    visits_per_adult = visits / catchment_adults if catchment_adults else VISITS_PER_ADULT_YEAR
    return relative_visit_risk(clinic_risk) * float(visits_per_adult) / VISITS_PER_ADULT_YEAR


def risk_by_room(
    clinics: Sequence[Clinic], details: Sequence[ClinicDetails], clinic_risk: pd.DataFrame
) -> pd.DataFrame:
    """The table room_risk. Its standard deviation is over what is unknown of the room's ventilation."""
    rows = [
        (clinic.name, room.name, infections * share, infections * sd)
        for clinic, of_rooms, infections in zip(
            clinics, details, clinic_risk["infections_per_year"], strict=True
        )
        for room, share, sd in zip(clinic.rooms, of_rooms.share, of_rooms.share_sd, strict=False)
    ]
    columns = ["clinic", "room", "infections_per_year", "infections_per_year_sd"]
    return _ranked(pd.DataFrame(rows, columns=columns))


def queue_by_outdoor_air(details: Sequence[ClinicDetails], clinic_risk: pd.DataFrame) -> pd.DataFrame:
    """The queue's cut in all clinics' risk, if its outdoor area had each of a few ventilation rates."""
    left = clinic_risk["share_of_risk"].to_numpy() @ np.array(
        [of_rooms.left_by_queue for of_rooms in details]
    )
    return pd.DataFrame(
        {"outdoor_air_changes_per_hour": OUTDOOR_AIR_CHANGES_TRIED, "reduction_expected": 1 - left}
    )


def booking_by_clinic(clinics: Sequence[Clinic], details: Sequence[ClinicDetails]) -> pd.DataFrame:
    """The table appointments: what their cut in adults' dose rests on, where they can be adopted."""
    rows = [
        (clinic.name, booked.slots_added, 1 - booked.left, 1 - booked.left_at_the_same_pace)
        for clinic, found in zip(clinics, details, strict=True)
        if (booked := found.booking)
    ]
    table = pd.DataFrame(rows, columns=["clinic", "slots_added", "reduction", "reduction_at_the_same_pace"])
    of_arrivals = table["reduction_at_the_same_pace"] / table["reduction"].where(table["reduction"] > 0)
    return table.assign(share_from_working_faster=1 - of_arrivals.clip(0, 1))


def _ranked(table: pd.DataFrame) -> pd.DataFrame:
    infections = table["infections_per_year"]
    rank = infections.rank(method="first", ascending=False).astype(int)
    return table.assign(share_of_risk=infections / (infections.sum() or 1), rank=rank)
