"""How far each measure is kept up: its share of days in force, its ramp, its yearly loss and its end."""

from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from pydantic import BeforeValidator, Field

from clinicflow.day import Floats
from clinicflow.errors import InputError
from clinicflow.fields import Frozen, Share
from clinicflow.names import fold

DESIGNED, TYPICAL = "designed", "typical"


class TypicalShare(NamedTuple):
    """A mean and its 95% interval."""

    mean: float
    low: float
    high: float


# These are assumptions. docs/models/delivery.md has the surveys that inform them.
TYPICAL_SHARES = {
    "retrofits": TypicalShare(0.9, 0.7, 1.0),
    "ccmdd": TypicalShare(0.8, 0.5, 0.97),
    "extra_staff": TypicalShare(0.8, 0.5, 0.97),
    "uvgi": TypicalShare(0.7, 0.4, 0.9),
    "queue": TypicalShare(0.6, 0.2, 0.9),
    "air_cleaners": TypicalShare(0.6, 0.3, 0.9),
    "windows": TypicalShare(0.55, 0.2, 0.85),
    "masks": TypicalShare(0.5, 0.1, 0.9),
    "appointments": TypicalShare(0.5, 0.05, 0.95),
    "triage": TypicalShare(0.4, 0.1, 0.8),
    "respirators": TypicalShare(0.3, 0.1, 0.7),
}
_OF_ANY_OTHER = TypicalShare(0.6, 0.2, 0.9)


def typical_in_words(measure: str) -> str:
    mean, low, high = TYPICAL_SHARES[measure]
    return f"Typical delivery is assumed to be {mean:.0%} of days ({low:.0%} to {high:.0%})"


def _share_or_range(value: Any) -> Any:
    ends = value if isinstance(value, list | tuple) else (value, value)
    are_numbers = all(isinstance(end, int | float) and not isinstance(end, bool) for end in ends)
    if len(ends) != 2 or not are_numbers or not 0 <= ends[0] <= ends[1] <= 1:
        raise InputError.of(
            "write a share of days from 0 to 1, such as 0.6, or a range such as [0.4, 0.8]",
            kind="not_a_share",
        )
    return value


_Level = Annotated[
    Literal["designed", "typical"],
    BeforeValidator(lambda name: fold(name) if isinstance(name, str) else name),
]
_Years = Annotated[float, Field(gt=0, le=100, strict=True)]


class MeasureDelivery(Frozen):
    """What is left out follows the scenario, and then the level."""

    share: Annotated[float | tuple[float, float], BeforeValidator(_share_or_range)] | None = None
    ramp_years: float | None = Field(None, ge=0, le=40)
    yearly_loss: Share | None = None
    years: _Years | None = None


class Delivery(Frozen):
    """A scenario's `[delivery]`, or what differs in one clinic."""

    level: _Level | None = None
    years: _Years | None = None
    measures: dict[str, MeasureDelivery] = Field({})

    def __hash__(self) -> int:
        return hash(self.level)  # pydantic's own would fail on a dict

    def of(self, measure: str, in_clinic: "Delivery | None" = None) -> "KeptUp":
        """A clinic's own level sets aside the scenario's share."""
        share: float | tuple[float, float] | TypicalShare = 1.0
        timing: dict[str, float] = {}
        for layer in filter(None, (self, in_clinic)):
            if layer.level:
                share = TYPICAL_SHARES.get(measure, _OF_ANY_OTHER) if layer.level == TYPICAL else 1.0
            own = layer.measures.get(measure, MeasureDelivery())
            share = share if own.share is None else own.share
            timing |= {"years": layer.years} if layer.years else {}
            timing |= own.model_dump(exclude={"share"}, exclude_none=True)
        return KeptUp(share, **timing)


class KeptUp(NamedTuple):
    """One measure in one clinic."""

    share: float | tuple[float, float] | TypicalShare = 1.0
    ramp_years: float = 0.0
    yearly_loss: float = 0.0
    years: float = np.inf

    @property
    def mean_share(self) -> float:
        return self.share.mean if isinstance(self.share, TypicalShare) else float(np.mean(self.share))

    def course(self, years: int) -> Floats:
        """The part of `share` that is reached in each year. The ramp is straight, and loss follows it."""
        starts = np.arange(years, dtype=float)
        begins, ends = (np.minimum(edge, self.years) for edge in (starts, starts + 1))
        kept = (1 - self.yearly_loss) ** np.maximum(starts - self.ramp_years, 0)
        return (self._years_in_force(ends) - self._years_in_force(begins)) * kept

    def _years_in_force(self, until: Floats) -> Floats:
        ramping = np.minimum(until, self.ramp_years)
        return until - ramping + ramping**2 / (2 * self.ramp_years or 1)
