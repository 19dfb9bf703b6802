"""The money and health figures that we offer as a start. All sums are in US dollars."""

import csv
import functools
from importlib import resources
from typing import Any

from pydantic import BaseModel

from clinicflow.errors import Message, Problem
from coupling.inputs.costs import Costs, MeasureCost
from coupling.wording.formats import listing, quantity
from coupling.wording.labels import measure_label

RELABELLED = "dollars_relabelled"
ECONOMY_FILE = "economies.csv"
POST_TB_DALYS_PER_CASE = 5.8  # Menzies et al. 2021

_STUDY = "Bozzani et al. {}: the mean of two South African clinics, in 2019 US dollars"
_MADE_UP = "Made up, in US dollars"
STARTING_COSTS: dict[str, tuple[dict[str, Any], str]] = {
    "windows": ({"yearly": 12_292}, _STUDY.format(2023)),
    "retrofits": ({"yearly": 822}, _STUDY.format(2023)),
    "uvgi": ({"yearly": 8_452}, _STUDY.format(2023)),
    "masks": ({"yearly": 0.2, "per": "visit"}, _MADE_UP),
    "ccmdd": ({"yearly": 1_877}, _STUDY.format(2022)),
    "queue": ({"capital": 25_000, "lifetime_years": 15, "yearly": 9_000}, _MADE_UP),
    "appointments": ({"yearly": 4_651}, _STUDY.format(2022)),
}
# Version 0.2 wrote these into every new workbook.
_ONCE_OFFERED = {"threshold_per_daly": 3_200, "treatment_cost": 840}


class Economy(BaseModel, frozen=True):
    """A country's own figures. Any of them may be unpublished."""

    years_lost_per_death: float | None = None
    treatment_cost_usd: float | None = None
    gdp_per_person_usd: float | None = None
    local_currency_per_usd: float | None = None


@functools.cache
def economy_of(iso3: str) -> Economy:
    text = resources.files("coupling.inputs").joinpath(ECONOMY_FILE).read_text("utf-8")
    rows = csv.DictReader(line for line in text.splitlines() if not line.startswith("#"))
    return next(
        Economy(**{key: cell for key, cell in row.items() if cell}) for row in rows if row["iso3"] == iso3
    )


def as_used(costs: Costs, economy: Economy) -> Costs:
    """With starting prices in its own currency, and the country's figures for what it leaves out."""
    changes: dict[str, Any] = {}
    if rate := costs.usd_rate:
        changes["measures"] = costs.measures | {
            name: costs.measures[name].model_copy(update={key: usd * rate for key, usd in sums.items()})
            for name, sums in in_dollars_still(costs).items()
        }
    if costs.treatment_cost is None and economy.treatment_cost_usd and costs.per_dollar:
        changes["treatment_cost"] = economy.treatment_cost_usd * costs.per_dollar
    if economy.years_lost_per_death and not costs.health.states("years_lost_per_death"):
        changes["health"] = costs.health.model_copy(
            update={"years_lost_per_death": economy.years_lost_per_death}
        )
    return costs.model_copy(update=changes)


def in_dollars_still(costs: Costs) -> dict[str, dict[str, float]]:
    """By measure, the sums that are our starting ones, though the currency is another."""

    def untouched(name: str, cost: MeasureCost) -> dict[str, float]:
        offered = STARTING_COSTS.get(name, ({}, ""))[0]
        return {key: offered[key] for key in ("capital", "yearly") if offered.get(key) == getattr(cost, key)}

    found = {name: untouched(name, cost) for name, cost in costs.measures.items() if not costs.in_dollars}
    return {name: sums for name, sums in found.items() if sums}


def relabelled_prices(costs: Costs, economy: Economy) -> Problem | None:
    if costs.usd_rate or not (names := in_dollars_still(costs)):
        return None
    official = economy.local_currency_per_usd
    text = Message(
        "the figures for {measures} are our starting ones, in US dollars, but the currency is {currency}. "
        "Give {usd_rate:key} to convert them{hint}, or put in your own prices.",
        kind=RELABELLED,
        measures=listing(map(measure_label, names)),
        currency=costs.currency,
        hint=f" (the country's official rate was about {quantity(official)})" if official else "",
    )
    return Problem(text, key=("costs", "currency"))


def doubts_about_costs(costs: Costs | None, economy: Economy) -> list[Problem]:
    if costs is None:
        return []
    found = [problem] if (problem := relabelled_prices(costs, economy)) else []
    for key, usd in _ONCE_OFFERED.items():
        if not costs.in_dollars and getattr(costs, key) == usd:
            slip = "{:key} is {:,}, which was our example in US dollars. Check that you mean {}."
            found.append(Problem(Message(slip, key, usd, f"{costs.currency} {usd:,}"), key=("costs", key)))
    if not costs.measures:
        text = Message("no measure has a price yet, so there are no costs and no plan.", kind="no_prices")
        found.append(Problem(text, key=("costs", "measures")))
    for name in costs.measures.keys() - costs.priced.keys():
        unpriced = (
            "{} has no price, so it is left out of the costs and the plan. Give it one, or 0 if it is free."
        )
        found.append(
            Problem(Message(unpriced, measure_label(name), kind="no_price"), key=("costs", "measures", name))
        )
    return sorted(found, key=lambda doubt: doubt.key)
