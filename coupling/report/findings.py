"""Everything that the report says, as numbers and names. Nothing here knows about HTML."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

import pandas as pd

from clinicflow.errors import reworded
from coupling.inputs.delivery import Delivery
from coupling.inputs.plausibility import about_art_shares, implausible_inputs
from coupling.inputs.record import RunRecord
from coupling.inputs.starting_figures import doubts_about_costs
from coupling.link.method import METHODS
from coupling.link.ranking import best_of_each_size, while_gaining
from coupling.report.kept_up import KeptUpFindings
from coupling.report.money import Money, as_steps
from coupling.report.own_risk import OwnRisk
from coupling.report.recommendation import Recommendation
from coupling.report.repeat import repeat_command
from coupling.report.stated import (
    Assumed,
    Figure,
    changed_settings,
    figures_of,
    stated_rooms,
    what_was_assumed,
)
from coupling.storage.results import Results
from coupling.wording.appointments import about_booking
from coupling.wording.labels import key_in_words, measure_label

_PER_100K = 100_000
_PAPERS_FIRST_YEAR, _PAPERS_YEARS = 2021, 10
_OUTCOMES = ("cases", "deaths")
_FEWEST_COMMUNITY_RUNS = 10
_FEWEST_CLINIC_DAYS = 100
_CLINICS_LISTED = 50
_WITHOUT_KEYS = {"key": lambda part: key_in_words(part.values["name"])}
_LARGEST_STANDARD_ERROR, _LARGEST_RELATIVE_ERROR = 0.005, 0.05


@dataclass(frozen=True)
class ClinicFindings:
    """What the clinic model found."""

    pooled: pd.DataFrame
    by_clinic: pd.DataFrame
    baseline_wait_minutes: float
    hourly: pd.DataFrame
    riskiest_clinic: str
    timeline: pd.DataFrame  # of the riskiest clinic
    riskiest_room: pd.Series  # clinic, room, share_of_risk, share_of_time
    riskiest_hours: pd.Series  # start, end, share_of_risk
    booking: str


@dataclass(frozen=True)
class CommunityFindings:
    """What the community model found with no measure in place."""

    year: int
    shares: pd.DataFrame  # the attribution in that year
    clinic_share: pd.Series  # share and share_se of all disease
    clinic_contact_share: float
    baseline_cases: float
    baseline_deaths: float
    fit: pd.DataFrame


@dataclass(frozen=True)
class Findings:
    """Tables are in the order in which the report shows them, and counts are among `adults`."""

    record: RunRecord
    seed: int | None
    program_version: str
    repeat_command: list[str]
    community_as_published: bool  # so that the paper's community results can stand beside ours
    adults: int
    too_few_runs: bool
    doubts: list[str]
    rooms: list[dict[str, Any]]
    rooms_of_unknown_ventilation: int
    changed_settings: dict[str, Any]
    assumed: Assumed | None
    clinic_figures: dict[str, dict[str, Figure]]  # of the first clinics, if they are described
    direct_check: Mapping[str, Any] | None
    stands_in_for_draws: bool
    measures: pd.DataFrame  # single measures that apply somewhere
    own_packages: pd.DataFrame  # those that the scenario names
    not_applicable: list[str]
    packages: pd.DataFrame
    best_by_size: pd.DataFrame
    clinics: ClinicFindings
    community: CommunityFindings
    money: Money | None
    recommendation: Recommendation | None
    own_choice: Recommendation | None
    kept_up: KeptUpFindings | None
    risk: OwnRisk | None
    has_intervals: bool  # otherwise `_low` and `_high` are the paper's weak and strong effects
    years_have_begun: bool
    tables: Mapping[str, pd.DataFrame]


def gather_findings(results: Results) -> Findings:
    record = RunRecord.of(results.inputs)
    adults, has_intervals = record.adults, record.response is not None
    packages = results["packages"] if has_intervals else _with_quartiles_as_ranges(results["packages"])
    packages, best_by_size = (
        _with_counts(table, adults) for table in (packages, while_gaining(best_of_each_size(packages)))
    )
    impact = results["impact"][results["impact"]["level"] == "best"].set_index("intervention")
    measures = packages[packages["size"] == 1]
    if not has_intervals:
        measures = _with_outcomes_if_all_adopt(measures, impact, len(record.clinics))
    rooms, money = stated_rooms(record), Money.of(results, record.costs_as_used)
    return Findings(
        record=record,
        seed=results.seed,
        program_version=results.program_version,
        community_as_published=_community_is_the_papers(record),
        repeat_command=repeat_command(record, results.seed),
        adults=adults,
        doubts=[
            reworded(text, {} if record.user_knows_keys else _WITHOUT_KEYS)
            for text in _doubts(results, record)
        ],
        rooms=rooms,
        rooms_of_unknown_ventilation=sum(
            room["air_changes_per_hour"] is None and not room["outdoor"] for room in rooms
        ),
        changed_settings=changed_settings(record),
        assumed=what_was_assumed(record),
        clinic_figures={
            clinic.name: figures_of(record, clinic.description, clinic.estimated)
            for clinic in record.clinics[:_CLINICS_LISTED]
            if clinic.description
        },
        direct_check=results.summary.get("direct_check"),
        stands_in_for_draws=has_intervals and not results.arrays,
        too_few_runs=_too_few_runs(record, measures),
        measures=measures,
        own_packages=packages[(packages["size"] > 1) & packages["package"].isin(impact.index)],
        not_applicable=[name for name in impact.index[~impact["applicable"]] if "+" not in name],
        packages=packages,
        best_by_size=as_steps(best_by_size),
        clinics=_in_clinics(results, record, measures["package"].tolist()),
        community=_in_community(results, adults),
        money=money,
        recommendation=Recommendation.of(measures, money, len(record.clinics)),
        own_choice=Recommendation.own_choice(record, packages, money),
        kept_up=KeptUpFindings.of(record, measures),
        risk=OwnRisk.of(results, record),
        has_intervals=has_intervals,
        years_have_begun=record.first_year < date.today().year,
        tables=results.tables,
    )


def _community_is_the_papers(record: RunRecord) -> bool:
    changed = record.overrides or record.delivery != Delivery() or len(record.years) != _PAPERS_YEARS
    changed = changed or record.clinic_risk_scale != 1 or record.first_year != _PAPERS_FIRST_YEAR
    return record.bundled and record.place.kind == "study" and not changed


def _doubts(results: Results, record: RunRecord) -> list[str]:
    of_costs = [doubt.message for doubt in doubts_about_costs(record.costs, record.economy)]
    return of_costs if record.bundled else of_costs + _implausible(results, record)


def _implausible(results: Results, record: RunRecord) -> list[str]:
    attendees = results["attendees"]
    found = implausible_inputs(record.clinics, record.catchment_adults)
    found += about_art_shares(record.clinics, dict(record.place), record.compared_measures)
    if "ccmdd" in record.compared_measures:
        no_reasons = (attendees["visit_reason"] == "unknown").groupby(attendees["clinic"], sort=False).all()
        found += [
            f"{clinic}: the records give no visit reasons, so {measure_label('ccmdd')} has no effect there."
            for clinic in no_reasons.index[no_reasons]
        ]
    return found


def _too_few_runs(record: RunRecord, measures: pd.DataFrame) -> bool:
    return bool(
        record.community_runs < _FEWEST_COMMUNITY_RUNS
        or record.clinic_runs * len(record.clinics) < _FEWEST_CLINIC_DAYS
        or (
            measures["cases_reduction_se"]
            > _LARGEST_STANDARD_ERROR + _LARGEST_RELATIVE_ERROR * measures["cases_reduction"].abs()
        ).any()
    )


def _with_quartiles_as_ranges(packages: pd.DataFrame) -> pd.DataFrame:
    ends = packages.filter(regex="_(minimum|maximum)$")
    return packages.join(
        ends.rename(columns=lambda name: name.replace("minimum", "low").replace("maximum", "high"))
    )


def _with_counts(table: pd.DataFrame, adults: int) -> pd.DataFrame:
    """Beside each column that is per 100,000 adults, the same for the catchment."""
    counts = table.filter(like="_per_100k") * adults / _PER_100K
    return table.join(counts.rename(columns=lambda name: name.replace("_per_100k", "")))


def _with_outcomes_if_all_adopt(measures: pd.DataFrame, impact: pd.DataFrame, clinics: int) -> pd.DataFrame:
    """Where only some clinics can adopt a measure, add the paper's figure: as if all gained alike."""
    partial = measures["package"].where(measures["clinics"] < clinics)
    reductions = (f"{outcome}_reduction" for outcome in _OUTCOMES)
    return measures.assign(**{f"{name}_if_all_adopt": partial.map(impact[name]) for name in reductions})


