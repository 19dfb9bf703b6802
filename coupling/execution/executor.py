"""An executor whose `map` is lazy, ordered, bounded in memory and resumable."""

import logging
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from clinicflow.errors import InputError
from coupling.execution.store import MISSING, TaskStore
from coupling.execution.workers import ThisProcess, Workers

# On Windows a wait with no time limit can't be interrupted with Ctrl-C.
POLL_SECONDS = 0.5


@contextmanager
def open_executor(
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    store: Path | None = None,
    notify: Callable[[str], None] | None = None,
) -> Iterator[Executor]:
    """An executor on `jobs` local processes (1 means this one), or on the Dask `scheduler`.

    With a `store` folder, normally `resume_folder()`, each task that `map` finishes is kept there until
    the block ends without an error, so repeating interrupted work computes only the rest. Write the
    results inside the block. Never use a folder that someone else filled: loading it can run code.
    `notify` receives one-line notices, which are logged by default.
    """
    notify = notify or logging.getLogger("clinicflow").warning
    with closing(_open_workers(jobs, scheduler, notify)) as workers:
        finished = None if store is None else TaskStore(Path(store), notify)
        try:
            yield _ResumingExecutor(workers, finished)
        except (KeyboardInterrupt, OSError):
            if finished is not None and finished.holds_work:
                notify("The finished runs are kept. Run the same command again to resume.")
            raise
        if finished is not None:
            finished.clear()


def _open_workers(jobs: int, scheduler: str | None, notify: Callable[[str], None]) -> Workers:
    if jobs < 1:
        raise InputError.of("`jobs` must be 1 or more, not {}.", jobs)
    if scheduler is not None:
        from coupling.execution.cluster import DaskWorkers

        return DaskWorkers(scheduler, notify)
    if jobs > 1:
        from coupling.execution.local import LocalWorkers

        return LocalWorkers(jobs)
    return ThisProcess()


@dataclass
class _Task:
    future: Future[Any]
    save_as: Path | None


class _ResumingExecutor(Executor):
    def __init__(self, workers: Workers, store: TaskStore | None) -> None:
        self._workers = workers
        self._store = store

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        """Run one call. Only the tasks of `map` are stored."""
        return self._workers.submit(partial(fn, *args, **kwargs))

    def map(
        self, fn: Callable[..., Any], *iterables: Iterable[Any], timeout: float | None = None, **_: Any
    ) -> Iterator[Any]:
        if timeout is not None:
            raise ValueError("This executor's map takes no timeout.")
        return self._results(fn, zip(*iterables, strict=False))

    def _results(self, fn: Callable[..., Any], calls: Iterator[tuple[Any, ...]]) -> Iterator[Any]:
        entry_for = self._store.batch(fn) if self._store else lambda arguments: None
        window: deque[_Task] = deque()
        while True:
            while len(window) < self._workers.window() and (arguments := next(calls, None)) is not None:
                window.append(self._start(partial(fn, *arguments), entry_for(arguments)))
            if not window:
                return
            if not window[0].future.done():
                running = [task.future for task in window if not task.future.done()]
                wait([window[0].future, *running], POLL_SECONDS, FIRST_COMPLETED)
            # Looked at before saving, so that a result is always saved before the caller can change it.
            first_is_done = window[0].future.done()
            self._save_finished(window)
            if first_is_done:
                yield self._workers.result(window.popleft().future)

    def _start(self, call: Callable[[], Any], entry: Path | None) -> _Task:
        stored = self._store.load(entry) if self._store and entry else MISSING
        if stored is MISSING:
            return _Task(self._workers.submit(call), save_as=entry)
        future: Future[Any] = Future()
        future.set_result(stored)
        return _Task(future, save_as=None)

    def _save_finished(self, window: Iterable[_Task]) -> None:
        """Tasks that finish ahead of their turn are saved at once too."""
        for task in window:
            if self._store and task.save_as and task.future.done():
                if not task.future.cancelled() and task.future.exception() is None:
                    self._store.save(task.save_as, task.future.result())
                task.save_as = None
