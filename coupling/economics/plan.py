"""A package for each clinic, so that together they gain most within a budget and any other limits.

It is a multiple-choice knapsack. Putting a price on each limit bounds the best gain, and shows which
choices are close calls. `milp` settles those, so its problem stays small however many clinics there are.
"""

import ctypes
import os
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from clinicflow.day import Flags, Floats

Choice = NDArray[np.intp]  # each clinic's package

TOLERANCE = 1e-3  # no plan gains more than this share above the one that is chosen
MOST_SECONDS = 20.0  # for one plan; then the best so far is taken, and its gap is reported
_CLOSE_CALLS = 200
_SOLVED_EXACTLY = 100  # options; proving the last digit takes long with more
_ROUNDING = 1e-9
_PRICE_RANGE, _HALVINGS = 1e-12, 18
_STDOUT, _STDOUT_LOCK = 1, threading.Lock()


@dataclass(frozen=True, eq=False)
class Options:
    """Package 0 is to do nothing. Money has a first axis of kinds, of which the budget bounds the first."""

    gain: Floats  # by clinic and package; NaN where the clinic can't adopt it
    money: Floats  # by kind, clinic and package
    shared_money: Floats  # by kind and shared cost, which is paid once if any clinic needs it
    needs: Flags  # by package and shared cost
    other_limits: Floats | float = np.inf
    gaps: dict[float, float] = field(default_factory=dict)  # by budget, where time ran out

    def gain_of(self, choice: Choice) -> float:
        return float(self.gain[np.arange(len(choice)), choice].sum())

    def money_of(self, choice: Choice) -> Floats:
        """By kind and clinic. A shared cost is split equally among the clinics that need it."""
        users = self.needs[choice]
        shares = users / np.maximum(users.sum(axis=0), 1)
        return self.money[:, np.arange(len(choice)), choice] + self.shared_money @ shares.T

    def fits(self, choice: Choice, budget: float) -> bool:
        return bool((self.money_of(choice).sum(axis=1) <= self._limits(budget)).all())

    def best_plan(self, budget: float) -> Choice:
        packages, usable = self._undominated
        best = np.zeros(len(self.gain), dtype=np.intp)
        if len(self.gain) == 1:
            affordable = (choice for choice in packages[usable][:, None] if self.fits(choice, budget))
            return max(affordable, key=self.gain_of)
        clinics = np.arange(len(self.gain))[:, None]
        gain, money = self.gain[clinics, packages], self.money[:, clinics, packages]
        needs, prices = self.needs[packages], np.zeros(len(money))
        deadline, unproven = time.monotonic() + MOST_SECONDS, 0.0
        for paid in map(np.array, product((1.0, 0.0), repeat=self.needs.shape[1])):
            left = self._limits(budget) - self.shared_money @ paid
            if (left < 0).any():
                continue
            allowed = usable & ~needs[..., paid == 0].any(axis=2) & (money <= left[:, None, None]).all(axis=0)
            problem = _Knapsack(np.where(allowed, gain, -np.inf), money, left)
            to_beat = self.gain_of(best) * (1 + _ROUNDING)
            # Any prices give a bound, and the last ones cost nothing to try.
            if problem.bound(prices) > to_beat and problem.bound(prices := problem.prices()) > to_beat:
                choice = packages[clinics[:, 0], problem.solve(prices, deadline)]
                best = max(best, choice, key=self.gain_of)
                unproven = max(unproven, problem.bound(prices) * (time.monotonic() >= deadline))
        if unproven > self.gain_of(best) * (1 + TOLERANCE):
            self.gaps[budget] = 1 - self.gain_of(best) / unproven
        return best

    def margins(self, budget: float) -> tuple[Floats, Flags]:
        """What the last unit of each kind of money gains, and which packages each clinic could afford."""
        alone = self.money + (self.shared_money @ self.needs.T)[:, None]
        affordable = (alone <= self._limits(budget)[:, None, None]).all(axis=0) & ~np.isnan(self.gain)
        left = self._limits(budget) - self.shared_money @ self.needs[self.best_plan(budget)].any(axis=0)
        return _Knapsack(np.where(affordable, self.gain, -np.inf), self.money, left).prices(), affordable

    def _limits(self, budget: float) -> Floats:
        return np.r_[budget, self.other_limits] * (1 + _ROUNDING)

    @cached_property
    def _undominated(self) -> tuple[Choice, Flags]:
        """Each clinic's packages that no other beats, cheapest first. The flags are false for padding."""
        needs_no_more = ~(self.needs @ ~self.needs.T)
        cost, *others = self.money
        limited = self.money[1:][np.isfinite(self._limits(0)[1:])]
        order = np.lexsort((*others, -np.nan_to_num(self.gain), cost), axis=1)
        kept = np.zeros(order.shape, dtype=bool)
        for clinic, packages in enumerate(order):
            gain = self.gain[clinic, packages]
            beats = gain[:, None] >= gain - _ROUNDING * np.abs(gain)
            if self.needs.size:
                beats &= needs_no_more[np.ix_(packages, packages)]
            for money in limited:
                beats &= money[clinic, packages, None] <= money[clinic, packages]
            kept[clinic] = ~np.triu(beats, 1).any(axis=0) & ~np.isnan(gain)
        first = np.argsort(~kept, axis=1, kind="stable")[:, : kept.sum(axis=1).max()]
        return np.take_along_axis(order, first, axis=1), np.take_along_axis(kept, first, axis=1)


