"""The `expected` method's int_RR values: ratios of total risk, since cases follow total risk.

They use adults' dose, which the community model's risk is proportional to.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from clinicflow.comparison.paired import PairedRuns
from clinicflow.day import Floats
from clinicflow.measures import Ccmdd
from coupling.link.int_rr import (
    LARGEST_RELATIVE_RISK,
    QUANTILES,
    IntRR,
    art_visits_kept,
    not_applicable,
    relative_risks,
    row_of,
)


@dataclass(frozen=True, eq=False)
class Exposures:
    """What one package leaves. Each pair is for people not on ART, then for those on it."""

    removed_by_clinic: Floats  # by pair and clinic, as a share of all clinics' exposure
    left_by_draw: Floats  # by pair and draw of what is unknown, on a mean day
    baseline_by_draw: Floats  # relative to its mean

    @classmethod
    def of(cls, runs: PairedRuns, days_open: Sequence[int]) -> Self:
        before, _, after = _yearly_doses(runs, days_open)
        art_kept = art_visits_kept(_art_visits_dropped(runs))
        steady_before, steady = (
            arm.steady_dose * _ratio(total, arm.steady_dose.mean(axis=1))[:, None]
            for arm, total in ((runs.baseline, before), (runs.whole, after))
        )
        baseline, left = steady_before.sum(axis=0), np.array([after, after * art_kept.mean(axis=1)])
        return cls(
            removed_by_clinic=(before - left) / (before.sum() or 1),
            left_by_draw=_ratio(np.array([steady.sum(axis=0), (steady * art_kept).sum(axis=0)]), baseline),
            baseline_by_draw=_ratio(baseline, baseline.mean()),
        )


def expected_int_rr(runs: PairedRuns, days_open: Sequence[int]) -> list[IntRR]:
    """The other levels are quartiles over runs, weighted by risk, and kept on either side of the best."""
    if not runs.applies.any():
        return not_applicable(runs.package)
    runs = replace(runs, whole=runs.whole._replace(art_visits_dropped=_art_visits_dropped(runs)))
    before, flow, after = _yearly_doses(runs, days_open)
    on_art = flow @ art_visits_kept(runs.whole.art_visits_dropped).mean(axis=1)
    best = _ratio(np.array([after.sum(), flow.sum(), on_art]), np.array([flow.sum(), *[before.sum()] * 2]))
    best = weak = strong = np.minimum(best, LARGEST_RELATIVE_RISK)
    weights = runs.baseline.adult_risk * np.array(days_open)[:, None]
    if (at_risk := weights > 0).any():
        ends = [QUANTILES["minimum"], QUANTILES["maximum"]]
        weak, strong = np.quantile(
            relative_risks(runs)[:, at_risk], ends, axis=1, weights=weights[at_risk], method="inverted_cdf"
        )
    return [
        row_of(runs.package, "minimum", np.maximum(weak, best)),
        row_of(runs.package, "best", best),
        row_of(runs.package, "maximum", np.minimum(strong, best)),
    ]


def _yearly_doses(runs: PairedRuns, days_open: Sequence[int]) -> list[Floats]:
    """Each arm's by clinic, as if adults made as many visits as before.

    Risk for each visit is taken within a clinic. Otherwise visits dropped at a safe clinic would make the
    average visit riskier, and the measure would seem to do harm.
    """
    days = np.array(days_open)
    as_before = days * _ratio(runs.baseline.adult_visits.mean(axis=1), runs.flow.adult_visits.mean(axis=1))
    arms = (days, runs.baseline), (as_before, runs.flow), (as_before, runs.whole)
    return [weight * arm.adult_dose.mean(axis=1) for weight, arm in arms]


def _art_visits_dropped(runs: PairedRuns) -> Floats:
    """Medicine pick-up drops none in a clinic that has none."""
    same_visits = runs.flow.adult_visits.mean(axis=1) == runs.baseline.adult_visits.mean(axis=1)
    has_none = same_visits & (Ccmdd.name in runs.package.split("+"))
    return np.where(has_none[:, None], 0, runs.whole.art_visits_dropped)


def _ratio(after: Floats, before: Floats | float) -> Floats:
    """Where there was nothing, nothing changes."""
    return np.divide(
        after, before, out=np.ones(np.broadcast(after, before).shape), where=np.greater(before, 0)
    )
