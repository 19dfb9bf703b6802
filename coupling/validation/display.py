"""The comparison as people read it: a table for each paper, with the reasons as notes."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from coupling.wording.formats import percent, plural, points, quantity

_BAND = ["explained_low", "explained_high"]


class Section(NamedTuple):
    title: str
    table: pd.DataFrame
    notes: list[str]


def sections(comparison: pd.DataFrame) -> Iterator[Section]:
    for (part, paper), rows in comparison.groupby(["part", "paper"], sort=False):
        # Results stored before there were bands have neither column, and an empty reason reads back as NaN.
        rows = rows.reindex(columns=rows.columns.union(_BAND)).fillna({"reason": ""})
        reasons = [reason for reason in rows.reason.unique() if reason]
        table = pd.DataFrame(
            [
                (
                    row.figure,
                    *_numbers(row.published, row.ours, row.ours_se, row.tolerance, row.unit),
                    _band(row.explained_low, row.explained_high, row.unit),
                    row.verdict + (f" [{reasons.index(row.reason) + 1}]" if row.reason else ""),
                )
                for row in rows.itertuples()
            ],
            columns=["Figure", "Paper", "Ours", "Error", "Tolerance", "Explained", "Verdict"],
        )
        notes = [f"[{number}] {reason}" for number, reason in enumerate(reasons, start=1)]
        if part == "coupling":
            sides = {"Paper": "Community model", "Ours": "Clinic model"}
            yield Section("The two models side by side", table.rename(columns=sides), notes)
        else:
            yield Section(f"{part.capitalize()} model ({paper})", table, notes)


def tally(comparison: pd.DataFrame) -> str:
    counts = comparison.verdict.value_counts()
    return (
        f"{plural(len(comparison), 'figure')}. "
        + ", ".join(f"{k}: {n}" for k, n in counts.items()).capitalize()
        + "."
    )


def as_markdown(comparison: pd.DataFrame) -> str:
    blocks = [tally(comparison)]
    for title, table, notes in sections(comparison):
        rows = [table.columns, ["---", "--:", "--:", "--:", "--:", "--:", "---"], *table.to_numpy()]
        blocks += [f"### {title}", "\n".join(f"| {' | '.join(row)} |" for row in rows), *notes]
    return "\n\n".join(blocks) + "\n"


def _band(low: float, high: float, unit: str) -> str:
    shown = percent if unit == "fraction" else quantity
    return "" if pd.isna(low) else f"{shown(low)} to {shown(high)}"


def _numbers(published: float, ours: float, error: float, tolerance: float, unit: str) -> tuple[str, ...]:
    if unit == "fraction":
        return percent(published), percent(ours), points(error, 2), points(tolerance)
    return quantity(published), quantity(ours), quantity(float(f"{error:.2g}")), quantity(tolerance)
