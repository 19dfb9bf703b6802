"""Worker processes on this computer, which start on demand and never outlive their parent."""

import multiprocessing
import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from multiprocessing.connection import wait
from typing import Any

from clinicflow.errors import Message
from coupling.execution.process import ONE_THREAD, collect_garbage_rarely, is_a_command

TASKS_PER_WORKER = 4
MOST_WORKERS_ON_WINDOWS = 61
WORKER_ENVIRONMENT = {
    **ONE_THREAD,
    # Otherwise a starting worker would import a stray random.py or signal.py from the current folder.
    "PYTHONSAFEPATH": "1",
    # Linux's allocator would hand back each community run's memory, and the next run would fault it in again.
    "MALLOC_MMAP_THRESHOLD_": str(32 * 2**20),
    "MALLOC_TRIM_THRESHOLD_": str(128 * 2**20),
}
_WORKER_DIED = Message(
    "A worker process stopped unexpectedly, perhaps for lack of memory: try again with fewer `jobs`. "
    'In a script, put the work under `if __name__ == "__main__":`.'
)

_in_task = threading.Event()
_server_started = threading.Event()


def preload_workers(module: str) -> bool:
    """Import `module` once, now, in a process that later workers are forked from. False if that can't be.

    Only a command's own process does so: those workers keep the environment and the code of this moment.
    """
    if sys.platform != "linux" or not is_a_command.is_set():
        return False
    from multiprocessing import forkserver, resource_tracker

    forkserver.set_forkserver_preload([module])
    try:
        resource_tracker.ensure_running()  # first, because it lets interrupts through again
        with _worker_environment(), _interrupts_deferred():
            forkserver.ensure_running()
    except OSError:  # it needs a socket in the temporary folder
        return False
    _server_started.set()
    return True


class LocalWorkers:
    def __init__(self, jobs: int) -> None:
        self._jobs = min(jobs, MOST_WORKERS_ON_WINDOWS) if sys.platform == "win32" else jobs
        self._pool: ProcessPoolExecutor | None = None

    def window(self) -> int:
        return TASKS_PER_WORKER * self._jobs

    def submit(self, task: Callable[[], Any]) -> Future[Any]:
        # The pool would pickle later, in a thread, by when the caller may have changed the arguments.
        pickled = pickle.dumps(task, pickle.HIGHEST_PROTOCOL)
        if self._pool is None:
            context: Any = multiprocessing.get_context("forkserver" if _server_started.is_set() else "spawn")
            self._stop_reader, self._stop_writer = context.Pipe(duplex=False)
            self._pool = ProcessPoolExecutor(self._jobs, context, _start_worker, (self._stop_reader,))
        try:
            with _worker_environment(), _interrupts_deferred():
                return self._pool.submit(_run, pickled)
        except (BrokenProcessPool, EOFError) as error:
            raise ChildProcessError(_WORKER_DIED) from error

    def result(self, future: Future[Any]) -> Any:
        try:
            return future.result()
        except BrokenProcessPool as error:
            raise ChildProcessError(_WORKER_DIED) from error

    def close(self) -> None:
        if self._pool is not None:
            self._stop_writer.close()
            self._pool.shutdown(cancel_futures=True)
            self._stop_reader.close()


@contextmanager
def _worker_environment() -> Iterator[None]:
    """BLAS reads its thread count as it loads, which in a worker can be before any code of ours."""
    before = {name: os.environ.get(name) for name in WORKER_ENVIRONMENT}
    os.environ.update(WORKER_ENVIRONMENT)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                del os.environ[name]
            else:
                os.environ[name] = value


@contextmanager
def _interrupts_deferred() -> Iterator[None]:
    """A worker inherits the mask, so Ctrl-C while it is still importing prints no traceback."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start_worker(stop: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    collect_garbage_rarely()
    threading.Thread(target=_exit_when_closed, args=(stop,), daemon=True).start()


def _exit_when_closed(stop: Any) -> None:
    """The pipe closes when the parent has had enough, or dies."""
    wait([stop])
    parent = multiprocessing.parent_process()
    # Leaving halfway through sending a result would hang a parent that is still reading it.
    while parent is not None and parent.is_alive() and not _in_task.is_set():
        time.sleep(0.02)
    os._exit(1)


def _run(pickled_task: bytes) -> Any:
    _in_task.set()
    try:
        return pickle.loads(pickled_task)()
    finally:
        _in_task.clear()
