"""Clinics where they lie. There is no base map, so nothing is fetched and no border is drawn."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from coupling.economics.plan_tables import NO_PACKAGE
from coupling.figures import style
from coupling.wording.labels import measure_label

_KM_A_DEGREE = 111.2
_NAMED, _PACKAGES_SHOWN = 3, 5
_MARKERS = "os^Dv"


def located(table: pd.DataFrame) -> pd.DataFrame:
    """The rows that have a position. One clinic alone makes no map."""
    found = table.dropna(subset=["latitude", "longitude"]) if "latitude" in table else table[:0]
    return found if len(found) > 1 else found[:0]


@style.styled
def draw_risk(clinic_risk: pd.DataFrame) -> Figure:
    clinics = located(clinic_risk).sort_values("infections_per_year")
    figure, axes, x = _frame(clinics)
    risk = clinics["infections_per_year"]
    dots = axes.scatter(
        x,
        clinics["latitude"],
        _dot_area(clinics) * (0.3 + 1.7 * risk / (risk.max() or 1)),
        risk,
        cmap=style.SEQUENTIAL,
        vmin=0,
        edgecolors=style.GREY,
        linewidths=0.4,
    )
    figure.colorbar(dots, location="bottom", label="TB infections a year", shrink=0.7, aspect=30, pad=0.02)
    for rank, at in enumerate(clinics.index[::-1][:_NAMED], start=1):
        place = x[at], clinics["latitude"][at]
        axes.annotate(
            str(rank), place, (5, 4), textcoords="offset points", weight="bold", color=style.VERMILION
        )
    return figure


@style.styled
def draw_plan(plan: pd.DataFrame) -> Figure:
    clinics = located(plan)
    figure, axes, x = _frame(clinics)
    packages = clinics["package"]
    common = packages[packages != NO_PACKAGE].value_counts().index[:_PACKAGES_SHOWN]
    groups = [
        (measure_label(name), packages == name, colour, marker)
        for name, colour, marker in zip(common, style.PALETTE, _MARKERS, strict=False)
    ]
    groups.append(("Another package", ~packages.isin([*common, NO_PACKAGE]), style.INK, "P"))
    groups.append(("Nothing", packages == NO_PACKAGE, style.SETTING_COLOURS["other"], "."))
    for label, members, colour, marker in (group for group in groups if group[1].any()):
        label = f"{style.fit_label(label, 52)} ({members.sum():,})"
        axes.scatter(
            x[members],
            clinics["latitude"][members],
            _dot_area(clinics),
            colour,
            marker=marker,
            label=label,
            linewidths=0,
        )
    legend = figure.legend(loc="outside lower left", fontsize=8, markerscale=(45 / _dot_area(clinics)) ** 0.5)
    figure.set_figheight(3.6 + 0.16 * sum(text.get_text().count("\n") + 1 for text in legend.texts))
    return figure


def _frame(clinics: pd.DataFrame) -> tuple[Figure, Axes, pd.Series]:
    """A square with north up and a scale. It returns each clinic's way east, in degrees of latitude."""
    figure = style.new_figure(4.2)
    axes, y = figure.subplots(), clinics["latitude"]
    east = (clinics["longitude"] - clinics["longitude"].iloc[0] + 180) % 360  # across the date line too
    x = east * np.cos(np.radians(y.median()))
    half = 0.6 * max(np.ptp(x), np.ptp(y), 0.01)
    left, bottom = ((values.min() + values.max()) / 2 - half for values in (x, y))
    axes.set(xlim=(left, left + 2 * half), ylim=(bottom, bottom + 2 * half), aspect=1, xticks=[], yticks=[])
    axes.spines[:].set(visible=True, color=style.PALE)
    km = MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(0, half * _KM_A_DEGREE * 1.2)[1]
    start, height = left + 0.05 * half, bottom + 0.05 * half
    axes.plot([start, start + km / _KM_A_DEGREE], [height] * 2, color=style.INK, solid_capstyle="butt")
    axes.text(start + km / _KM_A_DEGREE, height, f"  {km:,g} km", va="center", fontsize=8)
    return figure, axes, x


def _dot_area(clinics: pd.DataFrame) -> float:
    return float(np.clip(4000 / len(clinics), 5, 70))
