"""Which figures each kind of result has. Imports wait, so that no command loads another's model."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from coupling.storage.results import Results

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Drawings = dict[str, Callable[[], "Figure"]]


def drawings(results: Results) -> Drawings:
    """By name, a function that draws each figure. The main one is first."""
    return _BY_COMMAND[results.command](results) if results.command in _BY_COMMAND else {}


def plots(results: Results) -> Drawings:
    """`drawings`, and those of commands that write no figure to their folder."""
    return _ONLY_ON_REQUEST.get(results.command, drawings)(results)


def rasterise(figure: Figure) -> bytes:
    from coupling.figures import style

    return style.render(figure)


def _of_run(results: Results) -> Drawings:
    """Published values appear only for the setting that they describe."""
    from coupling.figures.clinic_map import draw_plan, draw_risk, located
    from coupling.figures.community import fit_figure, settings_figure
    from coupling.figures.day import draw_day
    from coupling.figures.measures import averted_figure, clinic_effects_figure, waiting_figure
    from coupling.figures.packages import budget_figure, frontier_figure, packages_figure
    from coupling.figures.risk_map import risk_map_figure
    from coupling.figures.rooms import draw_co2
    from coupling.report.findings import gather_findings
    from coupling.validation import published

    findings = gather_findings(results)
    clinics, community, measures = findings.clinics, findings.community, findings.measures
    bundled, as_published = findings.record.bundled, findings.community_as_published
    figures: Drawings = {}
    if len(measures):
        for outcome, in_paper in (
            ("cases", published.CASES_REDUCTIONS),
            ("deaths", published.DEATHS_REDUCTIONS),
        ):
            figures[f"{outcome}_averted"] = partial(
                averted_figure, measures, outcome, in_paper if as_published else {}
            )
        figures["clinic_effects"] = partial(
            clinic_effects_figure,
            clinics.pooled,
            clinics.by_clinic,
            published.CLINIC_REDUCTIONS if bundled and not findings.has_intervals else {},
        )
        figures["waiting"] = partial(waiting_figure, clinics.pooled)
    figures["day"] = partial(draw_day, clinics.timeline, title=clinics.riskiest_clinic)
    if "co2_ppm" in clinics.timeline and len(results.tables.get("room_advice", ())):
        figures["co2"] = partial(draw_co2, clinics.timeline)
    figures["risk_by_room_and_hour"] = partial(risk_map_figure, clinics.hourly)
    for name, table, draw in (("risk", "clinic_risk", draw_risk), ("plan", "plan", draw_plan)):
        if table in results.tables and len(located(results[table])):
            figures[f"map_of_{name}"] = partial(draw, results[table])
    figures["settings"] = partial(
        settings_figure, community.shares, published.CLINIC_SHARES if as_published else {}
    )
    if len(community.fit):
        figures["fit"] = partial(fit_figure, community.fit)
    if len(findings.best_by_size) > 1:
        figures["packages"] = partial(packages_figure, findings.packages, findings.best_by_size)
    if findings.money:
        figures["cost_frontier"] = partial(frontier_figure, findings.money.appraisal, findings.money.costs)
        if len(findings.money.budgets):
            figures["budget_curve"] = partial(
                budget_figure, results["budget_curve"], findings.money.costs, len(findings.record.clinics)
            )
    return figures


def _of_day(results: Results) -> Drawings:
    from coupling.figures.day import draw_day

    baseline, summary = results.tables.get("baseline_timeline"), results.summary
    title = summary["clinic"] + ("" if baseline is None else f", with {summary['intervention']}")
    return {"day": partial(draw_day, results["timeline"], baseline, title)}


def _of_comparison(results: Results) -> Drawings:
    from coupling.figures.comparison import draw_comparison

    return {"comparison": partial(draw_comparison, results["comparison"], results["scenarios"])}


def _of_effects(results: Results) -> Drawings:
    from coupling.figures.measures import clinic_effects_figure, waiting_figure
    from coupling.inputs.record import RunRecord
    from coupling.link.method import METHODS

    effects = results["clinic_effects"].query("applicable")
    effects = effects.assign(
        reduction=effects[METHODS[RunRecord.of(results.inputs).coupling_method].reduction_column]
    )
    pooled, by_clinic = (effects[effects["scope"] == scope] for scope in ("all", "clinic"))
    return {
        "clinic_effects": partial(clinic_effects_figure, pooled, by_clinic, {}),
        "waiting": partial(waiting_figure, pooled),
    }


def _of_community(results: Results) -> Drawings:
    from coupling.figures.community import fit_figure, settings_figure
    from coupling.figures.measures import impact_figure

    shares = results["attribution"][results["attribution"]["year"] == results.summary["clinic_share_year"]]
    return {
        "cases_averted": partial(impact_figure, results["impact"]),
        "settings": partial(settings_figure, shares, {}),
        "fit": partial(fit_figure, results["fit"]),
    }


def _of_calibration(results: Results) -> Drawings:
    from coupling.figures.community import fit_figure

    return {"fit": partial(fit_figure, results["fit"])}


def _of_sensitivity(results: Results) -> Drawings:
    from coupling.figures.tornado import draw_tornado

    return {"tornado": partial(draw_tornado, results["estimates"], results["ranges"])}


def _of_ventilation(results: Results) -> Drawings:
    from coupling.figures.ventilation import draw_ventilation

    has_readings = "ventilation_readings" in results.tables
    return {"ventilation": partial(draw_ventilation, results)} if has_readings else {}


def _of_two_setting(results: Results) -> Drawings:
    from coupling.figures.two_setting import draw_clinic_shares

    inputs = results.inputs
    return {
        "shares": partial(
            draw_clinic_shares, results["shares"], _labels(results), with_published=not inputs["overrides"]
        )
    }


def _of_network(results: Results) -> Drawings:
    from community.network import Study
    from coupling.figures.network import draw_sources

    study, inputs = Study(**results.tables), results.inputs
    return {"shares": partial(draw_sources, study, _labels(results), with_published=not inputs["overrides"])}


def _of_programme(results: Results) -> Drawings:
    from coupling.figures import programme as draw

    return {
        "outcomes": partial(
            draw.draw_reductions, results["outcomes"], with_published=results.inputs.get("as_shipped", False)
        ),
        "trajectory": partial(draw.draw_trajectories, results["trajectory"]),
        "isoclines": partial(draw.draw_isoclines, results["isoclines"]),
        "correlations": partial(draw.draw_correlations, results["correlations"]),
        "fit": partial(draw.draw_fit, results["fit"]),
    }


def _labels(results: Results) -> dict[str, str]:
    """Older folders name their scenarios, but don't label them."""
    return results.inputs.get("labels") or {name: name for name in results.inputs["parameters"]}


_BY_COMMAND = {
    "run": _of_run,
    "day": _of_day,
    "compare": _of_comparison,
    "sensitivity": _of_sensitivity,
    "ventilation": _of_ventilation,
    "two-setting": _of_two_setting,
    "network": _of_network,
    "programme": _of_programme,
}
_ONLY_ON_REQUEST = {"effects": _of_effects, "community": _of_community, "calibrate": _of_calibration}
