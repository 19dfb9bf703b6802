import io
import re
import zipfile
from datetime import datetime, time

import openpyxl
import pytest

from clinicflow.errors import InputError
from clinicflow.limits import MAX_FILE_BYTES, MAX_TABLE_COLUMNS, MAX_TABLE_ROWS
from clinicflow.tables import Column, TableOptions, read_table, read_text

CLEAN = "room name,opens,volume\nCafé,07:05,12.5\nHall,13:30,1200\n"
VALUES = (["Café", "Hall"], [25500, 48600], [12.5, 1200])


def read(path, **options):
    with read_table(path, ["room_name", "opens", "volume"], TableOptions(**options)) as table:
        return table.text("room_name"), list(table.clock_times("opens")), list(table.numbers("volume"))


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def with_sheet_edited(content, edit, member="sheet1.xml"):
    edited = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(content)) as old,
        zipfile.ZipFile(edited, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            new.writestr(name, edit(old.read(name)) if name.endswith(member) else old.read(name))
    return edited.getvalue()


SHEET = [["Room name", "Opens", "Volume"], ["Café", time(7, 5), 12.5], ["Hall", "13h30", 1200]]


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_any_encoding_reads_the_same(save, encoding):
    path = save(CLEAN.replace("\n", "\r\n"), encoding=encoding)
    assert read(path) == VALUES
    assert read_text(path) == CLEAN


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace(",", ";").replace("12.5", "12,5").replace("1200", "1.200"),
        CLEAN.replace(",", ";").replace("12.5", "12,5").replace("1200", "1\xa0200"),
        CLEAN.replace("1200", '"1,200"'),
        CLEAN.replace("12.5", '"12,5"'),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", ",,\n,,,,\n  \n"),
        CLEAN.replace("room name,opens,volume", " ROOM_NAME ,Opens (hh:mm),VOLUME"),
        CLEAN.replace("Café", "Cafe\u0301\0"),
        CLEAN.replace("volume\n", "volume\n,(hh:mm),\n"),
        CLEAN.replace("volume\n", "volume\n---,,-\n"),
        CLEAN.replace("Hall", "room name,opens,volume\nHall"),
        "Rooms; opens, and so on\nExported,today\n\n" + CLEAN,
        "sep=~\n" + CLEAN.replace(",", "~"),
        CLEAN + "Total,,1212.5\n",
        'volume,note,opens,room name\n12.5,"two\nlines",7:05 AM,Café\n1.2e3,5" tall,1:30 pm,Hall',
    ],
)
def test_a_file_as_people_save_it_reads_the_same(save, text):
    assert read(save(text)) == VALUES


def test_a_workbook_reads_the_same_whatever_its_name(save):
    rows = [
        ["Rooms"],
        [],
        SHEET[0],
        ["Café", datetime(2021, 10, 27, 7, 5), 12.5],
        [],
        ["Hall", 0.5625, "1 200"],
    ]
    assert read(save(workbook(Notes=[["About"]], Rooms=rows), "rooms.csv")) == VALUES


def test_a_workbook_number_is_never_taken_for_thousands(save):
    path = save(workbook(Rooms=[SHEET[0], ["Hall", "7:05", 1.234]]))
    assert read(path)[2] == read(path, decimal_mark="comma")[2] == [1.234]


def test_a_workbook_that_understates_its_size_is_read_to_the_end(save):
    assert (
        read(save(with_sheet_edited(workbook(Rooms=SHEET), lambda xml: xml.replace(b"A1:C3", b"A1:C2"))))
        == VALUES
    )


