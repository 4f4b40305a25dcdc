"""One button and one light."""

from dataclasses import replace

import numpy as np
import pytest

import eupnea
from rig import (
    SETTINGS,
    blink_code,
    flashes,
    logs,
    make_bench,
    morning_signal,
    record,
    sleeper,
    warnings_of,
    with_minutes,
)
from simulator.patient import synthetic_patient
from simulator.script import CONDITIONS, START_S, Cue, hold, night, press, stop, taps

NEARLY_ENOUGH = with_minutes(235)
LATE_IN_THE_NIGHT = """
from recorder import progress
class Late(progress.Progress):
    def __init__(self, number, start):
        super().__init__(number, start)
        self.tick = 450 * 600
progress.Progress = Late
import main
"""


def test_only_a_hold_starts_a_night(tmp_path):
    bench = make_bench(tmp_path).run([*taps(1), *press(5, 2), *press(10, 30), Cue(60, "end")])
    assert not logs(bench)
    assert not bench.seen("watchdog")
    assert not bench.seen("radio")


def test_bumps_in_the_night_set_marks_and_do_not_stop_it(tmp_path):
    bumps = [*press(50.01, 0.03), *press(70, 2), *taps(90, 3), *press(120, 45)]
    bench = record(tmp_path, 200, *bumps)
    result = eupnea.score(eupnea.read(bench.card))
    marks_s = [event.onset_s for event in result.events if event.type == "mark"]
    assert marks_s == pytest.approx([50, 72, 90, 90.5, 91, 165], abs=0.45)
    assert result.recording_s == pytest.approx(203.5, abs=0.3)
    assert not bench.seen("radio")


@pytest.mark.parametrize("gravity_g", [(0, 0, -1), (0, 0, 1), (0, 1, 0), (0, -1, 0), (-0.7, 0, 0.7)], ids=str)
def test_lying_on_the_button_for_as_long_as_a_hold_does_not_stop_it(tmp_path, gravity_g):
    accel_g = sleeper().accel_g.copy()
    accel_g[50 * 50 : 90 * 50] = gravity_g
    rolls = [
        *press(60, 4.5),
        *press(67, 3.5),
        *press(80, 5),
        Cue(81, "sitting", True),
        Cue(88, "sitting", False),
    ]
    bench = record(tmp_path, 100, *rolls, body=replace(sleeper(), accel_g=accel_g))
    recording = eupnea.read(bench.card)
    assert (round(recording.duration_s), len(recording.marks_s)) == (103, 3)
    assert not flashes(bench, 50, 100)


def test_after_ten_idle_minutes_it_sleeps_and_the_same_hold_wakes_and_starts_it(tmp_path):
    cues = [*taps(100), *taps(900), *press(2000, 3.6), *stop(2030), Cue(2100, "end")]
    bench = make_bench(tmp_path).run(cues)
    assert [seen.time_s for seen in bench.seen("sleep")] == pytest.approx([701, 1502], abs=1)
    assert len(flashes(bench, 900, 910)) == 1
    assert not flashes(bench, 2000, 2003)
    assert eupnea.read(bench.card).duration_s == pytest.approx(29.7, abs=0.3)
    assert bench.state["cpu_mhz"] == 80


def test_a_sleeping_recorder_still_gives_the_morning_signal(tmp_path):
    bench = make_bench(tmp_path).run([*hold(0.6), *stop(20), *taps(1000), Cue(1030, "end")])
    assert len(bench.seen("sleep")) == 1
    assert morning_signal(bench, 1000) == "repeat"


def test_the_thing_pluss_boot_button_shorts_nothing(tmp_path):
    bench = record(tmp_path, 10, board="sparkfun-thing-plus")
    assert not bench.seen("short")
    assert "accel" in eupnea.read(bench.card).channels


@pytest.mark.parametrize("errors", [1, 2, 99])
def test_a_start_that_fails_on_a_write_leaves_no_log_behind(tmp_path, errors):
    cues = [Cue(0, "write_errors", errors), *hold(0.6), Cue(40, "write_errors", 0), *hold(41), *stop(60)]
    bench = make_bench(tmp_path).run([*cues, Cue(70, "end")])
    assert [round(eupnea.read(log).duration_s) for log in logs(bench)] == [19]


