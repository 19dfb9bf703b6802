"""The results folder: named tables, other files, and a manifest that says what made them."""

from __future__ import annotations

import html
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from clinicflow.errors import InputError
from coupling.storage import ids
from coupling.storage.folder import load_folder, save_folder

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MAIN_TABLES = {"run": "packages", "day": "rooms"}  # otherwise the first
_ROWS_SHOWN = 20


@dataclass(frozen=True)
class Results:
    """What one command produced. `results["impact"]` is the table stored as impact.csv."""

    command: str
    tables: Mapping[str, pd.DataFrame]
    inputs: Mapping[str, Any] = field(default_factory=dict)
    seed: int | None = None
    summary: Mapping[str, Any] = field(default_factory=dict)
    files: Mapping[str, bytes | str] = field(default_factory=dict)
    program_version: str = field(default_factory=lambda: version("clinicflow"))
    arrays: Mapping[str, np.ndarray] = field(default_factory=dict, compare=False)
    """What `draws` and repricing are worked out from. Their layout is not public."""

    def __repr__(self) -> str:
        return f"<Results of {self.command}, with the tables {', '.join(self.tables)}>"

    def _repr_html_(self) -> str:
        heading = f"<p>{html.escape(repr(self)[1:-1])}.</p>"
        name = _MAIN_TABLES.get(self.command, next(iter(self.tables), ""))
        if name not in self.tables:
            return heading
        return f"{heading}<b>{html.escape(name)}</b>{self[name].to_html(index=False, max_rows=_ROWS_SHOWN)}"

    def plot(self, name: str | None = None) -> Figure:
        """The main figure, or the one called `name`, as a Matplotlib figure."""
        from coupling.report.pictures import plots

        known = plots(self)
        if not known:
            raise InputError(f"the results of {self.command} have no figure.")
        if name is not None and name not in known:
            raise InputError(f"there is no figure {name!r}. The figures are {', '.join(known)}.")
        return known[name or next(iter(known))]()

    @property
    def draws(self) -> pd.DataFrame:
        """The draws behind the intervals of `run`: a row for each package and draw, and the plan's."""
        from coupling.workflows.draws import draws_table

        return draws_table(self)

    def __getitem__(self, table: str) -> pd.DataFrame:
        if table == "draws" and table not in self.tables and self.arrays:
            return self.draws
        if table not in self.tables:
            raise KeyError(f"there is no table {table!r}; the tables are {', '.join(self.tables)}")
        return self.tables[table]

    def without_ids(self) -> Results:
        """The same results with person-1, person-2 and so on in place of every attendee's id."""
        tables = {name: ids.with_stand_ins(table) for name, table in self.tables.items()}
        return replace(self, tables=tables, inputs={**self.inputs, ids.LEFT_OUT: True})

    def save(self, folder: str | Path) -> list[str]:
        """Store everything, or on failure nothing. Returns the files that other commands left there.

        What an earlier run of the same command wrote is replaced. Other commands' files stay, since
        they may be this one's input, and the manifest lists them apart. A file that the user wrote or
        changed is never touched, and nor is an input.
        """
        return save_folder(self, Path(folder))

    @classmethod
    def load(cls, folder: str | Path) -> Results:
        """Read back the tables that the folder's manifest lists. `files` is left empty."""
        manifest, tables, arrays = load_folder(Path(folder))
        return cls(
            manifest.command,
            tables,
            manifest.inputs,
            manifest.seed,
            manifest.summary,
            program_version=manifest.program_version,
            arrays=arrays,
        )
