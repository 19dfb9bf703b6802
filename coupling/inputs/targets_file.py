"""Reading calibration targets: a table with a row for each, or WHO's burden estimates."""

import math
import re
from collections.abc import Collection, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from clinicflow.errors import InputError
from clinicflow.names import fold
from clinicflow.tables import Column, TableOptions, load_table, preview_table
from clinicflow.tables.cells import StoredNumber, clean
from clinicflow.tables.table import Table
from community.calibration.choices import Bounds, free_for
from community.outputs.indicators import INDICATORS
from community.outputs.targets import Target
from coupling.inputs import who_burden, world_bank
from coupling.inputs.target_values import (
    PERCENT,
    Figure,
    checked_target,
    is_compound,
    is_rate,
    parse_compound,
    parse_unit,
    to_model_units,
    warn_of_row,
)
from coupling.inputs.who_burden import Selection

MAX_TARGETS = 500
_ADULT_RATIO_LIMITS = (0.5, 3)
_HIV_SCALE = "hiv.epidemic_scale"

_QUALIFIER = r"(95|ci|ui|value|estimate|range|bound|limit|percent)*"
_COLUMNS = (
    Column(
        "measure", aliases=("indicator", "quantity", "indicator name", "variable", "series name", "series")
    ),
    Column("year"),
    Column("value", aliases=("estimate",), pattern="^(value|estimate)(in)?percent(age)?$"),
    Column(
        "low", pattern=rf"^(low|min)|^{_QUALIFIER}(lo|low|lower|min|lb|lci|lcl){_QUALIFIER}$", required=False
    ),
    Column(
        "high",
        pattern=rf"^(high|upper|max)|^{_QUALIFIER}(hi|high|upper|max|ub|uci|ucl){_QUALIFIER}$",
        required=False,
    ),
    Column("range", ("95% CI", "CI", "95% UI", "interval", "confidence interval"), required=False),
    Column("unit", ("units",), required=False),
    Column("sex", ("gender",), required=False),
    Column("age", ("ages", "age group", "age band"), required=False),
    *who_burden.COUNTRY_COLUMNS,
    world_bank.CODE,
)
_OF_ONE_FIGURE = ("year", "value", "low", "high", "range")
_REMARKS = re.compile(r"(note|comment|source|reference)s?", re.IGNORECASE)
_SPELLINGS: dict[str, tuple[str, ...]] = {
    name: (indicator.label, name.removesuffix("_per_100k"), name.replace("100k", "100000"))
    for name, indicator in INDICATORS.items()
} | dict.fromkeys(who_burden.CODES, ())
_SPELLINGS |= {code: (name,) for code, (_, name) in world_bank.SERIES.items()}
_CODES = who_burden.CODES | {code: measure for code, (measure, _) in world_bank.SERIES.items()}
_BOTH, _ADULTS, _ALL_AGES = "both", "15+", "all ages"
_SEXES = {
    "male": ("m", "males", "men"),
    "female": ("f", "females", "women"),
    _BOTH: ("all", "total", "both sexes"),
}
_AGES = {
    **{
        f"{first}-{last}": (f"{first} to {last}", f"{first}-{last} years")
        for first, last in ((15, 29), (30, 49), (15, 49))
    },
    "50-79": ("50+", "50 to 79", "50-79 years", "50+ years"),
    _ADULTS: ("adults", "adult", "all adults", "15-79", "15+ years", "15 and over"),
    _ALL_AGES: ("all", "total"),
}
_BY_GROUP = re.compile(r"(.+?)(_male|_female)?(_\d\d_\d\d)?(_change_over_10_years)?")


def read_targets(
    path: str | Path,
    options: TableOptions | None = None,
    *,
    country: str | None = None,
    years: Sequence[int] = (),
    adult_ratio: float | None = None,
) -> list[Target]:
    """Targets for adults, in the model's units. `adult_ratio` is adults' TB rate over that at all ages."""
    least, most = _ADULT_RATIO_LIMITS
    if adult_ratio is not None and not least <= adult_ratio <= most:
        raise InputError.of(
            "`adult_ratio` must be from {} to {}, such as 1.3.", least, most, key="adult_ratio"
        )
    options, selection = options or TableOptions(), Selection(country, years, adult_ratio)
    seen = preview_table(path, (*_COLUMNS, who_burden.INCIDENCE), options)
    if who_burden.INCIDENCE in seen.columns and "measure" not in seen.columns:
        used = {column.name for column in who_burden.COLUMNS}
        others = [h for h in seen.headings if who_burden.OTHER_HEADINGS.fullmatch(h) and h not in used]
        parse = partial(who_burden.who_targets, selection=selection)
        return load_table(path, who_burden.COLUMNS, _ignoring(others, options), parse)
    remarks = list(filter(_REMARKS.fullmatch, seen.headings))
    parse = partial(_listed_targets, selection=selection, decimal_mark=options.decimal_mark)
    columns = list(_COLUMNS)
    if "year" not in seen.columns and (across := world_bank.year_columns(seen.headings)):
        columns = [*(column for column in columns if column.name not in _OF_ONE_FIGURE), *across]
    return load_table(path, columns, _ignoring(remarks, options), parse)


