from datetime import date, datetime, timedelta

import numpy as np
import pytest

from clinicflow.errors import InputError
from clinicflow.tables import TableOptions, accounts
from clinicflow.ventilation.reader import Selection, read_co2_log

pytestmark = pytest.mark.filterwarnings("ignore:.*(not using|left out)")

PPM = [2000 - 30 * minute for minute in range(40)]


@pytest.fixture
def read(tmp_path):
    def from_lines(*lines, columns=None, **selection):
        (tmp_path / "log.csv").write_text("\n".join(lines), encoding="utf-8")
        return read_co2_log(tmp_path / "log.csv", TableOptions(columns=columns), Selection(**selection))

    return from_lines


def rows(form, start=datetime(2021, 10, 27, 23, 44, 51), levels=PPM):
    unix = round((start - datetime(1970, 1, 1)).total_seconds())
    return [
        form.format(
            t=start + timedelta(minutes=m),
            c=c,
            m=m,
            s=60 * m,
            n=m + 1,
            u=unix + 60 * m,
            up=c + 20 if isinstance(c, int) else "",
            down=c - 20 if isinstance(c, int) else "",
        )
        for m, c in enumerate(levels)
    ]


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("Time,CO₂(ppm),Temperature(C)", '{t:%d/%m/%Y %H:%M:%S},"{c}","21.4"'),
        ("Time(DD/MM/YYYY h:mm:ss A),Carbon dioxide(ppm),RH(%)", "{t:%d/%m/%Y %I:%M:%S %p},{c},50"),
        ("Date;Time;CO2 [ppm];Temp", "{t:%d.%m.%Y};{t:%H:%M:%S};{c},0;21,4"),
        ('#,"Date Time, GMT+02:00","CO2, ppm (LGR S/N: 1)"', "{m},{t:%m/%d/%y %I:%M:%S %p},{c}"),
        ("timestamp,co2_ppm,outdoor_co2", "{t:%Y-%m-%dT%H:%M:%S},{c},420"),
        ("Date,CO2,Min", "{t:%Y-%m-%d %H:%M},{c},400"),
        ("time,co2", '{t},"{c:,}"'),
        ("time,co2", '{t},"{c:,} ppm"'),
        ("time,Indoor1,Indoor2", "{t},{up},{down}"),
        ("time,ppm", "{t:%H:%M},{c}"),
        ("minutes,co2", "{m},{c}"),
        ("time_min,co2", "{m},{c}"),
        ("Time (s),CO2", "{s},{c}"),
        ("time_ms,CO2,CO2_slope", "{s}000,{c},-0.5"),
        ("ts,CO2", "{u},{c}"),
        ("Time (ms),CO2 min,CO2 avg,CO2 max", "{u}000,{down},{c},{up}"),
        ("Zeitpunkt,CO2 (ppm) raw,CO2 (ppm) corrected", "{t},{up},{c}"),
        ("time,CO2A,CO2B,CO2Ext", "{t},{up},{down},420"),
        ("time,sensor,co2", "{t},left,{up}\n{t},right,{down}"),
        ("entity_id,state,last_changed", "sensor.hall_co2,{c},{t}Z\nlight.hall,on,{t}Z"),
        ("Place,Date,Time,Value,Unit,Value,Unit", "{n},{t:%Y/%m/%d},{t:%X},45,%RH,{c},ppm"),
        ("", "{t},{c},69"),
        ("Date,Time,CO2,Occupancy (%)", "{t:%Y-%m-%d} 00:00:00,1899-12-30 {t:%H:%M:%S},{c},40"),
    ],
)
@pytest.mark.parametrize("newest_first", [False, True])
def test_exports_are_read_as_they_come(read, header, form, newest_first):
    log = read(header, *rows(form)[:: -1 if newest_first else 1])
    np.testing.assert_allclose(60 * log.hours, range(40), atol=1e-6)
    np.testing.assert_array_equal(log.ppm, PPM)
    assert log.people is None
    assert "%Y" not in form or log.time_label(0).startswith("2021-10-27 23:44")


ISO = "{t:%Y-%m-%d %H:%M:%S},{c}"


