from dataclasses import replace

import numpy as np
import pytest

from clinicflow.errors import InputError
from clinicflow.ventilation import Co2Log, estimate_ventilation


def rate_of(log, **options):
    return estimate_ventilation(log, **options).air_changes_per_hour


def said(result):
    return " ".join(result.warnings)


@pytest.mark.parametrize(("readings", "minutes", "rate"), [(5, 5, 6), (8, 2, 12), (21, 1, 1), (600, 0.1, 4)])
@pytest.mark.parametrize("outdoor_ppm", [None, 400])
def test_a_short_clean_decay_gives_the_slope_of_its_logarithm(readings, minutes, rate, outdoor_ppm):
    hours = np.arange(readings) * minutes / 60
    ppm = 400 + 1600 * np.exp(-rate * hours)
    slope = np.polyfit(hours, np.log(ppm - 400), 1)[0]
    assert rate_of(Co2Log(hours, ppm), outdoor_ppm=outdoor_ppm) == pytest.approx(-slope, rel=0.005)


def test_a_steady_room_gives_generation_over_excess():
    litres_per_second = 10 * 0.00377 + 4 * 0.001975 + 2 * 0.00105
    log = Co2Log(np.arange(30) / 60, np.full(30, 1000), np.tile([10, 4, 2], (30, 1)))
    flow_m3_per_hour = litres_per_second * 3.6 / 600e-6
    assert rate_of(log, volume_m3=80, outdoor_ppm=400) == pytest.approx(flow_m3_per_hour / 80, rel=0.001)
    assert rate_of(log, volume_m3=80) == pytest.approx(flow_m3_per_hour / 80 * 600 / 580, rel=0.001)


def test_repeated_releases_are_pooled_into_a_narrower_interval(logged):
    release = [(5, 12, 0), (1, 1, 800), (15, 12, 0)]
    one, four = (estimate_ventilation(logged(release * n, step_s=5, jitter=15), empty=True) for n in (1, 4))
    assert len(four.periods) == 4 and four.spread is None
    assert four.low < 12 < four.high
    assert four.high - four.low < 0.8 * (one.high - one.low)


def test_periods_that_differ_are_given_as_a_range(logged):
    result = estimate_ventilation(
        logged([(90, 2, 25), (300, 2, 0), (90, 2, 25), (60, 8, 0)], jitter=8), empty=True
    )
    assert result.spread == pytest.approx((2, 8), rel=0.05)
    assert "periods differ" in said(result)


def test_gaps_spikes_failed_readings_and_a_saturated_sensor_are_passed_over(logged):
    log = logged([(200, 2, 90), (400, 2, 0)] * 2, jitter=8)
    ppm = np.minimum(log.ppm, 5000)
    ppm[[230, 400, 840]] += 1500
    ppm[[225, 850]] = 0
    kept = np.r_[0:700, 815:1201]
    result = estimate_ventilation(Co2Log(log.hours[kept], ppm[kept]))
    assert list(result.periods["air_changes_per_hour"]) == pytest.approx([2, 2], rel=0.03)
    assert "left out: 5 of" in said(result)


def test_head_counts_without_a_volume_mark_the_empty_spells(counted_log):
    result = estimate_ventilation(counted_log([(90, 3, 40), (90, 3, 4), (60, 3, 30), (90, 3, 0)], jitter=5))
    assert (result.method, len(result.periods)) == ("decay", 1)
    assert result.air_changes_per_hour == pytest.approx(3, rel=0.03)


def test_nights_with_the_windows_shut_stay_out_of_the_occupied_fit(counted_log):
    log = counted_log([(120, 8, 20), (120, 8, 45), (1200, 0.4, 0)] * 2, jitter=10)
    result = estimate_ventilation(log, volume_m3=100)
    assert list(result.periods["air_changes_per_hour"]) == pytest.approx([8, 8], rel=0.04)


def test_a_wrong_outdoor_level_and_an_unfinished_decay_are_flagged(logged):
    wrong = estimate_ventilation(logged([(120, 3, 0)], start_ppm=2000, outdoor=470), outdoor_ppm=420)
    assert wrong.outdoor_ppm == 420 and "settles at 470" in said(wrong)
    assert "No decay gets near" in said(estimate_ventilation(logged([(30, 1, 0)], start_ppm=2000)))