def read_all_targets(paths: Sequence[Path], options: TableOptions | None, **selection: Any) -> list[Target]:
    """The targets of several files, such as WHO's for TB and one's own for HIV."""
    if not paths and any(selection.values()):
        raise InputError.of(
            "`country`, `year` and `adult_ratio` apply to a file: give `targets`.", key="targets"
        )
    found: dict[str, tuple[Path, Target]] = {}
    for path in paths:
        for target in read_targets(path, options, **selection):
            if target.name in found:
                raise InputError(f"{found[target.name][0]} and {path} both give {target.label}: keep one.")
            found[target.name] = path, target
    return [target for _, target in found.values()]


def free_without_hiv_prevalence(
    targets: Sequence[Target], fixed: Collection[str]
) -> dict[str, Bounds | None]:
    """What to fit if HIV's share of TB is the only sign of the HIV epidemic's size. Otherwise empty.

    That share usually frees progression with HIV, which would explain a country with little HIV by keeping
    KwaZulu-Natal's epidemic and making it harmless.
    """
    others = [target for target in targets if not target.measure.startswith("hiv_positive_share")]
    knows_hiv = any(re.fullmatch(r"hiv_prevalence(?!.*change).*", target.measure) for target in targets)
    if len(others) == len(targets) or knows_hiv or _HIV_SCALE in fixed:
        return {}
    return {
        name: None for name in (_HIV_SCALE, *(free.name for free in free_for(others))) if name not in fixed
    }


def _ignoring(headings: Sequence[str], options: TableOptions) -> TableOptions:
    return options.model_copy(update={"columns": dict.fromkeys(headings, "ignore") | (options.columns or {})})


def _listed_targets(table: Table, selection: Selection, decimal_mark: str | None) -> list[Target]:
    table, country = who_burden.of_one_country(table, selection.country)
    table = world_bank.known_series(table)
    if "year" not in table:
        table = world_bank.by_year(table, selection.years)
    if selection.years:
        table = who_burden.of_years(table, selection.years, latest_by_default=False)
    if len(table) > MAX_TARGETS:
        raise InputError(f"{table.source} is past the limit of {MAX_TARGETS} targets: keep fewer.")
    rows = zip(
        table.choices("measure", _SPELLINGS),
        table.numbers("year", minimum=1990, maximum=2100, whole=True).tolist(),
        table.choices("sex", _SEXES, missing_ok=True),
        _ages(table),
        table.parse("unit", parse_unit, missing_ok=True),
        _figures(table, decimal_mark),
        strict=True,
    )
    targets: dict[str, tuple[int, Target]] = {}
    any_for_all_ages = False
    for index, (name, year, sex, age, unit, figures) in enumerate(rows):
        if name is None or math.isnan(year) or not figures:
            continue
        measure = _measure_of_group(table, index, _CODES.get(name, name), sex, age)
        if measure is None:
            continue
        ends = _ends(table, index, measure, figures, unit or _implied_unit(table, index, name))
        if is_rate(measure) and (age == _ALL_AGES or (age is None and name in _CODES)):
            ends = who_burden.scaled(ends, who_burden.adult_ratio(table, country, selection.adult_ratio))
            any_for_all_ages = True
        if target := checked_target(table, index, measure, int(year), ends):
            first, _ = targets.setdefault(target.name, (index, target))
            if first != index:
                table.complain(index, None, f"repeats the measure and year of row {table.rows[first]}")
    if selection.adult_ratio and not any_for_all_ages:
        table.note(f"No rate here has the age {_ALL_AGES!r}, so each is taken to be adults' already.")
    return [target for _, target in targets.values()]


def _ages(table: Table) -> list[str | None]:
    ages = table.choices("age", _AGES, missing_ok=True)
    for index, age in enumerate(ages):
        # Spellings are compared without punctuation, which would take <15 for 15+.
        if age in (_ADULTS, "50-79") and re.search(r"[<\u2264]", table.cells("age")[index]):
            table.complain(index, "age", f"is not one of the model's age groups: {', '.join(_AGES)}")
    return ages


