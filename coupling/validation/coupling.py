"""Infections caught in clinics, which the two models reach by unrelated routes."""

import math

from clinicflow.clinic import Physiology
from clinicflow.comparison.effects import simulate_effects
from clinicflow.presets import synthetic_clinics
from community.codes import Source
from community.outputs.indicators import PER_100K
from community.outputs.pooling import estimate
from community.outputs.tallies import ratio, total
from community.places.attendees import pooled_baseline, shipped_prevalence
from community.places.countries import countries
from coupling.inputs.community import Community
from coupling.link.clinic_risk import VISITS_PER_ADULT_YEAR
from coupling.validation.comparison import Effort, Row, tolerance_of_range

PLACES = {
    name: None if name == "KwaZulu-Natal" else name
    for name in ("Brazil", "India", "Kenya", "KwaZulu-Natal", "Lesotho", "Philippines")
}
YEARS = range(2027, 2037)
CLINIC_RUNS = 256
_FACTOR_ALLOWED = 1.5


def rows(effort: Effort) -> list[Row]:
    """The community model's figure stands where a paper's would, and the error is of their difference."""
    per_visit = _infections_per_visit(effort)
    return [_row(place, per_visit, effort) for place in PLACES]


def community_infections_per_100k(place: str, effort: Effort) -> tuple[float, float]:
    """Caught in clinics in a year, at k = 1, with the standard error."""
    tally = pooled_baseline(
        Community(country=PLACES[place]).parameters(),
        YEARS,
        runs=effort.runs,
        seed=effort.seed,
        executor=effort.executor,
        progress=effort.stage(f"Coupling: {place}"),
    ).by_year
    rate = ratio(total(tally, "infections", Source.CLINIC), total(tally, "person_years"))
    mean, error = estimate(PER_100K * rate.mean(axis=-1))
    return float(mean), float(error)


def _infections_per_visit(effort: Effort) -> tuple[float, float]:
    """An adult's in the bundled clinics, whose k is 1, at the paper's prevalence. With the standard error."""
    runs = simulate_effects(
        synthetic_clinics(),
        ["masks"],  # only its baseline is used
        runs=effort.runs or CLINIC_RUNS,
        seed=effort.seed,
        executor=effort.executor,
        progress=effort.stage("Coupling: clinics"),
    ).runs
    by_run = runs.groupby("run")[["baseline_adult_risk", "baseline_adult_visits"]].sum()
    per_visit = by_run["baseline_adult_risk"] / by_run["baseline_adult_visits"].mean()
    return float(per_visit.mean()), float(per_visit.sem())


def _row(place: str, per_visit: tuple[float, float], effort: Effort) -> Row:
    country = PLACES[place]
    prevalence = shipped_prevalence(countries()[country].iso3 if country else None, YEARS)
    assert prevalence
    # A visit's risk is so small that it is proportional to prevalence.
    times = PER_100K * VISITS_PER_ADULT_YEAR * prevalence / Physiology().adult_tb_prevalence
    clinic, clinic_error = (times * value for value in per_visit)
    community, community_error = community_infections_per_100k(place, effort)
    allowed = tolerance_of_range(community, community / _FACTOR_ALLOWED, community * _FACTOR_ALLOWED, clinic)
    figure = f"Infections a year in clinics for 100,000 adults, {place}"
    error = math.hypot(clinic_error, community_error)
    return Row("the community model", figure, community, clinic, allowed, error, unit="number")
