"""How compared scenarios differ in their inputs, and what a reader must know before trusting the result."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from clinicflow.comparison.matching import Aligned
from clinicflow.description import ClinicDescription
from clinicflow.measures import is_built_in
from coupling.storage.files import plain_data
from coupling.wording.formats import listing, percent, plural, whole
from coupling.workflows.sides import Side

_COLUMNS = ["scenario", "clinic", "room", "setting", "first", "value"]
_FEWEST_DRAWS = 20  # with fewer, none reaches the outer 2.5%
_MOST_NAMED = 5
_Settings = dict[tuple[str, str], dict[str, Any]]  # by clinic and room, either of which may be empty


def of_inputs(sides: Sequence[Side], aligned: Sequence[Sequence[Aligned]]) -> pd.DataFrame:
    """The table differences. Clinics and rooms go by the first's names. One that is absent has no `name`."""
    measures = {name for side in sides for names in side.chosen.values() for name in names}
    first, *others = (_settings(*one, measures) for one in zip(sides, aligned, strict=True))
    rows = []
    for side, own in zip(sides[1:], others, strict=True):
        for clinic, room in first | own:
            before, after = (one.get((clinic, room), {}) for one in (first, own))
            if room and not all((clinic, "") in one for one in (first, own)):
                continue
            rows += [
                (
                    side.letter,
                    clinic or None,
                    room or None,
                    key,
                    _text(before.get(key)),
                    _text(after.get(key)),
                )
                for key in (before | after if before and after else ["name"])
                if before.get(key) != after.get(key)
            ]
    return pd.DataFrame(rows, columns=_COLUMNS)


def _settings(side: Side, aligned: Sequence[Aligned], measures: set[str]) -> _Settings:
    record, built_in = side.record, filter(is_built_in, side.scenario.all_measures)
    general = {
        "physiology": side.stated_physiology,
        "consultation_limiting": record.consultation_limiting,
        "interventions": {one.name: one for one in built_in if one.name in measures},
        "delivery": record.delivery.model_dump() if measures else None,
    }
    found = {("", ""): dict(_flat(plain_data(general)))}
    for stated, clinic, one in zip(record.clinics, side.loaded.clinics, aligned, strict=True):
        own = clinic.model_dump(exclude={"rooms", "consulting_rooms", "description", "province"})
        own |= {"days_open_per_year": side.loaded.days_open[clinic.name], "delivery": stated.delivery}
        own |= {
            "records": [f"{file.name} ({plural(stated.recorded_days, 'day')})" for file in stated.files]
            or None
        }
        own |= {"description": clinic.description and _described(clinic.description)}
        found[one.clinic.name, ""] = dict(_flat(plain_data(own)))
        for room in (*clinic.consulting_rooms, *(clinic.rooms if clinic.surveyed else ())):
            openings = {
                f"opening {number}": opening.model_dump(exclude_defaults=True)
                for number, opening in enumerate(room.openings or (), 1)
            }
            own = room.model_dump() | {"openings": "none" if room.openings == () else None} | openings
            found[one.clinic.name, one.first_names.get(room.name, room.name)] = plain_data(own)
    return found


def _described(description: ClinicDescription) -> dict[str, Any]:
    unknown = {name for name in description.matter_if_unstated if not description.states(name)}
    return {name: value for name, value in description if name not in unknown}


