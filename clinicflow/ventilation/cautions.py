"""What a user should beware of in a rate, and why a log gave none."""

import numpy as np

from clinicflow.errors import Message, Phrase, joined
from clinicflow.ventilation.decay import NEAR_OUTDOOR_PPM, reaches_outdoor
from clinicflow.ventilation.fit import Fit, Outdoor, Period
from clinicflow.ventilation.hours import WorkingHours
from clinicflow.ventilation.log import Co2Log
from clinicflow.ventilation.pooling import Pooled

FASTEST_FOR_A_SLOW_SENSOR = 15
LIKELY_OUTDOOR_PPM = (340, 540)

EXACT_INPUTS = "The interval takes the volume, head counts and breathing rates as exact."
ONLY_A_BOUND = (
    "CO2 is too near the outdoor level to fix the rate, as in a very airy room. This is a lower bound."
)
MAY_BE_THINNING = Message(
    "CO2 also falls as a crowd thins, and then more slowly than in an empty room, so this is a lower bound. "
    "For a rate, add a column of head counts and give `volume_m3`.{}",
    Phrase(" If nobody was in the room while it fell, give `empty`.", kind="empty_advice"),
)
A_FLAG = Message(
    "The occupancy is only ever 0 or 1, so it is taken as a flag for when the room was empty, not as a "
    "head count. To fit the times in use, give the number of people as `adults`."
)


def about_fits(fits: list[Fit], result: Pooled, outdoor: Outdoor) -> list[str]:
    cautions: list[str] = []
    if result.spread:
        advice = Message(
            "Use `hours`, `first_date` and `last_date` to keep only those with the doors and windows as they "
            "are when people wait."
        )
        spread = "from {:.3g} to {:.3g} air changes per hour".format(*result.spread)
        cautions.append(Message("The rate changes: the periods differ, {}. {}", spread, advice))
    if missed := [fit.scatter_ppm for fit in fits if fit.misses]:
        cautions.append(
            f"The fit misses the readings in {len(missed)} of {len(fits)} periods, by up to "
            f"{max(missed):.0f} ppm on average: the rate or the number of people changed, or the air was "
            "not mixed. Look at the plot before you use the rate."
        )
    level = np.median([fit.outdoor_ppm for fit in fits])
    is_plateau = any(fit.level_was_free for fit in fits)
    if not is_plateau and not LIKELY_OUTDOOR_PPM[0] <= level <= LIKELY_OUTDOOR_PPM[1]:
        cautions.append(
            f"Outdoor air is about 420 ppm, so {level:.0f} is unlikely: "
            + ("check it." if outdoor.held else "the sensor is off, or people were there but not counted.")
        )
    return cautions


def about_decays(fits: list[Fit], outdoor: Outdoor, settled: float | None) -> list[str]:
    cautions = []
    if plateaus := [fit.outdoor_ppm for fit in fits if fit.level_was_free]:
        cautions.append(
            f"CO2 levels off at {np.median(plateaus):.0f} ppm, and a fit down to outdoor air misses the "
            "readings. The rate is that of the fall to the plateau, which holds only if whatever keeps "
            "it up is steady."
        )
    elif outdoor.held and settled is not None and abs(settled - outdoor.ppm) > 3 * outdoor.sd_ppm:
        bias = f"{settled:.0f} ppm, not at the {outdoor.ppm:.0f} given, which biases the rate"
        advice = Message("If the sensor is off by that much, leave out `outdoor_ppm`.")
        cautions.append(Message("The log settles at {}. {}", bias, advice))
    rivals = [(fit.rival.outdoor_ppm, fit.rival.rate_per_hour) for fit in fits if fit.rival]
    if 2 * len(rivals) >= len(fits):
        level, rate = np.median(rivals, axis=0)
        cautions.append(
            f"The rate rests on the outdoor level. The readings better fit a decay that levels off at "
            f"{level:.0f} ppm, with {rate:.3g} air changes per hour. Measure outdoor air with this logger."
        )
    if not any(map(reaches_outdoor, fits)):
        cautions.append(
            "No decay gets near the outdoor level. If people were in the room, the true rate is higher."
        )
    if max(fit.rate_per_hour for fit in fits) > FASTEST_FOR_A_SLOW_SENSOR:
        cautions.append("A sensor that takes a minute or more to respond understates a rate this high.")
    return cautions


def airier_periods(bounds: list[float]) -> str:
    return (
        f"{len(bounds)} of the periods had no fit but were airier than the rest, with at least "
        f"{max(bounds):.3g} air changes per hour in one. They are counted, so the result is a lower bound."
    )


def about_closing(log: Co2Log, used: list[Period], hours: WorkingHours) -> list[str]:
    """A room may be closed up earlier than assumed. The sign is that nobody comes back that day."""
    closed = np.flatnonzero(~hours.covers(log))
    for period in used:
        end = period.rows[-1]
        later = closed[closed > end]
        if not len(later) or log.ppm[end : later[0]].max() > log.ppm[end] + NEAR_OUTDOOR_PPM:
            return []
    caution = Message(
        "Every decay comes after the day's last use. If the room was closed up for the night by then, the "
        "rate is too low for the hours when people wait: give its working hours{}.",
        Phrase(" as `hours`", kind="hours_advice"),
    )
    return [caution]


def only_out_of_hours(hours: WorkingHours) -> str:
    return Message(
        "Only periods in the evening or overnight could be used: none within working hours ({}) "
        "gave a rate. If the room was closed up, this is too low for the hours when people wait. Measure it "
        "by day with head counts, or give `hours` if it was in use then.",
        hours,
    )


def nothing_usable(log: Co2Log, method: str, periods: list[Period], outdoor: Outdoor, where: str) -> str:
    name = "decay" if method == "decay" else "occupied spell"
    lines = [f"  {left_out(log, period)}" for period in periods]
    if len(lines) > 10:
        lines[10:] = [f"  and {len(lines) - 10} more"]
    if method == "decay":
        fall = f"from at least {NEAR_OUTDOOR_PPM} ppm above the outdoor level ({outdoor.ppm:.0f} ppm)"
        needed = Message("give `volume_m3`{}", "" if log.has_head_counts else " and head counts")
        text = "CO2 must fall steadily in an empty room, {}. For a room in use, {}."
        lines.append(Message(text, fall, needed))
    return joined("\n", [f"There is no usable {name} {where}.", *lines])


def left_out(log: Co2Log, period: Period) -> str:
    return f"from {log.time_label(log.hours[period.rows[0]])}: it {period.left_out_because}"