def test_an_idle_recorder_never_shows_the_steady_light_of_a_recording_one(tmp_path):
    bench = make_bench(tmp_path)
    bench.install()
    (bench.flash / "verdict.json").write_text('{"enough": true, "fault": 0, "seen": true}')
    bench.run([*press(1, 2.5), Cue(20, "battery_mv", 3600), *hold(21), *taps(60), Cue(80, "end")])
    assert max(duration for _, duration in flashes(bench)) < 3
    assert (morning_signal(bench, 1), morning_signal(bench, 60)) == ("good", None)


def test_a_card_that_acknowledges_writes_and_keeps_nothing_gets_no_glow(tmp_path):
    bench = make_bench(tmp_path, body=sleeper(600)).run(
        night(400, Cue(130, "card_forgets", True)), NEARLY_ENOUGH
    )
    assert (morning_signal(bench, 408), blink_code(bench, 408)) == ("repeat", 5)


def test_an_oximeter_needs_a_fuller_cell(tmp_path):
    def starts(oximeter):
        settings = SETTINGS | {"oximeter": oximeter}
        return bool(logs(record(tmp_path / oximeter, 5, Cue(-4, "battery_mv", 3820), settings=settings)))

    assert (starts("none"), starts("nonin")) == (True, False)


def test_an_adc_without_calibration_is_a_fault_and_no_crash(tmp_path):
    bench = record(tmp_path, 5, Cue(-4, "adc_calibrated", False), Cue(3, "end"))
    assert "never calibrated" in bench.seen("console")[0].value
    assert not (bench.flash / "crash.txt").exists()


def test_breathing_that_never_reached_the_card_does_not_count(tmp_path):
    bench = make_bench(tmp_path, body=sleeper(600))
    assert morning_signal(bench.run(night(400), NEARLY_ENOUGH), 408) == "good"
    assert morning_signal(bench.run(night(400, Cue(70, "card", False)), NEARLY_ENOUGH), 408) == "repeat"


def test_the_serial_line_is_ignored_only_while_recording(tmp_path):
    program = """
from recorder import night
class Interpreter:
    kbd_intr = print
night.micropython = Interpreter
import main
"""
    bench = make_bench(tmp_path).run(night(10), program)
    assert [seen.value for seen in bench.seen("console")] == ["-1"]


def test_the_light_confirms_breathing_and_is_then_dark(tmp_path):
    seen = flashes(record(tmp_path, 250), START_S, START_S + 250)
    assert all(duration < 0.25 for _, duration in seen[:-1])
    assert seen[-1][0] < 25
    assert seen[-1][1] == pytest.approx(10, abs=0.2)


@pytest.mark.parametrize("noise_pa", [0, 3, 8])
def test_without_breathing_it_flickers_for_two_minutes_and_records_anyway(tmp_path, noise_pa):
    body = replace(sleeper(), pressure_pa=np.random.default_rng(1).normal(0, noise_pa, 30000))
    bench = record(tmp_path, 250, body=body)
    seen = flashes(bench, START_S, START_S + 250)
    assert all(duration < 0.25 for _, duration in seen)
    assert seen[-1][0] == pytest.approx(START_S + 120, abs=1)
    assert eupnea.read(bench.card).duration_s > 250
    assert morning_signal(bench, START_S + 254) == "repeat"


