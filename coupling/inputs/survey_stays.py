"""A stay in a contact diary: what kind of place it was, how long it lasted, and who was there."""

import re

import numpy as np

from clinicflow.errors import InputError
from clinicflow.names import fold, quote
from clinicflow.tables import Column, TableOptions
from clinicflow.tables.cells import MISSING, clean
from clinicflow.tables.table import Table

MOST_PEOPLE = 1_000_000
MINUTES_PER_DAY = 1440

_PLACES = {
    "home": ("own home", "own house", "at home", "household"),
    "clinic": ("health centre", "health center"),
    "other": (
        *("other home", "other house", "other house on plot", "house off plot", "guest house"),
        *("work", "workplace", "office", "workshop", "factory", "school", "college", "university", "creche"),
        *(
            "shop",
            "shops",
            "spaza",
            "market",
            "mall",
            "mall shops",
            "salon",
            "barber",
            "salon barber",
            "bank",
        ),
        *("church", "mosque", "temple", "community building", "library", "gym", "hospital"),
        *("bar", "shebeen", "tavern", "nightclub", "restaurant", "cafe"),
        *("transport", "other transport", "taxi", "minibus", "bus", "train", "car", "private car", "bakkie"),
    ),
}
_ANY_OTHER_PLACE = "place:*"
_PLACES_LISTED = 30
_CLOCK = re.compile(r"(?P<hours>\d+):(?P<minutes>[0-5]\d)(?::(?P<seconds>[0-5]\d(?:\.\d+)?))?")
_WITH_UNITS = re.compile(
    r"(?:(?P<hours>\d+(?:[.,]\d+)?) ?h(?:ours?|rs?)? ?)?(?:(?P<minutes>\d+) ?(?:m(?:in(?:ute)?s?)?)?)?",
    re.IGNORECASE,
)

PLACE = Column("place", ("setting", "location", "place type", "location type"))


def settings(table: Table, options: TableOptions) -> list[str | None]:
    """home, clinic or other. An unknown word is refused, unless the user has said that the rest are other."""
    places: dict[str, tuple[str, ...]] = dict(_PLACES)
    cells = list(map(clean, table.cells("place")))
    if fold((options.labels or {}).get(_ANY_OTHER_PLACE, "")) == "other":
        known = {fold(word) for name, words in _PLACES.items() for word in (name, *words)}
        places["other"] += tuple({re.sub(r"[.,]0+$", "", cell) for cell in cells if fold(cell) not in known})
    found = table.choices("place", places)
    for setting in _PLACES:
        words = dict.fromkeys(cell for cell, kind in zip(cells, found, strict=True) if kind == setting)
        if listed := [quote(word) for word in words if fold(word) != setting]:
            more = ", ..." if len(listed) > _PLACES_LISTED else "."
            table.note(f"Counted as {setting}: {', '.join(listed[:_PLACES_LISTED])}{more}")
    return found


def stay_columns(prefix: str = "") -> list[Column]:
    def column(name: str, pattern: str) -> Column:
        return Column(prefix + name, pattern=f"^{fold(prefix)}({pattern})$", required=False)

    spent = "(duration|time|timespent|location)?(in)?"
    return [
        column("minutes", f"{spent}min(ute)?s?(spent)?"),
        column("hours", f"{spent}(h|hrs?|hours?)(spent)?"),
        column("duration", "timespent"),
        column("people", "(total|numberof|location)?people(present)?"),
        column("adults", "(numberof|location)?adults(present)?"),
        column("children", "(numberof|location)?children(present)?"),
    ]


def stays(table: Table, prefix: str = "", *, required: bool) -> dict[str, np.ndarray]:
    """Each stay's minutes, people and children."""
    minutes, hours, duration, people, adults, children = (column.name for column in stay_columns(prefix))
    has_time = any(name in table for name in (minutes, hours, duration))
    has_company = adults in table or (people in table and children in table)
    if (required or has_time or people in table or adults in table) and not (has_time and has_company):
        wanted = f"{people!r} and {children!r}, or {adults!r}" if has_time else f"{minutes!r} (or {hours!r})"
        text = '{} needs the columns {}. Say which with `columns` "HEADING=NAME". It has {}.'
        raise InputError.of(text, table.source, wanted, ", ".join(map(quote, table.headings[:30])))
    counts = {
        name: table.numbers(name, 0, MOST_PEOPLE, missing_ok=True) for name in (people, adults, children)
    }
    # Only adults count as contacts, so their number needs no count of children.
    has_adults = ~np.isnan(counts[adults])
    return {
        minutes: _total_minutes(table, minutes, hours, duration),
        people: np.where(has_adults, counts[adults] + np.nan_to_num(counts[children]), counts[people]),
        children: np.where(has_adults, np.nan_to_num(counts[children]), counts[children]),
    }


def _total_minutes(table: Table, minutes: str, hours: str, duration: str) -> np.ndarray:
    """Hours and minutes add up, as on a questionnaire."""
    if duration in table and (minutes in table or hours in table):
        table.use(duration, None)
    parts = [_minutes(table, minutes, 1), _minutes(table, hours, 60), _minutes(table, duration, None)]
    if ((parts[0] >= 60) & (parts[1] > 0)).any():
        raise InputError(
            f"{table.source}: {hours!r} and {minutes!r} would be added, but they look like the same time "
            "twice. Remove one of the columns."
        )
    total = np.where(np.isnan(parts).all(axis=0), np.nan, np.nansum(parts, axis=0))
    if hours in table and (partial := int((np.isnan(parts[1]) & (parts[0] > 0)).sum())):
        table.note(f"Rows with minutes but no hours count as just those minutes: {partial:,}.")
    for index in np.flatnonzero(total > MINUTES_PER_DAY):
        table.complain(int(index), None, "lasts more than a day")
    return total


def _minutes(table: Table, name: str, minutes_per_unit: int | None) -> np.ndarray:
    """A bare number is in the column's unit. 1:30 and 1h30 are 90 minutes in any column."""
    found = np.full(len(table), np.nan)
    if name not in table:
        return found
    cells = [clean(cell).lower() for cell in table.cells(name)]
    is_spelt = np.array(
        [cell not in MISSING and bool(re.search("[:hm]", cell)) for cell in cells], dtype=bool
    )
    if minutes_per_unit is None:
        is_spelt[:] = True
    else:
        bare = table.only(np.flatnonzero(~is_spelt).tolist())
        most = MINUTES_PER_DAY / minutes_per_unit
        found[~is_spelt] = minutes_per_unit * bare.numbers(name, 0, most, missing_ok=True)
    spelt = table.only(np.flatnonzero(is_spelt).tolist())
    found[is_spelt] = np.array(spelt.parse(name, _parse_duration, missing_ok=True), dtype=float)
    if any(":" in cell for cell in cells):
        table.note(f"In {quote(table.heading(name))}, a time such as 1:30 is hours and minutes.")
    return found


def _parse_duration(cell: str) -> float:
    match = _CLOCK.fullmatch(cell) or _WITH_UNITS.fullmatch(cell)
    if not match or cell.isdigit():
        raise ValueError("is not a length of time: write 1:30 or 90 min, or head the column 'minutes'")
    parts = {unit: float(text.replace(",", ".")) for unit, text in match.groupdict("0").items()}
    return 60 * parts["hours"] + parts["minutes"] + parts.get("seconds", 0) / 60
