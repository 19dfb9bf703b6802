"""One clinic in six places: its infections in each model. docs/validation.md quotes its ratios.

python benchmarks/infections_in_both_models.py
"""

import coupling
from community.outputs.indicators import PER_100K
from coupling.validation.comparison import Effort
from coupling.validation.coupling import PLACES, YEARS, community_infections_per_100k

CATCHMENT_ADULTS = 12_000
CLINIC = {"name": "Hill", "description": {"attendees": 180}, "rooms": [{"name": "Hall", "volume_m3": 150}]}


def column(place: str) -> dict[str, str]:
    scenario = coupling.load_scenario().replace(
        start_year=YEARS[0],
        catchment_adults=CATCHMENT_ADULTS,
        clinics=[CLINIC],
        community={"country": PLACES[place]},
    )
    results = coupling.run_effects(scenario, interventions=["masks"])
    risk, k = results["clinic_risk"].iloc[0], results.summary["clinic_risk_scale"]
    community, error = (
        k * CATCHMENT_ADULTS * rate / PER_100K for rate in community_infections_per_100k(place, Effort())
    )
    return {
        "Adult attendees with TB, %": f"{100 * results.inputs['attendee_tb']['adult_prevalence']:.2g}",
        "k": f"{k:.2f}",
        "Clinic model: infections a year": f"{risk.infections_per_year:.1f}",
        "Of those, in adults": f"{risk.adult_infections_per_year:.1f}",
        "Community model, times k": f"{community:.1f} ± {error:.1g}",
        "Adults' infections, clinic over community": f"{risk.adult_infections_per_year / community:.2f}",
    }


def main() -> None:
    columns = [column(place) for place in PLACES]
    print(f"| | {' | '.join(PLACES)} |\n|---|{'--:|' * len(PLACES)}")
    for label in columns[0]:
        print(f"| {label} | {' | '.join(one[label] for one in columns)} |")


if __name__ == "__main__":
    main()
