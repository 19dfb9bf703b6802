"""Tables with a column for each year, and the World Bank's names for the indicators that we can fit."""

import re
from collections.abc import Sequence

from clinicflow.errors import InputError, Message
from clinicflow.tables import Column
from clinicflow.tables.cells import MISSING, clean
from clinicflow.tables.table import Table

# Each code's measure and its name. Rates are for all ages, and shares are percentages.
SERIES = {
    "SH.TBS.INCD": ("tb_incidence_per_100k", "Incidence of tuberculosis (per 100,000 people)"),
    "SH.TBS.DTEC.ZS": ("treatment_coverage", "Tuberculosis case detection rate (%, all forms)"),
    "SH.DYN.AIDS.ZS": ("hiv_prevalence_15_49", "Prevalence of HIV, total (% of population ages 15-49)"),
    "SH.HIV.ARTC.ZS": ("art_coverage", "Antiretroviral therapy coverage (% of people living with HIV)"),
}
CODE = Column("code", ("indicator code", "series code"), required=False)

_YEAR = re.compile(r"(?:X|YR)?((?:19|20)\d\d)(?: ?\[YR\d{4}\])?")
_NO_FIGURE = MISSING | {"..", "..."}


def year_columns(headings: Sequence[str]) -> list[Column]:
    years = filter(None, map(_YEAR.fullmatch, headings))
    return [Column(found[1], (found[0],)) for found in years]


def known_series(table: Table) -> Table:
    """A country's download holds a thousand other indicators."""
    codes = list(map(clean, table.cells(CODE.name))) if CODE.name in table else []
    if not any(re.fullmatch(r"\w\w\.\w{3}\.[\w.]+", code) for code in codes):
        return table
    if SERIES.keys().isdisjoint(codes):
        raise InputError(f"{table.source} has none of the series that can be fitted: {', '.join(SERIES)}.")
    table.use("measure", table.position(CODE.name))
    table.use(CODE.name, None)
    others = [index for index, code in enumerate(codes) if code not in SERIES]
    return table.without(others, "not a series that can be fitted")


def by_year(table: Table, asked: Sequence[int]) -> Table:
    """A row for each figure: those of the years asked for, or else each row's latest."""
    columns = {name: table.cells(name) for name in table.columns_used if name.isdigit()}
    chosen, empty = list[tuple[int, str, str]](), []
    for index in range(len(table)):
        figures = sorted((year, cells[index]) for year, cells in columns.items())
        figures = [(year, cell) for year, cell in figures if clean(cell).lower() not in _NO_FIGURE]
        figures = [one for one in figures if int(one[0]) in asked] if asked else figures[-1:]
        chosen += [(index, year, cell) for year, cell in figures]
        empty += [] if figures else [index]
    if not chosen:
        raise InputError.of("{} has no figure for that `country` and `year`.", table.source, key="year")
    table.without(empty, "no figure")
    if not asked:
        table.note(Message("Each measure is taken in its latest year. To choose others, give `year`."))
    indices, *cells = zip(*chosen, strict=True)
    return table.only(indices).with_columns(dict(zip(("year", "value"), cells, strict=True)))
