"""The pipeline's results as a few sentences and tables for the terminal."""

from datetime import date

import pandas as pd

from coupling.cli.terminal import print_table, say
from coupling.inputs.record import RunRecord
from coupling.link.method import METHODS
from coupling.link.ranking import best_of_each_size, while_gaining
from coupling.report.own_risk import OwnRisk, all_are_safe
from coupling.report.stated import what_was_assumed
from coupling.storage.results import Results
from coupling.wording.appointments import about_booking
from coupling.wording.formats import about, count, listing, percent, plural, points, times_the, whole
from coupling.wording.labels import measure_label
from coupling.wording.works import about_crowding, works_in_words

_NOT_APPLICABLE = "not applicable"
_ABBREVIATIONS = ("uvgi", "ccmdd")
_FEWEST_RUNS_FOR_AN_INTERVAL = 20  # with fewer, no draw reaches the outer 2.5%


def show_day(results: Results) -> None:
    summary, rooms = results.summary, results["rooms"]
    say(f"{summary['clinic']}: {plural(summary['attendees'], 'attendee')} in one day")
    shown = {
        "room": "Room",
        "volume_m3": "Volume, m3",
        "air_changes_per_hour": "Air changes an hour",
        "peak_occupancy": "Most people",
        "expected_infections": "Expected infections",
        "share_of_risk": "Share",
    }
    say()
    print_table(
        rooms[list(shown)].rename(columns=shown),
        formats={"Volume, m3": ",.0f", "Air changes an hour": ".1f", "Share": ".0%"},
    )
    change = ""
    if summary["intervention"] != "baseline":
        change = f" with {summary['intervention']}, and {summary['baseline_expected_infections']:.4g} without"
    say(f"Expected infections: {summary['expected_infections']:.4g}{change}")
    say(f"That assumes that {RunRecord.of(results.inputs).attendee_tb.in_words}.")
    say(f"Median wait: {whole(summary['median_wait_minutes'])} minutes")
    if results.inputs["fixed"] is None:
        say("Days differ, as does ventilation that wasn't measured. `clinicflow effects` covers many days.")
    _show_room_advice(results)


def _show_room_advice(results: Results) -> None:
    climate, works = RunRecord.of(results.inputs).clinics[0].climate, results["room_works"]
    if climate.months_windows_shut:
        kind = "shut" if climate.windows_shut_on(0) else "free to open"
        say(f"This day is in the months when windows are {kind}. Works are sized for the shut months.")
    for room in results["room_advice"].to_dict("records"):
        own, name = works[works["room"] == room["room"]], room["room"]
        if not pd.isna(room["predicted_air_changes"]):
            middle, low, high = (count(room[f"predicted_air_changes{end}"]) for end in ("", "_low", "_high"))
            wins = " The rate that you gave is used instead." if room["ventilation_known"] else ""
            say(f"\n{name}: its openings suggest {middle} air changes an hour ({low} to {high}).{wins}")
        if len(own):
            target = own["target_air_changes_per_hour"].iloc[0]
            say(f"\n{name}: to reach {target:g} air changes an hour, do one of these.")
            if room["ventilation_from"] == "study":
                say("Its ventilation is unknown, so they are sized for the worst case.")
        for row in own.to_dict("records"):
            short = "" if row["reaches_target"] else ", which is the most that fits"
            cut = (
                ""
                if pd.isna(row["risk_reduction"])
                else f", and {percent(row['risk_reduction'], 0)} less risk here"
            )
            say(f"  - {works_in_words(row)}: {count(row['air_changes_after'])} an hour{short}{cut}")
        if crowding := about_crowding(room):
            say(crowding if len(own) else f"\n{crowding}")


def show_effects(results: Results) -> None:
    summary, record = results.summary, RunRecord.of(results.inputs)
    clinics, column = len(record.clinics), METHODS[record.coupling_method].reduction_column
    effects = pd.DataFrame(summary["clinic_effects"]).astype({"reduction_expected": float})
    relative = summary["visit_risk_relative_to_study"]
    compared = f"Compared with the study's clinics, a visit carries {times_the(relative)} risk."
    if not results["clinic_risk"]["adult_visits_per_year"].any():
        compared = "Only children attend, and the cases averted count only adults."
    say(f"With no measure: {about(summary['infections_per_year'], 'TB infection')} a year. {compared}")
    say(f"The infections assume that {record.attendee_tb.in_words}.")
    say("That is already safe: this is not where to spend.\n" if all_are_safe(results["clinic_risk"]) else "")
    has_intervals = "reduction_low" in effects
    ends = ("low", "high") if has_intervals else ("q25", "q75")
    rows = [
        (row.intervention, _NOT_APPLICABLE, "", "", "")
        if not row.applicable
        else (
            row.intervention,
            percent(getattr(row, column), 0),
            " to ".join(percent(getattr(row, f"reduction_{end}"), 0) for end in ends),
            whole(row.wait_change_minutes_median),
            f"{row.clinics} of {clinics}",
        )
        for row in effects.itertuples()
    ]
    cut = {"reduction_median": "Median cut", "reduction_expected": "Cut in risk"}[column]
    columns = [
        "Measure",
        cut,
        "95% interval" if has_intervals else "Middle half of runs",
        "Change in wait, min",
        "Clinics",
    ]
    kind = "synthetic clinic" if record.bundled else "clinic"
    title = f"Transmission in {plural(clinics, kind)}, {plural(record.clinic_runs, 'run')} each"
    table = pd.DataFrame(rows, columns=columns)
    if "reduction_delivered" in effects:
        table.insert(3, "As delivered", [percent(cut, 0) for cut in effects["reduction_delivered"]])
    print_table(table, title)
    shown = "+".join(effects["intervention"]).split("+")
    if meanings := [f"{name}: {measure_label(name)}." for name in _ABBREVIATIONS if name in shown]:
        say(" ".join(meanings) + "\n")
    if booking := about_booking(results.tables.get("appointments"), results["clinic_risk"]):
        say(booking + "\n")
    if (assumed := what_was_assumed(record)) and assumed.drawn:
        say(f"Not stated, and so taken as unknown: {listing(assumed.drawn)}.\n")
    if "respirators" in shown:
        say("respirators protect only staff, who are not counted here. `run` reports their risk.\n")


