"""Outcomes that arrive run by run and are read arm by arm. Exact quantiles need them all."""

import io
import tempfile
from contextlib import suppress
from typing import IO

import numpy as np

from clinicflow.day import Floats

MOST_BYTES_IN_MEMORY = 8_000_000


class Spill:
    """A large study's go to a temporary file, which the system frees however the process ends."""

    def __init__(self, runs: int, arms: int, outcomes: int, kind: type = float) -> None:
        self._runs, self._outcomes, self._kind = runs, outcomes, np.dtype(kind)
        small = runs * arms * outcomes * self._kind.itemsize <= MOST_BYTES_IN_MEMORY
        self._file: IO[bytes] = io.BytesIO() if small else tempfile.TemporaryFile()  # noqa: SIM115
        self.runs_done = 0

    def append(self, batch: Floats) -> None:
        """Add the next runs, as an array by outcome, arm and run."""
        rows = batch.swapaxes(0, 1).astype(self._kind, order="C").reshape(-1, batch.shape[2])
        try:
            for row, values in enumerate(rows):
                self._file.seek((row * self._runs + self.runs_done) * self._kind.itemsize)
                self._file.write(values.data)
            self._file.flush()
        except OSError as error:
            raise OSError(error.errno, error.strerror, tempfile.gettempdir()) from error
        self.runs_done += batch.shape[2]

    def read(self, arm: int) -> Floats:
        """One arm, by outcome and run."""
        size = self._outcomes * self._runs * self._kind.itemsize
        self._file.seek(arm * size)
        return np.frombuffer(self._file.read(size), self._kind).reshape(-1, self._runs)

    def close(self) -> None:
        with suppress(OSError):  # closing retries a write that failed
            self._file.close()
