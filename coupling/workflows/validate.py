"""Our results beside the papers'."""

from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial
from pathlib import Path

from clinicflow.errors import InputError
from coupling.storage.results import Results
from coupling.validation import PARTS
from coupling.validation.comparison import Effort, compare
from coupling.workflows.arguments import Progress, stage


def run_validation(
    only: Sequence[str] | None = None,
    *,
    authors_data: Path | None = None,
    runs: int | None = None,
    seed: int = 1,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Results:
    """Table: validation, with a row and a verdict for each published figure."""
    asked = {part.strip().casefold().replace("_", "-") for part in only or PARTS}
    if unknown := sorted(asked - set(PARTS)):
        raise InputError.of("`only` {}: choose from {}.", unknown[0], ", ".join(PARTS), key="only")
    if authors_data and not (authors_data / "within-clinics").is_dir():
        raise InputError.of(
            "`authors_data` {}: it has no within-clinics folder.", authors_data, key="authors_data"
        )
    parts = [part for part in PARTS if part in asked]
    table = compare(parts, Effort(runs, seed, executor, partial(stage, progress), authors_data))
    return Results(
        "validate",
        {"validation": table},
        {"parts": parts, "runs": runs, "authors_data": authors_data is not None},
        seed,
        {"verdicts": table.verdict.value_counts().to_dict(), "figures": table},
    )
