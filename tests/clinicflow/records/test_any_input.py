"""Whatever a file holds, reading it gives a result or an InputError."""

import io
import re
from contextlib import suppress
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from clinicflow.errors import InputError
from clinicflow.records import (
    RecordSettings,
    load_days,
    read_authors_files,
)
from clinicflow.tables import TableOptions, read_table, read_text
from clinicflow.tables.times import format_clock_time, parse_stamp_with_time

pytestmark = [
    pytest.mark.filterwarnings("ignore::UserWarning"),
    pytest.mark.filterwarnings("error::RuntimeWarning"),
]
quick = settings(max_examples=80, derandomize=True, deadline=None, database=None)

PIECES = [
    "0",
    "7",
    "12",
    "30",
    "99",
    "2021",
    "0000",
    ":",
    ".",
    ",",
    "/",
    "-",
    " ",
    "h",
    "T",
    "pm",
    "e",
    "%",
    "+",
    "Oct",
    "z",
]
CELLS = st.one_of(st.lists(st.sampled_from(PIECES), max_size=10).map("".join), st.text(max_size=8))
OPTIONS = st.builds(
    TableOptions,
    encoding=st.sampled_from(
        [None, None, "utf-16", "cp932", "hex", "idna", "unicode_escape", "nonsense", "\0"]
    ),
    separator=st.sampled_from([None, None, ";", " ", "\\"]),
    decimal_mark=st.sampled_from([None, ","]),
    date_order=st.sampled_from([None, "month-first"]),
)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("any") / "table.csv"


def read_every_way(path, options=None):
    for parser in ("text", "numbers", "clock_times", "date_times", "yes_no"):
        with suppress(InputError), read_table(path, ["a"], options) as table:
            assert len(getattr(table, parser)("a", missing_ok=True)) == len(table)


def damaged(content, edits):
    for place, removed, inserted in edits:
        start = int(place * len(content))
        content = content[:start] + inserted + content[start + removed :]
    return content


EDITS = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 6), st.binary(max_size=3) | CELLS.map(str.encode)),
    min_size=1,
    max_size=3,
)


@quick
@given(st.sampled_from([b"", b"a,b\n", b"\xff\xfe", b"PK\x03\x04"]), st.binary(max_size=60), OPTIONS)
def test_any_bytes(path, start, rest, options):
    path.write_bytes(start + rest)
    read_every_way(path, options)
    with suppress(InputError):
        assert "\r" not in read_text(path, options.encoding)


@quick
@given(st.lists(CELLS, min_size=1, max_size=6))
def test_any_cells(path, cells):
    path.write_text("a\tb\n" + "".join(f"{cell}\tx\n" for cell in cells), encoding="utf-8")
    read_every_way(path)


@pytest.fixture(scope="module")
def workbook():
    """Packed again without its dates, so that the bytes are the same every time."""
    book, dated, undated = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    book.active["A1"], book.active["A2"] = "a", 1.5
    book.save(dated)
    with ZipFile(dated) as source, ZipFile(undated, "w") as target:
        for name in source.namelist():
            xml = re.sub(rb"\d{4}-\d\d-\d\dT[\d:]+", b"2020-01-01T00:00:00", source.read(name))
            target.writestr(ZipInfo(name), xml, ZIP_DEFLATED)
    return undated.getvalue()


@pytest.mark.parametrize("start", [b"+", b"%PDF-1.7\n", b"\x89PNG\r\n", b"a\n1.5\n"])
def test_a_file_that_is_not_text_is_refused_even_if_part_of_it_looks_like_a_table(path, workbook, start):
    path.write_bytes(start + workbook[2:] + b"\na\n2\n")
    with pytest.raises(InputError, match="not a text file"), read_table(path, ["a"]):
        pass
    with pytest.raises(InputError, match="not a text file"):
        read_text(path)


@settings(quick, max_examples=20)
@given(EDITS)
def test_any_damage_to_a_workbook(path, workbook, edits):
    path.write_bytes(damaged(workbook, edits))
    with suppress(InputError), read_table(path, ["a"]) as table:
        assert table.numbers("a").tolist() == [1.5]


@quick
@given(st.sampled_from(["attendees-incomplete", "scans", "authors-attendees", "authors-inputs"]), EDITS)
def test_any_damage_to_an_example(path, examples, rooms, name, edits):
    path.write_bytes(damaged((examples / f"{name}.csv").read_bytes(), edits))
    pair = [
        path if name == part else examples / f"{part}.csv" for part in ("authors-attendees", "authors-inputs")
    ]
    with suppress(InputError):
        if path in pair:
            assert read_authors_files(*pair).clinic.days
        else:
            assert load_days(path, rooms, RecordSettings(imputations=1))


MINUTES = st.integers(4 * 60, 24 * 60 - 2)  # 23:59 is when a system closes visits
ATTENDEE = st.tuples(
    st.lists(MINUTES, min_size=5, max_size=5).map(sorted),
    st.lists(st.booleans(), min_size=5, max_size=5),
    st.lists(st.sampled_from(["", "yes", "no"]), min_size=2, max_size=2),
)


@quick
@given(
    st.lists(ATTENDEE, min_size=1, max_size=8),
    st.lists(MINUTES, min_size=4, max_size=4),
    st.sets(st.integers(0, 3)),
)
def test_any_gaps_under_any_hours_are_filled_around_what_was_recorded(path, rooms, attendees, hours, stated):
    recorded = np.array([np.where(known, minutes, np.nan) for minutes, known, _ in attendees]) * 60
    recorded[0, 0] = attendees[0][0][0] * 60
    lines = [
        ",".join(
            [
                str(number),
                *("" if np.isnan(time) else format_clock_time(time) for time in times),
                *attendee[2],
                "female",  # so that no row is an unused one
            ]
        )
        for number, (times, attendee) in enumerate(zip(recorded, attendees, strict=True))
    ]
    header = "id,arrival,files,vitals,consultation,leave,arrived_early,left_late,sex"
    path.write_text("\n".join([header, *lines]), encoding="utf-8")
    names = ("opens", "collection_starts", "collection_ends", "closes")
    hours_s = 60 * np.sort(hours)
    # Hours that leave out every record are refused.
    hours_s[:2] = np.minimum(hours_s[:2], np.nanmax(recorded))
    hours_s[2:] = np.maximum(hours_s[2:], np.nanmin(recorded))
    given_hours = {names[at]: format_clock_time(hours_s[at]) for at in stated}
    for day in load_days(path, rooms, RecordSettings(imputations=2, **given_hours)):
        leave_s = day.planned_s[:, -1] + day.service_s[:, -1]
        times = np.column_stack([day.arrival_s, day.planned_s[:, :3], leave_s])
        np.testing.assert_allclose(times[~np.isnan(recorded)], recorded[~np.isnan(recorded)])
        assert times.max() <= 24 * 3600


@quick
@given(st.integers(0, 24 * 3600 * 1000))
def test_a_written_time_reads_back(milliseconds):
    assert parse_stamp_with_time(format_clock_time(milliseconds / 1000)).seconds == pytest.approx(
        milliseconds / 1000, abs=1e-6
    )
