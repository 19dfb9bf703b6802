"""Each room's occupancy, quanta, CO2 and risk through the day, in steps of five minutes."""

import numpy as np
import pandas as pd

from clinicflow.clinic import Clinic
from clinicflow.conditions import Conditions
from clinicflow.day import Floats
from clinicflow.one_day.dose import integrate_quanta, own_quanta_hours
from clinicflow.one_day.flow import Stays
from clinicflow.one_day.shared_air import air_modes, exchange_of

STEP_S = 300
STEP_HOURS = STEP_S / 3600
FIGURES = ("occupancy", "quanta_per_m3", "expected_infections")
OUTDOOR_CO2_PPM = 420.0
# Deol et al. 2021.
_ADULT_CO2_M3_PER_HOUR, _CHILD_CO2_M3_PER_HOUR = 0.00377 * 3.6, 0.001975 * 3.6
_STAYS_AT_ONCE = 100  # each takes memory for every step of the day


def steps_spanning(first_s: float, last_s: float) -> Floats:
    """The edges of the steps that hold both times."""
    return STEP_S * np.arange(first_s // STEP_S, last_s // STEP_S + 2)


def present_by_step(stays: Stays, per_attendee: Floats, rooms: int, edges_s: Floats) -> Floats:
    """By room and step, the mean total of `per_attendee` over those who are there."""
    position = (np.concatenate([stays.enter_s, stays.leave_s]) - edges_s[0]) / STEP_S
    change = np.concatenate([per_attendee[stays.attendee], -per_attendee[stays.attendee]])
    late, step = np.modf(position)
    cell, size = np.tile(stays.room, 2) * len(edges_s) + step.astype(int), rooms * len(edges_s)
    changes = np.bincount(cell, change * (1 - late), size) + np.bincount(cell + 1, change * late, size)
    present = changes.reshape(rooms, -1).cumsum(axis=1)[:, :-1]
    return np.where(present > 1e-9 * per_attendee.max(), present, 0.0)


def concentration_by_step(
    source_per_hour: Floats, volume_m3: Floats, clearance_per_hour: Floats, exchange: Floats | None
) -> Floats:
    """By room and step, the mean amount in a cubic metre. Room arrays may have leading axes."""
    hours = np.full(source_per_hour.shape[-1], STEP_HOURS)
    if exchange is None:
        held = integrate_quanta(hours, source_per_hour, clearance_per_hour[..., None])
        return held / STEP_HOURS / volume_m3[..., None]
    decay, shape = air_modes(volume_m3, clearance_per_hour, exchange)
    held = integrate_quanta(hours, shape.swapaxes(-1, -2) @ source_per_hour, decay[..., None])
    return np.maximum(shape @ held, 0) / STEP_HOURS


def exhaled_co2_by_step(conditions: Conditions, stays: Stays, edges_s: Floats) -> Floats:
    """Cubic metres an hour, by room and step."""
    exhaled = np.where(conditions.day.child, _CHILD_CO2_M3_PER_HOUR, _ADULT_CO2_M3_PER_HOUR)
    return present_by_step(stays, exhaled, len(conditions.indoor), edges_s)


def co2_ppm(clinic: Clinic, exhaled: Floats, volume_m3: Floats, air_changes_per_hour: Floats) -> Floats:
    """By room and step. Only ventilation removes CO2."""
    added = concentration_by_step(exhaled, volume_m3, air_changes_per_hour, exchange_of(clinic))
    return OUTDOOR_CO2_PPM + 1e6 * added


def figures_by_step(
    conditions: Conditions, stays: Stays, edges_s: Floats, risk_per_quantum: Floats, room_risk: Floats
) -> Floats:
    """`FIGURES` by room and step, as means over the step, but for the infections, which are its total.

    `risk_per_quantum` is each attendee's risk over their dose, so that the steps add up to `room_risk`.
    """
    rooms, exchange = len(conditions.indoor), exchange_of(conditions.clinic)

    def present(per_attendee: Floats) -> Floats:
        return present_by_step(stays, per_attendee, rooms, edges_s)

    weight, occupancy = (
        conditions.breath_m3_per_hour * risk_per_quantum,
        present(np.ones(len(conditions.day))),
    )
    if exchange is None:
        exact = [_room_steps(conditions, stays, room, edges_s, weight) for room in range(rooms)]
        quanta, risk = np.stack(exact, axis=1)
    else:
        # Each room's exact total is spread by the steps' means.
        clearance = conditions.air_changes_per_hour + conditions.extra_clearance_per_hour
        emitted = present(conditions.emission_quanta_per_hour)
        quanta = concentration_by_step(emitted, conditions.volume_m3, clearance, exchange)
        risk = quanta * present(weight)
        risk *= room_risk[:, None] / np.maximum(risk.sum(axis=1, keepdims=True), 1e-300)
    # Among days of different lengths, each ends with its last step.
    quanta[:, edges_s[:-1] > stays.leave_s.max(initial=conditions.day.arrival_s.max())] = 0
    return np.array([occupancy, quanta, risk * (occupancy > 0)])


def timeline_table(room_names: list[str], edges_s: Floats, figures: Floats, co2: Floats) -> pd.DataFrame:
    """A row for each step of each of the first rooms, as many as are named."""
    return pd.DataFrame(
        {
            "room": np.repeat(room_names, len(edges_s) - 1),
            "hour": np.tile(edges_s[:-1] / 3600, len(room_names)),
            **{
                name: values[: len(room_names)].ravel() for name, values in zip(FIGURES, figures, strict=True)
            },
            "co2_ppm": co2[: len(room_names)].ravel(),
        }
    )


def _room_steps(conditions: Conditions, stays: Stays, room: int, edges_s: Floats, weight: Floats) -> Floats:
    """Exact quanta in a cubic metre, and risk, for a room with air of its own."""
    here = stays.room == room
    if not here.any():
        return np.zeros((2, len(edges_s) - 1))
    attendee, enter_s, leave_s = stays.attendee[here], stays.enter_s[here], stays.leave_s[here]
    emission = conditions.emission_quanta_per_hour[attendee]
    clearance = conditions.air_changes_per_hour[room] + conditions.extra_clearance_per_hour[room]
    event_s = np.concatenate([edges_s, enter_s, leave_s])
    order = np.argsort(event_s, kind="stable")
    hours = np.diff(event_s[order]) / 3600
    step = np.cumsum(order < len(edges_s))[:-1] - 1

    def present(per_stay: Floats) -> Floats:
        change = np.concatenate([np.zeros(len(edges_s)), per_stay, -per_stay])
        return np.maximum(change[order].cumsum()[:-1], 0)

    def by_step(per_interval: Floats) -> Floats:
        return np.bincount(step, per_interval, len(edges_s) - 1).astype(float)

    quanta_hours = integrate_quanta(hours, present(emission), np.full(len(hours), clearance))
    own = np.zeros(len(edges_s) - 1)
    for some in np.array_split(np.arange(len(attendee)), len(attendee) // _STAYS_AT_ONCE + 1):
        hours_in_room = (np.clip(edges_s[:, None], enter_s[some], leave_s[some]) - enter_s[some]) / 3600
        own_so_far = own_quanta_hours(emission[some], clearance, hours_in_room)
        own += np.diff(own_so_far, axis=0) @ weight[attendee[some]]
    risk = np.maximum(by_step(quanta_hours * present(weight[attendee])) - own, 0)
    return np.array([by_step(quanta_hours) / STEP_HOURS, risk]) / conditions.volume_m3[room]


def by_hour(timeline: pd.DataFrame) -> pd.DataFrame:
    """A timeline summed to a row for each room and clock hour."""
    room, hour = timeline["room"].to_numpy(), timeline["hour"].to_numpy().astype(int)
    first = np.flatnonzero(np.r_[True, (room[1:] != room[:-1]) | (hour[1:] != hour[:-1])])
    people, risk = (
        np.add.reduceat(timeline[name].to_numpy(), first) for name in ("occupancy", "expected_infections")
    )
    columns = {"room": room[first].tolist(), "hour": hour[first], "person_hours": people * STEP_HOURS}
    return pd.DataFrame(columns | {"expected_infections": risk, "share_of_risk": risk / (risk.sum() or 1)})


def with_share_of_risk(table: pd.DataFrame) -> pd.DataFrame:
    risk = table["expected_infections"]
    return table.assign(share_of_risk=risk / (risk.sum() or 1))
