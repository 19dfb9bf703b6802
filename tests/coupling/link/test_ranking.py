import numpy as np
import pandas as pd
import pytest

from community.outputs.tables import INT_RR_COLUMNS
from community.parameters import ClinicEffect
from community.presets import load_preset
from community.study import simulate
from coupling.link import ranking
from coupling.link.int_rr import LEVELS, IntRRTable
from coupling.link.interpolation import RESPONSE_ARM, interpolated_outcomes, response_arms
from coupling.link.ranking import best_of_each_size


def test_interpolation_is_within_three_tenths_of_a_point_of_direct_runs():
    # A strong package, a middling one, CCMDD alone, and two that do harm.
    effects = [(0.05, 0.33, 0.27), (0.45, 0.87, 0.72), (1, 0.87, 0.72), (1.25, 1, 1), (1.5, 1.4, 1.2)]
    named = pd.DataFrame(effects, columns=list(INT_RR_COLUMNS)).assign(intervention=list(map(str, effects)))
    int_rr = IntRRTable.from_frame(named)
    direct = {
        (str(values), "best"): ClinicEffect(**dict(zip(INT_RR_COLUMNS.values(), values, strict=True)))
        for values in effects
    }
    impact = simulate(load_preset("published"), direct | response_arms(int_rr), runs=20).impact
    is_node = impact["intervention"] == RESPONSE_ARM
    interpolated = interpolated_outcomes(int_rr, impact[is_node])

    simulated = impact[~is_node]
    assert simulated["cases_reduction"].max() > 0.04 and simulated["cases_reduction"].min() < -0.04
    for outcome in ("cases_reduction", "deaths_reduction"):
        np.testing.assert_allclose(interpolated[outcome], simulated[outcome], atol=0.003, rtol=0)


def straight_community(arms):
    """A stand-in in which clinics cause a tenth of TB, 40% of it through people on ART."""
    rows = []
    for (name, level), effect in arms.items():
        reduction = 0.1 * (
            1 - effect.transmission * (0.6 * effect.contact_not_on_art + 0.4 * effect.contact_on_art)
        )
        rows.append(
            {"intervention": name, "level": level, "cases_reduction_se": 0.001}
            | {column: getattr(effect, field) for column, field in INT_RR_COLUMNS.items()}
            | {"cases_reduction": reduction, "cases_averted_per_100k": 1000 * reduction}
            | {"deaths_reduction": reduction / 2, "deaths_averted_per_100k": 100 * reduction}
        )
    return pd.DataFrame(rows)


def ranked(effects, cannot_adopt=None, impact=None):
    """Rank packages over four clinics. `cannot_adopt` gives a measure's number of clinics that can't."""
    int_rr = pd.DataFrame(
        [(name, level, *values) for name, values in effects.items() for level in LEVELS],
        columns=["intervention", "level", *INT_RR_COLUMNS],
    )
    int_rr, rows = IntRRTable.from_frame(int_rr), []
    for name, values in effects.items():
        unable = max((cannot_adopt or {}).get(measure, 0) for measure in name.split("+"))
        rows.append(("all", "all", name, unable < 4, 4 - unable, 1 - values[0] * values[1]))
        rows += [("clinic", str(clinic), name, clinic >= unable, 1, np.nan) for clinic in range(4)]
    columns = ["scope", "clinic", "intervention", "applicable", "clinics", "reduction_median"]
    impact = pd.concat([straight_community(response_arms(int_rr)), impact], ignore_index=True)
    in_clinics = pd.DataFrame(rows, columns=columns)
    everywhere = ranking.by_package(interpolated_outcomes(int_rr, impact), in_clinics, "reduction_median")
    return ranking.ranked(ranking.where_applicable(everywhere, in_clinics), in_clinics).set_index(
        "package", drop=False
    )


def test_a_straight_response_is_recovered_exactly_even_for_great_harm():
    table = ranked({"a": (0.3, 1, 1), "b": (1, 0.9, 0.4), "c": (5, 1, 1), "a+b": (0.2, 0.9, 0.4)})
    assert table["package"].tolist() == ["a+b", "a", "b", "c"]
    assert table["cases_reduction"].tolist() == pytest.approx([0.086, 0.07, 0.03, -0.4])
    assert table["deaths_averted_per_100k_maximum"].tolist() == pytest.approx([8.6, 7, 3, -40])
    assert table["rank"].tolist() == [1, 2, 3, 4]


