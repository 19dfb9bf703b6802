"""Which files in a results folder may be replaced: only those that still hold what we wrote."""

import csv
import hashlib
import os
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from clinicflow.errors import InputError, Message
from community.common.cache_folder import check_writable
from coupling.storage.files import unguard_text
from coupling.storage.manifest import MANIFEST, Manifest, read_manifest
from coupling.storage.swap import DRAFT_PREFIX, folder_lock

_ELSEWHERE = Message("choose another `out` folder.")
# A copy of a folder dates its files in any order, but within this of each other.
_COPYING_SECONDS = 60


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@dataclass(frozen=True)
class Holdings:
    """What a folder holds of earlier results, by file name."""

    folder: Path
    writers: dict[str, str]  # the command that wrote each listed file
    unchanged: dict[str, str]  # the digest of each that is still as it was written

    @classmethod
    def of(cls, folder: Path) -> "Holdings":
        manifest, path = _last_manifest(folder)
        if manifest is None:
            return cls(folder, {}, {})
        writers = {name: command for name, command in manifest.writers().items() if (folder / name).is_file()}
        digests = {name: file_digest(folder / name) for name in writers}

        def is_unchanged(name: str) -> bool:
            if name in manifest.sha256 or name in manifest.replaced_sha256:
                return digests[name] in (manifest.sha256.get(name), manifest.replaced_sha256.get(name))
            return _seems_unchanged(folder, name, manifest, path.stat().st_mtime)

        return cls(folder, writers, {name: digests[name] for name in filter(is_unchanged, writers)})

    def is_input(self, name: str, inputs: Iterable[Path]) -> bool:
        path = self.folder / name
        return path.exists() and any(file.exists() and path.samefile(file) for file in inputs)

    def check_replaceable(self, name: str, inputs: Iterable[Path]) -> None:
        path = self.folder / name
        if self.is_input(name, inputs):
            raise InputError.of(
                "{} is an input, and a result of that name would replace it: {}", path, _ELSEWHERE
            )
        if name in self.unchanged:
            return
        if name in self.writers:
            text = (
                "{} would be overwritten, and it has changed since clinicflow wrote it. Move or delete it, "
                "or {}"
            )
            raise InputError.of(text, path, _ELSEWHERE)
        above = [self.folder / parent for parent in Path(name).parents]
        if in_the_way := path if os.path.lexists(path) else next(filter(Path.is_file, above), None):
            text = "{} would be overwritten, and {} doesn't list it as an earlier result. Move it, or {}"
            raise InputError.of(text, in_the_way, MANIFEST, _ELSEWHERE)


def check_can_write(folder: Path) -> None:
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise InputError.of("{} is a file, and results need a folder. Choose another `out` folder.", nearest)
    try:
        check_writable(nearest)
    except PermissionError:
        raise InputError.of(
            "{}: no permission to write here. Choose another `out` folder.", nearest
        ) from None
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(nearest)) from error


def check_before_working(folder: Path, command: str, names: Iterable[str], inputs: Collection[Path]) -> None:
    """Refuse now a folder where saving `names`, or what `command` saved there last, would fail or harm."""
    check_can_write(folder)
    with folder_lock(folder):
        holdings = Holdings.of(folder)
        written = [name for name, writer in holdings.writers.items() if writer == command]
        for name in (*names, *(name for name in written if name not in holdings.unchanged)):
            holdings.check_replaceable(name, inputs)


def _last_manifest(folder: Path) -> tuple[Manifest | None, Path]:
    path = folder / MANIFEST
    if path.exists():
        try:
            return read_manifest(folder), path
        except InputError as error:
            raise InputError.of("{}\nTo save results, move that file or {}", error, _ELSEWHERE) from None
    # Version 0.1.0 moved the manifest aside to replace it, and a kill could leave it there.
    for aside in sorted(folder.glob(f"{DRAFT_PREFIX}*/old-*"), reverse=True):
        with suppress(InputError):
            return read_manifest(aside.parent, aside.name), aside
    return None, path


def _seems_unchanged(folder: Path, name: str, manifest: Manifest, saved_at: float) -> bool:
    """For a manifest with no digests: the file is no newer than it, and a table has the listed headings."""
    path = folder / name
    if path.stat().st_mtime > saved_at + _COPYING_SECONDS:
        return False
    columns = manifest.tables.get(name.removesuffix(".csv")) if manifest.complete else None
    if not columns:
        return True
    with path.open(encoding="utf-8-sig", errors="replace", newline="") as file, suppress(csv.Error):
        return list(map(unguard_text, next(csv.reader(file), []))) == list(columns)
    return False
