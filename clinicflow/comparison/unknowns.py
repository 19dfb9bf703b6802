"""What a clinic leaves unstated or gives as a range, drawn once for each run. A draw lasts for all its days.

The distributions of what is unstated are assumptions. docs/models/coupling.md gives their basis.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import betaincinv, ndtri

from clinicflow.clinic import HALL_M3_PER_ATTENDEE, AssumedHall, Clinic, ClinicDescription
from clinicflow.comparison.strata import StratifiedDraws
from clinicflow.day import Floats
from clinicflow.description import SHORTEST_VISIT_MINUTES
from clinicflow.fields import NORMAL_97_5, within
from clinicflow.measures import BuiltIn, is_built_in
from clinicflow.one_day.setup import Setup

Arm = tuple[str, ...]

HEAD_COUNT, VISIT_LENGTH, OUTSIDE_SHARE = "attendees", "median_visit_minutes", "outside_share"
ROOM_SIZE = "m3_per_attendee"  # of a clinic that lists no rooms
MEDIAN_VISIT_MINUTES, VISIT_FACTOR_95 = 130.0, 2.8
OUTSIDE_SHARE_BETA = (0.9, 2.7)
WEAKEST = " at its weakest"
# Among the roots of small numbers, these give the lattice of least discrepancy.
_STEPS = {VISIT_LENGTH: 67**0.5, OUTSIDE_SHARE: 2**0.5, ROOM_SIZE: 97**0.5, HEAD_COUNT: 59**0.5}
_STEP_OF_A_STRENGTH = 53**0.5


def figure_at(description: ClinicDescription, name: str, quantile: Any) -> Any:
    """A quantile of what is known of a figure that is a range, or unstated."""
    if ends := description.range_of(name):
        return np.round(within(ends, quantile)).astype(int) if name == HEAD_COUNT else within(ends, quantile)
    if name == OUTSIDE_SHARE:
        return betaincinv(*OUTSIDE_SHARE_BETA, quantile)
    minutes = MEDIAN_VISIT_MINUTES * VISIT_FACTOR_95 ** (ndtri(quantile) / NORMAL_97_5)
    return np.clip(minutes, SHORTEST_VISIT_MINUTES, description.longest_visit_minutes)


class Unknowns:
    """`figures` are by the description's field or ROOM_SIZE, and `strengths` by measure. Both are by run."""

    def __init__(self, clinic: Clinic, setup: Setup, runs: int) -> None:
        def quantiles(name: str) -> Floats:
            step = _STEPS.get(name, _STEP_OF_A_STRENGTH)
            return StratifiedDraws(setup.seed, runs, f"the unknown {name}", clinic.name, step=step).random()

        self.runs, self.stated = runs, clinic
        self.figures: dict[str, Floats] = {}
        usual: dict[str, Any] = {}
        if description := clinic.description:
            for name in description.may_be_ranges:
                if description.range_of(name) or (setup.draws_unstated and not description.states(name)):
                    self.figures[name] = figure_at(description, name, quantiles(name))
                    usual[name] = getattr(description, name)
            if VISIT_LENGTH in usual:
                usual[VISIT_LENGTH] = min(usual[VISIT_LENGTH], description.longest_visit_minutes)
        if not clinic.surveyed:  # whatever the setup, since there is no default to take for a fact
            smallest, largest = HALL_M3_PER_ATTENDEE
            self.figures[ROOM_SIZE] = smallest * (largest / smallest) ** quantiles(ROOM_SIZE)
        self.clinic = _with_figures(clinic, usual)  # with each at its usual value

        self.strengths: dict[str, Floats] = {}
        measures = dict(setup.measures)
        for name, measure in setup.measures_of(clinic).items() if setup.draws_unstated else ():
            if isinstance(measure, BuiltIn) and is_built_in(measure) and (bounds := measure.bounds()):
                measures[name + WEAKEST], measures[name] = bounds
                self.strengths[name] = quantiles(name)
        self.setup = replace(setup, measures=measures)

    def clinic_with(self, figures: Mapping[str, Any]) -> Clinic:
        return _with_figures(self.clinic, figures)

    def clinic_of_run(self, number: int) -> Clinic:
        return self.clinic_with({name: values[number].item() for name, values in self.figures.items()})

    @property
    def volume_factor(self) -> Floats:
        """By run, the rooms' size over that of `clinic`'s. An assumed hall follows the drawn head count."""
        if ROOM_SIZE not in self.figures or not self.clinic.description:
            return np.ones(self.runs)
        attendees = self.figures.get(HEAD_COUNT, self.clinic.description.attendees)
        return attendees * self.figures[ROOM_SIZE] / self.clinic.rooms[0].air_volume_m3

    def span(self, name: str) -> Floats:
        """The lowest and highest values that matter, of a figure that is drawn."""
        description = self.stated.description
        assert description
        return figure_at(
            description, name, np.array([0.0, 1.0] if description.range_of(name) else [0.005, 0.995])
        )

    def ways(self, arm: Arm) -> dict[Arm, Floats]:
        """The arms whose weighted mean is this one's outcome, with their weights by run."""
        ways = {arm: np.ones(self.runs)}
        for name in (name for name in arm if name in self.strengths):
            strength = self.strengths[name]
            weakest = {
                tuple(one + WEAKEST * (one == name) for one in way): weight * (1 - strength)
                for way, weight in ways.items()
            }
            ways = {way: weight * strength for way, weight in ways.items()} | weakest
        return ways

    def every_way(self, arms: Iterable[Arm]) -> list[Arm]:
        return [way for arm in arms for way in self.ways(arm)]


def _with_figures(clinic: Clinic, figures: Mapping[str, Any]) -> Clinic:
    if clinic.description is None or not figures:
        return clinic
    of_the_day = {name: value for name, value in figures.items() if name != ROOM_SIZE}
    description = clinic.description.model_copy(update=of_the_day)
    rooms = (
        (AssumedHall.of(description.attendees, figures[ROOM_SIZE]),) if ROOM_SIZE in figures else clinic.rooms
    )
    return clinic.model_copy(update={"description": description, "rooms": rooms})
