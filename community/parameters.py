"""The parameters of the community model (McCreesh et al. 2022, Table S9). The presets hold their values."""

from typing import Annotated, Self

import numpy as np
from pydantic import Discriminator, Field, Tag, field_validator, model_validator

from community.common.parameter_set import MONTHS_PER_YEAR, ParameterSet, Share
from community.common.strata import (
    ByAge,
    ByArt,
    ByHiv,
    ByHivTest,
    ByPeriod,
    BySetting,
    BySex,
    BySmear,
    ByStrain,
    ByVisiting,
    ByYearsInfected,
)

ENTRY_AGE_YEARS = 15
AGE_GROUP_ENDS_YEARS = (30, 50, 80)
ADULT_YEARS = AGE_GROUP_ENDS_YEARS[-1] - ENTRY_AGE_YEARS
FIRST_REPORTED_YEAR = 1990
MAX_INITIAL_ADULTS = 500_000
MAX_PROJECTED_ADULTS = 20_000_000

Year = Annotated[int, Field(ge=1700, le=2100)]
Multiplier = Annotated[float, Field(ge=0, le=100)]
YearlyMultiplier = Annotated[float, Field(ge=0.5, le=1.5)]
Minutes = Annotated[float, Field(ge=0, le=5_000_000)]
Months = Annotated[float, Field(ge=1, le=36)]


class Population(ParameterSet):
    start_year: int = Field(ge=1700, lt=FIRST_REPORTED_YEAR)
    """When the burn-in starts."""
    initial_adults: int = Field(ge=100, le=MAX_INITIAL_ADULTS)
    """Adults at the start; entrants keep this number until growth begins."""
    growth_from_year: Year
    """When entrants begin to follow the size of the population."""
    entrants_per_adult_monthly_prob: float = Field(gt=0, le=0.01)
    """New 15-year-olds each month, for each adult."""
    male_share: Share
    """Share of entrants who are male."""
    initial_age_share: BySex[ByAge[Share]]
    """Age distribution at the start, rescaled to sum to 1."""
    background_death_annual_prob: BySex[ByAge[Share]]
    """Death, or net migration, from causes other than TB and HIV."""
    household_size_scale: float = Field(gt=0, le=10)
    """a in the household size ceil(a exp(b U)), where U is uniform."""
    household_size_exponent: float = Field(ge=0, le=6)
    """b in the same formula."""

    @model_validator(mode="after")
    def _has_ages(self) -> Self:
        if any(sum(shares) == 0 for shares in self.initial_age_share.as_list()):
            raise ValueError("initial_age_share needs a share above 0 for each sex")
        return self


class Contact(ParameterSet):
    household_minutes_per_month: Minutes
    """Time indoors with each member of the household."""
    clinic_minutes_per_month: ByHiv[BySex[ByVisiting[Minutes]]]
    """Adults present times minutes, in clinics, for the low and high visiting groups."""
    other_minutes_per_month: ByArt[BySex[ByAge[Minutes]]]
    """Adults present times minutes, in all other indoor places and transport."""
    clinic_multiplier_with_tb: Multiplier
    """Clinic time of people with untreated TB, relative to others."""
    visiting_group_switch_prob_per_half_year: float = Field(ge=0, le=0.5)
    """Moving between the low and high visiting groups; at 0.5 each half-year is independent."""


class Transmission(ParameterSet):
    prob_per_contact_minute: float = Field(ge=0, le=2e-4)
    """From a person with smear-positive TB to an uninfected one."""
    ventilation_weight: BySetting[Multiplier]
    """Multiplies transmission in each setting."""
    smear_negative_relative_infectiousness: Share
    """Relative to smear-positive TB."""
    mdr_relative_infectiousness: Multiplier
    """Relative to drug-susceptible TB."""
    infectiousness_variance: float = Field(ge=0.001, le=1000)
    """Of a gamma distribution with mean 1; used in households only."""
    reinfection_relative_risk: ByHiv[Share]
    """Risk of infection when latently infected, relative to uninfected."""
    hiv_untreated_late_reinfection_relative_risk: Share
    """Replaces the value for untreated HIV from `trends.hiv_untreated_late_from_year`."""


