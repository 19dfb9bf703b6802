"""Each room's ventilation against WHO's target, what would close the gap, and the CO2 to expect."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from clinicflow.clinic import Clinic, Room
from clinicflow.day import Floats
from clinicflow.measures import AirCleaners, Retrofits, Uvgi
from clinicflow.one_day.draws import air_changes_at, room_airs
from clinicflow.one_day.results import DayProfile
from clinicflow.one_day.setup import Setup
from clinicflow.one_day.timeline import co2_ppm
from clinicflow.room_air import RoomAir

TARGET_LITRES_PER_SECOND_PER_PERSON = 60.0  # WHO 2009, Natural Ventilation for Infection Control
UV_MILLIWATTS_PER_M3 = 14.0  # South African guide to upper-room UVGI
LITRES_PER_SECOND_IN_M3_PER_HOUR = 3.6
_LIKELY_QUANTILES = (0.1, 0.9)
# Assumptions. The first is also the usual limit for a working day.
_MOST_CO2_PPM = 5000
_MOST_PEOPLE_PER_M3 = 1.5  # four to the square metre
_MOST_AIR_CHANGES_BY_WORKS = 30.0  # an assumption: ordinary works can't be counted on for more


def uv_fixtures_needed(volume_m3: float, uvgi: Uvgi) -> int:
    return _round_up(UV_MILLIWATTS_PER_M3 * volume_m3 / uvgi.fixture_output_mw)


def air_cleaners_needed(shortfall_litres_per_second: float, cleaners: AirCleaners) -> int:
    shortfall_m3_per_hour = shortfall_litres_per_second * LITRES_PER_SECOND_IN_M3_PER_HOUR
    return _round_up(shortfall_m3_per_hour / cleaners.clean_air_m3_per_hour)


def room_advice(clinic: Clinic, setup: Setup, typical: DayProfile) -> pd.DataFrame:
    """A row for each indoor waiting area, at its median ventilation. `typical` is the day with no measure."""
    measures = setup.measures_of(clinic)
    # A modeller's namesake has none of these settings.
    uvgi = found if isinstance(found := measures["uvgi"], Uvgi) else Uvgi()
    cleaners = found if isinstance(found := measures["air_cleaners"], AirCleaners) else AirCleaners()
    retrofits = found if isinstance(found := measures["retrofits"], Retrofits) else Retrofits()

    count = len(clinic.rooms)
    volume_m3 = np.array([room.air_volume_m3 for room in clinic.rooms])
    poor, usual, good = (
        air_changes_at(clinic, at, setup)[:count] for at in (_LIKELY_QUANTILES[0], 0.5, _LIKELY_QUANTILES[1])
    )
    high_ppm, usual_ppm, low_ppm = (_peak_co2_ppm(clinic, typical, rates) for rates in (poor, usual, good))
    people = typical.rooms["peak_occupancy"].to_numpy()[:count].round()
    supplied = usual * volume_m3 / LITRES_PER_SECOND_IN_M3_PER_HOUR
    shortfall = np.maximum(TARGET_LITRES_PER_SECOND_PER_PERSON * people - supplied, 0)
    from_uv = uvgi.equivalent_air_changes_per_hour.centre * volume_m3 / LITRES_PER_SECOND_IN_M3_PER_HOUR
    airs = room_airs(clinic, setup, clinic.climate.seasons[0].windows_shut)
    table = pd.DataFrame(
        {
            "room": [room.name for room in clinic.rooms],
            "ventilation_known": [room.air_changes_per_hour is not None for room in clinic.rooms],
            "air_changes_per_hour": usual,
            "peak_occupancy": people.astype(int),
            "litres_per_second_per_person": supplied / np.where(people > 0, people, np.nan),
            "target_litres_per_second_per_person": TARGET_LITRES_PER_SECOND_PER_PERSON,
            "shortfall_litres_per_second": shortfall,
            "people_within_target": (supplied / TARGET_LITRES_PER_SECOND_PER_PERSON + 1e-9).astype(int),
            "uv_fixtures": np.where(shortfall > 0, [uv_fixtures_needed(size, uvgi) for size in volume_m3], 0),
            "uv_fixture_output_mw": uvgi.fixture_output_mw,
            "shortfall_with_uv_litres_per_second": np.maximum(shortfall - from_uv, 0),
            "air_cleaners": [air_cleaners_needed(short, cleaners) for short in shortfall],
            "air_cleaner_m3_per_hour": cleaners.clean_air_m3_per_hour,
            "peak_co2_ppm": usual_ppm,
            "peak_co2_ppm_low": low_ppm,
            "peak_co2_ppm_high": high_ppm,
            "warning": pd.array(list(map(_warning, airs, people, usual_ppm)), dtype="string"),
            "ventilation_from": list(map(_basis, clinic.rooms)),
            **_predictions(airs),
            **_crowding(people, volume_m3, np.maximum(usual, retrofits.minimum_air_changes_per_hour)),
        }
    )
    return table[[not room.outdoor for room in clinic.rooms]].reset_index(drop=True)


def _basis(room: Room) -> str:
    if room.air_changes_per_hour is not None:
        return "stated"
    return "study" if room.openings is None else "openings"


def _predictions(airs: Sequence[RoomAir]) -> dict[str, Floats]:
    """What listed openings suggest, even where a measurement wins, and the median in the shut months."""
    predicted, shut = np.full((3, len(airs)), np.nan), np.full(len(airs), np.nan)
    for number, air in enumerate(airs):
        if air.room.openings is not None:
            predicted[:, number] = air.unmeasured().air_changes_per_hour(np.array([0.5, 0.025, 0.975]))
        if air.climate.months_windows_shut:
            shut[number] = replace(air, windows_shut=True).air_changes_per_hour(0.5)
    names = ("predicted_air_changes", "predicted_air_changes_low", "predicted_air_changes_high")
    return dict(zip(names, predicted, strict=True)) | {"air_changes_in_shut_months": shut}


def _crowding(people: Floats, volume_m3: Floats, reached: Floats) -> dict[str, Any]:
    """`reached` is each room's air changes an hour once it is up to the target of the works."""
    each = TARGET_LITRES_PER_SECOND_PER_PERSON * LITRES_PER_SECOND_IN_M3_PER_HOUR / volume_m3
    served = (reached / each + 1e-9).astype(int)
    too_crowded = (people > served) & (people * each > _MOST_AIR_CHANGES_BY_WORKS)
    return {
        "air_changes_for_everyone": people * each,
        "air_changes_within_reach": reached,
        "people_within_reach": served,
        "too_crowded": too_crowded,
        "people_to_wait_elsewhere": np.where(too_crowded, people - served, 0).astype(int),
    }


