"""The checks on delivery, required measures and costs that need the whole scenario."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Final

from clinicflow.errors import InputError, Key
from clinicflow.names import suggest
from coupling.inputs.clinic_entry import ClinicEntry
from coupling.inputs.costs import Costs
from coupling.inputs.delivery import Delivery
from coupling.wording.labels import measure_label

NO_END_IN_THE_PAPER: Final = (
    "the paper's method keeps measures up for all the years: give only a budget a year"
)


def check_measure_names(
    delivery: Delivery | None, clinics: Sequence[ClinicEntry], known: Sequence[str]
) -> None:
    def named() -> Iterator[tuple[Key, str]]:
        yield from (
            (("delivery", "measures", name), name) for name in (delivery.measures if delivery else ())
        )
        for number, clinic in enumerate(clinics):
            lists = {"required": clinic.required, "excluded": clinic.excluded}
            for key, names in (
                lists | {"delivery": clinic.delivery.measures if clinic.delivery else ()}
            ).items():
                yield from ((("clinics", number, key), name) for name in names)

    for key, name in named():
        if name not in known:
            raise InputError(f"{name!r} is not a measure: {suggest(name, known)}", key=key)


def check_required_have_prices(required: Sequence[Sequence[str]], costs: Costs) -> None:
    """`required` is by clinic. Without a limit there is no plan to put them in."""
    for number, names in enumerate(required if costs.is_limited else ()):
        if unpriced := [name for name in names if name not in costs.priced]:
            text = "{} is required, but has no price. Give it one, or 0 if it is free"
            raise InputError.of(text, measure_label(unpriced[0]), key=("clinics", number, "required"))


def with_empty_blocks_free(given: Mapping[str, Any]) -> Mapping[str, Any]:
    """Version 0.2 saved a price of 0 as an empty block, so in a scenario with no later key that is free."""
    costs = given.get("costs")
    if not isinstance(costs, Mapping) or not isinstance(costs.get("measures"), Mapping):
        return given
    if given.get("delivery") is not None or costs.get("budget_total") is not None:
        return given
    measures = {name: {"yearly": 0} if cost == {} else cost for name, cost in costs["measures"].items()}
    return {**given, "costs": {**costs, "measures": measures}}
