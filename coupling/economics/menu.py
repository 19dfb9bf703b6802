"""What each clinic may be given: the packages that hold what it requires, and nothing of next to no use."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from clinicflow.day import Flags, Floats
from coupling.economics.plan import Choice, Options
from coupling.economics.prices import Prices
from coupling.link.draws import Draws

# A measure adds next to nothing if it adds less than this share of its package's cases, or so many cases.
LEAST_SHARE_ADDED, LEAST_CASES_ADDED = 0.005, 0.01


@dataclass(frozen=True, eq=False)
class Menu:
    """A package's number has a bit for each priced measure. A choice holds a number for each clinic."""

    prices: Prices
    in_draws: Choice  # by number: the package's place among the draws', or 0 if no clinic can adopt it
    gain: Floats  # cases, by clinic and number; NaN where the clinic can't adopt it

    @classmethod
    def of(cls, prices: Prices, means: Draws) -> Self:
        place = {frozenset(name.split("+")): at for at, name in enumerate(means.packages)}
        holds = _holds(len(prices.measures))
        in_draws = np.array([place.get(frozenset(np.array(prices.measures)[row]), 0) for row in holds])
        gain = means.cases_alone()[in_draws, :, 0].T
        return cls(prices, in_draws, np.where(~prices.can_adopt @ holds.T, np.nan, gain))

    @property
    def holds(self) -> Flags:
        """By number and measure."""
        return _holds(len(self.prices.measures))

    @property
    def bits(self) -> Choice:
        return 2 ** np.arange(len(self.prices.measures))

    @property
    def required(self) -> Choice:
        return self.prices.required @ self.bits

    @cached_property
    def trimmed(self) -> Choice:
        """By clinic and number: the package without the measures that add next to nothing there."""
        clinics, optional = np.arange(len(self.gain)), ~self.prices.required
        kept = np.tile(np.arange(len(self.holds)), (len(clinics), 1))
        for number in range(1, len(self.holds)):
            held, gain = self.holds[number], self.gain[:, number]
            without = number - self.bits[held]
            added = np.where(optional[:, held], gain[:, None] - self.gain[:, without], np.inf)
            is_idle = added.min(axis=1) < np.maximum(LEAST_SHARE_ADDED * gain, LEAST_CASES_ADDED)
            kept[:, number] = np.where(is_idle, kept[clinics, without[added.argmin(axis=1)]], number)
        return kept

    def money_of(self, choice: Choice) -> Floats:
        """By kind, clinic and measure. A shared cost is split equally among the clinics that need it."""
        users = self.holds[choice]
        return users * (
            self.prices.by_clinic + (self.prices.shared / np.maximum(users.sum(axis=0), 1))[:, None]
        )

    def options(self, kinds: list[int], other_limits: Floats) -> Options:
        """What can be added to the required measures, which are paid for already. Limits are what is left."""
        prices, numbers, required = self.prices, np.arange(len(self.holds)), self.required[:, None]
        with_required = numbers | required
        gain = np.take_along_axis(self.gain, with_required, axis=1)
        is_lean = np.take_along_axis(self.trimmed, with_required, axis=1) == with_required
        gain = np.where(is_lean & (numbers & required == 0), gain - gain[:, :1], np.nan)
        is_shared = prices.shared.any(axis=0) & ~prices.required.any(axis=0)
        money = prices.by_clinic[kinds] @ self.holds.T
        return Options(
            gain, money, prices.shared[kinds][:, is_shared], self.holds[:, is_shared], other_limits
        )


def _holds(measures: int) -> Flags:
    return (np.arange(2**measures)[:, None] >> np.arange(measures) & 1).astype(bool)
