"""The tables `plan` and `budget_curve`: who gets what, and what other budgets would buy."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from clinicflow.day import Floats
from coupling.economics.cost_effectiveness import MONEY_DECIMALS, incremental
from coupling.economics.health import Valuation
from coupling.economics.plan import Choice, Options
from coupling.economics.prices import Prices
from coupling.link.draws import Draws, interval

NO_PACKAGE = "none"
_SHARES_OF_THE_DEAREST_PLAN = (0.01, 0.02, 0.04, 0.07, 0.1, 0.15, 0.2, 0.3, 0.45, 0.65)


class Planner:
    def __init__(
        self,
        clinics: Sequence[str],
        draws: Draws,
        appraisal: pd.DataFrame,
        prices: Prices,
        valuation: Valuation,
    ) -> None:
        self._clinics, self._valuation, self._draws, self._means = clinics, valuation, draws, draws.at_means()
        packages = appraisal.sort_values(["size", "package"]).set_index("package")
        self._packages = np.array([NO_PACKAGE, *packages.index], dtype=object)
        holds = prices.holds(["", *packages.index])
        self._in_draws = draws.for_all(["", *packages.index])[:, 0]
        gain = self._means.cases_alone()[self._in_draws, :, 0].T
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
        by_draw = np.array([self._drawn(choice).sum(axis=0) for choice in plans.values()])
        curve = pd.DataFrame(map(self._totals, plans, plans.values(), by_draw))
        curve = self._valuation.valued(curve, by_draw)
        curve["incremental_cost_per_daly_averted"] = incremental(curve, "net_cost", "dalys_averted")
        curve["is_plan"] = (curve["budget_per_year"] == own) & costs.is_limited
        return {"budget_curve": curve} | ({"plan": self._plan(plans[own])} if costs.is_limited else {})

    def net_benefits(self) -> Floats:
        """By clinic, package and draw: cases averted, less those that the money would avert elsewhere.

        Elsewhere is the plan's last purchase, or the threshold if that is a better use. The community's
        doubt is left out, since no visit to a clinic could settle it.
        """
        costs, options = self._valuation.costs, self._options
        prices, affordable = options.margins(
            np.inf if costs.budget_per_year is None else costs.budget_per_year
        )
        dearest = self._valuation.valued(
            pd.DataFrame([self._totals(0, options.best_plan(np.inf), np.zeros(1))])
        )
        if (worth := self._valuation.worth_of_a_case(dearest)) is not None and worth.item() > 0:
            prices[0] = max(prices[0], self._valuation.cost_years / worth.item())
        elsewhere = np.where(affordable, np.tensordot(prices, options.money, axes=1), np.inf)
        cases = self._draws.in_a_known_community().cases_alone()[self._in_draws]
        return cases.swapaxes(0, 1) - elsewhere[..., None]

    def _best_for_all(self, budget: float) -> int:
        fits = ([round(budget, MONEY_DECIMALS), self._options.capital_limit] >= self._money_for_all.T).all(
            axis=1
        )
        return int(np.nanargmax(np.where(fits, self._gain_for_all, np.nan)))

    def _expected(self, outcome: str, choice: Choice) -> Floats:
        return self._means.averted(outcome, self._in_draws[choice])[:, 0]

    def _drawn(self, choice: Choice) -> Floats:
        return self._draws.averted("cases", self._in_draws[choice])

    def _totals(self, budget: float, choice: Choice, by_draw: Floats) -> dict[str, Any]:
        cost, capital = self._options.money_of(choice).sum(axis=1)
        one = self._best_for_all(budget)
        return {
            "budget_per_year": budget,
            "cost_per_year": cost,
            "capital_cost": capital,
            "clinics": int(np.count_nonzero(choice)),
            "cases_averted": self._expected("cases", choice).sum(),
            **interval("cases_averted", by_draw),
            "deaths_averted": self._expected("deaths", choice).sum(),
            "one_package": self._packages[one],
            "one_package_cases_averted": self._expected("cases", self._for_all[one]).sum(),
        }

    def _plan(self, choice: Choice) -> pd.DataFrame:
        cost, capital = self._options.money_of(choice)
        table = pd.DataFrame(
            {
                "clinic": self._clinics,
                "package": self._packages[choice],
                "cost_per_year": cost,
                "cases_averted": self._expected("cases", choice),
                "deaths_averted": self._expected("deaths", choice),
                "capital_cost": capital,
            }
        )
        valued = self._valuation.valued(table)[["dalys_averted", "cost_per_daly_averted"]]
        return (
            table.join(valued)
            .assign(
                baseline_cases=self._draws.baseline("cases"),
                clinic_risk_scale=self._draws.community.catchments.scale,
                **interval("cases_averted", self._drawn(choice)),
            )
            .sort_values("cases_averted", ascending=False, kind="stable", ignore_index=True)
        )
