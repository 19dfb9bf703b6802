"""From cases and deaths averted to DALYs, treatment saved, and the cost per DALY against a threshold."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from clinicflow.day import Floats
from coupling.inputs.costs import Costs, annuity_factor


class Timing(NamedTuple):
    """How much of the cases and of the deaths averted falls in each year, in any unit."""

    cases: Sequence[float]
    deaths: Sequence[float]


class Valuation(NamedTuple):
    costs: Costs
    timing: Timing

    @property
    def cost_years(self) -> float:
        """Today's value of 1 a year."""
        return annuity_factor(len(self.timing.cases), self.costs.discount_rate)

    def valued(self, table: pd.DataFrame, cases_by_draw: Floats | None = None) -> pd.DataFrame:
        """Adds present values to a table of cost_per_year, cases_averted and deaths_averted.

        With a threshold and each row's draws, it adds the share of them in which the row is under it.
        """
        costs, timing, health = self.costs, self.timing, self.costs.health
        health_rate = costs.discount_rate if costs.discount_health else 0.0
        cost = table["cost_per_year"] * self.cost_years
        cases = table["cases_averted"] * _mean_discount(timing.cases, health_rate)
        deaths = table["deaths_averted"] * _mean_discount(timing.deaths, health_rate)
        dalys = cases * (health.disability_years_per_case + health.post_tb_dalys_per_case)
        dalys += deaths * annuity_factor(health.years_lost_per_death, health_rate)
        treated = table["cases_averted"] * health.share_treated
        saved = treated * (costs.treatment_cost or 0) * _mean_discount(timing.cases, costs.discount_rate)
        table = table.assign(
            discounted_cost=cost,
            discounted_cases_averted=cases,
            discounted_deaths_averted=deaths,
            dalys_averted=dalys,
            treatment_costs_saved=saved,
            net_cost=cost - saved,
            cost_per_daly_averted=ratio(cost - saved, dalys),
        )
        if (worth := self.worth_of_a_case(table)) is not None and cases_by_draw is not None:
            pays = worth.to_numpy()[:, None] * cases_by_draw > cost.to_numpy()[:, None]
            table["chance_under_threshold"] = np.where(worth.notna(), pays.mean(axis=1), np.nan)
        return table

    def worth_of_a_case(self, valued: pd.DataFrame) -> pd.Series | None:
        """What averting one is worth today at the threshold, with the treatment that it saves."""
        if self.costs.threshold_per_daly is None:
            return None
        worth = self.costs.threshold_per_daly * valued["dalys_averted"] + valued["treatment_costs_saved"]
        return worth / valued["cases_averted"]


def ratio(cost: pd.Series, health: pd.Series) -> pd.Series:
    """Blank where nothing is averted: a negative ratio would read as a bargain."""
    return cost / health.where(health > 0)


def _mean_discount(by_year: Sequence[float], rate: float) -> float:
    # A year can be negative by chance in a very short study; it then carries no weight.
    weights = np.clip(np.nan_to_num(by_year), 0, None)
    factors = (1 + rate) ** -np.arange(len(weights), dtype=float)
    return float(np.average(factors, weights=weights if weights.any() else None))
