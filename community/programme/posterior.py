"""The fitted sample of parameter sets: making it, storing it, and running it with changed values."""

import functools
from collections.abc import Callable
from concurrent.futures import Executor
from importlib import resources
from typing import Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from community.common.errors import ParameterError
from community.common.seeds import run_seed
from community.programme.priors import Inputs
from community.programme.run import parameter_records, run_history
from community.programme.sampler import Diagnostics, Scores, sample_posterior
from community.programme.targets import LAST_FITTED_YEAR, score_runs

DEFAULT_DRAWS = 500


class Posterior(BaseModel):
    """Equally weighted draws of the uncertain parameters, with the inputs that they were fitted from."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    format_version: Literal[1]
    seed: int
    diagnostics: Diagnostics
    inputs: Inputs
    draws: dict[str, list[float]]

    @model_validator(mode="after")
    def _check_draws(self) -> Self:
        lengths = {len(values) for values in self.draws.values()}
        if self.draws.keys() != self.inputs.priors.keys() or len(lengths) != 1 or 0 in lengths:
            raise ValueError("every prior needs the same number of draws")
        for extreme in (min, max):
            self.inputs.parameters.with_values({name: extreme(values) for name, values in self.draws.items()})
        return self

    @classmethod
    def from_json(cls, text: str, source: str) -> Self:
        try:
            return cls.model_validate_json(text)
        except ValidationError as error:
            problem = error.errors()[0]
            where = "".join(f"{part}: " for part in problem["loc"])
            raise ParameterError(
                f"{source} isn't a posterior that this version can read ({where}{problem['msg']}). ",
                advice="Give the posterior.json that a `refit` wrote.",
            ) from None

    @property
    def size(self) -> int:
        return len(next(iter(self.draws.values())))

    def draws_for(self, inputs: Inputs, count: int) -> dict[str, np.ndarray]:
        """The first draws of each parameter that `inputs` leaves uncertain."""
        fitted_medians, medians = self.inputs.parameters.flat(), inputs.parameters.flat()
        for name, prior in inputs.priors.items():
            if prior != self.inputs.priors.get(name) or medians[name] != fitted_medians[name]:
                raise ParameterError(f"a new prior for {name} needs a new fit: ", advice="add `refit`")
        return {name: np.array(self.draws[name][:count]) for name in inputs.priors}


def shipped_posterior() -> Posterior:
    """The fit of the substitute priors that `fit_posterior` makes."""
    text = resources.files("community.programme").joinpath("posterior.json").read_text("utf-8")
    return Posterior.from_json(text, "the shipped fit")


def fit_posterior(
    inputs: Inputs,
    *,
    runs: int = DEFAULT_DRAWS,
    seed: int,
    executor: Executor | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Posterior:
    """Fit the uncertain parameters to the South African series, and keep `runs` draws."""
    if not inputs.priors:
        raise ParameterError("every parameter is held at a value, so there is nothing to fit")

    points, diagnostics = sample_posterior(
        functools.partial(_score, inputs),
        len(inputs.priors),
        runs,
        np.random.default_rng(run_seed(seed)),
        executor,
        progress,
    )
    draws = {
        name: [float(f"{value:.4g}") for value in values] for name, values in inputs.values_at(points).items()
    }
    return Posterior(format_version=1, seed=seed, diagnostics=diagnostics, inputs=inputs, draws=draws)


def _score(inputs: Inputs, points: np.ndarray) -> Scores:
    records = parameter_records(inputs.parameters, inputs.values_at(points))
    return score_runs(np.array([run_history(record, LAST_FITTED_YEAR + 1)[1] for record in records]))
