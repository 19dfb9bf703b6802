"""Synthetic master lists, joined to exports and to an earlier workbook."""

import json

import openpyxl
import pytest
from typer.testing import CliRunner

from clinicflow import InputError
from coupling import Scenario, init_district, load_scenario, run_effects
from coupling.cli import app
from coupling.inputs.clinics import load_clinics
from coupling.workflows.effects import simulate_clinics
from coupling.workflows.init import starter_district

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

MASTER = """\
Country,Code,Name,Keph level,Sub county,Population,Population under 5,Lat,Long,Open_weekends,Closed
Kenya,0101,HILL DISP.,Level 2,East,10000,1500,-1.250,36.800,No,No
Kenya,0102,LAKE HOSPITAL,Level 4,West,50000,7000,0,0,Yes,No
Kenya,0103,OLD DISPENSARY,Level 2,West,,,,,No,Yes
Kenya,0104,FAR DISPENSARY,Level 2,West,,,,,No,No
"""
VISITS = "organisationunitname,organisationunitcode,202501\nHill Dispensary,,1700\nZiwa Hospital,102.0,4760\n"


@pytest.mark.parametrize("tables", [(MASTER, VISITS), (VISITS, MASTER)])
def test_a_list_and_an_export_are_joined_by_code_and_then_by_name(read, tables):
    found = read(*tables)
    hill, lake = found.cells["Hill Dispensary"], found.cells["Ziwa Hospital"]
    assert len(found.cells) == 2
    assert (hill["code"], hill["level"], hill["province"]) == ("0101", "Level 2", "East")
    assert (hill["latitude"], hill["longitude"], "latitude" in lake) == (-1.25, 36.8, False)
    assert hill["catchment_adults"] == 6260  # 37.4% of Kenyans are under 15
    # 57,120 visits over 350 days, with companions, are 192 people a day.
    assert (lake["days_open_per_year"], lake["attendees"], lake["attendees_up_to"]) == (350, 143, 241)
    assert "Left out: OLD DISPENSARY: closed" in found.notes
    assert "Left out: FAR DISPENSARY: is in no table of visits" in found.notes
    assert "joined by its code to" in found.notes


def test_a_name_that_fits_two_facilities_is_joined_to_neither(read):
    master = "Code,Name,District\n1,St Mary Clinic,East\n2,St. Mary Clinic,West"
    found = read(master, "Name,202501\nSt Mary Clinic,1700")
    assert "code" not in found.cells["St Mary Clinic"]
    assert "not joined, since" in found.notes
    assert (
        read(master, "Name,District,202501\nSt Mary Clinic,West,1700").cells["St. Mary Clinic"]["code"] == "2"
    )


def test_namesakes_with_other_codes_stay_apart(read):
    master = "Code,Name,Tier\n1,Hill Clinic,A\n2,Lake Clinic,B"
    found = read(master, "Code,Name,202501\n1,Hill Clinic,500\n3,Lake Clinic,900\n4,Lake Clinic,700")
    levels = {name: cells.get("level") for name, cells in found.cells.items()}
    assert levels == {"Hill Clinic": "A", "Lake Clinic (3)": None, "Lake Clinic (4)": None}


def test_ids_get_their_names_and_positions_from_the_list_of_units(read):
    units = 'name,uid,parent,coordinates\nMwanga,aB1cD2eF3gH,,\nKilima,zY9xW8vU7tS,aB1cD2eF3gH,"[36.8,-1.25]"'
    found = read("Data,Period,Organisation unit,Value\nqR5sT6uV7wX,202501,zY9xW8vU7tS,1700", units)
    assert found.head_counts == {"Kilima": (71, 121)}
    assert found.cells["Kilima"]["latitude"] == -1.25


def test_a_list_alone_gives_guesses_and_says_so(read):
    found = read(MASTER, areas=["west"])
    # 31,300 adults x 3 visits / 350 days / 85% adults = 315.6, within a factor of 2.
    assert found.head_counts == {"LAKE HOSPITAL": (126, 505), "FAR DISPENSARY": (10, 100)}
    assert "those head counts are guesses" in found.notes
    with pytest.raises(InputError, match="did you mean 'West'"):
        read(MASTER, areas=["Wes"])


def test_too_many_facilities_are_refused(read, monkeypatch):
    monkeypatch.setattr("coupling.inputs.facility_lists.gathering.MAX_CLINICS", 20)
    with pytest.raises(InputError, match="21 facilities, over the limit of 20"):
        read("Name,Type\n" + "".join(f"Clinic {number},Clinic\n" for number in range(21)))


