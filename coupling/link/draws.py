"""The one set of draws behind every interval and every chance, and the TB that is averted in each."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from scipy.special import ndtri

from clinicflow.comparison.strata import StratifiedDraws
from clinicflow.day import Floats
from clinicflow.fields import NORMAL_97_5
from coupling.link.catchments import Catchments, pooled
from coupling.link.expected import Exposures, share_of
from coupling.link.int_rr import exposure
from coupling.link.response import Response
from coupling.link.schedule import Schedule

PER_100K = 100_000
ENDS = {"low": 0.025, "high": 0.975}
# The clinics' share of TB and its plausible range in McCreesh et al. 2022. We take that as a 95% interval.
_STUDY_SHARE = (0.039, 0.076, 0.139)
_STAND_IN_DRAWS = 201
_MOST_IN_DOUBLE = 2_000_000  # values; a large district's stay in single precision
_STORED = ("expected", "removed", "before", "share_factor", "amount_factor")


class Community(NamedTuple):
    """What turns exposure into TB."""

    response: Response
    catchments: Catchments
    follows_clinics: bool  # false if the user has stated the clinics' exposure


@dataclass(frozen=True, eq=False)
class Draws:
    """Exposure is a share of that in all the clinics with no measure. The first package is to do nothing."""

    community: Community
    packages: tuple[str, ...]
    expected: Floats  # the exposure that is removed, by package and clinic
    removed: Floats  # the same by draw as well
    before: Floats  # the exposure with no measure, by clinic and draw
    share_factor: Floats  # by draw: on the odds that TB is caught in clinics
    amount_factor: Floats  # by package and draw, or broadcast to that: on the amount of TB
    by_year: Floats | None = None  # `expected` in each year, where delivery is not as designed

    @classmethod
    def of(cls, exposures: Exposures, community: Community, fit: pd.DataFrame, seed: int) -> Self:
        """The community's doubt is drawn once for all the clinics, so it doesn't average out."""
        runs, art_weight = exposures.before.shape[1], community.response.art_weight
        low, centre, high = (share / (1 - share) for share in _STUDY_SHARE)
        share = _factors(StratifiedDraws(seed, runs, "the clinics' share"), low / centre, high / centre)
        # The amount of TB is as doubtful as the latest incidence that the community was fitted to.
        known = fit[(fit["measure"] == "tb_incidence_per_100k") & (fit["low"] > 0)].nlargest(1, "year")
        ends = (known[["low", "high"]].to_numpy() / known[["value"]].to_numpy())[0] if len(known) else (1, 1)
        amount = _factors(StratifiedDraws(seed, runs, "the amount of TB"), *ends)
        mean, before = (
            exposure(exposures.left.swapaxes(0, 1), art_weight),
            exposure(exposures.left_by_draw[0], art_weight),
        )
        removed = np.empty_like(exposures.left_by_draw[:, 0])
        for at, left in enumerate(exposures.left_by_draw):
            removed[at] = before - exposure(left, art_weight)
        return cls(
            community, exposures.packages, mean[0] - mean, removed, before.astype(float), share, amount[None]
        )

    def to_arrays(self) -> dict[str, np.ndarray]:
        arrays = {name: getattr(self, name) for name in _STORED}
        return arrays | {
            "packages": np.array(self.packages),
            "removed": self.removed.astype(np.float32, copy=False),
        }

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray], community: Community) -> Self:
        stored = (
            one if one.size > _MOST_IN_DOUBLE else one.astype(float)
            for one in map(arrays.__getitem__, _STORED)
        )
        return cls(community, tuple(arrays["packages"].tolist()), *stored)

    @classmethod
    def standing_in(
        cls, removed: pd.DataFrame, risk: Floats, packages: pd.DataFrame, community: Community
    ) -> Self:
        """For results that kept no draws: some that have each package's stored mean and interval.

        `removed` has a row for each clinic, and a column for each package. `risk` is by clinic, in any unit.
        """
        packages = packages.set_index("package")
        expected = np.vstack([np.zeros(len(removed)), removed.reindex(columns=packages.index).fillna(0).T])
        low, mean, high = (
            packages[f"cases_averted_per_100k{end}"].to_numpy() for end in ("_low", "", "_high")
        )
        z = ndtri(np.linspace(0, 1, _STAND_IN_DRAWS).clip(0.002, 0.998)) / NORMAL_97_5
        tail = z.clip(0).mean()
        median = np.clip((mean - tail * (low + high)) / (1 - 2 * tail), low, high)[:, None]
        cases = median + np.abs(z) * (np.where(z < 0, low[:, None], high[:, None]) - median)
        amount = np.vstack([np.ones_like(z), share_of(cases, mean[:, None])])
        before = share_of(risk, risk.sum())[:, None]
        return cls(
            community, ("", *packages.index), expected, expected[..., None], before, np.ones(1), amount
        )

    def delivered(self, schedule: Schedule) -> Self:
        """From draws as designed. Each year's exposure counts by the cases that its removal is worth."""
        if schedule.is_as_designed:
            return self
        worth, runs = self.community.response.worth("cases"), self.removed.shape[2]
        removed = np.zeros_like(self.removed)
        for years, in_those in schedule.by_year(self.removed, self.packages, runs if runs > 1 else None):
            in_those *= worth[years].sum()
            removed += in_those
        by_year = schedule.in_each_year(self.expected, self.packages)
        return replace(self, expected=np.tensordot(worth, by_year, 1), removed=removed, by_year=by_year)

    def only(self, measure: str) -> Self:
        kept = [0, self.packages.index(measure)]
        return replace(self, packages=("", measure), expected=self.expected[kept], removed=self.removed[kept])

    def timing(self, outcome: str, choice: np.ndarray) -> Floats:
        """By clinic and year: the share of what its choice of package averts that falls then."""
        course = self.community.response.course(outcome)
        if self.by_year is None:
            return np.broadcast_to(course.sum(axis=0), (*choice.shape, len(course)))
        falling = np.moveaxis(self.by_year[:, choice, np.arange(len(self.before))], 0, -1) @ course
        total = falling.sum(axis=-1, keepdims=True)
        return np.divide(falling, total, out=np.zeros_like(falling), where=total != 0)

    def at_means(self) -> Self:
        """A single draw, with nothing in doubt. It gives the central figures."""
        before = self.before.mean(axis=1, keepdims=True)
        return replace(self.in_a_known_community(), removed=self.expected[..., None], before=before)

    def in_a_known_community(self) -> Self:
        return replace(self, share_factor=np.ones(1), amount_factor=np.ones((1, 1)))

    def for_all(self, packages: Sequence[str]) -> np.ndarray:
        """Choices, by package and clinic, that give every clinic the same."""
        number = {name: at for at, name in enumerate(self.packages)}
        return np.repeat([[number[name]] for name in packages], len(self.before), axis=1).astype(int)

    def averted(self, outcome: str, choice: np.ndarray) -> Floats:
        """By clinic and draw, where each clinic has its choice of package. Further axes may come first.

        Clinics that share a catchment share its gain, by the exposure that each removes.
        """
        removed = self.removed[choice, np.arange(len(self.before))]
        if self.by_year is not None and outcome != "cases":
            by_year = self.by_year[:, choice, np.arange(len(self.before))]
            own, of_cases = (
                np.tensordot(self.community.response.worth(name), by_year, 1) for name in (outcome, "cases")
            )
            removed = (
                removed * np.divide(own, of_cases, out=np.ones_like(own), where=of_cases != 0)[..., None]
            )
        together = pooled(removed, self.community.catchments.shared)
        part = np.divide(removed, together, out=np.zeros_like(removed), where=together != 0)
        amount = self.amount_factor[np.minimum(choice, len(self.amount_factor) - 1)]
        return self._in_catchment(outcome, together) * part * amount

    def cases_alone(self) -> Floats:
        """By package, clinic and draw, whatever the other clinics do.

        In a shared catchment that is not exact. Exposure is then worth what it is if half of it is removed.
        """
        shared = self.community.catchments.shared
        half, is_pooled = pooled(self.before, shared) / 2, (shared & (shared.sum() > 1))[:, None]
        at_half = share_of(self._in_catchment("cases", half), half)
        amount = np.broadcast_to(self.amount_factor, (len(self.removed), self.amount_factor.shape[1]))
        runs = max(self.removed.shape[2], amount.shape[1], at_half.shape[1])
        cases = np.empty((*self.removed.shape[:2], runs), self.removed.dtype)
        for first in range(0, len(cases), step := max(_MOST_IN_DOUBLE // cases[0].size // 4, 1)):
            removed, some = self.removed[first : first + step], slice(first, first + step)
            cases[some] = (
                np.where(is_pooled, removed * at_half, self._in_catchment("cases", removed))
                * amount[some, None]
            )
        return cases

    def baseline(self, outcome: str) -> Floats:
        """In each clinic's catchment."""
        return (
            self.community.response.baseline_per_100k[outcome] * self.community.catchments.adults / PER_100K
        )

    def _in_catchment(self, outcome: str, removed: Floats) -> Floats:
        response, catchments, follows_clinics = self.community
        before = pooled(self.before, catchments.shared)
        riskier = share_of(before, before.mean(axis=1, keepdims=True)) if follows_clinics else 1
        scale = catchments.scale[:, None] * riskier * self.share_factor
        left = share_of(before - removed, before)
        return self.baseline(outcome)[:, None] * response.reduction(outcome, scale, left)


def interval(name: str, by_draw: Any) -> dict[str, Any]:
    """Columns for the 95% interval of a figure whose last axis is the draws."""
    ends = np.quantile(by_draw, list(ENDS.values()), axis=-1)
    return {f"{name}_{end}": values for end, values in zip(ENDS, ends, strict=True)}


def _factors(strata: StratifiedDraws, low: float, high: float) -> Floats:
    """Split log-normal draws with a median of 1 and this 95% interval."""
    z = strata.standard_normal() / NORMAL_97_5
    return np.where(z < 0, low, high) ** np.abs(z)
