"""The place sets how many attendees have TB, alike for every command."""

import json
from concurrent.futures import Executor
from dataclasses import replace

from community.places.attendees import mean_prevalence, pooled_baseline, shipped_prevalence
from community.places.countries import countries
from coupling.execution.program import program_versions
from coupling.inputs.attendee_tb import (
    ADULTS,
    PREVALENCES,
    AttendeeTb,
    at_prevalence,
    stated_prevalences,
)
from coupling.inputs.clinics import LoadedClinics
from coupling.inputs.scenario import Scenario
from coupling.storage.cache import cached
from coupling.storage.files import json_text
from coupling.workflows.arguments import Progress, stage
from coupling.workflows.place import fitted_place


def with_place_tb(
    loaded: LoadedClinics, executor: Executor | None = None, progress: Progress | None = None
) -> LoadedClinics:
    """The clinics at their place's prevalence, if that applies. Their scenario's place is then fitted."""
    if not _follows_place(loaded.scenario):
        return loaded
    scenario = fitted_place(loaded.scenario, executor, progress)
    evaluation = scenario.community_parameters().evaluation
    years = range(evaluation.start_year, evaluation.last_year + 1)
    prevalence = _shipped(scenario, years) or _simulated(scenario, years, executor, progress)
    if not prevalence > 0:  # overrides can leave nobody ill, or nobody in the clinics
        return replace(loaded, scenario=scenario)
    place_tb = AttendeeTb(
        adult_prevalence=prevalence,
        source="place",
        place=scenario.community.place()["name"],
        first_year=years[0],
        last_year=years[-1],
        keys_from_place=tuple(key for key in PREVALENCES if key not in stated_prevalences(loaded.physiology)),
    )
    physiology = at_prevalence(loaded.physiology, prevalence)
    return replace(loaded, scenario=scenario, physiology=physiology, place_tb=place_tb)


def _follows_place(scenario: Scenario) -> bool:
    community = scenario.community
    if scenario.authors_files or ADULTS in stated_prevalences(scenario.physiology):
        return False
    if scenario.coupling_method == "paper" or community.preset_name() == "published":
        return False
    if community.country or community.own_figures or community.parameter_file:
        return True
    # The bundled clinics are the study's yardstick, so a year alone doesn't move them.
    has_year = scenario.start_year is not None or "evaluation.start_year" in community.overrides
    return has_year and not scenario.uses_bundled_clinics


def _shipped(scenario: Scenario, years: range) -> float | None:
    community = scenario.community
    if community.own_figures or community.parameter_file or community.held_in_fit:
        return None
    return shipped_prevalence(countries()[community.country].iso3 if community.country else None, years)


def _simulated(
    scenario: Scenario, years: range, executor: Executor | None, progress: Progress | None
) -> float:
    """With a seed and runs of its own, so that no command's options change it."""
    parameters = scenario.community_parameters()

    def simulate() -> bytes:
        shown = stage(progress, "TB among attendees")
        prevalence, _ = mean_prevalence(pooled_baseline(parameters, years, executor=executor, progress=shown))
        return json.dumps(prevalence).encode()

    return json.loads(cached("attendee-tb", json_text([parameters.flat(), program_versions()]), simulate))
