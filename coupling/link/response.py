"""The community's response to any clinics and any measure, from two simulated nodes.

One node is the community as fitted, and in the other the clinics carry several times the risk. Clinics
with the scale k get their share of TB from these, and a measure leaves an *exposure*: the part of their
risk that remains. Then

    -log(1 - cut in cases) = share * (1 - exposure) * (gain + curvature * share * exposure)
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from clinicflow.day import Floats
from clinicflow.packages import BASELINE
from community.parameters import ClinicEffect, Parameters
from community.study import Study

HIGH_SCALE = 6.0
_MOST_HARM_SIMULATED = 2.0
REFERENCE_ARM = ("response", "none left")
_ON_ART_ARM = ("response", "none on ART")
ARMS_AS_FITTED = {REFERENCE_ARM: ClinicEffect(transmission=0.0)}
ARMS_AT_HIGH_SCALE = ARMS_AS_FITTED | {
    ("response", "half"): ClinicEffect(transmission=0.5),
    ("response", "harm"): ClinicEffect(transmission=_MOST_HARM_SIMULATED),
    _ON_ART_ARM: ClinicEffect(contact_on_art=0.0),
}
OUTCOMES = ("cases", "deaths", "mdr_cases", "mdr_deaths")
_RATES = {"cases": "tb_incidence_per_100k", "deaths": "tb_deaths_per_100k"}
_WEIGHTS = "transmission.ventilation_weight"
_LARGEST_WEIGHT = 100


@dataclass(frozen=True)
class Response:
    """Plain numbers, so that stored results can hold it. Pairs are for the two nodes."""

    away_from_home: float  # the share of TB that is caught in clinics or other places
    clinic_part: tuple[float, float]  # the clinics' part of that at k = 1, as each node implies it
    share_error: tuple[float, float]  # relative, as is outcome_error
    gain: float
    curvature: float
    art_weight: float  # the part of the clinics' effect that comes through people on ART
    outcome_factor: dict[str, float]  # each outcome's effect on a log scale, relative to that on cases
    outcome_error: dict[str, float]
    baseline_per_100k: dict[str, float]
    # By outcome and year: what the reference arm averts, and what there is with no measure.
    averted_by_year: dict[str, list[float]] = field(default_factory=dict)
    baseline_by_year: dict[str, list[float]] = field(default_factory=dict)

    @classmethod
    def of(cls, fitted: Study, high: Study, years: range) -> Self:
        shares = [setting_shares(study, years) for study in (fitted, high)]
        clinic = [share["clinic"] for share in shares]
        part_as_fitted, high_part = map(clinic_part, shares)
        arms = pd.concat(
            study.impact.assign(share=share) for study, share in zip((fitted, high), clinic, strict=True)
        )
        effect = {
            name: -np.log1p(-arms[f"{name}_reduction"].clip(upper=0.999)).fillna(0).to_numpy()
            for name in OUTCOMES
        }
        share, left = arms["share"].to_numpy(), arms["int_RR_trans_clinics"].to_numpy()

        # Like a count's, an arm's variance grows in step with its effect.
        removed = share * (1 - left)
        weight = np.divide(1, np.sqrt(np.abs(removed)), out=np.zeros_like(removed), where=removed != 0)
        design = np.column_stack([removed, removed * share * left]) * weight[:, None]
        gain, curvature = np.linalg.lstsq(design, effect["cases"] * weight)[0]
        gain = max(gain, 0.0)
        curvature = min(max(curvature, 0.0), gain)

        exposures = np.linspace(1, 0, 21)
        on_art = effect["cases"][(arms["level"] == _ON_ART_ARM[1]).to_numpy()].item()
        curve = _log_effect(clinic[1], exposures, gain, curvature)
        cases = effect["cases"] * weight**2
        reference = high.impact.set_index("level").loc[REFERENCE_ARM[1]]
        course = high.trajectory[high.trajectory["year"].isin(years)]
        arm, baseline = (
            course[course[key] == name]
            for key, name in (("level", REFERENCE_ARM[1]), ("intervention", BASELINE))
        )
        return cls(
            averted_by_year={name: arm[f"{name}_averted_per_100k"].fillna(0).tolist() for name in _RATES},
            baseline_by_year={
                name: (baseline[rate] * baseline["adults"] / baseline["adults"].iloc[0]).fillna(0).tolist()
                for name, rate in _RATES.items()
            },
            away_from_home=float(np.mean([share["clinic"] + share["other"] for share in shares])),
            clinic_part=(part_as_fitted, high_part / (HIGH_SCALE - high_part * (HIGH_SCALE - 1))),
            share_error=(_share_error(fitted, years), _share_error(high, years)),
            gain=float(gain),
            curvature=float(curvature),
            art_weight=float(1 - np.interp(on_art, curve, exposures)) if curve[-1] > 0 else 0.0,
            outcome_factor={
                name: max(float(cases @ effect[name] / (cases @ effect["cases"] or 1)), 0)
                for name in OUTCOMES
            },
            outcome_error={
                name: float(
                    reference[f"{name}_reduction_se"] / (abs(reference[f"{name}_reduction"]) or np.nan)
                )
                for name in OUTCOMES
            },
            baseline_per_100k={
                name: float(fitted.impact[f"baseline_{name}_per_100k"].iloc[0]) for name in OUTCOMES[:2]
            },
        )

    def other_weight(self, scale: Any) -> Any:
        """w: what transmission in other places is multiplied by, so that the place's TB stays as observed."""
        return level_weight(self._between_nodes(self.clinic_part, scale), scale)

    def share(self, scale: Any) -> Any:
        """The clinics' share of TB over the evaluation years."""
        return (
            self.away_from_home
            * scale
            * self._between_nodes(self.clinic_part, scale)
            * self.other_weight(scale)
        )

    def reduction(self, outcome: str, scale: Any, exposure: Any) -> Any:
        """The share of an outcome that is averted. Harm beyond the simulated goes on in a straight line."""
        within = np.minimum(exposure, _MOST_HARM_SIMULATED)
        effect = _log_effect(self.share(scale), within, self.gain, self.curvature)
        beyond = np.maximum(exposure - 1, _MOST_HARM_SIMULATED - 1) / (_MOST_HARM_SIMULATED - 1)
        return -np.expm1(-self.outcome_factor[outcome] * effect) * beyond + 0.0

    def averted_per_100k(self, outcome: str, scale: Any, exposure: Any) -> Any:
        return self.baseline_per_100k[outcome] * self.reduction(outcome, scale, exposure)

    def course(self, outcome: str, on_log_scale: bool = False) -> Floats:
        """By the year of protection and the year in which the gain falls. It sums to 1.

        Protection that begins later is taken to avert the same share of TB, that many years later.
        """
        name = outcome.removeprefix("mdr_")
        averted = np.array(self.averted_by_year.get(name, [1.0]))
        baseline = np.array(self.baseline_by_year.get(name, np.ones(len(averted))))
        if averted.sum() <= 0 or baseline.min() <= 0:  # in a very short study
            averted = baseline = np.ones(len(averted))
        cut = averted / baseline
        if on_log_scale and name in self.baseline_by_year:
            cut = -np.log1p(-cut.clip(max=0.9))
        lag = np.arange(len(cut)) - np.arange(len(cut))[:, None]
        return np.where(lag >= 0, np.diff(cut, prepend=0)[lag], 0) * baseline / (cut @ baseline or 1)

    def worth(self, outcome: str) -> Floats:
        """The share of the effect that each year's protection gives. Effects add on a log scale."""
        by_year = self.course(outcome, on_log_scale=True).sum(axis=1).clip(0)
        return by_year / by_year.sum()

    def relative_error(self, outcome: str, scale: float) -> float:
        """The Monte Carlo error of a reduction, as a share of it."""
        return float(np.hypot(self.outcome_error[outcome], self._between_nodes(self.share_error, scale)))

    def _between_nodes(self, pair: tuple[float, float], scale: Any) -> Any:
        return np.interp(scale, [1, HIGH_SCALE], pair)


