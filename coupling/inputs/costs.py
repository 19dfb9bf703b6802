"""What each measure costs, as a scenario states it, and the arithmetic of spreading money over time."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from clinicflow.errors import InputError
from clinicflow.fields import Frozen, Share
from clinicflow.partly_known import PartlyKnown
from clinicflow.works import UNIT_OF_WORKS

_Money = Annotated[float, Field(ge=0, le=1e15, strict=True)]
_DOLLARS = ("USD", "US$", "$", "USDOLLAR", "USDOLLARS", "DOLLARS")


def annuity_factor(years: Any, discount_rate: float) -> Any:
    """Today's value of paying 1 at the start of each of so many years."""
    kept = 1 / (1 + discount_rate)
    return years if kept == 1 else (1 - kept**years) / (1 - kept)


class CostLine(PartlyKnown):
    """A price for each of something. With no figure it is unknown, and only a 0 makes it free."""

    matter_if_unstated = ("capital", "yearly")

    capital: _Money = Field(0.0, description="Paid at the start, and again whenever it wears out.")
    lifetime_years: float | None = Field(None, ge=0.1, le=100, description="How long the capital lasts.")
    yearly: _Money = Field(0.0, description="Running costs each year: staff, power, supplies, upkeep.")
    per: Literal[
        "clinic", "setting", "room", "m3", "fixture", "attendee", "visit", "m2", "fan", "turbine"
    ] = Field("clinic", description="What the figures are for. A setting's are paid once, for all clinics.")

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
        """With the capital spread over its lifetime."""
        return self.yearly + self.capital / annuity_factor(self.lifetime_years or 1.0, discount_rate)

    @property
    def is_blank(self) -> bool:
        return not (self.states("capital") or self.states("yearly"))


class MeasureCost(CostLine):
    """The cost of one measure."""

    plus: tuple[CostLine, ...] = Field((), max_length=20, description="Further costs, each with its `per`.")

    @property
    def lines(self) -> tuple[CostLine, ...]:
        return (self, *self.plus)

    @property
    def is_known(self) -> bool:
        """The first line may be blank if it only holds the others."""
        return not any(line.is_blank for line in self.plus or (self,))


class Health(PartlyKnown):
    """What a case and a death cost in health. docs/models/packages-and-costs.md has the sources."""

    matter_if_unstated = ("years_lost_per_death",)

    disability_years_per_case: float = Field(0.5, ge=0, le=50, description="While ill, weighted by severity.")
    years_lost_per_death: float = Field(38.0, ge=0, le=100, description="Before discounting.")
    post_tb_dalys_per_case: float = Field(0.0, ge=0, le=50, description="Lasting harm to survivors.")
    share_treated: Share = Field(0.7, description="Of cases, and so of those whose treatment is saved.")


class Costs(Frozen):
    """A scenario's ``[costs]``, in constant prices. A measure with no figure has an unknown cost."""

    currency: str = Field("USD", min_length=1, max_length=12, description="Of every sum here.")
    usd_rate: float | None = Field(None, gt=0, le=1e9, description="Units of it to the US dollar.")
    inflation: float = Field(
        0.0, ge=0, le=1, description="Each year, as a fraction. It applies to cash only."
    )
    budget_total: _Money | None = Field(None, description="The cash for all clinics over `budget_years`.")
    budget_years: int | None = Field(None, ge=1, le=40, description="How long the money is there for.")
    discount_rate: float = Field(0.03, ge=0, description="Each year, as a fraction.")
    discount_health: bool = Field(True, description="Discount cases and deaths at the same rate as money.")
    budget_per_year: _Money | None = Field(None, description="For all clinics, with capital spread out.")
    capital_limit: _Money | None = Field(None, description="The most that can be spent at the start.")
    treatment_cost: _Money | None = Field(None, description="Of treating one person for TB.")
    threshold_per_daly: _Money | None = Field(None, description="The most that averting a DALY is worth.")
    illustrative: bool = Field(False, description="Label the costs as made up wherever they appear.")
    health: Health = Health()
    measures: dict[str, MeasureCost] = Field({})

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.discount_rate >= 1:
            advice = f"write {self.discount_rate / 100:g} for {self.discount_rate:g}%"
            raise InputError(f"discount_rate is a fraction: {advice}", key="discount_rate")
        if self.budget_total is not None and self.budget_years is None:
            raise InputError.of(
                "{budget_total:key} needs {budget_years:key}: the years that it covers", key="budget_years"
            )
        if self.in_dollars and self.usd_rate not in (None, 1):
            text = "{usd_rate:key} is for a currency other than dollars: name that currency, or clear it"
            raise InputError.of(text, key="usd_rate")
        for name, cost in self.measures.items():
            if name not in ("uvgi", "air_cleaners") and any(line.per == "fixture" for line in cost.lines):
                raise InputError(
                    f"{name} has no fixtures: only uvgi and air_cleaners do", key=("measures", name, "per")
                )
            if name != "retrofits" and any(line.per in UNIT_OF_WORKS.values() for line in cost.lines):
                raise InputError(
                    "only retrofits are priced by the m2, fan or turbine", key=("measures", name, "per")
                )
        return self

    @property
    def is_limited(self) -> bool:
        return any(
            limit is not None for limit in (self.budget_total, self.budget_per_year, self.capital_limit)
        )

    @property
    def in_dollars(self) -> bool:
        return self.currency.replace(" ", "").upper() in _DOLLARS

    @property
    def per_dollar(self) -> float | None:
        return 1.0 if self.in_dollars else self.usd_rate

    @property
    def priced(self) -> dict[str, MeasureCost]:
        return {name: cost for name, cost in self.measures.items() if cost.is_known}

    @property
    def forces_a_choice(self) -> bool:
        """Otherwise everything that helps is worth buying."""
        return self.is_limited or self.threshold_per_daly is not None