def _peak_co2_ppm(clinic: Clinic, typical: DayProfile, air_changes_per_hour: Floats) -> Floats:
    volume_m3 = np.array([*(room.air_volume_m3 for room in clinic.rooms), 1.0])  # nobody is in the queue area
    by_step = co2_ppm(clinic, typical.exhaled_co2_m3_per_hour, volume_m3, np.append(air_changes_per_hour, 0))
    return by_step.max(axis=1)[:-1]


def _warning(air: RoomAir, people: float, peak_ppm: float) -> str | None:
    room = air.room
    if people > _MOST_PEOPLE_PER_M3 * room.air_volume_m3:
        return (
            f"{people:,.0f} people would hardly fit in {room.air_volume_m3:,.0f} cubic metres. "
            "Check the room's size, and where people wait."
        )
    if peak_ppm > _MOST_CO2_PPM:
        return (
            f"CO2 would reach {round(peak_ppm, -2):,.0f} ppm, which is implausible. "
            "Check the room's size, its ventilation, and how many wait there."
        )
    measured_open = room.windows_open and room.air_changes_per_hour is not None
    if measured_open and room.openings is None and air.climate.months_windows_shut:
        return (
            "Its rate was measured with the windows open, and is used for the shut months too. "
            "List its openings, so that those months can be worked out."
        )
    can_open = [one for one in room.openings or () if one.open_m2 and not one.permanent]
    is_said = "windows_open" in room.model_fields_set or any(one.usually_open is not None for one in can_open)
    if can_open and not is_said and room.air_changes_per_hour is None:
        return "Its windows and doors are all taken as shut. Say which of them are usually open."
    return None


def _round_up(units: float) -> int:
    return math.ceil(round(units, 9))