def _in_clinics(results: Results, record: RunRecord, measures: list[str]) -> ClinicFindings:
    effects = results["clinic_effects"]
    order = {name: place for place, name in enumerate(measures)}
    effects = effects[effects["intervention"].isin(measures)]
    effects = effects.sort_values("intervention", key=lambda names: names.map(order), kind="stable")

    effects = effects.assign(reduction=effects[METHODS[record.coupling_method].reduction_column])
    pooled = effects[effects["scope"] == "all"]

    hourly, timeline = results["hourly"], results["timeline"]
    shares = hourly[["expected_infections", "person_hours"]].set_axis(
        ["share_of_risk", "share_of_time"], axis=1
    )
    shares = (shares / shares.sum()).fillna(0.0)
    rooms = shares.groupby([hourly["clinic"], hourly["room"]], sort=False).sum().reset_index()
    riskiest_clinic = rooms.groupby("clinic", sort=False)["share_of_risk"].sum().idxmax()
    return ClinicFindings(
        pooled=pooled,
        by_clinic=effects[effects["scope"] == "clinic"],
        baseline_wait_minutes=pooled.nlargest(1, "clinics")["baseline_wait_minutes"].mean(),
        hourly=hourly,
        riskiest_clinic=riskiest_clinic,
        timeline=timeline[timeline["clinic"] == riskiest_clinic],
        riskiest_room=rooms.loc[rooms["share_of_risk"].idxmax()],
        riskiest_hours=_riskiest_hours(shares["share_of_risk"].groupby(hourly["hour"]).sum()),
        booking=about_booking(results.tables.get("appointments"), results.tables.get("clinic_risk")),
    )


