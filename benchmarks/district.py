"""From a district's file to its plan, report and brief: python benchmarks/district.py [--listed] 100 1000

The clinics are synthetic. A first run of two clinics is not timed, so that the community's response is
already kept. Memory is the peak of all the processes together. With `--release FOLDER`, the source of an
earlier version takes its turn on the same surveyed clinics. Other flags are passed to `run`.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from coupling.inputs.district_template import district_workbook
from coupling.inputs.starting_figures import STARTING_COSTS
from coupling.inputs.toml_file import toml_text

PRICES = {name: cost for name, (cost, _) in STARTING_COSTS.items()}


def surveyed(count: int) -> dict[str, Any]:
    """Clinics of 40 to 600 attendees, with one to three rooms, half of them of unknown ventilation."""
    rng, clinics = np.random.default_rng(1), []
    for number in range(1, count + 1):
        attendees = int(np.clip(rng.lognormal(5.1, 0.55), 40, 600))
        names = ["Hall", "Corridor", "Side room"][: rng.integers(1, 4)]
        rooms = [
            {"name": name, "volume_m3": round(attendees * rng.uniform(0.8, 2.2) / len(names))}
            | ({"air_changes_per_hour": round(rng.lognormal(1.9, 0.7), 1)} if rng.random() < 0.5 else {})
            for name in names
        ]
        clinics.append(
            {
                "name": f"Synthetic clinic {number}",
                "catchment_adults": round(attendees * rng.uniform(25, 50)),
                "has_appointments": bool(rng.random() < 0.4),
                "description": {"attendees": attendees, "median_visit_minutes": int(rng.integers(80, 200))},
                "rooms": rooms,
            }
        )
    limits = {"budget_per_year": 3_000 * count, "capital_limit": 1_000 * count, "threshold_per_daly": 3_200}
    costs = limits | {"treatment_cost": 840, "illustrative": True, "measures": PRICES}
    return {"format_version": 1, "start_year": 2027, "costs": costs, "clinics": clinics}


def listed(count: int) -> bytes:
    """A workbook of facilities with a rough head count and a position, in 47 provinces, with a grant."""
    rng, clinics = np.random.default_rng(1), []
    for number in range(1, count + 1):
        attendees = float(np.clip(rng.lognormal(4.2, 0.9), 3, 2000))
        clinics.append(
            {
                "clinic": f"Synthetic facility {number}",
                "province": f"Province {number % 47}",
                "attendees": round(attendees / 1.3),
                "attendees_up_to": round(attendees * 1.3),
                "catchment_adults": round(attendees * rng.uniform(40, 120)),
                "latitude": round(rng.normal(-0.5, 1.2), 4),
                "longitude": round(rng.normal(37, 1.5), 4),
            }
        )
    place = {"start_year": 2027, "delivery": "typical", "budget_total": 3_000 * count, "budget_years": 3}
    costs = [{"measure": name, **cost} for name, cost in PRICES.items()]
    return district_workbook(place | {"illustrative": True}, clinics, [], costs)


def timed_run(file: Path, flags: list[str], source: Path | None = None) -> str:
    out = file.with_name(f"results-{file.stem}{'-release' * bool(source)}")
    environment = os.environ | ({"PYTHONPATH": str(source)} if source else {})
    command = [sys.executable, "-m", "coupling", "run", str(file), "--out", str(out), *flags]
    started = time.perf_counter()
    quiet = subprocess.DEVNULL
    process, peak_bytes = (
        psutil.Popen(command, stdout=quiet, stderr=quiet, env=environment, cwd=file.parent),
        0,
    )
    cpu: dict[int, float] = {}
    while process.poll() is None:
        with suppress(psutil.Error):  # a worker has just ended
            family = [process, *process.children(recursive=True)]
            peak_bytes = max(peak_bytes, sum(map(bytes_used, family)))
            cpu |= {one.pid: sum(one.cpu_times()[:2]) for one in family}
        time.sleep(0.5)
    seconds = time.perf_counter() - started
    if process.returncode or not (out / "plan.csv").exists():
        sys.exit(f"{' '.join(command)} made no plan.")
    sizes = (f"{name} {(out / name).stat().st_size / 1e6:.1f} MB" for name in ("report.html", "report.xlsx"))
    return (
        f"{seconds:.0f} s, {sum(cpu.values()):.0f} s of CPU, {peak_bytes / 1e6:,.0f} MB; {', '.join(sizes)}"
    )


def bytes_used(process: psutil.Process) -> int:
    """On Linux, a page that workers share is counted once."""
    return process.memory_full_info().pss if sys.platform == "linux" else process.memory_info().rss


def written(folder: Path, count: int, as_list: bool) -> Path:
    file = folder / (f"listed-{count}.xlsx" if as_list else f"surveyed-{count}.toml")
    file.write_bytes(listed(count) if as_list else toml_text(surveyed(count), None).encode())
    return file


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clinics", type=int, nargs="*", default=[100])
    parser.add_argument("--listed", action="store_true", help="facilities with no rooms")
    parser.add_argument("--release", type=Path)
    parser.add_argument("--keep", type=Path, help="a folder in which to keep the files and results")
    arguments, run_flags = parser.parse_known_args()
    with tempfile.TemporaryDirectory() as scratch:
        kept = (arguments.keep or Path(scratch)).resolve()
        kept.mkdir(parents=True, exist_ok=True)
        sources = [None, arguments.release] if arguments.release else [None]
        for source in sources:
            timed_run(written(Path(scratch), 2, arguments.listed), run_flags, source)
        for size in arguments.clinics:
            for source in sources:
                found = timed_run(written(kept, size, arguments.listed), run_flags, source)
                print(f"{size:,} clinics{', release' * bool(source)}: {found}", flush=True)
