"""Parameters as the hazards in force in each year. Every change of unit happens here."""

import functools

import numpy as np
from scipy import special

from community.codes import AgeGroup, HivState, Sex, Smear, Strain, TbState, Visiting
from community.common.parameter_set import MONTHS_PER_YEAR, monthly_hazard
from community.common.strata import ByYearsInfected, Strata
from community.parameters import ADULT_YEARS, ClinicEffect, Parameters

YEARS_INFECTED_BANDS = len(ByYearsInfected.model_fields)
_INFECTIOUSNESS_LEVELS = 2048
_BY_STRATUM = (len(Sex), len(AgeGroup), len(HivState))
_BY_HIV = (len(HivState),)
_BY_STRAIN = (len(Strain),)

# Hazards are per month.
RATES = np.dtype(
    [
        ("constant_adults", "i8"),  # 0 once the population grows.
        ("entrant_prob", "f8"),
        ("male_share", "f8"),
        ("household_size_scale", "f8"),
        ("household_size_exponent", "f8"),
        ("initial_latent_share", "f8"),
        ("initial_disease_share", "f8"),
        ("childhood_infected_share", "f8"),
        ("childhood_infected_within_months", "f8"),
        ("mdr_month", "i8"),
        ("mdr_seed_share", "f8"),
        ("hiv_month", "i8"),
        ("hiv_seed_share", "f8", (len(Sex), len(AgeGroup))),
        ("death_hazard", "f8", _BY_STRATUM),
        ("next_hiv_state_hazard", "f8", _BY_STRATUM),  # HIV infection, starting ART, or stopping it.
        ("untreated_hiv_death_hazard", "f8"),
        ("progression_hazard", "f8", (len(HivState), YEARS_INFECTED_BANDS)),
        ("lifetime_progression_hazard", "f8", _BY_HIV),  # An upper bound on the sum over an adult life.
        ("smear_positive_share", "f8", _BY_HIV),
        ("self_cure_hazard", "f8", _BY_HIV),
        ("tb_death_hazard", "f8", (len(Smear), len(HivState))),
        ("treatment_hazard", "f8", _BY_HIV),
        ("treated_death_hazard", "f8", _BY_STRAIN),
        ("dropout_hazard", "f8", _BY_STRAIN),
        ("course_months", "f8", _BY_STRAIN),
        ("short_course_months", "f8"),
        ("short_course_share", "f8", _BY_STRAIN),
        ("household_minutes", "f8"),
        ("clinic_minutes", "f8", (len(HivState), len(Sex), len(Visiting))),
        ("other_minutes", "f8", _BY_STRATUM),
        ("clinic_multiplier_with_tb", "f8"),
        ("visiting_switch_prob", "f8"),
        ("household_hazard_per_minute", "f8"),
        ("clinic_hazard_per_minute", "f8"),
        ("other_hazard_per_minute", "f8"),
        ("relative_infectiousness", "f8", (len(Smear), len(Strain))),
        ("susceptibility", "f8", (len(TbState), len(HivState))),  # Relative to the uninfected.
        # Whose waiting times were drawn at hazards that end with the previous year.
        ("life_hazards_changed", "u1", _BY_HIV),
        ("progression_changed", "u1", _BY_HIV),
        # When everyone is next visited, to redraw or to seed. The calendar needs no event after that.
        ("next_visit_month", "i8"),
        ("art_at_tb_onset", "?"),
        ("art_at_tb_treatment", "?"),
        ("cancelled_hiv_death_leaves_infectious", "?"),
        ("childhood_infection_protects_at_home", "?"),
    ],
    align=True,
)


@functools.lru_cache(maxsize=8)
def yearly_rates(parameters: Parameters, last_year: int) -> np.ndarray:
    """One RATES record for each year of a baseline run."""
    years = np.arange(parameters.population.start_year, last_year + 1)
    rates = np.zeros(len(years), RATES)
    for fill in (_fill_entry, _fill_life, _fill_progression, _fill_care, _fill_transmission):
        fill(rates, parameters, years)
    for name in ("death_hazard", "next_hiv_state_hazard"):
        rates["life_hazards_changed"][1:] |= np.diff(rates[name], axis=0).any(axis=(1, 2))
    rates["progression_changed"][1:] = np.diff(rates["progression_hazard"], axis=0).any(axis=2)
    _fill_visits(rates)
    return rates