class Progression(ParameterSet):
    hiv_negative_annual_prob: ByYearsInfected[Share]
    """Developing TB, by year since infection or cure."""
    on_art_annual_prob: ByYearsInfected[Share]
    """The same, on ART."""
    hiv_untreated_annual_prob: ByPeriod[Share]
    """The same with untreated HIV, before and from `trends.hiv_untreated_late_from_year`."""
    hiv_untreated_first_year_multiplier: Multiplier
    """Multiplies that hazard in the first year."""
    hiv_untreated_applies_after_first_year: bool
    """If false, untreated HIV falls to the HIV-negative `later` rate straight after the first year."""


class Disease(ParameterSet):
    smear_positive_share: ByHiv[Share]
    """Share of episodes that are smear-positive."""
    self_cure_annual_prob: ByHiv[Share]
    """Returning to latent infection without treatment."""
    death_annual_prob: BySmear[ByHiv[Share]]
    """Dying of untreated TB."""


class Treatment(ParameterSet):
    start_annual_prob: ByPeriod[ByHivTest[Share]]
    """Starting treatment."""
    first_change_year: Year
    """First of the equal yearly steps from the early to the late hazard of starting."""
    last_change_year: Year
    """Last of those steps."""
    death_annual_prob: ByStrain[Share]
    """Dying of TB on treatment."""
    dropout_monthly_prob: ByStrain[Share]
    """Leaving treatment and returning to disease."""
    length_months: ByStrain[Months]
    """Length of the standard course."""
    short_mdr_length_months: Months
    """Length of the short MDR course."""
    short_mdr_from_year: Year
    """When the short course becomes available."""
    short_mdr_share: Share
    """Share of MDR patients who then get it."""

    @model_validator(mode="after")
    def _changes_in_order(self) -> Self:
        if self.last_change_year < self.first_change_year:
            raise ValueError("last_change_year must not be before first_change_year")
        return self


class Seeding(ParameterSet):
    initial_latent_share: Share
    """Latently infected at the start, with no risk until reinfected."""
    initial_disease_share: Share
    """With TB at the start."""
    childhood_infected_share: Share
    """Entrants who are already infected."""
    childhood_infected_within_years: float = Field(gt=0, le=ENTRY_AGE_YEARS)
    """Their infection is dated uniformly within this many years before entry."""
    mdr_year: Year
    """When MDR TB is introduced."""
    mdr_share: Share
    """Share of infections that then become MDR."""


class Hiv(ParameterSet):
    introduction_year: Year
    """When HIV is seeded."""
    initial_prevalence: BySex[ByAge[Share]]
    """Share seeded with HIV."""
    incidence_annual_prob: ByPeriod[BySex[ByAge[Share]]]
    """Acquiring HIV, before and from `late_from_year`."""
    late_from_year: Year
    """When incidence changes to its late values."""
    future_incidence_multiplier: BySex[Multiplier]
    """Multiplies the late probabilities from `future_from_year`."""
    future_from_year: Year
    """When projected incidence begins."""
    epidemic_scale: Multiplier
    """Multiplies the initial prevalence and every incidence hazard: one dial for another district."""
    untreated_death_annual_prob: Share
    """Dying of HIV, without TB and without ART."""
    on_art_death_annual_prob: Share
    """The same, on ART."""


class Art(ParameterSet):
    introduction_year: Year
    """When ART becomes available."""
    start_annual_prob: ByPeriod[BySex[Share]]
    """Starting ART other than through TB, before and from `late_from_year`."""
    late_from_year: Year
    """When the late values begin."""
    start_scale: Multiplier
    """Multiplies every hazard of starting: one dial for another district."""
    stop_annual_prob: BySex[Share]
    """Stopping ART, from `stop_from_year`. It makes coverage level off; people can start again."""
    stop_from_year: Year
    """When people begin to stop. Before it, the rates of starting are net of stopping."""


class Trends(ParameterSet):
    late_tb_multiplier: float = Field(ge=0, le=2)
    """Multiplies transmission and the annual progression probabilities from `late_tb_from_year`."""
    late_tb_from_year: Year
    """When that step happens."""
    hiv_untreated_late_from_year: Year
    """When untreated HIV becomes milder, as ART reaches those with the lowest CD4 counts."""
    recent_transmission_multiplier_per_year: YearlyMultiplier
    """Multiplies transmission again in each year from `recent_from_year`, until `future_from_year`."""
    recent_from_year: Year
    """The first year of that trend."""
    future_transmission_multiplier_per_year: YearlyMultiplier
    """The same, from `future_from_year` to `future_until_year`."""
    future_from_year: Year
    """The first year for which there are no TB figures."""
    future_until_year: Year
    """After this year, transmission stays as it is."""


