"""Which few cases give every arm of a comparison, and how they are mixed in each draw."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from clinicflow.comparison.unknowns import WEAKEST, Arm
from clinicflow.day import Flags, Floats, Integers
from clinicflow.measures import ActsOn


class Mixing(NamedTuple):
    """A way is an arm with each measure at its mean strength, or at one of its bounds.

    A case is a day under some air. Ways that differ only in what people emit or breathe share one.
    """

    days: list[Arm]
    airs: list[Arm]
    day_of_case: Integers
    air_of_case: Integers
    case_of_way: Integers
    holding: dict[str, Flags]  # by way, for each measure that acts on dose
    between: dict[str, tuple[Integers, Integers]]  # for a drawn strength: the ways at 1, and the same at 0
    way_of_arm: Integers
    applies: Flags  # by arm

    def mixed(self, by_way: Floats, strengths: Mapping[str, Floats]) -> Floats:
        """By arm, from values whose last two axes are the ways and the draws. It overwrites them."""
        for name, (strong, weak) in self.between.items():
            least = by_way[..., weak, :]
            by_way[..., strong, :] = np.maximum(least + (by_way[..., strong, :] - least) * strengths[name], 0)
        return by_way[..., self.way_of_arm, :]


@lru_cache(maxsize=16)
def mixing_of(
    arms: tuple[Arm, ...],
    adopted: tuple[tuple[str, ActsOn], ...],
    scaled: tuple[str, ...],
    bounded: tuple[str, ...],
) -> Mixing:
    """A `scaled` measure's strength runs from being absent, and a `bounded` one's from its weakest way."""
    acts_on = dict(adopted)
    here = [tuple(name for name in arm if name in acts_on) for arm in arms]

    def at_zero(name: str, way: Arm) -> Arm:
        if name in scaled:
            return tuple(one for one in way if one != name)
        return tuple(one + WEAKEST * (one == name) for one in way)

    def acting_on(part: ActsOn, way: Arm) -> Arm:
        return tuple(name for name in way if part in acts_on[name])

    ways = [(), *here]
    for name in (*scaled, *bounded):
        ways += [at_zero(name, way) for way in ways]
    way_number = _numbered(ways)
    cases = [(acting_on(ActsOn.DAY, way), acting_on(ActsOn.AIR, way)) for way in way_number]
    case_number = _numbered(cases)
    days, airs = (_numbered([case[part] for case in case_number]) for part in (0, 1))
    between = {}
    for name in (*scaled, *bounded):
        pairs = [(at, way_number[at_zero(name, way)]) for way, at in way_number.items() if name in way]
        strong, weak = np.array(pairs, dtype=int).reshape(-1, 2).T
        between[name] = strong, weak
    return Mixing(
        list(days),
        list(airs),
        np.array([days[day] for day, _ in case_number]),
        np.array([airs[air] for _, air in case_number]),
        np.array([case_number[case] for case in cases]),
        {
            name: np.array([name in way for way in way_number])
            for name in acting_on(ActsOn.DOSE, tuple(acts_on))
        },
        between,
        np.array([way_number[arm] for arm in here]),
        np.array([own == arm for own, arm in zip(here, arms, strict=True)]),
    )


def _numbered(items: Sequence[tuple]) -> dict[tuple, int]:
    return {item: number for number, item in enumerate(dict.fromkeys(items))}
