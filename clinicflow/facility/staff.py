"""Each post's yearly risk of infection from attendees. Staff emit nothing, so attendees' results stand."""

import math
from collections.abc import Sequence
from functools import cache, cached_property, partial

import numpy as np
import pandas as pd

from clinicflow.clinic import Clinic, Post
from clinicflow.comparison.day_table import TabledDay, adopts, is_in_table
from clinicflow.comparison.strata import draws_for, with_air_draws
from clinicflow.comparison.unknowns import Arm, Unknowns
from clinicflow.conditions import Conditions
from clinicflow.day import ANY_DAY, CONSULTATION, Floats, Integers
from clinicflow.measures import ActsOn, ExtraStaff, Measure, Respirators, acts_on, changes_flow
from clinicflow.measures.staffing import staff_at
from clinicflow.one_day.dose import risk_of
from clinicflow.one_day.draws import Run
from clinicflow.one_day.flow import Flow, Stays, find_stays, simulate_flow
from clinicflow.one_day.results import DayResult, as_simulated
from clinicflow.one_day.setup import Setup
from clinicflow.one_day.shared_air import exchange_of
from clinicflow.one_day.timeline import STEP_HOURS, concentration_by_step, present_by_step, steps_spanning
from clinicflow.packages import BASELINE

WORKING_DAYS_PER_YEAR = 230  # an assumption
# Modelled yearly risks: the lowest in Taylor et al. 2016, and that of Beckwith et al. 2022.
PUBLISHED_YEARLY_RISKS = (0.169, 0.248)
_DAYS, _DRAWS_OF_THE_AIR = 8, 101
_DAYS_IF_IN_TABLE = 4  # they then give only the shape of the day, and the consultations


def staff_risk(
    clinic: Clinic,
    setup: Setup,
    names: Sequence[str],
    days_open_per_year: int,
    days_done: Sequence[DayResult] = (),
) -> pd.DataFrame:
    """A row for each post, with no measure and with each of `names` that the clinic can adopt.

    A draw of the air holds all year, so the risk in each is that of a mean day over the seasons, repeated.
    `days_done` are the clinic's first days with no measure, which then need no simulating.
    """
    building = _Building(clinic, setup, days_done)
    measures = setup.measures_of(clinic)
    baseline = building.quanta_hours_per_m3(building.airs)
    posts, room, days, breathed = building.posts(days_open_per_year)

    exposures = {BASELINE: baseline} | {
        name: building.exposure_with(measures[name], baseline) for name in names
    }
    adopted = {name: exposure for name, exposure in exposures.items() if exposure is not None}
    risk = risk_of(np.array(list(adopted.values()))[..., room] * breathed)
    median, low, high = np.quantile(risk, (0.5, 0.25, 0.75), axis=1).swapaxes(1, 2).reshape(3, -1)
    return pd.DataFrame(
        {
            "post": np.repeat([post.name for post in posts], len(adopted)),
            "room": np.repeat([building.rooms[number].name for number in room], len(adopted)),
            "days_per_year": np.repeat(days, len(adopted)),
            "intervention": np.tile(list(adopted), len(posts)),
            "yearly_risk": median,
            "yearly_risk_q25": low,
            "yearly_risk_q75": high,
            "published_low": PUBLISHED_YEARLY_RISKS[0],
            "published_high": PUBLISHED_YEARLY_RISKS[1],
        }
    )


def mean_staff_risk(clinic: Clinic, setup: Setup, packages: Sequence[str], days_open_per_year: int) -> Floats:
    """The yearly risk in a mean post, by package and draw of the air. The empty package is no measure.

    Measures that change the air are applied together. Each of the others is assumed to multiply what is left.
    """
    building, measures = _Building(clinic, setup), setup.measures_of(clinic)
    _, room, _, breathed = building.posts(days_open_per_year)
    baseline = building.quanta_hours_per_m3(building.airs)

    @cache
    def in_air(names: tuple[str, ...]) -> Floats:
        return building.quanta_hours_per_m3(building.airs_with([measures[name] for name in names]))

    @cache
    def factor(name: str) -> Floats | float:
        after = building.exposure_with(measures[name], np.ones_like(baseline))
        return 1.0 if after is None else after

    def exposure(names: list[str]) -> Floats:
        of_air = tuple(name for name in names if acts_on(measures[name]) == ActsOn.AIR)
        return in_air(of_air) * math.prod(factor(name) for name in names if name not in of_air)

    exposures = np.array([exposure(package.split("+")) if package else baseline for package in packages])
    return risk_of(exposures[..., room] * breathed).mean(axis=-1)