class Options(ParameterSet):
    art_starts_at_tb_onset: bool
    """People with untreated HIV start ART when they fall ill with TB, not when its treatment starts."""
    cancelled_hiv_death_leaves_infectious: bool
    """If ART at onset cancels an HIV death due before the TB outcome, that outcome never happens."""
    childhood_infection_protects_at_home: bool
    """People infected in childhood, and never since, can't be infected in their household."""


class Evaluation(ParameterSet):
    start_year: int = Field(gt=FIRST_REPORTED_YEAR, le=2060)
    """When the clinic measures begin."""
    years: int = Field(ge=1, le=40)
    """Cases and deaths averted are counted over this many years."""

    @property
    def last_year(self) -> int:
        return self.start_year + self.years - 1


class Parameters(ParameterSet):
    """Everything that the community model needs. Get one from `load_preset`; change it with `with_values`."""

    population: Population
    contact: Contact
    transmission: Transmission
    progression: Progression
    disease: Disease
    treatment: Treatment
    seeding: Seeding
    hiv: Hiv
    art: Art
    trends: Trends
    options: Options
    evaluation: Evaluation

    @model_validator(mode="after")
    def _can_be_simulated(self) -> Self:
        for name, year in (
            ("hiv.introduction_year", self.hiv.introduction_year),
            ("seeding.mdr_year", self.seeding.mdr_year),
        ):
            if year <= self.population.start_year:
                raise ValueError(f"{name} must be after population.start_year")
        if sum(self.entrants_if_all_survive(self.evaluation.last_year)[-ADULT_YEARS:]) > MAX_PROJECTED_ADULTS:
            raise ValueError(
                f"the population could pass the limit of {MAX_PROJECTED_ADULTS:,} adults: lower "
                "population.initial_adults or population.entrants_per_adult_monthly_prob"
            )
        return self

    def entrants_if_all_survive(self, last_year: int) -> list[float]:
        """Yearly cohorts, from the oldest alive when growth begins, if nobody died before 80."""
        population = self.population
        cohorts = [population.initial_adults / ADULT_YEARS] * ADULT_YEARS
        per_adult = population.entrants_per_adult_monthly_prob * MONTHS_PER_YEAR
        for _ in range(max(population.growth_from_year, population.start_year), last_year + 1):
            cohorts.append(per_adult * sum(cohorts[-ADULT_YEARS:]))
        return cohorts


_ByYear = Annotated[
    Annotated[Multiplier, Tag("number")]
    | Annotated[tuple[Multiplier, ...], Field(min_length=1), Tag("years")],
    Discriminator(lambda value: "years" if np.ndim(value) else "number"),
]


class ClinicEffect(ParameterSet):
    """What a measure does in clinics, as the paper's three int_RR values. 1 is no effect.

    Each is one number, or one for each year from the start of the evaluation, of which the last holds on.
    """

    transmission: _ByYear = 1.0
    """int_RR_trans_clinics: risk for each minute of contact."""
    contact_not_on_art: _ByYear = 1.0
    """int_RR_contact_clinics_HIV01: clinic contact time of people who are not on ART."""
    contact_on_art: _ByYear = 1.0
    """int_RR_contact_clinics_HIV2: clinic contact time of people on ART."""

    @field_validator("*", mode="before")
    @classmethod
    def _is_not_yes_or_no(cls, value: object) -> object:
        if isinstance(value, bool):
            raise ValueError("give a number, not true or false")
        return value

    @property
    def years_stated(self) -> int:
        return max(np.size(values) for _, values in self)

    def by_year(self, years: int | None = None) -> np.ndarray:
        """The three values, each for so many years, or else for as many as are stated."""
        numbers = np.arange(years or self.years_stated)
        return np.array([np.take(values, numbers, mode="clip") for _, values in self], dtype=float)

    def mean_over(self, years: int | None = None) -> np.ndarray:
        return self.by_year(years if self.years_stated > 1 else 1).mean(axis=1)