def test_overlapping_exports_and_blank_readings_change_nothing(read):
    lines = rows(ISO)
    log = read("time,co2", *lines[:30], "2021-10-28 00:14:00,", "time,co2", *lines[10:])
    np.testing.assert_array_equal(log.ppm, PPM)
    assert log.time_label(0.25) == "2021-10-27 23:59:51"


def test_readings_that_share_a_time_are_averaged(read):
    log = read("minutes,co2", *(f"{number // 2},{c}" for number, c in enumerate(PPM)))
    np.testing.assert_array_equal(log.ppm, np.array(PPM[::2]) - 15)


def test_the_end_of_summer_time_keeps_the_series_in_order(read):
    first, second = datetime(2021, 10, 31, 2, 20), datetime(2021, 10, 31, 2, 0)
    with pytest.warns(UserWarning, match="row 42: the clock goes back"):
        log = read("time,co2", *rows(ISO, first), *rows(ISO, second, [500] * 40))
    np.testing.assert_allclose(60 * log.hours, range(80), atol=1e-6)


def test_a_head_count_stands_until_the_next(read):
    log = read("minutes,co2,adults,children", "0,500,3,", "1,510,,", "1.5,,5,2", *rows("1{m:02},{c},,"))
    np.testing.assert_array_equal(log.people[:3], [[3, 0, 0], [3, 0, 0], [5, 2, 0]])


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["time,co2", *rows("{m},{c}")], "head the column 'seconds', 'minutes' or 'hours'"),
        (["Times,co2", *rows("{m},{c}")], "Times=minutes"),
        (["Times,co2", *rows("14.{m:02}33,{c}")], "unknown unit"),
        (rows(ISO + ",1013"), "no header"),
        (["time,outdoor co2", *rows(ISO)], "no column 'co2'"),
        (["time,CO2 (mg/m3)", *rows(ISO)], "to ppm"),
        (["time,co2,people,children", *rows(ISO + ",5,9")], "fewer than the children"),
        (["n,co2", *rows("{m},{c}")], "needs one column of times"),
        (["time,temperature", *rows(ISO)], "no column 'co2'"),
        (["time,CO2 hall,CO2 corridor", *rows(ISO + ",500")], "may be in different rooms"),
        (["time,co2,room", *rows(ISO + ",hall"), *rows(ISO + ",corridor")], "several rooms"),
        (["time,co2", *rows(ISO), *rows(ISO, levels=[500] * 40)], "(?s)42.*one logger's series"),
        (["time,co2", *rows(ISO, levels=[0.2] * 9)], "1% is 10,000 ppm"),
        (["time,co2", *rows(ISO, levels=[1.305, 1.135, 0.98, 0.85, 0.76])], "check `decimal_mark`"),
        (["time,co2", *rows(ISO)[:3]], "no usable decay"),
        (["time,co2", *rows(ISO), ",700"], "has a reading but no time"),
    ],
)
def test_what_could_be_misread_is_refused(read, lines, message):
    with pytest.raises(InputError, match=message):
        read(*lines)


def test_numbered_rows_from_r_do_not_shift_the_columns(read):
    log = read('"date","Light","CO2"', *rows('"{n}","{t}",426,{c}'))
    np.testing.assert_array_equal(log.ppm, PPM)
    assert log.time_label(0) == "2021-10-27 23:44:51"


def test_a_mapping_settles_what_the_file_does_not(read):
    log = read(
        "Times,Gas,Staff,Patients",
        *rows("{m},{c},2,9"),
        columns={"Times": "minutes", "#2": "co2", "Staff": "adults", "Patients": "adults"},
    )
    assert (log.hours[30], log.ppm[30], log.people[30, 0]) == (0.5, PPM[30], 11)
    np.testing.assert_array_equal(read(*rows(ISO + ",1013"), columns={"#2": "co2"}).ppm, PPM)


def test_local_time_is_preferred_and_utc_is_labelled_or_converted(read):
    both = read("Timestamp;Timezone : Africa/Maputo;CO2", *rows("{u};{t:%Y/%m/%d} 09:{m:02}:00;{c}")[:15])
    assert both.time_label(0) == "2021-10-27 09:00:00"
    lines = ["time,co2", *rows("{u},{c}")]
    assert read(*lines).time_label(0) == "2021-10-27 23:44:51 UTC"
    assert read(*lines, time_zone="africa/johannesburg").time_label(0) == "2021-10-28 01:44:51"
    assert read(*lines, time_zone="-03:30").time_label(0) == "2021-10-27 20:14:51"


