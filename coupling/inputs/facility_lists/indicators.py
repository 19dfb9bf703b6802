"""Which of a table's indicators count visits, and whether they may be added."""

import re
from collections.abc import Collection, Mapping, Sequence

from clinicflow.errors import InputError
from clinicflow.names import fold
from coupling.inputs.facility_lists.facility import CHECK, READ, Note, Part, is_uid, words_of
from coupling.wording.formats import listing

_VISITS = re.compile(
    r"attend|visit|head ?count|\bopd|\bout ?patient|consult|workload|ambulat|atendimento|\bpatients|\bclients"
)
_NOT_A_COUNT = re.compile(
    r"\b(?:rates?|ratio|percent\w*|proportion|share|coverage|taux|utili[sz]ation|density|growth|code|id|date"
    r"|per (?:capita|person|head|\d+|nurse|doctor)|target|expected|reports|completeness|minutes|hours"
    r"|fees?)\b"
)
# One service or one illness, or not a visit to the facility at all.
_NOT_ALL_VISITS = re.compile(
    r"\b(?:anc|pnc|cpn|cwc|mch|fp|tb|hiv|art|ipd|eye|ent|[ap]\w+ ?natal\w*|dental|malaria|family planning"
    r"|immuni\w+|in ?patients?|admi[st]\w+|refer\w*|home|outreach|supervis\w+|deaths?|births?|deliver\w+"
    r"|diabet\w+|hypertens\w+|mental|diarrh\w+|pneumonia|screen\w*|tested|casualty|emergency|special\w*)\b"
)
_POPULATION = re.compile(r"\b(?:population|pop|catchment|populacao)\b")
_ABOUT_A_POPULATION = re.compile(
    r"\b(?:population|pop|populacao|catchment|total|totale|all|ages|estimated?|est|projected|served|facility"
    r"|area|size|of|the|in|mid|year|target|number|people|aged?|years|yrs)\b"
)
_ADULTS = re.compile(r"(?:adults?)? ?(?:15 ?(?:plus|and (?:over|older|above))?|over 15)?")
_SPLITS = {
    "kind": (
        r"\b(?:new|first|nouve\w+|re[ -]?(?:visit|att)\w*|repeat|return\w*|follow[ -]?up|old"
        r"|ancien\w*)\b"
    ),
    "sex": r"\b(?:females?|males?|women|men|f|m)\b",
    "age": r"(?:[<>≤≥]=?|\b(?:under|below|over|above|u))[ -]?(?:\d+|five)|\b\d\d?\w? ?(?:-|to) ?\d+"
    r"|\b\d+ ?(?:\w+ )?(?:\+|(?:and|&|or) (?:older|above|over))|\b\d+y\w*\+|\badults?\b|\bchild\w*",
}
_YOUNGER_THAN = re.compile(r"[<≤]|u|below|child")
_TOLERANCE = 0.01
_HOW_TO_CHOOSE = "name each one that is to be counted with `visits`"


def counts_visits(indicator: str) -> bool:
    words = words_of(indicator)
    is_other = "%" in indicator or _NOT_A_COUNT.search(words) or _NOT_ALL_VISITS.search(words)
    return bool(_VISITS.search(words)) and not is_other


def population_is_adults(indicator: str) -> bool | None:
    """None unless it is a facility's whole population, or its adults."""
    words = words_of(indicator)
    rest = " ".join(_ABOUT_A_POPULATION.sub("", words).split())
    if not _POPULATION.search(words) or re.search(r"[<≤%]", indicator) or not _ADULTS.fullmatch(rest):
        return None
    return bool(rest)


def candidates(indicators: Collection[str], asked: Sequence[str]) -> list[str]:
    """Those that the user named, or else those that may count visits."""
    if named := [one for one in indicators if _is_asked(one, asked)]:
        return named
    if found := [one for one in indicators if counts_visits(one) or not one]:
        splits = {_part_of(one).splits for one in found} - {()}
        return [
            one for one in indicators if one in found or (_is_bare(one) and _part_of(one).splits in splits)
        ]
    unexplained = [one for one in indicators if population_is_adults(one) is None]
    is_an_id = len(unexplained) == 1 and all(map(is_uid, unexplained[0].split()))
    return unexplained if is_an_id or all(map(_is_bare, unexplained)) else []


