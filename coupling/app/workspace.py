"""All that the page can ask for, with nothing of HTTP."""

import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import date
from functools import partial
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple, get_args

from clinicflow import limits
from clinicflow.clinic import ClinicDescription, Room
from clinicflow.errors import InputError, Problem
from clinicflow.measures import MEASURE_NAMES, OPTIONAL_MEASURE_NAMES, Interventions
from clinicflow.openings import OPENING_TYPES
from clinicflow.pathway import USUAL_STAGES
from clinicflow.records.collection import Role
from coupling import report
from coupling.app.answer import answer_of
from coupling.app.day import played_day
from coupling.app.designs import comparison_of
from coupling.app.district import ListChoices, from_lists
from coupling.app.district_workbook import workbook_of
from coupling.app.doubts import doubts_about
from coupling.app.drafts import FilesNeededError, beside_its_field, checked_but_for_files, scenario_of
from coupling.app.jobs import Job, Jobs, collected_warnings
from coupling.app.preparing import COMMUNITY_KEYS, Preparations
from coupling.app.reading import read_file
from coupling.app.saved import SavedWork
from coupling.app.uploads import Uploads, kept_name, plain_name
from coupling.execution import open_executor
from coupling.inputs.clinic_entry import DAYS_OPEN_PER_YEAR
from coupling.inputs.community import country_names
from coupling.inputs.delivery import TYPICAL_SHARES
from coupling.inputs.error_messages import validated
from coupling.inputs.scenario import Scenario
from coupling.inputs.starting_figures import STARTING_COSTS
from coupling.storage.files import plain_data
from coupling.storage.results import Results
from coupling.wording.formats import listing
from coupling.wording.labels import MEASURE_DESCRIPTIONS, MEASURE_LABELS
from coupling.workflows.compare import compare
from coupling.workflows.direct_check import checked
from coupling.workflows.form import field_forms
from coupling.workflows.pricing import priced
from coupling.workflows.run import run

# Workers take seconds to start, and don't have this process's kept days.
_MOST_CLINICS_WITHOUT_WORKERS = 8
_drawing = threading.Lock()  # Matplotlib's settings are global

Request = Mapping[str, Any]


class Downloads(NamedTuple):
    """A job's files. Its reply is `about`, or else their names."""

    files: Mapping[str, bytes | str]
    about: Mapping[str, Any] | None = None


