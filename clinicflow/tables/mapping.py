"""Users' own meanings for headings and labels, and the advice that tells them how to give some."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence

from clinicflow.errors import Phrase
from clinicflow.names import fold

IGNORE = "ignore"
_HEADINGS_SHOWN = 60


def mapped_positions(
    headings: Sequence[str], names: Iterable[str], mapping: Mapping[str, str]
) -> dict[int, str]:
    """The name, or IGNORE, that the mapping gives to each position. Other entries are for other files."""
    known = {fold(name): name for name in names} | {IGNORE: IGNORE, "": IGNORE}
    found: dict[int, str] = {}
    for heading, name in mapping.items():
        positions = positions_of(heading, headings)
        if fold(name) in known and positions:
            found |= dict.fromkeys(positions, known[fold(name)])
        elif fold(heading) in known:  # written the other way round
            found |= dict.fromkeys(positions_of(name, headings), known[fold(heading)])
    return found


def positions_of(heading: str, headings: Sequence[str]) -> list[int]:
    if number := re.fullmatch(r"#([1-9]\d{0,3})", heading):
        return [int(number[1]) - 1] if int(number[1]) <= len(headings) else []
    exact = [position for position, own in enumerate(headings) if own and own == heading]
    key = fold(heading)
    return exact or [position for position, own in enumerate(headings) if key and fold(own) == key]


def labels_for(column: Iterable[str], labels: Mapping[str, str], *, shared: bool) -> dict[str, str]:
    """Meanings by `label_key`: those given for a column under any of its names, and if `shared` the rest."""
    names = set(map(fold, column))
    found = {label_key(label): meaning for label, meaning in labels.items() if shared}
    for scoped, meaning in labels.items():
        name, colon, label = scoped.partition(":")
        if colon and fold(name) in names:
            found[label_key(label)] = meaning
    return found


def label_key(label: str) -> str:
    """Punctuation is kept, since <5 is not >5. Programs write the code 1 as 1.0 in a column with gaps."""
    return re.sub(r"^(-?\d+)[.,]0+$", r"\1", " ".join(label.casefold().split()))


def starter_mapping(headings: Sequence[str], matched: Mapping[int, str], names: Iterable[str]) -> str:
    """The last lines of a message about a layout that isn't known."""
    lines = [
        f"{json.dumps(heading if headings.count(heading) == 1 else f'#{position + 1}', ensure_ascii=False)}"
        f' = "{matched.get(position, IGNORE)}"'
        for position, heading in enumerate(headings[:_HEADINGS_SHOWN])
        if heading
    ]
    return Phrase(
        '\nSay what a heading means with `columns` "HEADING=NAME", once for each. The names are {}.\n'
        "In a scenario, start from this:\n  {}",
        ", ".join(names),
        "\n  ".join(["[tables.columns]", *lines]),
        kind="columns_advice",
    )
