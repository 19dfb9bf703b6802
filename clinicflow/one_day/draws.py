"""One run of one clinic: its draws, and the conditions under each package.

Every stream of draws is keyed by (seed, clinic, run, purpose), so arms share their draws, and adding a
measure, a package or a clinic changes no other result.
"""

import hashlib
import math
from collections.abc import Sequence
from numbers import Integral
from typing import Any

import numpy as np

from clinicflow.clinic import Clinic
from clinicflow.conditions import Conditions, FixedInputs, Scheduling
from clinicflow.day import CONSULTATION, QUEUE_AREA, Day, Floats
from clinicflow.errors import InputError
from clinicflow.fields import within
from clinicflow.measures import Ccmdd, Measure, changes_flow
from clinicflow.one_day.generator import generate_day
from clinicflow.one_day.setup import Setup
from clinicflow.room_air import OUTDOOR_AIR_CHANGES_PER_HOUR, RoomAir

THE_AIR = "the air"
_EITHER = (Scheduling.RATE_LIMITING, Scheduling.OWN_GAPS)
_FILES_AND_VITALS = [(files, vitals) for files in _EITHER for vitals in _EITHER]


class Run:
    """Gives the conditions under any package, applying each measure once to each set of earlier ones."""

    def __init__(
        self,
        clinic: Clinic,
        number: int,
        setup: Setup,
        fixed: FixedInputs | None = None,
        *,
        windows_shut: bool | None = None,
        day: Day | None = None,
    ) -> None:
        """Unless `windows_shut` says which, runs take the seasons in turn. A `day` replaces the clinic's."""
        if not all(isinstance(value, Integral) and value >= 0 for value in (setup.seed, number)):
            raise InputError("The seed and the run's number must be whole numbers, 0 or more.")
        self._clinic, self._number, self._setup = clinic, number, setup
        self._measures = setup.measures_of(clinic)
        self._streams: dict[str, tuple[np.random.Generator, Any]] = {}
        baseline = self._draw_baseline(
            clinic.climate.windows_shut_on(number) if windows_shut is None else windows_shut, day
        )
        self.baseline = _fix(baseline, fixed, self._stream("ccmdd")) if fixed else baseline
        self._conditions: dict[tuple[str, ...], Conditions | None] = {(): self.baseline}

    def under(self, package: tuple[str, ...]) -> Conditions | None:
        """The conditions after applying these measures in turn, or None if one does not apply."""
        if package not in self._conditions:
            before, measure = self.under(package[:-1]), self._measures[package[-1]]
            self._conditions[package] = before and _apply(measure, before, self._stream(measure.name))
        return self._conditions[package]

    def start_from(self, baseline: Conditions) -> None:
        """Put another baseline in place of the drawn one."""
        self.baseline = baseline
        self._conditions = {(): baseline}

    def _stream(self, purpose: str) -> np.random.Generator:
        """The purpose's generator, wound back to its start, which is much quicker than making another."""
        if purpose not in self._streams:
            rng = stream(self._setup.seed, self._clinic, self._number, purpose)
            self._streams[purpose] = rng, rng.bit_generator.state
        rng, rng.bit_generator.state = self._streams[purpose]
        return rng

    def _draw_baseline(self, windows_shut: bool, day: Day | None) -> Conditions:
        clinic, setup, physiology = self._clinic, self._setup, self._setup.physiology
        if day is None and clinic.description:
            day = generate_day(clinic, self._stream("the day"), stages_on_top=setup.as_in_paper)
        elif day is None:
            day = clinic.days[self._number % len(clinic.days)]
        # The extra step stops a day from always meeting the same scheduling when the two cycles line up.
        choices = len(_FILES_AND_VITALS)
        choice = (self._number + self._number // math.lcm(choices, len(clinic.days) or 1)) % choices
        consultation = Scheduling.RATE_LIMITING if setup.consultation_limiting else Scheduling.OWN_GAPS
        files, vitals = _FILES_AND_VITALS[choice]
        scheduling = {"files": files, CONSULTATION: consultation}

        indoor = np.array([*(not room.outdoor for room in clinic.rooms), False])
        volume_m3 = np.array([*(room.air_volume_m3 for room in clinic.rooms), 0])
        volume_m3[-1] = volume_m3[indoor].sum() or volume_m3.sum()
        prevalence = np.where(day.child, physiology.child_tb_prevalence, physiology.adult_tb_prevalence)
        airs, quantiles = room_airs(clinic, setup, windows_shut), _air_quantiles(clinic, self._number, setup)
        return Conditions(
            clinic=clinic,
            physiology=physiology,
            day=day,
            attends=np.ones(len(day), dtype=bool),
            scheduling=tuple(scheduling.get(stage, vitals) for stage in day.stages),
            indoor_places=(None,) * len(day.stages),
            art_visits_dropped=0.0,
            indoor=indoor,
            volume_m3=volume_m3,
            air_changes_per_hour=air_changes_of(airs, quantiles),
            extra_clearance_per_hour=np.zeros(len(indoor)),
            room_airs=airs,
            air_quantile=quantiles,
            masked=np.zeros(len(day), dtype=bool),
            emission_quanta_per_hour=prevalence * physiology.quanta_per_hour,
            breath_m3_per_hour=np.where(
                day.child, physiology.child_breath_m3_per_hour, physiology.adult_breath_m3_per_hour
            ),
        )


def _apply(measure: Measure, before: Conditions, rng: np.random.Generator) -> Conditions | None:
    after = measure.apply(before, rng)
    if not isinstance(after, Conditions | None):
        raise InputError(f"The measure {measure.name!r} must return conditions.replace(...), or None.")
    if after and not changes_flow(measure) and (changed := after.flow_changed_from(before)):
        raise InputError(
            f"The measure {measure.name!r} changes {changed}, so set `changes_flow = True` on it. "
            "Otherwise the community model would take a change in visits for a change in the air."
        )
    return after


def number_for(name: str) -> int:
    return int.from_bytes(hashlib.blake2b(name.encode(errors="replace"), digest_size=8).digest())


def stream(seed: int, clinic: Clinic, number: int, purpose: str) -> np.random.Generator:
    key = (number_for(clinic.name), number, number_for(purpose))
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))


