"""Commands that can be pasted into the Command Prompt, PowerShell or a POSIX shell alike."""

import re
import shlex
import sys
from collections.abc import Iterable


def shell_word(word: str) -> str:
    """Double quotes serve in all three. A word that they can't hold is quoted for this computer's shell."""
    if re.fullmatch(r"[\w.=+:/-]+", word):
        return word
    if not re.search(r'["$`!]|\\\\|\\$', word):
        return f'"{word}"'
    if sys.platform != "win32":
        return shlex.quote(word)
    # The Command Prompt pairs quotation marks itself, so an inner one is doubled and not escaped.
    return '"' + re.sub(r'(\\+)(?="|$)', r"\1\1", word).replace('"', '""') + '"'


def shell_command(words: Iterable[str]) -> str:
    return " ".join(map(shell_word, words))
