"""The 95% intervals and chances of packages and clinics, counted from the draws."""

from dataclasses import replace

import numpy as np
import pandas as pd

from clinicflow.day import Floats
from coupling.link.draws import PER_100K, Draws, interval
from coupling.link.expected import Exposures, share_of
from coupling.link.schedule import Schedule

_VALUES_AT_ONCE = 500_000  # to bound the memory of a large district
_TIE = 1e-9


def package_draws(draws: Draws, packages: list[str]) -> dict[str, Floats]:
    """By package and draw, with the package in every clinic. The keys are columns of the table packages."""
    response, catchments, _ = draws.community
    same_amount = replace(draws, amount_factor=np.ones((1, 1)))
    parts = np.array_split(draws.for_all(packages), _parts(len(packages), draws.removed[0].size))
    per_100k = {
        outcome: np.concatenate([same_amount.averted(outcome, part).sum(axis=1) for part in parts])
        * (PER_100K / catchments.all_adults)
        for outcome in response.baseline_per_100k
    }
    amount = draws.amount_factor[np.minimum(draws.for_all(packages)[:, 0], len(draws.amount_factor) - 1)]
    return {
        f"{outcome}_reduction": averted / (response.baseline_per_100k[outcome] or 1)
        for outcome, averted in per_100k.items()
    } | {f"{outcome}_averted_per_100k": averted * amount for outcome, averted in per_100k.items()}


def _parts(packages: int, values_each: int) -> int:
    return min(packages * values_each // _VALUES_AT_ONCE + 1, packages)


def with_intervals(packages: pd.DataFrame, draws: Draws) -> pd.DataFrame:
    """Adds each package's 95% intervals, and its chance of being the best of its size."""
    if packages.empty:
        return packages
    drawn = package_draws(draws, packages["package"].tolist())
    columns = {
        end: values for name, by_draw in drawn.items() for end, values in interval(name, by_draw).items()
    }
    cut, sizes = pd.DataFrame(drawn["cases_reduction"]), packages["size"].to_numpy()
    most = cut.groupby(sizes).transform("max")
    is_best = cut >= most - _TIE * most.abs()
    chance = (is_best / is_best.groupby(sizes).transform("sum")).mean(axis=1)
    return packages.assign(**columns, chance_best=chance.to_numpy())


def infections_by_draw(clinic_risk: pd.DataFrame, before: Floats) -> Floats:
    """By clinic and draw. Everyone's risk is taken to follow adults' dose."""
    return clinic_risk[["infections_per_year"]].to_numpy() * share_of(
        before, before.mean(axis=1, keepdims=True)
    )


def with_exposure_removed(effects: pd.DataFrame, draws: Draws) -> pd.DataFrame:
    """For each clinic and package, the share of all clinics' exposure that it removes. These add up."""
    of_clinics = effects["scope"] == "clinic"
    removed = pd.Series(draws.expected[1:].T.ravel(), effects.index[of_clinics]).where(effects["applicable"])
    # The columns that came later stay behind it, for programs that count columns.
    later = effects.filter(regex="^reduction_(low|high|delivered)$")
    return effects.drop(columns=later.columns).assign(exposure_removed=removed).join(later)


def with_cut_intervals(
    effects: pd.DataFrame, exposures: Exposures, schedule: Schedule | None = None
) -> pd.DataFrame:
    """Adds the interval of each cut in risk, and its mean as delivered. `effects` is by scope and package."""
    scopes = effects.drop_duplicates(["scope", "clinic"])
    province = scopes.loc[scopes["scope"] == "clinic", "province"].to_numpy()
    groups = [
        slice(None),
        *(province == name for name in scopes.loc[scopes["scope"] == "province", "province"]),
    ]

    def cuts(left: Floats) -> Floats:
        left = np.concatenate(
            [*(left[:, members].sum(axis=1, keepdims=True) for members in groups), left], axis=1
        )
        return 1 - share_of(left[1:], left[0])

    left, count = exposures.left_by_draw[:, 0], len(exposures.packages) - 1
    parts = (np.r_[0, some + 1] for some in np.array_split(np.arange(count), _parts(count, left[0].size)))
    ends = [interval("reduction", cuts(left[some] * exposures.visits_kept[some, :, None])) for some in parts]
    added = {name: np.concatenate([part[name] for part in ends]) for name in ends[0]}
    if schedule and not schedule.is_as_designed:
        designed = exposures.left[:, 0] * exposures.visits_kept
        delivered = cuts(schedule.in_each_year(designed, exposures.packages).mean(axis=0))
        # Those are adults' doses, so they give only the part of everyone's cut that is kept.
        kept = np.divide(delivered, cuts(designed), out=np.ones_like(delivered), where=cuts(designed) != 0)
        added["reduction_delivered"] = kept * effects["reduction_expected"].to_numpy().reshape(kept.T.shape).T
    known = effects["reduction_expected"].notna()
    return effects.assign(
        **{name: np.where(known, values.T.ravel(), np.nan) for name, values in added.items()}
    )
