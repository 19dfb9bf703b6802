"""Tidy tables from pooled runs. Every `Tallies` here holds the replicates of a `Pool`."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from community.codes import SETTINGS, HivState, Strain
from community.outputs.indicators import INDICATORS, PER_100K, indicator
from community.outputs.pooling import estimate
from community.outputs.tallies import EVERY, HIV_POSITIVE, INFECTED_AS_ADULT, Tallies, ratio, total
from community.outputs.targets import Target
from community.parameters import ClinicEffect

ArmName = tuple[str, str]  # (intervention, level)

_GROUPS = {
    "all": (EVERY, EVERY),
    "hiv_positive": (HIV_POSITIVE, EVERY),
    "hiv_negative": (HivState.NEGATIVE, EVERY),
    "mdr": (EVERY, Strain.MDR),
}
_OUTCOMES = {"cases": "cases", "deaths": "tb_deaths"}
_TRAJECTORY_INDICATORS = (
    "tb_incidence_per_100k",
    "tb_prevalence_per_100k",
    "tb_deaths_per_100k",
    "hiv_prevalence",
    "art_coverage",
    "treatment_coverage",
    "mdr_share_of_tb",
)
# The paper's names, and ours in ClinicEffect.
INT_RR_COLUMNS = {
    "int_RR_trans_clinics": "transmission",
    "int_RR_contact_clinics_HIV01": "contact_not_on_art",
    "int_RR_contact_clinics_HIV2": "contact_on_art",
}


def impact_table(
    baseline: Tallies, arms: Mapping[ArmName, Tallies], effects: Mapping[ArmName, ClinicEffect]
) -> pd.DataFrame:
    rows = [
        {"intervention": name[0], "level": name[1], **_impact(baseline, arm, effects[name])}
        for name, arm in arms.items()
    ]
    # With no arms, the columns are still there.
    columns = ["intervention", "level", *_impact(baseline, baseline, ClinicEffect())]
    return pd.DataFrame(rows, columns=columns)


def _impact(baseline: Tallies, arm: Tallies, effect: ClinicEffect) -> dict[str, float]:
    baseline = baseline.between(arm.years[0], arm.years[-1])
    row: dict[str, Any] = {}
    for prefix, strain in (("", EVERY), ("mdr_", Strain.MDR)):
        for outcome, field in _OUTCOMES.items():
            reduction = 1 - ratio(
                _rate_over_all_years(arm, field, strain), _rate_over_all_years(baseline, field, strain)
            )
            row[f"{prefix}{outcome}_reduction"], row[f"{prefix}{outcome}_reduction_se"] = estimate(reduction)
    for outcome, field in _OUTCOMES.items():
        row[f"{outcome}_averted_per_100k"] = _averted_per_100k(baseline, arm, field).sum()
        row[f"baseline_{outcome}_per_100k"] = _per_100k_at_start(baseline, field).sum()
    row |= dict(zip(INT_RR_COLUMNS, effect.mean_over(len(arm.years)), strict=True))
    return {column: float(value) for column, value in row.items()}


def _rate_over_all_years(tallies: Tallies, field: str, strain: Any) -> np.ndarray:
    counts = total(tallies.by_year, field, INFECTED_AS_ADULT, EVERY, strain)
    return ratio(counts.sum(axis=-1), tallies.by_year["person_years"].sum(axis=-1))


def _per_100k_at_start(tallies: Tallies, field: str) -> np.ndarray:
    """Each year's count for every 100,000 adults of the first year, so it includes population growth."""
    pooled = tallies.by_year[0]
    return PER_100K * ratio(total(pooled, field, INFECTED_AS_ADULT), pooled["person_years"][0])


def _averted_per_100k(baseline: Tallies, arm: Tallies, field: str) -> np.ndarray:
    """By year, at the baseline's population, so the years sum to the reduction times the baseline count."""
    baseline_years, arm_years = baseline.by_year[0]["person_years"], arm.by_year[0]["person_years"]
    arm_counts = total(arm.by_year[0], field, INFECTED_AS_ADULT) * ratio(
        baseline_years.sum(), arm_years.sum()
    )
    return _per_100k_at_start(baseline, field) - PER_100K * ratio(arm_counts, baseline_years[0])


def attribution_table(baseline: Tallies) -> pd.DataFrame:
    tally = baseline.by_year
    frames = []
    for name, field in (("contact", "contact_minutes"), ("infection", "infections"), ("disease", "cases")):
        for group, (hiv, strain) in _GROUPS.items():
            if name != "contact":
                amounts = [total(tally, field, setting, hiv, strain) for setting in SETTINGS]
            elif group == "mdr":
                amounts = [total(tally, "ill_contact_minutes", setting, strain) for setting in SETTINGS]
            else:
                amounts = [total(tally, field, setting, hiv) for setting in SETTINGS]
            for setting, amount in zip(SETTINGS, amounts, strict=True):
                share, error = estimate(ratio(amount, np.sum(amounts, axis=0)))
                labels = {
                    "year": baseline.years,
                    "measure": name,
                    "group": group,
                    "setting": setting.name.lower(),
                }
                frames.append(pd.DataFrame({**labels, "share": share, "share_se": error}))
    return pd.concat(frames).dropna(subset="share").sort_values("year", kind="stable", ignore_index=True)


def trajectory_table(baseline: Tallies, arms: Mapping[ArmName, Tallies], runs: int) -> pd.DataFrame:
    frames = []
    for (intervention, level), arm in ((("baseline", "best"), baseline), *arms.items()):
        pooled, same_years = arm.by_year[0], baseline.between(arm.years[0], arm.years[-1])
        columns = {
            "year": arm.years,
            "intervention": intervention,
            "level": level,
            "adults": total(pooled, "adults") / runs,
            **{name: INDICATORS[name].of_year(pooled) for name in _TRAJECTORY_INDICATORS},
            **{
                f"{name}_averted_per_100k": _averted_per_100k(same_years, arm, field)
                for name, field in _OUTCOMES.items()
            },
        }
        frames.append(pd.DataFrame(columns))
    return pd.concat(frames, ignore_index=True)


def fit_table(baseline: Tallies, targets: Iterable[Target]) -> pd.DataFrame:
    rows = []
    for target in targets:
        model, error = map(float, estimate(indicator(baseline, target.measure, target.year)))
        observed = (target.name, target.value, target.low, target.high)
        rows.append(
            (
                *observed,
                model,
                target.low <= model <= target.high,
                error,
                target.measure,
                target.year,
                target.label,
            )
        )
    columns = ["target", "value", "low", "high", "model", "within", "model_se", "measure", "year", "label"]
    return pd.DataFrame(rows, columns=columns)
