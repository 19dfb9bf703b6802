"""The link between the models: each intervention as three relative risks, at three levels."""

from collections import Counter
from collections.abc import Iterable
from typing import Any, Literal, Self, get_args

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from clinicflow.comparison.paired import PairedRuns
from clinicflow.day import Floats
from clinicflow.errors import InputError
from clinicflow.fields import Frozen
from clinicflow.packages import BASELINE
from community.outputs.tables import INT_RR_COLUMNS
from community.parameters import ClinicEffect

Level = Literal["minimum", "best", "maximum"]
LEVELS: tuple[Level, ...] = get_args(Level)

# Of an ART patient's 8.8 clinic visits a year, 4.1 are for ART (McCreesh et al. 2021, supplement 1.10.5).
ART_SHARE_OF_VISITS = 4.1 / 8.8

# The smallest effect is the largest relative risk.
QUANTILES: dict[Level, float] = {"minimum": 0.75, "best": 0.5, "maximum": 0.25}

# McCreesh et al. 2022, Table S7: minimum, best and maximum effect. What is not listed is 1.
_TABLE_S7 = {
    "windows": {"transmission": (0.75, 0.45, 0.28)},
    "retrofits": {"transmission": (0.84, 0.55, 0.36)},
    "uvgi": {"transmission": (0.36, 0.23, 0.15)},
    "masks": {"transmission": (0.58, 0.53, 0.50)},
    "ccmdd": {"contact_not_on_art": (0.92, 0.87, 0.81), "contact_on_art": (0.91, 0.72, 0.58)},
    "queue": {"transmission": (0.24, 0.17, 0.12)},
    "appointments": {"contact_not_on_art": (0.55, 0.38, 0.25), "contact_on_art": (0.55, 0.38, 0.25)},
}

LARGEST_RELATIVE_RISK = 100
_MOST_YEARS = 40
SCALE = "clinic_risk_scale"
YEAR = "year"  # counted from 1
ROW_KEYS = ["intervention", "level"]
IS_THE_BASELINE = "is the name of the run with no measure: rename it"


class IntRR(Frozen):
    """One intervention at one level. An `effect` of None is "not applicable", which is not "no effect"."""

    intervention: str = Field(min_length=1)
    level: Level = "best"
    effect: ClinicEffect | None