class _Knapsack(NamedTuple):
    """With the shared costs settled. Every clinic has an option that is free."""

    gain: Floats
    money: Floats
    limits: Floats

    def bound(self, prices: Floats) -> float:
        """No choice within the limits gains more."""
        worth = prices @ np.where(prices > 0, self.limits, 0)
        return float(self._net(prices).max(axis=1).sum() + worth)

    def prices(self) -> Floats:
        """About the lowest at which the clinics, each choosing for itself, keep within every limit."""

        def lowest(later: tuple[float, ...]) -> Floats:
            """With the prices of the last kinds of money given."""
            if (kind := len(self.limits) - len(later) - 1) < 0:
                return np.array(later)

            def with_price(price: float) -> Floats:
                return lowest((price, *later))

            def fits(prices: Floats) -> bool:
                return self._spent(self._net(prices).argmax(axis=1))[kind] <= self.limits[kind]

            if fits(found := with_price(0.0)):
                return found
            high = 2 * self.gain.max() / self.money[kind][self.money[kind] > 0].min()
            low, found = high * _PRICE_RANGE, with_price(high)
            for _ in range(_HALVINGS):
                middle = np.sqrt(low * high)
                if fits(tried := with_price(middle)):
                    high, found = middle, tried
                else:
                    low = middle
            return found

        return lowest(())

    def solve(self, prices: Floats, deadline: float = np.inf) -> Choice:
        net = self._net(prices)
        choice, bound = net.argmax(axis=1), self.bound(prices)
        if not prices.any():
            return choice
        loss = net.max(axis=1, keepdims=True) - net
        loss[np.arange(len(choice)), choice] = -1
        ranked = np.argsort(loss, axis=None, kind="stable")[: np.isfinite(loss).sum()]
        close_calls = _CLOSE_CALLS
        while True:
            considered, rest = np.split(ranked, [len(choice) + close_calls])
            choice = max(choice, self._among(considered, choice, deadline), key=self._gained)
            if time.monotonic() >= deadline:
                return choice
            # An option can be in a better plan only if it loses less than this one falls short of the bound.
            if not len(rest) or bound - loss.flat[rest[0]] <= self._gained(choice) * (1 + TOLERANCE):
                return choice
            close_calls *= 4

    def _among(self, considered: Choice, start: Choice, deadline: float) -> Choice:
        from scipy.optimize import Bounds, LinearConstraint, milp  # slow to import
        from scipy.sparse import csr_array

        clinic, option = np.unravel_index(considered, self.gain.shape)
        is_open = np.bincount(clinic) > 1
        if not is_open.any():
            return start
        clinic, option = clinic[is_open[clinic]], option[is_open[clinic]]
        rows = np.unique(clinic, return_inverse=True)[1]
        one_each = LinearConstraint(csr_array((np.ones(len(rows)), (rows, np.arange(len(rows))))), 1, 1)
        left = self.limits - self.money[:, np.flatnonzero(~is_open), start[~is_open]].sum(axis=1)
        money, gain = self.money[:, clinic, option], self.gain[clinic, option]
        # The solver's tolerances are absolute, so figures are scaled. It may still overspend by a hair.
        unit = money.max(axis=1).clip(min=_ROUNDING) / 1000
        gap = 0 if len(gain) <= _SOLVED_EXACTLY else TOLERANCE / 2
        for margin in (0, 1e-4, 1e-2, 1):
            if (seconds := deadline - time.monotonic()) <= 0:
                break
            within = LinearConstraint(money / unit[:, None], ub=left / unit - margin)
            with _silenced():
                found = milp(
                    -1000 * gain / (gain.max() or 1),
                    integrality=1,
                    bounds=Bounds(0, 1),
                    constraints=[one_each, within],
                    options={"presolve": False, "mip_rel_gap": gap, "time_limit": seconds},
                )
            if found.x is not None:
                choice = start.copy()
                choice[clinic[found.x > 0.5]] = option[found.x > 0.5]
                if (self._spent(choice) <= self.limits).all():
                    return choice
        return start

    def _net(self, prices: Floats) -> Floats:
        return self.gain - np.tensordot(prices, self.money, axes=1)

    def _gained(self, choice: Choice) -> float:
        return float(self.gain[np.arange(len(choice)), choice].sum())

    def _spent(self, choice: Choice) -> Floats:
        return self.money[:, np.arange(len(choice)), choice].sum(axis=1)


@contextmanager
def _silenced() -> Iterator[None]:
    """SciPy's solver now and then prints a debugging line from C, which would spoil a command's JSON."""
    with _STDOUT_LOCK, ExitStack() as undo:
        with suppress(OSError):  # there may be no standard output
            undo.callback(os.close, kept := os.dup(_STDOUT))
            undo.callback(os.close, nowhere := os.open(os.devnull, os.O_WRONLY))
            undo.callback(os.dup2, kept, _STDOUT)
            undo.callback(ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush, None)
            os.dup2(nowhere, _STDOUT)
        yield
