"""Value for money and the plan, from the tables of `run` and with no simulation."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from clinicflow.errors import InputError
from clinicflow.names import suggest
from coupling.economics.cost_effectiveness import appraise
from coupling.economics.health import Timing, Valuation
from coupling.economics.information import measurements
from coupling.economics.plan_tables import Planner
from coupling.economics.prices import Prices, Site
from coupling.inputs.changes import merged
from coupling.inputs.clinic_entry import DAYS_OPEN_PER_YEAR
from coupling.inputs.costs import Costs
from coupling.inputs.error_messages import validated
from coupling.inputs.record import RunRecord
from coupling.link.doubt import Findable
from coupling.link.draws import Draws
from coupling.storage.files import plain_data
from coupling.storage.results import Results
from coupling.workflows.draws import draws_table, stored_draws

_TABLES = ("cost_effectiveness", "budget_curve", "plan", "measurements", "draws")


def priced(results: Results) -> Results:
    """With cost_effectiveness, budget_curve and plan, as far as the costs and the method allow."""
    record = RunRecord.of(results.inputs)
    draws, costs = stored_draws(results, record), record.costs if record.catchment_adults else None
    made, planner = _tables(results, record, costs, draws) if costs else ({}, None)
    if results.arrays:
        made["measurements"] = measurements(
            Findable.from_arrays(results.arrays),
            [clinic.name for clinic in record.clinics],
            results.tables.get("doubt", pd.DataFrame(columns=["clinic", "share_of_variance"])),
            planner.net_benefits() if planner and costs and costs.forces_a_choice else None,
        )
    tables = {name: table for name, table in results.tables.items() if name not in _TABLES}
    summary = {name: value for name, value in results.summary.items() if name != "plan"}
    if "plan" in made:
        curve = made["budget_curve"]
        totals = curve[curve["is_plan"]].drop(columns=["is_plan", "incremental_cost_per_daly_averted"])
        summary["plan"] = plain_data(totals)[0]
    found = replace(results, tables=tables | made, summary=summary)
    return with_draws(found) if "draws" in results.tables and results.arrays else found


def with_draws(results: Results) -> Results:
    """With the draws among the tables, so that they are saved as draws.csv."""
    return replace(results, tables={**results.tables, "draws": draws_table(results)})


def reprice(results: Results, costs: Costs | Mapping[str, Any]) -> Results:
    """The results of `run` under other costs, with no simulation and no files rendered.

    A mapping changes only the keys of [costs] that it names, such as "budget_per_year" or
    "measures.uvgi.yearly". A `Costs` replaces them all.
    """
    if results.command != "run":
        raise InputError(f"only the results of `run` have costs, and these are of `{results.command}`.")
    record = RunRecord.of(results.inputs)
    if not record.catchment_adults:
        raise InputError(
            "costs need the adults served: set catchment_adults in the scenario, and run it again."
        )
    if not isinstance(costs, Costs):
        costs = validated(Costs, merged(record.costs or {}, costs), "the costs")
    for name in costs.measures.keys() - record.measures.keys():
        advice = suggest(name, record.measures)
        raise InputError(f"the costs: {name!r} is not a measure: {advice}", key=("measures", name))
    if idle := [name for name in costs.measures if name not in record.compared_measures]:
        warnings.warn(
            f"{', '.join(idle)}: not compared in this run, so a cost changes nothing.", stacklevel=2
        )
    inputs = {**results.inputs, "costs": plain_data(costs), "repriced": True}
    return priced(replace(results, inputs=inputs, files={}))


def reopen_run(folder: Path, costs: Costs | None = None, changes: Mapping[str, Any] | None = None) -> Results:
    """A stored `run`, priced anew and ready to render. `changes` are laid over `costs`, or over its own."""
    results = Results.load(folder)
    if results.command != "run":
        raise InputError(
            f"{folder} holds the results of `clinicflow {results.command}`. "
            "A report needs those of `clinicflow run`."
        )
    if costs:
        results = replace(results, inputs={**results.inputs, "costs": plain_data(costs)})
    return reprice(results, changes or {}) if costs or changes else priced(results)


def _tables(
    results: Results, record: RunRecord, costs: Costs, draws: Draws | None
) -> tuple[dict[str, pd.DataFrame], Planner | None]:
    effects, adults, names = results["clinic_effects"], record.adults, [one.name for one in record.clinics]
    effects = effects[effects["scope"] == "clinic"]
    singles = effects[effects["intervention"].isin(costs.measures)]
    can_adopt = singles.pivot(index="clinic", columns="intervention", values="applicable").reindex(names)
    prices = Prices.of(costs, _sites(results, record), can_adopt)
    valuation = Valuation(costs, _timing(results["trajectory"], record.years))
    if not prices.measures:
        return {}, None
    appraisal = appraise(results["packages"], prices, valuation, adults, draws)
    if not draws:
        return {"cost_effectiveness": appraisal}, None
    planner = Planner(names, draws, appraisal, prices, valuation)
    tables = planner.tables()
    if "plan" in tables:
        risk = results["clinic_risk"].set_index("clinic")[["infections_per_year", "rank"]]
        plan = tables["plan"].join(risk.rename(columns={"rank": "risk_rank"}), on="clinic")
        # The columns that came later stay behind, for programs that count columns.
        first = [*plan.columns[: plan.columns.get_loc("baseline_cases")], *plan.columns[-2:]]
        tables["plan"] = plan[[*first, *plan.columns.drop(first)]]
    return {"cost_effectiveness": appraisal} | tables, planner


def _sites(results: Results, record: RunRecord) -> list[Site]:
    risk = results.tables.get("clinic_risk")
    days_open = {} if risk is None else risk.set_index("clinic")["days_open_per_year"].to_dict()
    recorded = results["attendees"]["clinic"].value_counts()
    return [
        Site(
            clinic,
            record.measures,
            clinic.description.attendees if clinic.description else recorded[clinic.name],
            days_open.get(clinic.name, DAYS_OPEN_PER_YEAR),
        )
        for clinic in record.clinics
    ]


def _timing(trajectory: pd.DataFrame, years: range) -> Timing:
    """Every measure acts through the same clinic risk, so all the arms that help share one time course."""
    columns = [f"{outcome}_averted_per_100k" for outcome in Timing._fields]
    helps = trajectory.groupby(["intervention", "level"], dropna=False)[columns[0]].transform("sum") > 0
    by_year = trajectory[helps].groupby("year")[columns].sum().reindex(years, fill_value=0.0)
    return Timing(*(by_year[column].tolist() for column in columns))
