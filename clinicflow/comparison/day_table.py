"""Dose curves for a clinic with a usual day, interpolated between simulated days that ship with the program.

Such clinics differ only in head count, visit length, hours, share outside, share on ART and rooms.
"""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache, cached_property, lru_cache
from pathlib import Path

import numpy as np

from clinicflow.clinic import Clinic
from clinicflow.comparison import table_nodes as nodes
from clinicflow.comparison.curves import CLEARANCES_PER_HOUR, CurvesByArm
from clinicflow.comparison.strata import draws_for
from clinicflow.comparison.unknowns import HEAD_COUNT, OUTSIDE_SHARE, VISIT_LENGTH, Arm, Unknowns
from clinicflow.day import STAGES, Floats
from clinicflow.measures import ActsOn, Appointments, Ccmdd, Measure, Queue, acts_on
from clinicflow.one_day.setup import Setup

FILE = Path(__file__).with_name("day_table.npz")
SMOOTH = ("strangers", "together", "emitted", "attending", "unevenness", "wait_minutes", "slots_added")
TINY = 1e-9
_AS_USUAL = ("arrivals_by_hour", "waiting_split", "child_share", "acute_share", "companion_share")
_FEWEST_IF_SURVEYED = 30  # fewer vary so much that the table is rough, though good enough for unknown rooms
_MOST_AWAY = 0.45
_NO_MEASURE, _NOBODY = np.zeros(1, dtype=int), np.zeros((1, 1))


def is_in_table(clinic: Clinic, setup: Setup, measures: Iterable[Measure]) -> bool:
    """`measures` are those compared, with this clinic's settings."""
    day, people = clinic.description, setup.physiology
    if day is None or not (setup.draws_unstated and setup.consultation_limiting):
        return False
    fewest, most = day.range_of(HEAD_COUNT) or (day.attendees,) * 2
    return (
        all(getattr(day, name) == getattr(nodes.USUAL, name) for name in _AS_USUAL)
        and (fewest >= _FEWEST_IF_SURVEYED or not clinic.surveyed)
        and most <= nodes.HEAD_COUNTS[-1]
        and day.opens_s / 3600 >= nodes.OPENING_HOURS[0]
        and nodes.HOURS_OPEN[0] <= day.open_seconds / 3600 <= nodes.HOURS_OPEN[-1]
        and not (clinic.stages or clinic.open_air_waiters_join_queue or clinic.rooms_share_air)
        and all(set(room.waiting_for) <= set(STAGES) for room in clinic.rooms)
        and 0 <= 4 * people.child_tb_prevalence < people.adult_tb_prevalence
        and 0.4 <= people.child_breath_m3_per_hour / people.adult_breath_m3_per_hour <= 0.8
        and all(_has(measure, day.art_share) for measure in measures if ActsOn.DAY in acts_on(measure))
    )


def _has(measure: Measure, art_share: float) -> bool:
    if isinstance(measure, Ccmdd):
        return bool(
            art_share * measure.draw_share_dropped(draws_for(measure, 0, 16, "")).mean()
            <= nodes.SHARES_AWAY[-1]
        )
    if isinstance(measure, Queue):
        return measure.places is None
    bounds = getattr(measure, "bounds", lambda: None)() or [measure]
    return all(one in nodes.BOOKINGS for one in bounds)


def adopts(clinic: Clinic, measure: Measure) -> bool:
    """For one of the table's measures that change the day."""
    return not (clinic.has_appointments and isinstance(measure, Appointments))


