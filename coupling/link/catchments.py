"""Whose TB each clinic bears on: a catchment of its own, or the one that the other clinics share."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from clinicflow.day import Flags, Floats
from coupling.link.clinic_risk import LARGEST_SCALE_STUDIED, VISITS_PER_ADULT_YEAR, clinic_risk_scale
from coupling.link.response import Response
from coupling.wording.formats import listing

_COLUMNS = ("shares_catchment", "catchment_adults", "clinic_risk_scale")
_SHARING, _MOST_NAMED = "the clinics that share a catchment", 5
_SCALES_TRIED = np.r_[0, np.geomspace(1e-4, 1e4, 2_000)]


@dataclass(frozen=True, eq=False)
class Catchments:
    """Arrays are by clinic. Those that share a catchment each hold its figures."""

    shared: Flags
    adults: Floats
    scale: Floats  # k
    all_adults: float  # some of whom may use none of these clinics

    @classmethod
    def of(cls, clinic_risk: pd.DataFrame, own_adults: Sequence[int | None], all_adults: int | None) -> Self:
        """Clinics without a catchment share the adults who are left. If nobody is, all the clinics share one.

        Catchments that add up to more than the total overlap, and are scaled down to it.
        """
        adults = np.array([number or 0 for number in own_adults], dtype=float)
        shared, left = adults == 0, (all_adults or 0) - adults.sum()
        if not all_adults or shared.all() or len(adults) == 1 or (shared.any() and left <= 0):
            return cls.one(len(adults), all_adults, clinic_risk_scale(clinic_risk, all_adults))
        adults = np.where(shared, left, adults * min(all_adults / adults.sum(), 1))
        alone = clinic_risk["visit_risk_relative_to_study"] * clinic_risk["adult_visits_per_year"]
        scale = pooled(alone.to_numpy()[:, None], shared)[:, 0] / adults / VISITS_PER_ADULT_YEAR
        return cls(shared, adults, scale, all_adults)

    @classmethod
    def one(cls, clinics: int, adults: int | None, scale: float) -> Self:
        """Without a number of adults, counts are for 100,000."""
        served = float(adults or 100_000)
        return cls(np.ones(clinics, dtype=bool), np.full(clinics, served), np.full(clinics, scale), served)

    @classmethod
    def from_table(cls, clinic_risk: pd.DataFrame, all_adults: int | None, scale: float) -> Self:
        """The reverse of `columns`. Results from before those had one catchment, with this `scale`."""
        if "shares_catchment" not in clinic_risk or clinic_risk["shares_catchment"].all():
            return cls.one(len(clinic_risk), all_adults, scale)
        shared, adults, scales = (clinic_risk[name].to_numpy() for name in _COLUMNS)
        return cls(shared.astype(bool), adults, scales, float(all_adults or 0))

    @property
    def columns(self) -> dict[str, np.ndarray]:
        return dict(zip(_COLUMNS, (self.shared, self.adults, self.scale), strict=True))

    def like_one(self, response: Response) -> float:
        """The k at which one catchment of all the adults would catch as much of its TB in clinics."""
        if self.shared.all():
            return float(self.scale[0])
        once = np.where(self.shared, 1 / max(self.shared.sum(), 1), 1)
        share = response.share(self.scale) @ (self.adults * once) / self.all_adults
        return float(np.interp(share, np.maximum.accumulate(response.share(_SCALES_TRIED)), _SCALES_TRIED))


def beyond_the_study(catchments: Catchments, clinics: Iterable[str]) -> str | None:
    """A warning, if any catchment's k is beyond anything studied."""
    found = zip(catchments.scale, catchments.shared, clinics, strict=True)
    beyond = {
        None if shared else name: scale for scale, shared, name in found if scale > LARGEST_SCALE_STUDIED
    }
    if not beyond:
        return None
    worst, *others = sorted(beyond, key=beyond.__getitem__, reverse=True)
    where = "here" if catchments.shared.all() else f"at {worst or _SHARING}"
    named = [name or _SHARING for name in others[:_MOST_NAMED]]
    named += [f"{len(others) - len(named):,} more"] if others[_MOST_NAMED:] else []
    also = f" The same goes for {listing(named)}." if others else ""
    return (
        f"adults get {beyond[worst]:.3g} times as much exposure {where} as in the study's clinics. That is "
        f"beyond anything studied, so the cases averted are an extrapolation.{also} "
        "Check the rooms and the catchment."
    )


def pooled(values: Floats, shared: Flags) -> Floats:
    """For values by clinic and draw, on the last two axes: each clinic's catchment's total."""
    return np.where(shared[:, None], values[..., shared, :].sum(axis=-2, keepdims=True), values)
