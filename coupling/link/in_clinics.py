"""All that the clinic model found, in the form in which it is handed on."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from coupling.link.catchments import Catchments
from coupling.link.doubt import Findable
from coupling.link.draws import interval
from coupling.link.expected import Exposures
from coupling.link.int_rr import IntRRTable
from coupling.link.intervals import infections_by_draw, with_cut_intervals
from coupling.link.schedule import Schedule


@dataclass(frozen=True, eq=False)
class InClinics:
    runs: int
    effects: pd.DataFrame
    int_rr: IntRRTable  # as delivered
    clinic_risk: pd.DataFrame
    room_risk: pd.DataFrame
    details: dict[str, pd.DataFrame]  # tables about single measures
    catchments: Catchments
    findable: Findable
    exposures: Exposures | None  # as designed. None with the paper's method
    schedule: Schedule

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        effects, risk = self.effects, self.clinic_risk
        if self.exposures:
            effects = with_cut_intervals(effects, self.exposures, self.schedule)
            by_draw = infections_by_draw(risk, self.exposures.before)
            risk = risk.assign(**interval("infections_per_year", by_draw), **self.catchments.columns)
        tables = {"clinic_effects": effects, "int_rr": self.int_rr.to_frame(), "clinic_risk": risk}
        return tables | {"room_risk": self.room_risk} | self.details