class TabledDay:
    """One clinic's day under each of `arms`, in each draw of its unknowns."""

    def __init__(self, unknowns: Unknowns, arms: Sequence[Arm], measures: Mapping[str, Measure]) -> None:
        self._unknowns, self._clinic, runs = unknowns, unknowns.clinic, unknowns.runs
        description = self._clinic.description
        assert description
        self._description, self._axes = description, dict[tuple[str, bool], np.ndarray]()
        self._dropped = np.zeros((len(arms), runs))
        booking, queue = np.zeros((2, len(arms)), dtype=int)
        for name in {name for arm in arms for name in arm}:
            holding, measure = np.array([name in arm for arm in arms]), measures[name]
            if isinstance(measure, Ccmdd):
                draws = draws_for(measure, unknowns.setup.seed, runs, self._clinic.name)
                self._dropped[holding] = measure.draw_share_dropped(draws)
            elif isinstance(measure, Queue):
                queue[holding] = 1
            else:
                booking[holding] = nodes.BOOKINGS.index(measure)
        self._column = 2 * booking + queue

    @cached_property
    def curves(self) -> CurvesByArm:
        return self._curves(self._unknowns.figures, self._column, self._dropped)

    def usual(self) -> CurvesByArm:
        """With no measure, and no figure drawn."""
        return self._curves({}, _NO_MEASURE, _NOBODY)

    def dose_factor(self, figure: str) -> Floats:
        """By draw, for all rooms: what one figure's draws do to the dose with no measure, on any scale."""
        figures = {figure: self._unknowns.figures[figure]}
        found = self._interpolated(self._weights(figures), _NO_MEASURE, _NOBODY)
        pairs = zip(("strangers", "together"), self._pairs(figures), strict=False)
        return np.sum(
            [count[0] * found[name][0, :, 0, 0, nodes.USUAL_CLEARANCE] for name, count in pairs], axis=0
        )[:, None]

    def slots_added(self, arm: int) -> float:
        at_usual = self._interpolated(self._weights({}), self._column[[arm]], _NOBODY)
        return max(at_usual["slots_added"].item() - 1, 0)

    def presence(self) -> tuple[Floats, Floats]:
        """By arm, on the usual day: a mean person's hours in each room, and the share who come."""
        dropped, weights = self._dropped.mean(axis=1, keepdims=True), self._weights({})
        found, free = (
            self._interpolated(weights, own, dropped) for own in (self._column, self._column // 2 * 2)
        )
        hours, outdoors = (one["emitted"][:, 0, 0] @ self._shares[:-1].T for one in (found, free))
        inside = 1 - self._description.outside_share
        return inside * np.where(self._outdoors, outdoors, hours), found["attending"][:, 0, 1]

    def _curves(self, figures: Mapping[str, Floats], column: np.ndarray, dropped: Floats) -> CurvesByArm:
        strangers, together, people = self._pairs(figures)
        pairs, inside = (
            {"strangers": strangers, "together": together},
            1 - self._figure(figures, OUTSIDE_SHARE),
        )
        weights = self._weights(figures)
        found = self._interpolated(weights, column, dropped)
        nearest = np.unravel_index(
            self._weights({}).argmax(), (len(nodes.HEAD_COUNTS), len(nodes.VISIT_SHARES))
        )
        arm = column + 2 * len(nodes.BOOKINGS) * dropped.any(axis=1)
        dose_m3 = self._in_rooms(found, pairs, _table()["split"][nearest][arm])
        if self._outdoors.any() and (queue := column % 2).any():  # the queue leaves people there
            free = self._interpolated(weights, column - queue, dropped)
            rooms = np.flatnonzero(self._outdoors)
            dose_m3[..., rooms, :] = self._in_rooms(free, pairs, _table()["split"][nearest][arm - queue])[
                ..., rooms, :
            ]
        day = np.arange(self._unknowns.runs) % nodes.DAYS_KEPT
        # People who stay outside make doses less even.
        unevenness = found["unevenness"].swapaxes(1, 2) * 2 / (1 + inside) - 1
        return CurvesByArm(
            dose_m3=dose_m3,
            visits=found["attending"].swapaxes(1, 2) * people,
            unevenness=unevenness,
            day_factors=_table()["day_factors"][nearest][arm][:, day],
            wait_minutes=found["wait_minutes"] * _table()["wait_factors"][nearest][arm][:, day],
            art_visits_dropped=dropped,
            keeps_the_mean=True,
        )

    def _pairs(self, figures: Mapping[str, Floats]) -> tuple[Floats, Floats, Floats]:
        """`pairs_of` those who wait indoors. Companions do so together, and strangers by chance."""
        attendees, inside = self._figure(figures, HEAD_COUNT), 1 - self._figure(figures, OUTSIDE_SHARE)
        strangers, together, people = nodes.pairs_of(attendees, self._unknowns.setup.physiology)
        return strangers * inside**2, together * inside, people

    def _in_rooms(self, found: Mapping[str, Floats], pairs: Mapping[str, Floats], split: Floats) -> Floats:
        """By arm, pair, draw, room and clearance. Two strangers meet in a room if each is there by chance."""
        shares, place = self._shares, np.r_[np.zeros(len(self._shares) - 1, dtype=int), 1]
        first, second = np.array(nodes.STAGE_PAIRS).T
        split = split[:, place] / np.maximum(split.sum(axis=2, keepdims=True), TINY)[:, place]
        meeting = (
            np.einsum("arpc,rp->arc", split, shares[:, first] * shares[:, second]) @ _between_clearances()
        )
        time = found["emitted"].mean(axis=1)[:, place]
        by_room = {
            "strangers": meeting,
            "together": ((time * shares).sum(axis=2) / time.sum(axis=2))[..., None],
        }
        strangers, together = (
            found[name].swapaxes(1, 2)[:, :, :, place]
            * by_room[name][:, None, None].astype(np.float32)
            * pairs[name][..., None, None].astype(np.float32)
            for name in pairs
        )
        return strangers + together

    @cached_property
    def _shares(self) -> Floats:
        """By room and stage, of those who don't wait outside. The queue area takes those from indoors."""
        rooms = self._clinic.rooms
        space = np.array(
            [
                [room.air_volume_m3 * room.crowding * (stage in room.waiting_for) for stage in STAGES]
                for room in rooms
            ]
        )
        shares = space / np.where(space.any(axis=0), space.sum(axis=0), 1)
        return np.vstack([shares, shares[~self._outdoors].sum(axis=0)])

    @cached_property
    def _outdoors(self) -> np.ndarray:
        return np.array([room.outdoor for room in self._clinic.rooms])

    def _figure(self, figures: Mapping[str, Floats], name: str) -> Floats:
        return np.atleast_1d(figures.get(name, getattr(self._description, name))).astype(float)

    def _weights(self, figures: Mapping[str, Floats]) -> Floats:
        """By draw and node."""
        by_size, by_visit = (self._on_axis(name, name in figures) for name in (HEAD_COUNT, VISIT_LENGTH))
        weights = by_size[:, :, None] * by_visit[:, None]
        return weights.reshape(len(weights), -1)

    def _on_axis(self, name: str, is_drawn: bool) -> Floats:
        """Both axes are logarithmic. Dose bends more with the length of a visit."""
        if (name, is_drawn) not in self._axes:
            wanted = np.log(self._figure(self._unknowns.figures if is_drawn else {}, name))
            visits = nodes.VISIT_SHARES * self._description.longest_visit_minutes
            known, count = (nodes.HEAD_COUNTS, 2) if name == HEAD_COUNT else (visits, 4)
            self._axes[name, is_drawn] = polynomial_weights(np.log(known), wanted, count).astype(np.float32)
        return self._axes[name, is_drawn]

    def _interpolated(self, weights: Floats, column: np.ndarray, dropped: Floats) -> dict[str, Floats]:
        """Each smooth figure, by arm and draw. Arms that keep people away all have the same draws of that."""
        logs, shapes = _logs(self._description.opens_s, self._description.open_seconds)
        used, keeps_away = np.flatnonzero(weights.any(axis=0)), dropped.any(axis=1)
        weights, draws = weights[:, used], max(len(weights), dropped.shape[1])
        found: np.ndarray = np.empty((len(column), draws, logs.shape[-1]), dtype=np.float32)
        found[~keeps_away] = weights @ logs[0][np.ix_(column[~keeps_away], used)]
        if keeps_away.any():
            away = np.minimum(dropped[keeps_away][0] * self._description.art_share, _MOST_AWAY)
            by_share = polynomial_weights(nodes.SHARES_AWAY, away, 3, extend=True).astype(np.float32)
            at_nodes = np.concatenate([one[np.ix_(column[keeps_away], used)] for one in logs], axis=1)
            found[keeps_away] = (by_share[:, :, None] * weights[:, None]).reshape(draws, -1) @ at_nodes
        np.exp(found, out=found)
        return {
            name: found[..., at].reshape(*found.shape[:2], *shape) for name, (at, shape) in shapes.items()
        }


def polynomial_weights(known: Floats, wanted: Floats, count: int, extend: bool = False) -> Floats:
    """By wanted point, each known one's weight in the polynomial through the `count` that are nearest."""
    wanted = wanted if extend else wanted.clip(known[0], known[-1])
    near = (np.searchsorted(known, wanted) - count // 2).clip(0, len(known) - count)[:, None] + np.arange(
        count
    )
    at, same = known[near], np.eye(count, dtype=bool)
    factors = np.where(
        same, 1, (wanted[:, None] - at)[:, None] / np.where(same, 1, at[:, :, None] - at[:, None])
    )
    weights = np.zeros((len(wanted), len(known)))
    np.put_along_axis(weights, near, factors.prod(axis=2), axis=1)
    return weights


@cache
def _between_clearances() -> Floats:
    return polynomial_weights(
        np.array(nodes.SPLIT_CLEARANCES), np.arange(len(CLEARANCES_PER_HOUR), dtype=float), 2
    ).T


@cache
def _table() -> dict[str, Floats]:
    with np.load(FILE) as stored:
        return {name: stored[name].astype(np.float32) ** 2 for name in stored}


@lru_cache(maxsize=32)
def _logs(opens_s: int, open_seconds: int) -> tuple[Floats, dict[str, tuple[slice, tuple[int, ...]]]]:
    """For these hours: by share away, other measures, node and figure; and where each figure is.

    Booking moves with the opening time once that is past the first slot, so later hours are all alike.
    """
    table, parts, shapes, start = _table(), [], dict[str, tuple[slice, tuple[int, ...]]](), 0
    (by_opening,) = polynomial_weights(nodes.OPENING_HOURS, np.array([opens_s / 3600]), 2)
    (by_length,) = polynomial_weights(np.log(nodes.HOURS_OPEN), np.log([open_seconds / 3600]), 2)
    # The head count acts through a visit's minutes, and the hours through its share of the day.
    shares = np.log(nodes.VISIT_SHARES)
    same_minutes = polynomial_weights(shares, shares + np.log(open_seconds / nodes.USUAL.open_seconds), 4)
    (by_size,) = polynomial_weights(np.log(nodes.HEAD_COUNTS), np.log([nodes.ATTENDEES_FOR_HOURS]), 2)
    for name in SMOOTH:
        of_hours = np.log(table[f"hours_{name}"].clip(TINY, 1 / TINY))
        usual = np.log(table[name].clip(TINY))
        middling = np.tensordot(by_size, usual, 1)
        logs = np.einsum("vw,nw...->nv...", same_minutes, usual - middling) + middling
        logs += np.einsum("o,l,ol...->...", by_opening, by_length, of_hours)
        parts.append(logs.reshape(-1, len(nodes.SHARES_AWAY), 2 * len(nodes.BOOKINGS), logs[0, 0, 0].size))
        shapes[name] = slice(start, start := start + parts[-1].shape[-1]), logs.shape[3:]
    return np.moveaxis(np.concatenate(parts, axis=-1), 0, 2).astype(np.float32, order="C"), shapes
