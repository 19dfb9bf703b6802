"""One interval for each count, from what is unknown of the air, of the measures and of the community."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from clinicflow.comparison.strata import StratifiedDraws
from clinicflow.day import Floats
from clinicflow.fields import NORMAL_97_5
from coupling.link.expected import Exposures
from coupling.link.int_rr import exposure
from coupling.link.response import Response

VENTILATION, MEASURE, COMMUNITY = "ventilation", "measure", "community"
# The clinics' share of TB and its plausible range in McCreesh et al. 2022. We take that as a 95% interval.
_STUDY_SHARE = (0.039, 0.076, 0.139)
_ENDS = {"low": 0.025, "high": 0.975}


@dataclass(frozen=True, eq=False)
class CommunityDraws:
    """Draws of the community, to pair with the clinics' draws."""

    response: Response
    scale: float
    follows_clinics: bool  # false if the user has stated the clinics' exposure
    share_factor: Floats
    amount_factor: Floats

    @classmethod
    def of(
        cls, response: Response, scale: float, follows_clinics: bool, fit: pd.DataFrame, runs: int, seed: int
    ) -> Self:
        low, centre, high = (share / (1 - share) for share in _STUDY_SHARE)
        share = _factors(StratifiedDraws(seed, runs, "the clinics' share"), low / centre, high / centre)
        # The amount of TB is as doubtful as the latest incidence that the community was fitted to.
        known = fit[(fit["measure"] == "tb_incidence_per_100k") & (fit["low"] > 0)].nlargest(1, "year")
        ends = (known[["low", "high"]].to_numpy() / known[["value"]].to_numpy())[0] if len(known) else (1, 1)
        return cls(
            response,
            scale,
            follows_clinics,
            share,
            _factors(StratifiedDraws(seed, runs, "the amount of TB"), *ends),
        )

    def reductions(self, outcome: str, package: Exposures, *, of_community: bool = True) -> Floats:
        scale = self.scale * (package.baseline_by_draw if self.follows_clinics else 1)
        scale = scale * (self.share_factor if of_community else 1)
        return self.response.reduction(
            outcome, scale, exposure(package.left_by_draw, self.response.art_weight)
        )


def baseline_interval(value: float, package: Exposures) -> dict[str, float]:
    """The 95% interval of a figure that follows the clinics' risk with no measure."""
    return {end: value * float(np.quantile(package.baseline_by_draw, share)) for end, share in _ENDS.items()}


def without_lasting_harm(
    expected: Mapping[str, Exposures], multipliers: Collection[str]
) -> dict[str, Exposures]:
    """A few of the study's rooms measured worse with the windows open, as the wind varied. Over years that
    averages out, so no draw has open windows do lasting harm, unless they do so on average."""
    bounded = dict(expected)
    for name, package in expected.items():
        rest = "+".join(measure for measure in name.split("+") if measure not in multipliers)
        shut = expected[rest].left_by_draw if rest else np.ones_like(package.left_by_draw)
        if rest != name and package.left_by_draw.mean() <= shut.mean():
            bounded[name] = replace(package, left_by_draw=np.minimum(package.left_by_draw, shut))
    return bounded


def with_intervals(
    packages: pd.DataFrame, expected: Mapping[str, Exposures], community: CommunityDraws
) -> pd.DataFrame:
    """Adds each package's 95% intervals, and its chance of being the best of its size."""
    if packages.empty:
        return packages
    chosen = [expected[name] for name in packages["package"]]
    draws = {
        "cases_reduction": np.array([community.reductions("cases", package) for package in chosen]),
        "deaths_reduction": np.array([community.reductions("deaths", package) for package in chosen]),
    }
    for outcome, baseline in community.response.baseline_per_100k.items():
        draws[f"{outcome}_averted_per_100k"] = (
            baseline * community.amount_factor * draws[f"{outcome}_reduction"]
        )
    columns = {
        f"{name}_{end}": values
        for name, drawn in draws.items()
        for end, values in zip(_ENDS, np.quantile(drawn, list(_ENDS.values()), axis=1), strict=True)
    }
    left = pd.DataFrame([exposure(one.left_by_draw, community.response.art_weight) for one in chosen]).round(
        9
    )
    sizes = packages["size"].to_numpy()
    is_best = left == left.groupby(sizes).transform("min")
    chance = (is_best / is_best.groupby(sizes).transform("sum")).mean(axis=1)
    return packages.assign(**columns, chance_best=chance.to_numpy())


def sources_of_doubt(
    name: str, package: Exposures, community: CommunityDraws, room_risk: pd.DataFrame
) -> pd.DataFrame:
    """Each unknown's part of the variance of the cases that this package averts, largest first.

    Variances are on a log scale, where the parts add up. Rooms share the ventilation's part in proportion
    to the variance of their own risk.
    """
    fixed_community = community.reductions("cases", package, of_community=False)
    helps = fixed_community > 0
    columns = ["package", "source", "clinic", "room", "share_of_variance"]
    if helps.sum() < 4:
        return pd.DataFrame(columns=columns)
    in_clinics = np.log(fixed_community[helps])
    of_community = (
        np.log((community.amount_factor * community.reductions("cases", package))[helps]) - in_clinics
    )
    of_rooms = room_risk["infections_per_year_sd"] ** 2
    of_ventilation = 0.0
    if (room_risk["infections_per_year_sd"] > 1e-9 * room_risk["infections_per_year"]).any():
        design = np.vander(np.log(package.baseline_by_draw[helps]), 3)
        of_ventilation = float(np.var(design @ np.linalg.lstsq(design, in_clinics)[0]))
    rows = [
        (name, COMMUNITY, None, None, of_community.var()),
        (name, MEASURE, None, None, max(in_clinics.var() - of_ventilation, 0)),
        *(
            (name, VENTILATION, room.clinic, room.room, of_ventilation * variance / of_rooms.sum())
            for room, variance in zip(room_risk.itertuples(), of_rooms, strict=True)
            if of_ventilation and room.infections_per_year_sd > 1e-9 * room.infections_per_year
        ),
    ]
    table = pd.DataFrame(rows, columns=columns).sort_values(
        "share_of_variance", ascending=False, ignore_index=True
    )
    return table.assign(
        share_of_variance=table["share_of_variance"] / (table["share_of_variance"].sum() or 1)
    )


def _factors(strata: StratifiedDraws, low: float, high: float) -> Floats:
    """Split log-normal draws with a median of 1 and this 95% interval."""
    z = strata.standard_normal() / NORMAL_97_5
    return np.where(z < 0, low, high) ** np.abs(z)
