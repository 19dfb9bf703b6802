import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from clinicflow.errors import InputError
from clinicflow.tables import TableOptions
from community.parameters import ClinicEffect
from coupling.link.int_rr import IntRR, IntRRTable, median_int_rr, published_int_rr
from coupling.link.int_rr_file import read_int_rr
from coupling.storage.files import csv_bytes

HEADER = "intervention,level,int_RR_trans_clinics,int_RR_contact_clinics_HIV01,int_RR_contact_clinics_HIV2\n"


def arms_of(table):
    return IntRRTable(rows=median_int_rr(table)).arms()


def best(table):
    return tuple(arms_of(table)["measure", "best"].model_dump().values())


def test_a_measure_of_the_air_changes_only_transmission(paired):
    assert best(paired(0.25)) == (0.25, 1.0, 1.0)


def test_ccmdd_gives_the_papers_shape(paired):
    # 12% fewer visits at 87% of the risk each, from dropping 31% of ART visits.
    risk = 0.88 * 0.87
    table = paired(risk, flow=risk, flow_visits=88, art_dropped=0.31)
    assert best(table) == pytest.approx((1.0, 0.87, 0.744), abs=0.001)


def test_a_package_counts_nothing_twice(paired):
    assert best(paired(0.1, flow=0.4)) == pytest.approx((0.25, 0.4, 0.4))


def test_the_minimum_effect_is_the_upper_quartile_and_harm_is_passed_on(paired):
    arms = arms_of(paired([0.1, 0.3, 0.9, 1.4, 2.0]))
    levels = {level: effect.transmission for (_, level), effect in arms.items()}
    assert levels == {"minimum": 1.4, "best": 0.9, "maximum": 0.3}


def test_a_run_with_no_risk_at_baseline_is_left_out(paired):
    table = paired([0.0, 0.5], baseline=[0.0, 1.0])
    assert best(table) == (0.5, 1.0, 1.0)


def test_flow_that_removes_all_risk_has_no_contact(paired):
    assert best(paired(0.0, flow=0.0, flow_visits=0)) == (1.0, 0.0, 0.0)


def test_not_applicable_is_not_zero_effect_and_survives_the_file(paired, tmp_path):
    rows = median_int_rr(paired(0.3, package="=odd name"))
    table = IntRRTable(rows=rows + median_int_rr(paired(1, applies=0, package="appointments")))
    assert {name for name, _ in table.arms()} == {"=odd name"}
    frame = table.to_frame().set_index("intervention").loc["appointments"]
    assert np.isnan(frame["int_RR_trans_clinics"]).all() and not frame["applicable"].any()
    (tmp_path / "int_rr.csv").write_bytes(csv_bytes(table.to_frame()))
    assert read_int_rr(tmp_path / "int_rr.csv") == table


def test_our_own_file_is_read_whatever_the_users_tables_look_like(tmp_path):
    (tmp_path / "int_rr.csv").write_bytes(csv_bytes(published_int_rr().to_frame()))
    options = TableOptions(separator=";", decimal_mark=",", sheet="Monday")
    assert read_int_rr(tmp_path / "int_rr.csv", options) == published_int_rr()


def test_table_s7():
    arms = published_int_rr().arms()
    assert len(arms) == 21
    assert arms["queue", "best"] == ClinicEffect(transmission=0.17)
    assert arms["ccmdd", "maximum"] == ClinicEffect(contact_not_on_art=0.81, contact_on_art=0.58)


def test_a_table_is_frozen_and_has_each_level_once():
    row = IntRR(intervention="masks", effect=ClinicEffect())
    with pytest.raises(ValidationError, match="frozen"):
        row.level = "minimum"
    with pytest.raises(ValidationError, match="keep one"):
        IntRRTable(rows=(row, row))


def test_a_typed_file_needs_no_level(tmp_path):
    path = tmp_path / "mine.csv"
    text = HEADER.replace("level,", "").replace(",", ";").upper() + "filters;0,5;1;1\n"
    path.write_text(text, encoding="utf-16")
    assert read_int_rr(path).arms() == {("filters", "best"): ClinicEffect(transmission=0.5)}


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("masks,best,-0.5,1,1", "row 2.*int_RR_trans_clinics"),
        ("masks,best,0.5,,1", "row 2.*HIV01.*write 1 for no change"),
        ("masks,middle,0.5,1,1", "row 2.*level"),
        ("a+b,best,0.5,1,1\nB + a,best,0.4,1,1", "row 3.*repeats"),
        ("baseline,best,0.5,1,1", "row 2.*rename"),
    ],
)
def test_bad_rows_are_named(tmp_path, rows, message):
    (tmp_path / "bad.csv").write_text(HEADER + rows)
    with pytest.raises(InputError, match=f"(?is)bad.csv.*{message}"):
        read_int_rr(tmp_path / "bad.csv")


def test_too_many_rows_are_refused(tmp_path):
    (tmp_path / "long.csv").write_text(HEADER + "a,best,1,1,1\n" * 15_001)
    with pytest.raises(InputError, match="over the limit"):
        read_int_rr(tmp_path / "long.csv")


def test_percentages_typed_as_relative_risks_get_a_warning(tmp_path):
    (tmp_path / "mine.csv").write_text(HEADER + "masks,best,53,1,1")
    with pytest.warns(UserWarning, match="not percentages"):
        read_int_rr(tmp_path / "mine.csv")


def test_a_dataframe_of_effects_is_held_to_the_rules_of_a_file():
    columns = HEADER.strip().replace("level,", "").split(",")
    table = IntRRTable.from_frame(pd.DataFrame([["fans", 0.5, 1, 1]], columns=columns))
    assert table.arms() == {("fans", "best"): ClinicEffect(transmission=0.5)}
    for row, message in [
        (["fans", 0.5, None, 1], "fans, best: int_RR_contact_clinics_HIV01 is nan"),
        (["fans", -0.5, 1, 1], "int_RR_trans_clinics is -0.5"),
        (["Baseline", 0.5, 1, 1], "rename it"),
    ]:
        with pytest.raises(InputError, match=message):
            IntRRTable.from_frame(pd.DataFrame([row], columns=columns))
