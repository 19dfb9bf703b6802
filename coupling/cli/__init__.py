"""The command line. Commands import the models inside their bodies, so `--help` answers at once."""

from typing import Annotated, Any

import typer

from coupling.cli import (
    cache,
    calibrate,
    community,
    compare,
    day,
    effects,
    form,
    impute,
    init,
    network,
    parameters,
    programme,
    report,
    run,
    sensitivity,
    survey,
    two_setting,
    validate,
    ventilation,
)
from coupling.cli.app import web_app
from coupling.cli.errors import CleanExits
from coupling.cli.terminal import allow_any_code_page
from coupling.execution.process import become_a_command

_PLANNING, _DATA, _RESEARCH, _ALL = "Planning commands", "Data commands", "Research commands", "Commands"
_GROUPS = {
    _PLANNING: ("app", "run", "init", "form", "compare", "report"),
    _DATA: ("impute", "ventilation", "survey"),
}
_NAME_WIDTH = len("sensitivity")  # so that the groups line up


class _Commands(CleanExits):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        """List each command with the whole of its summary, which the default cuts short."""
        groups: dict[str, list[tuple[str, str]]] = {}
        for name, command in self.commands.items():
            summary = " ".join((command.help or "").split("\n\n")[0].split())
            groups.setdefault(self.group_of(name), []).append((name.ljust(_NAME_WIDTH), summary))
        for title in (_PLANNING, _DATA, _RESEARCH, _ALL):
            if title in groups:
                with formatter.section(title):
                    formatter.write_dl(groups[title])

    def group_of(self, command: str) -> str:
        return _ALL


class _GroupedCommands(_Commands):
    def group_of(self, command: str) -> str:
        return next((title for title, names in _GROUPS.items() if command in names), _RESEARCH)


app = typer.Typer(
    name="clinicflow",
    cls=_GroupedCommands,
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
companion = typer.Typer(
    cls=_Commands,
    help="Run one of the three models that put the main result in context.",
    no_args_is_help=True,
    rich_markup_mode=None,
)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"clinicflow {version('clinicflow')}")
        raise typer.Exit


@app.callback()
def _clinicflow(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Which infection-control measures should a clinic adopt, and how much tuberculosis will they avert?

    Start with `clinicflow app`, in your browser. Or try `clinicflow run` on the bundled synthetic clinics,
    then `clinicflow init` to describe your own.
    """


app.command("app")(web_app)
app.command()(run.run)
app.command()(init.init)
app.command()(form.form)
app.command()(day.day)
app.command()(effects.effects)
app.command()(community.community)
app.command()(compare.compare)
app.command()(impute.impute)
app.command()(report.report)
app.command()(ventilation.ventilation)
app.command()(survey.survey)
app.command()(calibrate.calibrate)
app.command()(sensitivity.sensitivity)
app.command()(validate.validate)
app.command()(parameters.parameters)
app.command()(cache.cache)
companion.command()(two_setting.two_setting)
companion.command()(network.network)
companion.command()(programme.programme)
app.add_typer(companion, name="companion")


def main() -> None:
    become_a_command()
    allow_any_code_page()
    app(prog_name="clinicflow")
