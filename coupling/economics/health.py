"""From cases and deaths averted to DALYs, treatment saved, and the cost per DALY against a threshold."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from clinicflow.day import Floats
from coupling.inputs.costs import Costs, annuity_factor
from coupling.inputs.starting_figures import POST_TB_DALYS_PER_CASE
from coupling.link.draws import Draws


class Timing(NamedTuple):
    """How much of the cases and of the deaths averted falls in each year, in any unit, or by row."""

    cases: ArrayLike
    deaths: ArrayLike

    @classmethod
    def of(cls, means: Draws, choices: np.ndarray) -> "Timing":
        """A row for each choice of packages, over all the clinics."""
        return cls(
            *(
                (np.abs(means.averted(name, choices)) * means.timing(name, choices)).sum(axis=-2)
                for name in cls._fields
            )
        )


class Valuation(NamedTuple):
    costs: Costs
    timing: Timing

    def valued(self, table: pd.DataFrame, cases_by_draw: Floats | None = None) -> pd.DataFrame:
        """Adds present values to a table of discounted_cost, cases_averted and deaths_averted.

        With a threshold and each row's draws, it adds the share of them in which the row is under it.
        """
        costs, timing, health = self.costs, self.timing, self.costs.health
        health_rate = costs.discount_rate if costs.discount_health else 0.0
        cost = table["discounted_cost"]
        cases = table["cases_averted"] * _mean_discount(timing.cases, health_rate)
        deaths = table["deaths_averted"] * _mean_discount(timing.deaths, health_rate)
        until_cured = cases * health.disability_years_per_case
        until_cured += deaths * annuity_factor(health.years_lost_per_death, health_rate)
        dalys = until_cured + cases * health.post_tb_dalys_per_case
        with_post_tb = until_cured + cases * (health.post_tb_dalys_per_case or POST_TB_DALYS_PER_CASE)
        treated = table["cases_averted"] * health.share_treated
        saved = treated * (costs.treatment_cost or 0) * _mean_discount(timing.cases, costs.discount_rate)
        table = table.assign(
            discounted_cases_averted=cases,
            discounted_deaths_averted=deaths,
            dalys_averted=dalys,
            treatment_costs_saved=saved,
            net_cost=cost - saved,
            cost_per_daly_averted=ratio(cost - saved, dalys),
            dalys_without_post_tb=until_cured,
            dalys_with_post_tb=with_post_tb,
            cost_per_daly_with_post_tb=ratio(cost - saved, with_post_tb),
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


def _mean_discount(by_year: ArrayLike, rate: float) -> Floats:
    # A year can be negative by chance in a very short study; it then carries no weight.
    weights = np.clip(np.nan_to_num(by_year), 0, None)
    weights = np.where(weights.any(axis=-1, keepdims=True), weights, 1)
    return weights @ (1 + rate) ** -np.arange(weights.shape[-1], dtype=float) / weights.sum(axis=-1)
