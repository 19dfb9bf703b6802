"""The few figures of each command that `--json` prints and the manifest keeps."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from clinicflow.one_day.results import DayResult
from coupling.inputs.record import RunRecord
from coupling.link.clinic_risk import relative_visit_risk
from coupling.link.draws import interval
from coupling.link.in_clinics import InClinics
from coupling.link.intervals import infections_by_draw
from coupling.link.ranking import best_of_each_size
from coupling.storage.files import plain_data

# The year that the paper reports shares for, and the two in which it fits incidence.
ATTRIBUTION_YEAR = 2019
INCIDENCE_YEARS = (2011, 2018)

_REPEATED_INPUTS = [
    "preset",
    "community_runs",
    "first_year",
    "last_year",
    "clinic_risk_scale",
    "clinic_share_from",
]
_EFFECT_COLUMNS = [
    "intervention",
    "applicable",
    "clinics",
    "reduction_expected",
    "reduction_median",
    "reduction_q25",
    "reduction_q75",
    "reduction_median_se",
    "wait_change_minutes_median",
    "reduction_low",
    "reduction_high",
    "reduction_delivered",
]
_IMPACT_COLUMNS = [
    "intervention",
    "applicable",
    "level",
    "cases_reduction",
    "cases_reduction_se",
    "deaths_reduction",
    "deaths_reduction_se",
    "cases_averted_per_100k",
    "deaths_averted_per_100k",
]


def of_day(day: DayResult, baseline: DayResult) -> dict[str, Any]:
    before = baseline.expected_infections
    return plain_data(
        {
            "clinic": day.clinic,
            "intervention": day.package,
            "expected_infections": day.expected_infections,
            "baseline_expected_infections": before,
            "reduction": 1 - day.expected_infections / before if before > 0 else None,
            "attendees": len(day.attendees),
            "median_wait_minutes": day.attendees["wait_minutes"].median(),
            "rooms": day.rooms,
        }
    )


def of_clinics(clinics: InClinics, interventions: Sequence[str]) -> dict[str, Any]:
    infections, effects = clinics.clinic_risk["infections_per_year"].sum(), clinics.tables["clinic_effects"]
    ends = {}
    if clinics.exposures:
        by_draw = infections_by_draw(clinics.clinic_risk, clinics.exposures.before)
        ends = interval("infections_per_year", by_draw.sum(axis=0))
    pooled = effects[(effects["scope"] == "all") & effects["intervention"].isin(interventions)]
    return plain_data(
        {
            "infections_per_year": infections,
            "visit_risk_relative_to_study": relative_visit_risk(clinics.clinic_risk),
            "clinic_risk_scale": clinics.int_rr.clinic_risk_scale,
            **ends,
            "clinic_effects": pooled.filter(_EFFECT_COLUMNS),
        }
    )


def of_community(tables: Mapping[str, pd.DataFrame], record: RunRecord) -> dict[str, Any]:
    shares = tables["attribution"].query("measure == 'disease' and group == 'all' and setting == 'clinic'")
    share = shares.loc[(shares["year"] - ATTRIBUTION_YEAR).abs().idxmin()]
    baseline = tables["trajectory"].query("intervention == 'baseline'").set_index("year")
    incidence = baseline["tb_incidence_per_100k"]
    return plain_data(
        {
            **{name: getattr(record, name) for name in _REPEATED_INPUTS},
            "tb_incidence_per_100k": incidence[incidence.index.isin(INCIDENCE_YEARS)],
            "clinic_share_year": share["year"],
            "clinic_share": share["share"],
            "clinic_share_se": share["share_se"],
            "targets": len(tables["fit"]),
            "targets_missed": tables["fit"].loc[~tables["fit"]["within"], "target"].tolist(),
            "impact": tables["impact"][_IMPACT_COLUMNS],
        }
    )


def of_packages(packages: pd.DataFrame) -> dict[str, Any]:
    columns = ["size", "package", "cases_reduction", "cases_reduction_se", "extra_cases_reduction"]
    return {
        "best_packages": plain_data(best_of_each_size(packages.dropna(subset="cases_reduction"))[columns])
    }
