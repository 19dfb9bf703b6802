"""Simulates the day table that ships: python benchmarks/day_table.py

Run it after any change to how a described day is generated or flows. It takes about 30 CPU minutes.
A first pass gives every figure. A second corrects the level of the single measures, from far more days.
"""

import math
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import partial
from itertools import product

import numpy as np

from clinicflow.clinic import Physiology
from clinicflow.comparison import table_nodes as nodes
from clinicflow.comparison.day_table import FILE, SMOOTH, TINY

USUAL_HOURS = (nodes.USUAL.opens_s / 3600, nodes.USUAL.open_seconds / 3600)
AT_USUAL_HOURS = (
    nodes.OPENING_HOURS.tolist().index(USUAL_HOURS[0]),
    nodes.HOURS_OPEN.tolist().index(USUAL_HOURS[1]),
)
BY_SIZE = [
    nodes.Node(int(size), share, *USUAL_HOURS)
    for size, share in product(nodes.HEAD_COUNTS, nodes.VISIT_SHARES)
]
BY_HOURS = [
    nodes.Node(nodes.ATTENDEES_FOR_HOURS, share, *hours)
    for *hours, share in product(nodes.OPENING_HOURS, nodes.HOURS_OPEN, nodes.VISIT_SHARES)
]
SIZE_SHAPE = len(nodes.HEAD_COUNTS), len(nodes.VISIT_SHARES)
HOURS_SHAPE = len(nodes.OPENING_HOURS), len(nodes.HOURS_OPEN), len(nodes.VISIT_SHARES)
SINGLES = [(0, 0, 0), (0, 1, 0), (0, 2, 0), (1, 0, 0), (2, 0, 0)]
SAME_PACE_FOLLOWS = 1  # the paper's rule of booking, which it is most like


def days_for(node: nodes.Node, attendee_days: int, most: int) -> int:
    """Days take four schedulings in turn. The smallest clinics matter least."""
    return max(
        4 * math.ceil(min(attendee_days / node.attendees, most, most * node.attendees * 6 / 160) / 4),
        nodes.DAYS_KEPT,
    )


def first_pass(pool: Executor) -> dict[str, np.ndarray]:
    def simulated(points: list[nodes.Node], days: list[int], shape: tuple[int, ...]) -> dict[str, np.ndarray]:
        found = list(pool.map(nodes.simulate_node, points, days))
        return {
            name: np.reshape([one[name] for one in found], shape + first.shape)
            for name, first in found[0].items()
        }

    table = simulated(BY_SIZE, [days_for(node, 16_000, 160) for node in BY_SIZE], SIZE_SHAPE)
    by_hours = simulated(BY_HOURS, [32] * len(BY_HOURS), HOURS_SHAPE)
    return table | {
        f"hours_{name}": (by_hours[name] + TINY) / (by_hours[name][AT_USUAL_HOURS] + TINY) for name in SMOOTH
    }


def second_pass(pool: Executor, table: dict[str, np.ndarray]) -> None:
    def doses(points: list[nodes.Node], days: list[int], arms: list, shape: tuple[int, ...]) -> np.ndarray:
        return np.reshape(list(pool.map(partial(nodes.mean_doses, arms=arms), points, days)), (*shape, -1))

    def held(name: str, arms: list) -> np.ndarray:
        return table[name][..., list(map(nodes.ARMS.index, arms)), 0, 0, nodes.USUAL_CLEARANCE]

    def correct(prefix: str, factors: np.ndarray, arms: list) -> None:
        def of(arm: tuple) -> np.ndarray:
            return factors[..., arms.index(arm) if arm in arms else 0]

        by_arm = [
            of((away, 0, 0)) * of((0, booking if booking < 3 else SAME_PACE_FOLLOWS, 0)) / of((0, 0, 0))
            for away, booking, _ in nodes.ARMS
        ]
        factor = np.stack(by_arm, axis=-1)[..., None, None]
        table[f"{prefix}emitted"] *= np.sqrt(factor)
        for name in ("strangers", "together"):
            table[prefix + name] *= factor[..., None]

    strangers, together, _ = (
        pairs[0, :, None, None] for pairs in nodes.pairs_of(nodes.HEAD_COUNTS, Physiology())
    )
    found = doses(BY_SIZE, [days_for(node, 80_000, 560) for node in BY_SIZE], SINGLES, SIZE_SHAPE)
    correct(
        "", found / (strangers * held("strangers", SINGLES) + together * held("together", SINGLES)), SINGLES
    )
    found = doses(BY_HOURS, [360] * len(BY_HOURS), SINGLES[:3], HOURS_SHAPE)
    correct("hours_", found / found[AT_USUAL_HOURS] / held("hours_strangers", SINGLES[:3]), SINGLES[:3])


def save(table: dict[str, np.ndarray]) -> None:
    """Square roots keep three digits over the whole range."""
    np.savez_compressed(FILE, **{name: np.sqrt(values).astype(np.float16) for name, values in table.items()})


if __name__ == "__main__":
    with ProcessPoolExecutor() as workers:
        made = first_pass(workers)
        second_pass(workers, made)
    save(made)
