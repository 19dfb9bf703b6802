import warnings

import pytest

from clinicflow.errors import InputError
from community.outputs.tables import INT_RR_COLUMNS
from coupling.link.int_rr_file import read_int_rr


@pytest.fixture
def read(tmp_path):
    def rows(*lines, last="applicable"):
        header = ",".join(["Intervention", "level", *INT_RR_COLUMNS, last])
        (tmp_path / "effects.csv").write_text("\n".join([header, *lines]), encoding="utf-8")
        return read_int_rr(tmp_path / "effects.csv")

    return rows


def test_low_central_and_high_are_levels_of_the_effect(read):
    with warnings.catch_warnings(action="error"):
        typed = read("fans,low,0.7,1,1,", "fans,Central,0.5,1,1,", "fans,high,0.3,1,1,")
    assert typed == read("fans,minimum,0.7,1,1,", "fans,best,0.5,1,1,", "fans,maximum,0.3,1,1,")
    with pytest.warns(UserWarning, match="fans, the minimum level is the larger effect"):
        read("fans,low,0.3,1,1,", "fans,best,0.5,1,1,", "fans,high,0.7,1,1,")


@pytest.mark.parametrize("row", ["fans,best,0.5,1,1,False", "fans,best,,,,True"])
def test_applicable_must_agree_with_the_values(read, row):
    with pytest.raises(InputError, match="column applicable: says"):
        read(row)


def test_the_scale_is_1_unless_a_row_gives_it(read):
    assert read("a,best,0.5,1,1,yes").clinic_risk_scale == 1
    assert read("a,best,0.5,1,1,", "b,best,0,1,1,0", last="clinic_risk_scale").clinic_risk_scale == 0


def test_a_blank_year_is_the_first_and_the_last_is_the_fortieth(read):
    found = read("a,best,0.5,1,1,", "a,best,1,1,1,40", last="year")
    assert found.arms()["a", "best"].transmission == (0.5,) * 39 + (1,)


@pytest.mark.parametrize(
    ("last", "rows", "message"),
    [
        ("applicable", ["a,best,101,1,1,"], "row 2.*int_RR_trans_clinics"),
        (
            "applicable",
            ["b,best,1,1,1,", "a,best,1,1,1,", "A,best,1,1,1,"],
            "row 4.*repeats A, best, from row 3",
        ),
        ("applicable", ["Baseline,best,1,1,1,"], "row 2.*column intervention"),
        ("clinic_risk_scale", ["a,best,1,1,1,-1"], "row 2.*clinic_risk_scale"),
        ("clinic_risk_scale", ["a,best,1,1,1,2", "b,best,1,1,1,3"], "both 2 and 3"),
        ("year", ["a,best,1,1,1,", "a,best,1,1,1,1"], "row 3.*repeats"),
        ("year", ["a,best,1,1,1,1", "a,best,1,1,1,41"], "years 1 to 41"),
        ("year", ["a,best,1,1,1,1", "a,best,1,1,1,2.5"], "whole years"),
        ("year", ["a,best,1,1,1,2"], "years 2 to 2"),
    ],
)
def test_a_mistake_is_named_with_its_file(read, last, rows, message):
    with pytest.raises(InputError, match=f"(?is)effects.csv.*{message}"):
        read(*rows, last=last)


def test_only_a_risk_over_5_looks_like_a_percentage(read):
    with warnings.catch_warnings(action="error"):
        read("a,best,5,1,1,")
    with pytest.warns(UserWarning, match="by up to 100"):
        read("a,best,100,1,1,", "b,best,,,,")


def test_levels_that_are_equal_or_that_cross_are_not_called_swapped(read):
    with warnings.catch_warnings(action="error"):
        found = read("a,min,0.5,1,1,", "a,max,0.5,1,1,", "b,min,0.3,0.9,1,", "b,max,0.5,0.8,1,")
    assert len(found.rows) == 4
