"""The columns of facility lists and exports, and where their header is."""

import re
from collections.abc import Mapping, Sequence
from itertools import zip_longest

from clinicflow.errors import InputError
from clinicflow.names import fold, quote_headings
from clinicflow.tables import Column
from clinicflow.tables.cells import clean
from clinicflow.tables.header import Header, Row, match_header
from clinicflow.tables.table import Table
from coupling.inputs.facility_lists.facility import sounds_like_a_facility
from coupling.inputs.facility_lists.periods import date_in, split_heading


def optional(name: str, aliases: str = "", pattern: str | None = None) -> Column:
    """`aliases` are separated by commas, best first."""
    return Column(name, tuple(filter(None, aliases.split(", "))), pattern, False, misspelling_checked=False)


NAMES = (
    "facility name, organisation unit name, organization unit name, org unit name, health facility name, "
    "name of facility, name of health facility, hf name, clinic name, site name, ou name, health facility, "
    "clinic, name, names, official name, display name, organisation unit, organization unit, org unit, ou, "
    "organisation units, facilities, site, hf, row labels, formation sanitaire, nom, unidade sanitaria, "
    "unite d'organisation"
)
CODES = (
    "facility code, mfl code, organisation unit code, organization unit code, org unit code, hf code, "
    "ou code, clinic code, site code, kmhfl code, hfr code, hmis code, mfl, facility number, facility id"
)
_FACILITY = optional("facility", NAMES, r"facilit\w*name$")
LATITUDE = optional("latitude", "lat, latitud, gps latitude, y", "latitude")
LONGITUDE = optional("longitude", "long, lon, lng, longitu, longitud, gps longitude, x", "longitude")
HIERARCHY = tuple(f"orgunitlevel{level}" for level in range(1, 9))
_AREAS = (
    optional("country"),
    optional("region", "state, admin1, zone"),
    optional("province"),
    optional("county"),
    optional("district", "lga, admin2, woreda, council, district name"),
    optional("sub_district", "sub county, subcounty name, municipality"),
    optional("constituency"),
    optional("ward"),
)
AREAS = (*HIERARCHY, *(column.name for column in _AREAS))
"""Widest first."""
PER_UNIT = tuple(f"visits_per_{unit}" for unit in ("day", "week", "month", "quarter", "year"))
INDICATOR = ("data", "category", "attribute", "sex", "age")

COLUMNS = (
    _FACILITY,
    optional("code", CODES),
    optional(
        "uid",
        "organisation unit id, organization unit id, org unit id, org unit uid, ou id, dhis2 id, dhis2 uid",
    ),
    optional("parent", "parent uid, parent id"),
    optional("level", "keph level, facility level, level of care, tier"),
    optional("type", "facility type, type of facility, hf type, facility category"),
    LATITUDE,
    LONGITUDE,
    optional("coordinates", "geometry, gps, gps coordinates"),
    optional("closed", "is closed"),
    optional("closed_date", "close date, date closed, closing date"),
    optional(
        "status",
        "operation status, operational status, operating status, functional status, facility status, "
        "functionality",
    ),
    optional("operational", "functional, active, is active, open"),
    optional("open_weekends", "open on weekends, weekends"),
    optional("days_open_per_week", "days per week, days a week, days open a week"),
    optional("days_open_per_year"),
    optional("attendees"),
    *map(optional, HIERARCHY),
    *_AREAS,
    optional(
        "period",
        "period id, period code, pe, period name, periode, reporting period, month, quarter, week, "
        "date, year month, reporting month, mois",
    ),
    optional("year"),
    optional(
        "data",
        "data name, data element name, data element, indicator name, indicator, data item, dx, data "
        "id, donnees",
    ),
    optional("category", "category option combo, category option combo name, cat opt combo, disaggregation"),
    optional("attribute", "attribute option combo, att opt combo"),
    optional("sex", "gender"),
    optional("age", "age group"),
    optional("value", "valeur, valor, count"),
    optional("population"),
    optional("catchment_adults", "adults"),
    *map(optional, PER_UNIT),
)
# What DHIS2 adds to every export.
_OF_NO_USE = re.compile(
    r"(?:period|data|organisationunit)(?:id|name|code|description)|numerator|denominator|factor|multiplier"
    r"|divisor|storedby|lastupdated|comment|followup|deleted"
)
_ROWS_SEARCHED = 30


