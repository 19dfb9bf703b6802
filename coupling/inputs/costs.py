"""What each measure costs, as a scenario states it, and the arithmetic of spreading money over time."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from clinicflow.errors import InputError
from clinicflow.fields import Frozen, Share

_Money = Annotated[float, Field(ge=0, le=1e15, strict=True)]


def annuity_factor(years: float, discount_rate: float) -> float:
    """Today's value of paying 1 at the start of each of so many years."""
    kept = 1 / (1 + discount_rate)
    return years if kept == 1 else (1 - kept**years) / (1 - kept)


class CostLine(Frozen):
    """A price for each of something. With nothing filled in, it is free."""

    capital: _Money = Field(0.0, description="Paid at the start, and again whenever it wears out.")
    lifetime_years: float | None = Field(None, ge=0.1, le=100, description="How long the capital lasts.")
    yearly: _Money = Field(0.0, description="Running costs each year: staff, power, supplies, upkeep.")
    per: Literal["clinic", "setting", "room", "m3", "fixture", "attendee", "visit"] = Field(
        "clinic", description="What the figures are for. A setting's are paid once, for all clinics."
    )

    @model_validator(mode="after")
    def _capital_makes_sense(self) -> Self:
        if self.capital > 0 and self.lifetime_years is None:
            raise InputError.of(
                "a capital cost needs {lifetime_years:key}: how long it lasts", key="lifetime_years"
            )
        if self.capital > 0 and self.per == "visit":
            raise InputError('a visit has no capital: give its cost as yearly, or use "attendee"', key="per")
        return self

    def equivalent_yearly(self, discount_rate: float) -> float:
        """Running costs, plus the level yearly payment that buys the capital over its lifetime."""
        if self.lifetime_years is None:
            return self.yearly
        return self.yearly + self.capital / annuity_factor(self.lifetime_years, discount_rate)


class MeasureCost(CostLine):
    """The cost of one measure."""

    plus: tuple[CostLine, ...] = Field((), max_length=20, description="Further costs, each with its `per`.")

    @property
    def lines(self) -> tuple[CostLine, ...]:
        return (self, *self.plus)


class Health(Frozen):
    """What a case and a death cost in health. docs/models/packages-and-costs.md has the sources."""

    disability_years_per_case: float = Field(0.5, ge=0, le=50, description="While ill, weighted by severity.")
    years_lost_per_death: float = Field(38.0, ge=0, le=100, description="Before discounting.")
    post_tb_dalys_per_case: float = Field(0.0, ge=0, le=50, description="Lasting harm to survivors.")
    share_treated: Share = Field(0.7, description="Of cases, and so of those whose treatment is saved.")


class Costs(Frozen):
    """A scenario's ``[costs]``, in constant prices. A measure that isn't listed has an unknown cost."""

    currency: str = Field("USD", min_length=1, max_length=12, description="A label; nothing is converted.")
    discount_rate: float = Field(0.03, ge=0, description="Each year, as a fraction.")
    discount_health: bool = Field(True, description="Discount cases and deaths at the same rate as money.")
    budget_per_year: _Money | None = Field(None, description="For all clinics, with capital spread out.")
    capital_limit: _Money | None = Field(None, description="The most that can be spent at the start.")
    treatment_cost: _Money | None = Field(None, description="Of treating one person for TB.")
    threshold_per_daly: _Money | None = Field(None, description="The most that averting a DALY is worth.")
    illustrative: bool = Field(False, description="Label the costs as made up wherever they appear.")
    health: Health = Health()
    measures: dict[str, MeasureCost] = Field(min_length=1)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.discount_rate >= 1:
            advice = f"write {self.discount_rate / 100:g} for {self.discount_rate:g}%"
            raise InputError(f"discount_rate is a fraction: {advice}", key="discount_rate")
        for name, cost in self.measures.items():
            if name not in ("uvgi", "air_cleaners") and any(line.per == "fixture" for line in cost.lines):
                raise InputError(
                    f"{name} has no fixtures: only uvgi and air_cleaners do", key=("measures", name, "per")
                )
        return self

    @property
    def is_limited(self) -> bool:
        return self.budget_per_year is not None or self.capital_limit is not None

    @property
    def forces_a_choice(self) -> bool:
        """Otherwise everything that helps is worth buying."""
        return self.is_limited or self.threshold_per_daly is not None