def _riskiest_hours(share_by_hour: pd.Series) -> pd.Series:
    """The shortest run of whole hours that carries at least half of the risk."""
    hours = range(share_by_hour.index.min(), share_by_hour.index.max() + 1)
    for length in range(1, len(hours) + 1):
        carried = share_by_hour.reindex(hours, fill_value=0.0).rolling(length).sum()
        if carried.max() >= 0.5:
            break
    end = carried.idxmax() + 1
    return pd.Series({"start": end - length, "end": end, "share_of_risk": carried.max()})


def _in_community(results: Results, adults: int) -> CommunityFindings:
    attribution = results["attribution"]
    year = results.summary["clinic_share_year"]
    shares = attribution[attribution["year"] == year]
    in_clinics = shares[(shares["setting"] == "clinic") & (shares["group"] == "all")].set_index("measure")
    in_clinics = in_clinics.reindex(["contact", "disease"])
    baseline = results["impact"][["baseline_cases_per_100k", "baseline_deaths_per_100k"]].max()
    cases, deaths = baseline * adults / _PER_100K
    return CommunityFindings(
        year=year,
        shares=shares,
        clinic_share=in_clinics.loc["disease"],
        clinic_contact_share=in_clinics.loc["contact", "share"],
        baseline_cases=cases,
        baseline_deaths=deaths,
        fit=results["fit"],
    )
