"""Each package in every clinic that can adopt it: its ratios, the frontier, and the best within a budget."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from coupling.economics.health import Timing, Valuation, ratio
from coupling.economics.prices import KINDS, LIMITS, Prices
from coupling.inputs.costs import Costs
from coupling.link.draws import PER_100K, Draws
from coupling.link.intervals import package_draws

EFFICIENT = "efficient"
DOMINATED = "dominated"
EXTENDEDLY_DOMINATED = "extendedly dominated"

# Sums of money that differ only by rounding are equal.
MONEY_DECIMALS = 6


def appraise(
    packages: pd.DataFrame,
    prices: Prices,
    valuation: Valuation,
    catchment_adults: int,
    draws: Draws | None = None,
) -> pd.DataFrame:
    """One row for each ranked package whose measures all have a cost, cheapest first.

    Ratios compare a package with doing nothing; incremental ratios, with the efficient option before it.
    """
    costed = packages.loc[[set(name.split("+")) <= set(prices.measures) for name in packages["package"]]]
    table = costed[["package", "size", "cases_reduction"]].copy()
    money = np.round(prices.for_all @ prices.holds(table["package"]).T, MONEY_DECIMALS)
    table = table.assign(**dict(zip(KINDS, money, strict=True)))
    for name in ("cases_averted", "deaths_averted", "cases_averted_low", "cases_averted_high"):
        if (column := name.replace("averted", "averted_per_100k")) in costed:
            table[name] = costed[column] * catchment_adults / PER_100K
    table = table.sort_values(["discounted_cost", "cases_averted", "size"], ascending=[True, False, True])
    by_draw = None
    if draws and len(table):
        per_100k = package_draws(draws, table["package"].tolist())["cases_averted_per_100k"]
        by_draw = per_100k * catchment_adults / PER_100K
        valuation = valuation._replace(
            timing=Timing.of(draws.at_means(), draws.for_all(table["package"].tolist()))
        )
    table = valuation.valued(table.reset_index(drop=True), by_draw)

    table["status"] = frontier_status(table["discounted_cost"].tolist(), table["cases_averted"].tolist())
    efficient = table[table["status"] == EFFICIENT]
    for one, many in (("case", "cases"), ("death", "deaths")):
        health = f"discounted_{many}_averted"
        table[f"cost_per_{one}_averted"] = ratio(table["discounted_cost"], table[health])
        table[f"incremental_cost_per_{one}_averted"] = incremental(efficient, "discounted_cost", health)
    table["incremental_cost_per_daly_averted"] = incremental(efficient, "net_cost", "dalys_averted")
    first = ["package", "size", "cases_reduction", "capital_cost", "cost_per_year", "discounted_cost"]
    first += [f"{kind}{many}_averted" for many in ("cases", "deaths") for kind in ("", "discounted_")]
    first += ["status", *table.filter(regex="cost_per_(case|death)")]
    return table[[*first, *table.columns.drop(first)]]


def incremental(table: pd.DataFrame, cost: str, health: str) -> pd.Series:
    """Each row's extra cost for its extra health, over the row before it or over doing nothing."""
    steps = table[[cost, health]] - table[[cost, health]].shift(fill_value=0.0)
    return ratio(steps[cost], steps[health])


def frontier_status(costs: Sequence[float], benefits: Sequence[float]) -> list[str]:
    """Classify options against each other and against doing nothing, which has no cost and no benefit.

    An option is dominated if another gives as much for no more money, and extendedly dominated if a mix
    of two others does. Of identical options the first is kept.
    """
    status = [DOMINATED] * len(costs)
    frontier: list[tuple[float, float, int]] = [(0.0, 0.0, -1)]
    for index in sorted(range(len(costs)), key=lambda option: (costs[option], -benefits[option])):
        cost, benefit = costs[index], benefits[index]
        if benefit <= frontier[-1][1]:
            continue
        while len(frontier) > 1:
            (first_cost, first_benefit, _), (last_cost, last_benefit, last) = frontier[-2:]
            last_ratio = (last_cost - first_cost) / (last_benefit - first_benefit)
            if last_ratio <= (cost - last_cost) / (benefit - last_benefit):
                break
            status[last] = EXTENDEDLY_DOMINATED
            frontier.pop()
        status[index] = EFFICIENT
        frontier.append((cost, benefit, index))
    return status


def best_within_budget(appraisal: pd.DataFrame, costs: Costs) -> pd.Series | None:
    """The affordable package that averts most cases, or None if none averts any.

    It need not be on the frontier: a fixed budget buys one whole package, not a mix of two.
    """
    useful = appraisal[appraisal["cases_averted"] > 0]
    for column, limit in zip(KINDS, (getattr(costs, key) for key in LIMITS), strict=False):
        useful = useful if limit is None else useful[useful[column].round(MONEY_DECIMALS) <= limit]
    return None if useful.empty else useful.loc[useful["cases_averted"].idxmax()]
