"""Multiple imputation of recorded days: times, waiting places, ages and visit reasons."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from clinicflow.day import (
    ALONE,
    CONSULTATION_SECONDS,
    Flags,
    Floats,
    VisitReason,
    estimate_consultation_start,
)
from clinicflow.errors import InputError, Message, warn_about
from clinicflow.limits import MAX_TABLE_ROWS
from clinicflow.records.impute.places import PlaceImputer
from clinicflow.records.observations import ARRIVAL, LEAVE, Observations, People
from clinicflow.tables.options import how_to_set
from clinicflow.tables.times import SECONDS_PER_DAY, format_clock_time

_FEWEST_KNOWN = 5


def impute(clinics: Sequence[Observations], *, seed: int) -> list[list[Observations]]:
    """Each clinic's completed days: as many as its settings ask for, or one if nothing is missing.

    The study's two sets of bounds alternate, so that any first few days hold both equally.
    """
    clinics = list(map(_with_unrecorded_ends, clinics))
    counts = list(map(_copies, clinics))
    if (rows := max(counts) * sum(map(len, clinics))) >= MAX_TABLE_ROWS:
        raise InputError(
            f"{clinics[0].source}: {max(counts):,} imputations make {rows:,} rows, over the limit of "
            f"{MAX_TABLE_ROWS:,}. Ask for fewer imputations."
        )
    draw_times = _time_drawer(clinics)
    place_imputers = [PlaceImputer(clinic) for clinic in clinics]
    days: list[list[Observations]] = [[] for _ in clinics]
    for number, stream in enumerate(np.random.SeedSequence(seed).spawn(max(counts))):
        rng = np.random.default_rng(stream)
        times = draw_times(rng, number % 2 == 0)
        for clinic, count, times_s, places, done in zip(
            clinics, counts, times, place_imputers, days, strict=True
        ):
            if number < count:
                drawn = clinic.replace(
                    times_s=_with_consultation(times_s, clinic),
                    places=places.draw(rng),
                    people=_with_ages_and_reasons(clinic.people, rng),
                )
                done.append(_with_companions_beside_patients(drawn, clinic))
    return days


def _copies(clinic: Observations) -> int:
    """By default the days of a register share the copies, since they differ among themselves already."""
    if clinic.is_complete:
        return 1
    sharing = 1 if "imputations" in clinic.settings.model_fields_set else len(set(clinic.days))
    return math.ceil(clinic.settings.imputations / sharing)


def _with_unrecorded_ends(clinic: Observations) -> Observations:
    """With nobody's arrival or leaving to learn from, a regression would invent hours of waiting."""
    times_s, where = clinic.times_s.copy(), clinic.clinic or clinic.source
    if np.isnan(times_s[:, ARRIVAL]).all() and not np.isnan(times_s[:, 1 : clinic.consultation]).all():
        times_s[:, ARRIVAL] = np.where(clinic.people.arrived_early == 1, np.nan, clinic.first_seen_s)
        message = "no arrival is recorded, so visits start at their first record, and miss any earlier wait"
        warn_about(where, f"{message}.")
    elif np.isnan(times_s[:, : clinic.consultation]).all() and not np.isnan(times_s).all():
        message = "nothing is recorded before consultation, so every wait, and the risk, is a guess"
        warn_about(where, f"{message}. Add times of arrival.")
    seen_s = times_s[:, clinic.consultation]
    ended_s = np.where(
        np.isnan(clinic.consultation_end_s), seen_s + CONSULTATION_SECONDS, clinic.consultation_end_s
    )
    if np.isnan(times_s[:, LEAVE]).all() and not np.isnan(ended_s).all():
        times_s[:, LEAVE] = np.maximum(ended_s, clinic.last_seen_s)
        warn_about(where, "no leaving is recorded, so visits end with their consultation or last record.")
    return clinic.replace(times_s=times_s)


def _time_drawer(clinics: Sequence[Observations]) -> Callable[[np.random.Generator, bool], list[Floats]]:
    for clinic in clinics:
        if np.isnan(clinic.times_s).all():
            raise InputError(
                f"{clinic.source} has no times to impute from. It needs at least some in the columns "
                f"{', '.join(clinic.time_names)}; with only a head count, describe the clinic in the "
                "scenario instead."
            )
    if not any(clinic.lacks_times for clinic in clinics):
        return lambda rng, by_half_day: [clinic.times_s for clinic in clinics]

    from clinicflow.records.impute.times import TimeImputer  # SciPy is slow to import

    for clinic in clinics:
        _check_hours(clinic)
        _warn_of_assumptions(clinic)
    alike: dict[tuple[str, ...], list[int]] = {}
    for number, clinic in enumerate(clinics):
        alike.setdefault(clinic.stages, []).append(number)
    imputers = [(numbers, TimeImputer([clinics[number] for number in numbers])) for numbers in alike.values()]

    def draw(rng: np.random.Generator, by_half_day: bool) -> list[Floats]:
        drawn: dict[int, Floats] = {}
        for numbers, imputer in imputers:
            drawn.update(zip(numbers, imputer.draw(rng, limits_by_half_day=by_half_day), strict=True))
        return [drawn[number] for number in range(len(clinics))]

    return draw


