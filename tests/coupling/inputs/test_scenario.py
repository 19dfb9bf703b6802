import copy
import re
import tomllib
from importlib import resources

import pytest
import tomli_w
from hypothesis import given, settings
from hypothesis import strategies as st

from clinicflow.errors import InputError
from clinicflow.presets import synthetic_clinics
from community.calibration.stored import Calibration
from community.presets import load_preset
from coupling import Scenario, load_scenario
from coupling.inputs.clinics import load_clinics

STARTER = resources.files("coupling.inputs").joinpath("starter.toml").read_text(encoding="utf-8")
EVERY_SETTING = re.sub(r"(?m)^# (?=\[|(?!records|parameter_file)\w+ = )", "", STARTER)


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    path = tmp_path_factory.mktemp("scenario") / "mine.toml"

    def write_and_load(text, encoding="utf-8", **keywords):
        path.write_bytes(text.encode(encoding) if isinstance(text, str) else text)
        return load_scenario(path, **keywords)

    return write_and_load


@pytest.mark.filterwarnings("error")
def test_the_starters_commented_settings_work_too(load):
    scenario = load(EVERY_SETTING)
    assert scenario.interventions.masks.share_wearing == 0.5
    assert (scenario.start_year, scenario.community.country) == (2027, "Kenya")
    assert scenario.costs.measures["uvgi"].capital == 25000
    assert scenario.clinics[0].rooms[0].air_volume_m3 == pytest.approx(12 * 7 * 2.8)


@pytest.mark.filterwarnings("error")
def test_the_examples_load_without_a_warning(examples):
    scenarios = [load_scenario(path) for path in examples.glob("scenario*.toml")]
    assert len(scenarios) >= 2 and all(scenario.clinics for scenario in scenarios)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_as_notepad_saves_it(load, encoding):
    text = STARTER.replace("My clinic", "Clínica São José")
    assert load(text.replace("\n", "\r\n"), encoding) == load(text)


@pytest.mark.parametrize(
    ("good", "bad", "message"),
    [
        ("volume_m3 = 60", "volume_m3 = -60", 'clinics["My clinic"].rooms["Corridor"].volume_m3 = -60: must'),
        ("volume_m3 = 60", "volume = 60", "unknown key. Did you mean volume_m3?"),
        ("volume_m3 = 60", "volume_m3 = true", "volume_m3 = true: must be a number, not true or false"),
        ("volume_m3 = 60", "volume_m3 = nan", "finite"),
        ("volume_m3 = 60", "area = 60", "unknown key. The keys here are"),
        ("volume_m3 = 60", "volume_m3 = 10 x 2 x 3", "on a line each"),
        ("[2, 6]", "2-6", "Write a range as [2, 6]"),
        ("length_m = 12", "length_m = 1200", "It is in metres"),
        ("# median_visit_minutes = 120", "median_visit_minutes = 2.5", "It is in minutes"),
        ("# art_share = 0.38", "art_share = 25", "It is a fraction: 0.25 for 25%"),
        ("# art_share = 0.38", 'art_share = "25%"', "It is a fraction: 0.25 for 25%"),
        ("20000", "20.000", "catchment_adults = 20.000 could be about 20, or 20000"),
        ("20000", "20 000", "with no spaces"),
        ("# capital = 25000", "[costs]\nmeasures.masks = { yearly = 9.500 }", "or 9500"),
        ("# capital = 25000", "capital = R9000", "with no currency"),
        ("volume_m3 = 60", "volume_m3 = 60,5", "with no comma"),
        ("volume_m3 = 60", "volume_m3 = 60 m3", "with no unit"),
        ("volume_m3 = 60", "volume_m3 = 60\nseed = 2", "belongs at the top"),
        ("has_appointments = false", "attendees = 9", "belongs under [clinics.description]"),
        ("has_appointments = false", "has_appointments = False", "lower case"),
        ("attendees = 250", "attendees = 25000000", "20000"),
        ('opens = "07:00"', "opens = 07:00", "in quotes"),
        ('"Corridor"', "\u201cCorridor\u201d", "straight quotes"),
        ('"Corridor"', '"main waiting room"', "two rooms are called"),
        ("windows+masks", "windows+mask", "Did you mean 'masks'?"),
        ("[[clinics]]", "[clinics]", "double brackets"),
        ("# records = ", "records = ", "there is no file"),
        ('# records = "', 'records = "C:\\Users\\', "with / between folders"),
        ("format_version = 1", "", "format_version is missing"),
        ("format_version = 1", "format_version = 2", "Upgrade clinicflow"),
        (
            'preset = "described"',
            'overrides = { "evaluation.start" = 2027 }',
            "evaluation.start_year?",
        ),
        ("# [costs.measures.uvgi]", "[costs.measures.uvg]", "uvgi"),
        ("# [interventions.masks]", "[interventions.mask]", "Did you mean masks?"),
    ],
)
def test_a_mistake_is_named_with_its_fix(load, good, bad, message):
    assert good in STARTER
    with pytest.raises(InputError, match=f"(?s)mine.toml.*{re.escape(message)}"):
        load(STARTER.replace(good, bad))


