"""Value for money and the plan, from the tables of `run` and with no simulation."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from clinicflow.errors import InputError
from clinicflow.names import suggest
from coupling.economics.budget_lines import cash_by_year
from coupling.economics.cost_effectiveness import appraise
from coupling.economics.health import Timing, Valuation
from coupling.economics.information import measurements, visit_order
from coupling.economics.plan_tables import Planner
from coupling.economics.prices import Prices, Site
from coupling.inputs.changes import merged
from coupling.inputs.clinic_entry import DAYS_OPEN_PER_YEAR
from coupling.inputs.costs import Costs
from coupling.inputs.error_messages import validated
from coupling.inputs.funding import NO_END_IN_THE_PAPER, check_required_have_prices
from coupling.inputs.record import RunRecord
from coupling.inputs.starting_figures import RELABELLED, doubts_about_costs
from coupling.inputs.works_prices import check_works_are_priced
from coupling.link.doubt import Findable
from coupling.link.intervals import package_draws, with_intervals
from coupling.storage.files import plain_data
from coupling.storage.results import Results
from coupling.workflows.draws import draws_table, stored_draws, stored_schedule, timing_of
from coupling.workflows.facility_columns import with_facilities

_TABLES = (
    "cost_effectiveness",
    "budget_curve",
    "plan",
    "purchases",
    "budget_lines",
    "measurements",
    "visit_order",
    "draws",
)
# These follow the columns that each table was released with, for programs that count columns.
_LATER_COLUMNS = [
    "cash",
    "budget_total",
    "dalys_without_post_tb",
    "dalys_with_post_tb",
    "cost_per_daly_with_post_tb",
]
_FIRST_IN_PLAN = [
    "clinic",
    "package",
    "cost_per_year",
    "cases_averted",
    "deaths_averted",
    "capital_cost",
    "dalys_averted",
]
_FIRST_IN_PLAN += ["cost_per_daly_averted", "infections_per_year", "risk_rank"]


def priced(results: Results) -> Results:
    """With cost_effectiveness, budget_curve and plan, as far as the costs and the method allow."""
    record = RunRecord.of(results.inputs)
    costs = record.costs_as_used if record.catchment_adults else None
    made, planner = _tables(results, record, costs) if costs else ({}, None)
    if results.arrays:
        made["measurements"] = measurements(
            Findable.from_arrays(results.arrays),
            [clinic.name for clinic in record.clinics],
            results.tables.get("doubt", pd.DataFrame(columns=["clinic", "share_of_variance"])),
            planner.decisions() if planner and costs and costs.forces_a_choice else None,
        )
        made["visit_order"] = visit_order(made["measurements"])
    tables = {name: table for name, table in results.tables.items() if name not in _TABLES}
    summary = {name: value for name, value in results.summary.items() if name != "plan" or name in made}
    if "plan" in made:
        curve = made["budget_curve"]
        totals = curve[curve["is_plan"]].drop(columns=["is_plan", "incremental_cost_per_daly_averted"])
        by_year = cash_by_year(made["budget_lines"])[["year", "total"]].rename(columns={"total": "cash"})
        summary["plan"] = plain_data(totals)[0] | {"cash_by_year": plain_data(by_year)}
    found = replace(results, tables=with_facilities(tables | made, results.inputs), summary=summary)
    return with_draws(found) if "draws" in results.tables and results.arrays else found


def with_draws(results: Results) -> Results:
    """With the draws among the tables, so that they are saved as draws.csv."""
    draws = with_facilities({"draws": draws_table(results)}, results.inputs)
    return replace(results, tables={**results.tables, **draws})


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
    check_required_have_prices([clinic.required for clinic in record.clinics], costs)
    if costs.budget_years and not record.response:
        raise InputError.of(NO_END_IN_THE_PAPER, key="budget_years")
    for doubt in doubts_about_costs(costs, record.economy):
        if doubt.kind == RELABELLED and costs.currency != (record.costs or costs).currency:
            raise InputError(doubt.message, key=doubt.key)
        warnings.warn(doubt.message, stacklevel=2)
    inputs = {**results.inputs, "costs": plain_data(costs), "repriced": True}
    return priced(replace(results, inputs=inputs, files={}))


def reopen_run(
    folder: Path,
    costs: Costs | None = None,
    changes: Mapping[str, Any] | None = None,
    budget: float | None = None,
) -> Results:
    """A stored `run`, priced anew and ready to render. `changes` are laid over `costs`, or over its own.

    `budget` replaces the total if there is one, or else the budget a year.
    """
    results = Results.load(folder)
    if results.command != "run":
        raise InputError(
            f"{folder} holds the results of `clinicflow {results.command}`. "
            "A report needs those of `clinicflow run`."
        )
    if costs:
        results = replace(results, inputs={**results.inputs, "costs": plain_data(costs)})
    if budget is not None:
        own = RunRecord.of(results.inputs).costs
        key = "budget_total" if own and own.budget_total is not None else "budget_per_year"
        changes = {key: budget, **(changes or {})}
    return reprice(results, changes or {}) if costs or changes else priced(results)


def prices_of(results: Results, record: RunRecord, costs: Costs) -> Prices | None:
    """None if no clinic can adopt any measure that has a price."""
    effects, names = results["clinic_effects"], [one.name for one in record.clinics]
    singles = effects[(effects["scope"] == "clinic") & effects["intervention"].isin(costs.priced)]
    can_adopt = singles.pivot(index="clinic", columns="intervention", values="applicable").reindex(names)
    if can_adopt.empty:
        return None
    if "retrofits" in record.compared_measures:
        check_works_are_priced(costs, record.measures["retrofits"].get("works"), record.clinics)
    prices = Prices.of(
        costs, _sites(results, record), can_adopt, stored_schedule(results, record, with_money=True)
    )
    return prices if prices.measures else None


def _tables(
    results: Results, record: RunRecord, costs: Costs
) -> tuple[dict[str, pd.DataFrame], Planner | None]:
    if not (prices := prices_of(results, record, costs)):
        return {}, None
    names = [one.name for one in record.clinics]
    draws, packages = stored_draws(results, record, with_money=True), results["packages"]
    if draws and costs.budget_years:
        means = package_draws(draws.at_means(), packages["package"].tolist())
        packages = with_intervals(
            packages.assign(**{name: mean[:, 0] for name, mean in means.items()}), draws
        )
    valuation = Valuation(costs, Timing(**timing_of(results["trajectory"], record.years)))
    planner = Planner(names, draws, prices, valuation) if draws else None
    tables = {"cost_effectiveness": appraise(packages, prices, valuation, record.adults, draws)}
    tables |= planner.tables(record.first_year) if planner else {}
    for name in tables.keys() & {"cost_effectiveness", "budget_curve"}:
        later = tables[name].filter(_LATER_COLUMNS)
        tables[name] = tables[name].drop(columns=later.columns).join(later)
    if "plan" in tables:
        risk = results["clinic_risk"].set_index("clinic")[["infections_per_year", "rank"]]
        plan = tables["plan"].join(risk.rename(columns={"rank": "risk_rank"}), on="clinic")
        tables["plan"] = plan[[*_FIRST_IN_PLAN, *plan.columns.drop(_FIRST_IN_PLAN)]]
    return tables, planner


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