@pytest.mark.parametrize(
    ("spells", "options"),
    [
        ([(2000, 3, 0)], {"jitter": 15, "wander": 25}),
        ([(120, 1, 30)], {"jitter": 10}),
        ([(600, 3, 20)], {"start_ppm": 1325, "jitter": 20, "wander": 40}),
        ([(120, 3, 45), (120, 3, 12)] * 3, {"jitter": 10}),
        ([(60, 3, 0)], {"start_ppm": 560}),
    ],
    ids=["empty", "filling", "steady", "never empty", "too near outdoors"],
)
def test_logs_with_no_usable_decay_say_so(logged, spells, options):
    for seed in range(3):
        with pytest.raises(InputError, match="no usable decay"):
            estimate_ventilation(logged(spells, seed=seed, **options))


@pytest.mark.parametrize("ppm", [np.linspace(2000, 500, 60), np.zeros(60), np.repeat([2000, 420], 30)])
def test_a_straight_line_a_dead_sensor_and_a_step_are_not_decays(ppm):
    with pytest.raises(InputError, match="no usable decay"):
        estimate_ventilation(Co2Log(np.arange(60) / 60, ppm))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"outdoor_ppm": float("nan")}, "`outdoor_ppm`"),
        ({"outdoor_ppm": 0.04}, "`outdoor_ppm`"),
        ({"volume_m3": -5}, "`volume_m3`"),
        ({"method": "occupied"}, "needs the room's volume"),
        ({"method": "occupied", "volume_m3": 100, "outdoor_ppm": 1900}, "no usable occupied spell"),
    ],
)
def test_impossible_settings_are_refused(counted_log, options, message):
    with pytest.raises(InputError, match=message):
        estimate_ventilation(counted_log([(60, 3, 20)]), **options)


def from_seven(log):
    return replace(log, starts_at=np.datetime64("2025-03-17T07:00"))


@pytest.mark.parametrize("hours", [None, "07:00-16:30", "7am to 4.30pm"])
def test_a_closed_up_night_is_reported_apart(logged, hours):
    day = [(300, 6, 30), (60, 6, 0), (180, 6, 30), (900, 0.4, 0)]
    result = estimate_ventilation(from_seven(logged(day, step_s=300, jitter=5)), hours=hours, empty=True)
    assert result.air_changes_per_hour == pytest.approx(6, rel=0.1) and result.warnings == ()
    assert result.out_of_hours.rate == pytest.approx(0.4, rel=0.05)


def test_unlike_periods_give_no_interval_beyond_their_own(logged):
    day = [(300, 6, 30), (60, 6, 0), (180, 6, 30), (900, 0.4, 0)]
    result = estimate_ventilation(from_seven(logged(day, step_s=300, jitter=5)), hours="all", empty=True)
    assert 0.35 < result.low < 0.4 and 5.5 < result.high < 7


def test_nights_alone_never_pass_for_working_hours(logged):
    log = from_seven(logged([(480, 6, 30), (900, 0.6, 0)], step_s=300, jitter=5))
    result = estimate_ventilation(log)
    assert result.only_out_of_hours and "overnight" in said(result)
    with pytest.raises(InputError, match=r"(?s)no usable decay within 07:00-15:00.*give 0\.(6|59)"):
        estimate_ventilation(log, hours="07:00-15:00")
    assert not estimate_ventilation(log, hours="15:00-07:00").only_out_of_hours
    closed_early = from_seven(logged([(360, 6, 30), (600, 1, 0)], step_s=300, jitter=5))
    assert "closed up for the night" in said(estimate_ventilation(closed_early))


@pytest.mark.parametrize("hours", ["7", "07:00-07:00", "07:00-25:00", "7:00-4:30", "day"])
def test_hours_that_could_be_misread_are_refused(logged, hours):
    with pytest.raises(InputError, match="Write `hours`"):
        estimate_ventilation(from_seven(logged([(60, 3, 0)], start_ppm=2000)), hours=hours)


@pytest.mark.parametrize("outdoor_ppm", [None, 420])
def test_a_plateau_does_not_bend_the_rate(logged, outdoor_ppm):
    for seed in range(4):
        log = logged([(120, 4, 0)], start_ppm=1100, outdoor=580, step_s=120, jitter=6, wander=20, seed=seed)
        result = estimate_ventilation(log, outdoor_ppm=outdoor_ppm, empty=True)
        assert result.low < 4 < result.high and ("levels off" in said(result) or "unlikely" in said(result))


def test_windows_opened_and_shut_give_both_rates(counted_log):
    log = counted_log([(30, 0.5, 8), (30, 8, 8)] * 2, start_ppm=550, jitter=3)
    assert estimate_ventilation(log, volume_m3=100).spread == pytest.approx((0.5, 8), rel=0.2)


def test_head_counts_that_need_impossible_outdoor_air_are_refused(counted_log):
    log = counted_log([(240, 2, 10)], step_s=300, jitter=5)
    with pytest.raises(InputError, match="impossible: check the head counts"):
        estimate_ventilation(replace(log, people=log.people / 10), volume_m3=100)


