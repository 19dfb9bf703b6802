"""The outcomes of every package, from a few that were simulated.

A package's three int_RR values reduce to one *exposure*: the clinic risk that remains, relative to today.
Cases and deaths averted are a smooth, falling curve in it, which the simulated arms trace out.
"""

import numpy as np
import pandas as pd

from clinicflow.day import Floats
from community.outputs.tables import INT_RR_COLUMNS
from community.parameters import ClinicEffect
from coupling.link.int_rr import ROW_KEYS, IntRRTable, exposure

# A `+` at the start can't be a measure or a package, so this never clashes with a user's name.
RESPONSE_ARM = "+response"
RANKED_OUTCOMES = ["cases_reduction", "deaths_reduction", "cases_averted_per_100k", "deaths_averted_per_100k"]

_HALF = 0.5
_LARGEST_STEP_IN_HARM = 1.5


def response_arms(int_rr: IntRRTable) -> dict[tuple[str, str], ClinicEffect]:
    """The arms that span every row of `int_rr`, to simulate beside the single measures."""
    effects = {
        "none left": ClinicEffect(transmission=0.0),
        "half": ClinicEffect(transmission=_HALF),
        "half on ART": ClinicEffect(contact_on_art=_HALF),
    }
    worst = max(int_rr.exposures(art_weight).max() for art_weight in (0, 1))
    if worst > 1:
        steps = int(np.ceil(np.log(worst) / np.log(_LARGEST_STEP_IN_HARM)))
        for step, harm in enumerate(np.geomspace(1, worst, steps + 1)[1:], start=1):
            effects[f"harm {step}"] = ClinicEffect(transmission=float(harm))
    return {(RESPONSE_ARM, level): effect for level, effect in effects.items()}


def interpolated_outcomes(
    int_rr: IntRRTable, impact: pd.DataFrame, worth: Floats | None = None
) -> pd.DataFrame:
    """By intervention and level, from an `impact` that has the response arms.

    Every simulated arm is a node of the curve, and arms that chance put out of order share their mean.
    A row that was itself simulated keeps its own value.
    """
    art_weight = _art_weight(impact)
    transmission, *contact = (impact[name] for name in INT_RR_COLUMNS)
    at_no_effect = pd.DataFrame(0.0, index=[1.0], columns=[*RANKED_OUTCOMES, "cases_reduction_se"])
    wanted = int_rr.exposures(art_weight, worth).dropna()
    left = transmission * exposure(contact, art_weight)
    if int_rr.years_stated > 1:  # `impact` has only the mean of the years
        left = pd.Series(wanted.reindex(pd.MultiIndex.from_frame(impact[ROW_KEYS])).to_numpy()).fillna(left)
    nodes = impact[at_no_effect.columns].groupby(left).mean()
    nodes = pd.concat([nodes[nodes.index != 1], at_no_effect]).sort_index()

    outcomes = pd.DataFrame(index=wanted.index)
    for outcome in RANKED_OUTCOMES:
        outcomes[outcome] = np.interp(wanted, nodes.index, _falling_through_zero(nodes[outcome]))
    # The error of a weighted mean of two arms is at most the same mean of their errors.
    outcomes["cases_reduction_se"] = np.interp(wanted, nodes.index, nodes["cases_reduction_se"])
    outcomes.update(impact.set_index(ROW_KEYS))
    return outcomes.assign(exposure=wanted)


def _art_weight(arms: pd.DataFrame) -> float:
    """The part of the clinics' effect that comes through the time which people on ART spend there."""
    averted = arms[arms["intervention"] == RESPONSE_ARM].set_index("level")["cases_averted_per_100k"]
    if not averted["half"] > 0:
        return 0.0  # too little TB comes from clinics for any weight to matter
    return float(np.clip(averted["half on ART"] / averted["half"], 0, 1))


def _falling_through_zero(by_exposure: pd.Series) -> np.ndarray:
    """The nearest curve on which more exposure never helps, and no change averts nothing."""
    from scipy.optimize import isotonic_regression  # slow to import, and the usual run does without

    if by_exposure.isna().any():
        return np.full(len(by_exposure), np.nan)
    falling = np.empty(len(by_exposure))
    for side, low, high in ((by_exposure.index < 1, 0, None), (by_exposure.index > 1, None, 0)):
        falling[side] = np.clip(isotonic_regression(by_exposure[side], increasing=False).x, low, high)
    falling[by_exposure.index == 1] = 0.0
    return falling
