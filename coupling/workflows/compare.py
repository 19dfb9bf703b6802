"""Two or more scenarios on the same days and draws, each set against the first."""

import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from clinicflow.clinic import Physiology
from clinicflow.comparison.matching import Aligned, same_clinics
from clinicflow.comparison.own_code import portable
from clinicflow.comparison.strata import USUAL_DRAWS
from clinicflow.comparison.tabulated import can_tabulate
from clinicflow.errors import InputError
from clinicflow.limits import MAX_COMPARED
from clinicflow.one_day.setup import Setup
from community.common.tasks import Tasks
from coupling import report
from coupling.economics.prices import KINDS, Prices, Site
from coupling.inputs.attendee_tb import ADULTS, CHILDREN
from coupling.link.catchments import Catchments
from coupling.link.draws import Community
from coupling.link.method import FROM_CLINICS
from coupling.link.response import Response
from coupling.link.side_by_side import BASES, ClinicFigures, Design, Drawn, against, cases_of, in_catchments
from coupling.storage.files import plain_data
from coupling.storage.results import Results
from coupling.workflows import differences
from coupling.workflows.arguments import Progress, checked_runs, stage
from coupling.workflows.effects import kept_curves
from coupling.workflows.place import fitted_place
from coupling.workflows.response import community_nodes
from coupling.workflows.sides import Comparable, Side, community_runs, open_sides

_Figures = Mapping[str, ClinicFigures]  # by clinic, under the name that it has in the first scenario
_IN_SUMMARY = [f"{name}{end}" for name in ("difference", "change") for end in ("", "_low", "_high")]


