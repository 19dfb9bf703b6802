"""Fitting the community to a user's own TB and HIV figures, once."""

import json
import warnings
from concurrent.futures import Executor

from clinicflow.errors import Message
from community.places.countries import countries
from community.places.fit import PlaceFit, fit_place
from coupling.execution.program import program_versions
from coupling.inputs.community import Community, OwnFit
from coupling.inputs.scenario import Scenario
from coupling.storage.cache import cached
from coupling.workflows.arguments import Progress, stage

_TIMES_NATIONAL_HIV = 20


def fitted_place(
    scenario: Scenario, executor: Executor | None = None, progress: Progress | None = None
) -> Scenario:
    """The scenario with its community's own figures fitted, or itself if there are none left to fit.

    The fit has a seed of its own, so scenarios of one place share it through the user's cache.
    """
    community = fitted_community(scenario.community, executor, progress)
    return (
        scenario if community is scenario.community else scenario.model_copy(update={"community": community})
    )


def fitted_community(community: Community, executor: Executor | None, progress: Progress | None) -> Community:
    if not community.needs_fit:
        return community
    _warn_if_hiv_looks_like_a_percentage(community)

    def fit() -> bytes:
        found = fit_place(
            community.figures,
            countries()[community.country].fit.settings if community.country else None,
            community.held_in_fit,
            executor=executor,
            progress=stage(progress, "Fitting your area"),
        )
        return found.model_dump_json().encode()

    kept = cached("place", json.dumps([program_versions(), community.fit_key]), fit)
    given = {name: getattr(community, name) for name in community.model_fields_set}
    own_fit = OwnFit(community.fit_key, PlaceFit.model_validate_json(kept))
    fitted = Community.model_validate(given | {"own_fit": own_fit})
    if misses := fitted.place()["misses"]:
        advice = "Check the figures, and any overrides, against each other."
        warnings.warn(" ".join(["The fit to your area misses by over 10%.", *misses, advice]), stacklevel=3)
    return fitted


def _warn_if_hiv_looks_like_a_percentage(community: Community) -> None:
    own, national = community.hiv_prevalence, community.country and countries()[community.country].figures.hiv
    if own and national and own > _TIMES_NATIONAL_HIV * national.value:
        means = f"{own:g} means {own:.0%}, and {community.country}'s is about {national.value:.1%}"
        advice = f'If you meant {own:g}%, write "{own:g}%".'
        warnings.warn(Message("{hiv_prevalence:key} = {}. {}", means, advice), stacklevel=4)
