"""From reported visits and populations to each facility's head count and catchment.

The figures here are assumptions. docs/reference/facility-lists.md explains them.
"""

import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from statistics import median, median_high, median_low, stdev
from typing import NamedTuple

from clinicflow.clinic import ClinicDescription
from clinicflow.limits import MAX_ATTENDEES
from coupling.inputs.adult_rates import ADULT_SHARES
from coupling.inputs.clinic_entry import DAYS_OPEN_PER_YEAR
from coupling.inputs.facility_lists.facility import (
    ASSUMED,
    CHECK,
    WORKING,
    Facility,
    Note,
    count_of_facilities,
    spelled_out,
)
from coupling.inputs.facility_lists.periods import Period, month_of

WEEKS_OPEN = DAYS_OPEN_PER_YEAR // 5
FACTOR_FROM_VISITS, FACTOR_FROM_POPULATION = 1.3, 2.0
ABSURD_FACTOR = 5
VISITS_PER_ADULT_YEAR = 3.0
ATTENDEES_BY_KIND = {
    r"hospital|hopital|level [4-6]": (100, 500),
    r"health centre|centre de sante|centro de saude|polyclinic|chc|level 3\w?": (40, 200),
    r".*": (10, 100),
}
_FEWEST_ATTENDEES = 2
_ADULT_ATTENDEES = 1 - ClinicDescription.model_fields["child_share"].default
_COMPANIONS = ClinicDescription.model_fields["companion_share"].default


class Reported(NamedTuple):
    visits_per_year: float
    factor: float  # how far out that may be, either way
    periods: list[Period]


def range_around(middle: float, factor: float) -> tuple[float, float]:
    """Its ends are `factor` squared apart. A range is drawn from evenly, so its middle is the estimate."""
    low = 2 * middle / (1 + factor**2)
    return low, low * factor**2


def days_open(facility: Facility) -> int:
    return facility.cells.get("days_open_per_year", DAYS_OPEN_PER_YEAR)


def set_days_open(facilities: Sequence[Facility]) -> list[Note]:
    changed = 0
    for one in facilities:
        if not one.days_a_week or one.states("days_open_per_year"):
            continue
        before, days = days_open(one), round(WEEKS_OPEN * one.days_a_week)
        if days != before:
            changed += 1
            one.set("days_open_per_year", days, is_estimate=True)
            if "attendees" in one.estimated:  # the same visits, over other days
                _set_attendees(
                    one, *(one.cells[end] * before / days for end in ("attendees", "attendees_up_to"))
                )
    text = (
        f"A year has {WEEKS_OPEN} working weeks, and a facility that opens at weekends works 7 days in each."
    )
    return [Note(ASSUMED, "", text)] if changed else []


