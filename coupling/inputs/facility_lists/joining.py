"""Finding the same facility in two tables: by code, then by name, and never by a guess."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from clinicflow.names import fold, nearest
from coupling.inputs.facility_lists.facility import (
    CHECK,
    Facility,
    Note,
    id_key,
    is_uid,
    own_words,
    spelled_out,
)

_NAME_KEYS: tuple[Callable[[str], str], ...] = (str.casefold, fold, lambda name: fold(spelled_out(name)))


class Match(NamedTuple):
    """No candidate is a facility that is new, and several are a doubt."""

    candidates: tuple[Facility, ...] = ()
    by_code: bool = False
    is_contested: bool = False  # another row of the same table fits as well

    @property
    def only(self) -> Facility | None:
        return self.candidates[0] if len(self.candidates) == 1 and not self.is_contested else None


def matches(known: Sequence[Facility], rows: Sequence[Facility], once: bool = True) -> dict[Facility, Match]:
    """For each of one table's facilities. With `once`, a known facility is in that table once at most."""
    by_id = _index(known, lambda one: map(id_key, one.ids))
    by_name = [_index(known, lambda one, key=key: map(key, _names(one))) for key in _NAME_KEYS]  # type: ignore[misc]
    # If no code is in both, the tables number their facilities in different ways.
    shared = {is_uid(code) for one in rows for code in one.ids if id_key(code) in by_id}
    areas = set().union(*map(_areas, known)) & set().union(*map(_areas, rows))

    def may_be(one: Facility, other: Facility) -> bool:
        for kind in shared if one.has_name else ():
            if all(any(is_uid(code) == kind for code in each.ids) for each in (one, other)):
                return False
        here, there = _areas(one) & areas, _areas(other) & areas
        return here <= there or there <= here

    def match(one: Facility) -> Match:
        coded = list(dict.fromkeys(other for code in one.ids for other in by_id.get(id_key(code), ())))
        named = [index.get(key(one.name), []) for index, key in zip(by_name, _NAME_KEYS, strict=True)]
        if len(coded) > 1:
            return Match(tuple([other for other in coded if other in named[-1]] or coded), by_code=True)
        if coded:
            rivals = (
                [] if are_alike(one, coded[0]) else [other for other in named[-1] if other is not coded[0]]
            )
            return Match((*coded, *rivals), by_code=True)
        # Capitals and abbreviations differ between tables, so they can't choose between two namesakes.
        fitting = ([other for other in own if may_be(one, other)] for own in (named[::-1] if once else named))
        namesakes = next(filter(None, fitting), [])
        nearby = [other for other in namesakes if _areas(one) & areas <= _areas(other)]
        return Match(tuple(nearby if nearby and all(map(_areas, namesakes)) else namesakes))

    found = {one: match(one) for one in rows}
    claims = Counter((own.only, own.by_code) for own in found.values())
    for one, own in found.items() if once else ():
        if own.only and not own.by_code and claims[own.only, True]:
            found[one] = Match()
        elif own.only and claims[own.only, own.by_code] > 1:
            is_namesake = own.by_code and fold(spelled_out(one.name)) == fold(spelled_out(own.only.name))
            found[one] = own if is_namesake else Match() if own.by_code else own._replace(is_contested=True)
    return found


def are_alike(one: Facility, other: Facility) -> bool:
    if not (one.has_name and other.has_name):
        return True
    return any(
        own_words(one.name) & own_words(name) or nearest(one.name, [name], 0.85) for name in _names(other)
    )


def merge(into: Facility, row: Facility) -> list[Note]:
    """A later table's figures win, but for the names and codes that an earlier workbook's results go by."""
    notes = []
    if not are_alike(row, into):
        notes.append(Note(CHECK, into.name, f"joined by its code to {row.name!r} ({row.source})"))
    into.other_names |= {into.name, row.name}
    if not into.is_in_workbook and row.has_name and (not into.has_name or into.name.isupper()):
        into.name = row.name
    code = into.cells.get("code")
    for column, value in row.cells.items():
        into.set(column, value, is_estimate=False)
    if code and not is_uid(code):
        into.cells["code"] = code
    if "attendees" in row.cells:
        into.cells.pop("attendees_up_to", None)
    for part, by_period in row.visits.items():
        own = into.visits.setdefault(part, {})
        if changed := [
            period.label for period, value in by_period.items() if own.get(period, value) != value
        ]:
            notes.append(Note(CHECK, into.name, f"two tables differ for {changed[0]}: {row.source} is used"))
        own |= by_period
    into.ids |= row.ids
    into.areas = row.areas | into.areas
    into.kind = row.kind or into.kind
    into.population = row.population or into.population
    into.days_a_week = row.days_a_week or into.days_a_week
    into.is_closed |= row.is_closed
    return notes


def _names(one: Facility) -> set[str]:
    return {one.name, *one.other_names}


def _areas(one: Facility) -> set[str]:
    return {fold(area) for area in one.areas.values()}


def _index(known: Sequence[Facility], keys: Callable[[Facility], Iterable[str]]) -> dict[str, list[Facility]]:
    found = defaultdict(list)
    for one in known:
        for key in set(keys(one)) - {""}:
            found[key].append(one)
    return found
