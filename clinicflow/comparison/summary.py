"""Expected effects, medians and quartiles of paired runs, by clinic, by province and pooled."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd

from clinicflow.clinic import POOLED
from clinicflow.comparison.paired import Comparison, PairedRuns
from clinicflow.comparison.quartiles import FIGURES, figures_of, sample_of
from clinicflow.day import Floats, Integers


def summarise(comparison: Comparison, days_open: Sequence[int] | None = None) -> pd.DataFrame:
    """Pooled rows come first. `days_open` weights each clinic's risk.

    Medians weight every run equally, in the clinics that can adopt the whole package, as the paper does.
    The expected reduction is that in total risk, with each clinic adopting the part that it can.
    """
    clinics, provinces = comparison.clinics, defaultdict(list)
    for number, clinic in enumerate(clinics):
        provinces[clinic.province].append(number)
    scopes = [
        (POOLED, POOLED, "all"),
        *((f"{name} ({POOLED})", name, "province") for name in provinces),
        *((clinic.name, clinic.province, "clinic") for clinic in clinics),
    ]
    groups, packages = [np.arange(len(clinics)), *map(np.array, provinces.values())], list(comparison.arms)
    days = np.array(days_open or 1)
    by_package = [
        _of_package(runs, groups, days, comparison.figures.get(runs.package)) for runs in comparison
    ]
    found = np.stack(by_package, axis=1).reshape(len(scopes) * len(packages), -1)
    table = pd.DataFrame(scopes, columns=["clinic", "province", "scope"])
    table = table.loc[table.index.repeat(len(packages))].reset_index(drop=True)
    adopting = found[:, 0].astype(int)
    return table.assign(
        intervention=packages * len(scopes),
        applicable=adopting > 0,
        clinics=adopting,
        runs=adopting * comparison.runs,
        **dict(zip((*FIGURES, "reduction_expected"), found[:, 1:].T, strict=True)),
    )


def _of_package(runs: PairedRuns, groups: Sequence[Integers], days: Floats, known: Floats | None) -> Floats:
    """By scope: the clinics that adopt it, `FIGURES`, and the expected reduction."""
    values = runs.baseline.risk, runs.whole.risk, runs.baseline.wait_minutes, runs.whole.wait_minutes
    own, applies = figures_of(*values) if known is None else known, runs.applies

    def pooled(members: Integers) -> Floats:
        if len(members) < 2:
            return own[members] if len(members) else own[:1]
        return figures_of(*(sample_of(one[members])[None] for one in values))

    of_all = pooled(np.flatnonzero(applies))
    figures = np.vstack(
        [*(of_all if len(some) == len(own) else pooled(some[applies[some]]) for some in groups), own]
    )
    count, before, after = (
        np.r_[[by_clinic[members].sum() for members in groups], by_clinic]
        for by_clinic in (applies, *(days * risk.sum(axis=1, dtype=float) for risk in values[:2]))
    )
    expected = 1 - after / np.where(before > 0, before, np.nan)
    return np.column_stack(
        [count, np.where(count[:, None] > 0, np.column_stack([figures, expected]), np.nan)]
    )