class IntRRTable(Frozen):
    """All that the community model learns from the clinic model."""

    rows: tuple[IntRR, ...]
    clinic_risk_scale: float = Field(1.0, ge=0)
    """k: adults' yearly risk in these clinics with no measure, relative to that in the study's community."""

    @model_validator(mode="after")
    def _each_once(self) -> Self:
        for (name, level), count in Counter((row.intervention, row.level) for row in self.rows).items():
            if count > 1:
                raise ValueError(f"{name} has the level {level} {count} times: keep one")
        return self

    @property
    def interventions(self) -> list[str]:
        return list(dict.fromkeys(row.intervention for row in self.rows))

    def arms(self) -> dict[tuple[str, str], ClinicEffect]:
        """What the community model simulates: every row that applies."""
        return {(row.intervention, row.level): row.effect for row in self.rows if row.effect is not None}

    @property
    def years_stated(self) -> int:
        return max((row.effect.years_stated for row in self.rows if row.effect), default=1)

    def exposures(self, art_weight: float, worth: Floats | None = None) -> pd.Series:
        """The clinic risk that each row leaves, by intervention and level. NaN where it doesn't apply."""
        left = [
            np.nan if row.effect is None else exposure_under(row.effect, art_weight, worth)
            for row in self.rows
        ]
        rows = [(row.intervention, row.level) for row in self.rows]
        return pd.Series(left, pd.MultiIndex.from_tuples(rows, names=ROW_KEYS), dtype=float)

    def select(self, interventions: Iterable[str]) -> Self:
        """Only these interventions. The order of the measures in a package, and their case, don't matter."""
        known = {measures_in(name): name for name in self.interventions}
        wanted = []
        for name in interventions:
            if measures_in(name) not in known:
                shown = ", ".join(self.interventions[:10]) + (", ..." if len(known) > 10 else "")
                raise InputError(f"the effects have no intervention {name!r}. They have {shown}.")
            wanted.append(known[measures_in(name)])
        rows = (row for name in dict.fromkeys(wanted) for row in self.rows if row.intervention == name)
        return type(self)(rows=tuple(rows), clinic_risk_scale=self.clinic_risk_scale)

    def to_frame(self) -> pd.DataFrame:
        """The table stored as int_rr.csv. If any value changes with the years, each has a row."""
        if (years := self.years_stated) == 1:
            return self.over_all_years()
        table = self.over_all_years().loc[np.repeat(np.arange(len(self.rows)), years)].reset_index(drop=True)
        blank = np.full((len(INT_RR_COLUMNS), years), np.nan)
        table[list(INT_RR_COLUMNS)] = np.hstack(
            [row.effect.by_year(years) if row.effect else blank for row in self.rows]
        ).T
        return table.assign(**{YEAR: np.tile(np.arange(years) + 1, len(self.rows))})

    def over_all_years(self) -> pd.DataFrame:
        """A row for each intervention and level, with the mean of values that change."""
        years, blank = self.years_stated, [np.nan] * len(INT_RR_COLUMNS)
        rows = [
            (
                row.intervention,
                row.level,
                *(row.effect.mean_over(years) if row.effect else blank),
                bool(row.effect),
            )
            for row in self.rows
        ]
        table = pd.DataFrame(rows, columns=["intervention", "level", *INT_RR_COLUMNS, "applicable"])
        return table.assign(**{SCALE: self.clinic_risk_scale})

    @classmethod
    def from_frame(cls, table: pd.DataFrame) -> Self:
        """The reverse of `to_frame`. As in a file, `level`, `year` and the scale are optional."""
        if absent := [name for name in ("intervention", *INT_RR_COLUMNS) if name not in table]:
            raise InputError(f"a table of effects needs the columns {', '.join(absent)}")
        levels: Iterable[Level] = table["level"] if "level" in table else ["best"] * len(table)
        values = table[list(INT_RR_COLUMNS)].to_numpy(float)
        rows = list(zip(table["intervention"], levels, values, strict=True))
        if YEAR in table:
            rows = _joined_by_year(rows, table[YEAR].fillna(1).tolist())
        scales = table[SCALE].dropna().unique().tolist() if SCALE in table else []
        if len(scales) > 1:
            raise InputError(
                f"{SCALE} is both {scales[0]:g} and {scales[1]:g}. It describes the clinics with no measure: "
                "give every row the same value, or keep other clinics' effects in a table of their own."
            )
        return cls(rows=tuple(row_of(*row) for row in rows), clinic_risk_scale=scales[0] if scales else 1.0)


def exposure(by_group: Any, art_weight: float) -> Any:
    """One figure for the clinic risk that remains, from those for people not on ART and on it."""
    not_on_art, on_art = by_group
    return not_on_art + art_weight * (on_art - not_on_art)


def exposure_under(effect: ClinicEffect, art_weight: float, worth: Floats | None = None) -> float:
    """Where the values change, each year counts by its `worth`."""
    weights = worth if effect.years_stated > 1 else None
    transmission, *contact = effect.by_year(None if weights is None else len(weights))
    return float(np.average(transmission * exposure(contact, art_weight), weights=weights))


def _joined_by_year(rows: list[Any], years: list[float]) -> list[Any]:
    """A row holds until the next one's year."""
    by_row: dict[tuple[str, Level], dict[float, Floats]] = {}
    for (name, level, values), year in zip(rows, years, strict=True):
        if by_row.setdefault((name, level), {}).setdefault(year, values) is not values:
            raise InputError(f"{name}, {level} has the year {year:g} twice: keep one.")
    joined = []
    for (name, level), stated in by_row.items():
        if min(stated) != 1 or max(stated) > _MOST_YEARS or any(year % 1 for year in stated):
            raise InputError(
                f"{name}, {level} has the years {min(stated):g} to {max(stated):g}. Count whole years "
                f"from 1, the year in which the measures begin, up to {_MOST_YEARS}."
            )
        held = [stated[max(one for one in stated if one <= year)] for year in range(1, int(max(stated)) + 1)]
        joined.append((name, level, np.transpose(held)))
    return joined


