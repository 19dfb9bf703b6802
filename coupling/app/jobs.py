"""Slow work in threads, with progress, that can be cancelled or overtaken."""

import logging
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from clinicflow.errors import InputError, Message
from community.common.errors import ParameterError

_heard: ContextVar[list[str] | None] = ContextVar("heard", default=None)
_warn = warnings.warn
_OUR_PACKAGES = ("clinicflow", "community", "coupling")


class Cancelled(Exception):
    """Raised from a job's `progress`, which stops the workflow."""


class Job:
    """Starts at once. `work` is given the job, and passes its `progress` to a workflow."""

    def __init__(self, work: Callable[["Job"], Any], turn: float = 0) -> None:
        self.turn = turn
        self.stage: tuple[str, int, int] = ("", 0, 0)
        self.result: Any = None
        self.error: Exception | None = None
        self.cancelled = False
        self.finished = threading.Event()
        threading.Thread(target=self._run, args=(work,), daemon=True).start()

    def progress(self, stage: str, done: int, total: int) -> None:
        if self.cancelled:
            raise Cancelled
        self.stage = (stage, done, total)

    def cancel(self) -> None:
        self.cancelled = True

    def _run(self, work: Callable[["Job"], Any]) -> None:
        try:
            self.result = work(self)
        except Cancelled:
            self.cancelled = True
        except Exception as error:
            self.error = error
            if not (self.cancelled or isinstance(error, InputError | ParameterError)):
                logging.getLogger("clinicflow").exception("The app could not finish a task.")
        finally:
            self.finished.set()


class Jobs:
    """Each tab has at most one job of each kind: that of the latest `turn`, whichever arrived first."""

    def __init__(self) -> None:
        self._latest: dict[tuple[str, str], Job] = {}
        self._lock = threading.Lock()

    def start(self, tab: str, kind: str, turn: float, work: Callable[[Job], Any]) -> None:
        with self._lock:
            earlier = self._latest.get((tab, kind))
            if earlier and earlier.turn >= turn:
                return
            if earlier:
                earlier.cancel()
            self._latest[tab, kind] = Job(work, turn)

    def find(self, tab: str, kind: str, turn: float) -> Job | None:
        job = self._latest.get((tab, kind))
        return job if job and job.turn == turn else None

    def forget(self, tab: str | None = None, kind: str | None = None) -> None:
        """Stop the jobs that match, by default all, and let go of their results. "a" matches "a:b" too."""
        with self._lock:
            for key in list(self._latest):
                if tab in (None, key[0]) and (kind is None or f"{key[1]}:".startswith(f"{kind}:")):
                    self._latest.pop(key).cancel()


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """This thread's warnings. They pass no filter, since any thread can silence those for all."""
    warnings.warn = _hear
    heard: list[str] = []
    token = _heard.set(heard)
    try:
        yield heard
    finally:
        _heard.reset(token)


def _hear(message: Any, category: Any = None, stacklevel: int = 1, *more: Any, **named: Any) -> None:
    heard, package = _heard.get(), sys._getframe(1).f_globals.get("__name__", "").partition(".")[0]
    if heard is None or package not in _OUR_PACKAGES or category not in (None, UserWarning):
        _warn(message, category, max(stacklevel, 1) + 1, *more, **named)
    elif str(message) not in heard:
        heard.append(Message("{}", message))
