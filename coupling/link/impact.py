"""What each package averts in the community: from its response, or from simulating the packages."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from clinicflow.day import Floats
from clinicflow.packages import BASELINE
from community.outputs.tables import INT_RR_COLUMNS
from community.parameters import ClinicEffect
from community.study import Study
from coupling.link.draws import Draws
from coupling.link.int_rr import ROW_KEYS, IntRRTable, exposure, with_scale_last
from coupling.link.interpolation import interpolated_outcomes
from coupling.link.intervals import package_draws
from coupling.link.response import HIGH_SCALE, OUTCOMES, REFERENCE_ARM, Nodes, Response

_COUNTED = OUTCOMES[:2]
_NO_EFFECT = 1e-12


@dataclass(frozen=True, eq=False)
class CommunityImpact:
    outcomes: pd.DataFrame  # of every package, by intervention and level, with the `exposure` that it leaves
    tables: dict[str, pd.DataFrame]  # impact, attribution, trajectory and fit, for those that are reported
    draws: Draws | None  # as delivered. None with the paper's method

    @classmethod
    def from_response(cls, nodes: Nodes, int_rr: IntRRTable, reported: Sequence[str], draws: Draws) -> Self:
        scale = draws.community.catchments.like_one(nodes.response)
        outcomes = response_outcomes(nodes.response, scale, int_rr)
        outcomes = _scaled(outcomes, _catchment_factors(draws, int_rr))
        impact = _beside(int_rr.select(reported), outcomes.drop(columns="exposure"))
        tables = {
            "impact": impact,
            "attribution": attribution_table(nodes.response, scale, nodes.fitted, nodes.high),
            "trajectory": trajectory_table(impact, int_rr.select(reported), nodes),
            "fit": nodes.fitted.fit,
        }
        return cls(outcomes, tables, draws)

    @classmethod
    def simulated(
        cls, study: Study, int_rr: IntRRTable, reported: Sequence[str], draws: Draws | None
    ) -> Self:
        """`study` has the reported packages, and the arms that span the others."""
        factors = _catchment_factors(draws, int_rr) if draws else {}
        worth = draws.community.response.worth("cases") if draws else None
        tables = study_tables(study, int_rr.select(reported))
        tables |= {name: _scaled(tables[name], factors) for name in ("impact", "trajectory")}
        return cls(_scaled(interpolated_outcomes(int_rr, study.impact, worth), factors), tables, draws)


def _catchment_factors(draws: Draws, int_rr: IntRRTable) -> dict[str, pd.Series]:
    """By outcome and package: the sum over the catchments, relative to one catchment that is like them."""
    response, catchments, _ = draws.community
    if catchments.shared.all():
        return {}
    summed, factors = None, {}
    for outcome in _COUNTED:
        left = (
            int_rr.exposures(response.art_weight, response.worth(outcome)).xs("best", level="level").dropna()
        )
        summed = summed or package_draws(draws.at_means(), left.index.tolist())
        as_one = response.reduction(outcome, catchments.like_one(response), left)
        factors[outcome] = (summed[f"{outcome}_reduction"][:, 0] / as_one).where(as_one.abs() > _NO_EFFECT, 1)
    return factors


def _scaled(table: pd.DataFrame, factors: Mapping[str, pd.Series]) -> pd.DataFrame:
    names = table.reset_index()["intervention"]
    for outcome, by_package in factors.items():
        columns = table.filter(regex=f"^(mdr_)?{outcome}_(reduction|averted)")
        table = table.assign(**columns.mul(names.map(by_package).fillna(1).to_numpy(), axis=0))
    return table


def study_tables(study: Study, int_rr: IntRRTable) -> dict[str, pd.DataFrame]:
    """For these rows alone. One that doesn't apply has no arm, and so empty figures."""
    shown = study.trajectory["intervention"].isin([BASELINE, *int_rr.interventions])
    return {
        "impact": _beside(int_rr, study.impact.drop(columns=list(INT_RR_COLUMNS))),
        "attribution": study.attribution,
        "trajectory": study.trajectory[shown].reset_index(drop=True),
        "fit": study.fit,
    }


def response_outcomes(response: Response, scale: float, int_rr: IntRRTable) -> pd.DataFrame:
    left = {outcome: int_rr.exposures(response.art_weight, response.worth(outcome)) for outcome in _COUNTED}
    columns = {}
    for outcome in OUTCOMES:
        reduction = response.reduction(outcome, scale, left[outcome.removeprefix("mdr_")])
        columns[f"{outcome}_reduction"] = reduction
        columns[f"{outcome}_reduction_se"] = reduction.abs() * response.relative_error(outcome, scale)
    for outcome, remaining in left.items():
        columns[f"{outcome}_averted_per_100k"] = response.averted_per_100k(outcome, scale, remaining)
        columns[f"baseline_{outcome}_per_100k"] = response.baseline_per_100k[outcome] + 0 * remaining
    return pd.DataFrame(columns).assign(exposure=left["cases"])