def with_effect(rates: np.ndarray, effect: ClinicEffect, from_year_index: int) -> np.ndarray:
    changed = rates.copy()
    later = changed[from_year_index:]
    transmission, not_on_art, on_art = effect.by_year(len(later))
    later["clinic_hazard_per_minute"] *= transmission
    later["clinic_minutes"][:, : HivState.ON_ART] *= not_on_art[:, None, None, None]
    later["clinic_minutes"][:, HivState.ON_ART] *= on_art[:, None, None]
    return changed


@functools.lru_cache(maxsize=8)
def infectiousness_levels(variance: float) -> np.ndarray:
    """The means of equally likely slices of the gamma distribution with mean 1."""
    shape = 1 / variance
    edges = special.gammaincinv(shape, np.linspace(0, 1, _INFECTIOUSNESS_LEVELS + 1))
    return np.diff(special.gammainc(shape + 1, edges)) * _INFECTIOUSNESS_LEVELS


def _array(strata: Strata) -> np.ndarray:
    return np.array(strata.as_list(), dtype=float)


def _step(
    years: np.ndarray, change_year: int, before: np.ndarray | float, after: np.ndarray | float
) -> np.ndarray:
    """By year, then by the strata of the two values."""
    return np.array(np.broadcast_arrays(before, after))[(years >= change_year).astype(int)]


def _fill_visits(rates: np.ndarray) -> None:
    first_month = np.arange(len(rates)) * MONTHS_PER_YEAR
    visited = (rates["life_hazards_changed"] | rates["progression_changed"]).any(axis=1)
    visited |= (first_month == rates["hiv_month"]) | (first_month == rates["mdr_month"])
    visits = np.append(first_month[visited], len(rates) * MONTHS_PER_YEAR)
    rates["next_visit_month"] = visits[np.searchsorted(visits, first_month, side="right")]


def _fill_entry(rates: np.ndarray, parameters: Parameters, years: np.ndarray) -> None:
    population, seeding, hiv = parameters.population, parameters.seeding, parameters.hiv
    rates["constant_adults"] = _step(years, population.growth_from_year, population.initial_adults, 0)
    rates["entrant_prob"] = population.entrants_per_adult_monthly_prob
    rates["male_share"] = population.male_share
    rates["household_size_scale"] = population.household_size_scale
    rates["household_size_exponent"] = population.household_size_exponent
    rates["initial_latent_share"] = seeding.initial_latent_share
    rates["initial_disease_share"] = seeding.initial_disease_share
    rates["childhood_infected_share"] = seeding.childhood_infected_share
    rates["childhood_infected_within_months"] = seeding.childhood_infected_within_years * MONTHS_PER_YEAR
    rates["mdr_month"] = (seeding.mdr_year - population.start_year) * MONTHS_PER_YEAR
    rates["mdr_seed_share"] = seeding.mdr_share
    rates["hiv_month"] = (hiv.introduction_year - population.start_year) * MONTHS_PER_YEAR
    rates["hiv_seed_share"] = _array(hiv.initial_prevalence) * hiv.epidemic_scale


def _fill_life(rates: np.ndarray, parameters: Parameters, years: np.ndarray) -> None:
    hiv, art = parameters.hiv, parameters.art
    hiv_death = monthly_hazard(np.array([0, hiv.untreated_death_annual_prob, hiv.on_art_death_annual_prob]))
    background_death = monthly_hazard(_array(parameters.population.background_death_annual_prob))
    rates["death_hazard"] = background_death[..., None] + hiv_death
    rates["untreated_hiv_death_hazard"] = hiv_death[HivState.UNTREATED]

    incidence = _step(years, hiv.late_from_year, *_array(hiv.incidence_annual_prob))
    incidence *= _step(years, hiv.future_from_year, 1.0, _array(hiv.future_incidence_multiplier))[..., None]
    incidence[years < hiv.introduction_year] = 0
    infection = monthly_hazard(np.minimum(incidence, 1)) * hiv.epidemic_scale
    rates["next_hiv_state_hazard"][..., HivState.NEGATIVE] = infection

    art_start = _step(years, art.late_from_year, *_array(art.start_annual_prob))
    art_start[years < art.introduction_year] = 0
    rates["next_hiv_state_hazard"][..., HivState.UNTREATED] = (
        monthly_hazard(art_start)[..., None] * art.start_scale
    )
    art_stop = _step(years, art.stop_from_year, 0.0, _array(art.stop_annual_prob))
    rates["next_hiv_state_hazard"][..., HivState.ON_ART] = monthly_hazard(art_stop)[..., None]


