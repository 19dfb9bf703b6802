"""`clinicflow form`: what to take to the facilities."""

from pathlib import Path
from typing import Annotated

import typer

from coupling.cli import options, terminal
from coupling.cli.session import open_session


def form(
    scenario: Annotated[
        Path, typer.Argument(metavar="SCENARIO", help="A district workbook or scenario file.")
    ],
    clinics: Annotated[
        list[str] | None,
        typer.Option(
            "--clinic", metavar="NAME", help="Only this facility, by name or code; repeat for more."
        ),
    ] = None,
    out: options.Out = None,
    as_json: options.Json = False,
) -> None:
    """Write a form for measuring each facility: a page to print, and an XLSForm for KoboToolbox or ODK."""
    from coupling.workflows.form import field_forms

    with open_session("form", out) as session:
        results = field_forms(scenario, clinics=clinics or ())
        session.save(results)
    if as_json:
        terminal.print_json({**results.summary, "files": [session.folder / name for name in results.files]})
    else:
        terminal.say(f"To print, a page for each facility: {session.folder / 'form.html'}")
        terminal.say(f"To upload to KoboToolbox or ODK Central: {session.folder / 'form.xlsx'}")
        terminal.say("Bring the answers back with: clinicflow init NEW.xlsx --from WORKBOOK --from EXPORT")
