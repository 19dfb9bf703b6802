"""Every command, flag, scenario key and limit is in the docs, as a whole word and in its own place.

Parameters are documented by the command that lists them.
"""

import json
import re
from collections import Counter, defaultdict
from functools import partial
from pathlib import Path

import pytest
from typer.main import get_command
from typer.testing import CliRunner

from clinicflow import limits
from community import load_preset, network, two_setting
from community.programme.priors import load_substitutes
from coupling import Scenario
from coupling.cli import app

ROOT = Path(__file__).parent.parent
PAGES = {page: page.read_text("utf-8") for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]}
CODE_BLOCK = re.compile(r"^ *```.*?^ *```$", re.MULTILINE | re.DOTALL)
TOML_TABLE = re.compile(r"`\[\[?([\w.]+)\]\]?`")
FLAG = re.compile(r"(?<![\w-])--[a-z][a-z0-9-]*")


def reference(name):
    return PAGES[ROOT / "docs" / "reference" / name]


def rows(text):
    return [
        [cell.strip() for cell in re.split(r"(?<!\\)\|", row)[1:-1]] for row in re.findall(r"(?m)^\|.*", text)
    ]


def names_in(text):
    return set(re.findall(r"`(\w+)`", text))


def anchors(text):
    headings = re.findall(r"(?m)^#+ (.*)", CODE_BLOCK.sub("", text))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_to_a_page_and_a_heading_that_exist():
    broken = []
    for page, text in PAGES.items():
        for file, anchor in re.findall(r"\]\((?!\w+:)([^)#\s]*)#?([^)\s]*)\)", text):
            target = (page.parent / file).resolve() if file else page
            if not target.exists() or (anchor and anchor not in anchors(target.read_text("utf-8"))):
                broken.append(f"{page.name}: {file}#{anchor}")
    assert not broken


def commands(group=None, prefix=""):
    """Each command that does something, by its full name."""
    found = {}
    for name, command in (group or get_command(app)).commands.items():
        is_group = hasattr(command, "commands")
        found |= commands(command, f"{name} ") if is_group else {prefix + name: command}
    return found


def flags_of(command, hidden):
    options = [option for option in command.params if hidden or not getattr(option, "hidden", False)]
    return {flag for option in options for flag in (*option.opts, *option.secondary_opts) if FLAG.match(flag)}


def test_the_commands_page_lists_exactly_the_commands():
    table = re.search(r"(?m)^\| Command \|.*\n.*\n((?:\|.*\n)+)", reference("commands.md"))[1]
    assert {re.match(r"`([a-z][a-z -]*[a-z])", row[0])[1] for row in rows(table)} == set(commands())


def test_every_flag_is_explained():
    named = set(FLAG.findall("\n".join(PAGES.values())))
    missing = {flag for command in commands().values() for flag in flags_of(command, hidden=False)} - named
    assert not missing, f"no page names {', '.join(sorted(missing))}"


def test_every_flag_shown_after_a_command_is_one_that_it_has():
    text, wrong = "\n".join(PAGES.values()).replace("\\\n", " "), []
    for name, command in commands().items():
        for rest in re.findall(rf"clinicflow {name}( [^`|#\n]*)", text):
            unknown = set(FLAG.findall(rest)) - flags_of(command, hidden=True) - {"--help"}
            wrong += [f"{name} {flag}" for flag in unknown]
    assert not wrong


def scenario_keys():
    """The type and field behind each dotted key. NAME stands for a name that the user chooses."""
    schema = Scenario.model_json_schema(mode="serialization")

    def keys(node, path):
        if node.get("$ref", "").endswith("/Estimate"):  # a way to write one value
            return
        if "$ref" in node:
            node = schema["$defs"][node["$ref"].split("/")[-1]]
        for name, child in node.get("properties", {}).items():
            yield ".".join((*path, name)), (node["title"], name)
            yield from keys(child, (*path, name))
        for child in (*node.get("anyOf", ()), *([node["items"]] if "items" in node else ())):
            yield from keys(child, path)
        if isinstance(node.get("additionalProperties"), dict):
            yield from keys(node["additionalProperties"], (*path, "NAME"))

    return dict(keys(schema, ()))


