"""Keeps the kind of works that retrofits build in step with the kinds that have a price."""

from collections.abc import Mapping, Sequence
from typing import Any, Protocol

from clinicflow.errors import InputError
from clinicflow.measures import Interventions, Retrofits
from clinicflow.works import UNIT_OF_WORKS, WorksKind
from coupling.inputs.costs import Costs


class _Clinic(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def interventions(self) -> Mapping[str, Mapping[str, Any]]: ...


def with_priced_works(settings: Interventions, costs: Costs | None) -> Interventions:
    """Someone who prices only fans, and doesn't say what to build, means fans."""
    priced = _priced_kinds(costs)
    if settings.retrofits.works or len(priced) != 1:
        return settings
    retrofits = settings.retrofits.model_copy(update={"works": priced[0]})
    return settings.model_copy(update={"retrofits": retrofits})


def check_works_are_priced(costs: Costs | None, works: WorksKind | None, clinics: Sequence[_Clinic]) -> None:
    """With a price for fans alone, a clinic that builds openings would get them free."""
    if not (priced := _priced_kinds(costs)):
        return
    chosen = {one.name: one.interventions.get(Retrofits.name, {}).get("works") or works for one in clinics}
    for name, choice in (chosen or {"each clinic": works}).items():
        if (kind := Retrofits(works=choice).kind) not in priced:
            raise InputError.of(
                "the retrofits at {clinic} are {works}, which have no price. Add a cost with per = "
                '"{}", or set interventions.retrofits.works = "{}"',
                UNIT_OF_WORKS[kind],
                priced[0],
                kind="works_unpriced",
                clinic=name,
                works=kind,
                key=("costs", "measures", Retrofits.name, "per"),
            )


def _priced_kinds(costs: Costs | None) -> list[WorksKind]:
    cost = costs.measures.get(Retrofits.name) if costs else None
    units = {line.per for line in cost.lines} if cost else set()
    return [kind for kind, unit in UNIT_OF_WORKS.items() if unit in units]
