import math

import numba
import numpy as np
import pytest
from scipy import stats

from community import ClinicEffect
from community.codes import Source, TbState
from community.common.streams import uniform
from community.kernel.infectious import visiting_group
from community.kernel.months import advance
from community.kernel.rates import infectiousness_levels, yearly_rates
from community.kernel.world import new_world
from community.outputs.indicators import indicator
from community.outputs.tallies import total
from community.run import simulate_arms, simulate_baseline

compiled_visiting_group = numba.njit(visiting_group)
ROOM = 100_000


def test_an_arm_with_no_effect_equals_the_baseline_exactly_even_after_another_arm(small):
    baseline, (strong, idle) = simulate_arms(small, [ClinicEffect(transmission=20), ClinicEffect()], 3, 2030)
    assert np.array_equal(idle.numbers, baseline.between(2021, 2030).numbers)
    assert total(strong.by_year, "cases").sum() > 1.5 * total(idle.by_year, "cases").sum()


def test_the_baseline_does_not_depend_on_arms_or_on_how_far_it_runs(small):
    with_arms, _ = simulate_arms(small, [ClinicEffect(transmission=0.2)], 3, 2030)
    shorter = simulate_baseline(small, 3, 2018)
    for field in ("adults", "cases", "infections", "tb_deaths"):
        assert np.array_equal(with_arms.between(1990, 2018).by_year[field], shorter.by_year[field])


@pytest.mark.parametrize("effect", [{"transmission": 0}, {"contact_not_on_art": 0, "contact_on_art": 0}])
def test_a_perfect_measure_ends_infection_in_clinics_only(small, effect):
    _, (arm,) = simulate_arms(small, [ClinicEffect(**effect)], 3, 2030)
    assert total(arm.by_year, "infections", Source.CLINIC).sum() == 0
    assert total(arm.by_year, "infections", Source.OTHER).min() > 0


def test_an_effect_acts_in_its_own_years_and_its_last_value_holds_on(small):
    effects = [ClinicEffect(transmission=(1, 0, 0, 1)), ClinicEffect(contact_on_art=(0.3, 0.3))]
    baseline, (gap, by_year, constant) = simulate_arms(
        small, [*effects, ClinicEffect(contact_on_art=0.3)], 3, 2030
    )
    in_clinics = total(gap.by_year, "infections", Source.CLINIC)
    assert (in_clinics > 0).tolist() == [True, False, False, *[True] * 7]
    assert np.array_equal(gap.between(2021, 2021).numbers, baseline.between(2021, 2021).numbers)
    assert np.array_equal(by_year.numbers, constant.numbers)


def test_people_are_conserved_and_every_running_count_matches_a_recount(small):
    world = new_world(small, 5, 2030, ROOM)
    assert advance(world, 71 * 12)
    (state,) = world.states
    everyone = world.people[: world.cohort_start[-1]]
    alive = everyone[everyone["tb"] != TbState.DEAD]

    assert world.tallies["entrants"].sum() == len(everyone)
    assert world.tallies["entrants"].sum() - world.tallies["deaths"].sum() == len(alive) == state["alive"]
    recount = np.zeros_like(state["adults"])
    np.add.at(recount, (alive["sex"], alive["age_group"], alive["hiv"]), 1)
    assert np.array_equal(recount, state["adults"])
    assert sorted(world.ill["person"][: state["ill_count"]]) == list(alive["id"][alive["tb"] == TbState.ILL])
    ill = world.ill[: state["ill_count"]]
    for trait in ("household", "sex", "age_group", "hiv", "smear", "strain"):
        assert np.array_equal(ill[trait], everyone[ill["person"]][trait])
    for field, members in (("members", alive), ("hiv_positive_members", alive[alive["hiv"] > 0])):
        assert np.array_equal(np.bincount(members["household"], minlength=ROOM), world.households[field])
    on_treatment = (alive["tb"] == TbState.ON_TREATMENT).sum()
    assert world.tallies["treatment_starts"].sum() == world.tallies["treatment_outcomes"].sum() + on_treatment
    assert np.minimum(alive["life_event_time"], alive["tb_event_time"]).min() >= state["month"], (
        "a missed event"
    )


def test_a_run_that_outgrows_its_room_starts_again_with_more(small):
    deadly = small.with_values(
        {
            "population.growth_from_year": 2100,
            "population.background_death_annual_prob.male.age_15_29": 0.9,
            "population.male_share": 1,
        }
    )
    assert not advance(new_world(deadly, 1, 2030, ROOM), 71 * 12)
    assert (total(simulate_baseline(deadly, 1, 2030).by_year, "adults") == 5000).all()


