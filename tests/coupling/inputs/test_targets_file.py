import pandas as pd
import pytest
from typer.testing import CliRunner

from clinicflow.errors import InputError
from community.outputs.targets import paper_targets
from coupling.cli import app
from coupling.inputs.targets_file import read_targets


@pytest.fixture
def read(tmp_path):
    def from_text(text, encoding="utf-8", **selection):
        (tmp_path / "targets.csv").write_text(text, encoding=encoding)
        return read_targets(tmp_path / "targets.csv", **selection)

    return from_text


def test_the_example_gets_20_percent_where_it_gives_no_range(examples):
    ranges = [(target.low, target.value, target.high) for target in read_targets(examples / "targets.csv")]
    assert ranges == [(200, 250, 310), (0.016, 0.02, 0.024), (0.54, 0.6, 0.66)]


def test_a_planners_spreadsheet_reads_the_same(read, examples):
    typed = (
        "District figures\n\nIndicator;Year;Estimate;Lower bound;Upper bound\n"
        "TB incidence;2019;250;200;310\nHIV prevalence 15-49;2019;0,02;;\nART coverage;2019;60 %;54%;0,66\n"
    )
    assert read(typed, "utf-16") == read_targets(examples / "targets.csv")


def test_the_papers_targets_can_be_written_out_and_read_back(read):
    rows = [f"{t.measure},{t.year},{t.value},{t.low},{t.high}" for t in paper_targets()]
    assert read("\n".join(["measure,year,value,low,high", *rows])) == list(paper_targets())


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("hiv_prevalence,2019,12,,", "write 12% or 0.12"),
        ("art_coverage,2019,60%,54,66", "write 54% or 0.54"),
        ("hiv_prevalence,2019,0.4%,,0.5", "write 0.5%"),
        ("tb_incidence,2019,0.25%,,", "per 100,000"),
        ("tb_incidence,2019,-5,,", "at least 0"),
        ("tb_incidence,2019,250,300,400", "low <= value <= high"),
        ("tb_incidence,1950,250,,", "at least 1990"),
        ("tb_incidence,2019,,,", "is empty"),
        ("hiv_prevalence,2019,0,,", "give low and high"),
        ("hiv_prevalance,2019,0.1,,", "hiv_prevalence"),
        ("male_share,2018,0.4,,", "repeats the measure and year of row 2"),
    ],
)
def test_a_bad_row_is_named_with_its_fix(read, row, message):
    with pytest.raises(InputError, match=f"(?si)targets.csv.*row 3.*{message}"):
        read(f"measure,year,value,low,high\nmale_share,2018,0.5,,\n{row}\n")


def ranges(targets):
    return {
        target.measure: pytest.approx((target.low, target.value, target.high), rel=1e-5) for target in targets
    }


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("value,value_lo,value_hi", "300,150,500"),
        ("value,95% CI lower,95% CI upper", "300,150,500"),
        ("value,lb,ub", "300,150,500"),
        ("value,95% CI", "300,150 to 500"),
        ("value", "300 (150-500)"),
        ("value", '"300 [95% CI: 150, 500]"'),
        ("value,low,high,unit", "3,1.5,5,per 1 000 population"),
        ("value,unit", "3000 (1500\N{EN DASH}5000),per million"),
    ],
)
def test_a_range_is_kept_however_it_is_written(read, headings, cells):
    targets = read(f"measure,year,{headings}\nTB incidence,2019,{cells}")
    assert ranges(targets) == {"tb_incidence_per_100k": (150, 300, 500)}


@pytest.mark.parametrize(
    "text",
    [
        "measure,year,value,unit\nhiv_prevalence,2019,0.4,%",
        "measure,year,value,unit\nhiv_prevalence,2019,0.4%,percent",
        "measure,year,value,unit\nhiv_prevalence,2019,4,per 1000",
        "measure,year,value\nHIV prevalence (%),2019,0.4",
        "measure,year,Value (%)\nhiv_prevalence,2019,0.4",
        "measure,year,value\nhiv_prevalence,2019,0.4% (0.32-0.48)",
    ],
)
def test_a_small_percentage_is_not_taken_for_a_fraction(read, text):
    assert ranges(read(text)) == {"hiv_prevalence": (0.0032, 0.004, 0.0048)}