def _air_quantiles(clinic: Clinic, number: int, setup: Setup) -> Floats:
    taken = setup.draws_of_rooms(clinic)
    return stream(setup.seed, clinic, number, THE_AIR).random(max(taken) + 1)[taken]


def air_of_run(clinic: Clinic, number: int, setup: Setup) -> Floats:
    return air_changes_at(clinic, _air_quantiles(clinic, number, setup), setup)


def room_airs(clinic: Clinic, setup: Setup, windows_shut: bool) -> tuple[RoomAir, ...]:
    return tuple(RoomAir(room, clinic.climate, windows_shut, setup.as_in_paper) for room in clinic.rooms)


def air_changes_at(clinic: Clinic, quantiles: Floats | float, setup: Setup) -> Floats:
    """`air_changes_of` the rooms as they are, in the months when windows can open if there are any."""
    return air_changes_of(room_airs(clinic, setup, clinic.climate.seasons[0].windows_shut), quantiles)


def air_changes_of(airs: Sequence[RoomAir], quantiles: Floats | float) -> Floats:
    """A room array of ventilation, at one quantile of what is known of it or at one for each room."""
    at = np.asarray(quantiles) * np.ones(len(airs) + 1)
    rates = within(OUTDOOR_AIR_CHANGES_PER_HOUR, at)
    for number, air in enumerate(airs):
        rates[..., number] = air.air_changes_per_hour(at[..., number])
    return rates


def _fix(drawn: Conditions, fixed: FixedInputs, rng: np.random.Generator) -> Conditions:
    names = drawn.room_names
    if unknown := sorted(set(fixed.air_changes_per_hour) - set(names)):
        raise InputError(f"Ventilation is fixed for {unknown[0]!r}, which is not one of: {', '.join(names)}.")
    air_changes = dict(zip(names, drawn.air_changes_per_hour, strict=True)) | fixed.air_changes_per_hour
    volume_m3 = drawn.volume_m3.copy()
    volume_m3[names.index(QUEUE_AREA)] = fixed.queue_area_volume_m3 or volume_m3[-1]
    day = drawn.day
    conditions = drawn.replace(
        day=day.replace(busy_s=day.busy_s * fixed.stage_time_multipliers),
        scheduling=fixed.scheduling,
        indoor_places=fixed.indoor_places,
        volume_m3=volume_m3,
        air_changes_per_hour=np.array(list(air_changes.values())),
        extra_clearance_per_hour=fixed.uvgi_air_changes_per_hour * drawn.indoor,
    ).with_masks(day.wears_mask, fixed.mask_emission_multiplier, fixed.mask_inhalation_multiplier)
    return Ccmdd(share_dropped=fixed.ccmdd_share).apply(conditions, rng)
