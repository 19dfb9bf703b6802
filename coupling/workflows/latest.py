"""The latest district's clinic results, held in memory so that an edit to its money or delivery is quick."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from clinicflow.measures import is_built_in
from coupling.inputs.clinics import LoadedClinics

_CLINICS_HELD = range(50, 2_001)  # fewer are quick anyway, and more would hold too much memory
_Found = TypeVar("_Found")
_held: dict[str, tuple[Any, Any]] = {}


def unless_just_done(
    step: str, loaded: LoadedClinics, settings: Hashable, work: Callable[[], _Found]
) -> _Found:
    """What `work` gives, which may depend only on the clinics, their setup and `settings`. It is shared."""
    setup = loaded.setup
    if len(loaded.clinics) not in _CLINICS_HELD or not all(map(is_built_in, setup.measures.values())):
        return work()
    key = (list(loaded.clinics), loaded.days_open, setup, settings)
    held_key, found = _held.pop(step, (None, None))
    if held_key != key:
        del found
        found = work()
    _held[step] = key, found
    return found
