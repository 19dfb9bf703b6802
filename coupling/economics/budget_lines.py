"""The plan as a bill of quantities: what is paid for, where and when, in cash."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from clinicflow.clinic import POOLED
from clinicflow.day import Flags
from coupling.economics.prices import SHARED, Prices

SET_UP, REPLACEMENT, RUNNING = "set-up", "replacement", "running"
COLUMNS = ["year", "clinic", "measure", "item", "quantity", "unit", "unit_cost", "cost"]


def budget_lines(
    prices: Prices, users: Flags, clinics: Sequence[str], inflation: float, first_year: int
) -> pd.DataFrame:
    """`users` are by clinic and measure. What all the clinics share is under the clinic `all`."""
    parts = []
    for item in prices.items:
        line, adopts, names = (
            item.line,
            users[:, prices.measures.index(item.measure)],
            np.array(clinics, dtype=object),
        )
        if line.per == SHARED:
            adopts, names = np.array([adopts.any()]), np.array([POOLED], dtype=object)
        first = (np.arange(len(item.bought)) == 0)[:, None]
        kinds = {SET_UP: (line.capital, first), REPLACEMENT: (line.capital, item.bought - first)}
        for kind, (price, times) in (kinds | {RUNNING: (line.yearly, item.running)}).items():
            quantity = times * item.quantity * adopts
            year, clinic = np.nonzero(quantity * price)
            quantity, unit_cost = quantity[year, clinic], price * (1 + inflation) ** year
            values = (
                first_year + year,
                names[clinic],
                item.measure,
                kind,
                quantity,
                line.per,
                unit_cost,
                quantity * unit_cost,
            )
            parts.append(
                pd.DataFrame(dict(zip(COLUMNS, values, strict=True))).assign(
                    order=clinic + len(clinics) * (line.per == SHARED)
                )
            )
    return pd.concat(parts).sort_values(["year", "order"], kind="stable", ignore_index=True)[COLUMNS]


def cash_by_year(lines: pd.DataFrame) -> pd.DataFrame:
    """A row for each year from the first payment to the last, with a column for each item and the total."""
    table = lines.pivot_table("cost", "year", "item", aggfunc="sum") if len(lines) else pd.DataFrame()
    years = range(lines["year"].min(), lines["year"].max() + 1) if len(lines) else []
    table = table.reindex(index=years, columns=[SET_UP, REPLACEMENT, RUNNING]).fillna(0.0)
    return table.assign(total=table.sum(axis=1)).rename_axis(index="year", columns=None).reset_index()
