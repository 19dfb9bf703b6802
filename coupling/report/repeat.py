"""The command that repeats a run."""

import json
from collections.abc import Mapping

from coupling.inputs.record import RunRecord
from coupling.wording.shell import shell_word


def repeat_command(record: RunRecord, seed: int | None) -> list[str]:
    """Its parts, each an option with its value. It works from the folder that holds the input files."""
    parts = ["clinicflow run"]
    if record.scenario_file:
        parts.append(shell_word(record.scenario_file))
    files = [file.name for file in record.clinics[0].files]
    options: dict[str, object] = (
        dict(zip(("attendees", "inputs"), files, strict=True)) if len(files) == 2 else {}
    )
    tables = dict(record.tables)
    for name, flag in (("columns", "--column"), ("labels", "--label")):
        parts += [f"{flag} {shell_word(f'{own}={meaning}')}" for own, meaning in tables.pop(name, {}).items()]
    parts += ["--skip-bad-rows"] if tables.pop("skip_bad_rows", False) else []
    options |= tables | {"seed": seed, "preset": record.preset}
    if record.clinic_runs == record.community_runs:
        options["runs"] = record.clinic_runs
    parts += [f"--{name.replace('_', '-')} {shell_word(str(value))}" for name, value in options.items()]
    overrides = record.scenario_overrides | record.overrides
    settings = (f"{name}={_as_toml(value)}" for name, value in overrides.items())
    parts += ["--direct"] if record.direct and record.response else []
    return parts + [f"--set {shell_word(setting)}" for setting in settings]


def _as_toml(value: object) -> str:
    """With text in single quotes, which can stand inside the double quotes that every shell takes."""
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_as_toml, value))}]"
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_as_toml(key)} = {_as_toml(own)}" for key, own in value.items()) + "}"
    is_literal = isinstance(value, str) and value.isprintable() and "'" not in value
    return f"'{value}'" if is_literal else json.dumps(value, ensure_ascii=False)
