"""What each measure or package does, from paired runs."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from clinicflow.clinic import Clinic, Physiology
from clinicflow.comparison.paired import Comparison, PairedRuns, compare
from clinicflow.comparison.summary import summarise
from clinicflow.errors import InputError
from clinicflow.one_day.setup import Setup
from clinicflow.packages import Measures


@dataclass(frozen=True, eq=False)
class Effects:
    """`summary` has a row for each package in each clinic, each province, and all clinics together.
    `runs` has a row for each clinic, run and package that applies there."""

    summary: pd.DataFrame
    runs: pd.DataFrame

    def __repr__(self) -> str:
        return f"Effects(summary: {len(self.summary):,} rows, runs: {len(self.runs):,} rows)"

    def _repr_html_(self) -> str:
        return self.summary[self.summary["scope"] == "all"].to_html(index=False)


def simulate_effects(
    clinics: Sequence[Clinic],
    packages: Sequence[str] | None = None,
    *,
    runs: int,
    seed: int,
    measures: Measures | None = None,
    physiology: Physiology | None = None,
    consultation_limiting: bool = True,
    executor: Executor | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Effects:
    """Run each clinic `runs` times at baseline and with each package, on the same draws.

    `packages` are names such as "uvgi+masks"; by default, each measure alone. Objects in `measures` are added
    to the built-in ones, or replace their namesakes. If it has names in it, the default is what it lists.
    A package applies to a clinic if all its measures do.
    """
    setup = Setup.of(seed, measures, physiology, consultation_limiting)
    with compare(clinics, packages, setup, runs=runs, executor=executor, progress=progress) as comparison:
        summary, every_run = summarise(comparison), _every_run(comparison)
    safe = summary.query("scope == 'clinic' and applicable and reduction_median.isna()")["clinic"]
    if len(safe):
        raise InputError(
            f"Clinic {safe.iloc[0]!r} has no risk to reduce: nobody shares a room with anyone infectious. "
            "Check that people wait in the rooms, not all outside, and that TB prevalence is above 0."
        )
    return Effects(summary, every_run)


def _columns(runs: PairedRuns) -> dict[str, NDArray[Any]]:
    """Those of `Effects.runs`, for the clinics that can adopt the whole package."""
    place = np.indices(runs.whole.risk.shape)
    columns: dict[str, NDArray[Any]] = {
        "clinic": place[0, ...],
        "run": place[1, ...],
        "reduction": runs.reduction,
    }
    for name in ("risk", "wait_minutes"):
        columns |= {f"baseline_{name}": getattr(runs.baseline, name), name: getattr(runs.whole, name)}
    for prefix, arm in (("baseline_", runs.baseline), ("flow_", runs.flow), ("", runs.whole)):
        columns[f"{prefix}adult_risk"] = arm.adult_risk
        columns[f"{prefix}adult_visits"] = arm.adult_visits.round().astype(int)
    columns["art_visits_dropped"] = runs.whole.art_visits_dropped
    return {name: values[runs.applies].ravel() for name, values in columns.items()}


def _every_run(comparison: Comparison) -> pd.DataFrame:
    """In order of clinic, run and package. Each part is let go once used, so that nothing is held twice."""
    parts, clinics = list(map(_columns, comparison)), comparison.clinics
    package = np.repeat(np.arange(len(parts)), [len(part["run"]) for part in parts])
    clinic, run = (np.concatenate([part.pop(name) for part in parts]) for name in ("clinic", "run"))
    order = np.lexsort((run, clinic))
    return pd.DataFrame(
        {
            "clinic": pd.Categorical.from_codes(clinic[order], [clinic.name for clinic in clinics]),
            "province": pd.Categorical([clinic.province for clinic in clinics])[clinic[order]],
            "run": run[order],
            "intervention": pd.Categorical.from_codes(package[order], list(comparison.arms)),
            **{name: np.concatenate([part.pop(name) for part in parts])[order] for name in list(parts[0])},
        },
        copy=False,
    )
