"""Targets from WHO's TB burden estimates: a row for each country and year, at all ages."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from clinicflow.errors import InputError, Message, warn_about
from clinicflow.names import fold, quote, suggest
from clinicflow.tables import Column
from clinicflow.tables.cells import clean
from clinicflow.tables.table import Table
from community.outputs.targets import Target
from coupling.inputs.adult_rates import ADULT_RATIOS
from coupling.inputs.target_values import PERCENT, checked_target, is_rate, warn_of_row, without_range

CODES = {
    "e_inc_100k": "tb_incidence_per_100k",
    "e_tbhiv_prct": "hiv_positive_share_of_tb",
    "e_mort_100k": "tb_deaths_per_100k",
    "e_mort_exc_tbhiv_100k": "tb_deaths_hiv_negative_per_100k",
    "e_mort_tbhiv_100k": "tb_deaths_hiv_positive_per_100k",
    "c_cdr": "treatment_coverage",
}
INCIDENCE, HIV_SHARE = "e_inc_100k", "e_tbhiv_prct"
OTHER_HEADINGS = re.compile(r"e_\w+|c_\w+|cfr\w*|g_whoregion|iso_numeric")

COUNTRY_COLUMNS = (
    Column("country", ("country name",), required=False),
    Column("iso3", ("country code",), required=False),
    Column("iso2", required=False),
)
_ENDS = {"value": "", "low": "_lo", "high": "_hi"}
COLUMNS = (
    *COUNTRY_COLUMNS,
    Column("year"),
    *(
        Column(code + suffix, required=code + suffix == INCIDENCE)
        for code in (INCIDENCE, HIV_SHARE)
        for suffix in _ENDS.values()
    ),
)

# Where nearly every patient is tested, WHO's range for the HIV share is as narrow as the model's own noise.
_NARROWEST_RELATIVE_RANGE = 0.1
EVERYDAY_NAMES = {
    "drc": "Democratic Republic of the Congo",
    "drcongo": "Democratic Republic of the Congo",
    "northkorea": "Democratic People's Republic of Korea",
    "tanzania": "United Republic of Tanzania",
    # As the World Bank writes them.
    "congodemrep": "Democratic Republic of the Congo",
    "congorep": "Congo",
    "koreadempeoplesrep": "Democratic People's Republic of Korea",
}


@dataclass(frozen=True)
class Selection:
    """Which part of a file to use, and how to turn a rate at all ages into adults'."""

    country: str | None = None
    years: Sequence[int] = ()
    adult_ratio: float | None = None


def of_one_country(table: Table, asked: str | None) -> tuple[Table, str | None]:
    """That country's rows, and its name in the file."""
    # Namibia's two-letter code is NA, which would be parsed as a missing value.
    columns = [list(map(clean, table.cells(c.name))) for c in COUNTRY_COLUMNS if c.name in table]
    columns = [cells for cells in columns if any(cells)]
    if not columns:
        return table, asked and EVERYDAY_NAMES.get(fold(asked), asked)
    # A row with no code beside its name is a footnote.
    coded = [name for name, *codes in zip(*columns, strict=True) if any(codes)]
    names = [name for name in dict.fromkeys(coded or columns[0]) if name]
    if asked is None:
        if len({fold(name) for name in names}) > 1:
            text = '{} has {} countries: choose one, such as `country` "{}".'
            raise InputError.of(text, table.source, len(names), names[0], key="country")
        return table, next(iter(names), None)
    wanted = {_country_key(asked)} - {""}
    is_wanted = [not wanted.isdisjoint(map(_country_key, cells)) for cells in zip(*columns, strict=True)]
    if not any(is_wanted):
        holding = [name for name in names if fold(asked) in fold(name)]
        advice = f"did you mean {quote(holding[0])}?" if holding else suggest(asked, names)
        raise InputError.of("{} has no `country` {}: {}", table.source, quote(asked), advice, key="country")
    others = [index for index, keep in enumerate(is_wanted) if not keep]
    return table.without(others, "another country"), columns[0][is_wanted.index(True)]


def _country_key(name: str) -> str:
    return fold(EVERYDAY_NAMES.get(fold(name), name))


def of_years(table: Table, asked: Sequence[int], *, latest_by_default: bool) -> Table:
    years = table.numbers("year", whole=True)
    table.check()
    if missing := sorted(set(asked) - set(years)):
        span = f"its years run from {min(years):.0f} to {max(years):.0f}"
        raise InputError.of("{} has no `year` {}: {}.", table.source, missing[0], span, key="year")
    wanted = asked or ([max(years)] if latest_by_default else years)
    others = [index for index, year in enumerate(years) if year not in wanted]
    return table.without(others, Message("another year (choose with `year`)"))


def adult_ratio(table: Table, country: str | None, given: float | None) -> float:
    """What to multiply this file's all-age rates by. The account says so, or a warning that it can't."""
    known = {fold(name): ratio for name, ratio in ADULT_RATIOS.items()}.get(_country_key(country or ""))
    if ratio := given or known:
        basis = "as asked" if given else f"from {country}'s shares of TB and of people under 15 in 2023"
        table.note(f"Rates for all ages are multiplied by {ratio:.2f} to give adults', {basis}.")
        return ratio
    doubt = Message(
        "its rates are for all ages, and are fitted as they stand, but the model has only adults. In "
        "high-burden countries their rate is {} times as high. Give `adult_ratio`: adults' share of TB over "
        "their share of the population.",
        f"{min(ADULT_RATIOS.values()):.1f} to {max(ADULT_RATIOS.values()):.1f}",
    )
    warn_about(table.source, doubt)
    return 1


def scaled(ends: dict[str, float], factor: float) -> dict[str, float]:
    return {end: float(f"{number * factor:.6g}") for end, number in ends.items()}


def who_targets(table: Table, selection: Selection) -> list[Target]:
    table, country = of_one_country(table, selection.country)
    table = of_years(table, selection.years, latest_by_default=True)
    table.note("Only incidence and the HIV-positive share of TB are taken from WHO's estimates.")
    ratio = adult_ratio(table, country, selection.adult_ratio)
    years = table.numbers("year", minimum=1990, maximum=2100).tolist()
    table.check()
    targets = []
    for code in filter(table.__contains__, (INCIDENCE, HIV_SHARE)):
        measure = CODES[code]
        for index, ends in enumerate(_ends(table, code)):
            if years.index(years[index]) != index:
                table.complain(index, "year", f"repeats row {table.rows[years.index(years[index])]}")
            elif code == HIV_SHARE and not ends.get("value"):
                warn_of_row(table, index, f"{code} is empty or 0, so it is no target.")
            elif "value" in ends:
                width = ends.get("high", math.inf) - ends.get("low", 0)
                if code == HIV_SHARE and 0 <= width < _NARROWEST_RELATIVE_RANGE * ends["value"]:
                    ends = without_range(table, index, ends, f"of {code} is too narrow to fit")
                in_model = scaled(ends, ratio if is_rate(measure) else PERCENT)
                targets.append(checked_target(table, index, measure, int(years[index]), in_model, code))
    return [target for target in targets if target]


def _ends(table: Table, code: str) -> list[dict[str, float]]:
    """Each row's value, low and high, in WHO's units."""
    found: list[dict[str, float]] = [{} for _ in table.rows]
    for end, suffix in _ENDS.items():
        name = code + suffix
        for index, number in enumerate(table.numbers(name, missing_ok=name != INCIDENCE).tolist()):
            if not math.isnan(number):
                found[index][end] = number * (100 if "%" in table.cells(name)[index] else 1)
    return found
