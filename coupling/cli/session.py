"""What every simulating command needs around its work: workers, progress bars and a results folder."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from coupling.cli.named_files import named_files
from coupling.cli.terminal import note, warn

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from coupling.execution.workers import Workers
    from coupling.storage.results import Results

_DAY = ("attendees.csv", "rooms.csv", "timeline.csv", "day.png")
_EFFECTS = ("clinic_effects.csv", "int_rr.csv")
_COMMUNITY = ("impact.csv", "attribution.csv", "trajectory.csv", "fit.csv")
# Checked before the work starts. Saving checks every name, so one that is missing here costs only time.
ALWAYS_WRITTEN = {
    "day": _DAY,
    "effects": _EFFECTS,
    "community": _COMMUNITY,
    "run": (
        *_DAY,
        *_EFFECTS,
        *_COMMUNITY,
        "hourly.csv",
        "packages.csv",
        "report.html",
        "report.xlsx",
        "brief.html",
    ),
    "compare": ("comparison.csv", "comparison.html", "comparison.png", "scenarios.csv"),
    "impute": ("imputed_attendees.csv", "missing_times.csv", "missing_places.csv"),
}


@dataclass
class Session:
    folder: Path
    _inputs: list[Path]
    _start_bar: Callable[[str], Callable[[int, int], None]]
    _open_executor: Callable[[], Executor]

    @cached_property
    def progress(self) -> Callable[[str, int, int], None]:
        """It starts a bar for each new stage."""
        bar = cache(self._start_bar)
        return lambda stage, done, total: bar(stage)(done, total)

    @cached_property
    def workers(self) -> dict[str, Any]:
        """A workflow's `executor` and `progress`."""
        return {"executor": self._open_executor(), "progress": self.progress}

    def save(self, results: Results, without_ids: bool = False, drawers: Sequence[Workers] = ()) -> None:
        from coupling.report import render
        from coupling.storage.folder import save_folder

        results = render(results.without_ids() if without_ids else results, drawers)
        earlier = save_folder(results, self.folder, self._inputs)
        note(f"Saved in {self.folder}")
        if earlier:
            names = ", ".join(dict.fromkeys(name.split("/")[0] for name in earlier))
            warn(f"these come from another command, and are not part of this result: {names}")


@contextmanager
def open_session(
    command: str,
    out: Path | None,
    *,
    jobs: int | None = 1,
    scheduler: str | None = None,
    runs: int | None = None,
    files: Iterable[str] = (),
) -> Iterator[Session]:
    """Save inside the block: finished runs are kept for resuming until it ends without an error."""
    from clinicflow.errors import InputError
    from clinicflow.limits import MAX_RUNS
    from community.common.cache_upkeep import trim
    from coupling.cli.progress import progress_bars
    from coupling.storage.ownership import check_before_working

    if runs is not None and runs > MAX_RUNS:
        raise InputError(f"--runs {runs:,} is over the limit of {MAX_RUNS:,}. Ask for fewer.")
    folder = (out or Path("results") / command).expanduser()
    inputs = named_files()
    check_before_working(folder, command, [*files, *ALWAYS_WRITTEN.get(command, ())], inputs)

    with ExitStack() as stack:

        def open_workers() -> Executor:
            from coupling.execution import open_executor, resume_folder

            workers = open_executor(
                jobs=jobs or usable_cores(), scheduler=scheduler, store=resume_folder(), notify=note
            )
            return stack.enter_context(workers)

        yield Session(folder, inputs, stack.enter_context(progress_bars()), open_workers)
    trim()


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