def test_treatment_outcomes_follow_competing_hazards(small):
    no_other_deaths = {name: 0 for name in small.flat() if "background_death" in name}
    parameters = small.with_values(
        no_other_deaths
        | {
            "hiv.epidemic_scale": 0,
            "transmission.prob_per_contact_minute": 4e-5,
            "population.initial_adults": 30_000,
        }
    )
    outcomes = (
        simulate_baseline(parameters, 1, 2005)
        .between(1990, 2000)
        .by_year["treatment_outcomes"]
        .sum(axis=(0, 1))
    )
    death, dropout = 1 - (1 - 0.121842883) ** (1 / 12), 0.0114
    completed = math.exp(-6 * (death + dropout))
    expected = [
        completed,
        (1 - completed) * death / (death + dropout),
        (1 - completed) * dropout / (death + dropout),
    ]
    # Turning 80 on treatment adds about 0.4 points to deaths.
    assert outcomes / outcomes.sum() == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("within_years", [5, 15])
def test_disease_from_childhood_infection_follows_the_remaining_hazard(small, within_years):
    # With no transmission and no cure, everyone falls ill at most once. Nobody dies before 50.
    values = {name: 0 for name in small.flat() if "self_cure" in name or "treatment.start" in name}
    values |= {
        "transmission.prob_per_contact_minute": 0,
        "hiv.epidemic_scale": 0,
        "trends.late_tb_multiplier": 1,
    }
    values |= {"seeding.childhood_infected_share": 1, "seeding.childhood_infected_within_years": within_years}
    values |= {"progression.hiv_negative_annual_prob.later": 0, "population.initial_adults": 50_000}
    by_year = simulate_baseline(small.with_values(values), 1, 2030).by_year
    hazard_by_month = np.repeat(1 - (1 - np.array([0.0866, 0.0355, 0.0112, 0.0074, 0.0024])) ** (1 / 12), 12)
    remaining = hazard_by_month[::-1].cumsum()[::-1] - hazard_by_month / 2
    risk = (1 - np.exp(-remaining)).sum() / (12 * within_years)
    # Cases lag a growing number of entrants by about a year, which is 2%; sampling adds 2-3%.
    assert by_year["cases"].sum() / by_year["entrants"].sum() == pytest.approx(risk, rel=0.08)


def test_growth_without_disease_follows_the_euler_lotka_equation(small):
    healthy = {
        name: 0 for name in small.flat() if "background_death" in name or name.endswith("infected_share")
    }
    healthy |= {"hiv.epidemic_scale": 0, "seeding.initial_disease_share": 0, "population.start_year": 1880}
    tallies = simulate_baseline(small.with_values(healthy), 1, 2030)
    rate = math.log(total(tallies[2030], "adults") / total(tallies[1990], "adults")) / 40
    assert 12 * 0.00267 * (1 - math.exp(-65 * rate)) / rate == pytest.approx(1, abs=0.02)
    assert total(tallies.by_year, "cases").sum() == 0
    assert math.isnan(indicator(tallies, "mdr_share_of_tb", 2018))


@pytest.mark.parametrize("switch_prob", [0, 0.25, 0.5])
def test_visiting_groups_are_even_and_switch_as_often_as_asked(small, switch_prob):
    parameters = small.with_values({"contact.visiting_group_switch_prob_per_half_year": switch_prob})
    world, groups = new_world(parameters, 1, 2030, ROOM), []
    for month in (120, 125, 126):
        world.states["month"] = month
        groups.append(np.array([compiled_visiting_group(world, person) for person in range(3000)]))
    assert np.array_equal(groups[0], groups[1])
    assert groups[0].mean() == pytest.approx(0.5, abs=0.03)
    assert (groups[1] != groups[2]).mean() == pytest.approx(switch_prob, abs=0.03)


def test_treatment_hazards_move_in_ten_equal_steps_from_2010_to_2019(small):
    hazard = yearly_rates(small, 2030)["treatment_hazard"][2008 - 1960 : 2021 - 1960, 0]
    early, late = 1 - 0.52 ** (1 / 12), 1 - (1 - 0.681621674) ** (1 / 12)
    assert hazard == pytest.approx([early, *np.linspace(early, late, 11), late])


def test_infectiousness_has_the_gamma_mean_and_variance():
    levels = infectiousness_levels(33.0)
    assert levels.mean() == pytest.approx(1)
    assert levels.var() == pytest.approx(33, rel=0.03)


def test_keyed_draws_are_uniform_and_unrelated_to_their_neighbours():
    def draws(seed=1, who=0, decision=0, when=0):
        return np.array([uniform(seed, person + who, decision, when) for person in range(20_000)])

    assert stats.kstest(draws(), "uniform").pvalue > 0.001
    for neighbour in (draws(seed=2), draws(who=1), draws(decision=1), draws(when=1)):
        assert abs(np.corrcoef(draws(), neighbour)[0, 1]) < 0.03
