"""The community models' error for input that can't be used."""

import difflib
from collections.abc import Iterable


class ParameterError(ValueError):
    """A parameter or target that can't be used. The message names it and says how to fix it.

    `names` holds the dotted names of the parameters at fault, where some are. `advice` ends the message, and
    is kept apart because it names an option, in backticks. It never holds a user's text.
    """

    def __init__(self, *message: object, names: Iterable[str] = (), advice: str = "") -> None:
        self.fault, self.advice = "".join(map(str, message)), advice
        super().__init__(*([self.fault + advice] if advice else message))
        self.names = tuple(names)


def did_you_mean(name: str, valid: Iterable[str], most: int = 1) -> str:
    """The end of a message about an unknown name. Dotted names that end in it come before lookalikes."""
    names = list(valid)
    endings = [other for other in names if other.endswith(f".{name}")]
    return f"did you mean {' or '.join(endings or difflib.get_close_matches(name.lower(), names, most, 0))}?"
