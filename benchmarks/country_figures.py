"""Derives community/places/countries.csv and coupling/inputs/economies.csv from the published series.

    python benchmarks/country_figures.py FOLDER

FOLDER holds six files, with a row for each `iso3` and, in the first two, `year`:

- who_tb_burden.csv: WHO's TB burden estimates, as downloaded.
- world_bank.csv: tb_incidence_per_100k_all_ages, hiv_prevalence_15_49_percent and under_15_percent.
- adults_and_art.csv: country, adult_share_of_tb_2023 and art_coverage_percent_2019.
- life_years.csv, tb_cost.csv and economy.csv: the columns in ECONOMY_COLUMNS.
"""

import sys
from pathlib import Path

import pandas as pd

from community.places import countries
from community.places.countries import ART_YEAR, CHECKED_YEAR, EARLIER_HIV_YEAR, HIV, OUTCOMES_YEAR
from community.places.figures import DEATHS, EARLIER_YEAR, HIV_SHARE, INCIDENCE, LATEST_YEAR
from coupling.inputs import starting_figures

HEADER = """\
# Derived by benchmarks/country_figures.py. Rates are for each 100,000 adults: the rate at all ages, times
# adults' share of TB in 2023 (WHO), over their share of the population (World Bank).
# TB incidence and HIV prevalence: World Development Indicators, July 2026 (CC BY 4.0), from WHO and UNAIDS.
# North Korea's incidence, HIV's share of TB and deaths: WHO's TB burden estimates of 2024-06-23, with deaths
# rescaled to keep WHO's deaths per case. ART coverage, at all ages: UNAIDS, through WHO's 2024 TB report.
"""
ECONOMY_HEADER = """\
# Made by benchmarks/country_figures.py.
# Years lost for each adult TB death: life expectancy (UN World Population Prospects 2024, CC BY 3.0 IGO),
# weighted by WHO's 2023 TB deaths by age and sex. Treatment: first-line drugs, visits and bed days, from
# countries' unaudited reports to WHO and WHO-CHOICE unit costs. GDP and the official exchange rate, mostly
# for 2025: World Development Indicators (CC BY 4.0).
"""
ECONOMY_COLUMNS = {
    "years_lost_per_death": ("life_years.csv", "years_lost_per_adult_tb_death"),
    "treatment_cost_usd": ("tb_cost.csv", "drugs_visits_and_beds_usd"),
    "gdp_per_person_usd": ("economy.csv", "gdp_per_person_usd"),
    "local_currency_per_usd": ("economy.csv", "local_currency_per_usd"),
}


def economies(folder: Path) -> pd.DataFrame:
    table = pd.DataFrame(
        {
            name: pd.read_csv(folder / file, comment="#", index_col="iso3")[column]
            for name, (file, column) in ECONOMY_COLUMNS.items()
        }
    )
    # Its death rates imply a life 18 years shorter than the World Bank's figure.
    table.loc["CAF", "years_lost_per_death"] = None
    return table


def derive(folder: Path) -> pd.DataFrame:
    who, bank = (
        pd.read_csv(folder / name).set_index(["iso3", "year"]).unstack()
        for name in ("who_tb_burden.csv", "world_bank.csv")
    )
    other = pd.read_csv(folder / "adults_and_art.csv", index_col="iso3")
    ratio = (1 / (1 - bank["under_15_percent"] / 100)).mul(other["adult_share_of_tb_2023"], axis=0)
    # WHO revises past years in each edition, so a country's series comes whole from one file.
    all_ages = bank["tb_incidence_per_100k_all_ages"].dropna(how="all")
    incidence = ratio * pd.concat([all_ages, who["e_inc_100k"].drop(all_ages.index)])

    table = other[["country"]].copy()
    for year in (EARLIER_YEAR, CHECKED_YEAR, OUTCOMES_YEAR, LATEST_YEAR):
        table[f"{INCIDENCE}_{year}"] = incidence[year]
    for year in (EARLIER_HIV_YEAR, LATEST_YEAR):
        table[f"{HIV}_{year}"] = bank["hiv_prevalence_15_49_percent", year] / 100
    table[f"art_coverage_{ART_YEAR}"] = other[f"art_coverage_percent_{ART_YEAR}"] / 100
    to_adults = incidence[OUTCOMES_YEAR] / who["e_inc_100k", OUTCOMES_YEAR]
    for measure, code, factor in ((HIV_SHARE, "e_tbhiv_prct", 0.01), (DEATHS, "e_mort_100k", to_adults)):
        for ours, theirs in (("", ""), ("_low", "_lo"), ("_high", "_hi")):
            table[f"{measure}_{OUTCOMES_YEAR}{ours}"] = who[code + theirs, OUTCOMES_YEAR] * factor
    return table.sort_values("country")


if __name__ == "__main__":
    text = derive(Path(sys.argv[1])).to_csv(float_format="%.4g", lineterminator="\n")
    Path(countries.__file__).with_name(countries.FIGURES_FILE).write_text(HEADER + text, encoding="utf-8")
    text = economies(Path(sys.argv[1])).to_csv(float_format="%.5g", lineterminator="\n")
    path = Path(starting_figures.__file__).with_name(starting_figures.ECONOMY_FILE)
    path.write_text(ECONOMY_HEADER + text, encoding="utf-8")
