"""The `expected` method's int_RR values: ratios of total risk, since cases follow total risk.

They use adults' dose, which the community model's risk is proportional to.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from clinicflow.comparison.paired import PairedRuns
from clinicflow.comparison.quartiles import sample_of
from clinicflow.day import Flags, Floats
from clinicflow.measures import Ccmdd
from community.parameters import ClinicEffect
from coupling.link.catchments import pooled
from coupling.link.int_rr import (
    LARGEST_RELATIVE_RISK,
    QUANTILES,
    IntRR,
    IntRRTable,
    art_visits_kept,
    as_effect,
    not_applicable,
    relative_risks,
    row_of,
)
from coupling.link.schedule import Schedule, mixed


@dataclass(frozen=True, eq=False)
class Exposures:
    """Adults' yearly dose, as a share of that in all the clinics with no measure.

    The first package is to do nothing. Each pair is for people not on ART, then for those on it.
    """

    packages: tuple[str, ...]
    left: Floats  # by package, pair and clinic
    left_by_flow: Floats  # the same, with only the measures that change flow
    left_by_draw: Floats  # by package, pair, clinic and draw of what is unknown, on a mean day
    visits_kept: Floats  # by package and clinic. The doses above are as if adults came as often as before

    @classmethod
    def of(cls, compared: Iterable[PairedRuns], days_open: Sequence[int]) -> Self:
        rows: dict[str, tuple[Floats, ...]] = {}
        for runs in compared:
            if not rows:
                rows[""] = _left_by(
                    replace(runs, package="", flow=runs.baseline, whole=runs.baseline), days_open
                )
            rows[runs.package] = _left_by(runs, days_open)
        packages, (left, left_by_flow, first, visits_kept) = tuple(rows), rows[""]
        total = left[0].sum() or 1
        left, left_by_flow, visits_kept = (np.array([row[at] for row in rows.values()]) for at in (0, 1, 3))
        by_draw = np.empty((len(rows), *first.shape), first.dtype)
        for at, name in enumerate(packages):  # each is let go, so that nothing is held twice
            by_draw[at] = rows.pop(name)[2] / total
        return cls(packages, left / total, left_by_flow / total, by_draw, visits_kept)

    @property
    def before(self) -> Floats:
        """By clinic and draw."""
        return self.left_by_draw[0, 0]

    def without_lasting_harm(self, multipliers: Collection[str], together: Flags) -> Self:
        """A few of the study's rooms measured worse with the windows open, as the wind varied.

        Over years that averages out, so no draw has open windows do lasting harm, unless they do so on
        average. The clinics that are `together` are judged as one.
        The draws are changed in place, since they are large.
        """
        bounded, number = self.left_by_draw, {name: at for at, name in enumerate(self.packages)}
        for name, at in number.items():
            rest = "+".join(measure for measure in name.split("+") if measure not in multipliers)
            if rest != name and rest in number:
                opened, shut = (pooled(self.left_by_draw[one], together) for one in (at, number[rest]))
                helps = opened.mean(axis=(0, 2), keepdims=True) <= shut.mean(axis=(0, 2), keepdims=True)
                bounded[at] *= np.where(helps, np.minimum(share_of(shut, opened), 1), 1)
        return self

    @property
    def doses(self) -> Floats:
        """All that int_RR values are made from: by package and clinic, the flow's pair and the whole's."""
        return np.concatenate([self.left_by_flow, self.left], axis=1).swapaxes(1, 2)


def effect_of(doses: Floats, choice: np.ndarray, clinics: Flags) -> ClinicEffect:
    """The int_RR values of these clinics together, each with its choice of package. `doses` are by year."""
    return as_effect(
        _from_doses(doses[:, choice[clinics], clinics].sum(axis=1), doses[0, 0, clinics, 0].sum())
    )


def delivered_int_rr(designed: IntRRTable, exposures: Exposures, schedule: Schedule) -> IntRRTable:
    """The best level mixes each clinic's own doses. The others mix the pooled values, at the mean share."""
    packages, weights = exposures.packages, exposures.left[0, 0]
    best = _from_doses(schedule.in_each_year(exposures.doses, packages).sum(axis=2), weights.sum())
    in_force = {
        name: share_of((schedule.course(name) * schedule.mean_shares(name)) @ weights, weights.sum())
        for name in schedule.kept_up
        if name in packages
    }
    by_level, effects = {"best": best}, designed.arms()
    for level, beyond_best in (("minimum", np.maximum), ("maximum", np.minimum)):
        values = np.array(
            [effects.get((name, level), ClinicEffect()).by_year(schedule.years) for name in packages]
        )
        transmission, contact, on_art = values.swapaxes(0, 1)
        doses = mixed(np.stack([contact, on_art, transmission * contact], axis=2), packages, in_force)
        by_level[level] = beyond_best(_from_doses(doses.swapaxes(0, 1), 1.0), best)
    number = {name: at for at, name in enumerate(packages)}
    rows = tuple(
        row_of(row.intervention, row.level, by_level[row.level][..., number[row.intervention]])
        if row.effect
        else row
        for row in designed.rows
    )
    return designed.model_copy(update={"rows": rows})