def with_scale_last(table: pd.DataFrame) -> pd.DataFrame:
    """For a table that extends `to_frame`, so that the columns from before there was a scale stay put."""
    return table[[*table.columns.drop(SCALE), SCALE]]


def published_int_rr() -> IntRRTable:
    """The values that McCreesh et al. 2022 simulated (Table S7)."""
    rows = (
        IntRR(
            intervention=intervention,
            level=level,
            effect=ClinicEffect(**{name: by_level[index] for name, by_level in values.items()}),
        )
        for intervention, values in _TABLE_S7.items()
        for index, level in enumerate(LEVELS)
    )
    return IntRRTable(rows=tuple(rows))


def median_int_rr(runs: PairedRuns) -> list[IntRR]:
    """Medians and quartiles over the runs of the clinics that can adopt the whole package."""
    if not runs.applies.any():
        return not_applicable(runs.package)
    ratios = relative_risks(runs)[:, runs.applies[:, None] & (runs.baseline.adult_risk > 0)]
    quantiles = np.quantile(ratios if ratios.size else np.ones((3, 1)), list(QUANTILES.values()), axis=1)
    return [row_of(runs.package, level, values) for level, values in zip(QUANTILES, quantiles, strict=True)]


def not_applicable(intervention: str) -> list[IntRR]:
    return [IntRR(intervention=intervention, level=level, effect=None) for level in LEVELS]


def relative_risks(runs: PairedRuns) -> Floats:
    """The three values, by clinic and run. They mean nothing in a run with no risk at baseline."""
    baseline, flow, whole = runs.baseline, runs.flow, runs.whole
    with np.errstate(divide="ignore", invalid="ignore"):
        risk_per_visit = flow.adult_risk / np.maximum(flow.adult_visits, 1)
        contact = risk_per_visit / (baseline.adult_risk / baseline.adult_visits)
        contact_on_art = contact * art_visits_kept(whole.art_visits_dropped)
        # Where flow measures alone remove all risk, nothing is left for the others to change.
        transmission = np.where(flow.adult_risk > 0, whole.adult_risk / flow.adult_risk, 1.0)
    return np.minimum([transmission, contact, contact_on_art], LARGEST_RELATIVE_RISK)


def art_visits_kept(share_dropped: Floats) -> Floats:
    """The share of all an ART patient's visits that remain, when a share of those for ART is dropped."""
    return 1 - ART_SHARE_OF_VISITS * share_dropped


def row_of(intervention: str, level: Level, values: np.ndarray) -> IntRR:
    if str(intervention).casefold() == BASELINE:
        raise InputError(f"the intervention {intervention!r} {IS_THE_BASELINE}.")
    if np.isnan(values).all():
        return IntRR(intervention=intervention, level=level, effect=None)
    for column, by_year in zip(INT_RR_COLUMNS, values, strict=True):
        for value in np.ravel(by_year):
            if not 0 <= value <= LARGEST_RELATIVE_RISK:
                raise InputError(
                    f"{intervention}, {level}: {column} is {value:g}. A relative risk must be from 0 to "
                    f"{LARGEST_RELATIVE_RISK}, with 1 for no change."
                )
    return IntRR(intervention=intervention, level=level, effect=as_effect(values))


def as_effect(values: Floats) -> ClinicEffect:
    """From the three values, each one number or one for every year."""
    by_year = np.reshape(values, (len(INT_RR_COLUMNS), -1))
    stated = by_year[:, 0] if (by_year == by_year[:, :1]).all() else by_year
    return ClinicEffect(**dict(zip(INT_RR_COLUMNS.values(), stated.tolist(), strict=True)))


def measures_in(package: str) -> frozenset[str]:
    return frozenset(name.strip().casefold() for name in package.split("+"))
