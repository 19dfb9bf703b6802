"""The two ways to carry a measure's effect from the clinics to the community."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar

import numpy as np
import pandas as pd

from clinicflow.comparison.paired import Comparison, PairedRuns
from clinicflow.measures import multiplies_ventilation
from coupling.inputs.delivery import Delivery
from coupling.inputs.record import ClinicRecord
from coupling.inputs.scenario import Scenario
from coupling.link.catchments import Catchments
from coupling.link.clinic_risk import clinic_risk_scale
from coupling.link.doubt import sources_of_doubt
from coupling.link.draws import Draws
from coupling.link.expected import Exposures, expected_int_rr
from coupling.link.impact import CommunityImpact
from coupling.link.in_clinics import InClinics
from coupling.link.int_rr import IntRR, median_int_rr
from coupling.link.intervals import package_draws, with_intervals
from coupling.link.ranking import by_package, ranked, where_applicable
from coupling.link.schedule import Schedule

Tables = dict[str, pd.DataFrame]

_STATES_THE_EXPOSURE = ("contact.clinic_minutes_per_month", "transmission.ventilation_weight.clinic")
# What sets the clinics' share of TB.
FROM_CLINICS, FROM_OVERRIDES, FROM_COMMUNITY = "clinics", "overrides", "community"


class Method(ABC):
    reduction_column: ClassVar[str]  # of clinic_effects
    simulates_everything: ClassVar[bool]  # each package on each day, and each measure in the community

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario

    @staticmethod
    def of(scenario: Scenario) -> "Method":
        return METHODS[scenario.coupling_method](scenario)

    @property
    @abstractmethod
    def share_source(self) -> str: ...

    @abstractmethod
    def int_rr(self, runs: PairedRuns, days_open: Sequence[int]) -> list[IntRR]: ...

    @abstractmethod
    def scale(self, clinic_risk: pd.DataFrame) -> float:
        """k, for all the clinics together."""

    def catchments(self, clinic_risk: pd.DataFrame) -> Catchments:
        """With the k that is applied to each: 1, unless the clinics' own risk sets their share of TB."""
        adults, own = self._scenario.adults_served, [one.catchment_adults for one in self._scenario.clinics]
        found = Catchments.one(len(clinic_risk), adults, self.scale(clinic_risk))
        if any(own) and not self.simulates_everything:
            found = Catchments.of(clinic_risk, own, adults)
        return found if self.share_source == FROM_CLINICS else replace(found, scale=np.ones(len(clinic_risk)))

    def schedule(self, names: Sequence[str], measures: Sequence[str]) -> Schedule:
        """For the clinics of these names."""
        scenario = self._scenario
        years = scenario.years_counted
        clinics = scenario.clinics or [ClinicRecord(name=name, rooms=()) for name in names]
        found = Schedule.of(scenario.delivery or Delivery(), clinics, measures, years, scenario.seed)
        if self.simulates_everything and not found.is_as_designed:
            warnings.warn(
                "the paper's method takes every measure as designed, so delivery is left out.",
                stacklevel=4,
            )
            return replace(found, kept_up={})
        return found

    @abstractmethod
    def exposures(self, comparison: Comparison, days_open: Sequence[int]) -> Exposures | None: ...

    @abstractmethod
    def rank(self, clinics: InClinics, impact: CommunityImpact, designed: Draws | None) -> Tables:
        """The table packages, and any others that go with it."""


class Paper(Method):
    """As McCreesh et al. 2022: median effects, in a community whose clinics are the study's."""

    reduction_column = "reduction_median"
    simulates_everything = True

    @property
    def share_source(self) -> str:
        return FROM_COMMUNITY

    def int_rr(self, runs: PairedRuns, days_open: Sequence[int]) -> list[IntRR]:
        return median_int_rr(runs)

    def scale(self, clinic_risk: pd.DataFrame) -> float:
        return 1.0

    def exposures(self, comparison: Comparison, days_open: Sequence[int]) -> Exposures | None:
        return None

    def rank(self, clinics: InClinics, impact: CommunityImpact, designed: Draws | None) -> Tables:
        everywhere = by_package(impact.outcomes, clinics.effects, self.reduction_column)
        return {"packages": ranked(where_applicable(everywhere, clinics.effects), clinics.effects)}


class Expected(Method):
    """Effects on total risk, in a community that follows these clinics' own risk."""

    reduction_column = "reduction_expected"
    simulates_everything = False

    @property
    def share_source(self) -> str:
        community = self._scenario.community
        stated = [*community.overrides, *(community.calibration.fixed if community.calibration else ())]
        return FROM_OVERRIDES if any(key.startswith(_STATES_THE_EXPOSURE) for key in stated) else FROM_CLINICS

    def int_rr(self, runs: PairedRuns, days_open: Sequence[int]) -> list[IntRR]:
        return expected_int_rr(runs, days_open)

    def scale(self, clinic_risk: pd.DataFrame) -> float:
        # The bundled clinics with the survey's visits are what k is measured against.
        adults = self._scenario.adults_served
        return (
            1.0
            if self._scenario.uses_bundled_clinics and not adults
            else clinic_risk_scale(clinic_risk, adults)
        )

    def exposures(self, comparison: Comparison, days_open: Sequence[int]) -> Exposures | None:
        scenario = self._scenario
        multipliers = [measure.name for measure in scenario.all_measures if multiplies_ventilation(measure)]
        as_one = np.full(len(days_open), scenario.uses_bundled_clinics)  # they stand for one kind of clinic
        return Exposures.of(comparison, days_open).without_lasting_harm(multipliers, as_one)

    def rank(self, clinics: InClinics, impact: CommunityImpact, designed: Draws | None) -> Tables:
        assert impact.draws and designed
        effects, as_designed = clinics.tables["clinic_effects"], clinics.schedule.is_as_designed
        column = self.reduction_column if as_designed else "reduction_delivered"
        packages = with_intervals(ranked(by_package(impact.outcomes, effects, column), effects), impact.draws)
        if not as_designed and len(packages):
            means = package_draws(designed.at_means(), packages["package"].tolist())
            packages = packages.assign(**{f"{name}_designed": values[:, 0] for name, values in means.items()})
        tables = {"packages": packages}
        for best in packages.loc[packages["size"] == 1, "package"].head(1):
            tables["doubt"] = sources_of_doubt(best, designed, clinics.schedule, clinics.findable)
        return tables


METHODS: dict[str, type[Method]] = {"expected": Expected, "paper": Paper}
