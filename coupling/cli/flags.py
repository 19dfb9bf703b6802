"""A message names an option as Python spells it. Here that becomes the running command's flag."""

from collections.abc import Mapping
from typing import Any

from clinicflow.errors import Message, reworded


def flags_of(command: Any) -> dict[str, str]:
    """Each flag of a command, by the name of its argument."""
    return {option.name: option.opts[0] for option in command.params if option.opts[0].startswith("--")}


def with_flags(message: str, flags: Mapping[str, str]) -> str:
    def option(part: Message) -> str:
        return flags.get(part.values["name"], part)

    def setting(part: Message) -> str:
        words = 'pass {flag} {value} (in a scenario: {name} = "{value}" under [{table}])'
        return words.format(flag=flag, **part.values) if (flag := flags.get(part.values["name"])) else part

    return reworded(message, {"option": option, "setting": setting})