@pytest.mark.parametrize(
    ("content", "advice", "option", "column", "settled"),
    [
        (b"room name;opens;volume\nA;7:05;1,250", 'decimal_mark = "comma"', {"decimal_mark": ","}, 2, [1.25]),
        (b"room name;opens;volume\nA;7:05;1,250", "1.25 or 1250", {"decimal_mark": "point"}, 2, [1250]),
        (b"room name~opens~volume\nA~7:05~1", "`separator = ", {"separator": "~"}, 0, ["A"]),
        (
            "room name,opens,volume\nЛюди,7:05,1".encode("cp1251"),
            "`encoding = ",
            {"encoding": "cp1251"},
            0,
            ["Люди"],
        ),
        (workbook(Monday=SHEET, Tuesday=SHEET[:2]), 'sheet = "Monday"', {"sheet": "tuesday"}, 0, ["Café"]),
    ],
    ids=["comma", "point", "separator", "code page", "sheet"],
)
def test_ambiguity_names_the_option_that_settles_it(save, content, advice, option, column, settled):
    with pytest.raises(InputError, match=advice):
        read(save(content))
    assert read(save(content), **option)[column] == settled


def test_an_uncertain_code_page_does_not_matter_in_a_column_that_is_not_used(save):
    assert read(save("room name,opens,volume,note\nA,7:05,1,Люди", encoding="cp1251"))[0] == ["A"]


def test_a_code_page_is_recognised_from_enough_text(save):
    text = "Главный зал ожидания, пациент пришёл без своего маленького ребёнка и долго ждал приёма врача, "
    text += "очередь стояла на улице перед входом"
    assert read_text(save(text, encoding="cp1251")) == text
    with pytest.raises(InputError, match="code page is uncertain"):
        read_text(
            save(
                "główna przyjęć czekał długo wejściem pielęgniarka zmierzyła ciśnienie później wyszedł "
                "żółty trwało około godzinę więcej",
                encoding="cp1250",
            )
        )


def test_problems_come_together_under_the_rows_and_headings_that_the_user_sees(save):
    with pytest.raises(InputError) as raised:
        read(save("Title\n\nRoom Name,OPENS,Volume\nA,25:00,big\n\n,7:05,#REF!\nC,7:05,1,5\n"))
    lines = [line.strip() for line in str(raised.value).splitlines()]
    assert lines[0].endswith("table.csv has 5 problems:")
    places = ["4, column OPENS", "4, column Volume", "6, column Room Name", "6, column Volume", "7"]
    assert [line.split(":")[0] for line in lines[1:]] == [f"row {place}" for place in places]


def test_reading_stops_at_a_thousand_different_bad_cells(save):
    with pytest.raises(InputError, match="has 1,000 problems"):
        read(save("room name,opens,volume\n" + "".join(f"A,x{row},1\n" for row in range(2000))))


def test_a_column_that_is_wrong_throughout_does_not_hide_another(save):
    with pytest.raises(InputError, match=r"(?s)101 problems.*row 102, column volume.*and 95 more"):
        read(save("room name,opens,volume\n" + "A,soon,1\n" * 100 + "B,7:05,x\n"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"room name,opens,volume\n", "no rows"),
        (b"room name,opens,volme\nA,7:05,1", "'volme' is close"),
        (b"room name,opens,volume,Volume\nA,7:05,1,2", "'volume' and 'Volume' could each be"),
        (b"room name,opens,volume (litres)\nA,7:05,1", "no column 'volume'"),
        (b"room name,opens,volume\n,min,\nA,7:05,1", "row 2: is a row of units"),
        (b'room name,opens,volume\n"A,7:05,1\nB,7:05,2\n', "row 2: a quotation mark"),
        (b"room name,opens,volume\nA,7:05,1\nPrinted on Monday", "row 3: .* is not a row"),
        (b"room name,opens,volume\nA,7:05,inf", "not a number"),
        (b"room name,opens,volume\nA,7:05,1_0", "not a number"),
        (b"room name,opens,volume\nA,2021-10-27 7:05,1\nB,2021-10-28 7:05,1", "one day in a file"),
        (b"room name,opens,volume\nCaf\xc3\xa9,7:05,1\nCaf\xe9,7:05,1", "mixes UTF-8"),
        (b"\xd0\xcf\x11\xe0 and so on", "damaged, has a password"),
        (workbook(Rooms=SHEET)[:500], "damaged"),
        (
            workbook(Rooms=[SHEET[0], ["A", "7:05", "=2*3"]]),
            "row 2, column Volume: is a formula with no stored",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_with_the_cause(save, content, message):
    with pytest.raises(InputError, match=message):
        read(save(content))


def test_a_misspelt_optional_column_is_not_dropped_in_silence(save):
    columns = ["id", Column("arrival", required=False)]
    with pytest.raises(InputError, match="'arival' is close"), read_table(save("id,arival\n1,7:05"), columns):
        pass


def test_a_missing_file_and_a_folder_are_input_errors(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="folder"):
        read_text(tmp_path)


def test_files_past_the_limits_are_refused(save):
    path = save(CLEAN)
    with path.open("r+b") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="limit of 100 MB"):
        read(path)
    with pytest.raises(InputError, match="1,048,576 rows"):
        read(save(CLEAN + "\n" * MAX_TABLE_ROWS))
    with pytest.raises(InputError, match="1,000 columns"):
        read(save("room name,opens,volume" + ",x" * MAX_TABLE_COLUMNS + "\nA,7:05,1"))


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda xml: xml + b" " * MAX_FILE_BYTES, "unpacks to over the limit"),
        (lambda xml: b'<!DOCTYPE a [<!ENTITY b "c">]>' + xml, "damaged"),
        (lambda xml: xml.replace(b'<row r="3"', b'<row r="99999999999"'), "too large"),
    ],
)
def test_a_workbook_that_would_expand_without_bound_is_refused(save, edit, message):
    with pytest.raises(InputError, match=message):
        read(save(with_sheet_edited(workbook(Rooms=SHEET), edit)))


