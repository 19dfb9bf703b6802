"""All the tables together, as the facilities of one district."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from clinicflow.errors import InputError
from clinicflow.limits import MAX_CLINICS
from clinicflow.names import fold, nearest, quote, suggest
from clinicflow.tables import TableOptions
from coupling.inputs.country import known_country
from coupling.inputs.facility_lists import head_counts, returns
from coupling.inputs.facility_lists.earlier import Earlier, is_earlier_workbook, read_earlier, sheet_titles
from coupling.inputs.facility_lists.facility import (
    CHECK,
    LEFT_OUT,
    READ,
    Facility,
    Note,
    count_of_facilities,
    own_words,
)
from coupling.inputs.facility_lists.headings import AREAS
from coupling.inputs.facility_lists.joining import Match, matches, merge
from coupling.inputs.facility_lists.lists import read_list
from coupling.inputs.facility_lists.return_files import Sheet, read_answers, sheets_of_return
from coupling.wording.formats import listing

_MOST_SUGGESTIONS = 200  # they are slow among thousands of names
_LONGEST_NAME = 100


@dataclass
class District:
    facilities: list[Facility] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    earlier: Earlier | None = None
    country: str | None = None


def gather(
    paths: Sequence[Path], folder: Path, options: TableOptions, visits: Sequence[str], areas: Sequence[str]
) -> District:
    """Visits and an earlier workbook say which facilities there are. Only without them does a master list."""
    district, lists = District(), []
    exports: list[list[Sheet]] = [[]]  # the first is of the tables that came one to a file
    for path in {path.resolve(): path for path in paths}.values():
        sheets = sheets_of_return(path, options)
        titles = [] if any(sheet.content for sheet in sheets) else sheet_titles(path)
        if is_earlier_workbook(titles):
            if district.earlier:
                raise InputError(
                    f"{path} is a second district workbook. Give one, with the tables to add to it."
                )
            district.earlier = read_earlier(path, folder)
            district.facilities += district.earlier.facilities
            district.notes += district.earlier.notes
        elif len(sheets) > 1 and (titles or sheets[0].content):
            exports.append(sheets)
        elif sheets:
            exports[0] += sheets
        else:  # one `sheet` serves several files
            has_it = fold(options.sheet or "") in map(fold, titles) or len(titles) > 1
            lists.append(
                read_list(path, options if has_it else options.model_copy(update={"sheet": None}), visits)
            )
    # Tables with both codes and names come first, since they tie together those that have only one.
    for rows, notes in sorted(lists, key=lambda one: not any(row.ids and row.has_name for row in one[0])):
        district.notes += notes
        _join(district, rows)
    has_attendance = any(one.visits or one.is_in_workbook for one in district.facilities)
    _keep_areas(district, areas)
    for sheets in exports:
        distinct = {(sheet.path.resolve(), sheet.title): sheet for sheet in sheets}.values()
        rows_read = [row for sheet in distinct for row in read_answers(sheet, options)]
        if sheets and not rows_read:
            district.notes.append(Note(CHECK, "", f"{sheets[0].path} holds no answers."))
        _add_returns(district, returns.visits_in(rows_read), is_all=not (lists or district.earlier))
    _complete(district, has_attendance)
    return district


def _join(district: District, rows: Sequence[Facility]) -> None:
    known, found = list(district.facilities), matches(district.facilities, rows)
    for row, match in found.items():
        if match.only:
            district.notes += merge(match.only, row)
        elif not match.candidates:
            district.facilities.append(row)
        elif row.visits and not any(one.visits or one.is_in_workbook for one in match.candidates):
            district.facilities.append(row)
            district.notes.append(Note(CHECK, row.name, f"not joined, since {_doubt(row, match)}"))
        else:
            is_list = not row.visits
            district.notes.append(
                Note(CHECK if is_list else LEFT_OUT, row.name, f"not joined, since {_doubt(row, match)}")
            )
    if known and rows:
        by_code = Counter(match.by_code for match in found.values() if match.only)
        new = [row for row, match in found.items() if not match.candidates]
        source = rows[0].source.rpartition(", ")[0]
        text = (
            f"{source}: {by_code[True]:,} joined by code, {by_code[False]:,} by name, and "
            f"{len(rows) - by_code.total():,} not joined."
        )
        district.notes.append(Note(READ, "", text))
        # Those with no visits are listed later, as left out.
        joined = {match.only for match in found.values()}
        missed = [one for one in known if one not in joined]
        for these, others, where in ((new, missed, "the other tables"), (missed, new, source)):
            for one in (one for one in these if one.visits or one.is_in_workbook):
                district.notes.append(Note(CHECK, one.name, f"not found in {where}{_hint(one, others)}"))


def _doubt(row: Facility, match: Match) -> str:
    if match.is_contested:
        return f"{row.source} and another row both fit {match.candidates[0].source}. Give each its code"
    return (
        f"{row.source} could be "
        f"{' or '.join(f'{one.name} ({one.source})' for one in match.candidates[:4])}. Give it the right code"
    )


def _hint(one: Facility, others: Sequence[Facility]) -> str:
    names = [other.name for other in others] if len(others) <= _MOST_SUGGESTIONS else []
    own = own_words(one.name)
    near = nearest(one.name, names, 0.9) or [name for name in names if own and own_words(name) == own]
    return f". If it is {near[0]!r}, give both the same code or name" if near else ""


def _keep_areas(district: District, areas: Sequence[str]) -> None:
    known = {fold(area): area for one in district.facilities for area in one.areas.values()}
    for area in (area for area in areas if fold(area) not in known):
        advice = suggest(area, known.values()) if known else "the tables have no column of areas"
        raise InputError(f"no facility is in {quote(area)}: {advice}")
    if wanted := set(map(fold, areas)):
        kept = [one for one in district.facilities if not wanted.isdisjoint(map(fold, one.areas.values()))]
        others = {one.name for one in district.facilities} - {one.name for one in kept}
        text = (
            f"Left out {count_of_facilities(len(district.facilities) - len(kept))} not listed in "
            f"{listing(areas)}."
        )
        district.notes = [note for note in district.notes if note.facility not in others] + [
            Note(READ, "", text)
        ]
        district.facilities = kept


def _add_returns(district: District, visits: Sequence[returns.Visit], is_all: bool) -> None:
    """`is_all` if no other table lists the facilities."""
    for visit in (visit for visit in visits if visit.is_rejected):
        district.notes.append(
            Note(LEFT_OUT, visit.facility.name, f"{visit.facility.source} was rejected in review")
        )
    visits = [visit for visit in visits if not visit.is_rejected]
    if all("visit_date" in visit.values for visit in visits):
        visits = sorted(visits, key=lambda visit: visit.values["visit_date"])
    if is_all:
        named = {fold(visit.facility.name): visit.facility for visit in visits}
        district.facilities += [
            one
            for one, match in matches(district.facilities, list(named.values())).items()
            if not match.candidates
        ]
    found = matches(district.facilities, [visit.facility for visit in visits], once=False)
    seen: Counter[Facility] = Counter()
    for visit in visits:
        row, match = visit.facility, found[visit.facility]
        if match.only:
            district.notes += returns.apply(visit, match.only)
            seen[match.only] += 1
        else:
            why = (
                _doubt(row, match)
                if match.candidates
                else f"{row.source} names no listed facility{_hint(row, district.facilities)}"
            )
            district.notes.append(Note(LEFT_OUT, row.name, f"a field return that was not used: {why}"))
    text = "has {} field returns. Where they answer the same question, the latest is used"
    district.notes += [Note(CHECK, one.name, text.format(count)) for one, count in seen.items() if count > 1]
    if seen:
        district.notes.append(Note(READ, "", f"Field returns for {count_of_facilities(len(seen))}."))


def _complete(district: District, has_attendance: bool) -> None:
    def leave_out(reasons: dict[Facility, str]) -> None:
        district.notes += [Note(LEFT_OUT, one.name, why) for one, why in reasons.items()]
        district.facilities = [one for one in district.facilities if one not in reasons]

    settings = district.earlier.settings if district.earlier else {}
    leave_out({one: "closed, or not working" for one in district.facilities if one.is_closed})
    district.notes += head_counts.set_days_open(district.facilities)
    district.notes += head_counts.from_visits(district.facilities)
    if has_attendance:
        lacking = [
            one
            for one in district.facilities
            if not (head_counts.has_head_count(one) or one.is_in_workbook or one.rooms)
        ]
        leave_out(
            {
                one: "has no usable count of visits" if one.visits else "is in no table of visits"
                for one in lacking
            }
        )
    facilities = district.facilities
    if not facilities:
        why = [f"{note.facility}: {note.text}" for note in district.notes if note.kind == LEFT_OUT]
        raise InputError("\n  ".join(["the tables hold no facility that can be used.", *why[:10]]))
    if len(facilities) > MAX_CLINICS:
        text = (
            "the tables hold {}, over the limit of {:,}. Choose a district with `areas`, or add its "
            "export of visits."
        )
        raise InputError.of(text, count_of_facilities(len(facilities)), MAX_CLINICS)
    district.country = _country(settings, facilities)
    district.notes += head_counts.catchments_from_populations(facilities, district.country)
    district.notes += head_counts.guess_head_counts(facilities)
    if "catchment_adults" not in settings:
        district.notes += head_counts.guess_catchments(facilities)
    _set_provinces(facilities)
    district.notes += _tell_namesakes_apart(facilities)
    if unnamed := sum(not one.has_name and not one.is_in_workbook for one in facilities):
        text = (
            f"Only a code or an id names {count_of_facilities(unnamed)}. Add a list that has both that "
            "and the name."
        )
        district.notes.append(Note(CHECK, "", text))


def _country(settings: dict[str, Any], facilities: Sequence[Facility]) -> str | None:
    named = {one.areas[kind] for one in facilities for kind in ("country", AREAS[0]) if kind in one.areas}
    with suppress(ValueError):
        found = set(map(known_country, [settings["country"]] if "country" in settings else named))
        return found.pop() if len(found) == 1 else None
    return None


def _set_provinces(facilities: Sequence[Facility]) -> None:
    """The widest kind of area that divides the district."""
    spellings = {
        fold(one.cells["province"]): one.cells["province"] for one in facilities if "province" in one.cells
    }
    new = [one for one in facilities if not one.is_in_workbook]
    for kind in AREAS:
        if len({fold(one.areas[kind]) for one in facilities if kind in one.areas}) > 1:
            for one in (one for one in new if kind in one.areas and fold(one.areas[kind]) != "all"):
                one.cells["province"] = spellings.setdefault(
                    fold(one.areas[kind]), one.areas[kind][:_LONGEST_NAME]
                )
            return


def _tell_namesakes_apart(facilities: Sequence[Facility]) -> list[Note]:
    groups: dict[str, list[Facility]] = {}
    for one in facilities:
        groups.setdefault(one.name.casefold(), []).append(one)
    notes = []
    for group in (group for group in groups.values() if len(group) > 1):
        tags = [[one.cells.get(column) for one in group] for column in ("province", "code")]
        distinct = next(
            (own for own in tags if all(own) and len(set(own)) == len(own)), range(1, len(group) + 1)
        )
        for one, tag in zip(group, distinct, strict=True):
            if not one.is_in_workbook:
                ending = f" ({str(tag)[:40]})"
                one.name = one.name[: _LONGEST_NAME - len(ending)] + ending
                notes.append(
                    Note(
                        CHECK,
                        one.name,
                        f"shares its name with another facility, or is listed twice ({one.source})",
                    )
                )
    return notes
