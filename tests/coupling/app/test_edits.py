"""The page's changes of state, which are pure functions and so are run in Node."""

import json
import shutil
import subprocess
from pathlib import Path

import pytest

from coupling.app.district_workbook import workbook_of
from coupling.app.drafts import as_written, checked_but_for_files, scenario_text
from coupling.app.opening import opened_district, opened_scenario
from coupling.inputs.starting_figures import STARTING_COSTS

HERE = Path(__file__).parent
EXAMPLES = {name: cost for name, (cost, _) in STARTING_COSTS.items()}

pytestmark = pytest.mark.skipif(not shutil.which("node"), reason="there is no Node on PATH")


def node(command, given):
    ran = subprocess.run(
        ["node", HERE / "edits.mjs", command], input=json.dumps(given), capture_output=True, encoding="utf-8"
    )
    assert ran.returncode == 0, ran.stderr
    return json.loads(ran.stdout)


def evaluated(code, given):
    return node("evaluated", {"code": code, "given": given})


@pytest.fixture(scope="module")
def edited():
    return node("edited", {"seeds": list(range(60)), "steps": 50, "examples": EXAMPLES})


def test_after_any_edits_the_download_reopens_as_the_same_draft(edited, save):
    """A run depends on its scenario alone, so equal scenarios have equal answers."""
    opened = [opened_scenario(save(scenario_text(one).encode(), "a.toml"))["draft"] for one in edited]
    for before, after in zip(edited, node("reopened", opened), strict=True):
        assert as_written(after) == as_written(before)
    ways = [{json.dumps(one["tables"]) for one in own["clinics"] if "tables" in one} for own in edited]
    assert any(len(own) > 1 for own in ways)  # the edits do reach two registers that are read differently


def test_after_any_edits_the_workbook_opens_as_the_same_district(edited, save, tmp_path):
    for before in [one for one in edited if "measures" in one.get("costs", {})][:2]:
        content, not_kept = workbook_of(before, tmp_path)
        assert not_kept == []
        (after,) = node("reopened", [opened_district(save(content, "a.xlsx"))["draft"]])
        assert checked_but_for_files(after).clinics == checked_but_for_files(before).clinics
        assert after.get("packages") == before.get("packages")


def test_a_measure_stays_in_its_room_through_renames_and_goes_off_with_it(draft):
    renamed, removed, on_again = evaluated(
        """let draft = choose(draftOf(given), ["uvgi", "masks"]);
        const [{ id, rooms: [hall, corridor] }] = draft.clinics;
        draft = placeMeasure(draft, id, hall.id, "uvgi", false);
        for (const name of ["Corridor", "Hall"])
          draft = withValue(draft, ["clinics", 0, "rooms", 0, "name"], name);
        const removed = removeRoom(draft, id, corridor.id);
        return [draft, removed, choose(removed, ["uvgi"])].map(scenarioOf);""",
        draft,
    )
    assert renamed["clinics"][0]["interventions"] == {"uvgi": {"rooms": ["Corridor"]}}
    assert (renamed["packages"], removed["packages"]) == (["uvgi+masks"], ["masks"])
    assert "interventions" not in on_again["clinics"][0]


def test_what_is_set_aside_comes_back_and_what_is_removed_leaves_nothing(examples):
    opened = opened_scenario(examples / "scenario-pathway.toml")["draft"]
    first, recorded, back, without = evaluated(
        """const first = draftOf(given);
        const [{ id, rooms, stages }] = first.clinics;
        const recorded = useRegister(setFile(first, "f", { name: "a.csv" }), id, "f", []);
        const without = removeRoom(removeStage(first, id, stages.at(-1).id), id, rooms[1].id);
        const all = [first, recorded, describeInstead(recorded, id), without];
        return all.map(one => scenarioOf(one).clinics[0]);""",
        opened,
    )
    assert len(first["stages"]) == 5
    assert not recorded.keys() & {"stages", "description"}
    assert back == first
    assert "pharmacy" not in json.dumps(without).lower()


def test_sides_return_after_a_volume_and_figures_can_be_read_as_feet(draft):
    by_volume, by_sides, in_feet = evaluated(
        """const draft = draftOf(given);
        const place = [draft.clinics[0].id, draft.clinics[0].rooms[0].id];
        const byVolume = setByVolume(draft, ...place, 108);
        const all = [byVolume, setByVolume(byVolume, ...place, false), reread(draft, place[0], true)];
        return all.map(one => scenarioOf(one).clinics[0].rooms[0]);""",
        draft,
    )
    assert (by_volume, by_sides) == ({"name": "Hall", "volume_m3": 108}, draft["clinics"][0]["rooms"][0])
    assert (in_feet["length_m"], in_feet["width_m"]) == (2.4384, 1.524)