def _from_doses(doses: Floats, before: float) -> Floats:
    """The three values on a new first axis, from `doses` on the last."""
    flow, flow_on_art, after = np.moveaxis(doses, -1, 0)[:3]
    values = [share_of(after, flow), share_of(flow, before), share_of(flow_on_art, before)]
    return np.minimum(values, LARGEST_RELATIVE_RISK)


def _left_by(runs: PairedRuns, days_open: Sequence[int]) -> tuple[Floats, ...]:
    _, flow, after = _yearly_doses(runs, days_open)
    on_art = art_visits_kept(_art_visits_dropped(runs))
    kept = np.array([np.ones_like(on_art), on_art])
    # One scale serves all arms, so that a measure which does nothing in a draw leaves exactly what was there.
    scale = share_of(runs.baseline.adult_dose.mean(axis=1), runs.baseline.steady_dose.mean(axis=1))
    steady = runs.whole.steady_dose * (scale * _days_as_before(runs, days_open))[:, None]
    visits = share_of(runs.flow.adult_visits.mean(axis=1), runs.baseline.adult_visits.mean(axis=1))
    return (
        after * kept.mean(axis=2),
        flow * kept.mean(axis=2),
        (steady * kept).astype(runs.whole.steady_dose.dtype),
        visits,
    )


def expected_int_rr(runs: PairedRuns, days_open: Sequence[int]) -> list[IntRR]:
    """The other levels are quartiles over runs, weighted by risk, and kept on either side of the best."""
    if not runs.applies.any():
        return not_applicable(runs.package)
    runs = replace(runs, whole=runs.whole._replace(art_visits_dropped=_art_visits_dropped(runs)))
    before, flow, after = _yearly_doses(runs, days_open)
    on_art = flow @ art_visits_kept(runs.whole.art_visits_dropped).mean(axis=1)
    best = share_of(np.array([after.sum(), flow.sum(), on_art]), np.array([flow.sum(), *[before.sum()] * 2]))
    best = weak = strong = np.minimum(best, LARGEST_RELATIVE_RISK)
    weights = sample_of(runs.baseline.adult_risk * np.array(days_open)[:, None])
    if (at_risk := weights > 0).any():
        ends = [QUANTILES["minimum"], QUANTILES["maximum"]]
        weak, strong = np.quantile(
            sample_of(relative_risks(runs))[:, at_risk],
            ends,
            axis=1,
            weights=weights[at_risk],
            method="inverted_cdf",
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
    days, as_before = np.array(days_open), _days_as_before(runs, days_open)
    arms = (days, runs.baseline), (as_before, runs.flow), (as_before, runs.whole)
    return [weight * arm.adult_dose.mean(axis=1) for weight, arm in arms]


def _days_as_before(runs: PairedRuns, days_open: Sequence[int]) -> Floats:
    return np.array(days_open) * share_of(
        runs.baseline.adult_visits.mean(axis=1), runs.flow.adult_visits.mean(axis=1)
    )


def _art_visits_dropped(runs: PairedRuns) -> Floats:
    """Medicine pick-up drops none in a clinic that has none."""
    same_visits = runs.flow.adult_visits.mean(axis=1) == runs.baseline.adult_visits.mean(axis=1)
    has_none = same_visits & (Ccmdd.name in runs.package.split("+"))
    return np.where(has_none[:, None], 0, runs.whole.art_visits_dropped)


def share_of(after: Floats, before: Floats | float) -> Floats:
    """Where there was nothing, nothing changes."""
    return np.divide(
        after, before, out=np.ones(np.broadcast(after, before).shape), where=np.greater(before, 0)
    )
