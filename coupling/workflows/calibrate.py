"""Calibrating a scenario's community, from the choice of start to the stored result."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Self

import pandas as pd

from clinicflow.errors import InputError
from community.calibration import choices
from community.calibration.stages import calibrate
from community.calibration.stored import Calibration, Score
from community.fitting.engine import Fit
from community.fitting.space import Free, Space
from community.outputs.targets import Target, paper_targets
from community.parameters import Parameters
from community.presets import starting_values
from coupling.inputs.community import Community
from coupling.storage.results import Results
from coupling.workflows.arguments import Progress, stage
from coupling.workflows.place import fitted_community

FILES = ("parameters.toml", "fit.csv", "fitted.csv")


@dataclass(frozen=True)
class CalibrationPlan:
    """Checked inputs, so that a mistake shows before anything is simulated."""

    preset: str
    start: Parameters
    targets: Sequence[Target]
    free: Sequence[Free]

    @classmethod
    def of(
        cls,
        community: Community,
        targets: Sequence[Target] | None = None,
        bounds: Mapping[str, choices.Bounds | None] | None = None,
    ) -> Self:
        community = fitted_community(community, None, None)
        name, start = community.preset_name(), community.parameters()
        if targets is None and community.calibration:
            targets = community.calibration.targets or None
        if targets is None and not bounds and not community.calibration:
            # Not from the shipped fit, so that this command always repeats the one that made it.
            start = starting_values(name).with_values(community.overrides)
        targets = targets or paper_targets()
        if bounds:
            free = choices.free_by_name(bounds, start)
        else:
            usual = (
                choices.paper_free() if set(targets) == set(paper_targets()) else choices.free_for(targets)
            )
            free = [parameter for parameter in usual if parameter.name not in community.overrides]
        if not free:
            raise InputError.of(
                "the scenario's overrides fix every parameter that these targets would free: remove them, "
                "or choose parameters with `free`"
            )
        Space(free, choices.ORDERINGS, start.flat())
        return cls(name, start, targets, free)

    def run(
        self,
        *,
        command: str,
        runs: int | None,
        candidates: int,
        seed: int,
        executor: Executor | None = None,
        progress: Progress | None = None,
    ) -> Results:
        fit = calibrate(
            self.start,
            self.targets,
            self.free,
            runs=runs,
            candidates=candidates,
            seed=seed,
            executor=executor,
            progress=stage(progress, "Model runs"),
        )
        scores = fit.scores.assign(
            aimed_at=True,  # Every target is, but programs read this column.
            measure=[target.measure for target in self.targets],
            year=[target.year for target in self.targets],
            label=[target.label for target in self.targets],
        )
        summary = {
            "targets": len(self.targets),
            "missed": fit.missed,
            "at_bounds": fit.at_bounds,
            "fitted": fit.values,
            "acceptable_fits": len(fit.sample),
            "model_runs": fit.runs,
        }
        inputs = {
            "preset": self.preset,
            "start": self.start.flat(),
            "targets": list(self.targets),
            "runs": runs,
            "candidates": candidates,
        }
        tables = {"fit": scores, "fitted": self._fitted_table(fit)}
        files = {"parameters.toml": self._calibration(fit, command).to_toml()}
        return Results("calibrate", tables, inputs, seed, summary, files)

    def _calibration(self, fit: Fit, command: str) -> Calibration:
        base = starting_values(self.preset).flat()
        return Calibration(
            preset=self.preset,
            command=command,
            targets=list(self.targets),
            scores={row.target: Score.rounded(row.model, row.model_se) for row in fit.scores.itertuples()},
            fitted=fit.values,
            fixed={
                name: value
                for name, value in self.start.flat().items()
                if value != base[name] and name not in fit.values
            },
            sample=fit.sample,
        )

    def _fitted_table(self, fit: Fit) -> pd.DataFrame:
        start = self.start.flat()
        sample = pd.DataFrame(fit.sample, columns=list(fit.values), dtype=float)
        return pd.DataFrame(
            {
                "parameter": free.name,
                "start": start[free.name],
                "fitted": fit.values[free.name],
                "bound_low": float(free.low),
                "bound_high": float(free.high),
                "at_bound": free.name in fit.at_bounds,
                "sample_low": sample[free.name].min(),
                "sample_high": sample[free.name].max(),
            }
            for free in self.free
        )
