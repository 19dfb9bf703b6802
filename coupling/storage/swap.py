"""Replacing several files of a folder together: all of them, or on failure none."""

import shutil
import time
import uuid
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from community.common.locks import exclusive
from coupling.storage.files import replace_patiently, write_durably
from coupling.storage.manifest import MANIFEST

DRAFT_PREFIX = ".clinicflow-draft-"
_LOCK = ".clinicflow-lock"
_LONGEST_SAVE_SECONDS = 120


@contextmanager
def folder_lock(folder: Path) -> Iterator[bool]:
    """Wait for any save into `folder` to end, and hold off others. False where files can't be locked."""
    with ExitStack() as stack:
        try:
            locked = stack.enter_context(exclusive(folder / _LOCK, _LONGEST_SAVE_SECONDS))
        except TimeoutError:
            raise TimeoutError(
                f"another command is stuck saving into {folder}. Stop it, and retry."
            ) from None
        yield locked


def swap_files(
    folder: Path, contents: Mapping[str, bytes | None], unfinished: str, finished: str, locked: bool
) -> None:
    """Write everything beside the folder's files first, then swap by renaming, which needs no space.

    A content of None removes the file. Meanwhile the manifest is `unfinished`, so a kill can't pass for
    a finished result, and it is never absent, so the next save knows which files are ours.
    """
    # Not mkdtemp: on Windows, its files stay private once moved.
    draft = folder / f"{DRAFT_PREFIX}{uuid.uuid4().hex}"
    manifest = folder / MANIFEST
    moves: list[tuple[Path, Path]] = []

    def move(source: Path, target: Path) -> None:
        target.parent.mkdir(parents=True, exist_ok=True)
        moves.append((source, target))  # first, since Ctrl-C can come between the two
        replace_patiently(source, target, source if target.parent == draft else target)

    try:
        earlier = {"earlier": manifest.read_bytes()} if manifest.exists() else {}
        new = {
            f"new-{step}": content for step, content in enumerate(contents.values()) if content is not None
        }
        manifests = earlier | {"unfinished": unfinished.encode(), "finished": finished.encode()}
        for name, drafted in (manifests | new).items():
            write_durably(draft / name, drafted)
    except BaseException as error:
        shutil.rmtree(draft, ignore_errors=True)
        if isinstance(error, OSError) and error.filename and draft.name in str(error.filename):
            error.filename = str(folder)
        raise
    try:
        replace_patiently(draft / "unfinished", manifest, manifest)
        for step, (name, content) in enumerate(contents.items()):
            if (folder / name).exists():
                move(folder / name, draft / f"aside-{step}")
            if content is not None:
                move(draft / f"new-{step}", folder / name)
        replace_patiently(draft / "finished", manifest, manifest)
    except BaseException:
        if (draft / "finished").exists() and not (draft / "unfinished").exists():
            _undo(moves, draft)
            if earlier:
                replace_patiently(draft / "earlier", manifest, manifest)
            else:
                manifest.unlink()
        shutil.rmtree(draft, ignore_errors=True)
        raise
    shutil.rmtree(draft, ignore_errors=True)
    _remove_abandoned_drafts(folder, locked)


def _undo(moves: list[tuple[Path, Path]], draft: Path) -> None:
    for source, target in reversed(moves):
        if not source.exists():
            replace_patiently(target, source, target if source.parent == draft else source)


def _remove_abandoned_drafts(folder: Path, locked: bool) -> None:
    """Without the lock, a recent draft may be that of a save which is still going on."""
    for draft in folder.glob(f"{DRAFT_PREFIX}*"):
        with suppress(OSError):
            if locked or time.time() - draft.stat().st_mtime > _LONGEST_SAVE_SECONDS:
                shutil.rmtree(draft, ignore_errors=True)
