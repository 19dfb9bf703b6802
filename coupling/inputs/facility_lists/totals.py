"""Telling the rows that are totals, or areas, from those that are facilities.

They are told by their names, by DHIS2's hierarchy, or by having as many visits as all the rest.
"""

import re
from collections import Counter
from collections.abc import Collection, Sequence

from clinicflow.names import fold
from coupling.inputs.facility_lists.facility import Facility, sounds_like_a_facility, words_of
from coupling.inputs.facility_lists.headings import HIERARCHY

_TOTAL = re.compile(
    r"(?:grand |sub ?)?totals?(?: .*)?|.* (?:sub ?)?totals?|sum|average|mean|all|overall|national"
)
_ALL_FACILITIES = re.compile(
    r"(?:totals? (?:(?:of|for) )?(?:all )?|all )(?:the )?(?:health )?(?:facilities|clinics|sites)"
)
_AREA = re.compile(
    r"(?:.* )?(?:(?:sub)?(?:county|district)|counties|region|province|zone|ward|lga|municipality|division"
    r"|state|woreda|council|chiefdom|dho|country|community (?:health )?unit|chu)"
    r"|(?:district|region|province|distrito|provincia) (?:de|du|da|of) .*"
)
_TOLERANCE = 0.01


def is_total(name: str) -> bool:
    words = words_of(name)
    return bool(
        _ALL_FACILITIES.fullmatch(words) or (_TOTAL.fullmatch(words) and not sounds_like_a_facility(name))
    )


def not_facilities(rows: Sequence[Facility], parents: Collection[str]) -> dict[Facility, str]:
    """With the reason for each. `parents` are the ids that some row gives as its parent's."""
    above = {fold(area) for one in rows for kind, area in one.areas.items() if kind in HIERARCHY}
    beside = {fold(area) for one in rows for area in one.areas.values() if fold(area) != fold(one.name)}
    found = {}
    for one in rows:
        name, kind = fold(one.name), words_of(one.kind or one.cells.get("level", ""))
        if is_total(one.name):
            found[one] = "a total, not a facility"
        elif (_AREA.fullmatch(kind) and not sounds_like_a_facility(f"{one.name} {kind}")) or (
            # A bare number is a level of DHIS2's hierarchy, which areas have too.
            not (sounds_like_a_facility(one.name) or re.search("[a-z]", kind))
            and (
                name in above
                or (name in beside and not one.ids and "latitude" not in one.cells)
                or not one.ids.isdisjoint(parents)
                or _AREA.fullmatch(words_of(one.name))
            )
        ):
            found[one] = "an area, not a facility"
    return found | _sum_of_the_rest([one for one in rows if one not in found])


def _sum_of_the_rest(rows: Sequence[Facility]) -> dict[Facility, str]:
    """An area with a bare name, such as Kasungu. It may hold facilities that aren't listed."""
    sums = Counter({one: sum(sum(own.values()) for own in one.visits.values()) for one in rows})
    if sum(map(bool, sums.values())) < 3:
        return {}
    (largest, visits), *others = sums.most_common()
    rest = sum(own for _, own in others)
    others_are_named = 2 * sum(sounds_like_a_facility(one.name) for one, _ in others) > len(others)
    is_exact = abs(visits - rest) <= _TOLERANCE * rest and (len(others) > 2 or visits == rest)
    if not sounds_like_a_facility(largest.name) and (is_exact or (others_are_named and visits >= rest)):
        return {largest: "taken for a total, since it has as many visits as all the other rows together"}
    return {}
