"""Expected effects, medians and quartiles of paired runs, by clinic, by province and pooled."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import chain

import numpy as np
import pandas as pd

from clinicflow.clinic import POOLED
from clinicflow.comparison.paired import Comparison
from clinicflow.day import Floats
from clinicflow.fields import NORMAL_97_5

_LABELS = ("clinic", "province", "scope", "intervention", "applicable", "clinics", "runs")
_FIGURES = (
    "reduction_median",
    "reduction_q25",
    "reduction_q75",
    "reduction_median_se",
    "baseline_wait_minutes",
    "wait_minutes",
    "wait_change_minutes_median",
    "wait_change_minutes_q25",
    "wait_change_minutes_q75",
)
_MEDIAN_AND_QUARTILES = (0.5, 0.25, 0.75)


def summarise(comparison: Comparison, days_open: Sequence[int] | None = None) -> pd.DataFrame:
    """Pooled rows come first. `days_open` weights each clinic's risk.

    Medians weight every run equally, in the clinics that can adopt the whole package, as the paper does.
    The expected reduction is that in total risk, with each clinic adopting the part that it can.
    """
    clinics, provinces = comparison.clinics, defaultdict(list)
    for number, clinic in enumerate(clinics):
        provinces[clinic.province].append(number)
    scopes = {
        (POOLED, POOLED, "all"): tuple(range(len(clinics))),
        **{(f"{name} ({POOLED})", name, "province"): tuple(members) for name, members in provinces.items()},
        **{(clinic.name, clinic.province, "clinic"): (number,) for number, clinic in enumerate(clinics)},
    }
    rows: dict[tuple, list[tuple]] = {scope: [] for scope in scopes}
    for runs in comparison:
        values = np.array([runs.reduction, runs.baseline.wait_minutes, runs.whole.wait_minutes])
        before, after = (
            np.array(days_open or 1) * arm.risk.sum(axis=1) for arm in (runs.baseline, runs.whole)
        )
        applies, figures = runs.applies, {}
        for members in set(scopes.values()):  # a province or all clinics may be just one clinic
            adopting = [member for member in members if applies[member]]
            chosen, at_risk = values[:, adopting].reshape(len(values), -1), before[[*members]].sum()
            expected = 1 - after[[*members]].sum() / at_risk if adopting and at_risk else np.nan
            figures[members] = (bool(adopting), len(adopting), chosen.shape[1], *_figures(*chosen), expected)
        for scope, members in scopes.items():
            rows[scope].append((*scope, runs.package, *figures[members]))
    return pd.DataFrame(chain(*rows.values()), columns=[*_LABELS, *_FIGURES, "reduction_expected"])


def _figures(reduction: Floats, baseline_wait: Floats, wait: Floats) -> list[float]:
    reduction = reduction[~np.isnan(reduction)]
    if not len(reduction):
        return [np.nan] * len(_FIGURES)
    # The ranks that bound a median's 95% interval give its standard error (McKean and Schrader 1984).
    reach = min(NORMAL_97_5 / (2 * len(reduction) ** 0.5), 0.5)
    *quartiles, low, high = np.quantile(reduction, [*_MEDIAN_AND_QUARTILES, 0.5 - reach, 0.5 + reach])
    standard_error = (high - low) / (2 * NORMAL_97_5) if reach < 0.5 else np.nan
    # Replaying a day under another scheduling moves times by rounding error, which is no change.
    change = np.quantile(wait - baseline_wait, _MEDIAN_AND_QUARTILES).round(6) + 0.0
    return [*quartiles, standard_error, np.median(baseline_wait), np.median(wait), *change]
