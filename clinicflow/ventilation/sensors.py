"""One series from the several sensors of a file."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from clinicflow.errors import InputError
from clinicflow.names import fold, quote, quote_first, suggest
from clinicflow.ventilation.fit import FEWEST_READINGS
from clinicflow.ventilation.log import LOWEST_TRUE_PPM, SHORTEST_GAP_HOURS, Floats, jitter_ppm

# Sensors in one room differ by an offset, by noise, and by no more than this share of the variation.
LARGEST_DISAGREEMENT = 0.15
_SMALLEST_DISAGREEMENT_PPM = 15
# Air that passes through quickly has no time to mix, so sensors that all stay in this band needn't agree.
_AIRY_BAND_PPM, _HIGHEST_AIRY_PPM = 200, 650


class Series(NamedTuple):
    name: str
    hours: Floats
    ppm: Floats

    def at(self, hours: Floats) -> Floats:
        """Interpolated, and NaN where this sensor was silent or had failed."""
        sound = self.ppm >= LOWEST_TRUE_PPM
        known, ppm = self.hours[sound], self.ppm[sound]
        if len(known) < 2:
            return np.full(len(hours), np.nan)
        after = np.searchsorted(known, hours).clip(1, len(known) - 1)
        longest = max(SHORTEST_GAP_HOURS, 5 * float(np.median(np.diff(known))))
        covered = (known[after] - known[after - 1] <= longest) | np.isin(hours, known)
        return np.where(covered, np.interp(hours, known, ppm, np.nan, np.nan), np.nan)


def series_of(name: str, hours: Floats, ppm: Floats) -> Series:
    """In time order. A spreadsheet that drops the seconds leaves several readings at one time to average."""
    read = ~np.isnan(ppm)
    moments, which, repeats = np.unique(hours[read], return_inverse=True, return_counts=True)
    return Series(name, moments, np.bincount(which, ppm[read], len(moments)) / repeats)


def chosen(names: Sequence[str], wanted: Sequence[str]) -> set[str]:
    """The names that the user asked for, in whole or by a part that only one has."""
    found = set()
    for text in wanted:
        whole = [name for name in names if fold(name) == fold(text)]
        matches = whole or [name for name in names if fold(text) and fold(text) in fold(name)]
        if len(matches) != 1:
            fault = "{} is no sensor of this file. For `sensors`, {}"
            raise InputError.of(fault, quote(text), suggest(text, names), key="sensors")
        found.add(matches[0])
    return found


def averaged(series: Sequence[Series], *, must_agree: bool) -> Series:
    """Each sensor's offset is taken out first, so that one which drops out leaves no step."""
    if len(series) == 1:
        return series[0]
    hours = np.unique(np.concatenate([one.hours for one in series]))
    levels = np.array([one.at(hours) for one in series])
    reference = levels[np.isfinite(levels).sum(axis=1).argmax()]
    offsets = np.zeros(len(series))
    lowest, highest = np.nanquantile(levels, [0.02, 0.98])
    is_airy = highest <= min(lowest + _AIRY_BAND_PPM, _HIGHEST_AIRY_PPM)
    for number, level in enumerate(levels):
        both = np.isfinite(level - reference)
        differences = (level - reference)[both]
        overlaps = len(differences) >= FEWEST_READINGS
        offsets[number] = np.median(differences) if overlaps else 0
        if must_agree and not (overlaps and (is_airy or _agree(differences, reference[both]))):
            text = (
                "{} don't rise and fall together, so they may be in different rooms. Choose one, as with "
                '`sensors` "{}", or name each of those to average.'
            )
            raise InputError.of(
                text, quote_first([one.name for one in series]), series[0].name, key="sensors"
            )
    read = np.isfinite(levels).any(axis=0)
    return Series("", hours[read], np.nanmean(levels[:, read] - offsets[:, None], axis=0) + offsets.mean())


def _agree(differences: Floats, reference: Floats) -> bool:
    allowed = max(LARGEST_DISAGREEMENT * reference.std(), _SMALLEST_DISAGREEMENT_PPM)
    # Two steady rooms differ only by an offset, but by a larger one than sensors do.
    is_offset = abs(np.median(differences)) <= max(100, 0.15 * np.median(reference))
    return bool(is_offset and differences.std() <= np.hypot(allowed, 1.5 * jitter_ppm(differences)))
