"""What the page shows of a `run`. The figures are the report's own, in the report's formats."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from clinicflow.errors import Problem
from clinicflow.packages import BASELINE
from coupling.app.district import clinic_rows
from coupling.economics.budget_lines import budget_lines, cash_by_year
from coupling.inputs.place_account import STUDY
from coupling.inputs.record import RunRecord
from coupling.inputs.scenario import Scenario
from coupling.report.findings import Findings, gather_findings
from coupling.report.money import Money
from coupling.storage.results import Results
from coupling.wording import formats
from coupling.workflows.pricing import prices_of

_ROOMS_SHOWN = 8


def answer_of(results: Results, scenario: Scenario, warnings: list[str]) -> dict[str, Any]:
    """Every package at once, so that switching a measure needs no new run."""
    findings, inputs = gather_findings(results), results.inputs
    effects = results["clinic_effects"].query("scope == 'all'").set_index("intervention").to_dict("index")
    money = findings.money
    costs = money.appraisal.set_index("package").to_dict("index") if money else {}
    # Those about a file's columns were shown when it was read.
    doubts = [doubt for doubt in map(Problem, warnings) if doubt.kind != "unused_columns"]
    return {
        "year_count": inputs["last_year"] - inputs["first_year"] + 1,
        "years": f"{inputs['first_year']} to {inputs['last_year']}",
        "adults": formats.whole(findings.adults),
        "has_catchment": bool(inputs["catchment_adults"]),
        "has_intervals": findings.has_intervals,
        "too_few_runs": findings.too_few_runs,
        "clinics": len(inputs["clinics"]),
        "baseline_cases": formats.count(findings.community.baseline_cases),
        "baseline_wait_minutes": findings.clinics.baseline_wait_minutes,
        "not_applicable": findings.not_applicable,
        "risk": _risk(findings),
        "packages": {
            row["package"]: _package(row, effects[row["package"]], costs.get(row["package"]), money)
            for row in findings.packages.to_dict("records")
        },
        "staff": _staff(results["staff"]),
        "money": _money(results, findings.record, money) if money else None,
        "assumed": findings.assumed and findings.assumed._asdict(),
        "booking": findings.clinics.booking,
        "clinic_rows": clinic_rows(results) if findings.risk else [],
        "place": _place(scenario),
        "warnings": [doubt.message for doubt in doubts],
        "doubts": doubts,
    }


def _staff(staff: pd.DataFrame) -> dict[str, Any] | None:
    """The post with most risk now, and its yearly risk with each measure."""
    now = staff[staff["intervention"] == BASELINE]
    if now.empty:
        return None
    top = now.loc[now["yearly_risk"].idxmax()]
    own = staff[(staff["clinic"] == top["clinic"]) & (staff["post"] == top["post"])]
    risks = {row.intervention: formats.percent(row.yearly_risk, 0) for row in own.itertuples()}
    return {"clinic": top["clinic"], "post": top["post"], "yearly_risk": risks}


def _place(scenario: Scenario) -> str:
    community = scenario.community
    if community.parameter_file:
        return "your calibration"
    place = community.country or STUDY
    return f"{place}, with your own figures" if community.own_figures else place


def _money(results: Results, record: RunRecord, money: Money) -> dict[str, Any]:
    clinics = len(record.clinics)

    def figures(row: Mapping[str, Any]) -> dict[str, str]:
        return {
            "cost_text": formats.whole(row["cost_per_year"]),
            "cases_text": formats.count(row["cases_averted"]),
        }

    found: dict[str, Any] = {
        "limits": money.limits if money.costs.is_limited else None,
        "best_within_budget": None if money.within_budget is None else money.within_budget["package"],
        "uncosted": money.uncosted,
        "cash_by_measure": _cash_by_measure(results, record, money),
    }
    if money.plan and clinics == 1:
        found["best_within_budget"] = next(iter(money.plan.largest["package"]), None)
    if money.plan and money.plan.totals["clinics"]:
        found["cash_text"] = formats.whole(money.plan.totals["cash"])
        found["plan_cash"] = cash_by_year(results["budget_lines"])
        found["plan_cases"] = _counted(money.plan.totals, "cases_averted")
    if (plan := money.plan) and clinics > 1 and plan.totals["clinics"]:
        rows = [
            {"clinic": row["clinic"], "package": row["package"], **figures(row)}
            for row in plan.largest.to_dict("records")
        ]
        found["plan"] = {"clinics": plan.totals["clinics"], "rows": rows, **figures(plan.totals)}
    return found


def _cash_by_measure(results: Results, record: RunRecord, money: Money) -> dict[str, pd.DataFrame]:
    """By year, if every clinic that can adopt it does. A package's cash is the sum of its measures'."""
    if not (prices := prices_of(results, record, money.costs)):
        return {}
    names = [clinic.name for clinic in record.clinics]
    lines = budget_lines(prices, prices.can_adopt, names, money.costs.inflation, record.first_year)
    return {str(measure): cash_by_year(own) for measure, own in lines.groupby("measure")}


def _counted(row: Mapping[str, Any], name: str) -> dict[str, Any]:
    ends = {"value": row[name], "low": row.get(f"{name}_low"), "high": row.get(f"{name}_high")}
    return ends | {f"{end}_text": formats.count(value) for end, value in ends.items()}


def _package(
    row: Mapping[str, Any], effect: Mapping[str, Any], cost: Mapping[str, Any] | None, money: Money | None
) -> dict[str, Any]:
    return {
        "cases": _counted(row, "cases_averted"),
        "deaths": _counted(row, "deaths_averted"),
        "share_of_cases": formats.percent(row["cases_reduction"]),
        "fewer_infections": effect.get("reduction_delivered", effect["reduction_expected"]),
        "wait_change_minutes": effect["wait_change_minutes_median"],
        "cost": cost
        and money
        and {
            "set_up": cost["capital_cost"],
            "cash": cost["cash"],
            "over": money.limits_passed(cost),
            # These end when the money does, as the report's do.
            "cases": _counted(cost, "cases_averted"),
            "deaths": _counted(cost, "deaths_averted"),
            "per_year": cost["cost_per_year"],
            "per_year_text": formats.whole(cost["cost_per_year"]),
            "per_case_text": formats.count(cost["cost_per_case_averted"]),
        },
    }


def _risk(findings: Findings) -> dict[str, Any] | None:
    risk = findings.risk
    if risk is None:
        return None
    return {
        "infections": formats.about(risk.infections_per_year, "TB infection"),
        "infections_per_year": risk.infections_per_year,
        "assumes": findings.record.attendee_tb.in_words,
        "interval": risk.infections_interval and " to ".join(map(formats.count, risk.infections_interval)),
        "ends": risk.infections_interval,
        "times_the_study": formats.times_the(risk.relative_to_study),
        "is_as_in_the_study": formats.times_the(risk.relative_to_study) == formats.times_the(1),
        "safe": risk.safe,
        "least_known": risk.least_known,
        "advice": risk.advice,
        "rooms": risk.rooms.head(_ROOMS_SHOWN),
    }
