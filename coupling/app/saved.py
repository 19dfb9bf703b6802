"""Drafts kept in the user's data folder, so that they outlast the browser and the server."""

import hashlib
import json
import os
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

from platformdirs import user_data_path

from coupling.storage.files import write_atomically

_FORMAT_VERSIONS = (1, 2)  # the page brings the work in a version 1 file up to date


class SavedWork:
    """A file for each piece of work, which only its user deletes. Uploaded records are never here."""

    def __init__(self) -> None:
        self.folder = Path(os.environ.get("CLINICFLOW_DRAFTS") or user_data_path("clinicflow") / "drafts")
        self._lock = threading.RLock()

    def save(
        self, work_id: str, work: dict[str, Any], writer: str = "", after: str | None = None
    ) -> str | None:
        """The new revision. None, with nothing saved, if another writer changed it since revision `after`."""
        with self._lock:
            earlier = None if after is None else self.load(work_id)
            if earlier and earlier["revision"] != after and earlier["writer"] != writer:
                return None
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            text = json.dumps({"format_version": _FORMAT_VERSIONS[-1], "writer": writer, "work": work})
            write_atomically(self._path(work_id), text)
        return _revision(text.encode())

    def load(self, work_id: str) -> dict[str, Any] | None:
        """None if it is not there, or can't be read."""
        path = self._path(work_id)
        with self._lock, suppress(OSError, ValueError, KeyError, TypeError):
            stored = json.loads(content := path.read_bytes())
            if stored["format_version"] in _FORMAT_VERSIONS and isinstance(stored["work"]["draft"], dict):
                return {
                    "id": work_id,
                    "saved_at": path.stat().st_mtime,
                    "revision": _revision(content),
                    "writer": stored.get("writer"),
                    "work": stored["work"],
                }
        return None

    def delete(self, work_id: str) -> None:
        with self._lock:
            self._path(work_id).unlink(missing_ok=True)

    def recent(self) -> list[dict[str, Any]]:
        """Newest first."""
        found = (self.load(path.stem.removeprefix("draft-")) for path in self.folder.glob("draft-*.json"))
        return sorted(filter(None, found), key=lambda saved: -saved["saved_at"])

    def listed(self) -> list[dict[str, Any]]:
        """`recent`, with only enough of each to tell it from the others."""
        found = []
        for one in self.recent():
            with suppress(AttributeError, TypeError, KeyError):
                found.append({"id": one["id"], "saved_at": one["saved_at"], **_outline(one["work"])})
        return found

    def _path(self, work_id: str) -> Path:
        return self.folder / f"draft-{work_id}.json"


def _revision(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def _outline(work: dict[str, Any]) -> dict[str, Any]:
    draft = work["draft"]
    clinics = draft.get("clinics") or []
    return {
        "name": draft.get("name") or (len(clinics) == 1 and clinics[0].get("name")) or "My clinics",
        "clinics": len(clinics),
        "rooms": sum(len(clinic.get("rooms", ())) for clinic in clinics),
        "chosen": draft.get("chosen") or work.get("chosen") or [],
    }
