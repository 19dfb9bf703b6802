"""A message names an option as Python spells it. Here that becomes the running command's flag."""

import json
from collections.abc import Mapping
from contextvars import ContextVar
from types import MappingProxyType
from typing import Any

from clinicflow.errors import Message, reworded
from coupling.wording.shell import shell_word

RUNNING_FLAGS: ContextVar[Mapping[str, str]] = ContextVar("flags", default=MappingProxyType({}))


def flags_of(command: Any) -> dict[str, str]:
    """Each flag of a command, by the name of its argument."""
    return {option.name: option.opts[0] for option in command.params if option.opts[0].startswith("--")}


def with_flags(message: str, flags: Mapping[str, str]) -> str:
    def option(part: Message) -> str:
        return flags.get(part.values["name"], part)

    def setting(part: Message) -> str:
        name, value, table = (part.values[key] for key in ("name", "value", "table"))
        if name not in flags:
            return part
        in_toml = json.dumps(value, ensure_ascii=False)
        return f"pass {flags[name]} {shell_word(value)} (in a scenario: {name} = {in_toml} under [{table}])"

    return reworded(message, {"option": option, "setting": setting})


def for_running_command(message: str) -> str:
    return with_flags(message, RUNNING_FLAGS.get())