class Workspace:
    def __init__(self, jobs: int, uploads: Uploads | None = None) -> None:
        self.uploads = uploads or Uploads()
        self.saved = SavedWork()
        self.jobs = Jobs()
        self.preparations = Preparations(jobs)
        self._workers = jobs
        self._last_run: dict[str, tuple[str, Results, list[str]]] = {}
        self._kinds: dict[str, Callable[[str, Request, Job], Any]] = {
            "answer": self._answer,
            "day": self._day,
            "read": self._read,
            "report": self._report,
            "compare": self._compare,
            "import": self._import,
            "form": self._form,
            "workbook": self._workbook,
        }

    def options(self) -> dict[str, Any]:
        """What the form offers, and the defaults that it shows in empty fields."""
        return {
            "version": version("clinicflow"),
            "next_year": date.today().year + 1,
            "community_keys": COMMUNITY_KEYS,
            "countries": country_names(),
            "place_roles": get_args(Role),
            "starting_costs": {name: cost for name, (cost, _) in STARTING_COSTS.items()},
            "starting_costs_source": _starting_costs_source(),
            "measures": MEASURE_NAMES,
            "optional_measures": OPTIONAL_MEASURE_NAMES,
            "labels": MEASURE_LABELS,
            "descriptions": MEASURE_DESCRIPTIONS,
            "typical_shares": {name: share.mean for name, share in TYPICAL_SHARES.items()},
            "typical_ranges": {name: share[1:] for name, share in TYPICAL_SHARES.items()},
            "stages": USUAL_STAGES,
            "opening_types": list(OPENING_TYPES),
            "defaults": {
                "days_open_per_year": DAYS_OPEN_PER_YEAR,
                "description": ClinicDescription(attendees=100),
                "room": Room(name="Any", volume_m3=1),
                "interventions": Interventions(),
            },
            "limits": {"file_bytes": limits.MAX_FILE_BYTES, "scenario_bytes": limits.MAX_SCENARIO_BYTES},
        }

    def check(self, tab: str, draft: Request) -> dict[str, Any]:
        """A draft's mistakes and doubtful values."""
        try:
            scenario = self.scenario(tab, draft)
        except FilesNeededError as error:
            return {"problems": error.problems, "doubts": _doubts(checked_but_for_files(draft))}
        except InputError as error:
            return {"problems": error.problems, "doubts": []}
        return {"problems": [], "doubts": _doubts(scenario)}

    def prepare(self, tab: str, draft: Request) -> None:
        with suppress(InputError):  # `check` shows it
            self.preparations.want(
                tab, self.scenario(tab, {k: draft[k] for k in COMMUNITY_KEYS if k in draft})
            )

    def scenario(self, tab: str, draft: Request) -> Scenario:
        return scenario_of(draft, self.uploads.folder(tab))

    def start(self, tab: str, kind: str, turn: float, request: Request) -> None:
        """`kind` may go on after a colon, so that several files are read at once."""
        work = self._kinds.get(kind.partition(":")[0])
        if work is None:
            raise InputError(f"There is no job called {kind!r}.")
        self.jobs.start(tab, kind, turn, partial(work, tab, request))

    def remove_file(self, tab: str, name: str) -> None:
        """With all that was worked out from it."""
        self.uploads.remove(tab, name)
        self.jobs.forget(tab, f"read:{name.partition('/')[0]}")
        self._last_run.pop(tab, None)

    def sweep(self) -> None:
        for tab in self.uploads.sweep():
            self.jobs.forget(tab)
            self.preparations.forget(tab)
            self._last_run.pop(tab, None)

    def close(self) -> None:
        self.jobs.forget()
        self.preparations.forget()
        self.uploads.close()

    def _results(self, tab: str, scenario: Scenario, job: Job) -> tuple[Results, list[str]]:
        """With their warnings. If only the costs differ from the tab's last run, it is priced anew."""
        # The prices can settle what retrofits build.
        key = repr(
            [scenario.model_dump(exclude={"costs"}), scenario.all_measures, self.uploads.versions(tab)]
        )
        last_key, results, warnings = self._last_run.get(tab, ("", None, []))
        if results and key == last_key:
            inputs = {**results.inputs, "costs": plain_data(scenario.costs)}
            return priced(replace(results, inputs=inputs)), warnings
        with collected_warnings() as warnings:
            results = self._run(self.preparations.wait_for(tab, scenario, job), job).without_ids()
        self._last_run[tab] = key, results, warnings
        return results, warnings

    def _run(self, scenario: Scenario, job: Job) -> Results:
        job.progress("Clinic days", 0, 0)
        if len(scenario.clinics) <= _MOST_CLINICS_WITHOUT_WORKERS and scenario.coupling_method != "paper":
            return run(scenario, render=False, progress=job.progress)
        with open_executor(jobs=self._workers) as executor:
            return run(scenario, render=False, executor=executor, progress=job.progress)

    def _answer(self, tab: str, request: Request, job: Job) -> dict[str, Any]:
        scenario = self.scenario(tab, request["draft"])
        results, warnings = self._results(tab, scenario, job)
        return answer_of(results, scenario, warnings)

    def _day(self, tab: str, request: Request, job: Job) -> dict[str, Any]:
        scenario = self.scenario(tab, request["draft"])
        with collected_warnings():  # those of the records were shown when the file was read
            return played_day(scenario, request["clinic"], request["package"], int(request["run"]), job)

    def _read(self, tab: str, request: Request, _: Job) -> dict[str, Any]:
        return read_file(self._uploaded(tab, request["name"]), request["choices"])

    def _uploaded(self, tab: str, name: str) -> Path:
        path = self.uploads.folder(tab) / kept_name(name)
        if not path.is_file():
            raise InputError(f"{path.name} has been deleted from the app. Drop it in again.")
        return path

    def _compare(self, tab: str, request: Request, job: Job) -> dict[str, Any]:
        try:
            kept = self.scenario(tab, request["kept"])
        except InputError as error:  # its keys are not those of the draft on the screen
            text = f"The kept design can't be run as it is. Open it to see why. {error.problems[0].message}"
            raise InputError(text) from None
        designs = self.preparations.wait_for(tab, kept, job), self.scenario(tab, request["draft"])
        with collected_warnings():  # they are among its notes
            return comparison_of(compare(*designs, render=False, progress=job.progress))

    def _import(self, tab: str, request: Request, _: Job) -> dict[str, Any]:
        paths = [self._uploaded(tab, name) for name in request["names"]]
        chosen = validated(ListChoices, request["choices"], "The lists")
        with collected_warnings():  # they are among its notes
            return from_lists(paths, chosen, request.get("draft"), self.uploads.root)

    def _form(self, _: str, request: Request, __: Job) -> Downloads:
        return Downloads(field_forms(checked_but_for_files(request["draft"])).files)

    def _workbook(self, _: str, request: Request, __: Job) -> Downloads:
        with TemporaryDirectory(dir=self.uploads.root) as scratch, collected_warnings():
            content, not_kept = workbook_of(request["draft"], Path(scratch))
        return Downloads({"district.xlsx": content}, {"not_kept": not_kept})

    def _report(self, tab: str, request: Request, job: Job) -> Downloads:
        scenario = self.scenario(tab, request["draft"])
        results, _ = self._results(tab, scenario, job)
        with collected_warnings():  # the report has its own word on a check that fails
            results = checked(results, self.preparations.wait_for(tab, scenario, job), None, job.progress)
        # The report then says how to repeat it from the scenario that is downloaded beside it.
        inputs = {**results.inputs, "scenario_file": plain_name(request["scenario_file"]), "from_app": True}
        job.progress("Writing the report", 0, 0)
        with _drawing:
            files = report.render(replace(results, inputs=inputs)).files
        return Downloads({name: files[name] for name in ("report.html", "report.xlsx", "brief.html")})


def _doubts(scenario: Scenario) -> list[Problem]:
    return list(map(beside_its_field, doubts_about(scenario)))


def _starting_costs_source() -> str:
    measures: dict[str, list[str]] = {}
    for name, (_, note) in STARTING_COSTS.items():
        measures.setdefault(note, []).append(MEASURE_LABELS[name])
    return " ".join(f"{listing(labels)}: {note}." for note, labels in measures.items())