def from_visits(facilities: Sequence[Facility]) -> list[Note]:
    """Give a head count to each that reported visits, unless the user has stated one."""
    rates = {one: rates for one in facilities if (rates := _yearly_rates(one))}
    usual = median([rate for own in rates.values() for rate in own.values() if rate] or [1])
    latest = max((period.end_month for own in rates.values() for period in own), default=0)
    asked = sorted({when for own in rates.values() for when in own if when.end_month > latest - 12})
    notes: list[Note] = []
    used: set[Period] = set()
    for one, own in rates.items():
        if not (reported := _reported(one, own, usual, notes)):
            continue
        last = reported.periods[-1]
        if gaps := [
            when for when in asked if when not in own and when.months == last.months and last.has_year
        ]:
            text = f"has no figure for {_span(gaps)}, which is taken as missing and not as zero"
            notes.append(Note(CHECK, one.name, text))
        if last.has_year and last.end_month <= latest - 12:
            notes.append(Note(CHECK, one.name, f"has reported nothing since {last.label}: is it open?"))
        visits = reported.visits_per_year / days_open(one)
        people = visits / (1 - one.cells.get("companion_share", _COMPANIONS))
        low, high = range_around(people, reported.factor)
        if one.states("attendees") or "records" in one.cells:
            if not low <= one.cells.get("attendees", people) <= high:
                text = (
                    f"keeps its head count of {one.cells['attendees']:,}, though its visits suggest "
                    f"{people:,.0f}"
                )
                notes.append(Note(CHECK, one.name, text))
        elif high > MAX_ATTENDEES:
            notes.append(Note(CHECK, one.name, f"{visits:,.0f} visits a day is too many for one facility"))
        else:
            _set_attendees(one, low, high)
            used.update(reported.periods)
            text = (
                f"{reported.visits_per_year:,.0f} visits a year, from {_span(reported.periods)}. Over "
                f"{days_open(one)} days and with companions, that is {people:,.1f} people a day"
            )
            notes.append(Note(WORKING, one.name, text))
    if running := [
        one for one in used if one.months and one.start_month <= month_of(date.today()) < one.end_month
    ]:
        notes.append(Note(CHECK, "", f"{max(running).label} is not over, so its visits may be too few."))
    text = (
        (
            f"A head count is the visits of the latest 12 months ({_span(sorted(used))}) over the days "
            "open, by "
            f"default {DAYS_OPEN_PER_YEAR} a year, with companions as {_COMPANIONS:.0%} of attendees. "
            "It is a range: "
            f"within a factor of about {FACTOR_FROM_VISITS}, and wider where the periods disagree."
        )
        if used
        else ""
    )
    return notes + [Note(ASSUMED, "", text)] * bool(used)


def _span(periods: Sequence[Period]) -> str:
    first, last = periods[0].label, periods[-1].label
    return first if len(periods) == 1 else f"{len(periods)} periods, {first} to {last}"


def _yearly_rates(one: Facility) -> dict[Period, float]:
    """Visits a year, at the pace of each period of its latest 12 months."""
    by_splits: dict[tuple[str, ...], list[dict[Period, float]]] = defaultdict(list)
    for part, by_period in one.visits.items():
        rates = {
            when: count * (12 / when.months if when.months else days_open(one))
            for when, count in by_period.items()
        }
        if rates:
            by_splits[part.splits].append(rates)
    found: dict[Period, float] = {}
    for splits in sorted(by_splits, key=len, reverse=True):  # a reported total wins over a sum
        parts = [(rates, median(rates.values())) for rates in by_splits[splits]]
        # A part that is missing from one period is not a zero either.
        periods = {when for rates, _ in parts for when in rates}
        found |= {when: sum(rates.get(when, usual) for rates, usual in parts) for when in periods}
    end = max((when.end_month for when, rate in found.items() if rate), default=0)
    recent = [when for when in sorted(found) if when.end_month > end - 12 + 1e-6]
    return {
        when: found[when]
        for when in recent
        if not any(when.holds(other) and found[other] for other in recent)
    }


def _reported(
    one: Facility, rates: Mapping[Period, float], usual: float, notes: list[Note]
) -> Reported | None:
    if not (positive := [rate for rate in rates.values() if rate]):
        return None
    # Where half of the periods disagree with the other half, the other facilities decide.
    centre = min(median_low(positive), median_high(positive), key=lambda rate: abs(math.log(rate / usual)))
    kept = {
        when: rate for when, rate in rates.items() if centre / ABSURD_FACTOR <= rate <= centre * ABSURD_FACTOR
    }
    years = {when: when.months / 12 or 1 / days_open(one) for when in rates}
    if odd := [when for when in rates if when not in kept]:
        shown = ", ".join(f"{rates[when] * years[when]:,.0f} in {when.label}" for when in odd)
        text = (
            f"visits of {shown} are far from its usual {centre * years[odd[0]]:,.0f}, and were not "
            "averaged in"
        )
        notes.append(Note(CHECK, one.name, text))
    mean = sum(rate * years[when] for when, rate in kept.items()) / sum(years[when] for when in kept)
    error = stdev(map(math.log, kept.values())) / math.sqrt(len(kept)) if len(kept) > 1 else 0
    return Reported(mean, math.exp(math.hypot(math.log(FACTOR_FROM_VISITS), 2 * error)), list(kept))


