import pytest
from typer.testing import CliRunner

from clinicflow.errors import Message
from clinicflow.tables.options import how_to_set
from coupling.cli import app
from coupling.cli.flags import with_flags

FLAGS = {"volume_m3": "--volume-m3", "date_order": "--date-order"}


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        (Message("give `volume_m3`."), "give --volume-m3."),
        (Message("leave out `outdoor_ppm`."), "leave out `outdoor_ppm`."),
        (
            Message("If so, {}.", how_to_set("date_order", "day-first")),
            'If so, pass --date-order day-first (in a scenario: date_order = "day-first" under [tables]).',
        ),
        (
            how_to_set("opens", "07:00", "clinics.imputation"),
            'set `opens = "07:00"` under [clinics.imputation]',
        ),
    ],
)
def test_an_option_becomes_a_flag_only_if_the_command_has_it(message, shown):
    assert with_flags(message, FLAGS) == shown


def test_a_users_text_is_left_alone_though_it_looks_like_an_option(tmp_path):
    log = tmp_path / "`hours`.csv"
    log.write_text("minutes,co2,note\n0,900,a\n1,880,a\n")
    ran = CliRunner().invoke(
        app, ["ventilation", str(log), "--column", "`sensors`=people", "--out", str(tmp_path / "out")]
    )
    assert ran.exit_code == 2
    assert "`hours`.csv: there is no heading '`sensors`'" in ran.stderr


def test_an_option_in_a_bad_cell_becomes_a_flag(tmp_path):
    register = tmp_path / "register.csv"
    rows = "".join(f"{n},08:0{n},09:0{n},09:1{n},{'F' if n else '`sheet`'}\n" for n in range(8))
    register.write_text(f"id,arrival,consultation,leave,sex\n{rows}")
    ran = CliRunner().invoke(app, ["impute", str(register), "--out", str(tmp_path / "out")])
    assert '(or give --label "`sheet`=MEANING")' in ran.stderr
    assert "give --skip-bad-rows" in ran.stderr


@pytest.mark.parametrize("command", ["impute", "ventilation"])
@pytest.mark.parametrize("headings", ["a,b", "id,time"])
def test_advice_on_an_unknown_layout_names_the_flag(command, headings, tmp_path):
    (tmp_path / "odd.csv").write_text(f"{headings}\n1,x\n")
    ran = CliRunner().invoke(app, [command, str(tmp_path / "odd.csv"), "--out", str(tmp_path / "out")])
    assert '.\nSay what a heading means with --column "HEADING=NAME"' in ran.stderr


def test_the_community_models_advice_becomes_a_flag_too(tmp_path):
    broken = tmp_path / "`refit`.json"
    broken.write_text("{}")
    ran = CliRunner().invoke(
        app, ["companion", "programme", "--posterior", str(broken), "--out", str(tmp_path / "out")]
    )
    assert "`refit`.json isn't a posterior" in ran.stderr
    assert "that a --refit wrote" in ran.stderr