def _figures(table: Table, decimal_mark: str | None) -> list[dict[str, Figure]]:
    """Each row's value, low and high, from whichever columns hold them. Empty if the value is bad."""
    found: list[dict[str, Figure]] = [{} for _ in table.rows]
    compound = [index for index, cell in enumerate(table.cells("value")) if is_compound(clean(cell))]
    everything = range(len(table))

    def add(index: int, column: str, figures: dict[str, Figure] | None) -> None:
        for end, figure in (figures or {}).items():
            if found[index].setdefault(end, figure) != figure:
                table.complain(index, column, f"gives a second, different {end} end: keep one range")

    def add_numbers(column: str, indices: Sequence[int]) -> None:
        numbers = table.only(indices).numbers(column, missing_ok=column != "value")
        for index, number in zip(indices, numbers.tolist(), strict=True):
            if not math.isnan(number):
                add(index, column, {column: Figure(number, "%" in table.cells(column)[index])})

    def add_compounds(column: str, indices: Sequence[int]) -> None:
        parse = partial(parse_compound, decimal_mark=decimal_mark)
        for index, figures in zip(indices, table.only(indices).parse(column, parse, True), strict=True):
            add(index, column, figures)

    add_numbers("value", [index for index in everything if index not in compound])
    add_compounds("value", compound)
    has_value = list(map(bool, found))
    add_numbers("low", everything)
    add_numbers("high", everything)
    add_compounds("range", everything)
    return [figures if readable else {} for figures, readable in zip(found, has_value, strict=True)]


def _implied_unit(table: Table, index: int, name: str) -> float | None:
    """A percentage, if the measure's own name or the heading of the values says so."""
    heading = table.heading("value")
    says_percent = "%" in table.cells("measure")[index] + heading or "percent" in fold(heading)
    is_percent = says_percent or name in _CODES
    return PERCENT if is_percent and not is_rate(_CODES.get(name, name)) else None


def _ends(
    table: Table, index: int, measure: str, figures: dict[str, Figure], unit: float | None
) -> dict[str, float]:
    cell = table.cells("value")[index]
    if unit == PERCENT and isinstance(cell, StoredNumber) and 0 < abs(float(cell)) <= 1:
        number = float(cell)
        table.complain(
            index,
            "value",
            f"could be {number:g}% or {100 * number:g}%, since a workbook stores a percentage as a fraction: "
            "type it with its % sign and remove the unit, or save the sheet as CSV",
        )
    if "value" in figures:
        value, top = figures["value"], figures.get("high", Figure(0))
        lacks_sign = value.has_percent_sign and not top.has_percent_sign
        if unit is None and lacks_sign and 0 < value.number <= top.number * PERCENT <= PERCENT:
            table.complain(index, "high", f"has no % sign, though the value has: write {top.number:g}%")
        return {end: to_model_units(measure, figure, unit) for end, figure in figures.items()}
    limit = figures["high"]
    if unit is None and not limit.has_percent_sign and not is_rate(measure):
        # UNAIDS prints <0.1 for a percentage, and that is also true of whatever is under it as a fraction.
        warn_of_row(table, index, f"{clean(cell)} is taken to mean under {limit.number:g}%.")
        unit = PERCENT
    high = to_model_units(measure, limit, unit)
    low = to_model_units(measure, figures.get("low", Figure(0)), unit)
    return {"value": (low + high) / 2, "low": low, "high": high}


def _measure_of_group(table: Table, index: int, name: str, sex: str | None, age: str | None) -> str | None:
    """The indicator for this row's sex and age, if the model has one."""
    parts = _BY_GROUP.fullmatch(name)
    assert parts
    stem, own_sex, own_age, change = parts.groups("")
    if age == _ALL_AGES and not is_rate(name):
        if stem in ("hiv_prevalence", "male_share", "age_share"):
            table.complain(
                index, "age", f"takes in children: give the figure for adults, with the age {_ADULTS}"
            )
            return None
        table.note("Shares for all ages are taken to be adults'.")
    for_sex = own_sex if sex in (None, _BOTH) else f"_{sex}"
    for_age = own_age if age in (None, _ADULTS, _ALL_AGES) else f"_{age}".replace("-", "_")
    for column, own, given in (("sex", own_sex, for_sex), ("age", own_age, for_age)):
        if own and own != given:
            table.complain(index, column, f"contradicts the measure {name}")
            return None
    measure = stem + for_sex + for_age + change
    if measure not in INDICATORS:
        column = "sex" if stem + for_sex + own_age + change not in INDICATORS else "age"
        table.complain(index, column, f"the model has no {name} by this {column}: give it for all adults")
        return None
    return measure