def _set_attendees(one: Facility, low: float, high: float) -> None:
    low, high = (min(max(round(end), _FEWEST_ATTENDEES), MAX_ATTENDEES) for end in (low, high))
    one.set("attendees", low, is_estimate=True)
    one.cells["attendees_up_to"] = high


def catchments_from_populations(facilities: Sequence[Facility], country: str | None) -> list[Note]:
    share = ADULT_SHARES.get(country or "", round(median(ADULT_SHARES.values()), 2))
    converted, notes = False, []
    for one in facilities:
        if not one.population or (one.states("catchment_adults") and not one.population.are_adults):
            continue
        people, are_adults = one.population
        one.set(
            "catchment_adults",
            max(round(people * (1 if are_adults else share)), 1),
            is_estimate=not are_adults,
        )
        if not are_adults:
            converted = True
            notes.append(
                Note(WORKING, one.name, f"its adults are {share:.1%} of a population of {people:,.0f}")
            )
    where = f"as in {country}" if country in ADULT_SHARES else "the median of WHO's 30 high-burden countries"
    text = f"Populations are of all ages, and {share:.0%} of people are adults aged 15 and over, {where}."
    return notes + [Note(ASSUMED, "", text)] * converted


def guess_head_counts(facilities: Sequence[Facility]) -> list[Note]:
    """For a list with no attendance at all: from the catchment, or else from the kind of facility."""
    lacking = [one for one in facilities if not has_head_count(one)]
    notes = []
    for one in lacking:
        if adults := one.cells.get("catchment_adults"):
            people = adults * VISITS_PER_ADULT_YEAR / days_open(one) / _ADULT_ATTENDEES
            _set_attendees(one, *range_around(people, FACTOR_FROM_POPULATION))
            basis = f"{VISITS_PER_ADULT_YEAR:g} visits a year by each adult"
        else:
            words = spelled_out(f"{one.kind} {one.cells.get('level', '')} {one.name}")
            _set_attendees(
                one,
                *next(
                    ends
                    for kind, ends in ATTENDEES_BY_KIND.items()
                    if re.search(rf"\b(?:{kind})\b|^$", words)
                ),
            )
            basis = "its kind"
        notes.append(Note(WORKING, one.name, f"its head count is a guess, from {basis}"))
    text = (
        f"No visits were given for {count_of_facilities(len(lacking))}, so those head counts are "
        "guesses, from the "
        "population or else the kind of facility. Add an export of attendance before you rely on the plan."
    )
    return notes + [Note(CHECK, "", text)] * bool(lacking)


def guess_catchments(facilities: Sequence[Facility]) -> list[Note]:
    """A plan needs the adults served. They are taken to visit as often as those of the other facilities."""

    def adult_visits(one: Facility) -> float:
        people = (one.cells["attendees"] + one.cells.get("attendees_up_to", one.cells["attendees"])) / 2
        return people * _ADULT_ATTENDEES * days_open(one)

    lacking = [one for one in facilities if "catchment_adults" not in one.cells]
    if not lacking or any("attendees" not in one.cells for one in lacking):
        return []
    known = [one for one in facilities if one.cells.get("catchment_adults") and "attendees" in one.cells]
    rate = median(
        [adult_visits(one) / one.cells["catchment_adults"] for one in known] or [VISITS_PER_ADULT_YEAR]
    )
    for one in lacking:
        one.set("catchment_adults", max(round(float(f"{adult_visits(one) / rate:.2g}")), 1), is_estimate=True)
    text = (
        f"No population was given for {count_of_facilities(len(lacking))}, so those catchments are "
        "worked back from the "
        f"head count, at {rate:.2g} visits a year by each adult{', as at the others' * bool(known)}."
    )
    return [Note(ASSUMED, "", text)]


def has_head_count(one: Facility) -> bool:
    return "attendees" in one.cells or "records" in one.cells
