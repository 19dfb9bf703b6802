"""Reading a stored table, or the stored arrays, back exactly as they were."""

import hashlib
import io
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from clinicflow.errors import InputError
from coupling.storage.files import unguard_text
from coupling.storage.manifest import ColumnKind

ARRAYS = "draws.npz"


def arrays_bytes(arrays: Mapping[str, Any]) -> bytes:
    np.savez(saved := io.BytesIO(), **arrays)
    return saved.getvalue()


def read_arrays(path: Path, digest: str | None) -> dict[str, np.ndarray]:
    """The tables are of use without them, as when a folder is emailed without its largest file."""
    content = path.read_bytes() if path.is_file() else b""
    if hashlib.sha256(content).hexdigest() != digest:
        problem = "has changed since it was written" if content else "is missing"
        warnings.warn(f"{path} {problem}, so these results have no draws. Repeat the run.", stacklevel=5)
        return {}
    return dict(np.load(io.BytesIO(content)))


def column_kind(column: pd.Series) -> ColumnKind:
    kinds: dict[str, ColumnKind] = {
        "boolean": "boolean",
        "integer": "integer",
        "floating": "number",
        "mixed-integer-float": "number",
    }
    return kinds.get(pd.api.types.infer_dtype(column), "text")


def read_stored_table(path: Path, kinds: Mapping[str, ColumnKind]) -> pd.DataFrame:
    """Column kinds come from the manifest, so a clinic named 007 or NA stays that."""
    if not kinds:
        return pd.DataFrame()
    try:
        cells = pd.read_csv(path, dtype=str, keep_default_na=False, encoding="utf-8-sig")
        cells = cells.rename(columns=unguard_text)
        return pd.DataFrame({name: _restore(cells[name], kind) for name, kind in kinds.items()})
    except FileNotFoundError:
        problem = "is missing"
    except KeyError as error:
        problem = f"has lost its column {error}"
    except ValueError as error:
        problem = f"has changed since it was written ({error})"
    raise InputError(f"{path} {problem}. Repeat the command that made this folder.")


def _restore(cells: pd.Series, kind: ColumnKind) -> pd.Series:
    filled = cells != ""
    if kind == "text":
        return cells.map(unguard_text).where(filled)
    if kind == "boolean":
        cells = cells.str.lower().replace({"true": "1", "false": "0"})
    numbers = cells.map(lambda cell: float(cell or "nan")).astype(float)
    if kind == "number":
        return numbers
    if kind == "boolean":
        return numbers.astype(bool if filled.all() else "boolean")
    return cells.map(int).astype("int64") if filled.all() else numbers.astype("Int64")
