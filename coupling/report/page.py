"""Fill the page's templates. Every value is escaped, so users' names stay text."""

import base64
from collections.abc import Mapping
from typing import Any

import jinja2
from jinja2 import BytecodeCache, Environment, PackageLoader, StrictUndefined
from jinja2.bccache import Bucket

from coupling.execution.program import program_versions
from coupling.report.findings import Findings
from coupling.storage.cache import keep, lookup
from coupling.validation import published
from coupling.wording import formats
from coupling.wording.labels import MEASURE_DESCRIPTIONS, clinic_label, key_in_words, measure_label
from coupling.wording.works import about_crowding, works_in_words

_FORMATS = (
    formats.percent,
    formats.points,
    formats.count,
    formats.whole,
    formats.quantity,
    formats.plural,
    formats.listing,
    formats.clock_hour,
    formats.rough,
    formats.about,
    formats.chance,
    formats.times_the,
    formats.upper_first,
    about_crowding,
    clinic_label,
    works_in_words,
)


class _KeptTemplates(BytecodeCache):
    """Compiling them takes longer than filling them. Jinja itself notices when a template has changed."""

    def load_bytecode(self, bucket: Bucket) -> None:
        if stored := lookup("template", self._key(bucket)):
            bucket.bytecode_from_string(stored)

    def dump_bytecode(self, bucket: Bucket) -> None:
        keep("template", self._key(bucket), bucket.bytecode_to_string())

    @staticmethod
    def _key(bucket: Bucket) -> str:
        return f"{program_versions()} {jinja2.__version__} {bucket.key}"


def render_page(findings: Findings, pictures: Mapping[str, bytes], name: str = "page.html") -> str:
    return filled(name, vars(findings), pictures)


def filled(name: str, values: Mapping[str, Any], pictures: Mapping[str, bytes]) -> str:
    environment = Environment(
        loader=PackageLoader("coupling.report"),
        autoescape=True,
        undefined=StrictUndefined,
        bytecode_cache=_KeptTemplates(),
    )
    environment.filters |= {function.__name__: function for function in _FORMATS}
    environment.filters |= {
        "label": measure_label,
        "in_words": key_in_words,
        "rows": lambda table: table.to_dict("records"),
    }
    environment.globals["pictures"] = {
        name: base64.b64encode(picture).decode("ascii") for name, picture in pictures.items()
    }
    return environment.get_template(name).render(
        values, published=published, descriptions=MEASURE_DESCRIPTIONS
    )
