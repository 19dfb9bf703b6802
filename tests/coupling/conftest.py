"""Small cases to work by hand, and headless Chromium for the report and the app."""

import os
import shutil

import numpy as np
import pytest

from clinicflow.comparison.outcomes import Outcomes
from clinicflow.comparison.paired import PairedRuns
from coupling.link.catchments import Catchments
from coupling.link.draws import Community, Draws
from coupling.link.response import OUTCOMES, Response

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="module")
def browser():
    names = [os.environ.get("CLINICFLOW_CHROMIUM", "chromium"), "chromium-browser", "google-chrome"]
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None:
        pytest.skip("there is no Chromium on PATH: install it, or set CLINICFLOW_CHROMIUM to the program")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=QUIET)
        yield browser
        browser.close()


@pytest.fixture
def paired():
    """Runs from adults' doses, each a number or a table by clinic and run. Risk equals dose."""

    def build(whole, baseline=1.0, flow=None, flow_visits=100, art_dropped=0.0, applies=1, package="measure"):
        flow = baseline if flow is None else flow
        shape = np.broadcast_shapes((1, 1), *map(np.shape, (whole, baseline, flow)))

        def arm(dose, visits, dropped):
            fields = dose, dose, visits, 0, dropped, applies, dose, dose
            return Outcomes(*(np.broadcast_to(np.array(field, dtype=float), shape) for field in fields))

        changed = (arm(dose, flow_visits, art_dropped) for dose in (flow, whole))
        return PairedRuns(package, arm(baseline, 100, 0), *changed)

    return build


@pytest.fixture
def response():
    """Clinics cause 0.8 k / (k + 7) of TB, which is a tenth at k = 1. Deaths fall half as fast as cases."""
    return Response(
        away_from_home=0.8,
        clinic_part=(0.125, 0.125),
        share_error=(0.03, 0.03),
        gain=1.0,
        curvature=0.0,
        art_weight=0.25,
        outcome_factor=dict.fromkeys(OUTCOMES, 1.0) | {"deaths": 0.5},
        outcome_error=dict.fromkeys(OUTCOMES, 0.04),
        baseline_per_100k={"cases": 1000.0, "deaths": 200.0},
    )


@pytest.fixture
def drawn(response):
    """Draws from the share of its risk that each package leaves, by clinic and draw.

    Clinics share 100,000 adults at k = 1, unless they have their own `adults` and `scale`.
    """

    def build(left, before=1.0, adults=None, scale=1.0, share=1.0, amount=1.0, follows_clinics=True):
        *kept, before, _ = np.broadcast_arrays(1.0, *left.values(), before, np.ones((len(adults or [1]), 1)))
        before = before / before.mean(axis=1).sum()
        removed, clinics = before * (1 - np.array(kept)), len(before)
        catchments = Catchments.one(clinics, None, scale)
        if adults:
            catchments = Catchments(
                np.zeros(clinics, bool), np.array(adults), scale * np.ones(clinics), sum(adults)
            )
        community = Community(response, catchments, follows_clinics)
        factors = np.atleast_1d(share), np.atleast_2d(amount)
        return Draws(community, ("", *left), removed.mean(axis=2), removed, before, *factors)

    return build