def _fill_progression(rates: np.ndarray, parameters: Parameters, years: np.ndarray) -> None:
    progression, trends = parameters.progression, parameters.trends
    annual_prob = np.empty(rates["progression_hazard"].shape)
    annual_prob[:] = _array(progression.hiv_negative_annual_prob)
    annual_prob[:, HivState.ON_ART] = _array(progression.on_art_annual_prob)
    untreated = _step(
        years, trends.hiv_untreated_late_from_year, *_array(progression.hiv_untreated_annual_prob)
    )
    annual_prob[:, HivState.UNTREATED] = untreated[:, None]
    if not progression.hiv_untreated_applies_after_first_year:
        annual_prob[:, HivState.UNTREATED, 1:] = progression.hiv_negative_annual_prob.later
    annual_prob[years >= trends.late_tb_from_year] *= trends.late_tb_multiplier
    rates["progression_hazard"] = monthly_hazard(np.minimum(annual_prob, 1))
    rates["progression_hazard"][:, HivState.UNTREATED, 0] *= progression.hiv_untreated_first_year_multiplier
    band_months = np.array([1] * (YEARS_INFECTED_BANDS - 1) + [ADULT_YEARS]) * MONTHS_PER_YEAR
    rates["lifetime_progression_hazard"] = rates["progression_hazard"] @ band_months


def _fill_care(rates: np.ndarray, parameters: Parameters, years: np.ndarray) -> None:
    disease, treatment, options = parameters.disease, parameters.treatment, parameters.options
    rates["smear_positive_share"] = _array(disease.smear_positive_share)
    rates["self_cure_hazard"] = monthly_hazard(_array(disease.self_cure_annual_prob))
    rates["tb_death_hazard"] = monthly_hazard(_array(disease.death_annual_prob))

    early, late = monthly_hazard(_array(treatment.start_annual_prob))
    late_weight = np.interp(years, [treatment.first_change_year - 1, treatment.last_change_year], [0, 1])
    negative, positive = (early + np.outer(late_weight, late - early)).T
    rates["treatment_hazard"] = np.column_stack([negative, positive, positive])
    rates["treated_death_hazard"] = monthly_hazard(_array(treatment.death_annual_prob))
    rates["dropout_hazard"] = _array(treatment.dropout_monthly_prob)
    rates["course_months"] = _array(treatment.length_months)
    rates["short_course_months"] = treatment.short_mdr_length_months
    short_share = _step(years, treatment.short_mdr_from_year, 0.0, treatment.short_mdr_share)
    rates["short_course_share"][:, Strain.MDR] = short_share

    art_available = years >= parameters.art.introduction_year
    rates["art_at_tb_onset" if options.art_starts_at_tb_onset else "art_at_tb_treatment"] = art_available
    rates["cancelled_hiv_death_leaves_infectious"] = options.cancelled_hiv_death_leaves_infectious


def _fill_transmission(rates: np.ndarray, parameters: Parameters, years: np.ndarray) -> None:
    contact, transmission, trends = parameters.contact, parameters.transmission, parameters.trends
    rates["household_minutes"] = contact.household_minutes_per_month
    rates["clinic_minutes"] = _array(contact.clinic_minutes_per_month)
    not_on_art, on_art = _array(contact.other_minutes_per_month)
    rates["other_minutes"] = np.stack([not_on_art, not_on_art, on_art], axis=-1)
    rates["clinic_multiplier_with_tb"] = contact.clinic_multiplier_with_tb
    rates["visiting_switch_prob"] = contact.visiting_group_switch_prob_per_half_year

    trend = _step(years, trends.late_tb_from_year, 1.0, trends.late_tb_multiplier)
    recent = (years >= trends.recent_from_year) & (years < trends.future_from_year)
    future = (years >= trends.future_from_year) & (years <= trends.future_until_year)
    trend *= trends.recent_transmission_multiplier_per_year ** np.cumsum(recent)
    trend *= trends.future_transmission_multiplier_per_year ** np.cumsum(future)
    for setting, weight in transmission.ventilation_weight:
        rates[f"{setting}_hazard_per_minute"] = transmission.prob_per_contact_minute * trend * weight
    rates["relative_infectiousness"] = np.outer(
        [transmission.smear_negative_relative_infectiousness, 1],
        [1, transmission.mdr_relative_infectiousness],
    )
    rates["susceptibility"][:, TbState.UNINFECTED] = 1
    reinfection = rates["susceptibility"][:, TbState.LATENT]
    reinfection[:] = _array(transmission.reinfection_relative_risk)
    late_risk = transmission.hiv_untreated_late_reinfection_relative_risk
    reinfection[years >= trends.hiv_untreated_late_from_year, HivState.UNTREATED] = late_risk
    rates["childhood_infection_protects_at_home"] = parameters.options.childhood_infection_protects_at_home