def show_community(results: Results) -> None:
    summary, impact, record = results.summary, results["impact"], RunRecord.of(results.inputs)
    packages = results.tables.get("packages", pd.DataFrame())
    intervals = packages.set_index("package") if "chance_best" in packages else None
    per_100k = record.adults / 100_000
    rows = []
    for name, levels in impact.groupby("intervention", sort=False):
        by_level = levels.set_index("level")
        ends = by_level["cases_reduction"].reindex(["minimum", "maximum"])
        shown = by_level.index.intersection(["best"]) if "best" in by_level.index else by_level.index
        for level, row in by_level.loc[shown].iterrows():
            label = name if level == "best" else f"{name} ({level})"
            spread = " to ".join(map(percent, ends)) if ends.notna().all() else ""
            if intervals is not None and name in intervals.index:
                low, high = (intervals.loc[name, f"cases_averted_per_100k_{end}"] for end in ("low", "high"))
                spread = f"{count(low * per_100k)} to {count(high * per_100k)}"
            figures = (
                percent(row["cases_reduction"]),
                points(row["cases_reduction_se"], 2),
                percent(row["deaths_reduction"]),
                count(row["cases_averted_per_100k"] * per_100k),
                spread,
            )
            rows.append((label, *(figures if row["applicable"] else (_NOT_APPLICABLE, "", "", "", ""))))
    columns = ["Measure", "Cases cut", "Error", "Deaths cut", "Cases averted"]
    columns.append("Cut, weak to strong effect" if intervals is None else "95% interval")
    title = (
        f"TB in {record.adults:,} adults, {summary['first_year']}-{summary['last_year']}: "
        f"{record.place.name}, {summary['preset']} preset, "
        f"{plural(summary['community_runs'], 'run')}"
    )
    print_table(pd.DataFrame(rows, columns=columns), title)
    say("Error is the Monte Carlo standard error of the cut in cases, in points.")
    if intervals is not None and record.clinic_runs < _FEWEST_RUNS_FOR_AN_INTERVAL:
        say("With so few runs, the intervals are too narrow. Repeat this with more before you decide.")
    if results.inputs.get("effects") == "published":
        say("The clinic effects are the paper's (Table S7). For your own clinics', use `clinicflow run`.")
    say(
        f"Clinics are the source of {percent(summary['clinic_share'])} of adults' TB "
        f"in {summary['clinic_share_year']}."
    )
    place = record.place
    if place.kind != "study":
        say(" ".join([place.local, place.borrowed, *place.misses]))
    elif not record.bundled:
        say("The amount of TB is rural KwaZulu-Natal's until you say where you are, under [community].")
    if summary["clinic_share_from"] == "overrides":
        say("That share follows your contact times or weights, so the clinics' own risk does not scale it.")
    if summary["first_year"] < date.today().year:
        say("These years have already begun. For a plan that starts now, set start_year in the scenario.")
    for effect in summary.get("clinic_effects", ()):
        adopting, clinics = effect["clinics"], len(record.clinics)
        if 0 < adopting < clinics and "+" not in effect["intervention"] and not record.response:
            say(
                f"{effect['intervention']} can be adopted by {adopting} of {clinics} clinics. Above, it "
                f"counts in all, as in the paper; in the packages below, only in those {adopting}."
            )
    met = summary["targets"] - len(summary["targets_missed"])
    say(f"The model is in range for {met} of its {plural(summary['targets'], 'target')} (fit.csv).")


def show_packages(results: Results) -> None:
    rows = [
        (best.package, percent(best.cases_reduction), points(best.extra_cases_reduction))
        for best in while_gaining(best_of_each_size(results["packages"])).itertuples()
    ]
    say()
    if not rows:
        return
    table = pd.DataFrame(rows, columns=["Package", "Cases cut", "Gain, points"])
    print_table(table, f"The best of each size, out of {plural(len(results['packages']), 'package')}")


def show_how_sure(results: Results) -> None:
    record = RunRecord.of(results.inputs)
    if check := results.summary.get("direct_check"):
        where = f", in the catchment of {check['clinic']}" if len(record.clinics) > 1 else ""
        answer, simulated = percent(check["response"]), percent(check["simulated"])
        say(
            f"Check of {check['package']}{where}: the answer has a cut in cases of {answer}, and simulating "
            f"it directly gives {simulated} (error {points(check['se'])} points)."
        )
    if (risk := OwnRisk.of(results, record)) and risk.advice:
        say(f"What to measure first: {risk.advice}")
