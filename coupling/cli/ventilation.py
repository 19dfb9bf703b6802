"""`clinicflow ventilation`: air changes per hour from a CO2 log."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from datetime import datetime
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from coupling.cli import options, terminal
from coupling.cli.session import open_session

if TYPE_CHECKING:
    import pandas as pd

    from clinicflow.tables import TableOptions

MOST_PERIODS_SHOWN, MOST_REJECTIONS_SHOWN = 30, 10


class Method(StrEnum):
    DECAY = "decay"
    OCCUPIED = "occupied"


def _head_count(who: str) -> Any:
    return typer.Option(metavar="N", min=0, max=100_000, help=f"{who} in the room throughout the log.")


def _date(flag: str, which: str) -> Any:
    return typer.Option(
        flag, formats=["%Y-%m-%d", "%Y/%m/%d"], metavar="YYYY-MM-DD", help=f"The {which} day to use."
    )


@options.with_table_options
def ventilation(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The logger's export: CSV or a workbook.")],
    outdoor_ppm: Annotated[
        float | None,
        typer.Option(metavar="PPM", help="What this logger reads outdoors. [default: fitted from the log]"),
    ] = None,
    method: Annotated[
        Method | None,
        typer.Option(
            case_sensitive=False, help="[default: occupied given head counts and a volume, or decay]"
        ),
    ] = None,
    volume_m3: Annotated[float | None, typer.Option(metavar="M3", help="The room's volume.")] = None,
    adults: Annotated[int | None, _head_count("Adults")] = None,
    children: Annotated[int | None, _head_count("Children")] = None,
    infants: Annotated[int | None, _head_count("Infants")] = None,
    empty: Annotated[
        bool, typer.Option("--empty", help="Nobody was in the room while CO2 fell, so a fall gives a rate.")
    ] = False,
    hours: Annotated[
        str | None,
        typer.Option(
            metavar="07:00-16:30|all",
            help="Working hours; other times are reported apart. [default: 07:00-17:00]",
        ),
    ] = None,
    first_date: Annotated[datetime | None, _date("--from", "first")] = None,
    last_date: Annotated[datetime | None, _date("--to", "last")] = None,
    sensors: Annotated[
        list[str] | None,
        typer.Option("--sensor", metavar="NAME", help="Only this sensor or room; repeat to average several."),
    ] = None,
    time_zone: Annotated[
        str | None,
        typer.Option(metavar="ZONE", help="For a log in UTC or Unix time: Africa/Johannesburg, or +02:00."),
    ] = None,
    out: options.Out = None,
    as_json: options.Json = False,
    *,
    tables: TableOptions,
) -> None:
    """Measure a room's air changes per hour from a CO2 log."""
    from coupling.workflows.ventilation import run_ventilation

    with open_session("ventilation", out) as session:
        results = run_ventilation(
            file,
            method=method.value if method else None,
            outdoor_ppm=outdoor_ppm,
            volume_m3=volume_m3,
            adults=adults,
            children=children,
            infants=infants,
            hours=hours,
            first_date=first_date.date() if first_date else None,
            last_date=last_date.date() if last_date else None,
            sensors=sensors or (),
            time_zone=time_zone,
            tables=tables,
            empty=empty,
        )
        session.save(results)
    for warning in results.summary["warnings"]:
        warnings.warn(warning, stacklevel=1)
    if as_json:
        terminal.print_json(results.summary)
    else:
        _show_periods(results["ventilation"], results.summary["method"])
        terminal.say("\n".join(_findings(results.summary)))
        terminal.say("\nIn the scenario, under this room's [[clinics.rooms]]:\n")
        terminal.say("\n".join(_room_lines(results.summary)))


def _show_periods(periods: pd.DataFrame, method: str) -> None:
    fitted = periods.dropna(subset="air_changes_per_hour")
    headings = {
        "period": "Period",
        "start": "From",
        "minutes": "Minutes",
        "air_changes_per_hour": "Air changes per hour",
        "low": "Low",
        "high": "High",
    }
    formats = {"Minutes": ".0f", "Air changes per hour": ".2f", "Low": ".2f", "High": ".2f"}
    title = "Falls in CO2" if method == "decay" else "Spells with people in the room"
    for in_hours, ending in ((True, ""), (False, ", outside working hours")):
        shown = fitted[fitted["in_working_hours"] == in_hours].head(MOST_PERIODS_SHOWN)
        if len(shown):
            terminal.print_table(shown[list(headings)].rename(columns=headings), title + ending, formats)
    left_out = periods.drop(fitted.index).query("left_out_because != ''")
    for period in left_out.head(MOST_REJECTIONS_SHOWN).itertuples():
        terminal.say(f"Left out period {period.period}, from {period.start}: it {period.left_out_because}.")
    if len(fitted) > MOST_PERIODS_SHOWN or len(left_out) > MOST_REJECTIONS_SHOWN:
        terminal.say(f"All {len(periods)} periods are in ventilation.csv.")


def _findings(summary: Mapping[str, Any]) -> list[str]:
    from coupling.wording.ventilation import rate_in_words

    lines = [f"{rate_in_words(summary)}, with outdoor air at {summary['outdoor_ppm']:.0f} ppm."]
    if summary["litres_per_second"]:
        each, bound = summary["litres_per_second_per_person"], "at least " * summary["is_lower_bound"]
        lines.append(
            f"That is {bound}{summary['litres_per_second']:,.0f} litres a second"
            + (f", or {each:,.1f} for each person." if each else ".")
        )
    if (nights := summary["out_of_hours"]) and not summary["only_out_of_hours"]:
        lines.append(f"Outside working hours ({summary['hours']}), and not counted: {rate_in_words(nights)}.")
    if summary["method"] == "decay" and not (summary["only_out_of_hours"] or summary["is_lower_bound"]):
        lines.append("If the windows were shut as people left, this is too low for the hours when they wait.")
    return lines


def _room_lines(summary: Mapping[str, Any]) -> list[str]:
    if summary["is_lower_bound"] or (summary["only_out_of_hours"] and summary["method"] == "decay"):
        comment = "from a lower bound; the high end is assumed"
    elif summary["spread"]:
        comment = "slowest and fastest period"
    else:
        comment = f"95% interval {summary['low']:.3g} to {summary['high']:.3g}"
    if summary["only_out_of_hours"]:
        comment += "; outside working hours"
    lines = [
        f"{key} = {value if isinstance(value, list) else format(value, '.10g')}"
        for key, value in summary["room"].items()
    ]
    return [*lines[:-1], f"{lines[-1]}  # {comment}"]
