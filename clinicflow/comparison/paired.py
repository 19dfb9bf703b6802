"""Paired runs of every clinic, at baseline and with each package."""

import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import groupby
from numbers import Integral
from typing import NamedTuple

import numpy as np

from clinicflow.clinic import Clinic
from clinicflow.comparison.details import ClinicDetails, detail_arms
from clinicflow.comparison.outcomes import OUTCOMES, Outcomes, simulate_batch
from clinicflow.comparison.own_code import portable
from clinicflow.comparison.quartiles import figures_of
from clinicflow.comparison.spill import Spill
from clinicflow.comparison.tabulated import Remember, Tabulated, can_tabulate
from clinicflow.comparison.unknowns import Arm, Unknowns
from clinicflow.day import Flags, Floats
from clinicflow.errors import InputError
from clinicflow.limits import MAX_CLINIC_RUNS, MAX_CLINICS, MAX_KEPT_ROWS, MAX_RUN_ROWS
from clinicflow.measures import changes_flow, is_built_in
from clinicflow.one_day.setup import Setup
from clinicflow.packages import in_order_of_use, package_name

_ATTENDEE_DAYS_PER_TASK = 15_000  # about a second with every package
_FLOWS_HELD = 4
_MOST_CLINICS_PER_TASK, _FEWEST_TASKS = 32, 16
_MEANS = [OUTCOMES.index(name) for name in ("risk", "adult_risk", "adult_visits", "adult_dose")]


@dataclass(frozen=True, eq=False)
class PairedRuns:
    """One package's three arms on the same draws. Every array is by clinic and run."""

    package: str
    baseline: Outcomes
    flow: Outcomes  # with only those of its measures that change flow
    whole: Outcomes

    @property
    def applies(self) -> Flags:
        """By clinic: whether it can adopt the whole package."""
        return self.whole.applies[:, 0] > 0

    @property
    def reduction(self) -> Floats:
        return 1 - self.whole.risk / np.where(self.baseline.risk > 0, self.baseline.risk, np.nan)


@dataclass(frozen=True, eq=False)
class Comparison:
    """Every package in every clinic. It gives one package at a time, so that nobody need hold them all."""

    clinics: Sequence[Clinic]
    arms: dict[str, tuple[int, int]]  # where `outcomes` has each package's flow and whole arms
    outcomes: Spill
    details: list[ClinicDetails]  # by clinic, if they were asked for
    runs: int
    figures: dict[str, Floats]  # by package: each clinic's `FIGURES`, where `outcomes` keeps only some runs

    @property
    def baseline(self) -> Outcomes:
        return self._arm(0)

    def __iter__(self) -> Iterator[PairedRuns]:
        of_flow = lru_cache(_FLOWS_HELD)(self._arm)
        for package, (flow, whole) in self.arms.items():
            yield PairedRuns(package, of_flow(0), of_flow(flow), self._arm(whole))

    def _arm(self, number: int) -> Outcomes:
        return Outcomes(*self.outcomes.read(number).reshape(len(OUTCOMES), len(self.clinics), -1))


