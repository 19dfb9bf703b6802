"""What every settings model shares: strictness, and the kinds of value that people type."""

import contextlib
import datetime
import re
from typing import Annotated, Any, Self

import numpy as np
from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StringConstraints,
    ValidationInfo,
    field_validator,
    model_validator,
)

from clinicflow.errors import InputError

NORMAL_97_5 = 1.959963984540054


class Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @field_validator("*", mode="before")
    @classmethod
    def _true_is_not_one(cls, value: Any, info: ValidationInfo) -> Any:
        if isinstance(value, bool):
            kind = cls.model_fields[info.field_name or ""].annotation
            if kind in (int, float, int | None, float | None):
                raise ValueError("must be a number, not true or false")
        return value


def _clock_time(value: Any) -> datetime.time:
    # Left to pydantic, `opens = 7` would mean seven seconds past midnight.
    if isinstance(value, datetime.time):
        return value
    written = re.sub(r"\s", "", value).upper().replace("H", ":") if isinstance(value, str) else ""
    if written in ("24:00", "24:00:00"):
        return datetime.time(0)
    for layout in ("%H:%M", "%H:%M:%S", "%I:%M%p", "%I%p"):
        with contextlib.suppress(ValueError):
            return datetime.datetime.strptime(written, layout).time()
    raise InputError.of('write a time on the 24-hour clock, in quotes, such as "07:30"', kind="not_a_time")


def _number_or_range(value: Any) -> Any:
    ends = value if isinstance(value, list | tuple) else (value, value)
    if len(ends) != 2 or not all(isinstance(end, int | float) and not isinstance(end, bool) for end in ends):
        raise InputError.of("write one number, or a range such as [4, 10]", kind="not_a_range")
    if not 0 <= ends[0] <= ends[1] <= 10_000:
        raise ValueError("must be from 0 to 10,000, and a range has its low end first")
    return value


Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=100)]
StageName = Annotated[
    str, StringConstraints(strip_whitespace=True, to_lower=True, min_length=1, max_length=100)
]
Share = Annotated[float, Field(ge=0, le=1)]
ClockTime = Annotated[datetime.time, BeforeValidator(_clock_time)]
AirChanges = Annotated[float, Field(ge=0, le=10_000)]
AirChangesOrRange = Annotated[float | tuple[float, float], BeforeValidator(_number_or_range)]


def seconds_after_midnight(time: datetime.time) -> int:
    return 3600 * time.hour + 60 * time.minute + time.second


def within(value: float | tuple[float, float], quantile: Any) -> Any:
    """A fixed value, or that quantile of a uniform range."""
    return value[0] + quantile * (value[1] - value[0]) if isinstance(value, tuple) else value


class Estimate(Frozen):
    """A value with its 95% interval, drawn from a split normal with floor 0. One number means no doubt."""

    centre: float = Field(ge=0, le=10_000)
    low: float = Field(ge=0, le=10_000)
    high: float = Field(ge=0, le=10_000)

    @model_validator(mode="before")
    @classmethod
    def _from_one_number(cls, value: Any) -> Any:
        if isinstance(value, int | float) and not isinstance(value, bool):
            return {"centre": value, "low": value, "high": value}
        return value

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if not self.low <= self.centre <= self.high:
            raise ValueError("centre must lie between low and high")
        return self

    def draw(self, rng: np.random.Generator, size: int | None = None) -> Any:
        """Half of the draws fall on each side, so the centre is the median and the interval is exact."""
        z = rng.standard_normal(size) / NORMAL_97_5
        spread = np.where(z < 0, self.centre - self.low, self.high - self.centre)
        return np.maximum(self.centre + z * spread, 0.0)
