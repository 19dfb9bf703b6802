"""Every package at once: by its number of measures, and by its cost."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from coupling.economics.cost_effectiveness import EFFICIENT
from coupling.figures import style
from coupling.inputs.costs import Costs

_ROOM_FOR_A_NUMBER = 0.06  # as a share of either axis
_NEARLY_ALL = 0.95
_OTHERS: dict[str, Any] = {"color": style.GREY, "alpha": 0.45, "linewidth": 0, "s": 14}
_BEST: dict[str, Any] = {"color": style.BLUE, "marker": "o", "markersize": 5, "zorder": 3}


@style.styled
def packages_figure(packages: pd.DataFrame, best_by_size: pd.DataFrame) -> Figure:
    """Cases averted by every package, with the best of each size joined up."""
    figure = style.new_figure(3.4)
    axes = figure.subplots()
    others = packages[~packages["package"].isin(best_by_size["package"])]
    spread = 0.11 * (others.groupby("size").cumcount() % 5 - 2)
    axes.plot(best_by_size["size"], best_by_size["cases_reduction"], label="Best of its size", **_BEST)
    if len(others):
        axes.scatter(others["size"] + spread, others["cases_reduction"], label="Other packages", **_OTHERS)
    axes.axhline(0, color=style.GREY, linewidth=0.6)
    axes.set_xticks(sorted(set(packages["size"])))
    axes.set(xlabel="Number of measures", ylabel="Share of adult TB cases averted")
    axes.grid(axis="y")
    style.percent_ticks(axes.yaxis)
    return style.with_legend(figure)


@style.styled
def frontier_figure(appraisal: pd.DataFrame, costs: Costs) -> Figure:
    """Cases averted against yearly cost. The efficient packages are numbered from the cheapest."""
    figure = style.new_figure(3.6)
    axes = figure.subplots()
    efficient = appraisal[appraisal["status"] == EFFICIENT]
    others = appraisal[appraisal["status"] != EFFICIENT]
    cost, cases = (np.r_[0, efficient[column]] for column in ("cost_per_year", "cases_averted"))
    axes.plot(cost, cases, markevery=slice(1, None), label="Efficient", **_BEST)
    if len(others):
        axes.scatter(others["cost_per_year"], others["cases_averted"], label="Other packages", **_OTHERS)
    numbered = 0
    for step in range(1, len(cost)):
        gap = max(
            (cost[step] - cost[numbered]) / (cost[-1] or 1), (cases[step] - cases[numbered]) / cases[-1]
        )
        if gap > _ROOM_FOR_A_NUMBER:
            above: dict[str, Any] = {"xytext": (-5, 5), "textcoords": "offset points", "ha": "center"}
            axes.annotate(str(step), (cost[step], cases[step]), color=style.BLUE, weight="bold", **above)
            numbered = step
    return _with_money_axes(
        figure, costs, "Cost a year", costs.budget_per_year, 2 * appraisal["cost_per_year"].max()
    )


@style.styled
def budget_figure(curve: pd.DataFrame, costs: Costs, clinics: int) -> Figure:
    """Cases averted against the budget, with the best plan and with one package for all."""
    figure = style.new_figure(3.6)
    axes = figure.subplots()
    # The long, flat tail would squeeze the part that matters against the axis.
    nearly_all = curve[curve["cases_averted"] >= _NEARLY_ALL * curve["cases_averted"].max()]
    key, spent = (
        ("budget_per_year", "cost_per_year") if costs.budget_total is None else ("budget_total", "cash")
    )
    own = min(getattr(costs, key) or 0, curve[spent].max())
    curve = curve[curve[key] <= max(nearly_all[key].min(), 2 * own)]
    budgets = curve[key]
    axes.plot(budgets, curve["cases_averted"], label="Best plan", **_BEST)
    if clinics > 1:
        for_all: dict[str, Any] = {"color": style.GREY, "marker": "s", "markersize": 4}
        axes.plot(budgets, curve["one_package_cases_averted"], label="One package for all", **for_all)
    axes.update_datalim([(0, 0)])
    name = "Budget a year" if costs.budget_total is None else "Budget in all"
    return _with_money_axes(figure, costs, name, getattr(costs, key), budgets.max())


def _with_money_axes(
    figure: Figure, costs: Costs, name: str, budget: float | None, largest_budget_shown: float
) -> Figure:
    axes = figure.axes[0]
    if budget is not None and budget <= largest_budget_shown:
        axes.axvline(budget, color=style.VERMILION, linestyle="--", linewidth=1.2, label="Budget")
    illustrative = ", illustrative" if costs.illustrative else ""
    axes.set(xlabel=f"{name} ({costs.currency}{illustrative})", ylabel="Cases averted")
    axes.margins(x=0.07, y=0.1)
    axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]))
    axes.grid(axis="y")
    style.plain_ticks(axes.xaxis)
    style.plain_ticks(axes.yaxis)
    return style.with_legend(figure)
