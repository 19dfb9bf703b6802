import datetime
import io

import openpyxl
import pytest
from typer.testing import CliRunner

from clinicflow.errors import InputError
from coupling import load_scenario
from coupling.cli import app
from coupling.inputs.district import is_district
from coupling.workflows.init import starter_district

TEMPLATE = starter_district()


@pytest.fixture
def edited(tmp_path):
    """Loads the template after setting some cells, named like Rooms_C4 or, in Place, by their setting."""

    def load(change=None, **cells):
        book = openpyxl.load_workbook(io.BytesIO(TEMPLATE))
        rows = {row[0].value: row[1] for row in book["Place"].iter_rows()}
        for name, value in cells.items():
            sheet, _, cell = name.partition("_")
            (rows[name] if name in rows else book[sheet][cell]).value = value
        if change:
            change(book)
        book.save(tmp_path / "district.xlsx")
        return load_scenario(tmp_path / "district.xlsx")

    return load


def test_calibrate_takes_a_district_workbook_but_not_targets_in_its_place(tmp_path, examples):
    (tmp_path / "d.xlsx").write_bytes(TEMPLATE)
    targets = str(examples / "targets.csv")
    taken = CliRunner().invoke(
        app, ["calibrate", str(tmp_path / "d.xlsx"), "--targets", targets, "--dry-run"]
    )
    assert taken.exit_code == 0 and "To be fitted" in taken.output
    refused = CliRunner().invoke(app, ["calibrate", targets, "--dry-run"])
    assert refused.exit_code == 2 and "Give it as --targets" in refused.output


def test_init_writes_a_workbook_that_reads_back(tmp_path):
    assert CliRunner().invoke(app, ["init", str(tmp_path / "d.xlsx")]).exit_code == 0
    scenario = load_scenario(tmp_path / "d.xlsx")
    town, village, hill = scenario.clinics
    assert (town.description.attendees, town.description.opens) == (320, datetime.time(6, 30))
    assert [room.air_changes_per_hour for room in town.rooms] == [5.5, (2, 6)]
    assert town.rooms[1].waiting_for == ("vitals", "consultation")
    assert village.has_appointments and hill.rooms[0].windows_open and hill.description.art_share == 0.25
    assert (scenario.adults_served, scenario.costs.budget_per_year) == (26_000, 20_000)
    assert scenario.costs.measures["queue"].capital == 25_000


def test_openings_fans_and_the_climate_come_from_their_cells(edited):
    def add(*rows):
        def change(book):
            for number, row in enumerate(rows, start=4):
                for column, value in enumerate(row, start=1):
                    book["Openings"].cell(number, column, value)

        return change

    hall = ("town clinic (EXAMPLE)", "main hall")
    windows = (*hall, "Top hung", 1.2, "0,9", 3, "North", "yes", "no", "40%")
    none = ("Village clinic (example)", "Waiting room", "None")
    scenario = edited(add(windows, none), Rooms_L4=900, Rooms_M4=2, months_windows_shut=3, wind_m_s=2.5)
    (main, corridor), village = scenario.clinics[0].rooms, scenario.clinics[1].rooms[0]
    assert [tuple(dict(one).values()) for one in main.openings] == [
        (1.2, 0.9, 3, "top-hung", "north", 0.4, False, True)
    ]
    assert (main.fans_m3_per_hour, main.roof_turbines, corridor.openings, village.openings) == (
        900,
        2,
        None,
        (),
    )
    assert dict(scenario.climate) == {"wind_m_s": 2.5, "months_windows_shut": 3}
    with pytest.raises(InputError, match=r"'Openings', cell D4 .*Main hall .* centimetres"):
        edited(add((*hall, "sash", 120, 90)))
    with pytest.raises(InputError, match=r"'Openings', cell B4 .*did you mean 'main hall'"):
        edited(add((hall[0], "Mian hall", "sash", 1, 1)))


