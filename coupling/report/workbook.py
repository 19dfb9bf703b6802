"""The report's tables as one Excel workbook."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from coupling.economics.budget_lines import cash_by_year
from coupling.report.findings import Findings
from coupling.storage.results import Results
from coupling.storage.spreadsheet import workbook_bytes
from coupling.wording.labels import measure_label

FORMAT_VERSION = 1

# Beyond this, a large district's detail would take most of the time spent on the whole report.
_MOST_ROWS, _MOST_CLINICS_IN_INPUTS = 5_000, 100
_MAY_BE_LONG = {
    "Clinic effects": "clinic_effects.csv",
    "Risk by hour": "hourly.csv",
    "What to measure": "measurements.csv",
    "Purchases": "purchases.csv",
    "Room works": "room_works.csv",
}
_LONG_IN_A_COUNTRY = {
    "Clinics by risk": "clinic_risk.csv",
    "Rooms by risk": "room_risk.csv",
    "Doubt": "doubt.csv",
    "Rooms": "rooms.csv",
    "Room advice": "room_advice.csv",
    "Staff": "staff.csv",
}
_MOST_CLINICS_IN_A_DISTRICT = 2_000
_AS_STORED = {
    "doubt": ("Doubt", "What the interval of the best single measure comes from."),
    "measurements": ("What to measure", "What a visit could find out, most useful first."),
    "visit_order": ("Visit order", "Which clinics to visit first, by how much that could improve the plan."),
    "room_advice": ("Room advice", "Each room's ventilation against WHO's target, and what it needs."),
    "room_works": ("Room works", "What could be built in each room that falls short, and what it cuts."),
    "staff": ("Staff", "Each post's yearly risk of infection."),
}
_FRACTION = re.compile(r"reduction|share|chance")
_AMOUNT = re.compile(
    r"cost|cash|total|set-up|replacement|running|quantity|dalys|cases|budget|averted|infections_per_year|visits|minutes|per_hour|hours|occupancy|volume"
)


def render_workbook(findings: Findings, results: Results) -> bytes:
    """The same results always give the same bytes."""
    sheets = _sheets(findings, results)
    is_country = len(findings.record.clinics) > _MOST_CLINICS_IN_A_DISTRICT
    for title, file in (_MAY_BE_LONG | (_LONG_IN_A_COUNTRY if is_country else {})).items():
        if title in sheets and len(sheets[title][1]) > (
            _MOST_CLINICS_IN_A_DISTRICT if is_country else _MOST_ROWS
        ):
            sheets[title] = (sheets[title][0], pd.DataFrame({"meaning": [f"Too long for here: see {file}."]}))
    tables = {"About": _about(findings, sheets)} | {title: table for title, (_, table) in sheets.items()}
    return workbook_bytes(tables, _number_format, prose_columns=("meaning", "value"), unfiltered=("About",))


def _sheets(findings: Findings, results: Results) -> dict[str, tuple[str, pd.DataFrame]]:
    counts = ["cases_averted", "deaths_averted"]
    shares = ["cases_reduction", "cases_reduction_se", "deaths_reduction", "clinic_reduction"]
    spread = [f"{name}_{level}" for name in (*counts, "cases_reduction") for level in ("minimum", "maximum")]
    outcomes = [*counts, *shares, *spread, "clinics", "package"]
    if findings.has_intervals and len(findings.packages):
        outcomes += [*(f"{name}_{end}" for name in counts for end in ("low", "high")), "chance_best"]
    outcomes += ["cases_averted_designed"] if findings.kept_up else []
    steps = ["size", *counts, "extra_cases_averted", "cases_reduction", "extra_cases_reduction", "package"]
    sheets = {
        "Measures": (
            "Each measure, and each package that the scenario names, in the clinics that can adopt it.",
            _labelled(pd.concat([findings.measures, findings.own_packages])[outcomes], "package"),
        ),
        "Packages": (
            "Every package, best first. The community's response is interpolated.",
            _labelled(findings.packages[["rank", "size", *outcomes]], "package"),
        ),
        "Best of each size": (
            "The top package of one measure, of two, and so on, with its gain over the row above.",
            _labelled(findings.best_by_size[steps], "package"),
        ),
    }
    if findings.money:
        costs = findings.money.costs
        sheets["Illustrative costs" if costs.illustrative else "Costs"] = (
            f"Packages by cost, in {costs.currency}. Ratios use the discounted columns.",
            _labelled(findings.money.appraisal, "package", ["status", "cost_per_year", *counts]),
        )
        sheets = (
            _plan_sheets(results, costs.currency + (" (illustrative)" if costs.illustrative else "")) | sheets
        )
    if findings.risk:
        sheets["Clinics by risk"] = (
            "Infections a year with no measure, riskiest first.",
            findings.risk.clinics,
        )
        sheets["Rooms by risk"] = ("The same for each room.", findings.risk.rooms)
    sheets |= {
        title: (description, results[name])
        for name, (title, description) in _AS_STORED.items()
        if name in results.tables
    }
    effects = results["clinic_effects"]
    shown = (effects["scope"] == "all") | ~effects["intervention"].str.contains("+", regex=False)
    stated = dict(results.inputs)
    if len(stated["clinics"]) > _MOST_CLINICS_IN_INPUTS:
        stated["clinics"] = "Too many for here: see manifest.json."
    inputs = pd.DataFrame(_flattened(stated), columns=["input", "value"], dtype=object)
    return sheets | {
        "Clinic effects": (
            "The fall in transmission and the change in waiting: measures by clinic, and packages pooled.",
            _labelled(effects[shown], "intervention", ["clinic"]),
        ),
        "Rooms": ("Each room on an average day with no measure.", results["rooms"]),
        "Risk by hour": ("The same by hour. Shares are of each clinic's own risk.", results["hourly"]),
        "Settings": ("Where contact, infection and disease come from.", findings.community.shares),
        "Fit": ("The community model against its targets.", findings.community.fit),
        "Inputs": ("Everything that went into this run.", inputs),
    }


def _plan_sheets(results: Results, currency: str) -> dict[str, tuple[str, pd.DataFrame]]:
    sheets = {}
    if "plan" in results.tables:
        plan = _labelled(results["plan"], "package")
        sheets["Plan"] = (
            f"A package for each clinic, in {currency}. The rows add up to the whole plan.",
            plan[["clinic", *plan.columns.drop(["clinic", "package"]), "package"]],
        )
    if "budget_lines" in results.tables:
        lines, cash = results["budget_lines"], cash_by_year(results["budget_lines"])
        cash = pd.concat([cash, pd.DataFrame([{"year": "All years", **cash.drop(columns="year").sum()}])])
        sheets["Cash by year"] = (f"What the plan pays out each year, in {currency}.", cash)
        sheets["Budget lines"] = (
            f"The bill of quantities, in {currency}. It adds up to the cash by year.",
            lines.assign(measure=lines["measure"].map(measure_label)),
        )
        sheets["Purchases"] = (
            "What each measure adds to the rest of its package, and the chance that it adds nothing.",
            _labelled(results["purchases"], "measure", ["clinic"]),
        )
    if "budget_curve" in results.tables:
        sheets["Budgets"] = (f"The best plan for each budget, in {currency}.", results["budget_curve"])
    return sheets


def _about(findings: Findings, sheets: Mapping[str, tuple[str, pd.DataFrame]]) -> pd.DataFrame:
    record, choice = findings.record, findings.own_choice
    rows = [
        ("Scenario", record.name),
        ("Clinics", "Synthetic, not real clinics" if record.bundled else "Your own"),
        *([("Your own choice", ". ".join([choice.title, *choice.details]))] if choice else []),
        ("Preset", record.preset),
        (
            "Counts",
            f"Totals for {record.first_year} to {record.last_year} among {findings.adults:,} adults, "
            "leaving out TB from infections caught in childhood.",
        ),
        ("_minimum, _maximum", "At the quartiles of the clinic effect: the spread between clinics and days."),
        ("_low, _high", "A 95% interval, over what is unknown of clinics, measures and the community."),
        ("_designed", "If the measures were in force every day."),
        ("_reduction", "A share averted: of TB in the community, or of transmission within clinics."),
        ("_se", "Monte Carlo standard error."),
        *((f"Sheet: {title}", description) for title, (description, _) in sheets.items()),
        ("To repeat", " ".join(findings.repeat_command)),
        ("clinicflow version", findings.program_version),
        ("format_version", FORMAT_VERSION),
    ]
    return pd.DataFrame(rows, columns=["item", "meaning"])


def _labelled(table: pd.DataFrame, names: str, first: Sequence[str] = ()) -> pd.DataFrame:
    """Start with the plain-word name and the columns that a planner looks for."""
    table = table.assign(label=table[names].map(measure_label))
    return table[list(dict.fromkeys(["label", *first, *table.columns]))]


def _flattened(value: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    if isinstance(value, list) and any(isinstance(item, Mapping) for item in value):
        value = dict(enumerate(value, start=1))
    if isinstance(value, Mapping):
        for name, item in value.items():
            yield from _flattened(item, f"{key}.{name}" if key else name)
    elif value is not None:
        yield key, json.dumps(value, ensure_ascii=False) if isinstance(value, list) else value


def _number_format(column: pd.Series) -> str | None:
    if not pd.api.types.is_float_dtype(column):
        return None
    if _FRACTION.search(column.name):
        return "0.00%"
    return "#,##0.00" if column.name == "unit_cost" else "#,##0.0" if _AMOUNT.search(column.name) else None
