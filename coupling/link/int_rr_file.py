"""Reading int_rr.csv, as `effects` wrote it or as someone typed it."""

import codecs
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from clinicflow.errors import InputError
from clinicflow.limits import MAX_EFFECT_ROWS
from clinicflow.packages import BASELINE
from clinicflow.tables import Column, TableOptions, load_table
from clinicflow.tables.table import Table
from community.outputs.tables import INT_RR_COLUMNS
from coupling.link.int_rr import (
    IS_THE_BASELINE,
    LARGEST_RELATIVE_RISK,
    SCALE,
    YEAR,
    IntRRTable,
    measures_in,
)
from coupling.storage.files import unguard_text

_LOOKS_LIKE_A_PERCENTAGE = 5
_LEVEL_WORDS = {
    "minimum": ("min", "low", "lower", "pessimistic"),
    "best": ("central", "centre", "median", "mean", "estimate", "best estimate"),
    "maximum": ("max", "high", "upper", "optimistic"),
}


def read_int_rr(path: str | Path, options: TableOptions | None = None) -> IntRRTable:
    if _starts_as_we_write_it(Path(path)):
        options = None  # a scenario's separator and decimal mark describe the user's own tables
    columns: list[Column | str] = [
        "intervention",
        Column("level", required=False),
        *INT_RR_COLUMNS,
        Column("applicable", required=False),
        Column(SCALE, required=False),
        Column(YEAR, required=False),
    ]
    frame = load_table(Path(path), columns, options, _effects)
    values = frame[list(INT_RR_COLUMNS)].to_numpy()
    if (values > _LOOKS_LIKE_A_PERCENTAGE).any():
        warnings.warn(
            f"{path} multiplies risk by up to {np.nanmax(values):g}. These are relative risks, "
            "not percentages: 0.45 leaves 45% of the risk.",
            stacklevel=2,
        )
    _warn_of_swapped_levels(path, frame)
    try:
        return IntRRTable.from_frame(frame)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _effects(table: Table) -> pd.DataFrame:
    if len(table) > MAX_EFFECT_ROWS:
        raise InputError(f"{table.source} has {len(table):,} rows, over the limit of {MAX_EFFECT_ROWS:,}.")
    names = [unguard_text(name or "") for name in table.text("intervention")]
    levels = table.choices("level", _LEVEL_WORDS) if "level" in table else ["best"] * len(table)
    values = np.column_stack(
        [table.numbers(name, 0, LARGEST_RELATIVE_RISK, missing_ok=True) for name in INT_RR_COLUMNS]
    )
    applicable = table.yes_no("applicable", missing_ok=True)
    scale = table.numbers(SCALE, minimum=0, missing_ok=True) if SCALE in table else 1.0
    years = (
        np.nan_to_num(table.numbers(YEAR, missing_ok=True), nan=1) if YEAR in table else np.ones(len(table))
    )
    table.check()
    first_seen: dict[tuple[frozenset[str], str | None, float], int] = {}
    for index, (name, level) in enumerate(zip(names, levels, strict=True)):
        first = first_seen.setdefault((measures_in(name), level, years[index]), index)
        if first != index:
            table.complain(index, None, f"repeats {name}, {level}, from row {table.rows[first]}")
        if name.casefold() == BASELINE:
            table.complain(index, "intervention", IS_THE_BASELINE)
        blank = np.isnan(values[index])
        if blank.any() and not blank.all():
            table.complain(index, list(INT_RR_COLUMNS)[blank.argmax()], "is empty: write 1 for no change")
        elif applicable[index] is False and not blank.any():
            table.complain(index, "applicable", "says no, but the row has values: clear them, or write yes")
        elif applicable[index] and blank.all():
            table.complain(index, "applicable", "says yes, but the row has no values: give them, or write no")
    frame = pd.DataFrame(values, columns=list(INT_RR_COLUMNS))
    return frame.assign(intervention=names, level=levels, **{SCALE: scale, YEAR: years})


def _warn_of_swapped_levels(path: str | Path, frame: pd.DataFrame) -> None:
    """The levels are of the effect, so the minimum has the highest relative risks."""
    least, most = (
        frame[frame["level"] == level].groupby("intervention")[list(INT_RR_COLUMNS)].mean()
        for level in ("minimum", "maximum")
    )
    difference = least - most
    swapped = difference.index[(difference <= 0).all(axis=1) & (difference < 0).any(axis=1)]
    if len(swapped):
        warnings.warn(
            f"{path}: for {', '.join(swapped[:5])}, the minimum level is the larger effect. "
            "The minimum effect should have the highest relative risk, so swap minimum and maximum.",
            stacklevel=3,
        )


def _starts_as_we_write_it(path: Path) -> bool:
    if not path.is_file():
        return False
    header = ",".join(["intervention", "level", *INT_RR_COLUMNS, "applicable"]).encode()
    with path.open("rb") as file:
        return header in file.read(len(codecs.BOM_UTF8 + header))
