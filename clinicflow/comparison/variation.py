"""Dose curves for every draw of a clinic's unknown figures, from a few days at a few values of each.

Dose comes from pairs of people who share a room, so its square root is nearly straight in the head count,
the length of a visit and the share who wait indoors. The three are taken to act independently.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from clinicflow.clinic import Clinic
from clinicflow.comparison.curves import Curves
from clinicflow.comparison.unknowns import HEAD_COUNT, OUTSIDE_SHARE, ROOM_SIZE, Arm, Unknowns
from clinicflow.day import Floats

# A room that the few days happened to leave this much emptier than usual follows the clinic as a whole.
_UNREPRESENTATIVE = 0.25
_DAYS_BY_RUNS = {512: 16, 128: 8, 0: 4}


@dataclass(frozen=True, eq=False)
class Variation:
    """What the draws of one figure do to one arm."""

    dose_factor: Floats  # by pair, draw, room and clearance, or broadcast to that
    visits_factor: Floats | float = 1.0
    extra_wait_minutes: Floats | float = 0.0

    def applied_to(self, curves: Curves) -> Curves:
        runs = self.dose_factor.shape[1]
        return replace(
            curves,
            dose_m3=curves.dose_m3 * self.dose_factor,
            visits=curves.visits * self.visits_factor,
            wait_minutes=np.maximum(np.resize(curves.wait_minutes, runs) + self.extra_wait_minutes, 0),
        )


def variations(
    unknowns: Unknowns, usual: dict[Arm, Curves], simulate: Callable[[Clinic, int], dict[Arm, Curves]]
) -> Iterator[tuple[str, dict[Arm, Variation]]]:
    """For each drawn figure of the day. `simulate` gives the arms' curves from so many days of a clinic."""
    days = min(next(days for runs, days in _DAYS_BY_RUNS.items() if unknowns.runs >= runs), unknowns.runs)
    simulated = {
        name: drawn for name, drawn in unknowns.figures.items() if name not in (OUTSIDE_SHARE, ROOM_SIZE)
    }
    at_usual = simulate(unknowns.clinic, days) if simulated else {}
    for name, drawn in simulated.items():
        middle, (low, high) = getattr(unknowns.clinic.description, name), unknowns.span(name)
        others = [low, high] if name == HEAD_COUNT else [low, (low + middle) / 2, high]
        nodes = [middle, *sorted({node.item() for node in others} - {middle})]
        at_nodes = [at_usual, *(simulate(unknowns.clinic_with({name: node}), days) for node in nodes[1:])]
        # The polynomial through the nodes, as each node's weight in each draw.
        powers = np.vander(np.array([*nodes, *drawn]) / middle, len(nodes))
        weights = np.linalg.solve(powers[: len(nodes)].T, powers[len(nodes) :].T).T
        yield name, {arm: _between([at[arm] for at in at_nodes], weights, usual[arm]) for arm in usual}
    if OUTSIDE_SHARE in unknowns.figures:
        yield OUTSIDE_SHARE, dict.fromkeys(usual, _indoors(unknowns.clinic, unknowns.figures[OUTSIDE_SHARE]))


def _between(nodes: list[Curves], weights: Floats, usual: Curves) -> Variation:
    """The nodes share their days' draws, so their ratios to the first have little chance in them."""
    dose = np.array([node.dose_m3[:, 0] for node in nodes])
    dose = np.where(dose[0] > _UNREPRESENTATIVE * usual.dose_m3[:, 0], dose, dose.sum(axis=2, keepdims=True))
    roots = np.sqrt(np.divide(dose, dose[0], out=np.ones_like(dose), where=dose[0] > 0))
    visits, waits = np.array([(node.visits[0, 0], node.wait_minutes.mean()) for node in nodes]).T
    return Variation(
        dose_factor=np.maximum(np.einsum("dn,nprc->pdrc", weights, roots), 0) ** 2,
        visits_factor=1 + weights @ (visits - visits[0]) / (visits[0] or 1),
        extra_wait_minutes=weights @ (waits - waits[0]),
    )


def _indoors(clinic: Clinic, outside_share: Floats) -> Variation:
    """Both of a pair must be indoors, and each has their own habit."""
    assert clinic.description
    factor = np.outer(
        ((1 - outside_share) / (1 - clinic.description.outside_share)) ** 2, np.ones(len(clinic.rooms) + 1)
    )
    if clinic.open_air_waiters_join_queue:
        factor[:, -1] = 1
    return Variation(factor[None, :, :, None])
