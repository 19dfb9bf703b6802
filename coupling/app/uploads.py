"""Files that users drop in. They may be patients' records, so each lasts only while its tab needs it."""

import re
import shutil
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import IO

from clinicflow.errors import InputError
from clinicflow.limits import MAX_FILE_BYTES, MAX_SCENARIO_BYTES, MAX_UPLOADS
from community.common.locks import exclusive

# A browser may wake a hidden tab only once a minute, or put it to sleep for longer.
SILENT_TAB_SECONDS = 3600
CLOSED_TAB_SECONDS = 30  # long enough for a reload
_PREFIX = "clinicflow-uploads-"
_LOCK = "lock"  # held while the server lives, and released by the system however it dies
_ABANDONED_SECONDS = 120  # for a folder with no lock; a running server touches its own more often
_LONGEST_NAME_BYTES = 200
DIGEST = re.compile("[0-9a-f]{32}")
_DEVICE_NAME = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)\s*(\.|$)", re.IGNORECASE)


def plain_name(path: str) -> str:
    """The last part of a path, as a file name that is harmless on every system."""
    name = re.sub(r'[\x00-\x1f<>:"|?*]', "_", re.split(r"[/\\]", path)[-1]).strip(" .") or "file"
    name = name.encode(errors="replace")[-_LONGEST_NAME_BYTES:].decode(errors="ignore")
    return f"_{name}" if _DEVICE_NAME.match(name) else name


def kept_name(path: str) -> str:
    """Where a file is in its tab's folder. Under the digest of its content, namesakes stay apart."""
    digest, _, name = path.partition("/")
    return f"{digest}/{plain_name(name)}" if DIGEST.fullmatch(digest) else plain_name(path)


class Uploads:
    """A private temporary folder, with a folder in it for each tab."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        _remove_abandoned_folders()
        self.root = Path(tempfile.mkdtemp(prefix=_PREFIX)).resolve()
        self._held = ExitStack()
        self._held.enter_context(exclusive(self.root / _LOCK, 1))
        self._clock = clock
        self._expiry: dict[str, float] = {}
        self._lock = threading.Lock()

    def folder(self, tab: str) -> Path:
        return self.root / tab

    def names(self, tab: str) -> list[str]:
        """Oldest first."""
        return [name for name, _ in self.versions(tab)]

    def versions(self, tab: str) -> list[tuple[str, int]]:
        """Changes whenever a file does."""
        folder = self.folder(tab)
        files = (path for path in folder.rglob("*") if path.is_file())
        found = ((path.relative_to(folder).as_posix(), path.stat().st_mtime_ns) for path in files)
        return sorted(found, key=lambda file: file[::-1])

    def add(self, tab: str, name: str, content: IO[bytes], size_bytes: int) -> str:
        """Keep a file, in place of any of the same `kept_name`, and return that."""
        name = kept_name(name)
        path = self.folder(tab) / name
        limit = MAX_SCENARIO_BYTES if name.casefold().endswith(".toml") else MAX_FILE_BYTES
        if size_bytes > limit:
            raise InputError(f"{path.name} is over the limit of {limit // 10**6} MB.")
        if len({*self.names(tab), name}) > MAX_UPLOADS:
            raise InputError(f"The limit is {MAX_UPLOADS} files at a time. Remove one first.")
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=self.root) as unfinished:
            with (Path(unfinished) / path.name).open("wb") as file:
                shutil.copyfileobj(content, file)
            (Path(unfinished) / path.name).replace(path)
        return name

    def remove(self, tab: str, name: str) -> None:
        (self.folder(tab) / kept_name(name)).unlink(missing_ok=True)

    def keep_for(self, tab: str, seconds: float) -> None:
        with self._lock:
            self._expiry[tab] = self._clock() + seconds

    def sweep(self) -> list[str]:
        """Delete the files of tabs that have gone, and return those tabs."""
        with suppress(OSError):
            (self.root / "in-use").touch()
        with self._lock:
            gone = [tab for tab, expiry in self._expiry.items() if expiry < self._clock()]
            for tab in gone:
                del self._expiry[tab]
                shutil.rmtree(self.folder(tab), ignore_errors=True)
        return gone

    def close(self) -> None:
        """The lock goes last, so that a start after a kill halfway through still clears up."""
        for folder in self.root.glob("*/"):
            shutil.rmtree(folder, ignore_errors=True)
        self._held.close()
        shutil.rmtree(self.root, ignore_errors=True)


def _remove_abandoned_folders() -> None:
    """Those of a server that was killed, or lost its power."""
    for folder in Path(tempfile.gettempdir()).glob(f"{_PREFIX}*"):
        with suppress(OSError):  # such as the TimeoutError of a lock that is held
            if _is_abandoned(folder):
                shutil.rmtree(folder)


def _is_abandoned(folder: Path) -> bool:
    touched = max(path.stat().st_mtime for path in (folder, *folder.iterdir()))
    if (folder / _LOCK).exists():
        with exclusive(folder / _LOCK, 0) as is_ours:
            if is_ours:
                return True
    return time.time() - touched > _ABANDONED_SECONDS
