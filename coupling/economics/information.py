"""What to measure next: the unknown that could change the decision, which need not be the widest."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from clinicflow.day import Floats
from coupling.link.doubt import Findable, explained
from coupling.wording.labels import what_to_measure

# A measurement that gains fewer cases than this is taken to leave the choice as it is.
LEAST_GAIN_CASES = 0.05
_TERMS = 4  # a cubic, since a decision changes only in an unknown's tails
_ROUNDING = 1e-9


def measurements(
    findable: Findable, clinics: Sequence[str], doubt: pd.DataFrame, net_benefits: Floats | None
) -> pd.DataFrame:
    """The table measurements, most useful first. Without `net_benefits`, that is by variance alone."""
    table = findable.labels.assign(
        what_to_measure=list(map(what_to_measure, findable.labels["source"], findable.labels["room"])),
        expected_gain_cases=np.nan,
    )
    if net_benefits is not None:
        rows_of = table.groupby("clinic").indices
        gains = np.zeros(len(table))
        for clinic, by_package in zip(clinics, net_benefits, strict=True):
            if clinic in rows_of:
                gains[rows_of[clinic]] = gains_from_knowing(by_package, findable.values[rows_of[clinic]])
        table["expected_gain_cases"] = gains
    variance = table["infections_sd"] ** 2
    in_clinics = doubt.loc[doubt["clinic"].notna(), "share_of_variance"].astype(float).sum()
    table["share_of_variance"] = in_clinics * variance / (variance.sum() or 1)
    table["gain"] = table["expected_gain_cases"].where(table["expected_gain_cases"] >= LEAST_GAIN_CASES, 0)
    table = table.sort_values(["gain", "infections_sd"], ascending=False, ignore_index=True)
    columns = ["clinic", "room", "source", "what_to_measure", "expected_gain_cases", "share_of_variance"]
    return table[columns].assign(rank=table.index + 1)[["rank", *columns]]


def gains_from_knowing(net_benefits: Floats, unknowns: Floats) -> Floats:
    """By unknown, for one clinic. `net_benefits` are by package and draw.

    With everything known, the clinic would gain the mean of what it regrets. Each unknown gets the part of
    the regret's variance that it explains, beyond what chance would.
    """
    regret = net_benefits.max(axis=0) - net_benefits[net_benefits.mean(axis=1).argmax()]
    draws = len(regret)
    if draws <= _TERMS or regret.std() <= _ROUNDING * np.abs(net_benefits.max(axis=0)).mean():
        return np.zeros(len(unknowns))
    ranks = pd.DataFrame(unknowns.T).rank(pct=True).to_numpy().T
    fit = np.array([explained(regret, rank, _TERMS) for rank in ranks]) / regret.var()
    parts = np.maximum(1 - (1 - fit) * (draws - 1) / (draws - _TERMS), 0)
    return regret.mean() * parts / max(parts.sum(), 1)