def _is_bare(indicator: str) -> bool:
    """Such as New or Total, beside a heading or under a title that says of what."""
    return not fold(re.sub("|".join(_SPLITS.values()) + "|total|years|yrs|cases|cas", "", indicator.lower()))


def _is_asked(indicator: str, asked: Sequence[str]) -> bool:
    """An id stands for all its categories. Punctuation is kept, since <5 is not >5."""
    spellings = {
        " ".join(indicator.casefold().split()),
        *(w.casefold() for w in indicator.split() if is_uid(w)),
    }
    return any(" ".join(name.casefold().split()) in spellings for name in asked)


def choose(sums: Mapping[str, float], asked: Sequence[str], source: str) -> tuple[dict[str, Part], Note]:
    """Of the `candidates`, with each one's sum over the table: those to add up, and what to tell the user."""
    parts = {name: _part_of(name) for name in sums}
    wholes = [name for name, part in parts.items() if not part.splits]
    if any(_is_asked(name, asked) for name in sums):
        parts = {name: Part(("asked",), (fold(name), name)) if len(sums) > 1 else Part() for name in sums}
        return parts, _note(READ, source, list(sums), ", as you asked")
    if wholes:
        largest = max(wholes, key=sums.__getitem__)
        of_others = sum(sums[name] for name in wholes if name != largest)
        adds_up = len(wholes) == 1 or abs(sums[largest] - of_others) <= _TOLERANCE * sums[largest]
        if adds_up and sums[largest] >= max(sums.values()):
            if not counts_visits(largest):
                text = (
                    f"{source} doesn't say what it counts. Its figures are taken to be all outpatient visits."
                )
                return {largest: Part()}, Note(CHECK, "", text)
            others = [name for name in sums if name != largest]
            rest = f". It is taken to include {names_of(others)}" if others else ""
            return {largest: Part()}, _note(READ, source, [largest], rest)
    elif _are_disjoint(list(parts.values())):
        if all(
            len(set(values)) > 1 for values in zip(*(part.values for part in parts.values()), strict=True)
        ):
            return parts, _note(READ, source, list(parts))
        short = (
            ". That looks like only some of them, so head counts are too low unless another table has "
            "the rest"
        )
        return parts, _note(CHECK, source, list(parts), short)
    raise InputError.of(
        "{}: {} may count the same visits twice, so they were not added: " + _HOW_TO_CHOOSE + ".",
        source,
        names_of(sums),
    )


def none_counts_visits(indicators: Collection[str], source: str) -> InputError:
    text = (
        "{}: nothing in it looks like a count of all outpatient visits. It has {}. Export the attendance, or "
    )
    return InputError.of(text + _HOW_TO_CHOOSE + ".", source, names_of(indicators))


def names_of(indicators: Collection[str]) -> str:
    shown = [repr(name) if name else "unnamed figures" for name in list(indicators)[:12]]
    return listing(shown + [f"{len(indicators) - 12:,} more"] * (len(indicators) > 12))


def _note(kind: str, source: str, names: Sequence[str], more: str = "") -> Note:
    return Note(
        kind, "", f"{source}: visits are {names_of(names)}{', added together' * (len(names) > 1)}{more}."
    )


def _part_of(indicator: str) -> Part:
    text = indicator.casefold().replace("_", " ")
    found = {split: re.findall(pattern, text) for split, pattern in _SPLITS.items()}
    if found.get("age"):
        found["kind"] = [word for word in found["kind"] if word != "old"]  # as in "5 years old"
    found["kind"] = ["new" if re.match("new|first|nouv", word) else "again" for word in found["kind"]]
    # "New and revisits" is not split by kind.
    values = {split: words[0].replace(" ", "") for split, words in found.items() if len(set(words)) == 1}
    values |= {"age": "".join(found["age"]).replace(" ", "")} if found["age"] else {}
    return Part(tuple(values), tuple(values.values()))


def _are_disjoint(parts: Sequence[Part]) -> bool:
    ages = {part.values[-1] for part in parts if "age" in part.splits}
    younger = [age for age in ages if _YOUNGER_THAN.match(age)]
    older = [age for age in ages if not _YOUNGER_THAN.match(age) and not re.search(r"\d\w?(?:-|to)\d", age)]
    same_splits = len({part.splits for part in parts}) == 1
    return same_splits and len(set(parts)) == len(parts) and len(younger) < 2 and len(older) < 2