@dataclass(frozen=True)
class Nodes:
    fitted: Study
    high: Study
    years: range

    @cached_property
    def response(self) -> Response:
        return Response.of(self.fitted, self.high, self.years)


def level_weight(part: Any, scale: Any) -> Any:
    """w, where clinics have this `part` of the TB that is caught away from home."""
    return 1 / np.maximum(1 + part * (scale - 1), 1e-9)


def scaled_weights(parameters: Parameters, scale: float, other_weight: float) -> dict[str, float]:
    """The changes that give clinics `scale` times the risk of other places that they had."""
    weights = parameters.transmission.ventilation_weight
    return {
        f"{_WEIGHTS}.clinic": min(float(weights.clinic * scale * other_weight), _LARGEST_WEIGHT),
        f"{_WEIGHTS}.other": min(float(weights.other * other_weight), _LARGEST_WEIGHT),
    }


def setting_shares(study: Study, years: range) -> dict[str, float]:
    shares = _disease_in(study, years).groupby("setting")["share"].mean()
    return shares.reindex(["household", "clinic", "other"], fill_value=0.0).to_dict()


def clinic_part(shares: dict[str, float]) -> float:
    return shares["clinic"] / (shares["clinic"] + shares["other"] or 1)


def _disease_in(study: Study, years: range) -> pd.DataFrame:
    rows = study.attribution
    return rows[(rows["measure"] == "disease") & (rows["group"] == "all") & rows["year"].isin(years)]


def _share_error(study: Study, years: range) -> float:
    rows = _disease_in(study, years).query("setting == 'clinic'")
    return float(np.sqrt((rows["share_se"] ** 2).sum(skipna=False)) / (rows["share"].sum() or np.nan))


def _log_effect(share: Any, exposure: Floats, gain: float, curvature: float) -> Floats:
    return share * (1 - exposure) * (gain + curvature * share * exposure)
