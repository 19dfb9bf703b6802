"""What to measure next: the unknown that could change the decision, which need not be the widest."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from clinicflow.day import Floats
from coupling.link.doubt import Findable, explained
from coupling.wording.formats import listing
from coupling.wording.labels import what_to_measure

# A measurement that gains fewer cases than this is taken to leave the choice as it is.
LEAST_GAIN_CASES = 0.05
_TERMS = 4  # a cubic, since a decision changes only in an unknown's tails
_DRAWS_FOR_A_TERM = 3
_ROUNDING = 1e-9


class Decision(NamedTuple):
    """One clinic's choice of package."""

    cases: Floats  # averted, by package and draw
    price: Floats  # by package: the cases that its money would avert elsewhere
    risk: Floats  # with no measure, by draw and in any unit


def measurements(
    findable: Findable, clinics: Sequence[str], doubt: pd.DataFrame, decisions: Iterable[Decision] | None
) -> pd.DataFrame:
    """The table measurements, most useful first. Without `decisions`, that is by variance alone."""
    table = findable.labels.assign(
        what_to_measure=list(map(what_to_measure, findable.labels["source"], findable.labels["room"])),
        expected_gain_cases=np.nan,
    )
    if decisions is not None:
        rows_of = table.groupby("clinic").indices
        gains = np.zeros(len(table))
        for clinic, decision in zip(clinics, decisions, strict=True):
            if clinic in rows_of:
                gains[rows_of[clinic]] = gains_from_knowing(decision, findable.values[rows_of[clinic]])
        table["expected_gain_cases"] = gains
    variance = table["infections_sd"] ** 2
    in_clinics = doubt.loc[doubt["clinic"].notna(), "share_of_variance"].astype(float).sum()
    table["share_of_variance"] = in_clinics * variance / (variance.sum() or 1)
    table["gain"] = table["expected_gain_cases"].where(table["expected_gain_cases"] >= LEAST_GAIN_CASES, 0)
    table = table.sort_values(["gain", "infections_sd"], ascending=False, ignore_index=True)
    columns = ["clinic", "room", "source", "what_to_measure", "expected_gain_cases", "share_of_variance"]
    return table[columns].assign(rank=table.index + 1)[["rank", *columns]]


def visit_order(measurements: pd.DataFrame) -> pd.DataFrame:
    """Each clinic where something is unknown. Where no visit could change the plan, the order is by doubt."""
    # Each unknown's share of the doubt is steadier than its share of the gain.
    by_clinic = measurements.sort_values("share_of_variance", ascending=False, kind="stable").groupby(
        "clinic", sort=False
    )
    table = pd.DataFrame(
        {
            "what_to_measure": by_clinic["what_to_measure"].agg(listing),
            "expected_gain_cases": by_clinic["expected_gain_cases"].sum(min_count=1),
            "share_of_variance": by_clinic["share_of_variance"].sum(),
        }
    )
    table = table.sort_values(["expected_gain_cases", "share_of_variance"], ascending=False).reset_index()
    gain = table["expected_gain_cases"]
    table["share_of_gain_so_far"] = gain.cumsum() / (gain.sum() or np.nan)
    return table.assign(rank=table.index + 1)[["rank", *table]]


def gains_from_knowing(decision: Decision, unknowns: Floats) -> Floats:
    """By unknown, for one clinic. They add up to its gain from a visit that settles them all.

    A visit doesn't reveal how well a measure will work or be kept up. So each package's cut is replaced by
    what the unknowns predict, and the gain is the mean of what the clinic would then regret.
    """
    cases, price, risk = decision
    cases, price, draws = cases[np.isfinite(price)], price[np.isfinite(price)], len(risk)
    if draws <= _TERMS:
        return np.zeros(len(unknowns))
    ranks = pd.DataFrame(unknowns.T).rank(pct=True).to_numpy().T - 0.5
    powers = [ranks**power for power in range(1, _TERMS)]
    design = np.vstack([np.ones(draws), *powers])[: max(draws // _DRAWS_FOR_A_TERM, 1)].T
    cuts = np.divide(cases, risk, out=np.zeros_like(cases), where=risk > 0)
    net = (design @ np.linalg.lstsq(design, cuts.T)[0]).T * risk - price[:, None]
    regret = net.max(axis=0) - net[net.mean(axis=1).argmax()]
    if regret.std() <= _ROUNDING * np.abs(net.max(axis=0)).mean():
        return np.zeros(len(unknowns))
    fit = np.array([explained(regret, rank, _TERMS) for rank in ranks]) / regret.var()
    beyond_chance = np.maximum(1 - (1 - fit) * (draws - 1) / (draws - _TERMS), 0)
    parts = beyond_chance if beyond_chance.any() else fit
    return regret.mean() * parts / (parts.sum() or 1)
