"""Remakes the shipped fits of the high-burden countries, and prints each beside its published figures.

    python benchmarks/refit_countries.py [--jobs N] [ISO3 ...]

Afterwards, remake the share of attendees with TB with benchmarks/attendees_with_tb.py.

Run it after any change to the model, to `described` or to community/places/countries.csv.
Then run benchmarks/attendees_with_tb.py.
"""

import argparse
import time
import tomllib
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import tomli_w

from community.places import countries
from community.places.countries import OUTCOMES_YEAR, Country
from community.places.figures import DEATHS, HIV_SHARE, INCIDENCE, LATEST_YEAR
from community.places.fit import PlaceFit, fit_place

FITS = Path(countries.__file__).with_name(countries.FITS_FILE)
HEADER = "# Written by benchmarks/refit_countries.py, from countries.csv.\n\n"
SHOWN = {f"{INCIDENCE}_{LATEST_YEAR}": 1, f"{HIV_SHARE}_{OUTCOMES_YEAR}": 100, f"{DEATHS}_{OUTCOMES_YEAR}": 1}


def timed_fit(country: Country) -> tuple[PlaceFit, float]:
    started = time.process_time()
    # A seed for each country, so that their errors are independent.
    fit = fit_place(country.figures, seed=int.from_bytes(country.iso3.encode()))
    return fit, time.process_time() - started


def table_row(country: Country, fit: PlaceFit) -> str:
    """Each figure, then the model's, which is bold if it is out of range."""
    cells = dict.fromkeys(SHOWN, "")
    for target in country.figures.targets:
        if scale := SHOWN.get(target.name):
            model = fit.scores[target.name].model
            mark = "" if target.low <= model <= target.high else "**"
            cells[target.name] = f"{scale * target.value:.3g} / {mark}{scale * model:.3g}{mark}"
    return f"| {' | '.join([country.name, *cells.values()])} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="*", metavar="ISO3")
    parser.add_argument("--jobs", type=int)
    asked = parser.parse_args()
    chosen = [one for one in countries.countries().values() if not asked.only or one.iso3 in asked.only]
    fits, total_seconds = tomllib.loads(FITS.read_text("utf-8")), 0.0
    with ProcessPoolExecutor(asked.jobs) as executor:
        for country, (fit, seconds) in zip(chosen, executor.map(timed_fit, chosen), strict=True):
            fits[country.iso3] = fit.model_dump()
            FITS.write_text(HEADER + tomli_w.dumps(dict(sorted(fits.items()))), encoding="utf-8")
            total_seconds += seconds
            print(table_row(country, fit), flush=True)
    print(f"{len(chosen)} fits in {total_seconds:.0f} CPU seconds")


if __name__ == "__main__":
    main()
