"""The forms to take to a scenario's facilities."""

from collections.abc import Sequence

from clinicflow.errors import InputError
from clinicflow.names import quote, suggest
from coupling.forms.paper import paper_form
from coupling.forms.xlsform import xlsform
from coupling.storage.results import Results
from coupling.workflows.arguments import ScenarioLike, resolve
from coupling.workflows.provenance import scenario_inputs


def field_forms(scenario: ScenarioLike, *, clinics: Sequence[str] | str = ()) -> Results:
    """The files form.html and form.xlsx, for every clinic or else for `clinics`, by name or code."""
    scenario = resolve(scenario, None, None)
    if not scenario.clinics:
        raise InputError("the scenario lists no clinics to visit. Make one with `clinicflow init`.")
    known = {key.casefold(): one for one in scenario.clinics for key in (one.code, one.name) if key}
    asked = [clinics] if isinstance(clinics, str) else clinics
    for name in (name for name in asked if name.strip().casefold() not in known):
        raise InputError(
            f"there is no clinic {quote(name)}: {suggest(name, (one.name for one in scenario.clinics))}"
        )
    chosen = list(dict.fromkeys(known[name.strip().casefold()] for name in asked)) or scenario.clinics
    files: dict[str, bytes | str] = {
        "form.html": paper_form(scenario.title, chosen),
        "form.xlsx": xlsform(scenario.title, chosen),
    }
    return Results("form", {}, scenario_inputs(scenario), summary={"facilities": len(chosen)}, files=files)
