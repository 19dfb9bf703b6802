"""What each measure costs in each clinic, from its prices and the clinic's rooms and attendees."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from clinicflow.clinic import USUAL_CONSULTING_ROOM, Room
from clinicflow.day import Flags, Floats
from clinicflow.facility.advice import uv_fixtures_needed
from clinicflow.measures import AirCleaners, Retrofits, Uvgi
from clinicflow.works import UNIT_OF_WORKS
from coupling.inputs.costs import CostLine, Costs, annuity_factor
from coupling.inputs.record import ClinicRecord
from coupling.link.schedule import Schedule

# Each is a column: the cost a year with capital spread out, the set-up sum, all the cash, and today's value.
KINDS = ("cost_per_year", "capital_cost", "cash", "discounted_cost")
LIMITS = ("budget_per_year", "capital_limit", "budget_total")  # the keys that bound the first three
SHARED = "setting"


class Site(NamedTuple):
    """A clinic as the results hold it, with the scenario's settings of each measure."""

    stated: ClinicRecord
    settings: Mapping[str, Mapping[str, Any]]
    attendees: float
    days_open: float

    def quantity(self, measure: str, per: str) -> float:
        counts = {"clinic": 1, "attendee": self.attendees, "visit": self.attendees * self.days_open}
        if per in counts:
            return counts[per]
        settings = {**self.settings.get(measure, {}), **self.stated.interventions.get(measure, {})}
        if per in UNIT_OF_WORKS.values():
            return Retrofits(**settings).quantity(
                per, self._rooms(settings.get("rooms")), self.stated.climate
            )
        volumes_m3 = [room.air_volume_m3 for room in self._rooms(settings.get("rooms"))]
        if per != "fixture":
            return len(volumes_m3) if per == "room" else sum(volumes_m3)
        if measure == "air_cleaners":
            return len(volumes_m3) * int(settings.get("units_per_room", AirCleaners().units_per_room))
        uvgi = Uvgi(fixture_output_mw=settings.get("fixture_output_mw", Uvgi().fixture_output_mw))
        return sum(uv_fixtures_needed(volume_m3, uvgi) for volume_m3 in volumes_m3)

    def _rooms(self, names: Sequence[str] | None) -> list[Room]:
        """The indoor ones that a measure goes in. The stand-in for unlisted consulting rooms is not one."""
        return [
            room
            for room in (*self.stated.rooms, *self.stated.consulting_rooms)
            if not room.outdoor
            and room != USUAL_CONSULTING_ROOM
            and (names is None or room.name.casefold() in map(str.casefold, names))
        ]


class Item(NamedTuple):
    """One line of a measure's costs. A cost that all the clinics share has one column, in place of theirs."""

    measure: str
    line: CostLine
    quantity: Floats  # by clinic
    bought: Floats  # by year of cash and clinic: how many times the capital is paid
    running: Floats  # the same for the yearly cost
    money: Floats  # by kind and clinic

    @classmethod
    def of(cls, measure: str, line: CostLine, quantity: Floats, costs: Costs, schedule: Schedule) -> Self:
        counted, cash_years = schedule.years, costs.budget_years or schedule.years
        years = np.arange(max(counted, cash_years))[:, None]
        ends = np.array([one.years for one in schedule.kept_up[measure]])
        ends = ends.max(keepdims=True) if line.per == SHARED else ends
        use, running = np.ones(len(ends)), np.clip(ends - years, 0, 1)
        if line.per == "visit":  # supplies are used only on the days when the measure is in force
            use = schedule.mean_shares(measure)
            running = use * schedule.course(measure, len(years))

        lifetime, rate = line.lifetime_years or 1.0, costs.discount_rate
        bought = np.diff(_purchases(np.minimum(years + 1, ends), lifetime), axis=0, prepend=0)
        # What outlasts the counted years is still of use, unless the measure has ended by then.
        owned_years = np.where(ends < counted, lifetime * _purchases(ends, lifetime), counted)
        level = line.equivalent_yearly(rate) - line.yearly
        bought, discounted = bought[:cash_years], (running / (1 + rate) ** years)[:counted].sum(axis=0)
        dearer = (1 + costs.inflation) ** years[:cash_years]
        cash = dearer * (line.capital * bought + line.yearly * running[:cash_years])
        money = [
            line.yearly * use + level,
            np.full(len(ends), line.capital),
            cash.sum(axis=0),
            line.yearly * discounted + level * annuity_factor(owned_years, rate),
        ]
        return cls(measure, line, quantity, bought, running[:cash_years], quantity * np.array(money))


def _purchases(years: Floats, lifetime_years: float) -> Floats:
    """How many last out so many years."""
    return np.ceil(years / lifetime_years - 1e-9)


def funded(schedule: Schedule, costs: Costs) -> Schedule:
    """When the money ends, a measure with running costs stops, and one without lasts until it wears out."""
    ends = {}
    for name, cost in costs.priced.items() if costs.budget_years else ():
        years = np.array(costs.budget_years, dtype=float)
        lifetimes = [line.lifetime_years or 1.0 for line in cost.lines if line.capital]
        if any(line.yearly for line in cost.lines):
            ends[name] = float(years)
        elif lifetimes:
            ends[name] = min(float(lifetime * _purchases(years, lifetime)) for lifetime in lifetimes)
    return schedule.ended_after(ends)


@dataclass(frozen=True, eq=False)
class Prices:
    """Money has a first axis with each of `KINDS`."""

    measures: tuple[str, ...]
    can_adopt: Flags  # by clinic and measure, as is `required`
    required: Flags
    by_clinic: Floats  # by kind, clinic and measure
    shared: Floats  # by kind and measure
    items: list[Item]

    @classmethod
    def of(cls, costs: Costs, sites: Sequence[Site], can_adopt: pd.DataFrame, schedule: Schedule) -> Self:
        """`can_adopt` has a row for each site, and a column for each measure that was compared."""
        allowed = np.array([[name not in one.stated.excluded for name in can_adopt] for one in sites])
        can_adopt = can_adopt.eq(True) & allowed
        measures = tuple(name for name in can_adopt if name in costs.priced and can_adopt[name].any())
        by_clinic, shared = (
            np.zeros((len(KINDS), len(sites), len(measures))),
            np.zeros((len(KINDS), len(measures))),
        )
        items = []
        for number, name in enumerate(measures):
            for line in costs.measures[name].lines:
                quantity = [1.0] if line.per == SHARED else [one.quantity(name, line.per) for one in sites]
                items.append(item := Item.of(name, line, np.array(quantity), costs, schedule))
                if line.per == SHARED:
                    shared[:, number] += item.money[:, 0]
                else:
                    by_clinic[..., number] += item.money
        adopts = can_adopt[list(measures)].to_numpy(dtype=bool)
        required = np.array([[name in one.stated.required for name in measures] for one in sites], dtype=bool)
        return cls(measures, adopts, required & adopts, by_clinic * adopts, shared, items)

    @property
    def for_all(self) -> Floats:
        """By kind and measure, if every clinic that can adopt it does."""
        return self.by_clinic.sum(axis=1) + self.shared

    def holds(self, packages: Iterable[str]) -> Flags:
        """By package and measure."""
        rows = [[name in package.split("+") for name in self.measures] for package in packages]
        return np.array(rows, dtype=bool).reshape(len(rows), len(self.measures))
