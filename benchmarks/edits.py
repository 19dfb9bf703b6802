"""How long an edit takes: python benchmarks/edits.py [--release FOLDER]

Times are medians of five edits, with the community's response kept. The source of an earlier version takes
its turn at those that it can do.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import coupling

TURNS = 5
ROOMS = [
    {"name": "Hall", "volume_m3": 235},
    {"name": "Corridor", "volume_m3": 60, "waiting_for": ["consultation"]},
]


def one_clinic(volume_m3=235, attendees=250, **visit):
    rooms = [ROOMS[0] | {"volume_m3": volume_m3}, ROOMS[1]]
    clinic = {"name": "A", "description": {"attendees": attendees, **visit}, "rooms": rooms}
    return coupling.Scenario(start_year=2027, catchment_adults=20_000, clinics=[clinic])


def timed(name, edit):
    seconds = []
    for turn in range(TURNS + 1):
        start = time.perf_counter()
        edit(turn + os.getpid() % 50)
        seconds.append(time.perf_counter() - start)
    print(f"{name}: {statistics.median(seconds[1:]):.2f} s", flush=True)


def of_one_clinic(folder, flags):
    timed("Size", lambda turn: coupling.run(one_clinic(volume_m3=240 + turn), render=False))
    timed("Head count", lambda turn: coupling.run(one_clinic(attendees=190 + turn), render=False))
    timed(
        "Visit length", lambda turn: coupling.run(one_clinic(median_visit_minutes=100 + turn), render=False)
    )

    def command(turn):
        one_clinic(attendees=130 + turn).save(folder / f"{turn}.toml")
        words = [sys.executable, "-m", "coupling", "run", f"{turn}.toml", *flags]
        subprocess.run(words, cwd=folder, capture_output=True, check=True)

    timed("The command again, with its report", command)


def of_a_district():
    from district import surveyed

    from coupling.workflows.pricing import reprice

    scenario = coupling.Scenario(**surveyed(300))
    results = coupling.run(scenario, render=False)
    timed("300 clinics, a price", lambda turn: reprice(results, {"measures.uvgi.yearly": 4000 + 50 * turn}))
    timed(
        "300 clinics, the budget", lambda turn: reprice(results, {"budget_per_year": 500_000 + 9000 * turn})
    )

    def delivery(turn):
        changed = {"level": "typical", "measures": {"windows": {"share": 0.3 + turn / 100}}}
        coupling.run(scenario.replace(delivery=changed), render=False)

    timed("300 clinics, delivery", delivery)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--release", type=Path)
    parser.add_argument("--as-release", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        of_one_clinic(Path(scratch), [] if arguments.as_release else ["--no-check"])
    if arguments.release:
        print("The release:", flush=True)
        environment = os.environ | {"PYTHONPATH": str(arguments.release.resolve())}
        subprocess.run([sys.executable, __file__, "--as-release"], env=environment, check=True)
    if not arguments.as_release:
        of_a_district()
