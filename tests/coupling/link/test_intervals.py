from math import exp

import numpy as np
import pandas as pd
import pytest

from coupling.link.expected import Exposures
from coupling.link.intervals import CommunityDraws, with_intervals

ONES = np.ones(41)


def intervals(paired, response, amount_factor=ONES, **left):
    exposures = {name: Exposures.of(paired(values), [250]) for name, values in left.items()}
    packages = pd.DataFrame({"package": list(left), "size": 1})
    community = CommunityDraws(response, 1.0, True, ONES, amount_factor)
    return with_intervals(packages, exposures, community).set_index("package")


def test_the_interval_leaves_out_one_draw_in_forty_at_each_end(paired, response):
    row = intervals(paired, response, a=np.linspace(0, 1, 41)).loc["a"]
    assert row["cases_reduction_low"] == pytest.approx(1 - exp(-0.1 * 0.025))
    assert row["cases_reduction_high"] == pytest.approx(1 - exp(-0.1 * 0.975))
    assert row["deaths_averted_per_100k_high"] == pytest.approx(200 * (1 - exp(-0.05 * 0.975)))


def test_doubt_in_the_amount_of_tb_widens_the_counts_and_not_the_shares(paired, response):
    row = intervals(paired, response, np.linspace(0.6, 1.4, 41), a=0 * ONES).loc["a"]
    ends = row[["cases_averted_per_100k_low", "cases_averted_per_100k_high"]]
    assert ends.tolist() == pytest.approx([620 * (1 - exp(-0.1)), 1380 * (1 - exp(-0.1))])
    assert row["cases_reduction_low"] == row["cases_reduction_high"]


def test_the_best_package_is_the_one_that_leaves_least_and_a_tie_is_shared(paired, response):
    found = intervals(paired, response, a=[0.2] * 30 + [0.5] + [0.9] * 10, b=0.5 * ONES, c=0.95 * ONES)
    assert found["chance_best"].tolist() == pytest.approx([30.5 / 41, 10.5 / 41, 0])
