"""A contact survey's two tables: the respondents, and their diaries."""

import re
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from clinicflow.errors import InputError
from clinicflow.names import fold, quote
from clinicflow.tables import Column, TableOptions, load_table, preview_table
from clinicflow.tables.cells import parse_number
from clinicflow.tables.table import Table
from community.survey import AGE_GROUP_STARTS
from coupling.inputs.survey_stays import PLACE, settings, stay_columns, stays

MOST_VISITS = 184  # days in six months
OLDEST_AGE = 120

_ID = Column("id", ("respondent", "respondent id", "participant", "participant id"))
_VISITS_FOR_OTHERS = ("visits_on_behalf", "visits_accompanying")
_SEXES = {"male": ("m", "man"), "female": ("f", "woman")}
_ABOUT_A_RESPONDENT = (
    Column("sex", ("gender",), required=False),
    Column("age", ("age years", "age group", "age band"), required=False),
    Column("on_art", ("art",), required=False),
    Column("clinic_visits", ("visits",), required=False),
    *(Column(name, required=False) for name in _VISITS_FOR_OTHERS),
    *stay_columns("last_visit_"),
)
_ABOUT_A_STAY = (PLACE, *stay_columns())
_AGE_BAND = re.compile(
    r"(?:(?P<first>\d+) ?(?:(?:-|\u2013|to) ?(?P<last>\d+)|\+)|< ?(?P<under>\d+))(?: years)?"
)
_CONTACT_LIST_HEADING = re.compile(r"contid|cnt(age|home|work|gender).*|durationmulti|physcontact|contactage")
_A_CHILD = f"the respondent is under {AGE_GROUP_STARTS[0]}, and the model has only adults"


def read_survey(
    respondents_file: Path | str, diary_file: Path | str | None = None, options: TableOptions | None = None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The two tables that `community.survey.estimate_contact` takes.

    With no `diary_file`, the first is a diary that repeats each respondent's details on their rows.
    """
    options = options or TableOptions()
    _refuse_a_contact_list(diary_file or respondents_file, options)
    if diary_file is None:
        columns = (_ID, *_ABOUT_A_RESPONDENT, *_ABOUT_A_STAY)
        return load_table(respondents_file, columns, options, partial(_both, options=options))
    respondents, children = load_table(respondents_file, (_ID, *_ABOUT_A_RESPONDENT), options, _respondents)
    known = set(respondents["id"])

    def diary(table: Table) -> pd.DataFrame:
        table = table.without([index for index, one in enumerate(_ids(table)) if one in children], _A_CHILD)
        for index, respondent in enumerate(_ids(table)):
            if respondent is not None and respondent not in known:
                table.complain(index, "id", f"{quote(respondent)} is not in {respondents_file}")
        return _diary(table, options)

    return respondents, load_table(diary_file, (_ID, *_ABOUT_A_STAY), options, diary)


def _refuse_a_contact_list(path: Path | str, options: TableOptions) -> None:
    seen = preview_table(path, (_ID, *_ABOUT_A_STAY), options)
    is_of_people_met = any(_CONTACT_LIST_HEADING.fullmatch(fold(heading)) for heading in seen.headings)
    if is_of_people_met and not {"people", "adults"} & seen.columns.keys():
        raise InputError(
            f"{path} lists the people whom each respondent met, as POLYMOD and socialmixr surveys do, and "
            "can't be used. TB spreads to everyone who shares the air, spoken to or not, so the model needs "
            "a row for each place visited, with the time spent there and the number of people present."
        )


def _respondents(table: Table) -> tuple[pd.DataFrame, set[str | None]]:
    """The adults, and the children's ids."""
    first_row: dict[str, int] = {}
    for index, (respondent, row) in enumerate(zip(_ids(table), table.rows, strict=True)):
        if respondent is not None and first_row.setdefault(respondent, row) != row:
            table.complain(index, "id", f"{quote(respondent)} is on row {first_row[respondent]} too")
    adults = _adults(table)
    return _details(adults), set(_ids(table)) - set(_ids(adults))


def _both(table: Table, options: TableOptions) -> tuple[pd.DataFrame, pd.DataFrame]:
    table = _adults(table)
    details = _details(table)
    by_id = details.groupby("id", sort=False)
    usual = by_id.transform("first")
    for name in usual:
        for index in np.flatnonzero(
            details[name].notna() & usual[name].notna() & details[name].ne(usual[name])
        ):
            table.complain(int(index), None, f"has another {name} than this respondent's earlier row")
    return by_id.first().reset_index(), _diary(table, options)


def _adults(table: Table) -> Table:
    """Every row of a child goes, even if only one of them gives the age."""
    ids = _ids(table)
    children = {ids[index] for index in np.flatnonzero(_ages(table) < AGE_GROUP_STARTS[0])}
    return table.without([index for index, one in enumerate(ids) if one in children], _A_CHILD)


def _details(table: Table) -> pd.DataFrame:
    own, *for_others = (
        table.numbers(name, 0, MOST_VISITS, whole=True, missing_ok=True)
        for name in ("clinic_visits", *_VISITS_FOR_OTHERS)
    )
    return pd.DataFrame(
        {
            "id": _ids(table),
            "sex": table.choices("sex", _SEXES, missing_ok=True),
            "age": _ages(table),
            "on_art": table.yes_no("on_art", missing_ok=True),
            "clinic_visits": own + np.nansum(for_others, axis=0),
            **stays(table, "last_visit_", required=False),
        }
    )


def _diary(table: Table, options: TableOptions) -> pd.DataFrame:
    return pd.DataFrame(
        {"id": _ids(table), "setting": settings(table, options), **stays(table, required=True)}
    )


def _ids(table: Table) -> list[str | None]:
    """A spreadsheet may turn 007 into 7 or 7.0 in one file and not in the other."""

    def plain(text: str) -> str:
        whole = text.removesuffix(".0").removesuffix(",0")
        return whole.lstrip("0") or "0" if whole.isdigit() else text.casefold()

    return [text and plain(text) for text in table.text("id")]


def _ages(table: Table) -> np.ndarray:
    return np.array(table.parse("age", _parse_age, missing_ok=True), dtype=float)


def _parse_age(cell: str) -> float:
    """Years, or the start of a band. Only the model's age group matters, so a band must lie in one."""
    if band := _AGE_BAND.fullmatch(cell):
        first = int(band["first"] or 0)
        last = int(band["under"]) - 1 if band["under"] else int(band["last"] or OLDEST_AGE)
        if crossed := [start for start in AGE_GROUP_STARTS if first < start <= last]:
            raise InputError.of(
                'spans the age groups that meet at {}: give `labels` "age:{}=AGE"', crossed[0], cell
            )
        return first
    if not 0 <= (age := parse_number(cell)) <= OLDEST_AGE:
        raise ValueError(f"must be from 0 to {OLDEST_AGE}")
    return age
