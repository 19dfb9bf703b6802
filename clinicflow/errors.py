"""What is wrong or doubtful in an input, as data that each face of the program can put in its own words.

Raise `InputError.of(template, ...)`, or warn with a `Message`. Put a user's text in the arguments, never in
the template, and pass a message on with `Message` or `joined`. A doubt about a scenario goes in
coupling/inputs/plausibility.py, with its key.

If a face should word it differently, give it a `kind` and add that to the face's words: cli/flags.py,
inputs/district_cells.py or app/static/js/messages.js, all under coupling/. They show the rest as written.
"""

import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from string import Formatter
from typing import Any, LiteralString, Self

Key = tuple[str | int, ...]


class Message(str):
    """Text that keeps its `parts`, and may have a `kind` with `values`. An f-string keeps only the text.

    The template is as for `str.format`: `texts` fill each {}, and `values` the named fields. In the template
    alone, `year` is an option and {art_share:key} is a scenario's key. Each becomes a `Phrase`.
    """

    kind: str
    values: Mapping[str, Any]
    parts: Sequence[str]

    def __new__(cls, template: LiteralString, /, *texts: object, kind: str = "", **values: Any) -> Self:
        parts, unused = list[str](), iter(texts)
        for literal, name, spec, _ in Formatter().parse(template):
            for at, piece in enumerate(literal.split("`")):
                parts.append(Phrase("{}", f"`{piece}`", kind="option", name=piece) if at % 2 else piece)
            if spec == "key":
                parts.append(Phrase("{name}", kind="key", name=name or next(unused)))
            elif name is not None:
                value = values[name] if name else next(unused)
                value = message_of(value) if isinstance(value, BaseException) else value
                parts.append(value if isinstance(value, Message) else format(value, spec or ""))
        self = super().__new__(cls, "".join(parts))
        self.kind, self.values, self.parts = kind, values, tuple(filter(None, parts))
        return self

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return "{}", str(self)  # or a copy would take the finished text for a template


class Phrase(Message):
    """A part that doesn't say what the problem is: an option, a place, or advice that suits only some."""


def joined(separator: LiteralString, texts: Sequence[str]) -> Message:
    return Message(separator.join(["{}"] * len(texts)), *texts)


def about(source: str, text: str) -> Message:
    """Starts with the name of a file or a clinic, which a face that shows it already can leave out."""
    return Message("{}{}", Phrase("{source}: ", kind="source", source=source), text)


def warn_about(source: str, text: str) -> None:
    warnings.warn(about(source, text), stacklevel=2)


def message_of(error: BaseException) -> str:
    """As `str(error)`, but with the parts. A warning is such an error too."""
    return error.args[0] if len(error.args) == 1 and isinstance(error.args[0], Message) else str(error)


def reworded(text: str, words: Mapping[str, Callable[[Message], str]]) -> str:
    """With a face's own words for the kinds that it has words for."""
    if not isinstance(text, Message):
        return text
    if text.kind in words:
        return words[text.kind](text)
    parts = [reworded(part, words) for part in text.parts]
    return type(text)("{}" * len(parts), *parts, kind=text.kind, **text.values)


def _statements(text: str) -> Iterator[Message]:
    if type(text) is Message:
        yield from [text] if text.kind else (found for part in text.parts for found in _statements(part))


@dataclass(frozen=True)
class Problem:
    """One thing that is wrong or doubtful, and where, for a form to point at. What doesn't apply is empty."""

    message: str
    source: str | None = None  # the file, with its sheet
    key: Key = ()  # the path to a setting, such as ("clinics", 0, "rooms", 1, "volume_m3")
    row: int | None = None  # as a spreadsheet or a text editor numbers it
    column: str | None = None  # its heading in the file

    @property
    def kind(self) -> str:
        """Such as "high_ceiling": that of the message, or of the first `Message` in it that has one."""
        return next((found.kind for found in _statements(self.message)), "")

    @property
    def values(self) -> Mapping[str, Any]:
        return next((found.values for found in _statements(self.message)), {})


class InputError(ValueError):
    """Input that can't be used. The message names the file, the row or key, and the fix.

    `problems` holds the same as data: a `message` with its `kind` and `values`, and where it applies.
    """

    def __init__(self, *message: object, key: Key | str = (), problems: Iterable[Problem] = ()) -> None:
        super().__init__(*message)
        path = (key,) if isinstance(key, str) else key
        self.problems = tuple(problems) or (Problem(message_of(self), key=path),)

    @classmethod
    def of(cls, template: LiteralString, /, *texts: object, key: Key | str = (), **values: Any) -> Self:
        """From the arguments of a `Message`."""
        return cls(Message(template, *texts, **values), key=key)


def listing_of_problems(source: object, shown: Sequence[str], count: int) -> str:
    """The message for `count` problems in one file, of which only some may be shown."""
    rest = [f"and {count - len(shown):,} more"] if count > len(shown) else []
    return joined("\n  ", [f"{source} has {count:,} problems:", *shown, *rest])