@pytest.mark.parametrize(
    ("heading", "written", "day"),
    [("MM/DD/YYYY", "03/04", "03-04"), ("dd/mm/yyyy", "03/04", "04-03"), ("dd/mm/yyyy", "03/24", "03-24")],
)
def test_the_heading_gives_the_date_order_unless_the_dates_contradict_it(read, heading, written, day):
    log = read(f"Time({heading}),co2", *rows(written + "/2025 14:{m:02},{c}"))
    assert log.time_label(0) == f"2025-{day} 14:00:00"


def test_a_date_range_keeps_whole_days_and_the_account_counts_the_rest(read):
    with accounts() as read_files:
        log = read("time,co2,lux", *rows(ISO + ",3"), first_date=date(2021, 10, 28))
    np.testing.assert_array_equal(log.ppm, PPM[16:])
    (account,) = read_files
    assert (account.rows_used, len(account.rows_left_out), account.columns_left_out) == (24, 16, ["lux"])
    with pytest.raises(InputError, match="runs from 2021-10-27 to 2021-10-28"):
        read("time,co2", *rows(ISO), last_date=date(2021, 10, 26))


def test_one_of_several_rooms_can_be_chosen_with_its_own_head_counts(read):
    wide = read("time,CO2 hall,CO2 corridor", *rows(ISO + ",500"), sensors=["Hall"])
    long = read("time,co2,room,adults", *rows(ISO + ",hall,9\n{t},500,corridor,2"), sensors=["Hall"])
    assert list(wide.ppm) == list(long.ppm) == PPM and set(long.people[:, 0]) == {9}


def test_a_sensor_that_drops_out_leaves_no_step(read):
    log = read("time,CO2A,CO2B", *rows("{t},{up},{down}")[:20], *rows("{t},{up},")[20:])
    np.testing.assert_allclose(log.ppm, PPM)


@pytest.mark.parametrize(
    ("headings", "cells", "people", "is_flag"),
    [
        ("Occupancy,children", "30,10", [20, 10, 0], False),
        ("people,adults,children", "30,20,10", [20, 10, 0], False),
        ("adults,children", "30,10", [30, 10, 0], False),
        ("occupant_presence,occupant_count", "1,7", [7, 0, 0], False),
        ("Occupancy", "1", [1, 0, 0], True),
        ("occupied", "yes", [1, 0, 0], True),
    ],
)
def test_nobody_is_counted_twice_and_a_flag_is_no_head_count(read, headings, cells, people, is_flag):
    log = read(f"time,co2,{headings}", *rows(f"{ISO},{cells}"))
    assert (list(log.people[0]), log.people_is_flag) == (people, is_flag)


def test_an_outdoor_column_is_used_only_as_far_as_it_can_be_true(read):
    assert set(read("time,co2,outdoor", *rows(ISO + ",435")).outdoor_ppm) == {435}
    assert read("time,co2,outdoor", *rows(ISO + ",21.5")).outdoor_ppm is None
    assert set(read("time,co2,outdoor", *rows(ISO + ",470", levels=[420] * 20)).outdoor_ppm) == {420}


def test_a_point_among_ppm_marks_thousands(read):
    assert list(read("time,co2", *rows(ISO, levels=["1.305", "1.130", 980, 850, 760])).ppm[:3]) == [
        1305,
        1130,
        980,
    ]


def test_sensors_in_an_airy_room_are_averaged_though_they_differ(read):
    levels = ["410,450,520", "405,440,500", "420,430,470", "400,405,410", "402,400,398", "400,401,399"]
    log = read("time,co2 a,co2 b,co2 c,1 to 5 year old,people", *rows(ISO + ",2,9", levels=levels))
    assert log.ppm[0] == pytest.approx(460) and list(log.people[0]) == [7, 2, 0]


def test_one_stuck_sensor_stays_out_of_the_average(read):
    with pytest.warns(UserWarning, match="'CO2B': 11 readings stick at exactly 1700"):
        log = read("time,CO2A,CO2B", *rows(ISO, levels=[f"{ppm},{min(ppm, 1700)}" for ppm in PPM]))
    np.testing.assert_allclose(log.ppm, PPM)
