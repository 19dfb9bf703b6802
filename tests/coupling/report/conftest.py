import html
import re
from dataclasses import dataclass, replace

import pytest

import coupling
from coupling.figures import style
from coupling.report import render_report
from coupling.workflows.pricing import priced

SCRIPT = "<script>alert(1)</script>"


@dataclass(frozen=True)
class ShutWindows:
    """A modeller's own measure, which does harm."""

    name: str = "shut_windows"

    def apply(self, conditions, rng):
        return conditions.replace(air_changes_per_hour=conditions.air_changes_per_hour / 5)


def clinic(name, rooms, **settings):
    rooms = [{"name": room, "volume_m3": 80} for room in rooms]
    helps = {"appointments": {"book_to_capacity": True}}  # the paper's rule can do harm
    return {
        "name": name,
        "description": {"attendees": 50},
        "rooms": rooms,
        "interventions": helps,
        **settings,
    }


@pytest.fixture(scope="session")
def awkward():
    """A real, very small run with everything that could break a report."""
    scenario = coupling.Scenario(
        name=SCRIPT,
        catchment_adults=40_000,
        clinics=[
            clinic(SCRIPT, ["=1+1", r"$\nonsense$"]),
            clinic("=1+1", ['"><img src=x>', "#N/A"], has_appointments=True),
            clinic("W" * 60, [f"{'Long' * 12}{number}" for number in range(12)]),
        ],
        community={"overrides": {"population.initial_adults": 4000}},
    ).replace(
        own_measures=[ShutWindows()],
        measures=["uvgi", "masks", "appointments", "shut_windows"],
        packages=["uvgi+masks"],
        costs={
            "currency": "$<b>$",
            "illustrative": True,
            "budget_per_year": 3500,
            "measures": {"uvgi": {"yearly": 1000}, "appointments": {"yearly": 900}, "shut_windows": {}},
        },
    )
    return coupling.run(scenario, runs=3)


@pytest.fixture
def words_of():
    def visible_text(page):
        page = re.sub(r"<style>.*?</style>", "", page, flags=re.DOTALL)
        return " ".join(html.unescape(re.sub(r"<[^>]*>", "", page)).split())

    return visible_text


@pytest.fixture
def reworded(awkward, words_of, monkeypatch):
    """The page's text after changing some inputs. Figures are built but not rasterised, which is slow."""
    monkeypatch.setattr(style, "render", lambda figure: b"")
    monkeypatch.setattr("coupling.report.workbook.render_workbook", lambda *arguments: b"")

    def text(results=awkward, **inputs):
        return words_of(
            render_report(priced(replace(results, inputs=results.inputs | inputs)))["report.html"]
        )

    return text
