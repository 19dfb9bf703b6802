"""One day in one clinic, and the mean day of every clinic."""

import warnings
from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial

import pandas as pd

from clinicflow.clinic import Clinic
from clinicflow.comparison.own_code import portable
from clinicflow.facility.advice import room_advice
from clinicflow.facility.staff import staff_risk
from clinicflow.facility.works_advice import room_works
from clinicflow.one_day.results import mean_day, mean_of, one_day
from clinicflow.one_day.setup import Setup
from clinicflow.packages import BASELINE, Measures, listed
from community.common.tasks import Tasks
from coupling import report
from coupling.inputs.clinics import LoadedClinics, load_one_clinic
from coupling.storage.results import Results
from coupling.workflows import headlines
from coupling.workflows.arguments import Progress, ScenarioLike, resolve, stage
from coupling.workflows.attendee_tb import with_place_tb
from coupling.workflows.latest import unless_just_done
from coupling.workflows.provenance import clinic_inputs, scenario_inputs

_DAYS_FOR_ADVICE = 12
_MEAN_DAYS, _MEAN_DAYS_IN_ALL, _FEWEST_MEAN_DAYS = 30, 240, 4
_MOST_ASSUMED_HALLS = 50
_FEWEST_TASKS, _MOST_CLINICS_PER_TASK = 32, 16


def run_day(
    scenario: ScenarioLike = None,
    *,
    clinic: str | None = None,
    intervention: str | None = None,
    imputation: int | None = None,
    seed: int | None = None,
    measures: Measures | None = None,
    render: bool = True,
    progress: Progress | None = None,
) -> Results:
    """One day in one clinic (by default the first), as it is or with a measure or package.

    Tables: attendees, rooms, timeline, and with an intervention baseline_timeline. Also room_advice,
    room_works and staff, which are for a typical day, and so don't rest on one draw of the ventilation.
    """
    scenario = resolve(scenario, seed, measures)
    if not intervention and any(isinstance(measure, str) for measure in listed(measures)):
        intervention = "+".join(scenario.compared_measures)
    loaded = with_place_tb(load_one_clinic(scenario, clinic, imputation), progress=progress)
    day_with = partial(one_day, loaded.clinics[0], setup=loaded.setup, fixed=loaded.fixed)
    baseline = day_with("")
    day = day_with(intervention) if intervention else baseline
    tables = {name: getattr(day, name) for name in ("attendees", "rooms", "timeline")}
    measured, setup = _with_fixed_ventilation(loaded), loaded.setup
    names = [name for name in day.package.split("+") if name != BASELINE]
    typical = mean_day(measured, "", setup, _DAYS_FOR_ADVICE)
    tables["room_advice"] = room_advice(measured, setup, typical)
    tables["room_works"] = room_works(measured, setup, typical)
    tables["staff"] = staff_risk(measured, setup, names, loaded.days_open[measured.name])
    _warn_of(tables["room_advice"].assign(clinic=measured.name))
    results = Results(
        "day",
        tables | ({"baseline_timeline": baseline.timeline} if intervention else {}),
        scenario_inputs(scenario)
        | clinic_inputs(loaded)
        | {"intervention": day.package, "imputation": imputation, "fixed": loaded.fixed},
        scenario.seed,
        headlines.of_day(day, baseline),
    )
    return report.render(results) if render else results


def mean_days(
    loaded: LoadedClinics,
    runs: int,
    risk: Sequence[float],
    executor: Executor | None,
    progress: Progress | None,
) -> dict[str, pd.DataFrame]:
    """Rooms, timeline and hourly as means over at most `runs`, room_advice, room_works, staff, and the
    attendees of one day. They are for every surveyed clinic, and those with most `risk` among the rest."""
    assumed = [at for at, clinic in enumerate(loaded.clinics) if not clinic.surveyed]
    left_out = set(sorted(assumed, key=lambda at: -risk[at])[_MOST_ASSUMED_HALLS:])
    clinics = [clinic for at, clinic in enumerate(loaded.clinics) if at not in left_out]
    scenario, count = loaded.scenario, len(clinics)
    task = partial(
        _tables,
        setup=loaded.setup,
        runs=min(runs, _MEAN_DAYS, max(_MEAN_DAYS_IN_ALL // count, _FEWEST_MEAN_DAYS)),
        compared=scenario.compared_measures,
    )
    size = min(count // _FEWEST_TASKS + 1, _MOST_CLINICS_PER_TASK)
    groups = [
        [(one, loaded.days_open[one.name]) for one in clinics[at : at + size]] for at in range(0, count, size)
    ]
    tasks = Tasks(len(groups), executor if count > 1 else None, stage(progress, "Risk by room"))
    settings = (runs, tuple(scenario.compared_measures), frozenset(left_out))
    done = unless_just_done(
        "days", loaded, settings, lambda: list(tasks.run(portable(task, scenario.all_measures), groups))
    )
    tables = {name: pd.concat([group[name] for group in done], ignore_index=True) for name in done[0]}
    if not scenario.uses_bundled_clinics:
        _warn_of(tables["room_advice"])
    return tables


def _tables(
    clinics: Sequence[tuple[Clinic, int]], *, setup: Setup, runs: int, compared: Sequence[str]
) -> dict[str, pd.DataFrame]:
    """Each clinic comes with its days open."""
    found = defaultdict(list)
    for clinic, days_open in clinics:
        days = [one_day(clinic, "", setup, run) for run in range(runs)]
        mean = mean_of(days, clinic, setup)
        for name in ("rooms", "timeline", "hourly"):
            found[name].append(getattr(mean, name))
        found["attendees"].append(days[0].attendees)
        found["room_advice"].append(room_advice(clinic, setup, mean))
        found["room_works"].append(room_works(clinic, setup, mean))
        found["staff"].append(staff_risk(clinic, setup, compared, days_open, days))
    tables = {name: pd.concat(parts, ignore_index=True) for name, parts in found.items()}
    for name, table in tables.items():
        names = pd.Series([clinic.name for clinic, _ in clinics]).repeat(list(map(len, found[name])))
        table.insert(0, "clinic", names.array)
    return tables


def _with_fixed_ventilation(loaded: LoadedClinics) -> Clinic:
    """The one clinic, with any ventilation from the authors' inputs file as if its rooms had stated it."""
    clinic, rates = loaded.clinics[0], loaded.fixed.air_changes_per_hour if loaded.fixed else {}
    rooms = [
        room.model_copy(update={"air_changes_per_hour": rates.get(room.name, room.air_changes_per_hour)})
        for room in clinic.rooms
    ]
    return clinic.model_copy(update={"rooms": tuple(rooms)})


def _warn_of(advice: pd.DataFrame) -> None:
    for row in advice[advice["warning"].notna()].itertuples():
        warnings.warn(f"{row.clinic}, {row.room}: {row.warning}", stacklevel=3)