def find_header(rows: Sequence[Row], columns: Sequence[Column], mapping: Mapping[str, str]) -> Header:
    """Unlike other tables', its headings may be dates, or the names of facilities."""
    top = rows[:_ROWS_SEARCHED] or [(1, [])]
    matched = [match_header(number, cells, columns, mapping) for number, cells in top]
    headers = list(map(_with_a_facility, matched))
    merits = [
        (not header.missing, header is as_headed, _known_in(header))
        for header, as_headed in zip(headers, matched, strict=True)
    ]
    at = merits.index(max(merits))
    header = headers[at]
    for upper, lower in ((at, at + 1), (at - 1, at)):
        if upper >= 0 and lower < len(top) and (joined := _joined(top[upper], top[lower], header)):
            header = _with_a_facility(match_header(top[lower][0], joined, columns, mapping))
            break
    useless = {at for at in header.unused_positions if _OF_NO_USE.fullmatch(fold(header.headings[at]))}
    return header._replace(ignored=header.ignored | useless)


def check_names_facilities(table: Table) -> None:
    if _with_a_facility(match_header(1, table.headings, COLUMNS, table.options.columns or {})).missing:
        text = '{}: no column names the facilities. It has {}. Give `columns` "HEADING=facility".'
        raise InputError.of(text, table.source, quote_headings(table.headings))


def _is_period(heading: str) -> bool:
    return bool(heading and (split_heading(heading)[1] or date_in(heading)))


def _known_in(header: Header) -> int:
    return len(header.positions) + sum(map(_is_period, header.unused))


def _with_a_facility(header: Header) -> Header:
    """A pivot table may have no heading over its facilities, or have one facility in each column."""
    if {"facility", "code", "uid"} & header.positions.keys():
        return header
    unused = header.unused
    are_facilities = 2 * sum(map(sounds_like_a_facility, unused)) >= max(len(unused), 1)
    if are_facilities and "value" not in header.positions:
        if {"period", "year"} & header.positions.keys():
            return header
        if not header.headings[0] and not header.positions and len(unused) > 1:
            return header._replace(positions={"period": [0]})
    corner = fold(header.headings[0]) if header.headings else ""
    is_pivot = 2 * sum(map(_is_period, unused)) > len(unused) and not header.positions
    if is_pivot and (not corner or corner.startswith("organisationunit")):
        return header._replace(positions={"facility": [0]})
    return header._replace(missing=[_FACILITY])


def _joined(upper: Row, lower: Row, header: Header) -> list[str] | None:
    """Periods over indicators, or indicators over periods, as one row of headings."""
    pairs = [(clean(above), clean(below)) for above, below in zip_longest(upper[1], lower[1], fillvalue="")]
    named = header.names
    figures = [pair for at, pair in enumerate(pairs) if at not in named and any(pair)]
    if upper[0] + 1 != lower[0] or not any(above and below for above, below in figures):
        return None
    if not any(_is_period(cell) for pair in figures for cell in pair):
        return None
    if any(
        _is_period(above) for at, (above, _) in enumerate(pairs) if at in named and header.row != upper[0]
    ):
        return None  # a title that lists periods
    if header.row == upper[0] and any(
        below and (at in named or re.fullmatch(r"[\d\s.,]+", below)) for at, (_, below) in enumerate(pairs)
    ):
        return None  # the lower row is the first of the data
    headings, group = [], ""
    for at, (above, below) in enumerate(pairs):
        group = "" if at in named else above or (group if below else "")
        if at in named:
            headings.append(header.headings[at])
        else:
            headings.append(
                " ".join(re.sub(r"^(\d{4}-\d\d)-\d\dT.*", r"\1", cell) for cell in (group, below)).strip()
            )
    return headings
