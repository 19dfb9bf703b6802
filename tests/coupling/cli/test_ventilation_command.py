import json
import math
import tomllib

import pytest
from typer.testing import CliRunner

from clinicflow.clinic import Room
from coupling.cli import app
from coupling.workflows.ventilation import run_ventilation


@pytest.fixture
def ventilation(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: CliRunner().invoke(app, ["ventilation", *map(str, arguments)])


def write_log(path, levels):
    lines = [f'03/04/2021 18:{minute:02}:51,"{ppm:.0f}","21.4"' for minute, ppm in enumerate(levels)]
    path.write_text("\n".join(["Time,CO₂(ppm),Temperature(C)", *lines]), encoding="utf-8")
    return path


def pasted_room(result):
    return Room(**{"name": "Hall", "volume_m3": 1, **tomllib.loads(result.stdout.split("]]:")[1])})


def test_a_short_single_decay_needs_no_option(ventilation, tmp_path):
    log = write_log(tmp_path / "log.csv", [400 + 1500 * math.exp(-minute / 10) for minute in range(20)])
    assert json.loads(ventilation(log, "--json").stdout)["air_changes_per_hour"] == pytest.approx(6, rel=0.01)
    assert (tmp_path / "results/ventilation/ventilation.png").read_bytes().startswith(b"\x89PNG")


def test_the_examples_give_the_rates_that_made_them_in_lines_that_a_room_accepts(ventilation, examples):
    room = pasted_room(ventilation(examples / "co2-log.csv", "--empty"))
    assert room.air_changes_per_hour == pytest.approx(3, rel=0.05)
    room = pasted_room(ventilation(examples / "co2-occupied.csv", "--volume-m3", 100))
    assert (room.volume_m3, room.air_changes_per_hour) == pytest.approx((100, 6), rel=0.05)


def test_a_flat_log_has_no_decay_but_serves_with_a_head_count(ventilation, tmp_path):
    log = write_log(tmp_path / "log.csv", [1000] * 30)
    refused = ventilation(log)
    assert refused.exit_code == 2 and "log.csv: There is no usable decay" in refused.stderr
    assert not (tmp_path / "results").exists()
    result = ventilation(log, "--adults", 10, "--volume-m3", 50, "--outdoor-ppm", 400, "--json")
    assert json.loads(result.stdout)["air_changes_per_hour"] == pytest.approx(4.524, rel=0.001)


def test_hours_and_dates_choose_the_periods(ventilation, examples):
    chosen = ["--hours", "07:00-16:30", "--from", "2024-03-14", "--to", "2024-03-14"]
    summary = json.loads(ventilation(examples / "co2-log.csv", *chosen, "--json").stdout)
    assert {period["start"][:10] for period in summary["periods"]} == {"2024-03-14"}
    assert summary["hours"] == "07:00-16:30"
    assert summary["read"]["rows_used"] == (examples / "co2-log.csv").read_text("utf-8").count("14/03/2024")


def test_a_lower_bound_is_drawn_and_can_be_pasted(ventilation, tmp_path):
    log = write_log(tmp_path / "log.csv", [405] * 30)
    result = ventilation(log, "--adults", 10, "--volume-m3", 50, "--outdoor-ppm", 400, "--hours", "all")
    # 10 adults add 2,714 ppm an hour, and the excess is at most 5 + 19.6 ppm.
    assert pasted_room(result).air_changes_per_hour == (110, 221) and "At least 110 air" in result.stdout


@pytest.mark.filterwarnings("ignore:.*not using")
def test_the_summary_is_plain_data_with_a_room_and_its_air_flow(tmp_path):
    log = write_log(tmp_path / "log.csv", [1000] * 30)
    summary = run_ventilation(log, adults=10, volume_m3=50, outdoor_ppm=400).summary
    assert json.loads(json.dumps(summary, allow_nan=False)) == summary
    assert Room(name="Hall", **summary["room"]).air_changes_per_hour == 4.52
    assert summary["litres_per_second_per_person"] == pytest.approx(0.00377 / 600e-6, rel=0.001)


@pytest.mark.filterwarnings("ignore:.*not using")
@pytest.mark.parametrize("hours", ["all", None], ids=["in use", "closed up"])
def test_a_fall_that_may_be_too_slow_reaches_the_scenario_as_a_range(tmp_path, hours):
    log = write_log(tmp_path / "log.csv", [400 + 1500 * math.exp(-minute / 10) for minute in range(40)])
    low, high = run_ventilation(log, hours=hours).summary["room"]["air_changes_per_hour"]
    # Half of the study's rooms from 6 to 56 are under 18.3.
    assert (low, (low + high) / 2) == pytest.approx((6, 18.3), rel=0.01)


def test_a_room_too_airy_for_a_precise_fit_gets_a_range_around_its_rough_one(tmp_path):
    adults = [40, 36, 30, 28, 20, 10, 6, 4, 2, 2]
    wander = [0, 4, 15, 8, -12, -18, -10, -4, -2, 8]
    # At 70 an hour in 160 m3, each adult adds 1.2 ppm.
    ppm = [400 + 1.2 * count + off for count, off in zip([40, *adults], wander, strict=False)]
    rows = [f"{20 * at},{level},400,{adults[at]}" for at, level in enumerate(ppm)]
    (tmp_path / "log.csv").write_text("\n".join(["minutes,co2,outdoor,adults", *rows]))
    summary = run_ventilation(tmp_path / "log.csv", volume_m3=160).summary
    low, high = summary["room"]["air_changes_per_hour"]
    assert summary["is_lower_bound"] and low < 35 and (low + high) / 2 == pytest.approx(70, rel=0.25)
