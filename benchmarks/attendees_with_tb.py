"""Remakes the shipped share of clinic attendees who have TB, for each place and year.

    python benchmarks/attendees_with_tb.py [--jobs N]

Run it after benchmarks/refit_countries.py. It prints each place's mean for ten years, and that mean's error.
"""

import argparse
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pandas as pd

from community.outputs.indicators import PER_100K
from community.outputs.tallies import Tallies
from community.parameters import FIRST_REPORTED_YEAR
from community.places import attendees
from community.places.countries import countries
from coupling.inputs.community import Community

TABLE = Path(attendees.__file__).with_name(attendees.SHIPPED_FILE)
HEADER = "# Written by benchmarks/attendees_with_tb.py, from the described preset and country_fits.toml.\n"
YEARS = range(FIRST_REPORTED_YEAR + 1, 2070)  # ten years from any start_year
SHOWN_YEARS = (2027, 2036)


def timed_baseline(column: str) -> tuple[Tallies, float]:
    started = time.process_time()
    parameters = Community(country=None if column == attendees.STUDY_COLUMN else column).parameters()
    # A seed for each place, so that their errors are independent. The decade shown sets the number of runs.
    seed, decade = int.from_bytes(column.encode()), range(SHOWN_YEARS[0], SHOWN_YEARS[1] + 1)
    pooled = attendees.pooled_baseline(parameters, YEARS, precise_in=decade, seed=seed)
    return pooled, time.process_time() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int)
    columns = [attendees.STUDY_COLUMN, *sorted(country.iso3 for country in countries().values())]
    table, total_seconds = pd.DataFrame(index=pd.Index(YEARS, name="year")), 0.0
    with ProcessPoolExecutor(parser.parse_args().jobs) as executor:
        for column, (pooled, seconds) in zip(columns, executor.map(timed_baseline, columns), strict=True):
            table[column] = PER_100K * attendees.prevalence_by_year(pooled)[0]
            total_seconds += seconds
            mean, error = attendees.mean_prevalence(pooled.between(*SHOWN_YEARS))
            print(f"{column}: {mean:.3%}, with a relative error of {error / mean:.1%}", flush=True)
    TABLE.write_text(HEADER + table.to_csv(float_format="%.4g", lineterminator="\n"), encoding="utf-8")
    print(f"{len(columns)} places in {total_seconds:.0f} CPU seconds")


if __name__ == "__main__":
    main()
