import numpy as np
import pandas as pd
import pytest

from coupling.economics.information import gains_from_knowing, measurements
from coupling.link.doubt import Findable

AIR, VISIT = np.array(np.meshgrid(np.linspace(0, 1, 40), np.linspace(0, 1, 40))).reshape(2, -1)
# Both packages gain far more with long visits, but only the air decides between them.
NET = np.array([10 * VISIT, 10 * VISIT + 8 * (0.4 - AIR)])
LABELS = pd.DataFrame(
    {
        "source": ["ventilation", "visit_length"],
        "clinic": "A",
        "room": ["Hall", None],
        "infections_sd": [1, 3],
    }
)
DOUBT = pd.DataFrame({"clinic": ["A", None], "share_of_variance": [0.8, 0.2]})


def test_knowing_gains_what_choosing_afresh_would():
    # The second package is better in 40% of the draws, by 1.6 on average.
    assert gains_from_knowing(NET, np.array([AIR, VISIT])) == pytest.approx([0.64, 0], abs=0.03)
    assert gains_from_knowing(np.array([NET[0], NET[0] - 1]), np.array([AIR, VISIT])).tolist() == [0, 0]


def test_the_advice_follows_the_decision_and_with_no_costs_the_variance():
    findable = Findable(LABELS, np.array([AIR, VISIT]))
    with_costs, without = (measurements(findable, ["A"], DOUBT, net) for net in (NET[None], None))
    assert with_costs["what_to_measure"].tolist() == ["log the CO2 in Hall", "time 20 visits"]
    assert without["what_to_measure"].tolist() == ["time 20 visits", "log the CO2 in Hall"]
    assert without["share_of_variance"].tolist() == pytest.approx([0.72, 0.08])
