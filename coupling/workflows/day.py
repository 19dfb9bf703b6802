"""One day in one clinic, and the mean day of every clinic."""

import warnings
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from functools import partial

import pandas as pd

from clinicflow.clinic import Clinic
from clinicflow.comparison.own_code import portable
from clinicflow.facility.advice import room_advice
from clinicflow.facility.staff import staff_risk
from clinicflow.facility.works_advice import room_works
from clinicflow.one_day.results import mean_day, one_day
from clinicflow.one_day.setup import Setup
from clinicflow.packages import BASELINE, Measures, listed
from community.common.tasks import Tasks
from coupling import report
from coupling.inputs.clinics import LoadedClinics, load_one_clinic
from coupling.storage.results import Results
from coupling.workflows import headlines
from coupling.workflows.arguments import Progress, ScenarioLike, resolve, stage
from coupling.workflows.attendee_tb import with_place_tb
from coupling.workflows.provenance import clinic_inputs, scenario_inputs

_DAYS_FOR_ADVICE = 12
_MEAN_DAYS, _MEAN_DAYS_IN_ALL, _FEWEST_MEAN_DAYS = 30, 240, 4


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
    loaded: LoadedClinics, runs: int, executor: Executor | None, progress: Progress | None
) -> dict[str, pd.DataFrame]:
    """For every clinic: rooms, timeline and hourly as means over at most `runs`, room_advice, room_works,
    staff, and the attendees of one day."""
    scenario, count = loaded.scenario, len(loaded.clinics)
    task = partial(
        _tables,
        setup=loaded.setup,
        runs=min(runs, _MEAN_DAYS, max(_MEAN_DAYS_IN_ALL // count, _FEWEST_MEAN_DAYS)),
        compared=scenario.compared_measures,
        days_open=loaded.days_open,
    )
    tasks = Tasks(count, executor if count > 1 else None, stage(progress, "Risk by room"))
    days = list(tasks.run(portable(task, scenario.all_measures), loaded.clinics))
    tables = {name: pd.concat([day[name] for day in days], ignore_index=True) for name in days[0]}
    if not scenario.uses_bundled_clinics:
        _warn_of(tables["room_advice"])
    return tables


def _tables(
    clinic: Clinic, *, setup: Setup, runs: int, compared: Sequence[str], days_open: Mapping[str, int]
) -> dict[str, pd.DataFrame]:
    mean = mean_day(clinic, "", setup, runs)
    tables = {name: getattr(mean, name) for name in ("rooms", "timeline", "hourly")}
    tables["attendees"] = one_day(clinic, "", setup).attendees
    tables["room_advice"] = room_advice(clinic, setup, mean)
    tables["room_works"] = room_works(clinic, setup, mean)
    tables["staff"] = staff_risk(clinic, setup, compared, days_open[clinic.name])
    return {name: table.assign(clinic=clinic.name)[["clinic", *table]] for name, table in tables.items()}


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
