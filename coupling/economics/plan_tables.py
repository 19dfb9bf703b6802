"""The tables `plan` and `budget_curve`: who gets what, and what other budgets would buy."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from coupling.economics.cost_effectiveness import MONEY_DECIMALS, incremental
from coupling.economics.health import Valuation
from coupling.economics.plan import Choice, Options
from coupling.economics.prices import Prices

NO_PACKAGE = "none"
_SHARES_OF_THE_DEAREST_PLAN = (0.01, 0.02, 0.04, 0.07, 0.1, 0.15, 0.2, 0.3, 0.45, 0.65)

Averted = Callable[[str, Any], Any]
"""The cases or deaths averted in the catchment when this share of all clinics' exposure is removed."""


class Planner:
    """`removed` is the exposure that each package removes, with a row for each clinic."""

    def __init__(
        self,
        removed: pd.DataFrame,
        appraisal: pd.DataFrame,
        prices: Prices,
        valuation: Valuation,
        averted: Averted,
    ) -> None:
        self._clinics, self._valuation, self._averted = removed.index, valuation, averted
        packages = appraisal.sort_values(["size", "package"]).set_index("package")
        self._packages = np.array([NO_PACKAGE, *packages.index], dtype=object)
        holds = prices.holds(["", *packages.index])
        gain = np.column_stack([np.zeros(len(removed)), removed.reindex(columns=packages.index)])
        gain[~prices.can_adopt @ holds.T] = np.nan
        is_shared, limit = prices.shared.any(axis=0), valuation.costs.capital_limit
        self._options = Options(
            gain,
            prices.by_clinic @ holds.T,
            prices.shared[:, is_shared],
            holds[:, is_shared],
            np.inf if limit is None else limit,
        )

        # With one package for all, each clinic takes the part of it that it can.
        bits = 2 ** np.arange(holds.shape[1])
        by_bits = np.zeros(2 ** len(bits), dtype=np.intp)
        by_bits[holds @ bits] = np.arange(len(holds))
        self._for_all = by_bits[(holds @ bits)[:, None] & (prices.can_adopt @ bits)]
        self._gain_for_all = np.array([self._options.gain_of(choice) for choice in self._for_all])
        self._money_for_all = np.round(prices.for_all @ holds.T, MONEY_DECIMALS)

        ends = packages[["cases_averted_low", "cases_averted_high"]]
        relative = ends.div(packages["cases_averted"].where(packages["cases_averted"] > 0), axis=0)
        self._relative_ends = np.vstack([[1.0, 1.0], relative])

    def tables(self) -> dict[str, pd.DataFrame]:
        """There is a `plan` only if the budget or the capital is limited."""
        costs = self._valuation.costs
        dearest = self._options.best_plan(np.inf)
        most = float(self._options.money_of(dearest)[0].sum())
        own = most if costs.budget_per_year is None else costs.budget_per_year
        budgets = {float(f"{share * most:.2g}") for share in _SHARES_OF_THE_DEAREST_PLAN} | {most, own}
        plans: dict[float, Choice] = {}
        so_far = np.zeros_like(dearest)
        for budget in sorted(budgets):
            found = dearest if budget >= most else self._options.best_plan(budget)
            # The solver stops a little short of the best, which must not make more money buy less.
            rivals = (so_far, self._for_all[self._best_for_all(budget)], found)
            plans[budget] = so_far = max(rivals, key=self._options.gain_of)
        curve = self._valuation.valued(pd.DataFrame(map(self._totals, plans, plans.values())))
        curve["incremental_cost_per_daly_averted"] = incremental(curve, "net_cost", "dalys_averted")
        curve["is_plan"] = (curve["budget_per_year"] == own) & costs.is_limited
        return {"budget_curve": curve} | ({"plan": self._plan(plans[own])} if costs.is_limited else {})

    def _best_for_all(self, budget: float) -> int:
        fits = ([round(budget, MONEY_DECIMALS), self._options.capital_limit] >= self._money_for_all.T).all(
            axis=1
        )
        return int(np.nanargmax(np.where(fits, self._gain_for_all, np.nan)))

    def _shares(self, choice: Choice) -> tuple[float, Any]:
        """The exposure that is removed in all, and each clinic's share of that."""
        gains = self._options.gain[np.arange(len(choice)), choice]
        return gains.sum(), gains / (gains.sum() or 1)

    def _totals(self, budget: float, choice: Choice) -> dict[str, Any]:
        cost, capital = self._options.money_of(choice).sum(axis=1)
        removed, shares = self._shares(choice)
        cases, one = self._averted("cases", removed), self._best_for_all(budget)
        # A plan is as doubtful as its packages, each weighted by the part that it plays.
        ends = self._relative_ends[choice]
        known = ~np.isnan(ends).any(axis=1)
        low, high = cases * shares[known] @ ends[known] / (shares[known].sum() or np.nan)
        return {
            "budget_per_year": budget,
            "cost_per_year": cost,
            "capital_cost": capital,
            "clinics": int(np.count_nonzero(choice)),
            "cases_averted": cases,
            "cases_averted_low": low,
            "cases_averted_high": high,
            "deaths_averted": self._averted("deaths", removed),
            "one_package": self._packages[one],
            "one_package_cases_averted": self._averted("cases", self._gain_for_all[one]),
        }

    def _plan(self, choice: Choice) -> pd.DataFrame:
        cost, capital = self._options.money_of(choice)
        removed, shares = self._shares(choice)
        table = pd.DataFrame(
            {
                "clinic": self._clinics,
                "package": self._packages[choice],
                "cost_per_year": cost,
                "cases_averted": shares * self._averted("cases", removed),
                "deaths_averted": shares * self._averted("deaths", removed),
                "capital_cost": capital,
            }
        )
        valued = self._valuation.valued(table)[["dalys_averted", "cost_per_daly_averted"]]
        return table.join(valued).sort_values(
            "cases_averted", ascending=False, kind="stable", ignore_index=True
        )
