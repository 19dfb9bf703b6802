"""What the report says of costs and of the plan."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import pandas as pd

from coupling.economics.budget_lines import cash_by_year
from coupling.economics.cost_effectiveness import EFFICIENT, MONEY_DECIMALS, best_within_budget
from coupling.economics.plan_tables import NO_PACKAGE
from coupling.economics.prices import KINDS, LIMITS
from coupling.inputs.costs import Costs
from coupling.storage.results import Results
from coupling.wording.formats import listing, plural, whole

_CLINICS_SHOWN, _YEARS_SHOWN = 12, 6
_DOUBTFUL = 0.1  # a purchase is pointed out from this chance of doing nothing


@dataclass(frozen=True)
class Plan:
    """A package for each clinic."""

    totals: dict[str, Any]
    gain: float | None  # in cases, over one package for all, unless none is affordable
    enough: dict[str, Any] | None  # a cheaper plan, beyond which DALYs cost more than the threshold
    largest: pd.DataFrame
    by_measure: pd.DataFrame  # measure, clinics, where, cash, doubtful, chance_of_nothing, required
    cash: pd.DataFrame  # by year, where a run of years that are alike has one row
    left_over: float | None
    over_threshold: pd.DataFrame  # the purchases whose extra DALYs cost more

    @classmethod
    def of(cls, results: Results, costs: Costs) -> Self:
        plan, curve, purchases = (results[name] for name in ("plan", "budget_curve", "purchases"))
        totals, threshold = curve[curve["is_plan"]].to_dict("records")[0], costs.threshold_per_daly
        for_all, acting = totals["one_package_cases_averted"], plan[plan["package"] != NO_PACKAGE]
        budget, spent = (
            (costs.budget_per_year, "cost_per_year")
            if costs.budget_total is None
            else (costs.budget_total, "cash")
        )
        optional = purchases[~purchases["required"].astype(bool)]
        enough = None
        if threshold is not None:
            affordable = curve[curve[spent] <= totals[spent]]
            net_benefit = threshold * affordable["dalys_averted"] - affordable["net_cost"]
            best = affordable.loc[net_benefit.idxmax()]
            if net_benefit.max() > 0 and best[spent] < totals[spent]:
                enough = best.to_dict()
        return cls(
            totals=totals,
            enough=enough,
            gain=totals["cases_averted"] / for_all - 1 if for_all > 0 else None,
            largest=acting.head(_CLINICS_SHOWN),
            by_measure=_by_measure(purchases),
            cash=_alike_joined(cash_by_year(results["budget_lines"])),
            left_over=None if budget is None else budget - totals[spent],
            over_threshold=optional[
                optional["cost_per_daly_added"] > (math.inf if threshold is None else threshold)
            ],
        )


def _by_measure(purchases: pd.DataFrame) -> pd.DataFrame:
    """The measure that adds most comes first, and so do its clinics."""
    purchases = purchases.sort_values("cases_added", ascending=False, kind="stable")
    doubtful = purchases["chance_of_nothing"].where(purchases["chance_of_nothing"] >= _DOUBTFUL)
    table = (
        purchases.assign(doubtful=doubtful)
        .groupby("measure")
        .agg(
            clinics=("clinic", "size"),
            where=("clinic", list),
            cash=("cash", "sum"),
            cases_added=("cases_added", "sum"),
            chance_of_nothing=("chance_of_nothing", "mean"),
            doubtful=("doubtful", "count"),
            doubtful_chance=("doubtful", "mean"),
            required=("required", "sum"),
        )
    )
    return table.sort_values("cases_added", ascending=False, kind="stable").reset_index()


def _alike_joined(cash: pd.DataFrame) -> pd.DataFrame:
    """Each row's sums are for each of its years, unless it `is_sum`: the last, if there are too many."""
    runs = cash.drop(columns="year").round(2).diff().ne(0).any(axis=1).cumsum()
    later = runs.ge(_YEARS_SHOWN) & (runs.max() > _YEARS_SHOWN)
    rows = []
    for number, years in cash.groupby(runs.clip(upper=_YEARS_SHOWN)):
        is_sum = number == _YEARS_SHOWN and later.any()
        sums = years.drop(columns="year").agg("sum" if is_sum else "mean")
        rows.append({"first": years["year"].min(), "last": years["year"].max(), "is_sum": is_sum, **sums})
    return pd.DataFrame(rows)


@dataclass(frozen=True)
class Money:
    """The packages that have costs."""

    costs: Costs
    appraisal: pd.DataFrame
    frontier: pd.DataFrame
    within_budget: pd.Series | None
    uncosted: list[str]
    plan: Plan | None
    budgets: pd.DataFrame  # those that buy more than the one before, and the user's own

    @classmethod
    def of(cls, results: Results, costs: Costs | None) -> Self | None:
        if costs is None or "cost_effectiveness" not in results.tables:
            return None
        appraisal, packages = results["cost_effectiveness"], results["packages"]
        curve = results.tables.get("budget_curve", pd.DataFrame())
        buys_more = curve["cases_averted"].diff().fillna(curve["cases_averted"]) > 0 if len(curve) else []
        return cls(
            costs=costs,
            appraisal=appraisal,
            frontier=as_steps(appraisal[appraisal["status"] == EFFICIENT]),
            within_budget=best_within_budget(appraisal, costs) if costs.is_limited else None,
            uncosted=[
                name for name in packages.loc[packages["size"] == 1, "package"] if name not in costs.priced
            ],
            plan=Plan.of(results, costs) if "purchases" in results.tables else None,
            budgets=curve[buys_more | curve["is_plan"] & (curve["clinics"] > 0)] if len(curve) else curve,
        )

    def limits_passed(self, row: Mapping[str, Any]) -> list[str]:
        """Those that a costed package is over, in words."""
        words = ("the yearly budget", "the limit on set-up costs", "the budget")
        limits = (getattr(self.costs, key) for key in LIMITS)
        return [
            name
            for name, kind, limit in zip(words, KINDS, limits, strict=False)
            if limit is not None and round(row[kind], MONEY_DECIMALS) > limit
        ]

    @property
    def limits(self) -> str:
        """Such as "USD 5,000 a year and 20,000 of capital"."""
        costs = self.costs
        limits = {
            f"over {plural(costs.budget_years or 0, 'year')}": costs.budget_total,
            "a year": costs.budget_per_year,
            "of capital": costs.capital_limit,
        }
        given = (f"{whole(amount)} {kind}" for kind, amount in limits.items() if amount is not None)
        return f"{costs.currency} {listing(given)}"


def as_steps(table: pd.DataFrame) -> pd.DataFrame:
    """Number the rows. Where a package is the one before it and more, `added` names the rest."""
    added, before = [], set[str]()
    for measures in table["package"].map(lambda package: package.split("+")):
        builds_on = before and before < set(measures)
        added.append("+".join(name for name in measures if name not in before) if builds_on else "")
        before = set(measures)
    return table.assign(step=range(1, len(table) + 1), added=added)