def _check_hours(clinic: Observations) -> None:
    """The stated hours bound the missing times, so 4:30 for 16:30 would squeeze them all."""
    where = clinic.clinic or clinic.source
    first_s, last_s = (seen[~np.isnan(seen)] for seen in (clinic.first_seen_s, clinic.last_seen_s))
    for name, hour_s in clinic.settings.hours_s.items():
        stated = getattr(clinic.settings, name)
        starts = name in ("opens", "collection_starts")
        said = f"{name} is {stated:%H:%M}, but"
        if hour_s > last_s.max() if starts else hour_s < first_s.min():
            side = "before" if starts else "after"
            raise InputError(
                f"{where}: {said} every record is {side} that. Correct it, on the 24-hour clock."
            )
        beyond = int((first_s < hour_s if starts else last_s > hour_s).sum())
        if beyond and name in ("opens", "closes"):
            seen = f"{beyond} of {len(clinic)} attendees were recorded {'earlier' if starts else 'later'}"
            warn_about(where, f"{said} {seen}. Their times are kept.")


def _warn_of_assumptions(clinic: Observations) -> None:
    where = clinic.clinic or clinic.source
    missing = np.isnan(clinic.times_s)
    for time in clinic.key_times:
        if missing[:, time].any() and (known := int((~missing[:, time]).sum())) < _FEWEST_KNOWN:
            whose = f"only {known} of {len(clinic)} attendees" if known else "nobody"
            message = f"{clinic.time_names[time]} times are known for {whose}"
            warn_about(where, f"{message}, so the imputed ones rest on assumptions.")
    for setting, time, beyond in (
        ("opens", ARRIVAL, clinic.people.arrived_early),
        ("closes", LEAVE, clinic.people.left_late),
    ):
        if getattr(clinic.settings, setting) is None and (missing[:, time] & (beyond != 0)).any():
            assumed = format_clock_time(getattr(clinic.hours, f"{setting}_s") % SECONDS_PER_DAY)[:5]
            advice = Message("To change that, {}", how_to_set(setting, "HH:MM", "clinics.imputation"))
            warn_about(where, Message("assuming that the clinic {} at {}. {}.", setting, assumed, advice))


def _with_consultation(times_s: Floats, clinic: Observations) -> Floats:
    """Where it wasn't recorded, it comes just before whatever was recorded next."""
    times_s, at = times_s.copy(), clinic.consultation
    before_s = np.fmax.reduce(times_s[:, :at], axis=1)
    after_s = np.fmin(np.fmin.reduce(times_s[:, at + 1 :], axis=1), clinic.consultation_end_s)
    unknown = np.isnan(times_s[:, at])
    times_s[unknown, at] = estimate_consultation_start(before_s[unknown], after_s[unknown])
    return times_s


def _with_ages_and_reasons(people: People, rng: np.random.Generator) -> People:
    """Each unknown takes the value of someone picked at random from those who have one."""

    def filled(values: np.ndarray, unknown: Flags, donors: Flags) -> np.ndarray:
        values = values.copy()
        if donors.any():
            values[unknown] = rng.choice(values[donors], unknown.sum())
        return values

    no_age = np.isnan(people.child)
    alone, no_reason = people.accompanies == ALONE, people.visit_reason == VisitReason.UNKNOWN
    return replace(
        people,
        child=filled(people.child, no_age, ~no_age),
        visit_reason=filled(people.visit_reason, alone & no_reason, alone & ~no_reason),
    )


def _with_companions_beside_patients(drawn: Observations, observed: Observations) -> Observations:
    patient = observed.people.accompanies
    together = observed.follows_patient[:, None]
    return drawn.replace(
        times_s=np.where(together, drawn.times_s[patient], drawn.times_s),
        consultation_end_s=np.where(
            together[:, 0], drawn.consultation_end_s[patient], drawn.consultation_end_s
        ),
        places=np.where(together & (observed.places == ""), drawn.places[patient], drawn.places),
    )
