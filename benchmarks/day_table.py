"""Simulates the day table that ships: python benchmarks/day_table.py [PART OF THE USUAL DAYS]

Run it after any change to how a described day is generated or flows. It takes about 15 CPU minutes.
"""

import math
import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import product

import numpy as np

from clinicflow.comparison import table_nodes as nodes
from clinicflow.comparison.day_table import FILE, SMOOTH, TINY

ATTENDEE_DAYS, MOST_DAYS = 16_000, 160
ATTENDEES_FOR_HOURS, DAYS_FOR_HOURS = 150, 32
USUAL_HOURS = (nodes.USUAL.opens_s / 3600, nodes.USUAL.open_seconds / 3600)


def simulated(
    pool: ProcessPoolExecutor, points: list[tuple], shape: tuple[int, ...]
) -> dict[str, np.ndarray]:
    found = list(pool.map(nodes.simulate_node, *zip(*points, strict=True)))
    return {
        name: np.array([one[name] for one in found]).reshape(*shape, *found[0][name].shape)
        for name in found[0]
    }


def main(part: float) -> None:
    def days(count: float) -> int:
        return max(4 * math.ceil(part * count / 4), nodes.DAYS_KEPT)  # days take four schedulings in turn

    usual = [
        (int(size), share, *USUAL_HOURS, days(min(ATTENDEE_DAYS / size, MOST_DAYS, 6 * size)))
        for size, share in product(nodes.HEAD_COUNTS, nodes.VISIT_SHARES)
    ]
    axes = nodes.OPENING_HOURS, nodes.HOURS_OPEN, nodes.VISIT_SHARES
    hours = [(ATTENDEES_FOR_HOURS, share, *times, days(DAYS_FOR_HOURS)) for *times, share in product(*axes)]
    with ProcessPoolExecutor() as pool:
        table = simulated(pool, usual, (len(nodes.HEAD_COUNTS), -1))
        by_hours = simulated(pool, hours, tuple(map(len, axes)))
    at_usual = tuple(axis.tolist().index(value) for axis, value in zip(axes, USUAL_HOURS, strict=False))
    table |= {f"hours_{name}": (by_hours[name] + TINY) / (by_hours[name][at_usual] + TINY) for name in SMOOTH}
    # Square roots keep three digits over the whole range.
    np.savez_compressed(FILE, **{name: np.sqrt(values).astype(np.float16) for name, values in table.items()})


if __name__ == "__main__":
    main(float(sys.argv[1]) if sys.argv[1:] else 1)
