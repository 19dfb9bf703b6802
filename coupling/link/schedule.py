"""The share of days on which each measure is in force, in each clinic, year and draw.

Days are independent and their risks add. So a package leaves the mean of what its sub-packages leave, each
weighted by the chance that just those measures are in force.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Protocol, Self

import numpy as np
from scipy.special import betaincinv, ndtr

from clinicflow.comparison.strata import StratifiedDraws
from clinicflow.day import Flags, Floats
from clinicflow.fields import within
from coupling.inputs.delivery import Delivery, KeptUp, TypicalShare

_QUANTILES = np.linspace(0, 1, 501)
_CONCENTRATIONS = np.geomspace(1, 200, 400)


class Delivering(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def delivery(self) -> Delivery | None: ...
    @property
    def excluded(self) -> tuple[str, ...]: ...


@dataclass(frozen=True, eq=False)
class Schedule:
    kept_up: dict[str, list[KeptUp]]  # by measure and clinic
    clinics: Sequence[str]
    years: int
    seed: int
    is_certain: bool = False  # every draw has the mean share

    @classmethod
    def of(
        cls, delivery: Delivery, clinics: Sequence[Delivering], measures: Sequence[str], years: int, seed: int
    ) -> Self:
        kept_up = {}
        for measure in measures:
            usual = delivery.of(measure)
            kept_up[measure] = [
                KeptUp(0.0)
                if measure in one.excluded
                else delivery.of(measure, one.delivery)
                if one.delivery
                else usual
                for one in clinics
            ]
        return cls(kept_up, [clinic.name for clinic in clinics], years, seed)

    @property
    def is_as_designed(self) -> bool:
        distinct = {one for by_clinic in self.kept_up.values() for one in by_clinic}
        return all(one.mean_share == 1 and one.course(self.years).min() == 1 for one in distinct)

    def ended_after(self, years: dict[str, float]) -> Self:
        """Each of these measures ends then, in the clinics where it has no end of its own."""

        def ended(one: KeptUp, measure: str) -> KeptUp:
            return one._replace(years=years[measure]) if measure in years and one.years == np.inf else one

        return replace(
            self, kept_up={name: [ended(one, name) for one in own] for name, own in self.kept_up.items()}
        )

    def mean_shares(self, measure: str) -> Floats:
        """By clinic, once the ramp is over and before any loss."""
        means = {one: one.mean_share for one in set(self.kept_up[measure])}
        return np.array([means[one] for one in self.kept_up[measure]])

    def course(self, measure: str, years: int | None = None) -> Floats:
        """By year and clinic: the part of its share that a measure reaches."""
        courses = {one: one.course(years or self.years) for one in set(self.kept_up[measure])}
        return np.array([courses[one] for one in self.kept_up[measure]]).T

    def drawn_shares(self, measure: str, runs: int) -> Floats:
        """By clinic and draw. Half of the doubt is the whole district's, and half each clinic's own."""
        shares = np.repeat(self.mean_shares(measure)[:, None], runs, axis=1)
        purpose = f"the delivery of {measure}"
        district = StratifiedDraws(self.seed, runs, purpose + " everywhere").standard_normal()
        for number, (name, one) in enumerate(zip(self.clinics, self.kept_up[measure], strict=True)):
            if isinstance(one.share, tuple) and not self.is_certain:
                own = StratifiedDraws(self.seed, runs, f"{purpose} in {name}").standard_normal()
                quantile = ndtr((district + own) / np.sqrt(2))
                is_typical = isinstance(one.share, TypicalShare)
                shares[number] = (
                    np.interp(quantile, _QUANTILES, _beta_quantiles(one.share))
                    if is_typical
                    else within(one.share, quantile)  # type: ignore[arg-type]
                )
        return shares

    def by_year(
        self, values: Floats, packages: Sequence[str], runs: int | None = None
    ) -> Iterator[tuple[Flags, Floats]]:
        """The years that are alike, with the values as delivered in them.

        `values` are as designed, by package and clinic. With `runs`, their third axis is the draws.
        """
        measures = [name for name in self.kept_up if name in packages]
        shares = [self.drawn_shares(name, runs) if runs else self.mean_shares(name) for name in measures]
        courses = np.array([np.ones((self.years, len(self.clinics))), *map(self.course, measures)])
        kinds = [year.tobytes() for year in courses.swapaxes(0, 1)]
        for kind in dict.fromkeys(kinds):
            reached = courses[1:, kinds.index(kind)]
            in_force = [(share.T * part).T for share, part in zip(shares, reached, strict=True)]
            yield (
                np.array([one == kind for one in kinds]),
                mixed(values, packages, dict(zip(measures, in_force, strict=True))),
            )

    def in_each_year(self, values: Floats, packages: Sequence[str]) -> Floats:
        """At the mean shares, by year and then as `values` are."""
        found = np.empty((self.years, *values.shape))
        for years, delivered in self.by_year(values, packages):
            found[years] = delivered
        return found


def mixed(values: Floats, packages: Sequence[str], in_force: dict[str, Floats]) -> Floats:
    """`packages` must hold their own sub-packages. A share has the first axes of a package's values."""
    values, number = (
        values.copy(),
        {frozenset(name.split("+")) - {""}: at for at, name in enumerate(packages)},
    )
    for measure, share in in_force.items():
        if (share != 1).any():
            share = share.reshape(share.shape + (1,) * (values.ndim - 1 - share.ndim)).astype(values.dtype)
            for held, at in number.items():
                if measure in held:
                    without = values[number[held - {measure}]]
                    values[at] = without + share * (values[at] - without)
    return values


@cache
def _beta_quantiles(share: TypicalShare) -> Floats:
    """Of the Beta with this mean whose 95% interval is nearest to this one."""
    shapes = share.mean * _CONCENTRATIONS, (1 - share.mean) * _CONCENTRATIONS
    miss = (betaincinv(*shapes, 0.025) - share.low) ** 2 + (betaincinv(*shapes, 0.975) - share.high) ** 2
    return betaincinv(*(shape[miss.argmin()] for shape in shapes), _QUANTILES)
