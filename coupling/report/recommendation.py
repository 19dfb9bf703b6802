"""The one thing that the report and the brief recommend, and the user's own choice beside it."""

from dataclasses import dataclass, replace
from typing import Any, Self

import pandas as pd

from coupling.inputs.record import RunRecord
from coupling.report.money import Money
from coupling.wording.formats import listing, percent, plural
from coupling.wording.labels import measure_label

# Under this many cases is shown as 0.
LEAST_CASES_SHOWN = 0.05
_MEASURES_IN_A_TITLE = 3
_UPTAKE = {"share_wearing": "worn by {} of attendees", "share_of_time_worn": "worn {} of the time"}


@dataclass(frozen=True)
class Recommendation:
    """`figures` has cases_averted with its _low and _high, deaths_averted, and any costs."""

    title: str
    figures: dict[str, Any]
    is_plan: bool = False
    details: tuple[str, ...] = ()  # of the user's own choice: its rooms and uptake, in words

    @classmethod
    def of(cls, measures: pd.DataFrame, money: Money | None, clinics: int) -> Self | None:
        """With a limit on money, the best use of it. Otherwise the best single measure, if any helps."""
        if money and money.plan:
            bought = money.plan.by_measure
            if bought.empty:
                return None
            names = [measure_label(name) for name in bought["measure"]]
            if clinics == 1:
                return cls(measure_label(money.plan.largest["package"].iloc[0]), money.plan.totals, True)
            named = names[:_MEASURES_IN_A_TITLE]
            named += [plural(len(names) - len(named), "other measure")] if len(names) > len(named) else []
            acting = money.plan.totals["clinics"]
            where = f"all {clinics:,} clinics" if acting == clinics else f"{acting:,} of {clinics:,} clinics"
            return cls(f"{listing(named)}, shared among {where}", money.plan.totals, True)
        if money and money.costs.is_limited:
            best = money.within_budget
            return None if best is None else cls.of_package(best.to_dict(), money)
        helpful = measures[measures["cases_averted"] >= LEAST_CASES_SHOWN].to_dict("records")
        return cls.of_package(helpful[0], money) if helpful else None

    @classmethod
    def of_package(cls, row: dict[str, Any], money: Money | None) -> Self:
        costed = money.appraisal[money.appraisal["package"] == row["package"]] if money else pd.DataFrame()
        return cls(measure_label(row["package"]), row | next(iter(costed.to_dict("records")), {}))

    @classmethod
    def own_choice(cls, record: RunRecord, packages: pd.DataFrame, money: Money | None) -> Self | None:
        """The first package that the scenario names, as far as each clinic can adopt it."""
        named, applies = "".join(record.packages[:1]).split("+"), set(packages["package"])
        chosen = "+".join(name for name in named if name in applies)
        rows = packages[packages["package"] == chosen].to_dict("records")
        if not rows:
            return None
        details = filter(None, (_details(record, name) for name in rows[0]["package"].split("+")))
        return replace(cls.of_package(rows[0], money), details=tuple(details))


def _details(record: RunRecord, measure: str) -> str:
    own = [record.measures.get(measure, {}) | one.interventions.get(measure, {}) for one in record.clinics]
    label, first = measure_label(measure), own[0]
    if limited := sum(one.get("rooms") is not None for one in own):
        if len(own) > 1:
            return f"{label}: in chosen rooms only, at {plural(limited, 'clinic')}"
        return f"{label}: in {listing(first['rooms']) or 'no room'}"
    if "rooms" in first:
        return f"{label}: in every indoor room"
    for key, words in _UPTAKE.items():
        if key in first and all(one[key] == first[key] for one in own):
            return f"{label}: {words.format(percent(first[key], 0))}"
    return ""
