"""A room's air changes per hour, from the file of a CO2 logger."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from clinicflow.errors import InputError, Message
from clinicflow.room_air import range_above
from clinicflow.tables import Account, TableOptions, accounts
from clinicflow.ventilation import Co2Log, Ventilation, estimate_ventilation
from clinicflow.ventilation.reader import Selection, about_file, read_co2_log
from coupling.storage.files import plain_data
from coupling.storage.results import Results

MOST_READINGS_KEPT = 5000
_IN_UTC = Message(
    "The log's times are in UTC, so working hours are too. Give `time_zone` to use the room's clock."
)


def run_ventilation(
    file: Path,
    *,
    method: str | None = None,
    outdoor_ppm: float | None = None,
    volume_m3: float | None = None,
    adults: int | None = None,
    children: int | None = None,
    infants: int | None = None,
    hours: str | None = None,
    first_date: date | None = None,
    last_date: date | None = None,
    sensors: Sequence[str] = (),
    time_zone: str | None = None,
    tables: TableOptions | None = None,
    empty: bool = False,
) -> Results:
    """Tables: ventilation (a row a period), ventilation_readings (thinned, to draw) and ventilation_fit.

    The summary holds only what JSON does. Its `room` has the keys to put in a scenario's room.
    """
    counts = {"adults": adults, "children": children, "infants": infants}
    selection = Selection(list(sensors), first_date, last_date, time_zone)
    with accounts() as read:
        log = read_co2_log(file, tables, selection)
    settings: dict[str, Any] = {
        "method": method or ("occupied" if any(counts.values()) else None),
        "outdoor_ppm": outdoor_ppm,
        "volume_m3": volume_m3,
        "hours": hours,
        "empty": empty or (adults == 0 and not any(counts.values())),
    }
    if empty and (any(counts.values()) or method == "occupied"):
        raise InputError.of("`empty` says that nobody was in the room, so leave out the head counts.")
    try:
        result = estimate_ventilation(_with_head_counts(log, list(counts.values())), **settings)
    except InputError as error:
        raise about_file(error, file) from None

    readings = pd.DataFrame({"hours": log.hours, "ppm": log.ppm})[:: len(log.ppm) // MOST_READINGS_KEPT + 1]
    first_time = None if log.starts_at is None else log.time_label(0)
    return Results(
        "ventilation",
        {"ventilation": result.periods, "ventilation_readings": readings, "ventilation_fit": result.curves},
        {
            "file": file,
            **settings,
            **counts,
            **selection._asdict(),
            "tables": tables,
            "first_time": first_time,
        },
        summary=plain_data(_summary(result, log, volume_m3, read[-1])),
    )


def _with_head_counts(log: Co2Log, counts: list[int | None]) -> Co2Log:
    if not any(counts):
        return log
    if log.has_head_counts:
        raise InputError.of(
            "The log has head counts of its own: leave out `adults`, `children` and `infants`."
        )
    in_use = np.ones(len(log.ppm)) if log.people is None else log.people[:, 0]
    return replace(log, people=np.outer(in_use, [count or 0 for count in counts]), people_is_flag=False)


def _for_scenario(result: Ventilation) -> float | list[float]:
    """A closed-up night is a lower bound too, on the hours when people wait."""
    ends = result.spread
    if np.isinf(result.high) or (result.only_out_of_hours and result.method == "decay"):
        low, high = range_above(result.low)
        ends = low, max(high, 2 * (ends[1] if ends else 0), 2 * (result.rough_rate or 0) - low)
    return [float(f"{end:.3g}") for end in ends] if ends else float(f"{result.air_changes_per_hour:.3g}")


def _summary(result: Ventilation, log: Co2Log, volume_m3: float | None, read: Account) -> dict[str, Any]:
    rate, nights = result.air_changes_per_hour, result.out_of_hours
    litres_per_second = volume_m3 and rate * volume_m3 / 3.6
    return {
        "air_changes_per_hour": rate,
        "low": result.low,
        "high": result.high,
        "spread": result.spread,
        "is_lower_bound": bool(np.isinf(result.high)),
        "litres_per_second": litres_per_second,
        "litres_per_second_per_person": (
            litres_per_second / result.mean_people if litres_per_second and result.mean_people else None
        ),
        "method": result.method,
        "outdoor_ppm": result.outdoor_ppm,
        "hours": result.hours and str(result.hours),
        "out_of_hours": nights
        and {"air_changes_per_hour": nights.rate, "low": nights.low, "high": nights.high},
        "only_out_of_hours": result.only_out_of_hours,
        "room": {
            **({"volume_m3": volume_m3} if volume_m3 else {}),
            "air_changes_per_hour": _for_scenario(result),
        },
        "read": {
            "rows_used": read.rows_used,
            "rows_left_out": len(read.rows_left_out),
            "columns_used": read.columns_used,
            "columns_left_out": read.columns_left_out,
            "notes": read.notes,
        },
        "periods": result.periods,
        "warnings": [*result.warnings, *([_IN_UTC] if log.in_utc and result.hours else [])],
        "rough_rate": result.rough_rate,
    }
