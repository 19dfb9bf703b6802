"""The forms, and synthetic returns laid out as Kobo and ODK Central export them."""

import io
import re
import shutil
import subprocess
import zipfile
from xml.etree import ElementTree

import openpyxl
import pytest
from pyxform.xls2xform import convert

from clinicflow import InputError
from coupling import Scenario, field_forms, init_district, load_scenario

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

ODD_NAME = "=<b>St. Anne's</b> ${room}"
LISTED = f"Code,Name,202501\n101,Hill Clinic,1700\n,{ODD_NAME},900"
SCENARIO = Scenario(
    clinics=[
        {"name": "Hill Clinic", "code": 101, "description": {"attendees": 90}},
        {"name": ODD_NAME, "description": {"attendees": 90}},
        {
            "name": "WM " * 33,
            "code": "9" * 100,
            "description": {"attendees": 9},
            "rooms": [{"name": "W " * 49, "volume_m3": 9}],
        },
    ]
)
# By table: the headings, and then rows that start with their own key and their parent's.
ANSWERS = {
    "form": [
        [
            "facility",
            "attendees",
            "opens",
            "waiting_inside",
            "waiting_outside",
            "has_uvgi",
            "has_appointments",
        ],
        [1, None, "101", 120, "07:30:00.000+03:00", 30, 10, "yes", "no"],
        [2, None, "_b_St_Anne_s_b_room_", None, None, None, None, "no", "yes"],
    ],
    "rooms": [
        ["room", "length_m", "width_m", "height_m", "outdoor"],
        [1, 2, "Porch", 4, 3, None, "yes"],
        [2, 1, "Hall", 10, 6, 3, "no"],
    ],
    "openings": [
        ["opening_type", "opening_width_m", "opening_height_m", "opening_count", "wall", "usually_open"],
        [1, 2, "louvre", 1.2, 1, 3, "left", "yes"],
    ],
    "visits": [
        ["arrived", "left"],
        *([n, 1, f"{7 + n:02}:00:00.000+03:00", f"{8 + n:02}:30:00.000+03:00"] for n in range(1, 6)),
    ],
}


@pytest.fixture(scope="module")
def files():
    return field_forms(SCENARIO).files


def rows_of(files, sheet):
    headings, *rows = openpyxl.load_workbook(io.BytesIO(files["form.xlsx"]))[sheet].values
    return [dict(zip(headings, row, strict=True)) for row in rows]


def test_pyxform_accepts_the_form_with_the_facilities_as_choices(files):
    result = convert(io.BytesIO(files["form.xlsx"]), file_type=".xlsx")
    assert not result.warnings
    form = ElementTree.fromstring(result.xform)
    items = form.findall(".//{*}instance[@id='facility']//{*}item")
    assert [[part.text for part in item] for item in items[:2]] == [
        ["101", "Hill Clinic"],
        ["_b_St_Anne_s_b_room_", ODD_NAME.replace("${", "$ {")],
    ]
    repeats = [one.get("nodeset") for one in form.findall(".//{*}repeat")]
    assert repeats == ["/data/rooms", "/data/rooms/openings", "/data/visits"]
    assert [row["name"] for row in rows_of(files, "survey") if row["type"] == "text"] == ["room"]


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium")
def test_each_facility_prints_on_one_page(files, save, tmp_path):
    assert "<b>St." not in files["form.html"]
    page, pdf = save(files["form.html"], "form.html"), tmp_path / "form.pdf"
    flags = ["--headless", "--no-sandbox", f"--user-data-dir={tmp_path / 'profile'}", f"--print-to-pdf={pdf}"]
    subprocess.run(["chromium", *flags, page], check=True, capture_output=True, timeout=120)
    assert len(re.findall(rb"/Type /Page\b", pdf.read_bytes())) == 3


def kobo(heading):
    paths = {"rooms": "rooms/", "openings": "rooms/openings/", "visits": "visits/"}
    return {
        name: [
            [
                "_index",
                "_parent_index",
                *(heading(paths.get(name, "in_place/" * one.startswith("has_")), one) for one in headings),
            ],
            *rows,
        ]
        for name, (headings, *rows) in ANSWERS.items()
    }


