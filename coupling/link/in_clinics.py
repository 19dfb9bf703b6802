"""All that the clinic model found, in the form in which it is handed on."""

from dataclasses import dataclass

import pandas as pd

from coupling.link.expected import Exposures
from coupling.link.int_rr import IntRRTable


@dataclass(frozen=True, eq=False)
class InClinics:
    runs: int
    effects: pd.DataFrame
    int_rr: IntRRTable
    clinic_risk: pd.DataFrame
    room_risk: pd.DataFrame
    details: dict[str, pd.DataFrame]  # tables about single measures
    exposures: dict[str, Exposures]  # by package; empty with the paper's method

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        effects = {"clinic_effects": self.effects, "int_rr": self.int_rr.to_frame()}
        return effects | {"clinic_risk": self.clinic_risk, "room_risk": self.room_risk} | self.details
