"""The response against direct simulation, for protection that changes. delivery.md quotes its figures.

python benchmarks/delivery.py [RUNS]
"""

import sys
from concurrent.futures import Executor

import numpy as np

import coupling
from community.parameters import ClinicEffect
from community.study import simulate
from coupling.inputs.delivery import KeptUp
from coupling.link.int_rr import exposure_under
from coupling.workflows.place import fitted_place
from coupling.workflows.response import community_nodes, scaled_parameters

PLACES = {"KwaZulu-Natal": {}, "India": {"country": "India"}}
YEARS, CUT = 10, 0.8
SCALE = 3.0  # between the response's two nodes
COURSES = {
    "Kept up": KeptUp(),
    "A ramp over 3 years": KeptUp(ramp_years=3),
    "A loss of 20% a year": KeptUp(yearly_loss=0.2),
    "A stop after 3 years": KeptUp(years=3),
    "A stop after 5 years": KeptUp(years=5),
}


def cases_averted(place: str, courses: dict[str, KeptUp], years: int, runs: int, executor: Executor | None):
    """For each course, per 100,000 adults: from the response, simulated, and the error of that."""
    scenario = coupling.Scenario(
        format_version=1, start_year=2027, counted_years=years, community=PLACES[place]
    )
    scenario = fitted_place(scenario, executor, None)
    response = community_nodes(scenario, executor=executor).response
    arms = {
        (name, "best"): ClinicEffect(transmission=tuple(1 - CUT * kept_up.course(years)))
        for name, kept_up in courses.items()
    }
    parameters = scaled_parameters(scenario, SCALE, response)
    impact = simulate(parameters, arms, runs=runs, seed=2, targets=(), executor=executor).impact
    left = [exposure_under(arm, response.art_weight, response.worth("cases")) for arm in arms.values()]
    baseline = impact["baseline_cases_per_100k"].to_numpy()
    return (
        response.averted_per_100k("cases", SCALE, np.array(left)),
        impact["cases_reduction"].to_numpy() * baseline,
        impact["cases_reduction_se"].to_numpy() * baseline,
    )


def main(runs: int, executor: Executor | None = None) -> None:
    print("| Place | Course | Response | Simulated | Difference | Of kept up: response | Simulated |")
    print("|---|---|" + "--:|" * 5)
    for place in PLACES:
        short = cases_averted(place, COURSES, YEARS, runs, executor)
        long = cases_averted(place, {"": KeptUp(years=YEARS)}, 30, runs // 2, executor)
        response, simulated, error = np.hstack([short, long])
        for at, name in enumerate([*COURSES, "Ten years, counted over 30"]):
            print(
                f"| {place} | {name} | {response[at]:.0f} | {simulated[at]:.0f} ± {error[at]:.1f} "
                f"| {response[at] / simulated[at] - 1:+.1%} | {response[at] / response[0]:.0%} "
                f"| {simulated[at] / simulated[0]:.0%} |",
                flush=True,
            )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 200)