def odk():
    def key(value):
        return f"uuid:{value}" if value else ""

    return {
        "visit.csv" if name == "form" else f"visit-{name}.csv": "\n".join(
            [
                ",".join(
                    ["KEY", "PARENT_KEY", *("in_place-" * one.startswith("has_") + one for one in headings)]
                )
            ]
            + [
                ",".join([*map(key, row[:2]), *("" if one is None else str(one) for one in row[2:])])
                for row in rows
            ]
        )
        for name, (headings, *rows) in ANSWERS.items()
    }


@pytest.mark.parametrize("way", ["Kobo by name", "Kobo by label", "ODK archive", "ODK unpacked"])
def test_an_export_of_the_form_goes_back_in(way, files, table, save, tmp_path):
    labels = {row["name"]: row["label"] for row in rows_of(files, "survey")}
    if way.startswith("Kobo"):
        export = table(kobo(lambda groups, name: labels[name] if "label" in way else groups + name))
    elif way == "ODK archive":
        with zipfile.ZipFile(export := tmp_path / "visit.zip", "w") as archive:
            for name, text in odk().items():
                archive.writestr(name, text)
    else:
        export = [save(text, name) for name, text in odk().items()][0]  # noqa: RUF015
    init_district(tmp_path / "after.xlsx", [export, table(LISTED)])
    hill, anne = load_scenario(tmp_path / "after.xlsx").clinics
    (hall,), (porch,), day = hill.rooms, anne.rooms, hill.description
    assert (hall.name, hall.air_volume_m3, porch.outdoor, porch.openings) == ("Hall", 180, True, None)
    assert [(one.open_m2, one.wall, one.usually_open) for one in hall.openings] == [
        (pytest.approx(2.7), "left", True)
    ]
    assert (day.attendees, day.range_of("attendees"), f"{day.opens:%H:%M}") == (120, None, "07:30")
    assert (day.median_visit_minutes, day.range_of("outside_share")) == (
        90,
        (0.14, 0.4),
    )  # Wilson's, for 10 of 40
    assert (hill.excluded, hill.has_appointments, anne.has_appointments) == (("uvgi",), False, True)
    assert ("attendees" in hill.estimated, "attendees" in anne.estimated) == (False, True)
    assert not anne.description.states("median_visit_minutes")
    assert "height_m" not in porch.model_fields_set


def test_paper_forms_can_be_typed_into_plain_tables(read):
    rooms = "Facility,Room,Length,Width\nHill clinic,Hall,10,6\nHill clinic,Passage,8,2\nHull Clinic,Hall,5,5"
    windows = "Facility,Room,Type,Width,Height\nHill clinic,passage,door,0.9,2"
    times = "Facility,Arrived,Left\n" + "".join(
        f"101,8:00,{left}\n" for left in ("9:00", "9:00", "10:00", "12:00", "12:00", "7:00")
    )
    found = read(LISTED, windows, rooms, times)
    hill = found.facilities["Hill Clinic"]
    assert [room["room"] for room in hill.rooms] == ["Hall", "Passage"]
    assert hill.openings == [{"room": "Passage", "type": "door", "width_m": 0.9, "height_m": 2}]
    # The logs' deviation is 0.693, so the median of five is within a factor of 2.14 of 120 minutes.
    assert (hill.cells["median_visit_minutes"], hill.cells["visit_minutes_up_to"]) == (43, 197)
    assert "row 7 is not used" in found.notes
    assert "Left out: Hull Clinic: a field return that was not used" in found.notes


def test_the_latest_return_wins_unless_it_was_rejected(read):
    text = "KEY,facility,visit_date,attendees,ReviewState\na,101,2025-03-02,70,\n"
    text += "b,101,2025-03-01,60,\nc,101,2025-03-03,80,rejected"
    assert read(LISTED, text).cells["Hill Clinic"]["attendees"] == 70


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "PARENT_KEY,room,length_m,width_m\nuuid:9,Hall,5,5",
            "row 2: its submission is in none of the tables",
        ),
        ("Facility,Room,Length,Width\n101,Hall,500,400", "row 2, column Length: '500' must be at most 200"),
        ("Facility,Room,Length,Width\n101,Hall,5,", "row 2: give either volume_m3, or both"),
        ("Facility,Room,Length (ft),Width (ft),Outdoor\n101,Hall,15,12,no", "row 2: Hall has no size"),
    ],
)
def test_a_faulty_return_is_refused_by_its_row(read, text, message):
    with pytest.raises(InputError, match=message):
        read(LISTED, text)
