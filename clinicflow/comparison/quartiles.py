"""The median and quartiles of a package's paired runs, for many packages or clinics at once."""

import numpy as np

from clinicflow.day import Floats
from clinicflow.fields import NORMAL_97_5

FIGURES = (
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
_MEDIAN_AND_QUARTILES = np.array([0.5, 0.25, 0.75])
_MOST_RUNS_POOLED = 16_384


def figures_of(risk_before: Floats, risk: Floats, wait_before: Floats, wait: Floats) -> Floats:
    """`FIGURES` by row, from values by row and run. A run with no risk has no reduction."""
    reduction = 1 - risk / np.where(risk_before > 0, risk_before, np.nan)
    count = np.count_nonzero(~np.isnan(reduction), axis=1, keepdims=True)
    # The ranks that bound a median's 95% interval give its standard error (McKean and Schrader 1984).
    reach = np.minimum(NORMAL_97_5 / (2 * np.maximum(count, 1) ** 0.5), 0.5)
    levels = np.hstack([np.tile(_MEDIAN_AND_QUARTILES, (len(count), 1)), 0.5 - reach, 0.5 + reach])
    *quartiles, low, high = _quantiles(reduction, levels * np.maximum(count - 1, 0))
    standard_error = np.where(reach[:, 0] < 0.5, (high - low) / (2 * NORMAL_97_5), np.nan)
    places = _MEDIAN_AND_QUARTILES[None] * (wait.shape[1] - 1)
    # Replaying a day under another scheduling moves times by rounding error, which is no change.
    change = _quantiles(wait - wait_before, places).round(6) + 0.0
    medians = (_quantiles(values, places[:, :1])[0] for values in (wait_before, wait))
    figures = np.column_stack(np.broadcast_arrays(*quartiles, standard_error, *medians, *change))
    return np.where(count > 0, figures, np.nan)


def sample_of(by_clinic: Floats) -> Floats:
    """The runs of all clinics on one last axis. Of very many clinics, an even sample serves as well."""
    pooled = by_clinic.reshape(*by_clinic.shape[:-2], -1)
    return pooled[..., :: min(pooled.shape[-1] // _MOST_RUNS_POOLED, by_clinic.shape[-2] // 100) | 1]


def _quantiles(values: Floats, places: Floats) -> Floats:
    """By level and row, at these places among each row's values in order."""
    ordered, below = np.sort(values, axis=1), places.astype(int)
    low, high = (np.take_along_axis(ordered, at, axis=1) for at in (below, np.ceil(places).astype(int)))
    return (low + (high - low) * (places - below)).T
