"""One day's attendees, as arrays. Times are seconds after the midnight before it starts, up to 48 hours."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from clinicflow.errors import InputError
from clinicflow.limits import MAX_ATTENDEES, MAX_DAY_HOURS, MAX_STAGES

Floats = NDArray[np.float64]
Integers = NDArray[np.intp]
Flags = NDArray[np.bool_]

CONSULTATION = "consultation"
STAGES = ("files", "vitals", CONSULTATION)  # the paper's pathway
LEAVING = "leaving"  # a last stage with no server: its wait is the time until someone goes home
OUTSIDE = "outside"  # outside every modelled room, where there is no risk
QUEUE_AREA = "queue area"  # the covered outdoor area that the `queue` measure adds
ALONE = -1
CONSULTATION_SECONDS = 630.0  # 1.5 consultations of 7 minutes (McCreesh 2021, supplement 1.1.1)
LONGEST_CONSULTATION_SECONDS = 1800.0  # an assumption, for records that don't say when one ended
# A stage has a column in the table of attendees, beside these.
RESERVED_STAGE_NAMES = frozenset(
    {"id", "clinic", "child", "visit_reason", "masked", "arrival", "leave", "risk"}
    | {"wait_minutes", "indoor_minutes", "dose_quanta"}
)


class VisitReason(IntEnum):
    """Why someone came, which decides whether `ccmdd` can drop the visit and `appointments` can book it."""

    UNKNOWN = 0
    ACUTE = 1
    CHRONIC = 2  # any planned care other than ART
    ART = 3


# Each array's type, whether it has a column for each stage, and what None stands for.
_ARRAYS: dict[str, tuple[type, bool, Any]] = {
    "ids": (str, False, None),
    "arrival_s": (float, False, None),
    "own_gap_s": (float, True, None),
    "busy_s": (float, True, None),
    "place": (np.intp, True, None),
    "consultation_s": (float, False, CONSULTATION_SECONDS),
    "child": (bool, False, False),
    "visit_reason": (np.int8, False, VisitReason.UNKNOWN),
    "accompanies": (np.intp, False, ALONE),
    "ccmdd_rank": (float, False, np.nan),
    "wears_mask": (bool, False, False),
    "uses": (bool, True, True),
    "goes_first": (bool, False, False),
}


@dataclass(frozen=True, eq=False, repr=False)
class Day:
    """Who came, when, and where they waited. Arrays have a row per attendee and, if 2-D, a column per stage.

    Build one with `from_clock_times` (the paper's three stages), `from_stage_times` (any pathway) or
    `from_gaps`, and a changed copy with `replace`. Everyone is in one of their waiting places from arriving
    to leaving, except during their consultation.
    """

    ids: NDArray[np.str_]
    arrival_s: Floats
    own_gap_s: Floats  # the wait for this stage, from arrival or from finishing the one before
    busy_s: Floats  # from this attendee starting the stage until its server can take another
    place_names: tuple[str, ...]  # names of rooms, OUTSIDE or QUEUE_AREA
    place: Integers  # where they wait before each stage, as an index into place_names
    consultation_s: Floats
    child: Flags  # under 16
    visit_reason: NDArray[np.int8]  # a companion's is ignored: they follow their patient
    accompanies: Integers  # the row of the patient whom they came with, or ALONE
    ccmdd_rank: Floats  # an ART visit is dropped if this is below the share dropped; NaN is drawn each run
    wears_mask: Flags  # counts only with FixedInputs, which says how well masks work
    stages: tuple[str, ...] = STAGES  # in order; one is CONSULTATION
    uses: Flags = None  # type: ignore[assignment]  # False where someone skips a stage
    goes_first: Flags = None  # type: ignore[assignment]  # sent to the front of every queue
    staff: tuple[int, ...] = ()  # by stage; 0 replays the recorded pace, and more make it a real queue
    staff_start_s: tuple[float, ...] = ()  # by stage; when a real queue's staff start work

    def __post_init__(self) -> None:
        self._check_stages()
        size = len(self.ids)
        if not 1 <= size <= MAX_ATTENDEES:
            raise InputError(f"A day needs from 1 to {MAX_ATTENDEES:,} attendees, and this one has {size:,}.")
        for name, (dtype, by_stage, default) in _ARRAYS.items():
            given = getattr(self, name)
            shape = (size, len(self.stages)) if by_stage else (size,)
            values: NDArray[Any] = np.array(np.full(shape, default) if given is None else given, dtype)
            if values.shape != shape:
                raise InputError(f"A day's {name} must have shape {shape}, not {values.shape}.")
            values.flags.writeable = False
            object.__setattr__(self, name, values)
        self._check_values()

    def _check_stages(self) -> None:
        count = len(self.stages)
        if CONSULTATION not in self.stages or len(set(self.stages)) != count or count > MAX_STAGES + 1:
            raise InputError(
                f"A day needs up to {MAX_STAGES} stages with different names, one of them {CONSULTATION!r}."
            )
        if reserved := sorted(RESERVED_STAGE_NAMES.intersection(self.stages)):
            raise InputError(f"A stage can't be called {reserved[0]!r}: call it something else.")
        object.__setattr__(self, "stages", tuple(self.stages))
        for name in ("staff", "staff_start_s"):
            values = tuple(getattr(self, name)) or (0,) * count
            if len(values) != count or min(values) < 0:
                raise InputError(f"A day's {name} needs a value of 0 or more for each of its {count} stages.")
            object.__setattr__(self, name, values)

    def _check_values(self) -> None:
        for name in ("arrival_s", "own_gap_s", "busy_s", "consultation_s"):
            seconds = getattr(self, name)
            self._require(
                (seconds >= 0) & (seconds <= MAX_DAY_HOURS * 3600),
                f"{name} must be given, and from 0 to {MAX_DAY_HOURS} hours",
            )
        self._require((self.place >= 0) & (self.place < len(self.place_names)), "unknown waiting place")
        self._require(
            (self.visit_reason >= 0) & (self.visit_reason < len(VisitReason)), "unknown visit reason"
        )
        self._require(
            (self.accompanies >= ALONE) & (self.accompanies < len(self)), "accompanies nobody known"
        )
        self._require(
            self.accompanies[self.patient] == ALONE,
            "accompanies someone who is a companion too; name the patient instead",
        )

    def _require(self, holds: Flags, problem: str) -> None:
        if not holds.all():
            raise InputError(f"Attendee {self.ids[np.argwhere(~holds)[0, 0]]}: {problem}.")

    @classmethod
    def from_gaps(
        cls,
        *,
        ids: ArrayLike,
        arrival_s: ArrayLike,
        own_gap_s: ArrayLike,
        places: Sequence[Sequence[str]] | NDArray[Any],
        busy_s: ArrayLike | None = None,
        consultation_s: ArrayLike | None = None,
        child: ArrayLike | None = None,
        visit_reason: ArrayLike | None = None,
        accompanies: ArrayLike | None = None,
        ccmdd_rank: ArrayLike | None = None,
        wears_mask: ArrayLike | None = None,
        stages: Sequence[str] = STAGES,
        uses: ArrayLike | None = None,
    ) -> Self:
        """`places` holds a name for each attendee and stage. Without `busy_s`, the day replays exactly."""
        named = np.asarray(places, dtype=str)
        names, place = np.unique(named, return_inverse=True)
        arrays: dict[str, Any] = {
            "ids": ids,
            "arrival_s": arrival_s,
            "own_gap_s": own_gap_s,
            "busy_s": np.zeros(named.shape) if busy_s is None else busy_s,
            "place": place.reshape(named.shape),
            "consultation_s": consultation_s,
            "child": child,
            "visit_reason": visit_reason,
            "accompanies": accompanies,
            "ccmdd_rank": ccmdd_rank,
            "wears_mask": wears_mask,
            "uses": uses,
        }
        day = cls(place_names=tuple(names.tolist()), stages=tuple(stages), **arrays)
        return day.at_recorded_pace() if busy_s is None else day

    @classmethod
    def from_clock_times(
        cls,
        *,
        ids: ArrayLike,
        arrival_s: ArrayLike,
        files_s: ArrayLike,
        vitals_s: ArrayLike,
        leave_s: ArrayLike,
        places: Sequence[Sequence[str]] | NDArray[Any],
        consultation_start_s: ArrayLike | None = None,
        **people: Any,
    ) -> Self:
        """A day that replays these times exactly. `people` are `from_gaps`'s arguments from `child` on."""
        if consultation_start_s is None:
            consultation_start_s = estimate_consultation_start(vitals_s, leave_s)
        times = np.column_stack([arrival_s, files_s, vitals_s, consultation_start_s, leave_s]).astype(float)
        gaps = np.diff(times, axis=1)
        if (disordered := np.flatnonzero(~(gaps >= 0).all(axis=1))).size:
            raise InputError(
                f"Attendee {np.asarray(ids)[disordered[0]]}: times must all be given, "
                "in the order arrival, files, vitals, consultation, leaving."
            )
        return cls.from_gaps(
            ids=ids,
            arrival_s=times[:, 0],
            own_gap_s=gaps[:, :3],
            consultation_s=gaps[:, 3],
            places=places,
            **people,
        )

    @classmethod
    def from_stage_times(
        cls,
        *,
        ids: ArrayLike,
        arrival_s: ArrayLike,
        start_s: Mapping[str, ArrayLike],
        leave_s: ArrayLike,
        places: Mapping[str, ArrayLike],
        consultation_end_s: ArrayLike | None = None,
        **people: Any,
    ) -> Self:
        """A day with any pathway, which replays these times exactly.

        `start_s` gives each stage's name, in the clinic's order, and when each attendee started it, or NaN
        if they skipped it. One is "consultation". Add 86,400 to a time that is past midnight.
        `places` gives, by stage, where each attendee waited for it: a name each, or one for all.

        A consultation with no end (None or NaN) lasts until leaving if that comes next and within 30
        minutes, and otherwise for 10.5 minutes. Any time from the last stage to leaving is a stay, in a
        stage called "leaving" that is added if anyone has such time. It is spent in `places["leaving"]`,
        or else where the attendee last waited. `people` are `from_gaps`'s `child` to `wears_mask`.
        """
        stages, names = list(start_s), np.asarray(ids)
        if CONSULTATION not in stages or not set(stages) <= set(places):
            raise InputError(f"Give times for a stage called {CONSULTATION!r}, and places for every stage.")
        times = np.column_stack([arrival_s, *start_s.values(), leave_s]).astype(float)
        uses, seen = ~np.isnan(times[:, 1:]), stages.index(CONSULTATION) + 1
        end_s = _consultation_end(times[:, seen:], consultation_end_s)
        times = np.insert(times, seen + 1, end_s, axis=1)
        filled = np.fmax.accumulate(times, axis=1)
        wrong = (times < filled).any(axis=1) | np.isnan(times[:, [0, -1]]).any(axis=1)
        if wrong.any():
            raise InputError(
                f"Attendee {names[wrong.argmax()]}: arrival and leaving must be given, "
                f"and times must be in the order arrival, {', '.join(stages)}, leaving."
            )
        gaps = np.diff(filled, axis=1)
        own_gap_s = np.delete(gaps, seen, axis=1)
        named = np.column_stack([np.broadcast_to(np.asarray(places[s], str), len(names)) for s in stages])
        last_used = len(stages) - 1 - uses[:, -2::-1].argmax(axis=1)
        afterwards = np.asarray(places.get(LEAVING, named[np.arange(len(names)), last_used]), str)
        named = np.column_stack([named, np.broadcast_to(afterwards, len(names))])
        uses[:, -1] = own_gap_s[:, -1] > 0
        kept = len(stages) + uses[:, -1].any()
        return cls.from_gaps(
            ids=ids,
            arrival_s=times[:, 0],
            stages=[*stages, LEAVING][:kept],
            own_gap_s=own_gap_s[:, :kept],
            uses=uses[:, :kept],
            places=np.where(uses, named, OUTSIDE)[:, :kept],
            consultation_s=gaps[:, seen],
            **people,
        )

    def at_recorded_pace(self) -> Self:
        """A copy in which each stage that states no staff is busy from one planned start to the next."""
        busy_s = self.busy_s.copy()
        for stage, staff in enumerate(self.staff):
            if not staff:
                users = self.uses[:, stage]
                busy_s[users, stage] = _gaps_to_next(self.planned_s[users, stage])
        return self.replace(busy_s=busy_s)

    def gaps_when_busy_s(self, stage: int) -> Floats:
        """The gaps between the middle half of a stage's starts, when its server is seldom idle."""
        gaps_s = np.diff(np.sort(self.planned_s[self.uses[:, stage], stage]))
        return gaps_s[len(gaps_s) // 4 : len(gaps_s) - len(gaps_s) // 4]

    def replace(self, **changes: Any) -> Self:
        """A checked copy with these arrays changed. The servers' pace, `busy_s`, stays unless it is given."""
        return replace(self, **changes)

    @cached_property
    def service_s(self) -> Floats:
        """How long each is seen for. At a replayed stage but consultation, that is part of the next wait."""
        service_s = np.zeros_like(self.busy_s)
        service_s[:, self.stages.index(CONSULTATION)] = self.consultation_s
        if any(self.staff):
            service_s = np.where(self.staff, self.busy_s[self.patient], service_s)
        service_s *= self.uses
        service_s.flags.writeable = False
        return service_s

    @property
    def planned_s(self) -> Floats:
        """When each attendee is due at each stage: their arrival, own gaps and time being seen."""
        gaps_s = self.own_gap_s * self.uses
        gaps_s[:, 1:] += self.service_s[:, :-1]
        return self.arrival_s[:, None] + gaps_s.cumsum(axis=1)

    @property
    def patient(self) -> Integers:
        """The row whose visit each attendee is here for: their own, unless they are a companion."""
        return np.where(self.accompanies == ALONE, np.arange(len(self)), self.accompanies)

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        return f"Day({len(self)} attendees, waiting in {', '.join(self.place_names)})"


def estimate_consultation_start(vitals_s: ArrayLike, leave_s: ArrayLike) -> Floats:
    """10.5 minutes before leaving, but at least 3 minutes after vitals if the visit lasts that long."""
    leave = np.asarray(leave_s, dtype=float)
    return np.minimum(
        leave, np.maximum(leave - CONSULTATION_SECONDS, np.asarray(vitals_s, dtype=float) + 180)
    )


def _consultation_end(from_consultation_s: Floats, recorded_s: ArrayLike | None) -> Floats:
    """The columns run from the consultation's start to leaving. NaN for those who had no consultation."""
    start_s, leave_s = from_consultation_s[:, 0], from_consultation_s[:, -1]
    next_s = np.fmin.reduce(from_consultation_s[:, 1:], axis=1)
    leaves_next = np.isnan(from_consultation_s[:, 1:-1]).all(axis=1)
    goes_home = leaves_next & (leave_s - start_s <= LONGEST_CONSULTATION_SECONDS)
    assumed_s = np.where(goes_home, leave_s, np.minimum(start_s + CONSULTATION_SECONDS, next_s))
    given_s = np.asarray(np.nan if recorded_s is None else recorded_s, dtype=float)
    return np.where(np.isnan(given_s) | np.isnan(start_s), assumed_s, given_s)


def _gaps_to_next(planned_s: Floats) -> Floats:
    order = np.argsort(planned_s, kind="stable")
    gaps = np.diff(planned_s[order])
    busy = np.empty_like(planned_s)
    # Nobody follows the last attendee, but somebody may once a measure reorders the day.
    busy[order] = np.append(gaps, np.median(gaps) if len(gaps) else 0)
    return busy


ANY_DAY = Day.from_gaps(ids=[1], arrival_s=[0], own_gap_s=[[0, 0, 0]], places=[[OUTSIDE] * 3])
"""For where only a clinic's rooms and settings matter."""
