"""A room's air changes, shown while its windows and fans are being typed."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from clinicflow.clinic import Room
from clinicflow.fields import Frozen
from clinicflow.openings import Climate
from clinicflow.room_air import RoomAir
from coupling.inputs.error_messages import validated

_MIDDLE_AND_ENDS = np.array([0.5, 0.025, 0.975])


class _Asked(Frozen):
    room: Room
    climate: Climate = Climate()


def air_of(request: Mapping[str, Any]) -> dict[str, Any]:
    """`now` and `opened` each have the median, then the ends of the 95% interval."""
    asked = validated(_Asked, request, "The room")
    room, air = asked.room, RoomAir(asked.room, asked.climate)

    def rates(of: RoomAir) -> list[float]:
        return np.broadcast_to(of.air_changes_per_hour(_MIDDLE_AND_ENDS), 3).tolist()

    now, opened = rates(air), rates(replace(air, all_opened=True))
    basis = "outdoor" if room.outdoor else "study" if room.openings is None else "openings"
    return {
        "basis": basis if room.air_changes_per_hour is None else "measured",
        "now": now,
        "opened": opened if opened[0] > now[0] else None,
    }
