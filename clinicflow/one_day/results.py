"""One clinic day in detail, and the mean of many."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from clinicflow.clinic import Clinic, Physiology
from clinicflow.conditions import Conditions, FixedInputs
from clinicflow.day import LEAVING, OUTSIDE, Floats, VisitReason
from clinicflow.errors import InputError
from clinicflow.limits import MAX_TYPICAL_DAY_RUNS
from clinicflow.one_day.dose import Air, attendee_doses, risk_of, stay_doses
from clinicflow.one_day.draws import Run, air_changes_at
from clinicflow.one_day.flow import Flow, find_stays, find_waits, simulate_flow
from clinicflow.one_day.setup import Setup
from clinicflow.one_day.timeline import (
    by_hour,
    co2_ppm,
    exhaled_co2_by_step,
    figures_by_step,
    steps_spanning,
    timeline_table,
    with_share_of_risk,
)
from clinicflow.packages import BASELINE, Measures, in_order_of_use, package_name


class DayResult:
    """One simulated day. Its tables are built when first asked for."""

    def __init__(self, conditions: Conditions, package: str = BASELINE) -> None:
        self.clinic, self.package = conditions.clinic.name, package
        self._conditions = conditions
        self._flow = simulate_flow(conditions)
        self._stays = find_stays(conditions, self._flow)
        self._stay_dose = stay_doses(self._stays, Air.of(conditions))[0]
        self._dose = attendee_doses(self._stays, self._stay_dose[None], len(conditions.day))[0]
        self._risk = risk_of(self._dose)
        self.expected_infections = float(self._risk.sum())

    def __repr__(self) -> str:
        return (
            f"DayResult({self.clinic!r}, {self.package}: {self.expected_infections:.4g} expected infections)"
        )

    def _repr_html_(self) -> str:
        return self.rooms.to_html(index=False)

    @cached_property
    def attendees(self) -> pd.DataFrame:
        """A row for each person who came."""
        conditions, flow, stays = self._conditions, self._flow, self._stays
        day, came = conditions.day, flow.attendee
        indoor_s = (stays.leave_s - stays.enter_s) * conditions.indoor[stays.room]
        uses = day.uses[came]
        places = np.where(uses, np.array(day.place_names)[day.place[came]], "")
        reasons = np.array([reason.name.lower() for reason in VisitReason])
        return pd.DataFrame(
            {
                "id": day.ids[came],
                "child": day.child[came],
                "visit_reason": reasons[day.visit_reason[day.patient[came]]],
                "masked": conditions.masked[came],
                "arrival": _clock(flow.ready_s[:, 0]),
                **{
                    stage: np.where(uses[:, column], _clock(flow.start_s[:, column]), "").tolist()
                    for column, stage in enumerate(day.stages)
                    if stage != LEAVING
                },
                "leave": _clock(flow.finish_s[:, -1]),
                **{f"{stage}_place": places[:, column] for column, stage in enumerate(day.stages)},
                "wait_minutes": flow.wait_s / 60,
                "indoor_minutes": np.bincount(stays.attendee, indoor_s, len(day))[came] / 60,
                "dose_quanta": self._dose[came],
                "risk": self._risk[came],
            }
        )

    @cached_property
    def stays(self) -> pd.DataFrame:
        """A row for each spell of waiting for one stage in one place, with times in seconds after midnight.

        A gap between someone's rows is their consultation.
        """
        day = self._conditions.day
        waits, stage = find_waits(self._conditions, self._flow)
        return pd.DataFrame(
            {
                "id": day.ids[waits.attendee],
                "room": np.array([*self._conditions.room_names, OUTSIDE])[waits.room],
                "stage": np.array(day.stages)[stage],
                "enter_s": waits.enter_s,
                "leave_s": waits.leave_s,
            }
        )

    @cached_property
    def rooms(self) -> pd.DataFrame:
        """A row for each room, and for the queue area if anyone waited there."""
        return _rooms_table([self])

    @cached_property
    def timeline(self) -> pd.DataFrame:
        """A row for each room and five minutes."""
        return _timeline([self], self._conditions.air_changes_per_hour)[0]

    @cached_property
    def hourly(self) -> pd.DataFrame:
        """A row for each room and clock hour."""
        return by_hour(self.timeline)

    @property
    def _risk_per_quantum(self) -> Floats:
        return np.divide(self._risk, self._dose, out=np.zeros_like(self._dose), where=self._dose > 0)

    @cached_property
    def _by_room(self) -> dict[str, Floats]:
        conditions, stays, count = self._conditions, self._stays, len(self._conditions.indoor)
        stay_risk = self._stay_dose * self._risk_per_quantum[stays.attendee]
        return {
            "volume_m3": conditions.volume_m3,
            "air_changes_per_hour": conditions.air_changes_per_hour,
            "extra_clearance_per_hour": conditions.extra_clearance_per_hour,
            "person_hours": np.bincount(stays.room, stays.leave_s - stays.enter_s, count) / 3600,
            "peak_occupancy": np.array([self._peak_occupancy(room) for room in range(count)]),
            "expected_infections": np.bincount(stays.room, stay_risk, count).astype(float),
        }

    def _peak_occupancy(self, room: int) -> int:
        here = self._stays.room == room
        enter_s, leave_s = np.sort(self._stays.enter_s[here]), np.sort(self._stays.leave_s[here])
        gone = np.searchsorted(leave_s, enter_s, side="right")
        return int((np.arange(1, len(enter_s) + 1) - gone).max(initial=0))


def as_simulated(day: DayResult) -> tuple[Conditions, Flow]:
    return day._conditions, day._flow


def _rooms_used(days: Sequence[DayResult]) -> list[str]:
    """Every room, and the queue area if anyone waited there."""
    names = days[0]._conditions.room_names
    return names if any(len(names) - 1 in day._stays.room for day in days) else names[:-1]


def _rooms_table(days: Sequence[DayResult], mean: bool = False) -> pd.DataFrame:
    conditions, figures = days[0]._conditions, days[0]._by_room
    if mean:
        figures = {name: np.mean([day._by_room[name] for day in days], axis=0) for name in figures}
    table = pd.DataFrame({"room": conditions.room_names, "outdoor": ~conditions.indoor, **figures})
    return with_share_of_risk(table.iloc[: len(_rooms_used(days))])


def _timeline(days: Sequence[DayResult], air_changes_for_co2: Floats) -> tuple[pd.DataFrame, Floats]:
    """The mean of the days' timelines, and the CO2 exhaled by room and step."""
    times_s = np.concatenate([np.append(day._conditions.day.arrival_s, day._stays.leave_s) for day in days])
    edges_s = steps_spanning(times_s.min(), times_s.max())
    figures = sum(
        figures_by_step(
            day._conditions, day._stays, edges_s, day._risk_per_quantum, day._by_room["expected_infections"]
        )
        for day in days
    )
    exhaled = np.mean([exhaled_co2_by_step(day._conditions, day._stays, edges_s) for day in days], axis=0)
    first = days[0]._conditions
    co2 = co2_ppm(first.clinic, exhaled, first.volume_m3, air_changes_for_co2)
    return timeline_table(_rooms_used(days), edges_s, np.divide(figures, len(days)), co2), exhaled


