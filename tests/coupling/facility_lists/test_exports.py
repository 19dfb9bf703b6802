"""Synthetic exports. 1,700 visits a month is 20,400 a year: 81.6 on each of 250 days, or 96 with companions.

The range's ends are 1.3 x 1.3 apart, with that as their middle: 96 x 2 / 2.69 = 71.4, and 120.6.
"""

from datetime import datetime

import pytest

from clinicflow import InputError

HILL, LAKE = "Hill Dispensary", "Lake Hospital"
BOTH = {HILL: (71, 121), LAKE: (143, 241)}  # Lake has twice the visits

LAYOUTS = {
    "wide": f"organisationunitname,January 2025,February 2025\n{HILL},1700.0,1700.0\n{LAKE},3400.0,3400.0",
    "with the indicator": f"Name,OPD visits Jan-25,OPD visits Feb-25\n{HILL},1700,1700\n{LAKE},3400,3400",
    "with a total": f"Name,202501,202502,Total\n{HILL},1700,1700,3400\n{LAKE},3400,3400,6800\nTotal,,,",
    "wide, with a mean": f"Name,Jan,Feb,Average monthly visits\n{HILL},1700,1700,9\n{LAKE},3400,3400,9",
    "months beside their year": f"Name,202501,202502,2025\n{HILL},1700,1700,3400\n{LAKE},3400,3400,6800",
    "quarters": f"Org unit;January - March 2025;2025Q2\n{HILL};5 100;5 100\n{LAKE};10 200;10 200",
    "years, of which the latest": f'Facility,2023,2024\n{HILL},"9,000","20,400"\n{LAKE},"9,000","40,800"',
    "financial year": f"Facility,July 2024 - June 2025\n{HILL},20400\n{LAKE},40800",
    "weeks": f"Facility,2025W1,2025W2\n{HILL},391,391\n{LAKE},782,782",
    "French": f"Nom;Janvier 2025;Février 2025\n{HILL};1.700;1.700\n{LAKE};3.400;3.400",
    "long": "Data,Period,Organisation unit,Value\n"
    f"OPD attendance,2025Q1,{HILL},5100\nMalaria cases,2025Q1,{HILL},900\nOPD attendance,2024,{LAKE},40800\n"
    f"OPD utilisation rate,2024,{LAKE},1.2",
    "long, by category": "dataelement,period,orgunit,categoryoptioncombo,value\n"
    + "".join(
        f"OPD,202501,{name},{age},{n}\n" for name, n in ((HILL, 850), (LAKE, 1700)) for age in ("<5", ">5")
    ),
    "new and revisits": "periodname,organisationunitname,New attendance,Re-attendance,ANC visits\n"
    f"March 2025,{HILL},1000,700,50\nMarch 2025,{LAKE},3000,400,50",
    "a total beside its parts": "Period,Facility,PHC headcount under 5,PHC headcount total\n"
    f"202503,{HILL},300,1700\n202503,{LAKE},300,3400",
    "year, month": f"Facility,Year,Month,Visits\n{HILL},2023,1,50\n{HILL},2025,1,1700\n{LAKE},2025,2,3400",
    "pivot": f"Facility,Period,Visits\n{HILL},202501,1700\n,202502,1700\n,Total,3400\n{LAKE},202501,3400",
    "transposed": f"periodid,OPD visits {HILL},OPD visits {LAKE}\n202501,1700,3400\n202502,1700,3400",
    "two rows of headings": "Outpatients\n,January 2025,,February 2025,\nFacility,New,Revisit,New,Revisit\n"
    f"{HILL},1000,700,900,800\n{LAKE},3000,400,3000,400",
    "a mean month": f"Facility,Average monthly OPD visits 2025,Beds\n{HILL},1700,4\n{LAKE},3400,90",
    "a mean day": f"Facility,Patients per day\n{HILL},81.6\n{LAKE},163.2",
    "in the title": f"Example County - March 2025\nFacility,OPD attendance\n{HILL},1700\n{LAKE},3400",
    "a workbook with dates": {
        "Pivot": [
            ["Visits"],
            [],
            [None, datetime(2025, 1, 1), datetime(2025, 2, 1)],
            [HILL, 1700, 1700],
            [LAKE, 3400, 3400],
        ]
    },
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_head_counts(read, layout):
    assert read(LAYOUTS[layout]).head_counts == BOTH


def test_a_missing_month_is_not_a_zero_and_an_absurd_one_is_flagged(read):
    found = read(
        f"Name,202501,202502,202503,202504\n{HILL},1700,,1700,0\n{LAKE},3400,340000,3400,3400\nNew Clinic,,,,"
    )
    assert found.head_counts == BOTH
    assert f"Check: {LAKE}: visits of 340,000 in 202502" in found.notes
    assert f"Check: {HILL}: has no figure for 202502" in found.notes
    assert "Left out: New Clinic" in found.notes


def test_a_missing_part_is_not_a_zero(read):
    text = f"Period,Name,OPD new,OPD revisit\n202501,{HILL},1000,700\n202502,{HILL},1000,"
    assert read(text).head_counts == {HILL: BOTH[HILL]}


def test_months_that_disagree_widen_the_range(read):
    # The logs are 1.099 apart, so twice their mean's error is 1.099. With 1.3 that is a factor of 3.094.
    assert read(f"Name,202501,202502\n{HILL},850,2550").head_counts == {HILL: (18, 174)}


@pytest.mark.parametrize("total", ["Sub-total", "North total", "All facilities", "Mwanga District", "Mwanga"])
def test_a_total_is_not_a_facility_wherever_it_is(read, total):
    found = read(f"Name,202501\n{total},5100\n{HILL},1700\n{LAKE},3400")
    assert found.head_counts == BOTH
    assert f"Left out: {total}" in found.notes


def test_an_area_is_known_by_the_hierarchy_and_a_facility_is_not_taken_for_one(read):
    found = read(
        "orgunitlevel2,orgunitlevel3,organisationunitname,202501\nMwanga,,Mwanga,10\nMwanga,Kilima,Kilima,50\n"
        "Mwanga,Total Care Clinic,Total Care Clinic,60\n"
        "Mwanga,Mwanga District Hospital,Mwanga District Hospital,9000"
    )
    assert list(found.cells) == ["Kilima", "Total Care Clinic", "Mwanga District Hospital"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "Period,Name,OPD new,OPD revisit,OPD male,OPD female\n202501,A,1,2,1,2",
            "may count the same visits twice",
        ),
        ("Period,Name,OPD under 1,OPD under 5,OPD over 5\n202501,A,1,2,3", "may count the same visits twice"),
        ("Period,Name,OPD visits,Consultations\n202501,A,10,7", "may count the same visits twice"),
        ("Data,Period,Org unit,Value\nMalaria cases,202501,A,5", "It has 'Malaria cases'"),
        ("Name,Visits\nA,500", "'Visits' doesn't say what time it covers"),
        ("Jan 2025, Feb 2025\nName,Visits\nA,500", "doesn't say what time it covers"),
        ("Name,Date,Visits\nA,2025-01-01,5\nA,2025-04-01,5", "not a month apart"),
        ("Name,Date,Visits\nA,2025-01-01,5\nA,2025-01-02,5", "not a month apart"),
        ("Name,15-Jan,16-Jan\nA,5,6", "could be a day or a month"),
        ("Name,Period,Visits\nA,202501,5\nA,202501,6", "row 3.*another figure for 202501 in row 2"),
        ("Name,Period,Visits\nA,soon,5", "row 2.*'soon' is not a period"),
        ("Name,202501\nA,-5", "row 2, column 202501: '-5' is not a count"),
        ("District,202501\nA,5", "no column names the facilities"),
    ],
)
def test_what_could_be_misread_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_the_user_can_say_what_is_a_visit(read):
    text = f"Period,Name,Curative,Preventive,OPD rate\n202501,{HILL},1000,700,3"
    assert read(text, visits=["curative", "Preventive"]).head_counts == {HILL: BOTH[HILL]}
    assert read(f"Name,N\n{HILL},20400", columns={"N": "visits_per_year"}).head_counts == {HILL: BOTH[HILL]}


def test_parts_in_two_tables_add_up_and_a_total_in_a_third_is_not_added(read):
    new, again, whole = (
        f"Period,Name,OPD {what}\n202501,{HILL},{n}"
        for what, n in (("new", 1000), ("revisit", 700), ("total", 1700))
    )
    assert "only some of them" in read(new).notes
    assert read(new, again).head_counts == read(new, whole, again).head_counts == {HILL: BOTH[HILL]}
