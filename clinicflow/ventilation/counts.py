"""Who was in the room, from a log's columns of head counts."""

import re

import numpy as np

from clinicflow.errors import Message, warn_about
from clinicflow.names import fold, quote
from clinicflow.tables.table import Table
from clinicflow.ventilation.layout import COUNTS
from clinicflow.ventilation.log import Floats

MOST_PEOPLE = 100_000


def columns_of(table: Table, name: str) -> list[str]:
    """A name's first column has that name, and its second is "name 2"."""
    return [column for column in table.columns_used if re.fullmatch(rf"{name}(?: \d+)?", column)]


def read_people(table: Table, hours: Floats) -> tuple[Floats | None, bool]:
    """Adults, children and infants at each row, and whether these only flag that the room was in use."""
    order = np.argsort(hours, kind="stable")

    def held(counts: Floats) -> Floats:
        """Each count stands until the next. Before the first, it is unknown."""
        latest = np.maximum.accumulate(np.where(np.isnan(counts[order]), 0, np.arange(len(counts))))
        return counts[order][latest][np.argsort(order)]

    columns = {
        name: [held(table.numbers(own, 0, MOST_PEOPLE, missing_ok=True)) for own in columns_of(table, name)]
        for name in COUNTS
    }
    counted = [column for own in columns.values() for column in own if not np.isnan(column).all()]
    is_flag = not counted and "occupied" in table
    if is_flag:
        counted = columns["people"] = [held(np.array(table.yes_no("occupied", missing_ok=True), dtype=float))]
    elif "occupied" in table:
        table.use("occupied", None)
    if not counted or np.isnan(counted).all():
        return None, False
    if np.isnan([column[order[0]] for column in counted]).all():
        warn_about(table.source, "the room is taken to be empty before the first count.")
    total, adults, children, infants = (
        np.nansum([np.zeros(len(hours)), *columns[name]], axis=0) for name in COUNTS
    )
    if "people" in table and len(counted) == 1 and total.max() == 1:
        is_flag = not re.search("count|num", fold(table.heading("people")))
    if columns["people"] and not columns["adults"]:
        adults = _adults_in(table, total, children + infants)
    elif columns["people"] and (total > adults + children + infants).any():
        table.note(
            f"Those in {quote(table.heading('people'))} who are in no other count are taken as adults."
        )
        adults = np.maximum(adults, total - children - infants)
    return np.column_stack([adults, children, infants]), is_flag


def _adults_in(table: Table, total: Floats, young: Floats) -> Floats:
    if young.any():
        heading = table.heading("people")
        fault = 'is fewer than the children and infants. If it counts only adults, give `columns` "{}=adults"'
        table.note(f"{quote(heading)} is taken to include the children and infants.")
        for index in np.flatnonzero(total < young)[:1]:
            table.complain(int(index), "people", Message(fault, heading))
    return np.maximum(total - young, 0)