@dataclass(frozen=True, eq=False)
class DayProfile:
    """`DayResult`'s figures by room and time, each a mean over runs. CO2 is at the median ventilation."""

    clinic: str
    package: str
    expected_infections: float
    rooms: pd.DataFrame
    timeline: pd.DataFrame
    hourly: pd.DataFrame
    exhaled_co2_m3_per_hour: Floats = field(repr=False)  # by room and step

    def _repr_html_(self) -> str:
        return self.rooms.to_html(index=False)


def simulate_day(
    clinic: Clinic,
    package: str = "",
    *,
    seed: int = 0,
    run: int = 0,
    measures: Measures | None = None,
    physiology: Physiology | None = None,
    consultation_limiting: bool = True,
    fixed: FixedInputs | None = None,
) -> DayResult:
    """Simulate the day that `simulate_effects` has under this seed and run number.

    `fixed` overrides what the run would draw, and the package is applied on top of it. With no package,
    a `measures` that has names in it is the package.
    """
    return one_day(clinic, package, Setup.of(seed, measures, physiology, consultation_limiting), run, fixed)


def one_day(
    clinic: Clinic, package: str, setup: Setup, run: int = 0, fixed: FixedInputs | None = None
) -> DayResult:
    known, package = setup.measures, package or "+".join(setup.chosen)
    arm = () if package in ("", BASELINE) else in_order_of_use(package, known)
    conditions = Run(clinic, run, setup, fixed).under(arm)
    if conditions is None:
        booked = clinic.has_appointments and "appointments" in arm
        reason = ", which has appointments already" if booked else ""
        raise InputError(
            f"{package!r} does not apply to clinic {clinic.name!r}{reason}. Choose other measures."
        )
    return DayResult(conditions, package_name(package, list(known)) if arm else BASELINE)


def typical_day(
    clinic: Clinic,
    package: str = "",
    *,
    seed: int,
    runs: int = 40,
    measures: Measures | None = None,
    physiology: Physiology | None = None,
    consultation_limiting: bool = True,
) -> DayProfile:
    """Where and when the risk falls, averaged so that one draw of ventilation doesn't decide it."""
    return mean_day(clinic, package, Setup.of(seed, measures, physiology, consultation_limiting), runs)


def mean_day(clinic: Clinic, package: str, setup: Setup, runs: int) -> DayProfile:
    if not 1 <= runs <= MAX_TYPICAL_DAY_RUNS:
        raise InputError(f"Runs must be from 1 to {MAX_TYPICAL_DAY_RUNS:,}, not {runs:,}.")
    return mean_of([one_day(clinic, package, setup, run) for run in range(runs)], clinic, setup)


def mean_of(days: Sequence[DayResult], clinic: Clinic, setup: Setup) -> DayProfile:
    if days[0].package == BASELINE:
        air_changes = air_changes_at(clinic, 0.5, setup)
    else:
        air_changes = np.median([day._conditions.air_changes_per_hour for day in days], axis=0)
    rooms, (timeline, exhaled) = _rooms_table(days, mean=True), _timeline(days, air_changes)
    expected_infections = float(rooms["expected_infections"].sum())
    return DayProfile(
        clinic.name, days[0].package, expected_infections, rooms, timeline, by_hour(timeline), exhaled
    )


def _clock(seconds: Floats) -> list[str]:
    return [f"{s // 3600:02}:{s // 60 % 60:02}:{s % 60:02}" for s in seconds.round().astype(int).tolist()]
