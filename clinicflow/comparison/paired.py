"""Paired runs of every clinic, at baseline and with each package."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import partial
from numbers import Integral

import numpy as np

from clinicflow.clinic import Clinic
from clinicflow.comparison.details import ClinicDetails, detail_arms
from clinicflow.comparison.outcomes import OUTCOMES, Outcomes, simulate_batch
from clinicflow.comparison.own_code import portable
from clinicflow.comparison.spill import Spill
from clinicflow.comparison.tabulated import Remember, Tabulated, can_tabulate
from clinicflow.comparison.unknowns import Arm, Unknowns
from clinicflow.day import Flags, Floats
from clinicflow.errors import InputError
from clinicflow.limits import MAX_CLINIC_RUNS, MAX_CLINICS, MAX_RUN_ROWS
from clinicflow.measures import changes_flow, is_built_in
from clinicflow.one_day.setup import Setup
from clinicflow.packages import in_order_of_use, package_name

_ATTENDEE_DAYS_PER_TASK = 15_000  # about a second with every package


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

    @property
    def baseline(self) -> Outcomes:
        return self._arm(0)

    def __iter__(self) -> Iterator[PairedRuns]:
        baseline = self.baseline
        for package, (flow, whole) in self.arms.items():
            yield PairedRuns(package, baseline, self._arm(flow), self._arm(whole))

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
) -> Iterator[Comparison]:
    """Simulate everything. A large comparison lies in a temporary file until the block ends.

    With `tabulate`, a clinic's runs come from its dose curves wherever that is possible, and those
    are kept by `remember`.
    """
    known = setup.measures
    asked = setup.compared if packages is None else [packages] if isinstance(packages, str) else packages
    names = list(dict.fromkeys(package_name(package, list(known)) for package in asked))
    _check_clinics(clinics)
    _check_size(clinics, len(names), runs)
    whole = {name: in_order_of_use(name, known) for name in names}
    flow = {name: tuple(one for one in arm if changes_flow(known[one])) for name, arm in whole.items()}
    place = {arm: number for number, arm in enumerate(dict.fromkeys([(), *flow.values(), *whole.values()]))}

    def tasks() -> Iterator[tuple[Clinic, range, bool]]:
        for clinic in clinics:
            from_curves = tabulate and can_tabulate(clinic, setup, names)
            for numbers in [range(runs)] if from_curves else _batches(clinic, runs):
                yield clinic, numbers, from_curves

    simulate = partial(
        _simulate, arms=list(place), setup=setup, runs=runs, with_details=with_details, remember=remember
    )
    with closing(Spill(len(clinics) * runs, len(place), len(OUTCOMES))) as outcomes:
        details = []
        for batch, found in (executor.map if executor else map)(portable(simulate, known.values()), tasks()):
            outcomes.append(batch)
            details += [found] if found else []
            if progress:
                progress(outcomes.runs_done, len(clinics) * runs)
        arms = {name: (place[flow[name]], place[whole[name]]) for name in names}
        comparison = Comparison(clinics, arms, outcomes, details)
        for paired in comparison if not all(map(is_built_in, known.values())) else ():
            if not all(is_built_in(known[measure]) for measure in whole[paired.package]):
                _check_where_it_applies(paired, clinics)
        yield comparison


def _simulate(
    task: tuple[Clinic, range, bool],
    *,
    arms: list[Arm],
    setup: Setup,
    runs: int,
    with_details: bool,
    remember: Remember | None,
) -> tuple[Floats, ClinicDetails | None]:
    clinic, numbers, from_curves = task
    with_details = with_details and not numbers.start
    setup, for_details = detail_arms(clinic, setup, arms) if with_details else (setup, [])
    unknowns = Unknowns(clinic, setup, runs)
    if not from_curves:
        outcomes = simulate_batch(unknowns, numbers, arms)
        return outcomes, ClinicDetails.roughly(clinic, setup, unknowns, for_details) if with_details else None
    tabulated = Tabulated(unknowns, [*arms, *for_details], remember)
    outcomes, air = (
        np.stack([tabulated.outcomes(arm) for arm in arms], axis=1),
        tabulated.air_changes_per_hour,
    )
    return outcomes, ClinicDetails.of(tabulated, unknowns, for_details, air) if with_details else None


def _check_clinics(clinics: Sequence[Clinic]) -> None:
    if isinstance(clinics, Clinic):
        raise InputError("Give clinics in a list, even if there is only one: [clinic].")
    if not 1 <= len(clinics) <= MAX_CLINICS:
        raise InputError(f"Give from 1 to {MAX_CLINICS} clinics, not {len(clinics):,}.")
    names = [clinic.name for clinic in clinics]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise InputError(f"Two clinics are called {repeated[0]!r}: give each its own name.")


def _check_size(clinics: Sequence[Clinic], packages: int, runs: int) -> None:
    if not packages:
        raise InputError("Give at least one measure or package.")
    if not isinstance(runs, Integral) or not 1 <= runs <= MAX_CLINIC_RUNS:
        raise InputError(
            f"Runs for each clinic must be a whole number from 1 to {MAX_CLINIC_RUNS:,}, not {runs!r}."
        )
    if len(clinics) * packages * runs > MAX_RUN_ROWS:
        raise InputError(
            f"{len(clinics)} clinics x {packages} packages x {runs:,} runs is over the limit of "
            f"{MAX_RUN_ROWS:,}: ask for fewer runs or packages."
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