def test_a_workbook_cell_that_could_be_either_is_refused(tmp_path):
    row = {"measure": "hiv_prevalence", "year": 2019, "value": 0.4, "unit": "%"}
    pd.DataFrame([row]).to_excel(tmp_path / "targets.xlsx", index=False)
    with pytest.raises(InputError, match=r"could be 0\.4% or 40%"):
        read_targets(tmp_path / "targets.xlsx")


@pytest.mark.parametrize(
    ("cells", "expected", "warning"),
    [
        ("low,high\nhiv_prevalence,2019,<0.1,,", (0, 0.0005, 0.001), "under 0.1%"),
        ("low,high\nhiv_prevalence,2019,5%,5%,5%", (0.04, 0.05, 0.06), "no width"),
        ("SE\nhiv_prevalence,2019,5%,1%", (0.04, 0.05, 0.06), "not using 'SE'"),
    ],
)
def test_what_was_assumed_or_left_out_is_a_warning(read, cells, expected, warning):
    with pytest.warns(UserWarning, match=warning):
        targets = read(f"measure,year,value,{cells}")
    assert ranges(targets) == {"hiv_prevalence": expected}


def test_sex_and_age_choose_the_indicator(read):
    rows = ["hiv_prevalence,Women,15-29", "hiv_prevalence,both,15+", "art_coverage_male,,50+"]
    targets = read("\n".join(["measure,sex,age,year,value", *(f"{row},2019,12%" for row in rows)]))
    assert list(ranges(targets)) == [
        "hiv_prevalence_female_15_29",
        "hiv_prevalence",
        "art_coverage_male_50_79",
    ]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("tb_incidence,300,female,,", "no tb_incidence_per_100k by this sex"),
        ("hiv_prevalence_male,5%,female,,", "contradicts"),
        ("hiv_prevalence,5%,,15-24,", "is not known"),
        ("hiv_prevalence,5%,,<15,", "not one of the model's age groups"),
        ("hiv_prevalence,5%,,all ages,", "takes in children"),
        ("tb_incidence,300,,,cases", "not a unit"),
    ],
)
def test_a_group_or_unit_that_the_model_lacks_is_refused(read, row, message):
    with pytest.raises(InputError, match=message):
        read(f"measure,value,sex,age,unit,year\n{row},2019")


# Made-up figures, in the columns of WHO's file.
WHO = """country,iso2,iso3,year,e_pop_num,e_inc_100k,e_inc_100k_lo,e_inc_100k_hi,e_tbhiv_prct,e_tbhiv_prct_lo,e_tbhiv_prct_hi
Kenya,KE,KEN,2021,50,400,300,500,30,30,31
Kenya,KE,KEN,2022,50,200,100,300,0.5,0.25,0.75
Namibia,NA,NAM,2022,2,500,400,600,,,
Examplia,EX,EXA,2022,9,300,200,420,40,30,50
"""  # noqa: E501


