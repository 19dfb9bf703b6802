"""The monthly step of infection: in households, then in clinics, then in other places.

Outside the home, random people are drawn as candidates for infection, in proportion to the highest hazard,
and each is kept with a chance that depends on their own.
"""

import math

import numpy as np

from community.codes import Source, Strain, TbState
from community.common.streams import exponential, uniform
from community.common.waiting import Record
from community.kernel.calendar import born_in_last_80_years, rates_now, reschedule, state_of, tally_now
from community.kernel.contact import (
    HIV_STATES,
    clinic_minutes_when_ill,
    mean_clinic_minutes,
    minutes_if_nobody_were_ill,
    other_minutes,
)
from community.kernel.infectious import visiting_group
from community.kernel.latent import become_latent
from community.kernel.prefetch import prefetch
from community.kernel.state import Decision, World
from community.kernel.step import inlined

# Above this monthly hazard infection is all but certain (99.3%), and more candidates would only cost time.
MAX_MONTHLY_HAZARD = 5.0


@inlined
def transmit(world: World) -> None:
    state, rates = state_of(world), rates_now(world)
    all_clinic = all_other = 0.0
    for hiv in range(HIV_STATES):
        clinic_minutes, minutes_elsewhere = minutes_if_nobody_were_ill(world, hiv)
        all_clinic += clinic_minutes
        all_other += minutes_elsewhere

    # Contact minutes of the ill, weighted by infectiousness.
    clinic = clinic_mdr = other = other_mdr = 0.0
    for position in range(state.ill_count):
        entry = world.ill[position]
        weight = rates.relative_infectiousness[entry.smear, entry.strain]
        infect_housemates(world, entry, weight * entry.infectiousness)
        clinic_minutes = clinic_minutes_when_ill(rates, entry)
        all_clinic += clinic_minutes - mean_clinic_minutes(rates, entry.hiv, entry.sex)
        clinic += weight * clinic_minutes
        other += weight * other_minutes(rates, entry)
        if entry.strain == Strain.MDR:
            clinic_mdr += weight * clinic_minutes
            other_mdr += weight * other_minutes(rates, entry)

    if clinic > 0:
        hazard_per_minute = rates.clinic_hazard_per_minute * clinic / all_clinic
        infect_at_random(world, Source.CLINIC, hazard_per_minute, clinic_mdr / clinic)
    if other > 0:
        hazard_per_minute = rates.other_hazard_per_minute * other / all_other
        infect_at_random(world, Source.OTHER, hazard_per_minute, other_mdr / other)
    total = clinic + other
    world.mdr_share_by_month[state.month] = (clinic_mdr + other_mdr) / total if total > 0 else 0.0


@inlined
def infect_housemates(world: World, source: Record, infectiousness: float) -> None:
    """Spend an exponential draw on each housemate's hazard in turn. Most sources stop at the first test."""
    state, rates = state_of(world), rates_now(world)
    hazard = rates.household_hazard_per_minute * rates.household_minutes * infectiousness
    draw = uniform(state.seed, source.person, Decision.FIRST_HOUSEMATE, state.month)
    if draw >= hazard * (state.largest_household - 1):
        return
    household = world.households[source.household]
    if draw >= hazard * (household.members - 1):
        return
    luck = -math.log1p(-draw)
    oldest, _ = born_in_last_80_years(world)
    member = household.youngest
    while member >= oldest:
        prefetch(world.people, member)
        member = world.older_housemate[member]
    member = household.youngest
    while member >= oldest:
        person = world.people[member]
        protected = rates.childhood_infection_protects_at_home and is_latent_since_childhood(person)
        exposed = not (protected | was_infected_this_month(world, person))
        luck -= exposed * hazard * rates.susceptibility[person.tb, person.hiv]
        if luck < 0:
            infect(world, person, Source.HOUSEHOLD, source.strain)
            luck = exponential(state.seed, member, Decision.NEXT_HOUSEMATE, state.month)
        member = world.older_housemate[member]


@inlined
def infect_at_random(world: World, setting: Source, hazard_per_minute: float, mdr_share: float) -> None:
    """Thin a stream of candidates (person, level): those below the person's hazard infect.

    Levels rise by one for each pass over the population and don't depend on the hazard, so an arm with less
    transmission infects a subset of the same people.
    """
    state, rates = state_of(world), rates_now(world)
    most_minutes = largest(rates.clinic_minutes) if setting == Source.CLINIC else largest(rates.other_minutes)
    oldest, end = born_in_last_80_years(world)
    wanted = math.ceil(min(hazard_per_minute * most_minutes, MAX_MONTHLY_HAZARD) * (end - oldest))
    for first in range(0, wanted, len(world.candidates)):
        count = min(len(world.candidates), wanted - first)
        draw_candidates(world, setting, first, count)
        for position in range(keep_exposed(world, setting, count, hazard_per_minute)):
            person = world.people[world.candidates[position].person]
            if not was_infected_this_month(world, person):
                mdr = (
                    mdr_share > 0 and uniform(state.seed, person.id, Decision.STRAIN, state.month) < mdr_share
                )
                infect(world, person, setting, Strain.MDR.value if mdr else Strain.SUSCEPTIBLE.value)


@inlined
def draw_candidates(world: World, setting: Source, first: int, count: int) -> None:
    """One draw gives both: its whole part picks the person, and its fraction places the level in its step."""
    seed, month = state_of(world).seed, state_of(world).month
    decision = Decision.CLINIC_CANDIDATE if setting == Source.CLINIC else Decision.OTHER_CANDIDATE
    oldest, end = born_in_last_80_years(world)
    step = 1 / (end - oldest)
    for position in range(count):
        drawn = uniform(seed, month, decision, first + position) * (end - oldest)
        candidate = world.candidates[position]
        candidate.person = oldest + int(drawn)
        candidate.level = (first + position + drawn - int(drawn)) * step
        prefetch(world.people, oldest + int(drawn))


@inlined
def keep_exposed(world: World, setting: Source, count: int, hazard_per_minute: float) -> int:
    """Move the candidates who are below their hazard to the front, and count them.

    It has no `if` on the outcome, which the processor would guess wrongly about half of the time.
    """
    rates, kept = rates_now(world), 0
    for position in range(count):
        candidate = world.candidates[position]
        person = world.people[candidate.person]
        if setting == Source.CLINIC:
            minutes = rates.clinic_minutes[person.hiv, person.sex, visiting_group(world, person.id)]
        else:
            minutes = other_minutes(rates, person)
        exposed = candidate.level < hazard_per_minute * minutes * rates.susceptibility[person.tb, person.hiv]
        world.candidates[kept].person = candidate.person
        kept += exposed
    return kept


@inlined
def largest(values: np.ndarray) -> float:
    most = 0.0
    for value in values.flat:
        most = max(most, value)
    return most


@inlined
def is_latent_since_childhood(person: Record) -> bool:
    return person.tb == TbState.LATENT and person.source == Source.CHILDHOOD


@inlined
def was_infected_this_month(world: World, person: Record) -> bool:
    return person.latent_since >= state_of(world).month


@inlined
def infect(world: World, person: Record, setting: Source, strain: int) -> None:
    now = float(state_of(world).month)
    person.source = setting
    person.strain = strain
    tally_now(world).infections[person.source, person.hiv, person.strain] += 1
    become_latent(world, person, now, now)
    reschedule(world, person)
