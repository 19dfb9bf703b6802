"""A comparison in words, for the terminal, the page and the figure alike. Each takes a row of its tables."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import pandas as pd

from coupling.wording.formats import count, percent, plural, quantity, whole
from coupling.wording.labels import measure_label

Row = Mapping[Any, Any]
BASIS_LABELS = {"as_it_stands": "As they stand", "with_measures": "With their measures"}
_CHOSEN_BY = {"plan": "its plan", "package": "its first package", "required": "required"}


class Outcome(NamedTuple):
    label: str
    shown: Callable[[float], str]
    column: str  # of the change that says most
    change_shown: Callable[[float], str]
    change_label: str


def _share(fraction: float) -> str:
    return percent(fraction, 0 if abs(fraction) >= 0.095 else 1)


def _small(value: float) -> str:
    return quantity(float(f"{value:.2g}")) if abs(value) < 1 else count(value)


OUTCOMES = {
    "infections": Outcome("Infections a year", _small, "change", _share, "Infections"),
    "wait": Outcome("Median wait, minutes", whole, "difference", whole, "Wait, minutes"),
    "staff_risk": Outcome("Staff's yearly risk", percent, "change", _share, "Staff's risk"),
    "cases": Outcome("TB cases", whole, "difference", count, "TB cases"),
    "cost": Outcome("Cost a year", whole, "difference", whole, "Cost a year"),
}


def label_of(outcome: str, inputs: Row, scenarios: Iterable[Row]) -> str:
    label = OUTCOMES[outcome].label
    if outcome == "cases":
        return f"{label} in {plural(inputs['last_year'] - inputs['first_year'] + 1, 'year')}"
    return label + " (illustrative)" * (outcome == "cost" and any(one["illustrative"] for one in scenarios))


def value_in_words(row: Row, currency: Any = None) -> str:
    if pd.isna(row["value"]):
        return "not priced"
    unit = f"{currency} " if row["outcome"] == "cost" and row["value"] else ""
    return unit + OUTCOMES[row["outcome"]].shown(row["value"])


def change_in_words(row: Row) -> tuple[str, str]:
    """The change from the first scenario, and its interval if it has one."""
    outcome = OUTCOMES[row["outcome"]]
    ends = [row[outcome.column + end] for end in ("", "_low", "_high")]
    if pd.isna(ends[0]):
        return "not compared", ""
    if not any(ends):
        return "no change", ""
    shown = list(map(outcome.change_shown, ends))
    middle, low, high = (
        "+" * (end > 0 and bool(text.strip("0.%"))) + text for end, text in zip(ends, shown, strict=True)
    )
    return middle, "" if ends[1] == ends[2] or pd.isna(ends[1]) else f"{low} to {high}"


def title_of(row: Row) -> str:
    """Of the table scenarios. Copies of one scenario often keep its name, so the file's comes first."""
    return f"{row['scenario']}: {row['name'] if pd.isna(row['source']) else row['source']}"


def measures_in_words(row: Row) -> str:
    if pd.isna(row["measures"]):
        return "No measures"
    return f"{measure_label(row['measures'])} ({_CHOSEN_BY[row['chosen_by']]})"


def verdict(row: Row) -> str:
    """Of a row of infections: what follows the scenario's name."""
    if not row["change"] or pd.isna(row["change"]):
        return "has the same infections as" if row["difference"] == 0 else "has more infections than"
    return f"has {_share(abs(row['change']))} {'fewer' if row['change'] < 0 else 'more'} infections than"
