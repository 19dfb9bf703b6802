"""Writing files safely: whole or not at all, and with users' text kept as text in spreadsheets."""

from __future__ import annotations

import json
import math
import os
import re
import time
import uuid
from collections.abc import Mapping
from contextlib import suppress
from enum import Enum
from pathlib import Path, PurePath
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

# Leading apostrophes count too, so that a name which really starts with one survives the round trip.
_READ_AS_FORMULA = re.compile(r"['\s]*[=+\-@]|'*[\t\r]")
_PAUSES_SECONDS = (0.05, 0.1, 0.2, 0.4, 0.75, 1.5)


def guard_text(cell: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{cell}" if isinstance(cell, str) and _READ_AS_FORMULA.match(cell) else cell


def unguard_text(cell: str) -> str:
    """Undo `guard_text`."""
    return cell[1:] if cell.startswith("'") and _READ_AS_FORMULA.match(cell[1:]) else cell


def csv_bytes(table: pd.DataFrame) -> bytes:
    """A table as CSV that opens safely in Excel. The index is left out."""
    guarded = table.rename(columns=guard_text)
    for column in guarded.select_dtypes(exclude=["number", "bool", "datetime"]):
        cells = guarded[column].astype(object)
        if any(guard_text(cell) is not cell for cell in cells.unique()):
            guarded[column] = cells.map(guard_text)
    text = guarded.to_csv(index=False, lineterminator="\r\n")
    # Excel needs the byte-order mark to recognise UTF-8, but it trips some other readers.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def plain_data(value: Any) -> Any:
    """Reduce models, tables, arrays and paths to what JSON holds. NaN and infinity become None."""
    if isinstance(value, Enum):
        return plain_data(value.value)
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, PurePath):
        return value.as_posix()
    if isinstance(value, Mapping):
        return {str(key): plain_data(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain_data(item) for item in value]
    if hasattr(value, "model_dump"):
        return plain_data(value.model_dump())
    if hasattr(value, "isoformat"):
        return value.isoformat()

    import pandas as pd

    if isinstance(value, pd.DataFrame):
        return plain_data(value.to_dict("records"))
    if isinstance(value, pd.Series):
        return plain_data(value.to_dict())
    if value is pd.NA:
        return None
    if hasattr(value, "tolist"):
        return plain_data(value.tolist())
    raise TypeError(f"{type(value).__name__} can't be written as JSON")


def json_text(value: Any) -> str:
    """Strict JSON, in ASCII so that any terminal and pipe carries it."""
    return json.dumps(plain_data(value), indent=2, allow_nan=False) + "\n"


def write_durably(path: Path, content: bytes | str) -> None:
    """Write and flush to the disk, so that a full disk shows now and not after a rename."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        file.write(content.encode("utf-8") if isinstance(content, str) else content)
        file.flush()
        os.fsync(file.fileno())


def replace_patiently(source: Path, target: Path, named: Path) -> None:
    """On Windows, a virus scanner or OneDrive holds a file for a moment. An error is about `named`."""
    for pause in (*_PAUSES_SECONDS, None):
        try:
            source.replace(target)
            return
        except OSError as error:
            if pause is None or not isinstance(error, PermissionError):
                raise OSError(error.errno, error.strerror, str(named)) from error
            time.sleep(pause)


def write_atomically(path: Path, content: bytes | str) -> None:
    """Replace `path` with `content`; on any failure the earlier file is untouched."""
    draft = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        write_durably(draft, content)
        replace_patiently(draft, path, path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error
    finally:
        with suppress(OSError):
            draft.unlink(missing_ok=True)