def test_a_very_airy_room_gets_a_lower_bound(counted_log, logged):
    occupied = counted_log([(120, 80, 10)], step_s=600, jitter=12)
    emptied = logged([(60, 40, 0)], start_ppm=3000, step_s=300, jitter=5)
    for log, rate in ((occupied, 80), (emptied, 40)):
        result = estimate_ventilation(log, volume_m3=100, outdoor_ppm=420)
        assert rate / 3 < result.air_changes_per_hour < rate and result.high == np.inf


def test_outdoor_air_that_drifts_is_followed():
    hours = np.arange(90) / 30
    # A room lags behind a steady drift by the drift over the rate.
    ppm = 520 - 40 * hours + 40 / 1.5 + 500 * np.exp(-1.5 * hours)
    assert rate_of(Co2Log(hours, ppm, outdoor_ppm=520 - 40 * hours)) == pytest.approx(1.5, rel=0.01)


def test_a_thinning_crowd_gives_a_bound_and_its_head_counts_give_the_rate(counted_log):
    thinning = [(5, 12, round(120 * np.exp(-step / 12))) for step in range(66)]
    log = from_seven(counted_log([(120, 12, 120), *thinning], step_s=300, jitter=4))
    uncounted = estimate_ventilation(replace(log, people=None))
    assert uncounted.air_changes_per_hour < 2 and uncounted.high == np.inf and "thins" in said(uncounted)
    assert rate_of(log, volume_m3=100) == pytest.approx(12, rel=0.05)


def test_a_fall_too_quick_to_fit_counts_against_a_slow_one(logged):
    log = logged(
        [(300, 1, 0), (60, 20, 200), (15, 20, 0), (30, 20, 100)], start_ppm=2000, step_s=300, jitter=4
    )
    result = estimate_ventilation(log, empty=True)
    assert result.high == np.inf and result.low < 1.05 and 8 < result.spread[1] < 20
    assert list(result.periods["left_out_because"]) == ["", ""]


@pytest.mark.parametrize(("outdoor", "floor"), [(340, 400), (420, 514), (420, 700)])
@pytest.mark.parametrize("step_s", [10, 180])
def test_readings_at_a_floor_are_not_fitted(logged, outdoor, floor, step_s):
    log = logged([(180, 3, 0)], start_ppm=2000, outdoor=outdoor, step_s=step_s, jitter=3)
    result = estimate_ventilation(replace(log, ppm=np.maximum(log.ppm, floor)), empty=True)
    assert result.air_changes_per_hour == pytest.approx(3, rel=0.05) and f"exactly {floor} ppm" in said(
        result
    )


def test_readings_at_a_ceiling_or_frozen_half_way_are_not_fitted(counted_log):
    log = counted_log([(180, 1, 25)], step_s=180, jitter=4)
    frozen = np.r_[log.ppm[:20], np.full(25, log.ppm[20]), log.ppm[45:]]
    for ppm in (np.minimum(log.ppm, 2000), frozen):
        result = estimate_ventilation(replace(log, ppm=ppm), volume_m3=100)
        assert result.air_changes_per_hour == pytest.approx(1, rel=0.1) and "stick at" in said(result)


def test_a_logger_that_repeats_or_rounds_its_readings_is_not_stuck(logged):
    log = logged([(60, 3, 20), (90, 3, 0)], step_s=300, jitter=6)
    fine = logged([(60, 3, 20), (150, 3, 0)], jitter=6)
    for own in (Co2Log(np.arange(31 * 5) / 60, np.repeat(log.ppm, 5)), replace(fine, ppm=fine.ppm.round(-1))):
        assert "stick" not in said(estimate_ventilation(own))


@pytest.mark.parametrize("step_s", [10, 60])
@pytest.mark.parametrize("after", [[(10, 100, 0)], [(1, 60, 0), (40, 4, 0)]], ids=["whole", "part"])
def test_a_drop_of_a_minute_is_left_out(logged, step_s, after):
    log = logged([(70, 4, 0), (60, 4, 30), *after], start_ppm=1400, step_s=step_s, jitter=3)
    result = estimate_ventilation(log, empty=True)
    assert result.air_changes_per_hour == pytest.approx(4, rel=0.05) and result.high < 5
    assert result.periods["left_out_because"].str.contains("within a minute or two").sum() == 1


def test_a_release_in_a_very_airy_empty_room_is_still_fitted(logged):
    log = logged([(3, 70, 1000), (10, 70, 0)], start_ppm=2360, step_s=5, jitter=3)
    assert rate_of(log, empty=True) == pytest.approx(70, rel=0.05)
