"""The command that repeats a run."""

import json
import re
import shlex

from coupling.inputs.record import RunRecord


def repeat_command(record: RunRecord, seed: int | None) -> list[str]:
    """Its parts, each an option with its value. It works from the folder that holds the input files."""
    parts = ["clinicflow run"]
    if record.scenario_file:
        parts.append(_quoted(record.scenario_file))
    files = [file.name for file in record.clinics[0].files]
    options: dict[str, object] = (
        dict(zip(("attendees", "inputs"), files, strict=True)) if len(files) == 2 else {}
    )
    tables = dict(record.tables)
    for name, flag in (("columns", "--column"), ("labels", "--label")):
        parts += [f"{flag} {_quoted(f'{own}={meaning}')}" for own, meaning in tables.pop(name, {}).items()]
    parts += ["--skip-bad-rows"] if tables.pop("skip_bad_rows", False) else []
    options |= tables | {"seed": seed, "preset": record.preset}
    if record.clinic_runs == record.community_runs:
        options["runs"] = record.clinic_runs
    parts += [f"--{name.replace('_', '-')} {_quoted(str(value))}" for name, value in options.items()]
    overrides = record.scenario_overrides | record.overrides
    settings = (f"{name}={json.dumps(value)}" for name, value in overrides.items())
    parts += ["--direct"] if record.direct and record.response else []
    return parts + [f"--set {_quoted(setting)}" for setting in settings]


def _quoted(word: str) -> str:
    # Double quotes work on Windows too, but a POSIX shell expands some characters inside them.
    if re.search(r'["$`\\!]', word):
        return shlex.quote(word)
    return word if re.fullmatch(r"[\w.=-]+", word) else f'"{word}"'
