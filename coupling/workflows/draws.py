"""The draws of a `run`: read back from its results, and as a table for modellers."""

from dataclasses import replace

import numpy as np
import pandas as pd

from clinicflow.clinic import POOLED
from clinicflow.errors import InputError
from coupling.economics.plan_tables import NO_PACKAGE
from coupling.economics.prices import funded
from coupling.inputs.record import RunRecord
from coupling.link.catchments import Catchments
from coupling.link.draws import PER_100K, Community, Draws
from coupling.link.expected import share_of
from coupling.link.intervals import infections_by_draw, package_draws
from coupling.link.method import FROM_CLINICS
from coupling.link.response import Response
from coupling.link.schedule import Schedule
from coupling.storage.results import Results

THE_PLAN = "(plan)"


def stored_schedule(results: Results, record: RunRecord, with_money: bool = False) -> Schedule:
    """`with_money`, measures end when the money for them does."""
    measures = list(record.measures)
    schedule = Schedule.of(record.delivery, record.clinics, measures, len(record.years), results.seed or 0)
    return funded(schedule, record.costs) if with_money and record.costs else schedule


def stored_draws(results: Results, record: RunRecord, with_money: bool = False) -> Draws | None:
    """As delivered, or None with the paper's method. Results that kept no draws get some that stand in."""
    if not record.response:
        return None
    names = [clinic.name for clinic in record.clinics]
    risk = results["clinic_risk"].set_index("clinic").reindex(names)
    catchments = Catchments.from_table(risk, record.catchment_adults, record.clinic_risk_scale)
    response = Response(**record.response)
    if not response.averted_by_year:
        response = replace(response, averted_by_year=timing_of(results["trajectory"], record.years))
    community = Community(response, catchments, record.clinic_share_from == FROM_CLINICS)
    if results.arrays:
        designed = Draws.from_arrays(results.arrays, community)
    elif len(record.clinics) * len(results["packages"]) > len(results["clinic_effects"]):
        raise InputError(
            "draws.npz is missing, and a plan for so many clinics needs it. Put it back, or run again."
        )
    else:
        effects = results["clinic_effects"].query("scope == 'clinic'")
        removed = effects.pivot(index="clinic", columns="intervention", values="exposure_removed")
        infections = risk["adult_infections_per_year"].to_numpy(float)
        designed = Draws.standing_in(removed.reindex(names), infections, results["packages"], community)
        if not stored_schedule(results, record).is_as_designed:
            return designed  # those tables are as delivered already
    return designed.delivered(stored_schedule(results, record, with_money))


def timing_of(trajectory: pd.DataFrame, years: range) -> dict[str, list[float]]:
    """By outcome and year. Constant measures act through the same clinic risk, so they share one course."""
    columns = {outcome: f"{outcome}_averted_per_100k" for outcome in ("cases", "deaths")}
    helps = trajectory.groupby(["intervention", "level"], dropna=False)[columns["cases"]].transform("sum") > 0
    by_year = trajectory[helps].groupby("year")[list(columns.values())].sum().reindex(years, fill_value=0.0)
    return {outcome: by_year[column].tolist() for outcome, column in columns.items()}


def plan_choice(results: Results, record: RunRecord, draws: Draws) -> np.ndarray:
    """Each clinic's package in the plan, by its place among those of the draws."""
    packages = results["plan"].set_index("clinic")["package"].replace(NO_PACKAGE, "")
    return draws.for_all([packages[clinic.name] for clinic in record.clinics])[:, 0]


def draws_table(results: Results) -> pd.DataFrame:
    """Every package in all the clinics together; then the plan, in all and in each clinic that it acts in."""
    record = RunRecord.of(results.inputs) if results.arrays else None
    if not (record and (draws := stored_draws(results, record))):
        raise InputError(
            "these results have no draws. Only `run` makes them, and not with the paper's method."
        )
    packages, before = results["packages"]["package"].tolist(), draws.before
    figures = package_draws(draws, packages) if packages else {}
    infections = infections_by_draw(results["clinic_risk"], before)

    def rows(package: str, clinic: str, members: slice, removed: np.ndarray, **averted: np.ndarray) -> dict:
        exposure = before[members].sum(axis=0)
        return {
            "package": package,
            "clinic": clinic,
            "draw": np.arange(before.shape[1]) + 1,
            "baseline_infections_per_year": infections[members].sum(axis=0),
            "exposure_left": share_of(exposure - removed[members].sum(axis=0), exposure),
            **{f"{outcome}_averted": counts for outcome, counts in averted.items()},
        }

    everyone, outcomes = slice(None), draws.community.response.baseline_per_100k
    parts = []
    for number, package in enumerate(packages):
        own = {name: drawn[number] for name, drawn in figures.items()}
        counts = {name: own[f"{name}_averted_per_100k"] * record.adults / PER_100K for name in outcomes}
        removed = draws.removed[draws.packages.index(package)]
        parts.append(rows(package, POOLED, everyone, removed, **counts) | own)
    if "plan" in results.tables:
        draws = stored_draws(results, record, with_money=True) or draws
        choice = plan_choice(results, record, draws)
        removed = draws.removed[choice, np.arange(len(choice))]
        by_clinic = {outcome: draws.averted(outcome, choice) for outcome in outcomes}
        acting = {record.clinics[at].name: slice(at, at + 1) for at in np.flatnonzero(choice)}
        for clinic, members in [(POOLED, everyone), *acting.items()]:
            counts = {outcome: averted[members].sum(axis=0) for outcome, averted in by_clinic.items()}
            parts.append(rows(THE_PLAN, clinic, members, removed, **counts))
    return pd.concat(map(pd.DataFrame, parts), ignore_index=True) if parts else pd.DataFrame()
