"""A night carries on after a brief cut, and at no other time."""

from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pytest

import eupnea
from eupnea.core.signals import resample
from eupnea.device.verify import verify_log
from rig import (
    SETTINGS,
    blink_code,
    logs,
    make_bench,
    morning_signal,
    record,
    sleeper,
    warnings_of,
    with_minutes,
)
from simulator.bench import running_ds3231
from simulator.script import START_S, Cue, hold, night, press, stop, taps

USB_SENSED = SETTINGS | {"senses_usb": True}


def long_gaps(bench):
    return [gap for gap in eupnea.read(bench.card).gaps if gap.duration_s >= 1]


def lag_s(bench):
    logged = eupnea.read(bench.card).channels["flow"].samples[2000:2300]
    true = resample(sleeper().pressure_pa, 100, 10)
    return (
        np.argmin([np.nanstd(logged - true[2000 + lag : 2300 + lag]) for lag in range(-20, 21)]) - 20
    ) / 10


def flat_after(time_s, body=None):
    """The cannula in still air from then on."""
    body = body or sleeper()
    return replace(body, pressure_pa=body.pressure_pa * (np.arange(len(body.pressure_pa)) < 100 * time_s))


@pytest.mark.parametrize(("off_s", "rtc_outlasts_cut"), [(1, False), (1, True), (75, True)])
def test_the_ds3231_times_the_gap(tmp_path, off_s, rtc_outlasts_cut):
    options = {"ds3231": running_ds3231(), "rtc_outlasts_cut": rtc_outlasts_cut}
    bench = record(tmp_path, 250, Cue(100, "power_cut", off_s), **options)
    [gap] = long_gaps(bench)
    assert off_s < gap.duration_s < off_s + 8
    assert "the power failed" in gap.cause
    assert "unknown" not in warnings_of(bench)
    assert abs(lag_s(bench)) <= 1
    found = verify_log(logs(bench)[0])
    assert (found.passed, found.equal_minutes) == (True, 3 - off_s // 60)


@pytest.mark.parametrize("ds3231", [None, running_ds3231() | {"flat": True}], ids=["none", "flat cell"])
def test_without_it_the_log_says_that_the_gap_is_unknown(tmp_path, ds3231):
    bench = record(tmp_path, 150, Cue(60, "power_cut", 20), ds3231=ds3231)
    assert eupnea.read(bench.card).duration_s > 125
    assert "is of unknown length" in warnings_of(bench)
    assert "without being closed" not in warnings_of(bench)


@pytest.mark.parametrize("oximeter", ["none", "nonin"])
def test_a_contact_that_bounces_in_a_long_apnea_costs_only_the_bounces(tmp_path, oximeter):
    pressure_pa = sleeper().pressure_pa.copy()
    pressure_pa[5500:11000] = 0
    options = {"body": replace(sleeper(), pressure_pa=pressure_pa), "ds3231": running_ds3231()}
    cuts = [Cue(60, "power_cut"), Cue(62, "power_cut"), Cue(64, "power_cut")]
    bench = record(tmp_path, 160, *cuts, settings=SETTINGS | {"oximeter": oximeter}, **options)
    assert eupnea.read(bench.card).duration_s > 160
    assert sum(gap.duration_s for gap in long_gaps(bench)) < 12


def test_someone_lying_on_the_button_does_not_keep_it_from_carrying_on(tmp_path):
    bench = record(tmp_path, 120, *press(50, 50), Cue(60, "power_cut"), ds3231=running_ds3231())
    assert eupnea.read(bench.card).duration_s > 120


@pytest.mark.parametrize(
    ("off_s", "cues", "options"),
    [
        pytest.param(700, [], {"ds3231": running_ds3231(), "body": sleeper(1200)}, id="long after"),
        pytest.param(3 * 86_400, [], {"body": flat_after(70)}, id="days later"),
        pytest.param(5, [], {"ds3231": running_ds3231(), "body": flat_after(70)}, id="on a desk"),
        pytest.param(
            5, [], {"settings": SETTINGS | {"sensor": "sdp816"}, "body": flat_after(70)}, id="in a draught"
        ),
        pytest.param(5, [Cue(75, "usb", True)], {"settings": USB_SENSED}, id="to charge"),
        pytest.param(5, [Cue(75, "battery_mv", 3500)], {}, id="on a flat cell"),
        pytest.param(5, [Cue(75, "sitting", True)], {}, id="sitting at bedtime"),
        pytest.param(5, taps(83), {}, id="button pressed"),
    ],
)
def test_switching_it_on_starts_no_night(tmp_path, off_s, cues, options):
    on_s = 74 + off_s
    again = [Cue(on_s + 130, "power_cut"), *taps(on_s + 140), Cue(on_s + 160, "end")]
    bench = make_bench(tmp_path, **options).run([*hold(0.6), Cue(74, "power_cut", off_s), *cues, *again])
    assert len(bench.seen("watchdog")) == len(logs(bench)) == 1
    assert morning_signal(bench, on_s + 140) == "repeat"
    assert not bench.seen("console")


def test_the_minutes_before_the_cut_count_in_the_morning(tmp_path):
    cues = night(250, Cue(130, "power_cut"))
    for minutes, expected in ((236, "good"), (235, "repeat")):
        bench = make_bench(tmp_path / expected, ds3231=running_ds3231()).run(cues, with_minutes(minutes))
        assert morning_signal(bench, 257) == expected


def test_the_morning_hold_after_a_lasting_cut_shows_the_signal_and_starts_nothing(tmp_path):
    bench = make_bench(tmp_path, ds3231=running_ds3231())
    bench.run(night(900, Cue(130, "power_cut", 700)), with_minutes(238))
    assert len(logs(bench)) == 1
    assert morning_signal(bench, 900) == "good"
    assert len(logs(bench.run(night(10)))) == 2


@pytest.mark.parametrize(("pause_h", "nights", "expected"), [(3.9, 1, "good"), (4.1, 2, "repeat")])
def test_the_light_and_the_host_count_the_same_logs_together(tmp_path, cli, pause_h, nights, expected):
    bench = make_bench(tmp_path, ds3231=running_ds3231())
    assert morning_signal(bench.run(night(70), with_minutes(238)), 77) == "repeat"
    bench.ds3231 = running_ds3231(datetime(2026, 1, 31, 22, 31) + timedelta(hours=pause_h))
    assert morning_signal(bench.run(night(70, *taps(30))), 77) == expected
    assert len(cli("score", bench.card, "--json").stdout.splitlines()) == nights
    if nights == 1:
        assert eupnea.read(bench.card).marks_s == pytest.approx([60 + pause_h * 3600 + 30], abs=1)


@pytest.mark.parametrize(("bug", "longest_s"), [("hang", 38), ("interrupt_watchdog", 8)])
def test_the_ds3231_times_a_watchdogs_outage(tmp_path, bug, longest_s):
    bench = record(tmp_path, 250, Cue(100, "bug", bug), ds3231=running_ds3231())
    [gap] = long_gaps(bench)
    assert gap.duration_s < longest_s
    assert abs(lag_s(bench)) <= 1.1
    assert "unknown" not in warnings_of(bench)


def test_a_night_neither_starts_nor_goes_on_while_it_is_plugged_in(tmp_path):
    cues = [Cue(0, "usb", True), *hold(0.6), Cue(50, "usb", False), *hold(51), Cue(70, "usb", True)]
    bench = make_bench(tmp_path, settings=USB_SENSED).run([*cues, Cue(120, "end")])
    assert blink_code(bench, START_S - 0.1) == blink_code(bench, 74) == 12
    assert eupnea.read(bench.card).duration_s == 20
    assert "it was plugged in" in warnings_of(bench)


def test_a_recorder_without_the_divider_does_not_heed_its_floating_pin(tmp_path):
    bench = make_bench(tmp_path).run([Cue(0, "usb_divider", False), *hold(0.6), *stop(30), Cue(40, "end")])
    assert eupnea.read(bench.card).duration_s > 25
