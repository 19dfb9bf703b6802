"""The field form to print, with one page for each facility."""

from collections.abc import Sequence

from jinja2 import Environment, PackageLoader, StrictUndefined

from coupling.inputs.clinic_entry import ClinicEntry
from coupling.inputs.facility_lists import questions


def paper_form(title: str, clinics: Sequence[ClinicEntry]) -> str:
    environment = Environment(
        loader=PackageLoader("coupling.forms"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
    )
    return environment.get_template("form.html").render(title=title, clinics=clinics, questions=questions)
