"""What the report says of costs and of the plan."""

from collections import Counter
from dataclasses import dataclass
from typing import Any, Self

import pandas as pd

from coupling.economics.cost_effectiveness import EFFICIENT, best_within_budget
from coupling.economics.plan_tables import NO_PACKAGE
from coupling.inputs.costs import Costs
from coupling.storage.results import Results
from coupling.wording.formats import whole

_CLINICS_SHOWN = 12


@dataclass(frozen=True)
class Plan:
    """A package for each clinic."""

    totals: dict[str, Any]
    gain: float | None  # in cases, over one package for all, unless none is affordable
    enough: dict[str, Any] | None  # a cheaper plan, beyond which DALYs cost more than the threshold
    largest: pd.DataFrame
    by_measure: pd.DataFrame

    @classmethod
    def of(cls, plan: pd.DataFrame, curve: pd.DataFrame, threshold: float | None) -> Self:
        totals = curve[curve["is_plan"]].to_dict("records")[0]
        for_all, acting = totals["one_package_cases_averted"], plan[plan["package"] != NO_PACKAGE]
        measures = Counter(name for package in acting["package"] for name in package.split("+"))
        enough = None
        if threshold is not None:
            affordable = curve[curve["cost_per_year"] <= totals["cost_per_year"]]
            net_benefit = threshold * affordable["dalys_averted"] - affordable["net_cost"]
            best = affordable.loc[net_benefit.idxmax()]
            if net_benefit.max() > 0 and best["cost_per_year"] < totals["cost_per_year"]:
                enough = best.to_dict()
        return cls(
            totals=totals,
            enough=enough,
            gain=totals["cases_averted"] / for_all - 1 if for_all > 0 else None,
            largest=acting.head(_CLINICS_SHOWN),
            by_measure=pd.DataFrame(measures.most_common(), columns=["measure", "clinics"]),
        )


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
                name for name in packages.loc[packages["size"] == 1, "package"] if name not in costs.measures
            ],
            plan=Plan.of(results["plan"], curve, costs.threshold_per_daly)
            if "plan" in results.tables
            else None,
            budgets=curve[buys_more | curve["is_plan"] & (curve["clinics"] > 0)] if len(curve) else curve,
        )

    @property
    def limits(self) -> str:
        """Such as "USD 5,000 a year and 20,000 of capital"."""
        limits = {"a year": self.costs.budget_per_year, "of capital": self.costs.capital_limit}
        given = (f"{whole(amount)} {kind}" for kind, amount in limits.items() if amount is not None)
        return f"{self.costs.currency} {' and '.join(given)}"


def as_steps(table: pd.DataFrame) -> pd.DataFrame:
    """Number the rows. Where a package is the one before it and more, `added` names the rest."""
    added, before = [], set[str]()
    for measures in table["package"].map(lambda package: package.split("+")):
        builds_on = before and before < set(measures)
        added.append("+".join(name for name in measures if name not in before) if builds_on else "")
        before = set(measures)
    return table.assign(step=range(1, len(table) + 1), added=added)
