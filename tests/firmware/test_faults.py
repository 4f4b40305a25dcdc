"""A fault in the night leaves a log that scores, with the gap and its cause in the warnings."""

import numpy as np
import pytest

import eupnea
from eupnea.core.signals import resample
from eupnea.device.verify import verify_log
from rig import blink_code, logs, record, sleeper, warnings_of
from simulator.script import Cue, hold


def gaps(bench):
    return [(gap.onset_s, gap.duration_s) for gap in eupnea.read(bench.card).gaps if gap.duration_s >= 1]


def assert_the_end_is_in_step(bench, ticks=1):
    logged = eupnea.read(bench.card).channels["flow"].samples[2600:2900]
    true = resample(sleeper().pressure_pa, 100, 10)
    fits = [np.nanstd(logged - true[2600 + lag : 2900 + lag]) for lag in range(-20, 21)]
    assert abs(np.argmin(fits) - 20) <= ticks
    assert verify_log(logs(bench)[0]).passed


def test_a_clean_night_has_no_warning_from_the_recorder(tmp_path):
    assert eupnea.read(record(tmp_path, 100).card).warnings == ()


@pytest.mark.parametrize(
    "cues", [[Cue(50, "write_errors", 1)], [Cue(50, "card", False), Cue(90, "card", True)]]
)
def test_a_short_card_failure_loses_nothing(tmp_path, cues):
    bench = record(tmp_path, 300, *cues)
    assert gaps(bench) == []
    assert len(logs(bench)) == 2
    assert "card failed or was taken out once" in warnings_of(bench)
    assert_the_end_is_in_step(bench)


def test_a_card_that_has_worked_for_a_while_is_retried_at_once_again(tmp_path):
    outage = [Cue(20, "card", False), Cue(70, "card", True)]
    bench = record(tmp_path, 320, *outage, Cue(300, "write_errors", 1), Cue(310, "end"))
    assert len(logs(bench)) == 3


def test_a_card_that_is_slow_to_start_costs_that_much_airflow_and_shifts_nothing(tmp_path):
    bench = record(
        tmp_path, 300, Cue(50, "card", False), Cue(50, "card_start_ms", 3000), Cue(70, "card", True)
    )
    [(_, duration_s)] = gaps(bench)
    assert duration_s == pytest.approx(3.6, abs=0.25)  # with the time to catch up
    assert_the_end_is_in_step(bench)


def test_a_card_that_is_out_for_long_costs_what_the_queue_cannot_hold(tmp_path):
    bench = record(tmp_path, 300, Cue(50, "card", False), Cue(200, "card", True))
    [(onset_s, duration_s)] = gaps(bench)
    assert onset_s == pytest.approx(50 + 68, abs=5)
    assert onset_s + duration_s < 200 + 20
    assert "the card was out" in warnings_of(bench)
    assert_the_end_is_in_step(bench)


def test_a_card_that_never_comes_back_is_shown_in_the_morning(tmp_path):
    bench = record(tmp_path, 200, Cue(50, "card", False))
    assert eupnea.read(bench.card).duration_s > 45
    assert "without being closed" in warnings_of(bench)
    assert blink_code(bench, 210) == 2


def test_a_stall_of_seconds_is_a_gap_that_shifts_nothing(tmp_path):
    bench = record(tmp_path, 300, Cue(100, "card_stall_ms", 4000))
    [(_, duration_s)] = gaps(bench)
    assert duration_s == pytest.approx(4.7, abs=0.25)  # with the time to catch up
    assert np.isnan(eupnea.read(bench.card).channels["accel"].samples[:, 0]).sum() == pytest.approx(39, abs=1)
    assert "the card stalled" in warnings_of(bench)
    assert_the_end_is_in_step(bench)


@pytest.mark.parametrize(
    ("cue", "words", "blinks"),
    [
        (Cue(50, "card_free_kb", 66), "its card was full", 4),
        (Cue(50, "battery_mv", 3400), "its battery was low", 6),
    ],
)
def test_it_closes_the_log_while_it_still_can(tmp_path, cue, words, blinks):
    bench = record(tmp_path, 140, cue)
    assert 50 < eupnea.read(logs(bench)[0]).duration_s < 85
    assert words in warnings_of(bench)
    assert "without being closed" not in warnings_of(bench)
    assert blink_code(bench, 60) == blinks


def test_a_card_that_is_suddenly_full_keeps_what_it_has(tmp_path):
    bench = record(tmp_path, 100, Cue(50, "card_free_kb", 0))
    assert eupnea.read(bench.card).duration_s > 45
    assert "was full" in warnings_of(bench)
    assert blink_code(bench, 110) == 4


def test_a_dip_in_the_battery_does_not_end_the_night(tmp_path):
    bench = record(
        tmp_path, 100, Cue(45, "battery_mv", 3300), Cue(62, "battery_mv", 3700), board="lolin-d32-pro"
    )
    assert eupnea.read(bench.card).duration_s > 100


