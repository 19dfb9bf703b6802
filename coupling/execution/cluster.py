"""Workers behind a Dask scheduler."""

import asyncio
import logging
import pickle
import time
from collections.abc import Callable
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from typing import Any

from clinicflow.errors import InputError
from coupling.execution.program import program_versions

CONNECT_SECONDS = 5
RECOUNT_SECONDS = 5
TASKS_PER_THREAD = 4
# Enough waiting tasks for an adaptive cluster to see a reason to grow.
SMALLEST_WINDOW = 32


class DaskWorkers:
    def __init__(self, address: str, notify: Callable[[str], None]) -> None:
        self._address = address
        self._notify = notify
        self._client = _connect(address)
        self._executor = self._client.get_executor(pure=False)
        self._threads: int | None = None
        self._counted_at = -float("inf")

    def window(self) -> int:
        if time.monotonic() - self._counted_at > RECOUNT_SECONDS:
            self._recount()
        return max(SMALLEST_WINDOW, TASKS_PER_THREAD * (self._threads or 0))

    def submit(self, task: Callable[[], Any]) -> Future[Any]:
        from distributed.protocol.pickle import dumps

        if self._client.status != "running":
            raise self._lost()
        # As bytes, the task is opaque to the scheduler, and is opened only after the versions are checked.
        return self._executor.submit(_run_if_same_program, program_versions(), dumps(task))

    def result(self, future: Future[Any]) -> Any:
        from distributed import KilledWorker

        try:
            return future.result()
        except CancelledError as error:
            raise self._lost() from error
        except KilledWorker as error:
            raise ChildProcessError(
                "Several Dask workers in turn died on the same run. Give each worker 1 GB or more, "
                "and see their logs."
            ) from error
        except ModuleNotFoundError as error:
            raise InputError(
                f"A worker at {self._address} can't import {error.name}. Install the same version of "
                "clinicflow, and any code of your own, on every worker."
            ) from error

    def close(self) -> None:
        self._client.close(timeout=CONNECT_SECONDS)

    def _recount(self) -> None:
        if self._client.status != "running":
            raise self._lost()
        try:
            threads = sum(self._client.nthreads().values())
        except OSError as error:
            raise self._lost() from error
        if threads == 0 and self._threads != 0:
            self._notify(f"The scheduler at {self._address} has no workers. Waiting for one to join.")
        self._threads, self._counted_at = threads, time.monotonic()

    def _lost(self) -> ConnectionError:
        return ConnectionError(f"Lost the Dask scheduler at {self._address}. Start it again and retry.")


def _connect(address: str) -> Any:
    try:
        import distributed
        from distributed.comm import get_address_host_port
    except ImportError as error:
        raise InputError.of(
            "`scheduler` needs Dask, which is not installed. In the clinicflow folder, run: pip install "
            '".[dask]"'
        ) from error
    # Failures reach the user as our own errors; Dask would log a traceback for each as well.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    try:
        get_address_host_port(address)
    except ValueError as error:
        text = "`scheduler` {} is not a usable Dask address ({}). Write it as tcp://HOST:PORT."
        raise InputError.of(text, repr(address), error) from error
    try:
        # In a thread, because a notebook's own thread already runs an event loop.
        with ThreadPoolExecutor(1) as thread:
            version_there = thread.submit(asyncio.run, _ask_version(address)).result()
    except Exception as error:
        text = (
            "No Dask scheduler answered at {} within {} seconds. Check that it is running and that this is "
            "its address, not its dashboard's, or leave out `scheduler`."
        )
        raise InputError.of(text, address, CONNECT_SECONDS) from error

    class Client(distributed.Client):
        def __del__(self) -> None:
            """We close our own. Dask's would wait, and then print a traceback, if connecting failed."""

    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except Exception as error:
        if version_there not in (None, distributed.__version__):
            raise InputError(
                f"The scheduler at {address} has Dask {version_there}, and this computer has "
                f"{distributed.__version__}. Install the same version on both, and restart the scheduler."
            ) from error
        raise InputError(
            f"Dask answered at {address}, but the connection failed ({error}). Check that this is the "
            "scheduler's address, not a worker's, and that both computers have the same libraries."
        ) from error


async def _ask_version(address: str) -> str | None:
    """Dask's client would wait for ever on a port that accepts the connection and then says nothing."""
    from distributed import Security
    from distributed.comm import connect

    connecting = connect(address, **Security().get_connection_args("client"))
    connection = await asyncio.wait_for(connecting, CONNECT_SECONDS)
    try:
        await connection.write({"op": "versions", "reply": True})
        return (await asyncio.wait_for(connection.read(), CONNECT_SECONDS))["packages"]["distributed"]
    except Exception:
        return None
    finally:
        await connection.close()


def _run_if_same_program(expected: dict[str, str], pickled_task: bytes) -> Any:
    found = program_versions()
    differences = [
        f"{name} is {found.get(name)} there and {version} here"
        for name, version in expected.items()
        if found.get(name) != version
    ]
    if differences:
        raise InputError(
            f"A Dask worker could give different results: {'; '.join(differences)}. "
            "Install the same versions on every worker, and restart them."
        )
    return pickle.loads(pickled_task)()