def compare(
    *scenarios: Comparable | Sequence[Comparable],
    runs: int | None = None,
    seed: int | None = None,
    render: bool = True,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Results:
    """Set scenarios, workbooks or the results of `run` or `effects` against the first of them.

    Each is taken as it stands, and with its measures: its plan, or else the first of its `packages`. Results
    are worked out again from their inputs. All share one seed, and the first's community. `runs` is the
    number of draws.

    Tables: comparison, clinic_comparison, scenarios and differences.
    """
    given: list[Any] = [
        one for entry in scenarios for one in (entry if isinstance(entry, list | tuple) else [entry])
    ]
    if not 2 <= len(given) <= MAX_COMPARED:
        raise InputError(f"give from 2 to {MAX_COMPARED} scenarios or results to compare, not {len(given)}.")
    sides = open_sides(given, seed, checked_runs(runs), executor, progress)
    first = sides[0]
    seed = first.scenario.seed if seed is None else seed
    draws = runs or first.scenario.runs.clinic or USUAL_DRAWS
    home = next((side for side in sides if side.has_community), None)
    response, fit = _community(home, runs, executor, progress) if home else (None, None)
    years = len(home.record.years) if home else first.scenario.years_counted
    worth = response.worth("cases") if response and response.averted_by_year else np.full(years, 1 / years)

    aligned = [_aligned(first, side) for side in sides]
    designs = _designs(sides, aligned, seed, years)
    task = partial(ClinicFigures.of, runs=draws, worth=worth, remember=kept_curves)
    every = [design for own in designs for design in own]
    measures = [measure for side in sides for measure in side.scenario.all_measures]
    done = list(Tasks(len(every), executor, stage(progress, "Clinics")).run(portable(task, measures), every))
    found = [{design.clinic.name: done.pop(0) for design in own} for own in designs]

    totals = [_totals(side, figures) for side, figures in zip(sides, found, strict=True)]
    is_at_risk = any(one.exposure.mean.any() for one in found[0].values())
    if home and response and fit is not None and is_at_risk:
        exposures = [{name: one.exposure for name, one in figures.items()} for figures in found]
        by_catchment = [in_catchments(exposures[0], own) for own in exposures]
        cases = cases_of(by_catchment, _served_by(first, found[0], home, response), fit, seed)
        totals = [own | {"cases": one} for own, one in zip(totals, cases, strict=True)]
    about = pd.DataFrame([_about(*one, seed, years) for one in zip(sides, found, strict=True)])
    tables = {
        "comparison": pd.concat(_comparison(about, totals), ignore_index=True),
        "clinic_comparison": pd.concat(_by_clinic(sides, found), ignore_index=True),
        "scenarios": about,
        "differences": differences.of_inputs(sides, aligned),
    }
    notes = differences.cautions(sides, aligned, home, about, draws)
    if not is_at_risk:
        notes.append(f"No adult is at risk in {first.letter}, so cases are left out. Put another first.")
    for note in notes:
        warnings.warn(note, stacklevel=2)
    inputs = {
        "runs": draws,
        "catchment_adults": first.record.catchment_adults,
        "place": home and home.record.place.name,
        "first_year": home and home.record.first_year,
        "last_year": home and home.record.last_year,
        "attendee_tb": first.record.attendee_tb,
        "notes": notes,
    }
    results = Results("compare", tables, plain_data(inputs), seed, plain_data(_summary(tables, notes)))
    return report.render(results) if render else results


def _community(
    home: Side, runs: int | None, executor: Executor | None, progress: Progress | None
) -> tuple[Response, pd.DataFrame]:
    if home.stored and home.record.response:
        return Response(**home.record.response), home.stored["fit"]
    scenario = fitted_place(home.scenario, executor, progress)
    nodes = community_nodes(scenario, community_runs(scenario, runs), executor, progress)
    return nodes.response, nodes.fitted.fit


def _served_by(first: Side, figures: _Figures, home: Side, response: Response) -> Community:
    risk = pd.concat([one.clinic_risk for one in figures.values()])
    own = [entry.catchment_adults for entry in first.scenario.clinics] or [None] * len(risk)
    catchments = Catchments.of(risk, own, first.record.catchment_adults)
    if home.record.clinic_share_from == FROM_CLINICS:
        return Community(response, catchments, True)
    return Community(response, replace(catchments, scale=np.ones(len(risk))), False)


def _aligned(first: Side, side: Side) -> list[Aligned]:
    names, theirs = same_clinics(first.loaded.clinics, side.loaded.clinics), first.loaded.clinics
    by_name = {clinic.name: clinic for clinic in theirs}
    return [Aligned.to(by_name.get(names.get(one.name, ""), one), one) for one in side.loaded.clinics]


def _designs(
    sides: Sequence[Side], aligned: Sequence[Sequence[Aligned]], seed: int, years: int
) -> list[list[Design]]:
    designs = []
    for side, own in zip(sides, aligned, strict=True):
        setup, names = _setup(side, sides, seed), [one.clinic.name for one in own]
        schedule, days_open = side.schedule(names, seed, years), side.loaded.days_open.items()
        designs.append(
            [
                Design(
                    one.clinic,
                    replace(setup, room_draws=one.room_draws),
                    days,
                    side.chosen[name],
                    replace(
                        schedule,
                        clinics=names[at : at + 1],
                        kept_up={key: schedule.kept_up[key][at : at + 1] for key in side.chosen[name]},
                    ),
                    True,
                )
                for at, (one, (name, days)) in enumerate(zip(own, days_open, strict=True))
            ]
        )
    # The two engines draw differently, so a clinic that needs the direct one in any scenario has it in all.
    direct = {
        one.clinic.name
        for own in designs
        for one in own
        if not can_tabulate(one.clinic, one.setup, one.measures)
    }
    return [[one._replace(tabulate=one.clinic.name not in direct) for one in own] for own in designs]


def _setup(side: Side, sides: Sequence[Side], seed: int) -> Setup:
    """Those that don't state how many attendees have TB share one figure, as they share one community."""
    setup, own, usual = side.loaded.setup, side.loaded.physiology, Physiology()
    if side.scenario.coupling_method == "paper" and any(
        one.scenario.coupling_method != "paper" for one in sides
    ):
        bundled = side.scenario.uses_bundled_clinics
        setup = replace(setup, as_in_paper=bundled, draws_unstated=not bundled)
    if side.record.attendee_tb.source != "stated":
        shared = next(one.loaded.physiology for one in sides if one.record.attendee_tb.source != "stated")
        changes = {ADULTS: shared.adult_tb_prevalence}
        ratio = usual.child_tb_prevalence / usual.adult_tb_prevalence
        if math.isclose(own.child_tb_prevalence, ratio * own.adult_tb_prevalence):
            changes[CHILDREN] = ratio * shared.adult_tb_prevalence
        own = own.model_copy(update=changes)
    return replace(setup, seed=seed, physiology=own)


def _totals(side: Side, figures: _Figures) -> dict[str, Drawn]:
    clinics = list(figures.values())
    visits = np.array([site.attendees * site.days_open for site in _sites(side)])
    return {
        "infections": Drawn.total([one.infections for one in clinics]),
        "wait": Drawn.total([one.wait for one in clinics], visits / visits.sum()),
        "staff_risk": Drawn.total(
            [one.staff_risk for one in clinics], np.full(len(clinics), 1 / len(clinics))
        ),
    }


def _sites(side: Side) -> list[Site]:
    return [
        Site(
            stated,
            side.record.measures,
            one.description.attendees if one.description else len(one.days[0]),
            days,
        )
        for stated, one, days in zip(
            side.record.clinics, side.loaded.clinics, side.loaded.days_open.values(), strict=True
        )
    ]


def _about(side: Side, figures: _Figures, seed: int, years: int) -> dict[str, Any]:
    """A row of the table scenarios. No measures cost nothing, and one with no price an unknown sum."""
    adopts = pd.DataFrame(
        [{name: name in one.adopted for name in side.record.measures} for one in figures.values()]
    )
    adopts, costs = adopts.loc[:, adopts.any()], side.record.costs_as_used
    money = np.full(len(KINDS), 0.0 if adopts.empty else np.nan)
    if costs and not adopts.empty and set(adopts) <= set(costs.priced):
        money = Prices.of(costs, _sites(side), adopts, side.schedule(list(figures), seed, years)).for_all.sum(
            axis=1
        )
    return {
        "scenario": side.letter,
        "name": side.record.name,
        "source": side.source or None,
        "stored_by_version": side.stored and side.stored.program_version,
        "clinics": len(figures),
        "measures": "+".join(adopts) or None,
        "chosen_by": side.chosen_by or None,
        "currency": costs and costs.currency,
        "illustrative": bool(costs and costs.illustrative),
        **{kind: money[KINDS.index(kind)] for kind in ("cost_per_year", "capital_cost")},
    }


def _comparison(about: pd.DataFrame, totals: Sequence[Mapping[str, Drawn]]) -> Iterator[pd.DataFrame]:
    def cost(row: Any) -> Drawn:
        """Prices are taken as known, so they have one draw."""
        return Drawn(np.array([0, row.cost_per_year]), np.array([[0], [row.cost_per_year]]))

    rows = list(about.itertuples())
    for row, own in zip(rows, totals, strict=True):
        columns = {outcome: against(totals[0][outcome], figure) for outcome, figure in own.items()}
        columns["cost"] = against(cost(rows[0]), cost(row))
        if row.currency != rows[0].currency and row.cost_per_year and rows[0].cost_per_year:
            columns["cost"] |= {name: np.array([0, np.nan]) for name in (*_IN_SUMMARY, "chance_lower")}
        parts = [pd.DataFrame({"basis": BASES, "outcome": name, **found}) for name, found in columns.items()]
        table = pd.concat(parts).sort_index(kind="stable")
        yield table.assign(scenario=row.scenario)[["scenario", *table]]


def _by_clinic(sides: Sequence[Side], found: Sequence[_Figures]) -> Iterator[pd.DataFrame]:
    """A clinic that the first scenario lacks has only its values."""
    are_all_surveyed = all(clinic.surveyed for side in sides for clinic in side.loaded.clinics)
    for side, figures in zip(sides, found, strict=True):
        for clinic, (name, own) in zip(side.loaded.clinics, figures.items(), strict=True):
            labels = {
                "scenario": side.letter,
                "clinic": clinic.name,
                "measures": [None, "+".join(own.adopted) or None],
            }
            for outcome in ("infections", "wait", "staff_risk"):
                figure = getattr(own, outcome)
                before = (
                    getattr(found[0][name], outcome)
                    if name in found[0]
                    else Drawn.total([figure], np.array([np.nan]))
                )
                table = pd.DataFrame(labels | {"basis": BASES, "outcome": outcome} | against(before, figure))
                yield table if are_all_surveyed else table.assign(surveyed=clinic.surveyed)


def _summary(tables: Mapping[str, pd.DataFrame], notes: Sequence[str]) -> dict[str, Any]:
    """The second scenario's changes come first, since most comparisons are of two."""

    def figures(
        letter: str, basis: str, columns: Sequence[str] = ("value", *_IN_SUMMARY)
    ) -> dict[str, float]:
        table = tables["comparison"]
        rows = table[(table["scenario"] == letter) & (table["basis"] == basis)].set_index("outcome")
        rows = rows.reindex(["infections", "wait", "staff_risk", "cases", "cost"])
        return {
            f"{outcome}_{name}".removesuffix("_value"): row[name]
            for outcome, row in rows.iterrows()
            for name in columns
        }

    scenarios = [
        row | figures(row["scenario"], BASES[0]) | {BASES[1]: figures(row["scenario"], BASES[1])}
        for row in tables["scenarios"].to_dict("records")
    ]
    second = scenarios[1]["scenario"]
    headline = figures(second, BASES[0], _IN_SUMMARY) | {BASES[1]: figures(second, BASES[1], _IN_SUMMARY)}
    return headline | {"scenarios": scenarios, "notes": notes}
