"""The few figures that are kept from each arm of a paired run."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from clinicflow.comparison.unknowns import Arm, Unknowns
from clinicflow.conditions import Conditions
from clinicflow.day import Floats
from clinicflow.one_day.dose import Air, attendee_doses, risk_of, stay_doses
from clinicflow.one_day.draws import Run
from clinicflow.one_day.flow import find_stays, simulate_flow


class Outcomes(NamedTuple):
    """One arm. Each field has a value for every run."""

    risk: Floats
    adult_risk: Floats
    adult_visits: Floats
    wait_minutes: Floats
    art_visits_dropped: Floats
    applies: Floats  # 0 if the clinic can adopt only a part of the arm, which the other figures are then for
    adult_dose: Floats
    steady_dose: Floats  # adults' dose without the chance of the day, on any scale


OUTCOMES = Outcomes._fields
_USUAL_AIR_CHANGES_PER_HOUR = 8.0
_VARIANTS_AT_ONCE = 8  # more is no faster: the arrays outgrow the cache


def simulate_batch(unknowns: Unknowns, numbers: range, arms: list[Arm]) -> Floats:
    """`OUTCOMES` by run and arm, for these runs of one clinic."""
    ways, by_run = unknowns.every_way(arms), []
    for number in numbers:
        usual = Run(unknowns.clinic, number, unknowns.setup)
        clinic = unknowns.clinic_of_run(number)
        if len(seasons := clinic.climate.seasons) == 1:
            drawn = Run(clinic, number, unknowns.setup) if unknowns.figures else usual
            by_run.append(_of_run(drawn, usual, ways))
            continue
        # A run stands for whole years, so its day is lived in both seasons.
        opened, shut = (
            _of_run(Run(clinic, number, unknowns.setup, windows_shut=season.windows_shut), usual, ways)
            for season in seasons
        )
        by_run.append(opened + seasons[1].share_of_year * (shut - opened))
    by_way = dict(zip(ways, np.swapaxes(by_run, 0, 1), strict=True))
    return np.stack([weighted(unknowns.ways(arm), by_way.__getitem__, numbers) for arm in arms], axis=1)


def weighted(ways: Mapping[Arm, Floats], outcomes_of: Callable[[Arm], Floats], numbers: range) -> Floats:
    """The mean over the ways of doing one arm, by run. What they agree on stays exact."""
    first, *others = ways
    outcomes = outcomes_of(first)
    return outcomes + sum(
        ways[way][numbers.start : numbers.stop, None] * (outcomes_of(way) - outcomes) for way in others
    )


def adopted(run: Run, arm: Arm) -> Arm:
    """The measures of `arm` that the clinic can adopt."""
    kept: Arm = ()
    for name in arm:
        if run.under((*kept, name)):
            kept += (name,)
    return kept


def _of_run(run: Run, usual: Run, arms: list[Arm]) -> Floats:
    parts = [arm if run.under(arm) else adopted(run, arm) for arm in arms]
    row = {part: number for number, part in enumerate(dict.fromkeys(parts))}
    # The same day, with nothing unknown drawn, shows how much of this run's dose is the day's doing.
    yardstick = usual.baseline.replace(air_changes_per_hour=_USUAL_AIR_CHANGES_PER_HOUR)
    distinct = _outcomes([*map(run.under, row), yardstick])
    outcomes = distinct[[row[part] for part in parts]]
    outcomes[:, OUTCOMES.index("applies")] = [part == arm for part, arm in zip(parts, arms, strict=True)]
    outcomes[:, -1] /= distinct[-1, -1] or 1
    return outcomes


def _outcomes(arms: list[Conditions | None]) -> Floats:
    """A row of `OUTCOMES` for each arm. Each distinct flow is run once."""
    # A measure passes on the very objects that it leaves alone, so identity tells which arms share a flow.
    sharing: dict[tuple, dict[tuple, dict[int, Conditions]]] = defaultdict(lambda: defaultdict(dict))
    for row, arm in enumerate(arms):
        if arm:
            sharing[id(arm.day), id(arm.attends), tuple(arm.scheduling)][tuple(arm.indoor_places)][row] = arm

    outcomes = np.full((len(arms), len(OUTCOMES)), np.nan)
    for same_flow in sharing.values():
        flow = None
        for same_stays in same_flow.values():
            first = next(iter(same_stays.values()))
            flow = flow or simulate_flow(first)
            stays, adult = find_stays(first, flow), first.attends & ~first.day.child
            wait_minutes = np.median(flow.wait_s) / 60 if len(flow.attendee) else 0.0
            for start in range(0, len(same_stays), _VARIANTS_AT_ONCE):
                rows = list(same_stays)[start : start + _VARIANTS_AT_ONCE]
                variants = [same_stays[row] for row in rows]
                dose = attendee_doses(stays, stay_doses(stays, Air.of(*variants)), len(adult))
                risk, adult_dose = risk_of(dose), (dose * adult).sum(axis=1)
                dropped = [variant.art_visits_dropped for variant in variants]
                of_risk = risk.sum(axis=1), (risk * adult).sum(axis=1)
                columns = *of_risk, adult.sum(), wait_minutes, dropped, 1.0, adult_dose, adult_dose
                outcomes[rows] = np.column_stack(np.broadcast_arrays(*columns))
    return outcomes
