import numpy as np
import pytest

from clinicflow.comparison.outcomes import Outcomes
from clinicflow.comparison.paired import PairedRuns
from coupling.link.response import OUTCOMES, Response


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
