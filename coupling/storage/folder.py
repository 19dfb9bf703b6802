"""Saving results into a folder that may be in use, and loading them.

Beside what made the result, manifest.json keeps track of the folder:

- `tables` has each table with the kind of each column, and `files` the other files of this result.
- `earlier_files` were left by other commands, and are not part of this result.
- `sha256` has each file's digest as it was written and, during a save, `replaced_sha256` that of the file it
  replaces. A folder from 0.1.0 has none, so there an edit is recognised by the file's date and headings.
- `complete` is false only if the process was killed while it swapped the files. The folder is then refused
  until the command is repeated.

Two saves into one folder take turns. An edited table still loads, with a warning.
"""

from __future__ import annotations

import hashlib
import warnings
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from clinicflow.errors import InputError, Message
from coupling.storage.files import csv_bytes, json_text, plain_data, write_atomically
from coupling.storage.ids import tables_with_real_ids
from coupling.storage.manifest import MANIFEST, Manifest, read_manifest
from coupling.storage.ownership import Holdings, check_can_write, file_digest
from coupling.storage.swap import folder_lock, swap_files
from coupling.storage.tables import ARRAYS, arrays_bytes, column_kind, read_arrays, read_stored_table

if TYPE_CHECKING:
    from coupling.storage.results import Results

_Stored = tuple[Manifest, dict[str, pd.DataFrame], dict[str, np.ndarray]]


def save_folder(results: Results, folder: Path, inputs: Collection[Path] | None = None) -> list[str]:
    """`Results.save`. Without the paths of the `inputs`, they are known by the digests in the results."""
    contents = {f"{name}.csv": csv_bytes(table) for name, table in results.tables.items()}
    contents |= {
        name: text.encode() if isinstance(text, str) else text for name, text in results.files.items()
    }
    contents |= {ARRAYS: arrays_bytes(results.arrays)} if results.arrays else {}
    manifest = Manifest(
        program_version=results.program_version,
        command=results.command,
        seed=results.seed,
        inputs=plain_data(results.inputs),
        summary=plain_data(results.summary),
        tables={
            name: {str(column): column_kind(table[column]) for column in table}
            for name, table in results.tables.items()
        },
        files=[*results.files, *([ARRAYS] if results.arrays else [])],
        earlier_files={},
        sha256={name: hashlib.sha256(content).hexdigest() for name, content in contents.items()},
    )
    check_can_write(folder)
    folder.mkdir(parents=True, exist_ok=True)
    with folder_lock(folder) as locked:
        holdings = Holdings.of(folder)
        if inputs is None:
            recorded = list(_recorded_files(manifest.inputs))
            inputs = [
                folder / name for name, digest in holdings.unchanged.items() if (name, digest) in recorded
            ]
        earlier = _replace(holdings, contents, manifest, inputs, locked)
    for name in tables_with_real_ids(results.tables, manifest.inputs):
        ids = f"{folder / name}.csv has the ids from the clinic's records beside each reason for a visit"
        advice = Message("Don't share it, or use `without_ids` to leave the ids out.")
        warnings.warn(Message("{}, so it can show who is on ART. {}", ids, advice), stacklevel=3)
    return earlier


def load_folder(folder: Path) -> _Stored:
    """Reading takes the lock, which is a file in the folder, only if a save may be in the way."""
    try:
        return _load(folder)
    except InputError:
        with folder_lock(folder):
            return _load(folder)


def _load(folder: Path) -> _Stored:
    manifest = read_manifest(folder)
    if not manifest.complete:
        raise InputError(f"{folder}: saving was cut short. Repeat `clinicflow {manifest.command}`.")
    tables, changed = {}, []
    for name, kinds in manifest.tables.items():
        path, written = folder / f"{name}.csv", manifest.sha256.get(f"{name}.csv")
        tables[name] = read_stored_table(path, kinds)
        with suppress(FileNotFoundError):
            changed += [path] if written and written != file_digest(path) else []
    arrays = read_arrays(folder / ARRAYS, manifest.sha256.get(ARRAYS)) if ARRAYS in manifest.files else {}
    if read_manifest(folder).model_dump_json() != manifest.model_dump_json():
        raise InputError(f"{folder} was being saved into while it was read. Try again.")
    for path in changed:
        warnings.warn(
            f"{path} has changed since clinicflow wrote it, and is read as it is now.", stacklevel=4
        )
    return manifest, tables, arrays


def _replace(
    holdings: Holdings,
    contents: Mapping[str, bytes],
    manifest: Manifest,
    inputs: Collection[Path],
    locked: bool,
) -> list[str]:
    folder = holdings.folder
    new = {
        name: content for name, content in contents.items() if not _holds(holdings, name, content, manifest)
    }
    for name in new:
        holdings.check_replaceable(name, inputs)
    # A file that the user has changed is theirs now, and leaves the manifest.
    left_over = {name: holdings.writers[name] for name in holdings.unchanged if name not in contents}
    earlier = {
        name: command
        for name, command in left_over.items()
        if command != manifest.command or holdings.is_input(name, inputs)
    }
    digests = manifest.sha256 | {name: holdings.unchanged[name] for name in earlier}
    finished = manifest.model_copy(update={"earlier_files": earlier, "sha256": digests})
    unfinished = manifest.model_copy(
        update={"complete": False, "earlier_files": left_over, "replaced_sha256": holdings.unchanged}
    )
    stale = dict.fromkeys(name for name in left_over if name not in earlier)
    swap_files(folder, {**new, **stale}, json_text(unfinished), json_text(finished), locked)
    if not locked:
        _refuse_if_mixed(
            folder, unfinished, [name for name in contents if name in new or name in holdings.unchanged]
        )
    return sorted(earlier)


def _holds(holdings: Holdings, name: str, content: bytes, manifest: Manifest) -> bool:
    """Whether one of our files holds this already, perhaps as Excel saved it, and so can stay."""
    if name not in holdings.writers:
        return False
    if name in holdings.unchanged:
        return holdings.unchanged[name] == manifest.sha256[name]
    kinds = manifest.tables.get(name.removesuffix(".csv"))
    with suppress(InputError):
        return kinds is not None and csv_bytes(read_stored_table(holdings.folder / name, kinds)) == content
    return False


def _refuse_if_mixed(folder: Path, unfinished: Manifest, names: Collection[str]) -> None:
    """Where files can't be locked, a save that overlapped with another finds out afterwards."""
    found = {name: file_digest(folder / name) for name in names if (folder / name).is_file()}
    if found != {name: unfinished.sha256[name] for name in names}:
        write_atomically(
            folder / MANIFEST, json_text(unfinished.model_copy(update={"replaced_sha256": found}))
        )
        raise InputError.of(
            "Another command saved into {} at the same time. Give each its own `out` folder.", folder
        )


def _recorded_files(value: Any) -> Iterator[tuple[str, str]]:
    """The name and digest of each input file that a manifest's inputs record."""
    if isinstance(value, dict) and "sha256" in value:
        yield value.get("name", ""), value["sha256"]
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _recorded_files(item)