@contextmanager
def compare(
    clinics: Sequence[Clinic],
    packages: Sequence[str] | None,
    setup: Setup,
    *,
    runs: int,
    executor: Executor | None = None,
    progress: Callable[[int, int], None] | None = None,
    tabulate: bool = False,
    remember: Remember | None = None,
    with_details: bool = False,
    kept: int | None = None,
) -> Iterator[Comparison]:
    """Simulate everything. A large comparison lies in a temporary file until the block ends.

    With `tabulate`, a clinic's runs come from its dose curves wherever that is possible, and those
    are kept by `remember`. If all do, only the first `kept` runs need be held, scaled to the mean of all.
    """
    known = setup.measures
    asked = setup.compared if packages is None else [packages] if isinstance(packages, str) else packages
    names = list(dict.fromkeys(package_name(package, list(known)) for package in asked))
    _check_clinics(clinics)
    _check_size(clinics, len(names), runs, kept)
    kept = kept or runs
    whole = {name: in_order_of_use(name, known) for name in names}
    flow = {name: tuple(one for one in arm if changes_flow(known[one])) for name, arm in whole.items()}
    place = {arm: number for number, arm in enumerate(dict.fromkeys([(), *flow.values(), *whole.values()]))}

    arms = {name: (place[flow[name]], place[whole[name]]) for name in names}
    used = {name for arm in whole.values() for name in arm}

    def tasks() -> Iterator[tuple[Sequence[Clinic], range | None]]:
        """Several clinics from their curves, or some runs of one."""
        size = min(max(len(clinics) // _FEWEST_TASKS, 1), _MOST_CLINICS_PER_TASK)
        for from_curves, alike in groupby(
            clinics, lambda clinic: tabulate and can_tabulate(clinic, setup, used)
        ):
            group = list(alike)
            if from_curves:
                yield from ((group[first : first + size], None) for first in range(0, len(group), size))
            else:
                yield from (([clinic], numbers) for clinic in group for numbers in _batches(clinic, runs))

    simulate = partial(
        _simulate,
        arms=list(place),
        setup=setup,
        runs=runs,
        kept=kept,
        with_details=with_details,
        remember=remember,
    )
    kind = float if kept == runs else np.float32
    with closing(Spill(len(clinics) * kept, len(place), len(OUTCOMES), kind)) as outcomes:
        details, by_arm = [], []
        for done in (executor.map if executor else map)(portable(simulate, known.values()), tasks()):
            outcomes.append(done.outcomes)
            details += done.details
            by_arm += done.figures
            if progress:
                progress(outcomes.runs_done * runs // kept, len(clinics) * runs)
        figures = dict(enumerate(np.stack(by_arm, axis=1))) if by_arm else {}
        figures_by_package = {name: figures[at] for name, (_, at) in arms.items() if figures}
        comparison = Comparison(clinics, arms, outcomes, details, runs, figures_by_package)
        for paired in comparison if not all(map(is_built_in, known.values())) else ():
            if not all(is_built_in(known[measure]) for measure in whole[paired.package]):
                _check_where_it_applies(paired, clinics)
        yield comparison


class _Done(NamedTuple):
    outcomes: Floats  # by outcome, arm, and the runs of one clinic after another
    details: list[ClinicDetails]
    figures: list[Floats]  # by clinic and arm, if only some runs are kept


def _simulate(
    task: tuple[Sequence[Clinic], range | None],
    *,
    arms: list[Arm],
    setup: Setup,
    runs: int,
    kept: int,
    with_details: bool,
    remember: Remember | None,
) -> _Done:
    clinics, numbers = task
    with_details = with_details and not (numbers and numbers.start)
    by_clinic, details, figures = [], [], []
    for clinic in clinics:
        own, for_details = detail_arms(clinic, setup, arms) if with_details else (setup, [])
        unknowns = Unknowns(clinic, own, runs)
        if numbers:
            by_clinic.append(simulate_batch(unknowns, numbers, arms).T)
            details += [ClinicDetails.roughly(clinic, own, unknowns, for_details)] if with_details else []
            continue
        tabulated = Tabulated(unknowns, [*arms, *for_details], remember)
        outcomes, of_details = np.split(tabulated.outcomes(), [len(arms)], axis=1)
        if with_details:
            air = tabulated.air_changes_per_hour
            details.append(ClinicDetails.of(tabulated, unknowns, for_details, of_details, air).in_first(kept))
        if kept < runs:
            risk, wait = (outcomes[OUTCOMES.index(name)] for name in ("risk", "wait_minutes"))
            figures.append(figures_of(risk[:1], risk, wait[:1], wait))
            outcomes = _first_runs(outcomes, kept)
        by_clinic.append(outcomes)
    return _Done(np.concatenate(by_clinic, axis=2), details, figures)


def _first_runs(outcomes: Floats, kept: int) -> Floats:
    """Scaled to the means of all the runs. `steady_dose` is left, so that arms stay paired in each draw."""
    first = outcomes[..., :kept].copy()
    mean, of_first = (values.mean(axis=2, keepdims=True)[_MEANS] for values in (outcomes, first))
    first[_MEANS] *= np.divide(mean, of_first, out=np.ones_like(mean), where=of_first > 0)
    return first.astype(np.float32)


def _check_clinics(clinics: Sequence[Clinic]) -> None:
    if isinstance(clinics, Clinic):
        raise InputError("Give clinics in a list, even if there is only one: [clinic].")
    if not 1 <= len(clinics) <= MAX_CLINICS:
        raise InputError(f"Give from 1 to {MAX_CLINICS:,} clinics, not {len(clinics):,}.")
    if repeated := [name for name, count in Counter(clinic.name for clinic in clinics).items() if count > 1]:
        raise InputError(f"Two clinics are called {repeated[0]!r}: give each its own name.")


def _check_size(clinics: Sequence[Clinic], packages: int, runs: int, kept: int | None) -> None:
    if not packages:
        raise InputError("Give at least one measure or package.")
    if not isinstance(runs, Integral) or not 1 <= runs <= MAX_CLINIC_RUNS:
        raise InputError(
            f"Runs for each clinic must be a whole number from 1 to {MAX_CLINIC_RUNS:,}, not {runs!r}."
        )
    if len(clinics) * packages * (kept or runs) > (most := MAX_KEPT_ROWS if kept else MAX_RUN_ROWS):
        raise InputError(
            f"{len(clinics)} clinics x {packages} packages x {kept or runs:,} runs is over the limit of "
            f"{most:,}: ask for fewer runs or packages."
        )


def _batches(clinic: Clinic, runs: int) -> list[range]:
    attendees = clinic.description.attendees if clinic.description else len(clinic.days[0])
    size = min(max(_ATTENDEE_DAYS_PER_TASK // attendees, 1), 100)
    return [range(first, min(first + size, runs)) for first in range(0, runs, size)]


def _check_where_it_applies(paired: PairedRuns, clinics: Sequence[Clinic]) -> None:
    """Leaving out the days on which a measure does nothing would overstate its effect."""
    package, applies = paired.package, paired.whole.applies
    for clinic, by_run in zip(clinics, applies, strict=True):
        if by_run.any() and not by_run.all():
            raise InputError(
                f"{package!r} returned None in only some runs of clinic {clinic.name!r}. None means that a "
                "clinic can't adopt it. On a day when it does nothing, return the conditions unchanged."
            )
    if not applies.any() and "+" not in package:
        warnings.warn(
            f"The measure {package!r} applies to no clinic: its apply method always returned None. "
            "If that is not meant, end it with `return conditions.replace(...)`.",
            stacklevel=5,
        )
