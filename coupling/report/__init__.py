"""The step after a workflow: its figures, and for `run` the page and the workbook, from `Results` alone.

For a new section, pick out what to say in findings.py, and write a template in templates/ that page.html
includes. A figure goes in coupling/figures/, and is listed in pictures.py.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from coupling.execution.workers import ThisProcess, Workers
from coupling.storage.files import csv_bytes
from coupling.storage.results import Results

__all__ = ["render", "render_report"]

_ALL = slice(None)


def render(results: Results, drawers: Sequence[Workers] = ()) -> Results:
    """The same results, with the files that people look at added to `files`.

    `drawers` are other processes, which draw the figures of a report while this one does the rest.
    """
    if results.command == "run":
        return replace(results, files={**results.files, **render_report(results, drawers)})
    if results.command == "validate":
        from coupling.validation.display import as_markdown

        return replace(results, files={"validation.md": as_markdown(results["validation"])})
    pictures = {f"{name}.png": picture for name, picture in _pictures(results).items()}
    if results.command == "compare":
        from coupling.report.comparison import render_comparison

        pictures["comparison.html"] = render_comparison(results, pictures["comparison.png"]).encode()
    return replace(results, files={**results.files, **pictures})


def render_report(results: Results, drawers: Sequence[Workers] = ()) -> dict[str, bytes | str]:
    """The report's files for the results of `run`, by their path in the results folder."""
    drawers = drawers or [ThisProcess()]
    light = replace(results, arrays={}, files={})  # each drawer is sent a copy
    drawing = [
        (drawer, drawer.submit(partial(_pictures, light, slice(first, None, len(drawers)))))
        for first, drawer in enumerate(drawers)
    ]
    from coupling.report import page, workbook
    from coupling.report.findings import gather_findings

    findings = gather_findings(results)
    spreadsheet = workbook.render_workbook(findings, results)
    pictures = dict(sorted(item for drawer, part in drawing for item in drawer.result(part).items()))
    files: dict[str, bytes | str] = {
        "report.html": page.render_page(findings, pictures),
        "brief.html": page.render_page(findings, {}, "brief.html"),
        "report.xlsx": spreadsheet,
        "day.png": pictures["day"],
        **{f"figures/{name}.png": picture for name, picture in pictures.items()},
    }
    if findings.money:
        # Programs may look for this table among the files.
        files["cost_effectiveness.csv"] = csv_bytes(findings.money.appraisal)
    return files


def _pictures(results: Results, part: slice = _ALL) -> dict[str, bytes]:
    from coupling.report.pictures import drawings, rasterise

    return {name: rasterise(draw()) for name, draw in list(drawings(results).items())[part]}