def test_a_misspelt_key_is_one_problem(load):
    with pytest.raises(InputError, match=r"toml: \S+ clinic\S+atendees: unknown key. Did you mean attendees"):
        load(STARTER.replace("attendees = ", "atendees = "))


def test_a_file_under_another_ending_is_suggested(tmp_path):
    (tmp_path / "mine.toml.txt").write_text(STARTER.replace("# records", "records"))
    (tmp_path / "Attendees.xlsx").touch()
    with pytest.raises(InputError, match=r"Did you mean mine\.toml\.txt"):
        load_scenario(tmp_path / "mine.toml")
    with pytest.raises(InputError, match=r"Did you mean Attendees\.xlsx"):
        load_scenario(tmp_path / "mine.toml.txt")


@pytest.mark.parametrize(
    ("good", "doubtful", "message"),
    [
        ("height_m = 2.8", "height_m = 9", "Main waiting room is 9 m high.*not feet"),
        ("[2, 6]", "0", "Corridor has no ventilation at all"),
        ("[2, 6]", "[600, 1200]", "Corridor has 1,200 air changes an hour"),
        ("attendees = 250", "attendees = 1250", "about 257 people .* in 295 cubic metres"),
        ("20000", "600000", "250 attendees a day is unlikely among 600,000 adults"),
        ("20000", "2000", "unlikely among 2,000 adults"),
    ],
)
def test_a_likely_slip_gets_one_warning(load, good, doubtful, message):
    with pytest.warns(UserWarning, match=message) as given:
        load(STARTER.replace(good, doubtful))
    assert len(given) == 1


def test_the_studys_art_share_is_doubted_only_where_hiv_is_rare(load, recwarn):
    def doubts(country, text=STARTER):
        recwarn.clear()
        load(text.replace('# country = "Kenya"', f'country = "{country}"'))
        return [str(warning.message) for warning in recwarn]

    (doubt,) = doubts("Pakistan")
    assert "38% of visits" in doubt
    assert doubts("Lesotho") == []
    assert doubts("Pakistan", STARTER.replace("# art_share = 0.38", "art_share = 0.01")) == []


def test_spaces_pasted_from_an_email_are_spaces(load):
    assert load(STARTER.replace(" ", "\N{NO-BREAK SPACE}")) == load(STARTER)


def test_a_province_spelt_in_two_ways_is_not_split_silently(load, examples):
    text = (examples / "scenario-district.toml").read_text().replace("Inland", "COAST")
    with pytest.raises(InputError, match="spell them alike"):
        load(text)


def test_problems_are_listed_together(load):
    text = STARTER.replace("= 60", "= -60").replace("catchment_", "catchmnt_").replace("described", "fitted")
    with pytest.raises(InputError, match="has 3 problems"):
        load(text)


