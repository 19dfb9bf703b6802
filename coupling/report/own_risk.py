"""What the report says of the clinics' own risk, and of what is least known."""

from dataclasses import dataclass
from typing import Any, Self

import pandas as pd

from coupling.economics.information import LEAST_GAIN_CASES
from coupling.inputs.record import RunRecord
from coupling.link.catchments import Catchments, beyond_the_study
from coupling.link.response import Response
from coupling.storage.results import Results
from coupling.wording.formats import count, listing, percent, upper_first

# A clinic is called safe if a visit carries under this share of the risk of one to the study's clinics.
SAFE_BELOW = 0.1
_MEASUREMENTS_SHOWN, _VISITS_NAMED = 5, 3


def all_are_safe(clinic_risk: pd.DataFrame) -> bool:
    """Each clinic counts, so that a large airy one can't hide a small sealed one.

    The yardstick is an adult's visit, which says nothing of a clinic that only children attend.
    """
    can_be_judged = (clinic_risk["adult_visits_per_year"] > 0) | (clinic_risk["infections_per_year"] == 0)
    return bool((can_be_judged & (clinic_risk["visit_risk_relative_to_study"] < SAFE_BELOW)).all())


@dataclass(frozen=True)
class OwnRisk:
    infections_per_year: float
    infections_interval: tuple[float, float] | None  # None if nothing that bears on it is unknown
    visits_per_adult: float | None
    relative_to_study: float  # for one visit
    safe: bool
    beyond_the_study: str | None  # the warning
    own_catchments: bool
    share_of_tb: float | None  # over the evaluation years; None with the paper's method
    clinics: pd.DataFrame  # riskiest first, as are the rooms
    rooms: pd.DataFrame
    least_known: dict[str, Any] | None  # the first row of the table doubt
    to_measure: pd.DataFrame  # the first rows of the table measurements
    visits: pd.DataFrame  # the table visit_order

    @classmethod
    def of(cls, results: Results, record: RunRecord) -> Self | None:
        """None for results from before the clinics' own risk was worked out."""
        if "clinic_risk" not in results.tables:
            return None
        summary, scale = results.summary, record.clinic_risk_scale
        response = Response(**record.response) if record.response else None
        doubt = results.tables.get("doubt", pd.DataFrame())
        risk = results["clinic_risk"]
        catchments = Catchments.from_table(risk, record.catchment_adults, scale)
        low, high = (summary.get(f"infections_per_year_{end}", 0) for end in ("low", "high"))
        visits, adults = results["clinic_risk"]["adult_visits_per_year"].sum(), record.catchment_adults
        return cls(
            infections_interval=(low, high) if high > 1.05 * low and count(low) != count(high) else None,
            visits_per_adult=visits / adults if adults else None,
            infections_per_year=summary["infections_per_year"],
            relative_to_study=summary["visit_risk_relative_to_study"],
            safe=all_are_safe(results["clinic_risk"]),
            beyond_the_study=beyond_the_study(catchments, risk["clinic"]),
            own_catchments=not catchments.shared.all(),
            share_of_tb=float(response.share(catchments.like_one(response))) if response else None,
            clinics=results["clinic_risk"].sort_values("rank"),
            rooms=results["room_risk"].sort_values("rank"),
            least_known=doubt.iloc[0].to_dict() if len(doubt) else None,
            to_measure=results.tables.get("measurements", pd.DataFrame()).head(_MEASUREMENTS_SHOWN),
            visits=results.tables.get("visit_order", pd.DataFrame()),
        )

    @property
    def advice(self) -> str:
        """What to measure first, and why. Empty if a visit to the clinics could find out nothing more."""
        if self.to_measure.empty:
            return ""
        if len(self.visits) > 1 and self.visits["expected_gain_cases"].sum() >= LEAST_GAIN_CASES:
            return self._where_to_go()
        first = self.to_measure.iloc[0]
        action = upper_first(first["what_to_measure"]) + (
            f" at {first['clinic']}" if len(self.clinics) > 1 else ""
        )
        gain = first["expected_gain_cases"]
        if gain >= LEAST_GAIN_CASES:
            return f"{action}. That could change what to buy, and so avert about {count(gain)} more cases."
        settled = "" if pd.isna(gain) else " It is unlikely to lead to a much better plan."
        return f"{action}. That accounts for {percent(first['share_of_variance'], 0)} of the doubt.{settled}"

    def _where_to_go(self) -> str:
        visits, held = self.visits, self.visits["share_of_gain_so_far"]
        named, fifth = min(_VISITS_NAMED, len(visits) - 1), len(visits) // 5
        shares = [f"{'those give' if named > 1 else 'that one gives'} {percent(held[named - 1], 0)}"]
        shares += [f"the first {fifth:,} give {percent(held[fifth - 1], 0)}"] if fifth > named else []
        return (
            f"Visit {listing(visits['clinic'][:named])} first. At {visits['clinic'][0]}, "
            f"{visits['what_to_measure'][0]}. A survey of all {len(visits):,} would improve the plan "
            f"by about {count(visits['expected_gain_cases'].sum())} cases, of which {listing(shares)}."
        )