def _beside(int_rr: IntRRTable, figures: pd.DataFrame) -> pd.DataFrame:
    return with_scale_last(int_rr.over_all_years().merge(figures, on=ROW_KEYS, how="left"))


def attribution_table(response: Response, scale: float, fitted: Study, high: Study) -> pd.DataFrame:
    """The mean of what each node implies. One year has few cases from clinics, and the high node has more."""
    keys = ["year", "measure", "group", "setting"]
    first, second = (
        _rescaled(response, study.attribution, node_scale, scale).set_index(keys)
        for study, node_scale in ((fitted, 1), (high, HIGH_SCALE))
    )
    second = second.reindex(first.index)
    both = first.assign(
        share=(first["share"] + second["share"]) / 2,
        share_se=np.hypot(first["share_se"], second["share_se"]) / 2,
    )
    return both.where(second["share"].notna(), first, axis=0).reset_index()[fitted.attribution.columns]


def _rescaled(response: Response, table: pd.DataFrame, node_scale: float, scale: float) -> pd.DataFrame:
    """Homes keep their share, and the clinics' odds against other places are scaled."""
    keys = [table[name] for name in ("year", "measure", "group")]
    in_clinics, elsewhere = (
        table["share"].where(table["setting"] == setting, 0).groupby(keys).transform("sum")
        for setting in ("clinic", "other")
    )
    at_node, part = (response.share(k) / (response.away_from_home or 1) for k in (node_scale, scale))
    odds = part * (1 - at_node) / (at_node * (1 - part) or 1)
    other_factor = ((in_clinics + elsewhere) / (odds * in_clinics + elsewhere)).replace(np.inf, 1).fillna(1)
    factor = other_factor * np.where(table["setting"] == "clinic", odds, 1)
    factor = factor.where((table["setting"] != "household") & (table["measure"] != "contact"), 1)
    # Odds keep their relative error, which a share near 1 then loses.
    error = table["share_se"] * factor.where(table["setting"] != "other", odds * factor)
    error = error * other_factor.where(factor != 1, 1)
    return table.assign(share=table["share"] * factor, share_se=error.where(factor != 1, table["share_se"]))


def trajectory_table(impact: pd.DataFrame, int_rr: IntRRTable, nodes: Nodes) -> pd.DataFrame:
    """Every measure acts through clinic risk, so each follows the reference arm's course, to scale."""
    fitted, high = nodes.fitted, nodes.high
    baseline = fitted.trajectory[fitted.trajectory["intervention"] == BASELINE]
    arm = high.trajectory[high.trajectory["level"] == REFERENCE_ARM[1]].set_index("year")
    averted = [f"{outcome}_averted_per_100k" for outcome in _COUNTED]
    levels = arm.columns.drop(["intervention", "level", *averted])
    before = (
        high.trajectory[high.trajectory["intervention"] == BASELINE].set_index("year").loc[arm.index, levels]
    )
    change = (arm[levels] / before - 1).replace(np.inf, 0).fillna(0).to_numpy()
    timing = (
        (arm[averted] / arm[averted].sum()).replace([np.inf, -np.inf], np.nan).fillna(1 / len(arm)).to_numpy()
    )

    rows = impact[impact["applicable"]]
    reference = high.impact.set_index("level").loc[REFERENCE_ARM[1], "cases_reduction"]
    strength = rows["cases_reduction"].to_numpy()[:, None, None] / (reference if reference > 0 else np.inf)
    pace = np.array([_pace(effect, nodes.response) for effect in int_rr.arms().values()]).reshape(
        -1, *timing.shape
    )
    strength, timing = strength * pace[..., :1], timing * pace
    course = baseline.set_index("year").loc[arm.index, levels].to_numpy() * np.maximum(
        1 + strength * change, 0
    )
    totals = rows[averted].to_numpy()[:, None, :] * timing
    columns = [*levels, *averted]
    arms = pd.DataFrame(np.concatenate([course, totals], axis=2).reshape(-1, len(columns)), columns=columns)
    names = {name: np.repeat(rows[name].to_numpy(), len(arm)) for name in ("intervention", "level")}
    arms = arms.assign(year=np.tile(arm.index, len(rows)), **names)[baseline.columns]
    return pd.concat([baseline, arms], ignore_index=True) if len(arms) else baseline


def _pace(effect: ClinicEffect, response: Response) -> Floats:
    """By year and outcome: the share of the gain that falls then, against that of a constant effect."""
    paces = []
    for course in map(response.course, _COUNTED):
        transmission, *contact = effect.by_year(len(course))
        falling, steady = (
            (1 - transmission * exposure(contact, response.art_weight)) @ course,
            course.sum(axis=0),
        )
        changes = (steady * falling.sum() != 0) & (effect.years_stated > 1)
        paces.append(np.divide(falling, steady * falling.sum(), out=np.ones_like(steady), where=changes))
    return np.transpose(paces)
