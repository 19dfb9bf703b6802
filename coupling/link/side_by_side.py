"""Scenarios' figures in the same draws, as they stand and with their measures, and how they differ."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from clinicflow.clinic import Clinic
from clinicflow.comparison.paired import compare
from clinicflow.comparison.tabulated import Remember
from clinicflow.day import Floats
from clinicflow.facility.staff import mean_staff_risk
from clinicflow.measures import multiplies_ventilation
from clinicflow.one_day.setup import Setup
from clinicflow.packages import all_packages
from coupling.link.clinic_risk import risk_by_clinic
from coupling.link.draws import PER_100K, Community, Draws, interval
from coupling.link.expected import Exposures, share_of
from coupling.link.schedule import Schedule

AS_IT_STANDS, WITH_MEASURES = BASES = ("as_it_stands", "with_measures")
_ANY_MEASURE = "masks"  # the engine gives the baseline only beside a package
_DECIMALS = 9  # of a share: the rest is rounding error, as from adding up clinics in another order


class Drawn(NamedTuple):
    """The first axis has each of `BASES`."""

    mean: Floats
    by_draw: Floats

    @classmethod
    def total(cls, parts: Sequence[Self], weights: Floats | None = None) -> Self:
        weights = np.ones(len(parts)) if weights is None else weights
        return cls(*(np.tensordot(weights, np.array(values), 1) for values in zip(*parts, strict=True)))


class Design(NamedTuple):
    """One clinic of one scenario."""

    clinic: Clinic
    setup: Setup
    days_open: int
    measures: tuple[str, ...]  # those chosen for it
    schedule: Schedule
    tabulate: bool


@dataclass(frozen=True, eq=False)
class ClinicFigures:
    infections: Drawn  # a year
    wait: Drawn  # the median, in minutes
    staff_risk: Drawn
    exposure: Drawn  # adults' in a year, in visits to the study's clinics: for those not on ART, then on it
    adopted: tuple[str, ...]
    clinic_risk: pd.DataFrame

    @classmethod
    def of(cls, design: Design, *, runs: int, worth: Floats, remember: Remember | None = None) -> Self:
        """Measures count as delivered, in a mean year. For exposure, each year counts by its `worth`."""
        clinic, setup, days, measures, schedule, tabulate = design
        packages = ["", *all_packages(measures)]
        with compare(
            [clinic], packages[1:] or [_ANY_MEASURE], setup, runs=runs, tabulate=tabulate, remember=remember
        ) as comparison:
            paired = list(comparison)
        arms = [paired[0].baseline, *(one.whole for one in paired)][: len(packages)]
        multipliers = [name for name in measures if multiplies_ventilation(setup.measures[name])]
        left = Exposures.of(paired, [days]).without_lasting_harm(multipliers, np.zeros(1, dtype=bool))
        clinic_risk = risk_by_clinic([clinic], arms[0], [days], setup.physiology)

        def delivered(by_draw: Floats, mean: Floats | None = None, years: Floats | None = None) -> Drawn:
            """From values as designed, by package and draw."""
            mean = by_draw.mean(axis=-1) if mean is None else mean
            found = []
            for values, draws in ((mean, None), (by_draw, by_draw.shape[-1])):
                gain = np.zeros_like(values[0])
                for alike, in_those in schedule.by_year(values[: len(packages), None], packages, draws):
                    gain += (alike.mean() if years is None else years[alike].sum()) * (
                        in_those[-1, 0] - values[0]
                    )
                found.append(np.array([values[0], values[0] + gain]))
            return Drawn(*found)

        risk = days * np.array([arm.risk.mean() for arm in arms])
        # As in `run`, everyone's risk in a draw follows adults' dose on a mean day.
        dose = share_of(left.left_by_draw[: len(arms), 0, 0], left.left[: len(arms), 0])
        visits = (clinic_risk["visit_risk_relative_to_study"] * clinic_risk["adult_visits_per_year"]).item()
        by_art = [
            delivered(visits * left.left_by_draw[:, group, 0], visits * left.left[:, group, 0], worth)
            for group in (0, 1)
        ]
        return cls(
            delivered(risk[:, None] * dose, risk),
            delivered(np.array([arm.wait_minutes[0] for arm in arms])),
            delivered(mean_staff_risk(clinic, setup, packages, days)),
            Drawn(*(np.stack(pair, axis=1) for pair in zip(*by_art, strict=True))),
            tuple(one.package for one in paired if one.package in measures and one.applies.all()),
            clinic_risk,
        )


def in_catchments(first: Mapping[str, Drawn], own: Mapping[str, Drawn]) -> list[Drawn]:
    """Exposure by the first's clinics. That of an added clinic falls on their catchments as theirs does."""
    before = np.array([one.mean[0, 0] for one in first.values()])
    added = [one for name, one in own.items() if name not in first]
    return [
        Drawn.total(
            [own.get(name, theirs), *added], np.array([name in own, *[share] * len(added)], dtype=float)
        )
        for (name, theirs), share in zip(first.items(), before / (before.sum() or 1), strict=True)
    ]


def cases_of(
    exposures: Sequence[Sequence[Drawn]], community: Community, fit: pd.DataFrame, seed: int
) -> list[Drawn]:
    """For each scenario, from its exposure in each of the community's clinics.

    The community's TB is what it is with the first scenario as it stands. All else is a change from that, as
    a measure is. If each had its own community, every one would be levelled to the same observed TB.
    """
    mean, by_draw = (
        np.concatenate([np.stack([clinic[part] for clinic in scenario], axis=2) for scenario in exposures])
        for part in (0, 1)
    )
    total, names = mean[0, 0].sum() or 1, tuple(map(str, range(len(mean))))
    left = Exposures(names, mean / total, mean / total, by_draw / total, np.ones_like(mean[:, 0]))
    draws = Draws.of(left, community, fit, seed)
    before = community.response.baseline_per_100k["cases"] * community.catchments.all_adults / PER_100K
    central, drawn = (
        before * one.amount_factor - one.averted("cases", one.for_all(names)).sum(axis=1)
        for one in (draws.at_means(), draws)
    )
    return [Drawn(central[at : at + 2, 0], drawn[at : at + 2]) for at in range(0, len(names), len(BASES))]


def against(first: Drawn, own: Drawn) -> dict[str, Floats]:
    """Columns by basis: the value, its difference from the first's, and that as a share of the first's."""

    def differences(before: Floats, after: Floats) -> tuple[Floats, Floats]:
        change = np.divide(
            after - before, before, out=np.where(after == before, 0, np.nan), where=before != 0
        )
        is_same = change.round(_DECIMALS) == 0
        return np.where(is_same, 0, after - before), np.where(is_same, 0, change)

    (difference, change), (by_draw, change_by_draw) = map(differences, first, own)
    return {
        "value": own.mean,
        **interval("value", own.by_draw),
        "difference": difference,
        **interval("difference", by_draw),
        "change": change,
        **interval("change", change_by_draw),
        "chance_lower": np.where(np.isnan(difference), np.nan, (by_draw < 0).mean(axis=-1)),
    }
