"""What the scenario stated and what was assumed, as the report repeats them back for checking."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from clinicflow.clinic import ClinicDescription, Physiology
from clinicflow.comparison.unknowns import HEAD_COUNT, OUTSIDE_SHARE, VISIT_LENGTH, figure_at
from clinicflow.measures import Interventions
from coupling.inputs.record import RunRecord
from coupling.storage.files import plain_data
from coupling.wording.formats import percent, plural, whole

_DRAWN: dict[str, tuple[str, Callable[[float], str]]] = {
    HEAD_COUNT: ("the head count", whole),
    VISIT_LENGTH: ("the length of a visit", lambda minutes: f"{whole(minutes)} min"),
    OUTSIDE_SHARE: ("the share who wait outside", lambda share: percent(share, 0)),
}
_TAKEN_AS_USUAL = {
    "opens": "the opening time",
    "closes": "the closing time",
    "arrivals_by_hour": "when people arrive",
    "art_share": "the share of visits for HIV treatment",
    "acute_share": "the share for acute care",
    "child_share": "the share of children",
    "companion_share": "the share of companions",
}
_ESTIMATED = {
    "catchment_adults": "the ratio that gives the catchment",
    "days_open_per_year": "the weeks open",
}


class Figure(NamedTuple):
    text: str
    basis: str  # empty for results that kept no record of it


class Assumed(NamedTuple):
    """In words, with the number of clinics where there are several."""

    stated: list[str]
    drawn: list[str]
    usual: list[str]


def figures_of(
    record: RunRecord, description: ClinicDescription, estimated: Sequence[str] = ()
) -> dict[str, Figure]:
    figures = {}
    for name, (_, shown) in _DRAWN.items():
        if ends := description.range_of(name):
            figures[name] = Figure(
                " to ".join(map(shown, ends)), "estimated" if name in estimated else "your range"
            )
        elif record.draws_unstated and not description.states(name):
            likely = figure_at(description, name, np.array([0.025, 0.975]))
            figures[name] = Figure("unknown", f"assumed {' to '.join(map(shown, likely))}")
        else:
            figures[name] = Figure(shown(getattr(description, name)), _basis(record, description, name))
    hours = f"{description.opens:%H:%M} to {description.closes:%H:%M}"
    bases = {_basis(record, description, name) for name in ("opens", "closes")}
    return figures | {"hours": Figure(hours, bases.pop() if len(bases) == 1 else "partly assumed")}


def _basis(record: RunRecord, description: ClinicDescription, name: str) -> str:
    if record.bundled:
        return ""
    return "assumed" if not description.states(name) else "stated" if record.draws_unstated else ""


def what_was_assumed(record: RunRecord) -> Assumed | None:
    if not record.draws_unstated:
        return None
    counts = {kind: Counter[str]() for kind in Assumed._fields}
    names = {name: words for name, (words, _) in _DRAWN.items()} | _TAKEN_AS_USUAL
    for clinic in record.clinics:
        for name, words in names.items() if clinic.description else ():
            is_stated = (
                clinic.description and clinic.description.states(name) and name not in clinic.estimated
            )
            counts["stated" if is_stated else "drawn" if name in _DRAWN else "usual"][words] += 1
        counts["drawn"].update(["the rooms' sizes"] * (not clinic.surveyed))
        counts["usual"].update(words for name, words in _ESTIMATED.items() if name in clinic.estimated)
        booking = {**record.measures.get("appointments", {}), **clinic.interventions.get("appointments", {})}
        can_book = "appointments" in record.compared_measures and not clinic.has_appointments
        if can_book and booking.get("book_to_capacity", True) is None:
            counts["drawn"]["how appointments would be booked"] += 1
    everywhere = len(record.clinics)
    found = Assumed(
        *(
            [
                words + (f" ({plural(number, 'clinic')})" if number < everywhere else "")
                for words, number in kind.items()
            ]
            for kind in counts.values()
        )
    )
    rooms = [room for clinic in record.clinics for room in clinic.rooms if not room.outdoor]
    unmeasured = [room for room in rooms if room.air_changes_per_hour is None]
    listed = sum(room.openings is not None for room in unmeasured)
    for kind, words, number in (
        (found.stated, "the ventilation of", len(rooms) - len(unmeasured)),
        (found.stated, "the openings of", sum(room.openings is not None for room in rooms)),
        (found.drawn, "the ventilation of", len(unmeasured) - listed),
        (found.drawn, "the air flow through the openings of", listed),
    ):
        if number:
            kind.append(f"{words} {plural(number, 'room')}")
    climates = [one.climate for one in record.clinics if any(room.openings for room in one.rooms)]
    if any(climate.wind_m_s is None for climate in climates):
        found.drawn.append("the wind")
    if any(climate.months_windows_shut is None for climate in climates):
        found.usual.append("that windows can stay open all year")
    return found


def stated_rooms(record: RunRecord) -> list[dict[str, Any]]:
    return [
        dict(room) | {"clinic": clinic.name, "volume_m3": room.air_volume_m3, "surveyed": clinic.surveyed}
        for clinic in record.clinics
        for room in clinic.rooms
    ]


def changed_settings(record: RunRecord) -> dict[str, Any]:
    """The settings that are not the study's, by their key in a scenario."""
    tables = {
        f"interventions.{measure.name}": (record.measures[measure.name], plain_data(measure))
        for measure in dict(Interventions()).values()
        if measure.name in record.compared_measures
    }
    not_from_place = record.physiology.model_dump(exclude=set(record.attendee_tb.keys_from_place))
    tables["physiology"] = not_from_place, plain_data(Physiology())
    changed = {
        f"{table}.{key}": value
        for table, (given, usual) in tables.items()
        for key, value in given.items()
        if value != usual.get(key)
    }
    for clinic in record.clinics:
        for measure, settings in clinic.interventions.items():
            changed |= {
                f"clinics.{clinic.name}.interventions.{measure}.{key}": value
                for key, value in settings.items()
            }
    return changed if record.consultation_limiting else changed | {"consultation_limiting": False}
