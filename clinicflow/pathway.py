"""The stages that a clinic's attendees go through."""

from collections.abc import Collection, Sequence
from functools import cache
from typing import Self

from pydantic import Field, model_validator

from clinicflow.day import CONSULTATION, LEAVING, RESERVED_STAGE_NAMES, STAGES
from clinicflow.errors import InputError
from clinicflow.fields import ClockTime, Frozen, Name, StageName
from clinicflow.names import nearest

# Stages that a room's `waiting_for` can add without a word more, and where they go.
BEFORE_FILES = ("screening", "triage")
AFTER_CONSULTATION = ("laboratory", "x-ray", "counselling", "pharmacy")
USUAL_STAGES = (*BEFORE_FILES, *STAGES, *AFTER_CONSULTATION)
_OTHER_NAMES = {
    **{name: name for name in STAGES},
    **dict.fromkeys(("reception", "registration"), "files"),
    **dict.fromkeys(("doctor", "nurse", "clinician", "consult", "consulting room"), CONSULTATION),
}


class Stage(Frozen):
    """One step of a visit. With `staff` and `minutes_per_patient` it is a real queue, whose waits emerge."""

    name: StageName
    share: float = Field(1.0, gt=0, le=1, description="Share of patients who use it")
    rooms: tuple[Name, ...] = Field((), description="Where they wait; by default, as the rooms say")
    wait_minutes: float | None = Field(None, ge=0, le=720, description="The median wait, if it has no staff")
    staff: int | None = Field(None, ge=1, le=2000, description="How many patients can be seen at once")
    minutes_per_patient: float | None = Field(None, gt=0, le=240, description="The mean")
    variation: float = Field(
        0.5, ge=0, le=2, description="Standard deviation of those minutes, over their mean"
    )
    starts: ClockTime | None = Field(None, description="When the staff start; by default, at opening")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.name in {*RESERVED_STAGE_NAMES, LEAVING} or self.name.endswith("_place"):
            raise InputError(f"{self.name!r} has a meaning of its own: rename the stage", key="name")
        if (self.staff is None) != (self.minutes_per_patient is None):
            missing = "staff" if self.staff is None else "minutes_per_patient"
            raise InputError.of("give both staff and {minutes_per_patient:key}, or neither", key=missing)
        if self.staff and self.wait_minutes is not None:
            raise InputError.of(
                "with staff, the wait is a result: remove {wait_minutes:key}", key="wait_minutes"
            )
        if self.starts and not self.staff:
            raise InputError.of("starts needs staff and {minutes_per_patient:key}", key="starts")
        return self


def check_not_doubled(stated: Sequence[Stage]) -> None:
    """Added to the usual three, a stage called "doctor" would give everyone a second consultation."""
    names = [stage.name for stage in stated]
    for number, name in enumerate(() if CONSULTATION in names else names):
        if name not in STAGES and (near := nearest(name, _OTHER_NAMES, likeness=0.85)):
            raise InputError(
                f"the stage {name!r} would come on top of the usual three. "
                f"Call it {_OTHER_NAMES[near[0]]!r}, or list every stage, with one called {CONSULTATION!r}",
                key=("stages", number, "name"),
            )


def pathway_of(stated: Sequence[Stage], awaited: Collection[str]) -> tuple[Stage, ...]:
    """A list with a consultation in it is the whole pathway. Any other adds to the paper's three stages.

    `awaited` are the stages that rooms name, which adds those that have a usual place.
    """
    by_name = {stage.name: stage for stage in stated}
    added = [name for name in USUAL_STAGES if name in awaited and name not in (*STAGES, *by_name)]
    if CONSULTATION in by_name:
        middle = list(by_name)
    else:
        added = [*by_name, *added]
        middle = list(STAGES)
    before = [name for name in added if name in BEFORE_FILES]
    after = [name for name in added if name not in (*BEFORE_FILES, *middle)]
    return tuple(by_name.get(name) or _plain_stage(name) for name in (*before, *middle, *after))


@cache
def _plain_stage(name: str) -> Stage:
    """Every generated day asks for the pathway, and checking a new stage is slow."""
    return Stage(name=name)