def _usual_post(room_name: str, clinic: Clinic) -> str:
    waiting = any(room.name == room_name for room in clinic.rooms)
    return f"{'Clerk' if waiting else 'Clinician'}, {room_name}"


class _Building:
    """The waiting areas, then the consulting rooms, on a few days. Arrays leave out the queue area."""

    def __init__(self, clinic: Clinic, setup: Setup, days_done: Sequence[DayResult] = ()) -> None:
        self._clinic, self._setup = clinic, setup
        # The usual consulting room gives way to a waiting area of the same name.
        taken = {room.name.casefold() for room in clinic.rooms}
        self._consulting = [room for room in clinic.consulting_rooms if room.name.casefold() not in taken]
        self.rooms = (*clinic.rooms, *self._consulting)
        self._in_table = is_in_table(clinic, setup, ())
        self._runs, self._flows = [], []
        for number in range(_DAYS_IF_IN_TABLE if self._in_table else _DAYS):
            done, flow = as_simulated(days_done[number]) if days_done[number:] else (None, None)
            self._runs.append(Run(clinic, number, setup, day=done.day if done else None))
            self._flows.append(flow or simulate_flow(self._runs[-1].baseline))
        periods_s = np.array([run.baseline.open_period_s for run in self._runs])
        self.open_hours = max(float(np.mean(np.diff(periods_s))) / 3600, STEP_HOURS)

        whole = clinic.model_copy(update={"rooms": self.rooms})
        self._exchange = exchange_of(whole)
        day, self._seasons = Run(whole, 0, setup, day=ANY_DAY).baseline, clinic.climate.seasons
        self.airs = [with_air_draws(day, setup, _DRAWS_OF_THE_AIR, one.windows_shut) for one in self._seasons]
        edges_s = steps_spanning(
            periods_s.min(), max(periods_s.max(), *(flow.finish_s.max() for flow in self._flows))
        )
        self._sources = [
            self._source(run.baseline, flow, self._clinicians[run], edges_s)
            for run, flow in zip(self._runs, self._flows, strict=True)
        ]

    def posts(self, days_open_per_year: int) -> tuple[Sequence[Post], Integers, Integers, Floats]:
        """The posts, with each one's room, its days a year, and its m3 an hour summed over those days."""
        posts = self._clinic.posts or [
            Post(name=_usual_post(room.name, self._clinic), room=room.name) for room in self.rooms
        ]
        folded = [room.name.casefold() for room in self.rooms]
        room = np.array([folded.index(post.room.casefold()) for post in posts])
        days = np.array(
            [post.days_per_year or min(WORKING_DAYS_PER_YEAR, days_open_per_year) for post in posts]
        )
        present = np.minimum(np.array([post.hours_per_day for post in posts]) / self.open_hours, 1)
        return posts, room, days, days * present * self._setup.physiology.adult_breath_m3_per_hour

    def airs_with(self, measures: Sequence[Measure]) -> list[Conditions]:
        """By season, after measures that change only the air."""
        airs, rooms = self.airs, self._setup.draws_of_rooms(self.airs[0].clinic)
        for measure in measures:
            draws = partial(draws_for, measure, self._setup.seed, _DRAWS_OF_THE_AIR, self._clinic.name, rooms)
            airs = [measure.apply(air, draws()) or air for air in airs]
        return airs

    def quanta_hours_per_m3(self, airs: Sequence[Conditions]) -> Floats:
        """By draw of the air and room, over a mean day. `airs` are by season."""
        by_season = [
            self._summed(
                self._mean_source, air.volume_m3, air.air_changes_per_hour + air.extra_clearance_per_hour
            )
            for air in airs
        ]
        return np.average(by_season, axis=0, weights=[season.share_of_year for season in self._seasons])

    def exposure_with(self, measure: Measure, baseline: Floats) -> Floats | None:
        """`quanta_hours_per_m3` as staff breathe it with a measure, or None if the clinic can't adopt it."""
        if isinstance(measure, Respirators):
            return baseline * measure.staff_dose_multiplier
        if acts_on(measure) == ActsOn.AIR:
            return self.quanta_hours_per_m3(self.airs_with([measure]))
        if (
            acts_on(measure) & ActsOn.DAY
            and self._in_table
            and is_in_table(self._clinic, self._setup, [measure])
        ):
            return self._from_table(measure.name, baseline) if adopts(self._clinic, measure) else None
        ratios = []
        for run, flow, before in zip(self._runs, self._flows, self._on_each_day, strict=True):
            if (changed := run.under((measure.name,))) is None:
                return None
            flow = simulate_flow(changed) if changes_flow(measure) else flow
            added = measure.staff if isinstance(measure, ExtraStaff) and measure.stage == CONSULTATION else 0
            opens_s, closes_s = changed.open_period_s
            edges_s = steps_spanning(flow.ready_s.min(initial=opens_s), flow.finish_s.max(initial=closes_s))
            after = self._on_one_day(
                changed, self._source(changed, flow, self._clinicians[run] + added, edges_s)
            )
            ratios.append(np.divide(after, before, out=np.ones_like(after), where=before > 0))
        return baseline * np.mean(ratios, axis=0)

    def _from_table(self, name: str, baseline: Floats) -> Floats:
        (before, after), (_, attending) = self._presence([(), (name,)])
        waiting = np.divide(after, before, out=np.ones_like(after), where=before > 0)
        return baseline * np.r_[waiting, [attending] * len(self._consulting)]

    def _presence(self, arms: Sequence[Arm]) -> tuple[Floats, Floats]:
        measures = self._unknowns.setup.measures_of(self._clinic)
        return TabledDay(self._unknowns, arms, measures).presence()

    @cached_property
    def _unknowns(self) -> Unknowns:
        return Unknowns(self._clinic, self._setup, _DRAWS_OF_THE_AIR)

    @cached_property
    def _mean_source(self) -> Floats:
        source, waiting = np.mean(self._sources, axis=0), len(self._clinic.rooms)
        if self._in_table:
            emitted = self._presence([()])[0][0] * self._runs[0].baseline.emission_quanta_per_hour.sum()
            simulated = source[:waiting].sum(axis=1) * STEP_HOURS
            source[:waiting] *= np.divide(emitted, simulated, out=np.ones(waiting), where=simulated > 0)[
                :, None
            ]
        return source

    @cached_property
    def _on_each_day(self) -> list[Floats]:
        """With no measure."""
        days = zip(self._runs, self._sources, strict=True)
        return [self._on_one_day(run.baseline, source) for run, source in days]

    def _source(self, conditions: Conditions, flow: Flow, clinicians: float, edges_s: Floats) -> Floats:
        """Quanta an hour by room and step. Each consulting room has one clinician's share of the patients."""
        emission, seen = conditions.emission_quanta_per_hour, conditions.day.stages.index(CONSULTATION)
        waiting = present_by_step(find_stays(conditions, flow), emission, len(conditions.indoor), edges_s)
        consultations = Stays(
            flow.attendee, np.zeros_like(flow.attendee), flow.start_s[:, seen], flow.finish_s[:, seen]
        )
        consulting = present_by_step(consultations, emission, 1, edges_s) / clinicians
        return np.vstack([waiting[:-1], *[consulting] * len(self._consulting), waiting[-1:]])

    def _on_one_day(self, conditions: Conditions, source: Floats) -> Floats:
        """In the waiting areas' air on that day, and the consulting rooms' first draw."""
        waiting = len(self._clinic.rooms)
        volume_m3, clearance = self.airs[0].volume_m3[0].copy(), self.airs[0].air_changes_per_hour[0].copy()
        volume_m3[:waiting] = conditions.volume_m3[:-1]
        clearance[:waiting] = (conditions.air_changes_per_hour + conditions.extra_clearance_per_hour)[:-1]
        return self._summed(source, volume_m3, clearance)

    def _summed(self, source: Floats, volume_m3: Floats, clearance_per_hour: Floats) -> Floats:
        by_step = concentration_by_step(source, volume_m3, clearance_per_hour, self._exchange)
        return by_step.sum(axis=-1)[..., :-1] * STEP_HOURS

    @cached_property
    def _clinicians(self) -> dict[Run, float]:
        days = {run: run.baseline.day for run in self._runs}
        return {run: staff_at(day, day.stages.index(CONSULTATION)) for run, day in days.items()}
