from math import exp

import pytest

from community.parameters import ClinicEffect
from coupling.link.impact import response_outcomes
from coupling.link.int_rr import IntRR, IntRRTable


def outcomes(response, scale=1.0, **effect):
    table = IntRRTable(rows=[IntRR(intervention="a", effect=ClinicEffect(**effect))])
    return response_outcomes(response, scale, table).iloc[0]


def test_cases_and_deaths_each_have_their_own_cut(response):
    row = outcomes(response, transmission=0.2)
    assert row["cases_averted_per_100k"] == pytest.approx(1000 * (1 - exp(-0.08)))
    assert row["deaths_averted_per_100k"] == pytest.approx(200 * (1 - exp(-0.04)))
    assert row["cases_reduction_se"] == pytest.approx(0.05 * (1 - exp(-0.08)))


def test_people_on_art_count_by_their_weight(response):
    row = outcomes(response, transmission=0.5, contact_not_on_art=0.8, contact_on_art=0.4)
    assert row["exposure"] == pytest.approx(0.5 * (0.75 * 0.8 + 0.25 * 0.4))
    assert row["cases_reduction"] == pytest.approx(1 - exp(-0.1 * 0.65))


def test_riskier_clinics_cause_more_tb_but_never_all_of_it(response):
    assert outcomes(response, 7, transmission=0)["cases_reduction"] == pytest.approx(1 - exp(-0.4))
    assert outcomes(response, 1e9, transmission=0)["cases_reduction"] == pytest.approx(1 - exp(-0.8))