def test_an_adc_that_flatters_the_cell_neither_starts_nor_runs_on_too_little(tmp_path):
    bench = record(tmp_path / "stop", 100, Cue(20, "battery_mv", 3440), board="lolin-d32-pro")
    assert "battery was low" in warnings_of(bench)
    assert not logs(record(tmp_path / "start", 10, Cue(-4, "battery_mv", 3740), board="lolin-d32-pro"))


@pytest.mark.parametrize(
    ("cues", "most_missing_s"),
    [
        ([Cue(50, "i2c_jammed", True), Cue(80, "i2c_jammed", False)], 36),
        ([Cue(50, "accelerometer", False), Cue(80, "accelerometer", True)], 36),
        ([Cue(50, "accelerometer", True)], 2),
    ],
)
def test_the_airflow_outlasts_the_accelerometer_which_comes_back(tmp_path, cues, most_missing_s):
    bench = record(tmp_path, 300, *cues)
    missing = np.isnan(eupnea.read(bench.card).channels["accel"].samples[:, 0])
    assert 0 < missing.sum() / 10 <= most_missing_s
    assert gaps(bench) == []
    assert "accelerometer stopped answering" in warnings_of(bench)
    assert_the_end_is_in_step(bench)


def test_a_night_with_a_dead_accelerometer_is_recorded_and_shown_in_the_morning(tmp_path):
    """Nothing says whether the patient lies on the button, so it takes two holds to stop it."""
    bench = record(tmp_path, 100, Cue(-4, "accelerometer", False), *hold(50), *hold(94))
    assert eupnea.read(bench.card).duration_s == pytest.approx(103.4, abs=0.3)
    assert "accel" not in eupnea.read(bench.card).channels
    assert "accelerometer stopped answering at minute 0" in warnings_of(bench)
    assert blink_code(bench, 10) == blink_code(bench, 110) == 8


@pytest.mark.parametrize(("rail_mv", "adc_error_mv"), [(1980, -60), (220, 60)])
def test_a_railed_sensor_is_excluded_and_is_no_apnea(tmp_path, rail_mv, adc_error_mv):
    stuck = [Cue(100, "pressure_stuck_mv", rail_mv), Cue(140, "pressure_stuck_mv", None)]
    bench = record(tmp_path, 300, Cue(-4, "adc_error_mv", adc_error_mv), *stuck)
    result = eupnea.score(eupnea.read(bench.card))
    assert gaps(bench) == [pytest.approx((100, 40), abs=0.2)]
    assert "stuck at its rail" in " ".join(result.warnings)
    assert any(
        event.type == "excluded" and event.onset_s <= 101 < 139 <= event.end_s for event in result.events
    )
    assert not any("pnea" in event.type for event in result.events)


@pytest.mark.parametrize(
    ("bug", "words", "longest_s"),
    [("crash", "crashed", 7), ("panic", "crashed", 8), ("hang", "watchdog", 38)],
)
def test_a_reset_resumes_the_same_night(tmp_path, cli, bug, words, longest_s):
    bench = record(tmp_path, 300, Cue(100, "bug", bug))
    [(_, duration_s)] = gaps(bench)
    assert duration_s < longest_s
    assert words in warnings_of(bench)
    assert [log.stem[13:] for log in logs(bench)] == ["", "_2"]
    assert len(cli("score", bench.card, "--json").stdout.splitlines()) == 1
    assert eupnea.read(logs(bench)[1]).duration_s == pytest.approx(303.4, abs=1.2)
    assert ("unknown length" in warnings_of(bench)) == (bug == "hang")
    assert (bench.flash / "crash.txt").exists() == (bug == "crash")
    assert_the_end_is_in_step(bench, {"crash": 1, "hang": 6, "panic": 11}[bug])


@pytest.mark.parametrize("damage", ["cut", "flipped"])
def test_with_half_a_record_of_the_night_it_carries_on_from_the_card(tmp_path, damage):
    bench = record(tmp_path, 100, Cue(50, "rtc_damage", damage), Cue(50, "bug", "panic"))
    assert eupnea.read(bench.card).duration_s > 95
    assert "crashed" in warnings_of(bench)
    assert not bench.seen("console")


def test_a_crash_at_every_boot_gives_up_and_blinks(tmp_path):
    bench = record(tmp_path, 120, Cue(30, "bug", "crash_loop"), Cue(110, "end"))
    assert len(bench.seen("watchdog")) == 11
    assert blink_code(bench, 50) == 10
    assert eupnea.read(bench.card).duration_s > 25


def test_crashes_that_are_far_apart_never_make_it_give_up(tmp_path):
    crashes = [Cue(10 + 5 * i + 700 * (i > 6), "bug", "crash") for i in range(14)]
    assert eupnea.read(record(tmp_path, 800, *crashes).card).duration_s > 800
