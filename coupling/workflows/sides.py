"""What `compare` is given, in one form: each scenario's clinics, its chosen measures and its community."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from pathlib import Path
from string import ascii_uppercase

import pandas as pd

from clinicflow.errors import InputError
from coupling.economics.plan_tables import NO_PACKAGE
from coupling.economics.prices import funded
from coupling.inputs.attendee_tb import PREVALENCES
from coupling.inputs.clinics import LoadedClinics, load_clinics
from coupling.inputs.record import RunRecord
from coupling.inputs.restored import Described, restored
from coupling.inputs.scenario import Scenario, load_scenario
from coupling.link.schedule import Schedule
from coupling.storage.manifest import MANIFEST
from coupling.storage.results import Results
from coupling.wording.formats import listing
from coupling.workflows.arguments import Progress
from coupling.workflows.attendee_tb import with_place_tb
from coupling.workflows.place import fitted_place
from coupling.workflows.provenance import clinic_inputs, community_inputs, scenario_inputs
from coupling.workflows.response import RESPONSE_RUNS
from coupling.workflows.run import run

Comparable = Scenario | Results | str | Path
PLAN, PACKAGE, REQUIRED = "plan", "package", "required"


@dataclass(frozen=True, eq=False)
class Side:
    letter: str
    source: str  # the name of its file or folder, if it has one
    loaded: LoadedClinics
    record: RunRecord
    stored: Results | None
    chosen_by: str  # PLAN, PACKAGE, REQUIRED, or empty
    chosen: Mapping[str, tuple[str, ...]]  # the measures, by clinic
    notes: list[str] = field(default_factory=list)

    @property
    def scenario(self) -> Scenario:
        return self.loaded.scenario

    @property
    def has_community(self) -> bool:
        """Stored results hold its response, or else enough to simulate it only if it is the study's."""
        record = self.record
        return not self.stored or bool(record.response or (record.preset and record.place.kind == "study"))

    @property
    def stated_physiology(self) -> dict[str, float]:
        left_out = () if self.record.attendee_tb.source == "stated" else PREVALENCES
        return {key: value for key, value in self.record.physiology if key not in left_out}

    def schedule(self, names: Sequence[str], seed: int, years: int) -> Schedule:
        """Its clinics take the draws of those with these `names`. Measures end when the money does."""
        record = self.record
        found = replace(
            Schedule.of(record.delivery, record.clinics, list(record.measures), years, seed), clinics=names
        )
        return funded(found, record.costs) if record.costs else found


def open_sides(
    given: Sequence[Comparable],
    seed: int | None,
    runs: int | None,
    executor: Executor | None,
    progress: Progress | None,
) -> list[Side]:
    """All with the first's seed, unless there is a `seed`. Every file is read before any is worked on."""
    opened = list(map(_opened, given))
    seed = opened[0].seed if seed is None else seed
    entries = [entry for one in opened if isinstance(one, Scenario) for entry in one.clinics]
    with_records = [entry.records.parent for entry in entries if entry.records]
    stored = [RunRecord.of(one.inputs) for one in opened if isinstance(one, Results)]
    knowing = [clinic for record in stored if record.draws_unstated for clinic in record.clinics]
    beside = {one.name: one.description for one in knowing if one.description}
    beside |= {one.name: one.description for one in entries if one.description}
    sides = []
    for letter, original, one in zip(ascii_uppercase, given, opened, strict=False):
        path = Path(original).expanduser().resolve() if isinstance(original, str | Path) else None
        if isinstance(one, Results):
            folder = path.parent if path and path.name == MANIFEST else path
            near = [*([folder, *folder.parents[:2]] if folder else ()), Path(), *with_records]
            sides.append(_of_results(letter, one, folder.name if folder else "", near, beside))
        else:
            sides.append(_of_scenario(letter, one.replace(seed=seed), runs, executor, progress))
    return sides


def community_runs(scenario: Scenario, runs: int | None) -> int:
    """More draws of the clinics need no more runs of the community."""
    return min(runs, RESPONSE_RUNS) if runs else scenario.runs.community or RESPONSE_RUNS


def _opened(given: Comparable) -> Scenario | Results:
    if not isinstance(given, Comparable):
        raise InputError(f"give scenarios, results or their paths, not a {type(given).__name__}.")
    found = given
    if isinstance(found, str | Path):
        path = Path(found).expanduser()
        if not (path.is_dir() or path.name == MANIFEST):
            return load_scenario(path)
        found = Results.load(path if path.is_dir() else path.parent)
    if isinstance(found, Results) and found.command not in ("run", "effects"):
        raise InputError(
            f"{'these' if found is given else given} are the results of `clinicflow {found.command}`. "
            "Give those of `clinicflow run` or `clinicflow effects`, or the scenario."
        )
    return found


def _of_scenario(
    letter: str, scenario: Scenario, runs: int | None, executor: Executor | None, progress: Progress | None
) -> Side:
    loaded = with_place_tb(load_clinics(scenario), executor, progress)
    fitted = fitted_place(loaded.scenario, executor, progress)
    record = RunRecord.of(
        scenario_inputs(scenario) | clinic_inputs(loaded) | community_inputs(fitted, 0, 1.0)
    )
    plan = None
    is_limited = scenario.costs and scenario.costs.is_limited
    if is_limited and scenario.adults_served and scenario.coupling_method != "paper":
        counts = {"clinic": runs or scenario.runs.clinic, "community": community_runs(scenario, runs)}
        whole = run(scenario.replace(runs=counts), render=False, executor=executor, progress=progress)
        plan = whole.tables.get("plan")
    return Side(letter, record.scenario_file or "", loaded, record, None, *_choice(record, plan))


def _of_results(letter: str, results: Results, source: str, near: Sequence[Path], beside: Described) -> Side:
    record = RunRecord.of(results.inputs)
    loaded, lost = restored(results, source or letter, near, beside)
    (chosen_by, chosen), notes = _choice(record, results.tables.get("plan")), []
    if lost:
        notes.append(
            f"{letter} was made from {listing(lost)}, which can't be found unchanged, so one stored day "
            "stands for all of its records. To use them all, put them beside its folder."
        )
    if own := [name for name in record.own_measures if any(name in names for names in chosen.values())]:
        chosen = {clinic: tuple(one for one in names if one not in own) for clinic, names in chosen.items()}
        notes.append(f"{letter} is without {listing(own)}, since stored results hold no measure of your own.")
    return Side(letter, source, loaded, record, results, chosen_by, chosen, notes)


def _choice(record: RunRecord, plan: pd.DataFrame | None) -> tuple[str, dict[str, tuple[str, ...]]]:
    """The plan if there is one. Otherwise the first package that is named, and what each clinic requires."""
    planned = {} if plan is None else plan.set_index("clinic")["package"].replace(NO_PACKAGE, "").to_dict()
    usual, chosen = record.packages[0] if record.packages else "", {}
    for clinic in record.clinics:
        names = {*planned.get(clinic.name, usual).split("+"), *clinic.required} - set(clinic.excluded)
        chosen[clinic.name] = tuple(name for name in record.measures if name in names)
    return PLAN if planned else PACKAGE if usual else REQUIRED if any(chosen.values()) else "", chosen