def test_example_costs_follow_the_currency_and_the_users_own_prices_do_not():
    shillings, dollars = evaluated(
        """const measures = { ccmdd: { yearly: 9 } };
        const costs = { currency: "KES", usd_rate: 130, budget_total: 150000, measures };
        const draft = addExamples(draftOf({ costs }), given);
        return [draft.costs, setCurrency(draft, given, "USD").costs];""",
        EXAMPLES,
    )
    assert (shillings["currency"], shillings["budget_total"]) == ("KES", 150_000)
    assert [costs["measures"]["uvgi"]["yearly"] for costs in (shillings, dollars)] == [8452 * 130, 8452]
    assert [costs["measures"]["ccmdd"]["yearly"] for costs in (shillings, dollars)] == [9, 9]


def test_a_dropped_file_is_known_by_its_content_and_never_guessed_between_namesakes():
    used, awaited = {"name": "r.csv", "digest": "a"}, [{"name": "r.csv"}, {"name": "r (2).csv"}]
    cases = [
        ([used], "r.csv", "b", {"names": ["r (2).csv"]}),
        ([used], "renamed.csv", "a", {"names": ["r.csv"]}),
        (awaited, "r.csv", "b", {"names": ["r.csv", "r (2).csv"], "isUnsure": True}),
        (awaited, "r (2).csv", "b", {"names": ["r (2).csv"]}),
        ([used, awaited[1]], "r.csv", "b", {"names": ["r (2).csv"], "isUnsure": False}),
    ]
    assert evaluated("return given.map(one => namesFor(...one));", cases) == [case[-1] for case in cases]


def test_work_from_the_last_release_opens_whole():
    (saved,) = (json.loads(path.read_bytes())["work"] for path in (HERE / "release_0_2").iterdir())
    now, feet, described = evaluated(
        """const draft = draftOfSaved(given);
        return [scenarioOf(draft), draft.feet, scenarioOf(describeInstead(draft, draft.clinics[1].id))];""",
        saved,
    )
    expected = saved["draft"] | {"name": "My clinics", "packages": ["uvgi+masks"]}
    expected["clinics"][1]["tables"] = expected.pop("tables")
    assert as_written(now) == as_written(expected)
    assert (feet, described["clinics"][1]["description"]) == (True, {"attendees": 90})


def test_numbers_are_read_as_people_type_them_or_not_at_all():
    cases = {
        "count": {"18,000": 18000, "1 250 000": 1250000, "1,200.50": 1200.5, "0,2": 0.2, "18.000": None}
        | {"1e3": None, "1,50,000": 150000, "1.500.000": 1500000, "1.500,25": 1500.25, "1,50,00": None},
        "number": {"6,5": 6.5, " 2.750 ": 2.75, "1,250": None, "0x10": None, "5 6": None},
        "share": {"63": 0.63, "7 %": 0.07},
        "rate": {"4 to 10": [4, 10], "2,5-6": [2.5, 6], "-3": None},
        "visit": {"2:30": 150, "2h": 120, "1,5 hours": 90, "2 h 15 min": 135, "90 min": 90, "2:75": None}
        | {"2-3h": [120, 180], "90-2h": [90, 120]},
        "numbers": {"60, 40;20 5": [60, 40, 20, 5], "60, x": None, "60,40,20": [60, 40, 20]}
        | {"47,5; 22,5; 20; 10": [47.5, 22.5, 20, 10], "47,5, 22,5": None},
    }
    read = evaluated(
        """const kind = name => typeof kinds[name] === "function" ? kinds[name]() : kinds[name];
        return given.map(([name, typed]) => kinds.valueFrom(kind(name), typed));""",
        [[name, typed] for name in cases for typed in cases[name]],
    )
    assert read == [value or {"typed": typed} for own in cases.values() for typed, value in own.items()]


def test_a_districts_rows_are_sorted_and_filtered():
    clinics = [
        {"name": f"C{n}", "description": {"attendees": 50}, "province": "NS"[n % 2]} for n in range(11)
    ]
    figures = [
        {"clinic": f"C{n}", "infections": n, "package": ["", "uvgi", "uvgi+masks"][n % 3], "visit": n + 1}
        for n in range(10)  # the last clinic is newer than the answer
    ]
    views = [
        {"sortBy": "infections", "isDescending": True, "filter": "riskiest"},
        {"sortBy": "clinic", "isDescending": True, "search": " c1"},
        {"sortBy": "visit", "isDescending": True, "search": "n"},
        {"sortBy": "visit", "filter": "masks"},
        {"sortBy": "visit", "filter": "visit"},
    ]
    shown = evaluated(
        """const rows = rowsOf(draftOf({ clinics: given.clinics }).clinics, given.figures);
        const shown = view => shownRows(rows, { search: "", filter: "", ...view });
        return given.views.map(view => shown(view).map(row => row.number));""",
        {"clinics": clinics, "figures": figures, "views": views},
    )
    assert shown == [[9, 8, 7], [10, 1], [8, 6, 4, 2, 0, 10], [2, 5, 8], [0, 1, 2]]
