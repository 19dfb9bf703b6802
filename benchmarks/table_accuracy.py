"""The day table against direct simulation, in varied clinics between its nodes.

    python benchmarks/table_accuracy.py [CLINICS]

Everything is stated and every measure's strength is fixed, so that only the days' chance remains.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd

import clinicflow as cf
from clinicflow.comparison.day_table import is_in_table
from clinicflow.comparison.paired import compare
from clinicflow.one_day.setup import Setup

ATTENDEE_DAYS = 80_000
PACKAGES = [
    "windows",
    "retrofits",
    "uvgi",
    "masks",
    "ccmdd",
    "queue",
    "appointments",
    "ccmdd+queue+appointments",
]
HOURS = [("07:00", "16:30"), ("08:00", "17:00"), ("07:30", "16:00"), ("08:00", "16:00"), ("06:30", "17:30")]
USES = [["files", "vitals", "consultation"], ["consultation"], ["files", "vitals"]]


def varied_clinic(number: int) -> tuple[cf.Clinic, Setup]:
    rng = np.random.default_rng(number)
    attendees, (opens, closes) = int(np.exp(rng.uniform(np.log(35), np.log(900)))), HOURS[number % len(HOURS)]
    rooms = [
        {
            "name": f"Room {at}",
            "volume_m3": attendees * rng.uniform(0.3, 2),
            "air_changes_per_hour": float(np.exp(rng.uniform(0, 2.2))),
            "waiting_for": USES[rng.integers(len(USES)) if at else 0],
            "outdoor": bool(at == 2 and rng.random() < 0.5),
        }
        for at in range(rng.integers(1, 4))
    ]
    figures = {"median_visit_minutes": rng.uniform(35, 230), "outside_share": rng.uniform(0, 0.6)}
    figures |= {"attendees": attendees, "opens": opens, "closes": closes, "art_share": rng.uniform(0.1, 0.7)}
    fixed = cf.Interventions(
        windows={"ventilation_multiplier": 2.7},
        uvgi={"equivalent_air_changes_per_hour": 24},
        masks={"emission_multiplier": 0.25},
        ccmdd={"share_dropped": 0.31},
        queue={"outdoor_air_changes_per_hour": 60},
        appointments={"book_to_capacity": bool(number % 2)},
    )
    clinic = cf.Clinic(name=f"Clinic {number}", rooms=rooms, description=figures)
    return clinic, replace(Setup.of(1, fixed), draws_unstated=True)


def differences(number: int) -> pd.DataFrame:
    """The risk with no measure and each cut: from the table, simulated, and the error of that."""
    clinic, setup = varied_clinic(number)
    assert clinic.description and is_in_table(
        clinic, setup, [setup.measures[name] for name in setup.compared]
    )
    found = []
    for tabulate, runs in ((True, 8), (False, 4 * (ATTENDEE_DAYS // clinic.description.attendees // 4))):
        with compare([clinic], PACKAGES, setup, runs=runs, tabulate=tabulate) as comparison:
            before, after = comparison.baseline.risk[0], np.array([one.whole.risk[0] for one in comparison])
        left = after.mean(axis=1) / before.mean()
        found.append([before.mean(), *(1 - left)])
    spread = [before.std(), *((after - left[:, None] * before).std(axis=1) / before.mean())]
    table = pd.DataFrame({"table": found[0], "direct": found[1], "se": np.array(spread) / len(before) ** 0.5})
    return table.assign(figure=["risk", *PACKAGES], clinic=number)


def main(count: int) -> None:
    with ProcessPoolExecutor() as pool:
        rows = pd.concat(pool.map(differences, range(count)))
    scale = rows["direct"].where(rows["figure"] == "risk", 1) / 100
    rows = rows.assign(off=(rows["table"] - rows["direct"]) / scale, se=rows["se"] / scale)
    rows = rows.assign(within=(rows["table"] / rows["direct"] - 1).abs() <= 0.03)
    print("| Figure | Mean difference | Largest | Error of direct simulation | Within 3% of its size |")
    print("|---|--:|--:|--:|--:|")
    for figure, own in rows.groupby("figure", sort=False):
        largest = own["off"].iloc[own["off"].abs().argmax()]
        print(
            f"| {figure} | {own['off'].mean():+.1f} | {largest:+.1f} | {own['se'].mean():.1f} "
            f"| {own['within'].sum()} |"
        )
    print(rows[~rows["within"]].to_string(index=False))


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 50)
