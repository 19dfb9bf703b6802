"""Settings whose figures may be stated, given as a range, or left unstated."""

from collections.abc import Mapping
from typing import Any, ClassVar, Self

from pydantic import (
    PrivateAttr,
    SerializationInfo,
    SerializerFunctionWrapHandler,
    model_serializer,
    model_validator,
)
from pydantic.functional_validators import ModelWrapValidatorHandler

from clinicflow.errors import InputError
from clinicflow.fields import Frozen

_UNSTATED = "unstated"


class PartlyKnown(Frozen):
    """An attribute is always one number: the middle of a range, or the default of what is unstated.

    A dump has each range as [low, high], and lists the defaults that nobody stated under `unstated`.
    """

    may_be_ranges: ClassVar[tuple[str, ...]] = ()
    matter_if_unstated: ClassVar[tuple[str, ...]]

    _ranges: dict[str, tuple[Any, Any]] = PrivateAttr({})
    _unstated: tuple[str, ...] = PrivateAttr(())

    @model_validator(mode="wrap")
    @classmethod
    def _sort_out(cls, given: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        if not isinstance(given, Mapping):
            return validate(given)
        given, ranges = dict(given), dict[str, Any]()
        listed = given.pop(_UNSTATED, ())
        if not isinstance(listed, list | tuple):
            raise InputError("is written by clinicflow: remove it", key=_UNSTATED)
        for name, field in cls.model_fields.items():
            value = given.get(name)
            is_unknown = isinstance(value, str) and value.strip().casefold() == "unknown"
            if (name in listed and name in given and _same(value, field.default)) or (
                name in cls.may_be_ranges and is_unknown and not field.is_required()
            ):
                del given[name]
            elif name in cls.may_be_ranges and isinstance(value, list | tuple):
                if len(value) != 2:
                    raise InputError("write one number, or a range as [low, high]", key=name)
                ranges[name] = value
        if ranges:
            low, high = (
                dict(cls.model_validate(given | {name: ends[at] for name, ends in ranges.items()}))
                for at in (0, 1)
            )
            ranges = {name: (low[name], high[name]) for name in ranges}
        for name, (lowest, highest) in ranges.items():
            if lowest > highest:
                raise InputError("a range has its low end first", key=name)
            middle = (lowest + highest) / 2
            given[name] = round(middle) if isinstance(lowest, int) else middle
        settings = validate(given)
        settings._ranges = {name: ends for name, ends in ranges.items() if ends[0] < ends[1]}
        settings._unstated = tuple(name for name in cls.model_fields if name not in given)
        return settings

    # A return type would replace the fields in the JSON schema.
    @model_serializer(mode="wrap")
    def _dump(self, dump: SerializerFunctionWrapHandler, info: SerializationInfo):  # type: ignore[no-untyped-def]
        dumped = dump(self)
        if info.exclude_defaults:
            dumped |= {name: getattr(self, name) for name in self.matter_if_unstated if self.states(name)}
        elif not info.exclude_unset:
            dumped[_UNSTATED] = list(self._unstated)
        return dumped | {name: list(ends) for name, ends in self._ranges.items() if name in dumped}

    def __iter__(self) -> Any:
        return ((name, self._ranges.get(name, value)) for name, value in super().__iter__())

    def __eq__(self, other: object) -> bool:
        """Stating a default makes a difference only where something else would stand in for it."""
        if not isinstance(other, type(self)) or dict(self) != dict(other):
            return False
        return all(self.states(name) == other.states(name) for name in self.matter_if_unstated)

    def __hash__(self) -> int:
        return hash(tuple(self))

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """What is updated counts as stated."""
        copy = super().model_copy(update=update, deep=deep)
        copy._ranges = {name: ends for name, ends in self._ranges.items() if name not in (update or ())}
        copy._unstated = tuple(name for name in self._unstated if name not in (update or ()))
        return copy

    def states(self, name: str) -> bool:
        return name not in self._unstated

    def range_of(self, name: str) -> tuple[Any, Any] | None:
        return self._ranges.get(name)


def _same(value: Any, default: Any) -> bool:
    """In JSON a tuple is a list, and a time is text."""
    return tuple(value) == default if isinstance(value, list) else value in (default, str(default))