@pytest.mark.filterwarnings("ignore:.*left out")
class TestWhosFile:
    def test_a_countrys_last_year_becomes_rates_for_adults(self, read):
        ratio = 0.857 / (1 - 0.374)  # adults' share of Kenya's TB, over their share of its people
        assert ranges(read(WHO, country="kenya")) == {
            "tb_incidence_per_100k": (100 * ratio, 200 * ratio, 300 * ratio),
            "hiv_positive_share_of_tb": (0.0025, 0.005, 0.0075),
        }

    def test_a_year_and_a_ratio_can_be_given(self, read):
        with pytest.warns(UserWarning, match="too narrow"):
            targets = read(WHO, country="KEN", years=[2021], adult_ratio=1.5)
        assert list(ranges(targets).values()) == [(450, 600, 750), (0.24, 0.3, 0.36)]

    def test_an_unknown_ratio_is_a_warning(self, read):
        with pytest.warns(UserWarning, match="for all ages"):
            assert read(WHO, country="Examplia")[0].value == 300

    def test_namibias_code_is_not_a_missing_value(self, read):
        with pytest.warns(UserWarning, match="e_tbhiv_prct is empty"):
            assert [target.value for target in read(WHO, country="NA", adult_ratio=1)] == [500]

    def test_its_codes_are_measures_too(self, read):
        targets = read("measure,year,value\ne_inc_100k,2019,300\ne_tbhiv_prct,2019,0.5", adult_ratio=1.2)
        assert [target.value for target in targets] == [360, 0.005]

    @pytest.mark.parametrize(
        ("selection", "message"),
        [
            ({}, "has 3 countries"),
            ({"country": "Kenia"}, "did you mean 'Kenya'"),
            ({"country": "Kenya", "years": [2030]}, "run from 2021 to 2022"),
            ({"country": "Kenya", "adult_ratio": 130}, "from 0.5 to 3"),
        ],
    )
    def test_a_wrong_choice_is_refused(self, read, selection, message):
        with pytest.raises(InputError, match=message):
            read(WHO, **selection)

    def test_hivs_share_of_tb_sizes_the_epidemic_unless_prevalence_is_given(self, tmp_path):
        (tmp_path / "who.csv").write_text(WHO, encoding="utf-8")
        (tmp_path / "own.csv").write_text("measure,year,value\nhiv_prevalence,2022,4%", encoding="utf-8")
        command = ["calibrate", "--dry-run", "--country", "Kenya", "--targets", str(tmp_path / "who.csv")]
        alone = CliRunner().invoke(app, command).stderr
        assert "HIV-positive share of TB, 2022: 0.5% (0.25% to 0.75%)" in alone
        assert "hiv.epidemic_scale" in alone and "progression" not in alone
        both = CliRunner().invoke(app, [*command, "--targets", str(tmp_path / "own.csv")]).stderr
        assert "HIV prevalence, adults, 2022: 4% (3.2% to 4.8%)" in both and "progression" in both


@pytest.mark.filterwarnings("ignore:.*left out")
@pytest.mark.parametrize(
    ("header", "gap", "footer"),
    [
        (
            '"Source","Made up"\n\nCountry Name,Country Code,Indicator Name,Indicator Code,2021,2022,2023,',
            "",
            "",
        ),
        (
            "Country Name,Country Code,Series Name,Series Code,2021 [YR2021],2022 [YR2022],2023 [YR2023]",
            "..",
            ",,,,,,\nLast Updated: 01/01/2025,,,,,,",
        ),
    ],
)
def test_the_world_banks_years_across_give_each_series_in_its_latest_year(read, header, gap, footer):
    rows = [
        "Kenya,KEN,TB,SH.TBS.INCD,1,2,3",
        '"Congo, Dem. Rep.",COD,TB,SH.TBS.INCD,320,310,300',
        f'"Congo, Dem. Rep.",COD,HIV,SH.DYN.AIDS.ZS,0.8,0.7,{gap}',
        '"Congo, Dem. Rep.",COD,People,SP.POP.TOTL,9,9,9',
    ]
    text = "\n".join([header, *rows, footer])
    tb, hiv = read(text, country="DRC")
    assert (tb.year, tb.value) == (2023, pytest.approx(300 * 0.856 / (1 - 0.461), rel=1e-5))
    assert (hiv.measure, hiv.year, hiv.value) == ("hiv_prevalence_15_49", 2022, 0.007)
    assert [one.value for one in read(text, country="COD", years=[2021], adult_ratio=1)] == [320, 0.008]


def test_ones_own_measures_may_have_years_across(read):
    targets = read("measure,2019,2020\nART coverage,55%,60%\n", years=[2019, 2020])
    assert [(target.year, target.value) for target in targets] == [(2019, 0.55), (2020, 0.6)]