def documented_keys(text):
    """The dotted keys that a page's tables explain.

    The keys are in a column headed Key or Keys. Their TOML table is the one named in the row, or else the
    last one named above it in the section. A row may also name the keys inside its own, and the text
    under a table's heading may name that table's.
    """
    keys, inner = set(), set()
    for section in re.split(r"(?m)^(?=#+ )", CODE_BLOCK.sub("", text)):
        in_heading = (
            [""] if re.match(r"#+ Top level", section) else TOML_TABLE.findall(section.split("\n")[0])
        )
        keys.update(in_heading)
        prose = re.sub(r"(?m)^\|.*", "", section)
        inner |= {f"{table}.{name}" for table in in_heading for name in names_in(prose)}
        for before, table in re.findall(r"(?ms)(.*?)((?:^\|[^\n]*\n)+)", section):
            headings, _, *body = rows(table)
            column = next((i for i, heading in enumerate(headings) if re.match(r"Keys?\b", heading)), None)
            owner = [*TOML_TABLE.findall(headings[0]), *in_heading, *TOML_TABLE.findall(before)[-1:], None][0]
            measure = ""
            for row in body if column is not None else ():
                parent = next(iter(TOML_TABLE.findall(row[0])), owner)
                if parent is None:
                    continue
                if headings[0] == "Measure":
                    measure = row[0].strip("`") or measure
                    parent = parent.replace("NAME", measure)
                for name in names_in(row[column]):
                    key = f"{parent}.{name}".lstrip(".")
                    keys.add(key)
                    inner |= {
                        f"{key}{any_name}.{part}" for part in names_in(row[-1]) for any_name in ("", ".NAME")
                    }
    tables = {key.rsplit(".", depth)[0] for key in keys for depth in (1, 2)}
    return keys, keys | inner | tables


def test_every_scenario_key_is_explained_under_its_own_table():
    """A type that serves in two places, as a room does, needs explaining in one."""
    keys, documented = scenario_keys(), set().union(*(documented_keys(text)[1] for text in PAGES.values()))
    any_measure = partial(re.sub, r"^interventions\.\w+\.", "interventions.NAME.")
    explained = {field for key, field in keys.items() if {key, any_measure(key)} & documented}
    missing = [key for key, field in keys.items() if field not in explained]
    assert not missing, f"explain these under their own table: {', '.join(missing)}"


def test_the_scenario_page_explains_no_key_that_is_gone():
    stated, _ = documented_keys(reference("scenario.md"))
    assert not sorted({key.removesuffix(".NAME") for key in stated} - set(scenario_keys()) - {""})


@pytest.mark.parametrize("key", ["name", "clinics.name", "clinics.rooms.name"])
def test_a_key_does_not_pass_because_another_table_has_the_same_one(key):
    page = reference("scenario.md")
    without_one = [
        page[: row.start()] + page[row.end() :] for row in re.finditer(r"(?m)^\| `name` .*\n", page)
    ]
    assert sum(key not in documented_keys(text)[1] for text in without_one) == 1


def test_every_limit_has_a_row_of_its_own():
    share_a_row = ("MAX_CLINIC_RUNS",)  # with MAX_RUNS
    needed = defaultdict(list)
    for name, value in vars(limits).items():
        if name.startswith("MAX_") and name not in share_a_row:
            needed[f"{value // 10**6} MB" if name.endswith("_BYTES") else f"{value:,}"].append(name)
    stated = Counter(row[-1] for row in rows(reference("limits.md")))
    assert not {value: names for value, names in needed.items() if stated[value] < len(names)}


def parameters_printed(*words):
    result = CliRunner().invoke(app, ["parameters", *words])
    assert result.exit_code == 0, result.output
    return result.stdout


@pytest.mark.parametrize(
    ("model", "load"),
    [
        ("community", load_preset),
        ("two-setting", partial(two_setting.SCENARIOS.load, "best")),
        ("network", partial(network.SCENARIOS.load, "high")),
        ("programme", lambda: load_substitutes().parameters),
    ],
)
def test_every_parameter_is_listed_with_its_default_meaning_unit_and_source(model, load):
    listed = json.loads(parameters_printed("--model", model, "--json"))["parameters"]
    assert {name: value for one in listed for name, value in one["defaults"].items()} == load().flat()
    assert not [one["name"] for one in listed if not (one["meaning"] and one["unit"] and one["source"])]
    text = parameters_printed("--model", model)
    assert sorted(re.findall(r"(?m)^  ([\w.]+) = ", text)) == sorted(load().flat())
    assert all(one[part] in text for one in listed for part in ("meaning", "unit", "source"))


def test_the_list_gives_the_published_preset_and_credits_it_with_no_value_of_ours():
    listed = json.loads(parameters_printed("--json"))["parameters"]
    values = {name: v for one in listed for name, v in (one["defaults"] | (one["published"] or {})).items()}
    assert values == load_preset("published").flat()
    assert all(re.match(r"\w.*\. In `published`: ", one["source"]) for one in listed if one["published"])
    assert "within_years = 15  (published: 5)" in parameters_printed("childhood")
    assert "Source: Refitted" in parameters_printed("prob_per_contact_minute")


def test_the_list_gives_every_prior():
    listed = json.loads(parameters_printed("--model", "programme", "--json"))["parameters"]
    priors = {name: prior.model_dump() for name, prior in load_substitutes().priors.items()}
    assert {one["name"]: one["prior"] for one in listed if one["prior"]} == priors
    assert parameters_printed("--model", "programme").count("Prior: ") == len(priors)


def test_a_word_narrows_the_list_and_one_that_matches_nothing_is_refused():
    assert parameters_printed("SELF_CURE").count("Unit: ") == 1
    refused = CliRunner().invoke(app, ["parameters", "no such thing"])
    assert refused.exit_code == 2
    assert "no such thing" in refused.output
