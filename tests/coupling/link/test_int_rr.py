import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from clinicflow.errors import InputError
from clinicflow.tables import TableOptions
from community.parameters import ClinicEffect
from coupling.link.int_rr import IntRR, IntRRTable, exposure_under, median_int_rr, published_int_rr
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


CHANGING = IntRRTable(
    rows=[
        IntRR(intervention="a+b", effect=ClinicEffect(transmission=(0.25, 0.5, 0.75))),
        IntRR(intervention="c", level="minimum", effect=ClinicEffect(contact_on_art=(0.25, 1))),
        IntRR(intervention="d", effect=None),
    ],
    clinic_risk_scale=2,
)


def test_values_that_change_have_a_row_for_each_year_and_the_last_holds_on():
    frame = CHANGING.to_frame()
    assert list(frame) == [*HEADER.strip().split(","), "applicable", "clinic_risk_scale", "year"]
    assert frame["year"].to_dict() == dict(enumerate([1, 2, 3] * 3))
    np.testing.assert_array_equal(frame.iloc[:, 4], [1, 1, 1, 0.25, 1, 1, *[np.nan] * 3])
    np.testing.assert_array_equal(
        CHANGING.over_all_years().iloc[:, 2:5], [[0.5, 1, 1], [1, 1, 0.75], [np.nan] * 3]
    )
    again = IntRRTable.from_frame(frame)
    assert again.to_frame().equals(frame)
    assert (again.rows[0].effect.transmission, again.clinic_risk_scale) == ((0.25, 0.5, 0.75), 2)


def test_years_count_by_their_worth_or_else_equally():
    effect = CHANGING.rows[1].effect
    assert exposure_under(effect, 1, np.array([0.5, 0.25, 0.25])) == 0.625
    assert exposure_under(effect, 0.5) == 0.8125


def test_a_selection_is_in_the_order_asked_whatever_the_spelling_and_keeps_the_scale():
    assert CHANGING.select(["D", "b + A", "a+b"]) == IntRRTable(rows=CHANGING.rows[::-2], clinic_risk_scale=2)
    with pytest.raises(InputError, match=r"no intervention 'a'. They have a\+b, c, d\.$"):
        CHANGING.select(["a"])


@pytest.mark.parametrize(("names", "ending"), [("abcdefghij", "i, j."), ("abcdefghijk", "i, j, ....")])
def test_an_unknown_name_is_answered_with_up_to_ten_known_ones(names, ending):
    with pytest.raises(InputError) as raised:
        IntRRTable(rows=[IntRR(intervention=name, effect=None) for name in names]).select(["z"])
    assert str(raised.value).endswith(ending)


def test_a_dataframe_needs_its_columns_and_one_scale():
    frame = CHANGING.over_all_years()
    with pytest.raises(InputError, match="needs the columns intervention, int_RR_trans_clinics"):
        IntRRTable.from_frame(frame.drop(columns=["intervention", "int_RR_trans_clinics"]))
    with pytest.raises(InputError, match="is both 2 and 3"):
        IntRRTable.from_frame(frame.assign(clinic_risk_scale=[2, np.nan, 3]))
    assert IntRRTable.from_frame(frame.drop(columns="clinic_risk_scale")).clinic_risk_scale == 1


def test_medians_are_of_the_clinics_that_can_adopt_it_and_harm_is_capped(paired):
    assert best(paired([[0.25], [1.0]], applies=[[1], [0]])) == (0.25, 1, 1)
    assert best(paired(0.0, baseline=0.0)) == (1, 1, 1)
    assert best(paired(500.0)) == (100, 1, 1)
    assert best(paired(0.005, flow=0.005, flow_visits=1)) == (1, 0.5, 0.5)
