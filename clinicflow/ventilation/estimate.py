"""From a log to one rate: choose the method, fit each period, and pool those in working hours."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from clinicflow.errors import InputError, Message, joined
from clinicflow.fields import NORMAL_97_5
from clinicflow.ventilation import cautions
from clinicflow.ventilation.decay import decay_periods
from clinicflow.ventilation.faults import about_stuck, stuck_readings
from clinicflow.ventilation.fit import Outdoor, Period
from clinicflow.ventilation.hours import WorkingHours, split_where_changing, working_hours
from clinicflow.ventilation.log import Co2Log, Rows, sound_rows, unbroken_stretches
from clinicflow.ventilation.occupied import occupied_periods
from clinicflow.ventilation.pooling import Pooled, as_lower_bound, pooled

# Assumptions: outdoor air as read by a sensor good to 100 ppm, the doubt in a level the user gives, and
# how far an outdoor sensor reads from the indoor one.
USUAL_OUTDOOR = Outdoor(420, 50)
GIVEN_OUTDOOR_SD_PPM = 10
OTHER_SENSOR_SD_PPM = 25
OUTDOOR_RANGE_PPM = (150, 2000)

Method = Literal["decay", "occupied"]


@dataclass(frozen=True, eq=False)
class Ventilation:
    """`low` and `high` are the 95% interval of the pooled rate. For a lower bound, `high` is infinite."""

    method: Method
    air_changes_per_hour: float
    low: float
    high: float
    outdoor_ppm: float
    spread: tuple[float, float] | None
    """The slowest and fastest period, if periods differ by more than their errors explain."""
    periods: pd.DataFrame
    curves: pd.DataFrame
    """The fitted curve of each period that has one: period, hours, ppm, observed_ppm."""
    warnings: tuple[str, ...]
    hours: WorkingHours | None = None
    out_of_hours: Pooled | None = None
    only_out_of_hours: bool = False
    """Working hours gave no rate, so the result is that of the other times."""
    mean_people: float | None = None
    """Over the periods that were used, with the occupied method."""
    rough_rate: float | None = None
    """Beside a lower bound, the best fit in a room that is too airy for a precise one."""


def estimate_ventilation(
    log: Co2Log,
    *,
    method: Method | None = None,
    outdoor_ppm: float | None = None,
    volume_m3: float | None = None,
    hours: str | None = None,
    empty: bool = False,
) -> Ventilation:
    """With no `method`, a log with head counts and a volume is fitted as occupied, any other by decay.

    `hours` is like "07:00-16:30", or "all". Periods at other times are pooled apart.
    A fall in those hours gives only a lower bound, unless the log's head counts or `empty` say that nobody
    was there.
    """
    _check_settings(log, method, outdoor_ppm, volume_m3)
    working, outdoor, rows = working_hours(log, hours), _known_outdoors(log, outdoor_ppm), sound_rows(log)
    stuck = stuck_readings(log.hours, log.ppm)
    stretches = unbroken_stretches(log, rows[~stuck[rows]])
    known_empty = empty or log.people is not None
    periods: list[Period] = []
    warnings, settled = [about_stuck(log.ppm[stuck])] if stuck.any() else [], None
    if np.ptp(log.ppm) == 0:
        warnings.append(f"Every reading is exactly {log.ppm[0]:g} ppm: check that the sensor isn't stuck.")
    if method != "decay" and volume_m3 is not None and log.people is not None and log.people.any():
        periods = _occupied(log, stretches, volume_m3, outdoor, working)
    if log.people_is_flag and method != "occupied":
        warnings.append(cautions.A_FLAG)
        warnings += [
            f"Read as one person, it gives a spell that {period.left_out_because}."
            for period in periods
            if not period.fit
        ][:1]
    if method is None:
        method = "occupied" if periods and not log.people_is_flag else "decay"
    if method == "decay":
        periods, settled = decay_periods(log, _empty(log, stretches), outdoor, working, known_empty)

    by_day = [period for period in periods if period.in_hours]
    nights = [period for period in periods if period.fit and not period.in_hours]
    out_of_hours = pooled([period.fit for period in nights if period.fit]) if nights else None
    used = [period for period in by_day if period.fit] or [period for period in by_day if period.at_least]
    only_out_of_hours = not used and working is not None and working.assumed
    if only_out_of_hours:
        used = nights or [period for period in periods if period.at_least]
    if not used:
        refusal = _refusal(log, method, periods, outdoor, working, out_of_hours)
        raise InputError(joined("\n", [refusal, *warnings]))
    if only_out_of_hours and working:
        warnings.append(cautions.only_out_of_hours(working))

    if fits := [period.fit for period in used if period.fit]:
        result = pooled(fits)
        warnings += cautions.about_fits(fits, result, outdoor)
        warnings += cautions.about_decays(fits, outdoor, settled) if method == "decay" else []
        if method == "decay" and working and working.assumed and not only_out_of_hours:
            warnings += cautions.about_closing(log, used, working)
        airier = [
            period
            for period in (periods if only_out_of_hours else by_day)
            if not period.fit and _least_rate(period) > result.high
        ]
        may_be_thinning = method == "decay" and not known_empty and not only_out_of_hours
        if may_be_thinning:
            warnings.insert(0, cautions.MAY_BE_THINNING)
        if airier:
            warnings.append(cautions.airier_periods(list(map(_least_rate, airier))))
        if airier or may_be_thinning:
            slowest = np.inf if may_be_thinning else min(fit.rate_per_hour for fit in fits)
            result = as_lower_bound(result, len(fits), list(map(_least_rate, airier)))
            result, used = result._replace(low=min(result.low, slowest)), used + airier
    else:
        result = as_lower_bound(None, 0, [period.at_least or 0 for period in used])
        warnings.append(cautions.ONLY_A_BOUND)
    mean_people = None
    if method == "occupied" and log.people is not None:
        warnings.append(cautions.EXACT_INPUTS)
        mean_people = float(log.people[np.concatenate([period.rows for period in used])].sum(axis=1).mean())
    if faulty := len(log.ppm) - len(rows):
        warnings.append(f"Failed readings and lone spikes were left out: {faulty:,} of {len(log.ppm):,}.")
    rough = [period.rough_rate for period in used if period.rough_rate]
    return Ventilation(
        method=method,
        air_changes_per_hour=result.rate,
        low=result.low,
        high=result.high,
        outdoor_ppm=float(np.median([fit.outdoor_ppm for fit in fits] or [outdoor.ppm])),
        spread=result.spread,
        periods=_table(log, periods, used),
        curves=_curves(periods),
        warnings=tuple(warnings),
        hours=working,
        out_of_hours=out_of_hours,
        only_out_of_hours=only_out_of_hours,
        mean_people=mean_people,
        rough_rate=float(np.median(rough)) if rough and not fits else None,
    )


def _least_rate(period: Period) -> float:
    return period.at_least or period.no_slower_than


def _check_settings(
    log: Co2Log, method: Method | None, outdoor_ppm: float | None, volume_m3: float | None
) -> None:
    lowest, highest = OUTDOOR_RANGE_PPM
    if outdoor_ppm is not None and not lowest <= outdoor_ppm <= highest:
        text = "`outdoor_ppm` must be from {} to {}; outdoor air is about 420."
        raise InputError.of(text, lowest, highest, key="outdoor_ppm")
    if volume_m3 is not None and not 1 <= volume_m3 <= 1e7:
        raise InputError.of("`volume_m3` must be from 1 to 10,000,000 cubic metres.", key="volume_m3")
    if method not in (None, "decay", "occupied"):
        raise InputError(f"The method is decay or occupied, not {method!r}.")
    if method == "occupied" and (log.people is None or not log.people.any()):
        raise InputError.of(
            "The occupied method needs head counts: add an adults column, or give `adults`.", key="adults"
        )
    if method == "occupied" and volume_m3 is None:
        raise InputError.of("The occupied method needs the room's volume: give `volume_m3`.", key="volume_m3")


def _known_outdoors(log: Co2Log, outdoor_ppm: float | None) -> Outdoor:
    if outdoor_ppm is not None:
        return Outdoor(outdoor_ppm, GIVEN_OUTDOOR_SD_PPM, held=True)
    if log.outdoor_ppm is not None:
        return Outdoor(float(np.median(log.outdoor_ppm)), OTHER_SENSOR_SD_PPM)
    return USUAL_OUTDOOR


def _occupied(
    log: Co2Log, stretches: list[Rows], volume_m3: float, outdoor: Outdoor, working: WorkingHours | None
) -> list[Period]:
    in_hours = np.ones(len(log.ppm), dtype=bool) if working is None else working.covers(log)
    pieces = [piece for stretch in stretches for piece in split_where_changing(stretch, in_hours)]
    periods = occupied_periods(log, pieces, volume_m3, outdoor)
    return [period._replace(in_hours=bool(in_hours[period.rows[0]])) for period in periods]


def _empty(log: Co2Log, stretches: list[Rows]) -> list[Rows]:
    if log.people is None:
        return stretches
    busy = log.people @ np.ones(3) > 0
    pieces = (piece for stretch in stretches for piece in split_where_changing(stretch, busy))
    return [piece for piece in pieces if not busy[piece[0]]]


def _refusal(
    log: Co2Log,
    method: Method,
    periods: list[Period],
    outdoor: Outdoor,
    working: WorkingHours | None,
    out_of_hours: Pooled | None,
) -> str:
    if working is None or working.assumed:
        return cautions.nothing_usable(log, method, periods, outdoor, "in the log")
    by_day = [period for period in periods if period.in_hours]
    text = cautions.nothing_usable(log, method, by_day, outdoor, f"within {working}")
    if out_of_hours:
        nights = "{}\nEvenings and nights, outside those hours, give {:.3g} air changes per hour."
        return Message(nights, text, out_of_hours.rate)
    return text


def _table(log: Co2Log, periods: list[Period], used: list[Period]) -> pd.DataFrame:
    def row(number: int, period: Period) -> dict[str, object]:
        fit = period.fit
        first, last = log.hours[period.rows[[0, -1]]]
        rate, reach = (fit.rate_per_hour, np.exp(NORMAL_97_5 * fit.error)) if fit else (np.nan, np.nan)
        is_used = any(period is other for other in used)
        reason = period.left_out_because or "is outside working hours"
        return {
            "period": number,
            "start": log.time_label(first),
            "minutes": 60 * (last - first),
            "readings": len(period.rows),
            "air_changes_per_hour": rate,
            "low": _least_rate(period) if is_used and not fit else period.at_least or rate / reach,
            "high": rate * reach,
            "outdoor_ppm": fit.outdoor_ppm if fit else np.nan,
            "left_out_because": "" if is_used else reason,
            "in_working_hours": period.in_hours,
            "start_hours": first,
        }

    return pd.DataFrame([row(number, period) for number, period in enumerate(periods, 1)])


def _curves(periods: list[Period]) -> pd.DataFrame:
    points = [
        (number, *point)
        for number, period in enumerate(periods, 1)
        if (fit := period.fit)
        for point in zip(fit.hours, fit.fitted_ppm, fit.observed_ppm, strict=True)
    ]
    return pd.DataFrame(points, columns=["period", "hours", "ppm", "observed_ppm"])