def test_the_zero_that_a_library_stores_for_a_formula_is_no_result(save):
    content = workbook(Rooms=[SHEET[0], ["A", "7:05", "=2*3"]])

    def storing(value):
        return with_sheet_edited(content, lambda xml: re.sub(rb"<v ?/>|<v></v>", b"<v>%d</v>" % value, xml))

    with pytest.raises(InputError, match="sheet 'Rooms', row 2, column Volume: is a formula"):
        read(save(storing(0)))
    assert read(save(storing(6)))[2] == [6]
    # A spreadsheet program drops the request to calculate, so its zero is true.
    calculated = with_sheet_edited(
        storing(0), lambda xml: xml.replace(b'OnLoad="1"', b'OnLoad="0"'), "workbook.xml"
    )
    assert read(save(calculated))[2] == [0]


def test_a_formula_that_is_not_read_needs_no_result(save):
    rows = [["=TODAY()"], *SHEET, ["Total", None, "=SUM(C3:C4)"]]
    with pytest.warns(UserWarning, match="a total"):
        assert read(save(workbook(Rooms=rows, Scratch=[["=1+1"]]))) == VALUES


def test_merged_and_hidden_cells_count_and_are_remarked_on(save):
    book = openpyxl.load_workbook(io.BytesIO(workbook(Rooms=[*SHEET, ["Tent", "8:00", 5]])))
    book.active.merge_cells("C2:C3")
    book.active.row_dimensions[4].hidden = book.active.column_dimensions["B"].hidden = True
    book.save(content := io.BytesIO())
    with pytest.warns(UserWarning) as warned:
        assert read(save(content.getvalue()))[2] == [12.5, 12.5, 5]
    hidden_row, hidden_column, merged = (str(warning.message) for warning in warned)
    assert "1 hidden row is counted (row 4)" in hidden_row and "'Opens'" in hidden_column
    assert "each row that it covers (row 2, 'Volume')" in merged


@pytest.mark.parametrize(
    "notes",
    [
        [["Opens", "Meaning", "Example"], ["Room name", "Its name", "Hall"], ["Volume", "In m3", 12]],
        [["Room name", "Opens"], ["What staff call it", "On the 24-hour clock"]],
    ],
)
def test_a_data_dictionary_is_no_rival_to_the_table(save, notes):
    columns = [Column(name, required=False) for name in ("room_name", "opens", "volume")]
    with read_table(save(workbook(Notes=notes, Rooms=SHEET)), columns) as table:
        assert table.text("room_name") == VALUES[0]
