"""How much of the informed plan's benefit a survey of some facilities gives: python benchmarks/visits.py

Each synthetic district's true rooms, air and visits are drawn from the distributions that we assume, and
hidden. A visit reveals them. Every plan is then valued in the true clinics.
"""

import sys
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd

import clinicflow as cf
import coupling
from clinicflow.clinic import HALL_M3_PER_ATTENDEE
from clinicflow.comparison.unknowns import OUTSIDE_SHARE, VISIT_LENGTH, figure_at
from clinicflow.room_air import study_air_changes
from coupling.inputs.record import RunRecord
from coupling.inputs.starting_figures import STARTING_COSTS
from coupling.workflows.draws import plan_choice, stored_draws

FACILITIES, VISITED = 60, 12
BUDGET_EACH = 2_500


def district(rng: np.random.Generator) -> tuple[list[dict], list[dict]]:
    """The facilities as listed, and as they are."""
    listed, true = [], []
    for number in range(FACILITIES):
        reported = float(np.clip(rng.lognormal(4.7, 0.6), 40, 800))
        ends = [round(reported / 1.3), round(reported * 1.3)]
        clinic = {"name": f"Facility {number}", "catchment_adults": round(reported * rng.uniform(40, 120))}
        listed.append(clinic | {"description": {"attendees": ends}})
        unknown = cf.ClinicDescription(attendees=ends)
        figures = {
            name: figure_at(unknown, name, rng.random()).item()
            for name in ("attendees", VISIT_LENGTH, OUTSIDE_SHARE)
        }
        volume_m3 = figures["attendees"] * np.exp(rng.uniform(*np.log(HALL_M3_PER_ATTENDEE)))
        hall = {
            "name": "Hall",
            "volume_m3": volume_m3,
            "air_changes_per_hour": float(study_air_changes(rng.random(), windows_open=False)),
        }
        true.append(clinic | {"description": figures, "rooms": [hall]})
    return listed, true


def planned(clinics: list[dict]) -> coupling.Results:
    prices = {name: cost for name, (cost, _) in STARTING_COSTS.items()}
    costs = {"budget_per_year": BUDGET_EACH * FACILITIES, "measures": prices}
    scenario = coupling.Scenario(start_year=2027, delivery={"level": "typical"}, clinics=clinics, costs=costs)
    return coupling.run(scenario, render=False)


def shares_of_the_best(seed: int) -> dict[str, float]:
    rng = np.random.default_rng(seed)
    listed, true = district(rng)
    informed, blind = planned(true), planned(listed)
    record = RunRecord.of(informed.inputs)
    truth = stored_draws(informed, record).at_means()

    def worth(results: coupling.Results) -> float:
        return float(truth.averted("cases", plan_choice(results, record, truth)).sum())

    names = [clinic["name"] for clinic in listed]
    orders = {
        "Our order": [names.index(name) for name in blind["visit_order"]["clinic"]],
        "By size": np.argsort([-clinic["description"]["attendees"][0] for clinic in listed]),
        "At random": rng.permutation(FACILITIES),
    }
    cases = {"No visits": worth(blind)}
    for name, order in orders.items():
        cases[name] = worth(
            planned([(true if at in order[:VISITED] else listed)[at] for at in range(FACILITIES)])
        )
    return {name: averted / worth(informed) for name, averted in cases.items()}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with ProcessPoolExecutor() as pool:
        found = pd.DataFrame(pool.map(shares_of_the_best, range(int(sys.argv[1]) if sys.argv[1:] else 20)))
    lead = 100 * found.rsub(found["Our order"], axis=0)
    print("| Survey | Share of the informed plan's cases | Our order's lead, in points |\n|---|--:|--:|")
    for name in found:
        print(f"| {name} | {found[name].mean():.1%} | {lead[name].mean():.1f} ± {lead[name].sem():.1f} |")