def test_an_empty_or_oversized_file_is_refused(load):
    with pytest.raises(InputError, match="is empty"):
        load("")
    with pytest.raises(InputError, match="over the limit"):
        load("#" * 5_000_001)


def test_overrides_go_on_top_of_a_calibration_beside_the_scenario(tmp_path):
    fitted = {"hiv.epidemic_scale": 0.5, "art.start_scale": 0.7}
    (tmp_path / "fit").mkdir()
    (tmp_path / "fit/parameters.toml").write_text(Calibration(preset="published", fitted=fitted).to_toml())
    (tmp_path / "s.toml").write_text(
        "format_version = 1\n[community]\nparameter_file = 'fit\\parameters.toml'\n"
        "overrides.art.start_scale = 0.9"
    )
    community = load_scenario(tmp_path / "s.toml").community
    assert community.parameters() == load_preset("published").with_values(fitted | {"art.start_scale": 0.9})
    with pytest.raises(InputError, match="calibrated from published"):
        community.parameters("described")


def test_a_copy_is_validated_and_the_original_is_unchanged():
    scenario = Scenario(packages=["Masks + UVGI"])
    assert scenario.replace(measures=["masks", "uvgi"]).reported == ("uvgi", "masks", "uvgi+masks")
    assert len(scenario.reported) == 8
    with pytest.raises(InputError, match="Did you mean seed"):
        scenario.replace(sead=2)
    with pytest.raises(InputError, match="masks is in a package, but not in measures"):
        scenario.replace(measures=["uvgi"])


def test_python_can_give_the_clinic_models_own_objects():
    clinic = synthetic_clinics()[1]
    assert load_clinics(Scenario(clinics=[clinic])).clinics == (clinic,)


def places_in(value, place=()):
    yield place
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield from places_in(value[key], (*place, key))


CONTENT = tomllib.loads(EVERY_SETTING)
KEYS = st.sampled_from(
    ["name", "file", "records", "parameter_file", "own_measures", "source_file", "x.y", ""]
)
VALUES = st.recursive(
    st.one_of(st.integers(), st.floats(), st.booleans(), st.text(max_size=8), st.times(), st.dates()),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner, max_size=2),
    max_leaves=4,
)


def assert_result_or_clear_error(load, text):
    try:
        assert isinstance(load(text), Scenario)
    except InputError as error:
        assert "mine.toml" in str(error)


@pytest.mark.filterwarnings("ignore::UserWarning")
@settings(derandomize=True, max_examples=100, deadline=None, database=None)
@given(place=st.sampled_from(list(places_in(CONTENT))[1:]), value=VALUES, new_key=st.none() | KEYS)
def test_any_value_anywhere_gives_a_result_or_a_clear_error(load, place, value, new_key):
    parent = content = copy.deepcopy(CONTENT)
    for key in place[:-1]:
        parent = parent[key]
    parent[new_key if new_key is not None and isinstance(parent, dict) else place[-1]] = value
    assert_result_or_clear_error(load, tomli_w.dumps(content))


@pytest.mark.filterwarnings("ignore::UserWarning")
@settings(derandomize=True, max_examples=80, deadline=None, database=None)
@given(start=st.integers(0, len(EVERY_SETTING)), cut=st.integers(0, 40), typed=st.binary(max_size=6))
def test_any_slip_of_the_keyboard_gives_a_result_or_a_clear_error(load, start, cut, typed):
    text = EVERY_SETTING.encode()
    assert_result_or_clear_error(load, text[:start] + typed + text[start + cut :])


def test_a_scenario_changed_in_python_no_longer_claims_its_file(examples):
    scenario = load_scenario(examples / "scenario-records.toml")
    changed = scenario.replace(catchment_adults=5000)
    assert scenario.replace(seed=2).source_file == scenario.source_file
    assert (changed.source_file, changed.title, changed.clinics) == (None, scenario.title, scenario.clinics)