def test_a_workbook_needs_no_sheet_of_openings_but_a_misnamed_one_is_not_dropped(edited):
    def rename(title):
        return lambda book: setattr(book["Openings"], "title", title)

    assert edited(lambda book: book.remove(book["Openings"])) == edited() == edited(rename("Opening hours"))
    with pytest.raises(InputError, match="rename the sheet 'Opening' to 'Openings'"):
        edited(rename("Opening"))


def test_cells_as_people_type_them_give_the_same_scenario(edited):
    def rearrange(book):
        book["Rooms"].insert_rows(5)
        book["Clinics"].delete_rows(1, 2)
        book["Costs"].title = "COSTS "

    typed = {"Clinics_D4": "6h30", "Clinics_E4": "5 pm", "Clinics_G6": "25%", "Clinics_I5": " Y"}
    typed |= {"Rooms_G4": "5,5", "Rooms_G6": "unknown", "Rooms_A5": "town CLINIC (example) "}
    typed |= {"Rooms_K5": "Vitals; consultation", "Costs_A6": "uvgi", "budget_per_year": "20 000"}
    assert edited(rearrange, **typed) == edited()


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"Rooms_C5": -3}, r"sheet 'Rooms', cell C5 \(length_m\): -3 must be greater"),
        ({"Rooms_G4": datetime.date(2026, 10, 4)}, "'Rooms', cell G4 .* is not a number"),
        ({"Rooms_G5": None}, "'Rooms', cell G5 .* the range has a top"),
        ({"Rooms_F6": None}, "'Rooms', cell F6 .* give either volume_m3"),
        ({"Rooms_A6": "Vilage clinic (example)"}, "'Rooms', cell A6 .* did you mean 'Village"),
        ({"Rooms_B5": "main hall"}, "'Rooms', cell B5 .* in row 4 too"),
        ({"Rooms_K5": "vitls"}, "'Rooms', cell K5 .* did you mean 'vitals'"),
        ({"Clinics_B5": None}, "'Clinics', cell B5 .* is empty"),
        ({"Clinics_C5": None}, "'Clinics', cell C5 .* is missing"),
        ({"Clinics_E4": "4:30"}, "'Clinics', cell E4 .* before opens"),
        ({"Clinics_G6": 25}, "'Clinics', cell G6 .* 0.25 for 25%"),
        ({"Clinics_I4": "maybe"}, "'Clinics', cell I4 .* 'yes', 'no'$"),
        ({"Costs_A4": "Open widows"}, "'Costs', cell A4 .* did you mean 'Open windows'"),
        ({"Costs_B9": "unknown"}, "'Costs', cell B9 .* not a sum of money"),
        ({"Costs_A5": "windows", "Costs_D5": None}, "'Costs', cell D5 .* has other costs"),
        ({"Costs_E4": "fixture"}, "'Costs', cell E4 .* has no fixtures"),
        ({"country": "Kenia"}, r"'Place', cell B5 \(country\): .*Kenya"),
        ({"hiv_prevalence": 12}, r"'Place', cell B8 .* write 0.12"),
        ({"Costs_C9": None}, "'Costs', cell C9 .* needs lifetime_years"),
        ({"budget_per_year": "30,000"}, r"'Place', cell B\d+ .* could be 30 or 30000: remove .*ors$"),
        ({"discount_rate": 3}, r"'Place', cell B\d+ \(discount_rate\): .* write 0.03"),
        ({"Place_A4": "nam"}, "'Place', cell A4 .* did you mean 'name'"),
    ],
)
def test_an_error_names_the_sheet_and_cell(edited, cells, message):
    with pytest.raises(InputError, match=message):
        edited(**cells)


def test_every_sheets_problems_are_listed_at_once_with_their_places(edited):
    with pytest.raises(InputError) as caught:
        edited(Clinics_B4="many", Rooms_D5="#REF!")
    assert [(found.row, found.column) for found in caught.value.problems] == [
        (4, "attendees"),
        (5, "width_m"),
    ]


