"""From cases and deaths averted to DALYs, treatment saved, and the cost per DALY against a threshold."""

from collections.abc import Sequence
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
import pandas as pd

from clinicflow.fields import NORMAL_97_5
from coupling.inputs.costs import Costs, annuity_factor

_SKEWS = np.linspace(-1.5, 1.5, 600)  # standard deviations of the log; a negative one mirrors the curve


class Timing(NamedTuple):
    """How much of the cases and of the deaths averted falls in each year, in any unit."""

    cases: Sequence[float]
    deaths: Sequence[float]


class Valuation(NamedTuple):
    costs: Costs
    timing: Timing

    def valued(self, table: pd.DataFrame) -> pd.DataFrame:
        """Adds present values to a table of cost_per_year, cases_averted and deaths_averted.

        With a threshold and cases_averted_low and _high, it adds the chance of being under it too.
        """
        costs, timing, health = self.costs, self.timing, self.costs.health
        health_rate = costs.discount_rate if costs.discount_health else 0.0
        cost = table["cost_per_year"] * annuity_factor(len(timing.cases), costs.discount_rate)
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
        if costs.threshold_per_daly is not None and "cases_averted_low" in table:
            worth = (costs.threshold_per_daly * dalys + saved) / table["cases_averted"]
            needed = ratio(cost, worth)
            counts = (table[f"cases_averted{end}"] for end in ("_low", "", "_high"))
            table["chance_under_threshold"] = list(map(chance_above, needed, *counts))
        return table


def chance_above(needed: float, low: float, mean: float, high: float) -> float:
    """For a count with this mean and 95% interval, taken as a log-normal that is shifted to fit all three."""
    if np.isnan([needed, low, mean, high]).any():
        return np.nan
    if high <= low:
        return float(mean >= needed)
    at_low, width = np.exp(-NORMAL_97_5 * _SKEWS), 2 * np.sinh(NORMAL_97_5 * _SKEWS)
    fit = np.abs((np.exp(_SKEWS**2 / 2) - at_low) / width - (mean - low) / (high - low)).argmin()
    unshifted = at_low[fit] + width[fit] * (needed - low) / (high - low)
    if unshifted <= 0:
        return float(_SKEWS[fit] > 0)
    return 1 - NormalDist().cdf(np.log(unshifted) / _SKEWS[fit])


def ratio(cost: pd.Series, health: pd.Series) -> pd.Series:
    """Blank where nothing is averted: a negative ratio would read as a bargain."""
    return cost / health.where(health > 0)


def _mean_discount(by_year: Sequence[float], rate: float) -> float:
    # A year can be negative by chance in a very short study; it then carries no weight.
    weights = np.clip(np.nan_to_num(by_year), 0, None)
    factors = (1 + rate) ** -np.arange(len(weights), dtype=float)
    return float(np.average(factors, weights=weights if weights.any() else None))
