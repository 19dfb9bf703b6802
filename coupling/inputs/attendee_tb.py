"""How many attendees are taken to have TB, and on whose word."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, WrapSerializer

from clinicflow.clinic import Physiology
from coupling.inputs.place_account import STUDY
from coupling.wording.formats import quantity

ADULTS, CHILDREN = PREVALENCES = ("adult_tb_prevalence", "child_tb_prevalence")


def stated_prevalences(physiology: Physiology) -> dict[str, float]:
    """Those that were given, even at their default values. The place may set the others."""
    return {key: getattr(physiology, key) for key in PREVALENCES if key in physiology.model_fields_set}


def _without_unstated(physiology: Physiology, dumped: dict[str, Any]) -> dict[str, Any]:
    unstated = set(PREVALENCES) - physiology.model_fields_set
    return {key: value for key, value in dumped.items() if key not in unstated}


# A default that was written out would count as stated when read back. The lambda has no return type, which
# pydantic would put in the JSON schema in place of the physiology's.
StatedPhysiology = Annotated[
    Physiology, WrapSerializer(lambda physiology, dump: _without_unstated(physiology, dump(physiology)))
]


def at_prevalence(physiology: Physiology, adult_prevalence: float) -> Physiology:
    """Children's keeps its ratio to adults' unless it was stated, so that prevalence cancels out of k."""
    child_prevalence = physiology.child_tb_prevalence * adult_prevalence / physiology.adult_tb_prevalence
    of_place = {ADULTS: adult_prevalence, CHILDREN: child_prevalence}
    return physiology.model_copy(update=of_place | stated_prevalences(physiology))


class AttendeeTb(BaseModel):
    """The prevalence that a result used. `place` and the years are given only if the source is the place."""

    model_config = ConfigDict(frozen=True, extra="ignore")

    adult_prevalence: float = Physiology().adult_tb_prevalence
    source: Literal["stated", "place", "paper"] = "paper"
    place: str | None = None
    first_year: int | None = None
    last_year: int | None = None
    keys_from_place: tuple[str, ...] = ()  # of `[physiology]`

    @property
    def in_words(self) -> str:
        """What follows "assumes that"."""
        if self.source == "place":
            basis = f"the community model's estimate for {self.place} in {self.first_year}-{self.last_year}"
            basis += ", since you named no place" if self.place == STUDY else ""
        else:
            basis = "as you stated" if self.source == "stated" else "the paper's figure for KwaZulu-Natal"
        percentage = 100 * self.adult_prevalence
        shown = quantity(percentage if self.source == "stated" else float(f"{percentage:.2g}"))
        return f"{shown}% of adult attendees have infectious TB ({basis})"
