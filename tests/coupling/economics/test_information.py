import numpy as np
import pandas as pd
import pytest

from coupling.economics.information import Decision, gains_from_knowing, measurements, visit_order
from coupling.link.doubt import Findable

AIR, VISIT = np.array(np.meshgrid(np.linspace(0, 1, 40), np.linspace(0, 1, 40))).reshape(2, -1)
# Both packages gain far more with long visits, but only the air decides between them.
NET = np.array([10 * VISIT, 10 * VISIT + 8 * (0.4 - AIR)])
DECISION = Decision(NET + np.array([[0], [3]]), np.array([0, 3]), np.ones(len(AIR)))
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
    assert gains_from_knowing(DECISION, np.array([AIR, VISIT])) == pytest.approx([0.64, 0], abs=0.03)
    too_dear = DECISION._replace(price=np.array([0, np.inf]))
    assert gains_from_knowing(too_dear, np.array([AIR, VISIT])).tolist() == [0, 0]


def test_a_visit_gains_nothing_from_what_it_cannot_find_out():
    assert gains_from_knowing(DECISION, np.array([VISIT])) == pytest.approx([0], abs=0.01)


def test_unknowns_that_act_together_share_the_whole_gain():
    risk = 10 * AIR * VISIT
    decision = Decision(np.array([0 * risk, risk / 2]), np.array([0, 2]), risk)
    whole = np.maximum(risk / 2 - 2, 0).mean()
    assert gains_from_knowing(decision, np.array([AIR, VISIT])) == pytest.approx([whole / 2] * 2, rel=0.05)


def test_clinics_are_visited_by_all_that_they_could_gain():
    rows = pd.DataFrame(
        {
            "clinic": ["A", "B", "B", "C"],
            "what_to_measure": ["w", "x", "y", "z"],
            "expected_gain_cases": [3, 2, 2, 1],
            "share_of_variance": [0.1, 0.1, 0.1, 0.4],
        }
    )
    order = visit_order(rows)
    assert order.iloc[0, :4].tolist() == [1, "B", "x and y", 4]
    assert order["share_of_gain_so_far"].tolist() == [0.5, 0.875, 1]
    assert visit_order(rows.assign(expected_gain_cases=np.nan))["clinic"].tolist() == ["C", "B", "A"]


def test_the_advice_follows_the_decision_and_with_no_costs_the_variance():
    findable = Findable(LABELS, np.array([AIR, VISIT]))
    with_costs, without = (measurements(findable, ["A"], DOUBT, net) for net in ([DECISION], None))
    assert with_costs["what_to_measure"].tolist() == ["log the CO2 in Hall", "time 20 visits"]
    assert without["what_to_measure"].tolist() == ["time 20 visits", "log the CO2 in Hall"]
    assert without["share_of_variance"].tolist() == pytest.approx([0.72, 0.08])


def test_a_cut_that_is_cubic_in_an_unknown_is_known_exactly_from_twelve_draws_and_not_from_four():
    unknown = np.arange(12.0)
    risk = np.r_[np.full(6, 0.25), np.full(6, 0.5)]
    cases = np.array([0 * risk, risk * unknown**3])
    # Buying is best on average. In the first five draws it falls short of its price by 125 - 100 / 4.
    assert gains_from_knowing(Decision(cases, np.array([0, 25]), risk), unknown[None]) == pytest.approx(
        [100 / 12]
    )
    few = Decision(cases[:, 3:7], np.array([0, 25]), risk[3:7])
    assert gains_from_knowing(few, unknown[None, 3:7]).tolist() == [0]


def test_a_gain_too_small_to_matter_leaves_the_order_to_the_variance():
    findable, small = Findable(LABELS, np.array([AIR, VISIT])), Decision(*(part / 100 for part in DECISION))
    found = measurements(findable, ["Known", "A"], DOUBT, [DECISION, small])
    assert list(found) == [
        *("rank", "clinic", "room", "source", "what_to_measure"),
        *("expected_gain_cases", "share_of_variance"),
    ]
    assert found[["rank", "source"]].to_numpy().tolist() == [[1, "visit_length"], [2, "ventilation"]]
    assert found["expected_gain_cases"].tolist() == pytest.approx([0, 0.0064], abs=3e-4)
    unpriced = visit_order(measurements(findable, ["A"], DOUBT, None))
    assert unpriced[["expected_gain_cases", "share_of_gain_so_far"]].isna().all(axis=None)