def test_the_costs_sheet_chooses_the_measures_and_an_empty_cost_is_unknown(edited):
    scenario = edited(lambda book: book["Costs"].delete_rows(6, 20), Costs_A4="Air cleaners", Costs_D5=None)
    assert scenario.compared_measures == ("retrofits", "air_cleaners")
    assert list(scenario.costs.measures) == ["air_cleaners"]


def test_costs_may_be_left_out_but_not_with_a_budget_or_under_another_name(edited):
    assert edited(lambda book: book["Costs"].delete_rows(4, 20), budget_per_year=None).costs is None
    with pytest.raises(InputError, match="a budget needs costs"):
        edited(lambda book: book.remove(book["Costs"]))
    with pytest.raises(InputError, match="rename the sheet 'Costs 2027'"):
        edited(lambda book: setattr(book["Costs"], "title", "Costs 2027"))


def test_the_place_and_several_costs_of_one_measure_are_read(edited):
    def add(book):
        book["Costs"].append(["UV lights", 900, 10, 60, "Fixture"])

    scenario = edited(add, country="kenya", hiv_prevalence="4%")
    assert (scenario.community.country, scenario.community.hiv_prevalence) == ("Kenya", 0.04)
    lines = scenario.costs.measures["uvgi"].lines
    assert [(line.per, line.yearly) for line in lines] == [("clinic", 8452), ("fixture", 60)]


def test_a_column_that_is_not_used_is_pointed_out(edited):
    with pytest.warns(UserWarning, match="not using 'Phone'. To use one, give it the heading"):
        assert edited(Clinics_M3="Phone", Clinics_M4="031") == edited()


def test_any_scenario_key_can_be_added_to_the_place(edited):
    def add(book):
        book["Place"].append(["interventions.masks.share_wearing", "50%"])
        book["Place"].append(["interventions.windows.ventilation_multiplier", "[2, 3]"])
        book["Place"].append(["costs.discount_health", False])

    scenario = edited(add)
    assert scenario.interventions.masks.share_wearing == 0.5 and not scenario.costs.discount_health
    assert scenario.interventions.windows.ventilation_multiplier == (2, 3)


def test_a_name_that_looks_like_a_message_is_left_alone(edited):
    name = 'a"] = 1: (or give `labels` b)'
    with pytest.raises(InputError, match=r"\(length_m\): -3 must be greater") as caught:
        edited(Rooms_B5=name, Rooms_C5=-3)
    assert [(found.kind, found.values) for found in caught.value.problems] == [
        ("greater_than_equal", {"ge": 0.5})
    ]
    with pytest.raises(InputError) as caught:
        edited(Clinics_I4=name)
    assert str(caught.value).endswith(f"{name!r} is not known: use one of 'yes', 'no'")


@pytest.mark.parametrize("state", ["hidden", "veryHidden"])
def test_hidden_sheets_are_read_as_if_they_were_shown(edited, state):
    def hide(book):
        for title in ("Place", "Costs", "Rooms"):
            book[title].sheet_state = state

    assert edited(hide, country="Kenya") == edited(country="Kenya")


def test_a_figure_may_be_typed_with_its_own_unit_or_with_thousands(edited):
    town = edited(Rooms_C4="14 m", Rooms_D4="7,5 metres", Clinics_C4="14,000").clinics[0]
    assert (town.rooms[0].length_m, town.rooms[0].width_m, town.catchment_adults) == (14, 7.5, 14_000)
    with pytest.raises(InputError, match=r"C4.*'14 ft' is not a number"):
        edited(Rooms_C4="14 ft")


def test_a_register_with_a_hidden_list_of_rooms_is_no_district(tmp_path):
    book = openpyxl.Workbook()
    book.create_sheet("Rooms").sheet_state = "hidden"
    book.save(tmp_path / "register.xlsx")
    assert not is_district(tmp_path / "register.xlsx")