def test_the_workbook_runs_and_the_results_say_which_facility_and_that_it_is_not_surveyed(table, tmp_path):
    path = tmp_path / "district.xlsx"
    sources = [table(MASTER.replace("Kenya", "Nowhere")), table(VISITS.replace("Ziwa", "=1+1"))]
    command = ["init", str(path), "--json", *(word for one in sources for word in ("--from", str(one)))]
    assert json.loads(CliRunner().invoke(app, command).stdout)["facilities"] == 2
    assert openpyxl.load_workbook(path)["Clinics"]["A5"].data_type == "s"
    scenario = load_scenario(path)
    hill = scenario.clinics[0]
    assert (hill.rooms, set(hill.estimated)) == ((), {"attendees", "catchment_adults"})
    assert not any(map(hill.description.states, ("opens", "median_visit_minutes", "companion_share")))

    measured = scenario.with_values({"clinics.Hill Dispensary.rooms": [{"name": "Hall", "volume_m3": 90}]})
    results = run_effects(measured.replace(start_year=None), interventions=["uvgi"], runs=4)
    risk = results["clinic_risk"][["clinic", "code", "level", "surveyed"]].to_numpy().tolist()
    assert risk == [["Hill Dispensary", "0101", "Level 2", True], ["=1+1 Hospital", "0102", "Level 4", False]]
    assert results["room_risk"]["surveyed"].tolist() == [True, False]
    assert not results.inputs["clinics"][1]["rooms"]

    before = path.read_bytes()
    assert CliRunner().invoke(app, command).exit_code == 2
    assert path.read_bytes() == before


def test_room_size_is_something_to_find_out_only_where_rooms_are_unknown():
    day = {"attendees": 30, "median_visit_minutes": 90, "outside_share": 0.2}
    hall = {"name": "Hall", "volume_m3": 60, "air_changes_per_hour": 5}
    clinics = [{"name": "Hill", "description": day}, {"name": "Lake", "description": day, "rooms": [hall]}]
    found = simulate_clinics(load_clinics(Scenario(clinics=clinics)), ["uvgi"], 4, 4, None, None)
    unknown = found.findable.labels[["clinic", "source"]].to_numpy().tolist()
    assert unknown == [["Hill", "ventilation"], ["Hill", "room_size"]]


def test_an_earlier_workbook_keeps_what_the_user_typed_and_has_its_estimates_renewed(table, tmp_path):
    earlier = table(
        {
            "Place": [["setting", "value"], ["country", "India"], ["interventions.masks.share_wearing", 0.5]],
            "Clinics": [
                [
                    "clinic",
                    "code",
                    "attendees",
                    "attendees_up_to",
                    "estimated",
                    "child_share",
                    "Manager",
                    "note",
                ],
                ["Hill", 1, 10, 20, "attendees", 0.2, "ext. 12", "by the road"],
                ["Lake", 2, 55, None, "attendees"],
            ],
            "Rooms": [["clinic", "room", "volume_m3", "ach"], ["Lake", "Hall", 90, 4]],
        }
    )
    visits = table("Code,Name,202501\n1,Hill Clinic,1700\n2,Lake Clinic,1700")
    notes = init_district(tmp_path / "new.xlsx", [visits, earlier])["notes"]
    scenario = load_scenario(tmp_path / "new.xlsx")
    hill, lake = scenario.clinics
    assert (hill.name, hill.description.range_of("attendees"), hill.description.child_share) == (
        "Hill",
        (71, 121),
        0.2,
    )
    assert (lake.description.attendees, lake.rooms[0].air_changes_per_hour) == (55, 4)
    assert "keeps its head count of 55, though its visits suggest 96" in notes["text"].tolist()
    assert (scenario.community.country, scenario.interventions.masks.share_wearing, scenario.costs) == (
        "India",
        0.5,
        None,
    )
    assert {"ext. 12", "by the road"} <= {
        cell.value for cell in openpyxl.load_workbook(tmp_path / "new.xlsx")["Clinics"][4]
    }


def test_the_template_gives_its_settings_but_not_its_examples(table, save, tmp_path):
    template = save(starter_district(), "template.xlsx")
    init_district(tmp_path / "new.xlsx", [template, table(VISITS)])
    scenario = load_scenario(tmp_path / "new.xlsx")
    assert [clinic.name for clinic in scenario.clinics] == ["Hill Dispensary", "Ziwa Hospital"]
    assert scenario.costs == load_scenario(template).costs


def test_help_lists_planning_commands_first():
    text = CliRunner().invoke(app, ["--help"]).stdout
    order = (
        "Planning commands",
        "  form ",
        "Data commands",
        "  impute ",
        "Research commands",
        "  calibrate ",
    )
    assert sorted(order, key=text.index) == list(order)
