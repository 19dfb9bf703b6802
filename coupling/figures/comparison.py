"""Each scenario's change from the first, with its interval: a panel for each outcome."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from coupling.figures import style
from coupling.wording.comparison import BASIS_LABELS, OUTCOMES, title_of


@style.styled
def draw_comparison(comparison: pd.DataFrame, scenarios: pd.DataFrame) -> Figure:
    first, *others = scenarios.to_dict("records")
    bases = list(BASIS_LABELS)[: 2 if scenarios["measures"].notna().any() else 1]
    outcomes = [name for name in comparison["outcome"].unique() if name != "cost"]
    figure = style.new_figure(1.15 + len(others) * (0.2 + 0.15 * len(bases)), style.PAGE_INCHES)
    panels = figure.subplots(1, len(outcomes), sharey=True)
    for axes, name in zip(panels, outcomes, strict=True):
        outcome, reach = OUTCOMES[name], 0.0
        for number, (basis, colour, marker) in enumerate(
            zip(bases, (style.BLUE, style.ORANGE), "os", strict=False)
        ):
            rows = comparison[(comparison["outcome"] == name) & (comparison["basis"] == basis)].iloc[1:]
            middle, low, high = (rows[outcome.column + end].to_numpy() for end in ("", "_low", "_high"))
            heights = [row + 0.34 * (number - (len(bases) - 1) / 2) for row in range(len(rows))]
            axes.hlines(heights, low, high, color=colour)
            axes.plot(
                middle,
                heights,
                marker,
                color=colour,
                label=BASIS_LABELS[basis] if axes is panels[0] else None,
            )
            reach = max(reach, pd.Series([*middle, *low, *high]).abs().max())
        axes.axvline(0, color=style.GREY, linewidth=0.8, zorder=1)
        least = 0.01 if outcome.column == "change" else 1.0  # so that no change looks like none
        if reach < least:
            axes.set_xlim(-least, least)
        axes.margins(x=0.1)
        axes.xaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 5, 10]))
        (style.percent_ticks if outcome.column == "change" else style.plain_ticks)(axes.xaxis)
        style.label_rows(axes, [style.fit_label(title_of(one), 18) for one in others])
        axes.set_title(outcome.change_label)
        axes.grid(axis="x")
    figure.get_layout_engine().set(wspace=0.12)  # type: ignore[union-attr, call-arg]
    figure.suptitle(
        f"Change from {style.fit_label(title_of(first), 50, 1)}, with 95% intervals. Left is better",
        x=0.005,
        ha="left",
        size=9.5,
        weight="normal",
    )
    return style.with_legend(figure)
