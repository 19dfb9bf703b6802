"""A district manager's grant, from the workbook to the brief."""

import io
import re
import warnings

import openpyxl
import pytest

import coupling
from clinicflow.errors import InputError
from coupling.inputs.district_template import district_workbook
from coupling.workflows.pricing import reopen_run

GRANT = 9_000_000_000
PLACE = {
    "name": "A district with a long name " * 2,
    "country": "Uganda",
    "delivery": "typical",
    "currency": "UGX",
    "usd_rate": 3700,
    "inflation": 0.05,
    "budget_total": GRANT,
    "budget_years": 8,
    "threshold_per_daly": 40_000,
}
COSTS = [
    {"measure": "Open windows", "yearly": 900_000},
    {"measure": "Building retrofits", "capital": 30_000_000, "lifetime_years": 5, "per": "room"},
    {"measure": "UV lights", "yearly": 8_452, "share_of_days": 0.1},
    {"measure": "Masks", "yearly": 400, "per": "visit"},
    {"measure": "Medicine pick-up", "yearly": 2_000_000},
    {"measure": "Outdoor queue"},
    {"measure": "Staff respirators", "yearly": 1_000_000},
]
NAMES = [f"{number} Church of the Province Mission Health Centre IV" for number in range(5)]


def workbook(path, **place):
    clinics = [
        {
            "clinic": name,
            "attendees": 30,
            "median_visit_minutes": 90,
            "outside_share": 0,
            "catchment_adults": 20_000,
        }
        for name in NAMES
    ]
    clinics[0] |= {"required": "Staff respirators", "excluded": "masks"}
    rooms = [{"clinic": name, "room": "Hall", "volume_m3": 40} for name in NAMES]
    path.write_bytes(district_workbook(PLACE | place, clinics, rooms, COSTS))
    return path


@pytest.fixture(scope="module")
def funded(tmp_path_factory):
    with warnings.catch_warnings(), pytest.MonkeyPatch.context() as patch:
        warnings.simplefilter("ignore")
        patch.setattr("coupling.report.pictures.rasterise", lambda figure: b"")
        return coupling.run(workbook(tmp_path_factory.mktemp("grant") / "district.xlsx"), runs=2, check=False)


def test_the_plan_keeps_to_what_the_workbook_asks(funded):
    bought = funded["purchases"].groupby("measure")["clinic"].agg(set)
    assert bought["respirators"] == {NAMES[0]} and NAMES[0] not in bought["masks"]
    assert "queue" not in bought, "a blank price is not free"
    uvgi = funded["budget_lines"].query("measure == 'uvgi' and year == 2021")
    assert set(uvgi["unit_cost"]) == {8_452 * 3700}
    ranked = funded["packages"].set_index("package")
    assert ranked.loc["uvgi", "cases_reduction"] == pytest.approx(
        0.1 * ranked.loc["uvgi", "cases_reduction_designed"], rel=0.1
    )


def test_the_workbook_totals_the_lines_by_year(funded):
    sheet = openpyxl.load_workbook(io.BytesIO(funded.files["report.xlsx"]))["Cash by year"]
    totals = {row[0]: row[4] for row in sheet.values if isinstance(row[0], int)}
    assert totals == pytest.approx(funded["budget_lines"].groupby("year")["cost"].sum().to_dict())
    assert sum(totals.values()) == pytest.approx(funded.summary["plan"]["cash"]) and len(totals) == 8
    assert sum(totals.values()) <= GRANT


def test_the_brief_and_the_report_recommend_the_same_and_name_no_key(funded, words_of):
    brief, report = (funded.files[name] for name in ("brief.html", "report.html"))
    assert re.search("<h1>Recommended.*</h1>", brief)[0] in report
    assert f"UGX {funded.summary['plan']['cash']:,.0f} in cash over 8 years" in words_of(brief)
    assert "Outdoor queue had no price" in words_of(brief)
    for page in (brief, report):
        assert not re.findall(r"\b[a-z]+_[a-z_]+\b(?!\.csv|_)", words_of(page))


def test_the_brief_prints_on_two_pages(funded, browser):
    page = browser.new_page()
    page.set_content(funded.files["brief.html"])
    assert len(re.findall(rb"/Type /Page\b", page.pdf(prefer_css_page_size=True))) == 2
    page.close()


def test_another_budget_replaces_the_total(funded, tmp_path):
    funded.save(tmp_path)
    cheaper = reopen_run(tmp_path, budget=1e8).summary["plan"]
    assert (cheaper["budget_total"], cheaper["budget_per_year"]) == (1e8, None)
    assert 0.8e8 < cheaper["cash"] <= 1e8


def test_a_dollar_price_is_never_relabelled(tmp_path):
    with pytest.raises(InputError, match=r"'Place', cell B\d+ .*UV lights .* in US dollars"):
        coupling.load_scenario(workbook(tmp_path / "district.xlsx", usd_rate=None))
