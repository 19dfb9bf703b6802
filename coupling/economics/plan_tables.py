"""The tables `plan`, `purchases` and `budget_curve`: who gets what, and what other budgets would buy."""

import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from clinicflow.day import Floats
from clinicflow.errors import InputError
from coupling.economics.budget_lines import budget_lines
from coupling.economics.cost_effectiveness import MONEY_DECIMALS, incremental
from coupling.economics.health import Timing, Valuation, ratio
from coupling.economics.information import Decision
from coupling.economics.menu import LEAST_SHARE_ADDED, Menu
from coupling.economics.plan import Choice
from coupling.economics.prices import KINDS, LIMITS, Prices
from coupling.link.draws import Draws, interval
from coupling.wording.formats import percent, whole

NO_PACKAGE = "none"
_SHARES_OF_THE_DEAREST_PLAN = (0.01, 0.02, 0.04, 0.07, 0.1, 0.15, 0.2, 0.3, 0.45, 0.65)
_PRESENT = KINDS.index("discounted_cost")
_IN_WORDS = ("a year", "at the start", "in all")


class Planner:
    def __init__(self, clinics: Sequence[str], draws: Draws, prices: Prices, valuation: Valuation) -> None:
        self._clinics, self._valuation, self._draws, self._means = clinics, valuation, draws, draws.at_means()
        self._menu = menu = Menu.of(prices, self._means)
        self._names = np.array([draws.packages[at] or NO_PACKAGE for at in menu.in_draws], dtype=object)

        # The budget that the curve varies comes first.
        costs = valuation.costs
        self._kinds = [0, 1] if costs.budget_total is None else [2, 0, 1]
        stated = (getattr(costs, LIMITS[kind]) for kind in self._kinds)
        self._limits = np.array([np.inf if limit is None else limit for limit in stated])
        self._fixed = self._spent(menu.required)
        for kind, needed, limit in zip(self._kinds, self._fixed, self._limits, strict=True):
            if needed > limit:
                text = "the required measures cost {} {} {}, and the limit is {}. Raise it, or require less."
                raise InputError.of(
                    text,
                    costs.currency,
                    whole(needed),
                    _IN_WORDS[kind],
                    whole(limit),
                    key=("costs", LIMITS[kind]),
                )
        self._plans: dict[float, Choice] = {}
        self._options = menu.options(self._kinds, (self._limits - self._fixed)[1:])

        # With one package for all, each clinic takes the part of it that it can use.
        adoptable = (
            np.arange(len(menu.holds)) & (prices.can_adopt @ menu.bits)[:, None] | menu.required[:, None]
        )
        self._for_all = np.take_along_axis(menu.trimmed, adoptable, axis=1).T
        self._gain_for_all = np.array(list(map(self._gain, self._for_all)))
        self._money_for_all = np.array(list(map(self._spent, self._for_all)))

    def tables(self, first_year: int) -> dict[str, pd.DataFrame]:
        """There is a `plan` only if some money is limited."""
        costs, dearest = self._valuation.costs, self._best_plan(np.inf)
        most = float(self._spent(dearest)[0])
        own = most if self._limits[0] == np.inf else float(self._limits[0])
        tried = {float(f"{share * most:.2g}") for share in _SHARES_OF_THE_DEAREST_PLAN} | {most, own}
        plans: dict[float, Choice] = {}
        so_far = self._menu.required
        for budget in sorted(budget for budget in tried if budget >= self._fixed[0]):
            found = dearest if budget >= most else self._best_plan(budget)
            # The solver stops a little short of the best, which must not make more money buy less.
            rivals = (so_far, self._for_all[self._best_for_all(budget)], found)
            plans[budget] = so_far = max(rivals, key=self._gain)
        curve = self._totals(plans)
        curve["incremental_cost_per_daly_averted"] = incremental(curve, "net_cost", "dalys_averted")
        curve["is_plan"] = (np.array(list(plans)) == own) & costs.is_limited
        if gaps := self._options.gaps:
            curve["gap_to_best"] = [gaps.get(budget - self._fixed[0], 0.0) for budget in plans]
            text = (
                "the search for the best plan ran out of time. A plan may avert up to {} less than the best."
            )
            warnings.warn(text.format(percent(max(gaps.values()))), stacklevel=2)
        if not costs.is_limited:
            return {"budget_curve": curve}
        plan, users = self._plan(plans[own]), self._menu.holds[plans[own]]
        return {
            "budget_curve": curve,
            "plan": plan.sort_values("cases_averted", ascending=False, kind="stable", ignore_index=True),
            "purchases": self._purchases(plans[own], plan),
            "budget_lines": budget_lines(
                self._menu.prices, users, self._clinics, costs.inflation, first_year
            ),
        }

    def decisions(self) -> Iterator[Decision]:
        """For each clinic. A package's price is the cases that its money would avert elsewhere.

        Elsewhere is the plan's last purchase, or the threshold if that is a better use. The community's
        doubt is left out, since no visit to a clinic could settle it.
        """
        menu, options = self._menu, self._options
        prices, affordable = options.margins(self._limits[0] - self._fixed[0])
        elsewhere = np.tensordot(prices, options.money, axes=1)
        worth = self._valuation.worth_of_a_case(self._totals({0: self._best_plan(np.inf)}))
        if worth is not None and worth.item() > 0:
            elsewhere = np.maximum(elsewhere, menu.prices.by_clinic[_PRESENT] @ menu.holds.T / worth.item())
        packages = menu.in_draws[np.arange(len(menu.holds)) | menu.required[:, None]]
        known, price = self._draws.in_a_known_community(), np.where(affordable, elsewhere, np.inf)
        cases = known.cases_alone()
        for clinic, risk in enumerate(self._draws.before):
            yield Decision(cases[packages[clinic], clinic], price[clinic], risk)

    def _best_plan(self, budget: float) -> Choice:
        if budget not in self._plans:
            self._plans[budget] = self._options.best_plan(budget - self._fixed[0]) | self._menu.required
        return self._plans[budget]

    def _best_for_all(self, budget: float) -> int:
        fits = (self._money_for_all <= np.r_[round(budget, MONEY_DECIMALS), self._limits[1:]]).all(axis=1)
        return int(np.argmax(np.where(fits, self._gain_for_all, -np.inf)))

    def _gain(self, choice: Choice) -> float:
        return float(self._menu.gain[np.arange(len(choice)), choice].sum())

    def _spent(self, choice: Choice) -> Floats:
        return self._menu.money_of(choice)[self._kinds].sum(axis=(1, 2)).round(MONEY_DECIMALS)

    def _expected(self, outcome: str, choice: Choice) -> Floats:
        return self._means.averted(outcome, self._menu.in_draws[choice])[..., 0]

    def _totals(self, plans: dict[float, Choice]) -> pd.DataFrame:
        costs, choices = self._valuation.costs, np.array(list(plans.values()))
        money = np.array([self._menu.money_of(choice).sum(axis=(1, 2)) for choice in choices])
        money_by_kind: dict[str, Any] = dict(zip(KINDS, money.T, strict=True))
        by_draw = self._draws.averted("cases", self._menu.in_draws[choices]).sum(axis=1)
        for_all = list(map(self._best_for_all, plans))
        budgets = {
            "budget_per_year": costs.budget_per_year,
            "budget_total": None,
            LIMITS[self._kinds[0]]: list(plans),
        }
        table = pd.DataFrame(
            {
                "budget_per_year": budgets["budget_per_year"],
                **{kind: money_by_kind[kind] for kind in KINDS[:2]},
                "clinics": np.count_nonzero(choices, axis=1),
                "cases_averted": self._expected("cases", choices).sum(axis=1),
                **interval("cases_averted", by_draw),
                "deaths_averted": self._expected("deaths", choices).sum(axis=1),
                "one_package": self._names[[np.bitwise_or.reduce(self._for_all[one]) for one in for_all]],
                "one_package_cases_averted": self._expected("cases", self._for_all[for_all]).sum(axis=1),
                "budget_total": budgets["budget_total"],
            }
            | money_by_kind
        ).astype(dict.fromkeys(budgets, float))
        timing = Timing.of(self._means, self._menu.in_draws[choices])
        return self._valuation._replace(timing=timing).valued(table, by_draw)

    def _plan(self, choice: Choice) -> pd.DataFrame:
        """In the clinics' order."""
        packages, money = self._menu.in_draws[choice], self._menu.money_of(choice).sum(axis=2)
        counts = {f"{name}_averted": self._expected(name, choice) for name in Timing._fields}
        table = pd.DataFrame(
            {"clinic": self._clinics, "package": self._names[choice], KINDS[0]: money[0], **counts}
        )
        timing = Timing(*(self._means.timing(name, packages) for name in Timing._fields))
        valued = self._valuation._replace(timing=timing).valued(
            table.assign(**dict(zip(KINDS, money, strict=True)))
        )
        return valued.drop(columns=["discounted_cases_averted", "discounted_deaths_averted"]).assign(
            baseline_cases=self._draws.baseline("cases"),
            clinic_risk_scale=self._draws.community.catchments.scale,
            **interval("cases_averted", self._draws.averted("cases", packages)),
        )

    def _purchases(self, choice: Choice, plan: pd.DataFrame) -> pd.DataFrame:
        """Each measure in each clinic, by what it adds to the rest of that clinic's package."""
        menu = self._menu
        clinic, measure = np.nonzero(menu.holds[choice])
        held, rest, own = choice[clinic], choice[clinic] - menu.bits[measure], plan.iloc[clinic].reset_index()
        with_it, without = (self._draws.removed[menu.in_draws[number], clinic] for number in (held, rest))
        does_nothing = with_it - without <= LEAST_SHARE_ADDED * np.abs(with_it)
        gain, money = menu.gain[clinic, held], menu.money_of(choice)[:, clinic, measure]
        part = np.divide(gain - menu.gain[clinic, rest], gain, out=np.zeros(len(gain)), where=gain != 0)
        net_cost = money[_PRESENT] - part * own["treatment_costs_saved"]
        return pd.DataFrame(
            {
                "clinic": own["clinic"],
                "measure": np.array(menu.prices.measures)[measure],
                "required": menu.prices.required[clinic, measure],
                **dict(zip(KINDS, money, strict=True)),
                "cases_added": part * own["cases_averted"],
                "cost_per_daly_added": ratio(net_cost, part * own["dalys_averted"]),
                # One draw is of results that kept none, and what adds nothing by design is for the staff.
                "chance_of_nothing": np.where(
                    (part != 0) & (with_it.shape[1] > 1), does_nothing.mean(axis=1), np.nan
                ),
            }
        )
