"""Whether the answer for a clinic that states little holds the answer that the facts would give.

    python benchmarks/hidden_inputs.py coverage [--clinics 300]
    python benchmarks/hidden_inputs.py real ATTENDEES INPUTS

`coverage` draws synthetic clinics from the assumed distributions, and then hides what was drawn.
`real` takes clinic 1 in the two files of McCreesh et al. 2021, and a clinic in Cape Town.
"""

import argparse
import warnings

import numpy as np
import pandas as pd

import coupling
from coupling.execution import open_executor
from coupling.inputs.clinics import load_clinics
from coupling.inputs.record import RunRecord
from coupling.link.draws import interval
from coupling.workflows.draws import stored_draws

MEASURES = ["windows", "retrofits", "uvgi", "masks", "queue"]
# From github.com/nbanho/clinic-transmission, for 2021.
CAPE_TOWN = {"attendees": 288, "opens": "08:00", "closes": "16:00"}
CAPE_TOWN_ROOMS = {"Waiting room": 10.55 * 5.5 * 3, "Corridor": 12.45 * 2.2 * 2.5}


def synthetic_clinic(number, rng, informed):
    """The distributions are written out again here, so that an error in the product's would show."""
    attendees, is_open = int(rng.integers(60, 300)), bool(rng.random() < 0.3)
    room = {"name": "Hall", "volume_m3": attendees * rng.uniform(0.8, 3), "windows_open": is_open}
    air = 1.717 * np.exp(3.483 * rng.random())
    air = min(air * 0.63 * np.exp(2.89 * rng.random()), 55.9) if is_open else air
    minutes = np.clip(rng.lognormal(np.log(130), np.log(2.8) / 1.96), 15, 285)
    facts = {"median_visit_minutes": minutes, "outside_share": rng.beta(0.9, 2.7)}
    return {
        "name": f"Clinic {number}",
        "catchment_adults": 70 * attendees,
        "description": {"attendees": attendees} | (facts if informed else {}),
        "rooms": [room | ({"air_changes_per_hour": air} if informed else {})],
    }


def coverage(clinics, executor):
    found = []
    for informed in (False, True):
        rng = np.random.default_rng(1)
        listed = [synthetic_clinic(number, rng, informed) for number in range(clinics)]
        scenario = coupling.Scenario(start_year=2027, measures=MEASURES, clinics=listed)
        results = coupling.run(scenario, render=False, executor=executor)
        found.append((results["clinic_risk"], stored_draws(results, RunRecord.of(results.inputs))))
    (hidden_risk, hidden), (risk, known) = found
    ends = hidden_risk[["infections_per_year_low", "infections_per_year_high"]].to_numpy().T
    pairs = {"Infections a year": (risk["infections_per_year"].to_numpy(), *ends)}
    for measure in MEASURES:
        (choice,) = hidden.for_all([measure])
        by_draw = hidden.in_a_known_community().averted("cases", choice)
        truth = known.at_means().averted("cases", choice)[:, 0]
        pairs[f"Cases averted by {measure}"] = (truth, *interval("cases", by_draw).values())
    for name, (truth, low, high) in pairs.items():
        below, above = np.mean(truth < low - 1e-9), np.mean(truth > high + 1e-9)
        print(f"{name}: {1 - below - above:.1%} inside, {below:.1%} below, {above:.1%} above")


def real(attendees_file, inputs_file, executor):
    def described(description, volumes_m3, **known):
        rooms = [{"name": name, "volume_m3": volume, **known} for name, volume in volumes_m3.items()]
        return {"clinics": [{"name": "Clinic", "description": description, "rooms": rooms}]}

    recorded = {"authors_files": {"attendees": attendees_file, "inputs": inputs_file}}
    (first,) = load_clinics(coupling.Scenario(**recorded)).clinics
    indoors = {room.name: room.air_volume_m3 for room in first.rooms if not room.outdoor}
    timed = CAPE_TOWN | {"median_visit_minutes": 25, "outside_share": 0}
    scenarios = {
        "Clinic 1, head count and size": described({"attendees": len(first.days[0])}, indoors),
        "Clinic 1, its records": recorded,
        "Cape Town, head count and size": described({"attendees": CAPE_TOWN["attendees"]}, CAPE_TOWN_ROOMS),
        "Cape Town, air measured": described(
            CAPE_TOWN, CAPE_TOWN_ROOMS, windows_open=True, air_changes_per_hour=17
        ),
        "Cape Town, visits timed too": described(
            timed, CAPE_TOWN_ROOMS, windows_open=True, air_changes_per_hour=17
        ),
    }
    rows = {}
    for name, clinics in scenarios.items():
        scenario = coupling.Scenario(catchment_adults=20_000, measures=MEASURES, **clinics)
        results = coupling.run(scenario, render=False, executor=executor)
        queue, ends = results["packages"].set_index("package").loc["queue"], ("", "_low", "_high")
        rows[name] = {f"infections{end}": results.summary[f"infections_per_year{end}"] for end in ends}
        rows[name] |= {f"queue{end}": queue[f"cases_averted_per_100k{end}"] / 5 for end in ends}
    print(pd.DataFrame(rows).T.to_string(float_format="%.3g"))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=["coverage", "real"])
    parser.add_argument("files", nargs="*")
    parser.add_argument("--clinics", type=int, default=300)
    parser.add_argument("--jobs", type=int, default=2)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    with open_executor(jobs=arguments.jobs) as workers:
        coverage(arguments.clinics, workers) if arguments.part == "coverage" else real(
            *arguments.files, workers
        )
