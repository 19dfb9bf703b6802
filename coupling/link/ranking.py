"""Every package, best first."""

from collections import Counter

import numpy as np
import pandas as pd

from coupling.link.int_rr import LEVELS
from coupling.link.interpolation import RANKED_OUTCOMES

_DECIMALS_OF_A_GAIN = 12  # any less is rounding error


def by_package(outcomes: pd.DataFrame, clinic_effects: pd.DataFrame, reduction_column: str) -> pd.DataFrame:
    """A row for each package that applies, with its three levels side by side."""
    known = outcomes.dropna(subset="exposure")[[*RANKED_OUTCOMES, "cases_reduction_se", "exposure"]]
    at = {level: known[known.index.isin([level], "level")].droplevel("level") for level in LEVELS}
    spread = (at[level][RANKED_OUTCOMES].add_suffix(f"_{level}") for level in ("minimum", "maximum"))
    table = pd.concat([at["best"], *spread], axis=1)
    return table.assign(clinic_reduction=_pooled(clinic_effects)[reduction_column].reindex(table.index))


def ranked(table: pd.DataFrame, clinic_effects: pd.DataFrame) -> pd.DataFrame:
    table = table.assign(
        size=[name.count("+") + 1 for name in table.index],
        clinics=_pooled(clinic_effects)["clinics"].reindex(table.index),
    )
    table = table.rename_axis("package").reset_index()
    table = table.sort_values(
        ["cases_averted_per_100k", "exposure", "size"], ascending=[False, True, True], ignore_index=True
    )
    table["rank"] = table.index + 1
    first = ["rank", "package", "size", "clinics", "clinic_reduction"]
    return table[[*first, *table.columns.drop([*first, "exposure"])]]


def best_of_each_size(packages: pd.DataFrame) -> pd.DataFrame:
    """The top package of one measure, of two, and so on, with its gain over the one before.

    A best package needn't contain the best smaller one.
    """
    best = packages.sort_values("rank").drop_duplicates("size").sort_values("size", ignore_index=True)
    for outcome in ("cases_reduction", "cases_averted_per_100k"):
        best[f"extra_{outcome}"] = best[outcome] - best[outcome].shift(fill_value=0.0)
    return best


def while_gaining(best_by_size: pd.DataFrame) -> pd.DataFrame:
    """Without the last sizes, where another measure averts nothing more, so that none is advised in vain."""
    cut = best_by_size["cases_reduction"].round(_DECIMALS_OF_A_GAIN).fillna(0).to_numpy()
    return best_by_size.head(int(np.argmax([0, *cut])))


def where_applicable(everywhere: pd.DataFrame, clinic_effects: pd.DataFrame) -> pd.DataFrame:
    """Average over the clinics the outcome of the part of each package that the clinic can adopt."""
    by_clinic = clinic_effects[clinic_effects["scope"] == "clinic"]
    singles = by_clinic[~by_clinic["intervention"].str.contains("+", regex=False)]
    kinds = Counter(
        frozenset(rows.loc[~rows["applicable"], "intervention"]) for _, rows in singles.groupby("clinic")
    )
    with_nothing = everywhere.reindex([*everywhere.index, ""])
    with_nothing.loc[""] = (everywhere.columns == "exposure").astype(float)
    mean = 0 * everywhere
    for excluded, clinics in kinds.items():
        parts = ["+".join(m for m in name.split("+") if m not in excluded) for name in everywhere.index]
        mean += with_nothing.loc[parts].to_numpy() * (clinics / kinds.total())
    return mean


def _pooled(clinic_effects: pd.DataFrame) -> pd.DataFrame:
    return clinic_effects[clinic_effects["scope"] == "all"].set_index("intervention")
