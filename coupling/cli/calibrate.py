"""`clinicflow calibrate`: fit the community model to targets."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from clinicflow.errors import InputError
from coupling.cli import options, terminal
from coupling.cli.overrides import Overrides
from coupling.cli.scenario_flags import scenario_with_flags
from coupling.cli.session import open_session
from coupling.wording.shell import shell_command

if TYPE_CHECKING:
    import pandas as pd

    from clinicflow.tables import TableOptions
    from coupling.storage.results import Results

_DEFAULT_CANDIDATES = 24
_MAX_CANDIDATES = 1000
_MAX_RUNS_FOR_EACH_MEAN = 1024

TargetsFiles = Annotated[
    list[Path] | None,
    typer.Option(
        "--targets",
        metavar="FILE",
        help="A table of measure, year and value, or WHO's file; repeat for more. [default: the paper's]",
    ),
]
Country = Annotated[
    str | None, typer.Option(metavar="NAME", help="The country, or its ISO code, in a file of several.")
]
Years = Annotated[
    list[int] | None,
    typer.Option(
        "--year",
        metavar="YEAR",
        help="Use only this year; repeat for more. [default in WHO's file: the last]",
    ),
]
AdultRatio = Annotated[
    float | None,
    typer.Option(
        metavar="RATIO",
        help="Adults' TB rate over that at all ages. [default: known for 30 high-burden countries]",
    ),
]
DryRun = Annotated[
    bool, typer.Option("--dry-run", help="Show the targets and the parameters to fit, and stop.")
]
FreeNames = Annotated[
    list[str] | None,
    typer.Option(
        "--free",
        metavar="NAME[=LOW:HIGH]",
        help="A parameter, or group, to fit; repeat for more. [default: those that suit the targets]",
    ),
]
Candidates = Annotated[
    int,
    typer.Option(
        metavar="N", min=0, max=_MAX_CANDIDATES, help="Other fits to try for the acceptable sample."
    ),
]


@options.with_table_options
def calibrate(
    scenario: options.ScenarioFile = None,
    targets: TargetsFiles = None,
    country: Country = None,
    year: Years = None,
    adult_ratio: AdultRatio = None,
    dry_run: DryRun = False,
    free: FreeNames = None,
    candidates: Candidates = _DEFAULT_CANDIDATES,
    preset: options.Preset = None,
    settings: Overrides = None,
    out: options.Out = None,
    seed: options.OptionalSeed = None,
    runs: options.Runs = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    as_json: options.Json = False,
    *,
    tables: "TableOptions",
) -> None:
    """Fit the community model to a district's TB and HIV figures.

    --runs is the number of runs behind each mean (8, or 32 with over ten targets); a fit makes about
    a hundred times as many. If it is interrupted, the same command resumes it.
    A missed target is a warning, and the exit code is still 0.

    parameters.toml is for a scenario's parameter_file. It has the `fitted` and `fixed` values that differ
    from its `preset`'s starting ones, the `sample` of other fits, the `targets`, `scores` and `command`.

    fit.csv has the columns that `community` writes, and aimed_at, which is always true.

    fitted.csv has each parameter with its start, fitted, bound_low, bound_high, at_bound, sample_low and
    sample_high.

    --json prints the number of `targets`, those `missed`, the parameters `at_bounds`, the `fitted` values,
    and the numbers of `acceptable_fits` and `model_runs`.
    """
    from coupling.inputs.district import is_district
    from coupling.inputs.target_values import describe
    from coupling.inputs.targets_file import free_without_hiv_prevalence, read_all_targets
    from coupling.workflows.calibrate import FILES, CalibrationPlan

    if runs and runs > _MAX_RUNS_FOR_EACH_MEAN:
        raise InputError(f"--runs {runs:,} is over calibrate's limit of {_MAX_RUNS_FOR_EACH_MEAN:,} a mean.")
    is_table = scenario and scenario.suffix.casefold() in (".csv", ".xlsx", ".xls", ".ods")
    if scenario and is_table and not (scenario.is_file() and is_district(scenario)):
        raise InputError(f"{scenario} is a table, not a scenario. Give it as --targets {scenario}.")
    setting = scenario_with_flags(scenario, seed=seed, tables=tables, preset=preset, settings=settings)
    own_targets = read_all_targets(
        targets or (), setting.tables, country=country, years=year or (), adult_ratio=adult_ratio
    )
    bounds = _parse_free(free or ()) or free_without_hiv_prevalence(own_targets, setting.community.overrides)
    plan = CalibrationPlan.of(setting.community, own_targets or None, bounds)
    if own_targets or dry_run:
        terminal.note("\n  ".join(["Targets, for adults:", *map(describe, plan.targets)]))
        terminal.note(f"To be fitted: {', '.join(parameter.name for parameter in plan.free)}.")
    if dry_run:
        if as_json:
            terminal.print_json({"targets": list(plan.targets), "free": [free.name for free in plan.free]})
        return

    flags = [
        *(("--targets", path.as_posix()) for path in targets or ()),
        ("--country", country),
        *(("--year", one) for one in year or ()),
        ("--adult-ratio", adult_ratio),
        *_table_flags(tables),
        *(("--free", name) for name in free or ()),
        *(("--set", change) for change in settings or ()),
        ("--candidates", None if candidates == _DEFAULT_CANDIDATES else candidates),
        ("--runs", runs),
        ("--preset", plan.preset),
        ("--seed", setting.seed),
    ]
    words = [str(word) for flag in flags if flag[1] is not None for word in flag if word is not True]
    command = shell_command(["clinicflow", "calibrate", *([scenario.as_posix()] if scenario else []), *words])

    with open_session("calibrate", out, jobs=jobs, scheduler=scheduler, runs=runs, files=FILES) as session:
        results = plan.run(
            command=command,
            runs=runs,
            candidates=candidates,
            seed=setting.seed,
            **session.workers,
        )
        session.save(results)
    if as_json:
        terminal.print_json(results.summary)
    else:
        _show(results, session.folder)
    _warn_of_shortfalls(results, candidates)


def _table_flags(tables: "TableOptions") -> Iterator[tuple[str, object]]:
    for name, value in tables:
        flag = f"--{name.replace('_', '-')}"
        if isinstance(value, dict):
            yield from ((flag.removesuffix("s"), f"{own}={meaning}") for own, meaning in value.items())
        else:
            yield flag, value


def _parse_free(settings: Sequence[str]) -> dict[str, tuple[float, float] | None]:
    bounds: dict[str, tuple[float, float] | None] = {}
    for setting in settings:
        name, equals, limits = (part.strip() for part in setting.partition("="))
        low, _, high = limits.partition(":")
        try:
            bounds[name] = (float(low), float(high)) if equals else None
        except ValueError:
            raise InputError(f"--free {setting}: write the bounds as LOW:HIGH, such as 0.1:0.5") from None
    return bounds


def _fit_in_units(results: "Results") -> "pd.DataFrame":
    from coupling.inputs.target_values import in_units

    fit = results["fit"]
    numbers = ("value", "low", "high", "model", "model_se")
    return fit.assign(**{name: list(map(in_units, fit["measure"], fit[name])) for name in numbers})


def _show(results: "Results", folder: Path) -> None:
    fit = (
        _fit_in_units(results).drop(columns="target").rename(columns={"label": "target", "model_se": "error"})
    )
    columns = ["target", "value", "low", "high", "model", "error", "within"]
    terminal.print_table(fit[columns], "The fit, on fresh seeds")
    fitted = results["fitted"][["parameter", "start", "fitted", "sample_low", "sample_high"]]
    terminal.print_table(fitted.rename(columns=lambda name: name.replace("_", " ")), "Fitted parameters")
    terminal.say(
        f"{fit.within.sum()} of {len(fit)} targets are in range, and the sample has "
        f"{results.summary['acceptable_fits']} other acceptable fits. To use this fit, add to a scenario:\n\n"
        f'[community]\nparameter_file = "{(folder / "parameters.toml").as_posix()}"'
    )


def _warn_of_shortfalls(results: "Results", candidates: int) -> None:
    missed = _fit_in_units(results)[~results["fit"].within]
    lines = [
        f"  {row.label}: the model gives {row.model} (error {row.model_se}), "
        f"and the range is {row.low} to {row.high}"
        for row in missed.itertuples()
    ]
    if len(missed):
        if at_bounds := results.summary["at_bounds"]:
            lines.append(f"These parameters stopped at a bound: {', '.join(at_bounds)}.")
        lines.append(
            "The closest fit was saved. Check that the targets agree with each other, or free more with "
            "--free. If a miss is within twice its error, raise --runs."
        )
    if lines:
        terminal.warn("\n".join([f"{len(missed)} of the targets could not be met:", *lines]))
    if candidates and not results.summary["acceptable_fits"]:
        terminal.warn("no other fit was acceptable, so there is no sample. Raise --runs or --candidates.")