def _flat(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in settings.items():
        yield from _flat(value, f"{prefix}{key}.") if isinstance(value, Mapping) else [(prefix + key, value)]


def _text(value: Any) -> str | None:
    if isinstance(value, Mapping):
        return ", ".join(f"{key} = {_text(own)}" for key, own in value.items())
    if isinstance(value, list):
        return f"[{', '.join(str(_text(own)) for own in value)}]"
    return value if value is None or isinstance(value, str) else json.dumps(value).removesuffix(".0")


def cautions(
    sides: Sequence[Side],
    aligned: Sequence[Sequence[Aligned]],
    home: Side | None,
    about: pd.DataFrame,
    draws: int,
) -> list[str]:
    notes = [note for side in sides for note in side.notes]
    for side, own in zip(sides[1:], aligned[1:], strict=True):
        notes += _about_clinics(sides[0], side, own)
        notes += _about_people(sides[0], side, home)
    notes += _about_attendee_tb([side for side in sides if side.record.attendee_tb.source != "stated"])
    notes += _about_money(about)
    if not home:
        notes.append(
            "These results hold no community, so cases are left out. Give a scenario for one of them."
        )
    if paper := [side.letter for side in sides if side.record.coupling_method == "paper"]:
        notes.append(
            f"{listing(paper)} {'uses' if len(paper) == 1 else 'use'} the paper's method, whose effects are "
            "medians. A comparison is of totals, as with the method expected."
        )
    if draws < _FEWEST_DRAWS:
        notes.append(f"With only {plural(draws, 'draw')}, the intervals are too narrow.")
    return notes


def _about_clinics(first: Side, side: Side, aligned: Sequence[Aligned]) -> Iterator[str]:
    theirs = dict.fromkeys(clinic.name for clinic in first.loaded.clinics)
    own = {one.clinic.name: clinic.name for one, clinic in zip(aligned, side.loaded.clinics, strict=True)}
    if added := [name for name in own if name not in theirs]:
        yield f"{side.letter} has {_named(added)}, which {first.letter} lacks. The totals count every clinic."
    if removed := [name for name in theirs if name not in own]:
        yield f"{side.letter} lacks {_named(removed)}, whose attendees are not moved to any other clinic."


def _about_people(first: Side, side: Side, home: Side | None) -> Iterator[str]:
    record = side.record
    if home and record.preset and _community(side) != _community(home):
        where, shared = (
            f"{one.record.place.name} in {one.record.first_year}-{one.record.last_year}"
            for one in (side, home)
        )
        own = f"is for {where}" if where != shared else "has other figures for its community"
        yield (
            f"{side.letter} {own}. Here it is put in the community of {home.letter} ({shared}), so that the "
            "changes come from the clinics alone."
        )
    if record.catchment_adults and record.catchment_adults != first.record.catchment_adults:
        yield (
            f"{side.letter} serves {whole(record.adults)} adults, but its cases are counted among "
            f"{whole(first.record.adults)}, as those of {first.letter} are."
        )
    if side.stated_physiology != first.stated_physiology:
        yield (
            f"{side.letter} and {first.letter} state different physiology, such as how many attendees have "
            "TB. That changes infections and staff's risk, but not cases."
        )


def _community(side: Side) -> tuple[Any, ...]:
    record = side.record
    figures = [figure["value"] for figure in record.place.figures if record.place.kind != "study"]
    overrides = {key: value for key, value in record.overrides.items() if not key.startswith("evaluation.")}
    return record.place.name.removeprefix("rural "), record.years, record.preset, overrides, figures


def _about_attendee_tb(sharing: Sequence[Side]) -> Iterator[str]:
    for side in sharing[1:]:
        own, shared = (one.record.attendee_tb.adult_prevalence for one in (side, sharing[0]))
        if not math.isclose(own, shared, rel_tol=0.05):
            yield (
                f"Alone, {side.letter} assumes that {percent(own, 2)} of adult attendees have TB. "
                f"Here it has the {percent(shared, 2)} of {sharing[0].letter}."
            )


def _about_money(about: pd.DataFrame) -> Iterator[str]:
    if len(currencies := about.loc[about["cost_per_year"] > 0, "currency"].unique()) > 1:
        yield f"Costs are in {listing(currencies)}. None is converted, so only those alike are compared."


def _named(clinics: Sequence[str]) -> str:
    more = [f"{len(clinics) - _MOST_NAMED:,} more"] if len(clinics) > _MOST_NAMED else []
    return listing([*clinics[:_MOST_NAMED], *more])