def test_a_forgotten_recorder_stops_after_12_hours_with_a_night_that_scores(tmp_path):
    """From 7.5 hours in, a severe patient sleeps for 4.2 hours. Then the cannula lies on the table."""
    body, story = synthetic_patient(2, duration_s=15_120, ahi=45)
    end_s = 4.5 * 3600
    cues = [*hold(0.6), *hold(end_s + 96), Cue(end_s + 130, "end")]
    bench = make_bench(tmp_path, body=body, settings=SETTINGS | {"belt": True}).run(cues, LATE_IN_THE_NIGHT)
    result = eupnea.score(eupnea.read(bench.card))
    assert result.recording_s == 12 * 3600
    assert "by itself after 12 hours" in " ".join(result.warnings)
    assert result.analysed_s == pytest.approx(15_120, rel=0.03)
    assert result.rei == pytest.approx(story.rei, abs=3)
    assert logs(bench)[0].stat().st_size * 8 / 4.5 < 5e6
    assert not flashes(bench, 60, end_s)
    assert morning_signal(bench, end_s + 96) == "good"
    assert len(bench.seen("watchdog")) == 1


def test_time_with_the_cannula_off_does_not_count(tmp_path):
    bench = make_bench(tmp_path, body=sleeper(200)).run(night(400), NEARLY_ENOUGH)
    assert morning_signal(bench, 408) == "repeat"


def test_nights_add_up_on_a_card_and_nothing_is_overwritten(tmp_path):
    bench = record(tmp_path, 20)
    first = logs(bench)[0].read_bytes()
    bench.run(night(30))
    assert [log.name[:4] for log in logs(bench)] == ["0001", "0002"]
    assert logs(bench)[0].read_bytes() == first
    assert [round(eupnea.read(log).duration_s) for log in logs(bench)] == [23, 33]


@pytest.mark.parametrize(
    ("condition", "value", "blinks"),
    [
        ("card", False, 2),
        ("card", "exfat", 3),
        ("card_free_kb", 5000, 4),
        ("write_errors", 99, 5),
        ("battery_mv", 3780, 6),
        ("pressure_stuck_mv", 3100, 7),
        ("pressure_stuck_mv", 75, 7),
    ],
)
def test_a_fault_that_prevents_a_start_blinks_its_code_and_can_be_mended(tmp_path, condition, value, blinks):
    mend = [Cue(40, condition, CONDITIONS[condition]), *hold(41), *stop(60), Cue(70, "end")]
    bench = make_bench(tmp_path).run([Cue(0, condition, value), *hold(0.6), *mend])
    assert blink_code(bench, START_S - 0.1) == blinks
    assert bench.seen("watchdog")[0].time_s > 41
    assert eupnea.read(logs(bench)[-1]).duration_s == pytest.approx(19, abs=0.3)


@pytest.mark.parametrize("settings", [{"sensor": "unheard-of"}, {"version": 2}])
def test_unusable_settings_prevent_a_start(tmp_path, settings):
    bench = make_bench(tmp_path, settings=settings).run([*hold(0.6), Cue(40, "end")])
    assert blink_code(bench, START_S - 0.1) == 9
    assert not logs(bench)


def test_the_start_time_comes_from_the_chip_or_the_ds3231_or_is_unknown(tmp_path):
    def start(name, **options):
        bench = record(tmp_path / name, 10, **options)
        return eupnea.score(eupnea.read(bench.card)).start, "clock was not set" in warnings_of(bench)

    leap_day_s = 888_796_800  # 2028-03-01, in the chip's seconds since 2000
    assert start("chip") == ("2026-01-31T22:30:03", False)
    assert start("never", clock=None) == (None, True)
    assert start("kept", clock=None, ds3231={"clock_s": leap_day_s - 60, "stopped": False}) == (
        "2028-02-29T23:59:03",
        False,
    )
    assert start("stopped", clock=None, ds3231={"clock_s": leap_day_s, "stopped": True}) == (None, True)


def test_setting_the_clock_starts_a_stopped_ds3231(tmp_path):
    program = """
import board
from recorder import wallclock, hardware
from recorder.drivers import ds3231
i2c = hardware.Hardware(board.PINS).i2c
wallclock.set_to(i2c, (2027, 12, 31, 23, 59, 58))
print(ds3231.read(i2c))
"""
    bench = make_bench(tmp_path, ds3231={"clock_s": 0, "stopped": True}).run([Cue(9, "end")], program)
    assert bench.seen("console")[0].value == "(2027, 12, 31, 23, 59, 58)"