def test_a_measure_counts_only_in_the_clinics_that_can_adopt_it():
    table = ranked({"a": (0.5, 1, 1), "b": (1, 0.2, 0.2), "a+b": (0.5, 0.2, 0.2)}, cannot_adopt={"b": 3})
    assert table["cases_reduction"].to_dict() == pytest.approx(
        {"a+b": (0.09 + 3 * 0.05) / 4, "a": 0.05, "b": 0.02}
    )
    assert table["clinics"].to_dict() == {"a+b": 1, "a": 4, "b": 1}


def test_a_measure_that_applies_nowhere_is_in_no_package():
    nowhere = (np.nan,) * 3
    table = ranked({"a": (0.5, 1, 1), "b": nowhere, "a+b": nowhere}, cannot_adopt={"b": 4})
    assert table["package"].tolist() == ["a"]
    assert ranked({"b": nowhere}, cannot_adopt={"b": 4}).empty


def test_simulated_measures_keep_their_values_and_noise_cannot_reverse_the_rest():
    noisy = straight_community({("a", "best"): ClinicEffect(transmission=0.49)})
    noisy[["cases_reduction", "cases_averted_per_100k"]] = 0.048, 48.0
    table = ranked({"a": (0.49, 1, 1), "b": (0.492, 1, 1), "c": (0.498, 1, 1)}, impact=noisy)
    assert table.loc["a", "cases_reduction"] == 0.048
    assert table.loc["b", "rank"] < table.loc["c", "rank"]


def test_the_best_pair_need_not_hold_the_best_measure():
    remaining = {"a": 0.3, "b": 0.4, "c": 0.5, "a+b": 0.25, "a+c": 0.28, "b+c": 0.2, "a+b+c": 0.15}
    best = best_of_each_size(ranked({name: (risk, 1, 1) for name, risk in remaining.items()}))
    assert best["package"].tolist() == ["a", "b+c", "a+b+c"]
    assert best["extra_cases_reduction"].tolist() == pytest.approx([0.07, 0.01, 0.005])


@pytest.mark.parametrize(
    ("cuts", "kept"),
    [([0.1, 0.2, 0.2 + 1e-15, 0.15], 2), ([0.1, 0.1 + 1e-9], 2), ([0, -0.1], 0), ([np.nan, 0.1, np.nan], 2)],
)
def test_sizes_are_advised_only_while_another_measure_gains(cuts, kept):
    assert len(ranking.while_gaining(pd.DataFrame({"cases_reduction": cuts}))) == kept


def test_a_tie_in_cases_goes_to_less_exposure_and_then_to_fewer_measures():
    names = ["a+b", "a", "c", "d+e"]
    table = pd.DataFrame({"cases_averted_per_100k": 0, "exposure": [0.5, 0.5, 0.9, 0.1]}, index=names)
    in_clinics = pd.DataFrame({"scope": "all", "intervention": names, "clinics": 2})
    found = ranking.ranked(table.assign(clinic_reduction=0.5), in_clinics)
    assert found["package"].tolist() == ["d+e", "a", "a+b", "c"]
    assert list(found) == ["rank", "package", "size", "clinics", "clinic_reduction", "cases_averted_per_100k"]


def test_a_clinic_that_can_adopt_nothing_of_a_package_keeps_all_its_exposure():
    everywhere = pd.DataFrame({"exposure": [0.5], "cases_reduction": [0.1]}, index=["a"])
    in_clinics = pd.DataFrame({"scope": "clinic", "clinic": ["A", "B"], "intervention": "a"})
    found = ranking.where_applicable(everywhere, in_clinics.assign(applicable=[True, False]))
    assert found.loc["a"].tolist() == [0.75, 0.05]


def test_the_best_of_each_size_are_numbered_from_the_smallest():
    best = best_of_each_size(ranked({"a": (0.5, 1, 1), "b": (0.6, 1, 1), "a+b": (0.3, 1, 1)}))
    assert best["package"].to_dict() == {0: "a", 1: "a+b"}
