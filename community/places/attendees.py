"""How many of a place's clinic attendees have TB: the share of clinic contact time that is the ill's."""

import csv
import functools
import math
import statistics
from concurrent.futures import Executor
from functools import partial
from importlib import resources

import numpy as np

from community.codes import Source
from community.common.seeds import run_seed
from community.common.tasks import Progress, Tasks
from community.outputs.indicators import PER_100K
from community.outputs.pooling import Pool, estimate
from community.outputs.tallies import Tallies, ratio, total
from community.parameters import Parameters

SHIPPED_FILE, STUDY_COLUMN = "attendees_with_tb_per_100k.csv", "study"
# Where TB is rare a run has few cases, so the first runs' error sets how many more are made.
_FIRST_RUNS, _MOST_RUNS, _RELATIVE_ERROR = 16, 256, 0.02


def shipped_prevalence(iso3: str | None, years: range) -> float | None:
    """The mean over `years` in a country, or else the study's place. None if a year is not shipped."""
    by_year, column = _shipped(), iso3 or STUDY_COLUMN
    if not by_year.keys() >= set(years):
        return None
    return statistics.fmean(float(by_year[year][column]) for year in years) / PER_100K


def prevalence_by_year(tallies: Tallies) -> np.ndarray:
    return ratio(
        total(tallies.by_year, "ill_contact_minutes", Source.CLINIC),
        total(tallies.by_year, "contact_minutes", Source.CLINIC),
    )


def mean_prevalence(replicates: Tallies) -> tuple[float, float]:
    """Over all of their years, with its standard error."""
    mean, error = estimate(prevalence_by_year(replicates).mean(axis=-1))
    return float(mean), float(error)


def pooled_baseline(
    parameters: Parameters,
    years: range,
    *,
    precise_in: range | None = None,
    runs: int | None = None,
    seed: int = 1,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Tallies:
    """`Pool.replicates` of `years` with no measure.

    Without `runs`, there are enough to know the mean prevalence in the years `precise_in`, or in them all.
    """
    pool, judged = Pool(), precise_in or years

    def run_up_to(count: int) -> Tallies:
        tasks = Tasks(count, executor, progress)
        tasks.done = pool.runs
        seeds = [run_seed(seed, run) for run in range(pool.runs, count)]
        for tallies in tasks.run(partial(_baseline, parameters, years), seeds):
            pool.add(tallies)
        return pool.replicates()

    first = run_up_to(runs or _FIRST_RUNS)
    mean, error = mean_prevalence(first.between(judged[0], judged[-1]))
    if runs or not error > 0:
        return first
    return run_up_to(min(math.ceil(_FIRST_RUNS * (error / mean / _RELATIVE_ERROR) ** 2), _MOST_RUNS))


def _baseline(parameters: Parameters, years: range, seed: int) -> Tallies:
    # Imported here, so that only the processes that simulate load Numba.
    from community.run import simulate_baseline

    return simulate_baseline(parameters, seed, years[-1]).between(years[0], years[-1])


@functools.cache
def _shipped() -> dict[int, dict[str, str]]:
    lines = resources.files("community.places").joinpath(SHIPPED_FILE).read_text("utf-8").splitlines()
    return {int(row["year"]): row for row in csv.DictReader(line for line in lines if line[0] != "#")}
