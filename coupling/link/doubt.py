"""What is unknown of each clinic, and how much of the doubt in the answer is due to each thing."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from clinicflow.clinic import Clinic
from clinicflow.comparison.details import ClinicDetails
from clinicflow.comparison.unknowns import HEAD_COUNT, OUTSIDE_SHARE, ROOM_SIZE, VISIT_LENGTH
from clinicflow.day import Floats
from coupling.link.draws import Draws
from coupling.link.intervals import package_draws
from coupling.link.schedule import Schedule

VENTILATION, MEASURE, COMMUNITY, DELIVERY = "ventilation", "measure", "community", "delivery"
SOURCE_OF_FIGURE = {HEAD_COUNT: "head_count", VISIT_LENGTH: "visit_length", OUTSIDE_SHARE: "outside_share"}
SOURCE_OF_FIGURE[ROOM_SIZE] = "room_size"
_LABELS = ("source", "clinic", "room")
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Findable:
    """The unknowns that a visit to a clinic could settle."""

    labels: pd.DataFrame  # source, clinic, room, and infections_sd: the doubt that it alone puts in the risk
    values: Floats  # by unknown and draw

    @classmethod
    def of(cls, clinics: Sequence[Clinic], details: Sequence[ClinicDetails], infections: Floats) -> Self:
        rows, values = list[tuple[str, str, str | None, float]](), []
        for clinic, found, risk in zip(clinics, details, infections, strict=True):
            for number, room in enumerate(clinic.rooms):
                if risk * found.share_sd[number] > _ROUNDING * risk * found.share[number]:
                    rows.append((VENTILATION, clinic.name, room.name, risk * found.share_sd[number]))
                    values.append(found.air_changes_per_hour[:, number])
            for name, drawn in found.figures.items():
                rows.append((SOURCE_OF_FIGURE[name], clinic.name, None, risk * found.spread_by_figure[name]))
                values.append(drawn)
        return cls(
            pd.DataFrame(rows, columns=[*_LABELS, "infections_sd"]), np.array(values, dtype=np.float32)
        )

    def to_arrays(self) -> dict[str, np.ndarray]:
        labels = {name: self.labels[name].fillna("").to_numpy(str) for name in _LABELS}
        arrays = labels | {
            "infections_sd": self.labels["infections_sd"].to_numpy(float),
            "values": self.values,
        }
        return {f"unknown_{name}": array for name, array in arrays.items()}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> Self:
        labels = pd.DataFrame({name: arrays[f"unknown_{name}"] for name in (*_LABELS, "infections_sd")})
        return cls(labels.assign(room=labels["room"].where(labels["room"] != "")), arrays["unknown_values"])


def sources_of_doubt(package: str, designed: Draws, schedule: Schedule, findable: Findable) -> pd.DataFrame:
    """Each unknown's part of the variance of the cases that this package averts, largest first.

    Variances are on a log scale, where the parts add up. The clinics' unknowns share what the risk with no
    measure explains, in proportion to the variance that each puts in that risk.
    """

    def cases(of: Draws) -> Floats:
        return package_draws(of, [package])["cases_averted_per_100k"][0]

    draws, at_mean_share = (
        designed.only(package).delivered(replace(schedule, is_certain=way)) for way in (False, True)
    )
    known_community, known_delivery = (cases(one.in_a_known_community()) for one in (draws, at_mean_share))
    helps, columns = (known_community > 0) & (known_delivery > 0), ["package", *_LABELS, "share_of_variance"]
    if helps.sum() < 4:
        return pd.DataFrame(columns=columns)
    in_clinics = np.log(known_delivery[helps])
    of_community = np.log(cases(draws)[helps] / known_community[helps])
    of_delivery = np.var(np.log(known_community[helps]) - in_clinics)
    of_each, of_risk = findable.labels["infections_sd"] ** 2, 0.0
    if of_each.any():
        of_risk = explained(in_clinics, np.log(_at_stake(draws)[helps]))
    rows = [
        (package, COMMUNITY, None, None, of_community.var()),
        (package, MEASURE, None, None, max(in_clinics.var() - of_risk, 0)),
        *([(package, DELIVERY, None, None, of_delivery)] if of_delivery > _ROUNDING else []),
        *(
            (package, row.source, row.clinic, row.room, of_risk * variance / of_each.sum())
            for row, variance in zip(findable.labels.itertuples(), of_each, strict=True)
            if of_risk
        ),
    ]
    table = pd.DataFrame(rows, columns=columns).sort_values(
        "share_of_variance", ascending=False, ignore_index=True
    )
    return table.assign(
        share_of_variance=table["share_of_variance"] / (table["share_of_variance"].sum() or 1)
    )


def explained(outcome: Floats, cause: Floats, terms: int = 3) -> float:
    """The variance of the polynomial in `cause` that fits `outcome` best."""
    design = np.vander(cause, terms)
    return float(np.var(design @ np.linalg.lstsq(design, outcome)[0]))


def _at_stake(draws: Draws) -> Floats:
    """By draw, in any unit. With several catchments, the cases averted if no exposure were left."""
    if draws.community.catchments.shared.all():
        return draws.before.sum(axis=0)
    everything = replace(draws.in_a_known_community(), removed=draws.before[None])
    return everything.averted("cases", np.zeros(len(draws.before), dtype=int)).sum(axis=0)
