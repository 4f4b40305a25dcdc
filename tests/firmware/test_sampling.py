"""What reaches the log, against what the patient did."""

from dataclasses import replace

import numpy as np
import pytest

import eupnea
from eupnea.core.signals import resample
from eupnea.device.verify import verify_log
from rig import SETTINGS, logs, make_bench, record, sleeper
from simulator.body import Body
from simulator.patient import synthetic_patient
from simulator.script import Cue, taps


def lag_s(logged, true, rate_hz=10):
    length = min(len(logged), len(true))
    logged, true = (np.nan_to_num(x[:length] - np.nanmean(x[:length])) for x in (logged, true))
    return (np.correlate(logged, true[20:-20], "valid").argmax() - 20) / rate_hz


def tones(rate_hz, breathing_pa=0.0, snore_pa=0.0, snore_hz=0.0):
    time_s = np.arange(40 * rate_hz) / rate_hz
    pressure_pa = breathing_pa * np.sin(0.5 * np.pi * time_s) + snore_pa * np.sin(
        2 * np.pi * snore_hz * time_s
    )
    return Body(rate_hz=rate_hz, pressure_pa=pressure_pa, accel_g=sleeper().accel_g, effort=sleeper().effort)


@pytest.mark.parametrize("clock_error", [-0.1, 0.1])
def test_channels_share_one_time_base_through_stalls_and_tick_wrap(tmp_path, clock_error):
    body = sleeper(1200)
    shaken = body.accel_g + np.random.default_rng(1).normal(0, 0.1, (12000, 3)).repeat(5, axis=0)
    body = replace(body, accel_g=shaken)
    options = {
        "accel_clock_error": clock_error,
        "rail_noise_mv": 0,
        "first_tick": 2**30 - 200_000,
        "settings": SETTINGS | {"belt": True},
    }
    bench = record(tmp_path, 1200, Cue(0, "stall_every", 7), body=body, **options)
    night, truth = eupnea.read(bench.card), body.recording(belt=True)
    flow, accel = night.channels["flow"].samples, night.channels["accel"].samples

    assert 100 < np.isnan(flow).sum() < 300
    assert not np.isnan(accel).any()
    last = slice(11000, 12000)
    true_flow = resample(body.pressure_pa, 100, 10)
    assert lag_s(flow[last], true_flow[last]) == 0
    assert np.nanmedian(np.abs(flow[:12000] - np.nanmean(flow) + true_flow.mean() - true_flow)) < 1
    assert lag_s(night.channels["effort"].samples[last], body.effort[last]) == 0
    for axis in range(3):
        true_axis = truth.channels["accel"].samples[:, axis]
        assert lag_s(accel[last, axis], true_axis[last]) == 0
        assert accel[:, axis].mean() == pytest.approx(true_axis.mean(), abs=0.005)
    assert verify_log(logs(bench)[0]).equal == 58


@pytest.mark.parametrize("snore_hz", [45, 121, 259])
def test_at_a_real_boards_rate_a_snore_is_measured_and_barely_aliases(tmp_path, snore_hz):
    body = tones(600, snore_pa=20, snore_hz=snore_hz)
    bench = record(tmp_path, 30, board="sparkfun-thing-plus", body=body, rail_noise_mv=0)
    channels = eupnea.read(bench.card).channels
    assert np.nanmedian(channels["snore"].samples[10:290]) == pytest.approx(20 * 2 / np.pi, rel=0.2)
    assert np.nanstd(channels["flow"].samples[10:290]) < 0.06 * 20 / np.sqrt(2)


def test_breathing_is_not_snore_and_noise_is_averaged_down(tmp_path):
    def channels(name, body):
        return eupnea.read(
            record(tmp_path / name, 30, board="lolin-d32-pro", body=body, rail_noise_mv=0).card
        ).channels

    silent, breathing = channels("silent", tones(600)), channels("breathing", tones(600, breathing_pa=150))
    assert np.nanmean(breathing["snore"].samples[:290]) < 1.05 * np.nanmean(silent["snore"].samples)
    one_read_pa = 3 * 249.1 / 880
    assert (
        np.nanstd(silent["flow"].samples) < one_read_pa / 5.5
    )  # 6.1 in theory, for 50 reads under a triangle


def test_a_square_root_sensor_is_logged_as_flow(tmp_path):
    bench = record(tmp_path, 30, body=tones(100, breathing_pa=49), settings=SETTINGS | {"sensor": "sdp816"})
    flow = eupnea.read(bench.card).channels["flow"]
    assert (flow.kind, flow.unit) == ("flow", "sqrt(Pa)")
    assert np.ptp(flow.samples[10:290]) / 2 == pytest.approx(7, abs=0.2)


def test_a_square_root_sensor_in_its_linear_mode_is_read_as_pressure_with_a_warning(tmp_path):
    options = {"settings": SETTINGS | {"sensor": "sdp816"}, "fitted": {"sensor": "sdp816-linear"}}
    night = eupnea.read(record(tmp_path, 30, body=tones(100, breathing_pa=12), **options).card)
    flow = night.channels["flow"]
    assert (flow.kind, flow.unit) == ("pressure", "Pa")
    assert np.ptp(flow.samples[10:290]) / 2 == pytest.approx(12, abs=0.6)
    assert "OCS pin" in night.warnings[0]


@pytest.mark.parametrize("sensor", ["hsc", "sdp816"])
def test_either_sensor_hears_snoring_when_the_patient_snores(tmp_path, sensor):
    body, story = synthetic_patient(duration_s=600, ahi=0, rate_hz=600)
    bench = record(tmp_path, 600, board="lolin-d32-pro", body=body, settings=SETTINGS | {"sensor": sensor})
    snores = [event for event in eupnea.score(eupnea.read(bench.card)).events if event.type == "snore"]
    assert all(story.snoring[int(event.onset_s) : int(event.end_s) + 1].any() for event in snores)
    assert len(snores) == pytest.approx(story.snoring.sum() / 4.2, abs=2)


def test_the_radio_starts_before_the_heap_has_outgrown_its_first_56_kb(tmp_path):
    program = """
import bluetooth, gc, os, sys
def active(self, on, plain=bluetooth.BLE.active):
    gc.collect()
    print("recorder.night" in sys.modules, "sd" in os.listdir("/"), gc.mem_alloc() // 1024)
    plain(self, on)
bluetooth.BLE.active = active
import main
"""
    bench = make_bench(tmp_path, interpreter="wasm").run([*taps(1, 3), Cue(6, "end")], program)
    has_night, has_card, heap_kb = bench.seen("console")[0].value.split()
    assert (has_night, has_card) == ("False", "False")
    assert int(heap_kb) < 45


def test_the_recorder_runs_in_80_kb_on_the_32_bit_build(tmp_path):
    cues = [
        Cue(300, "heap"),
        Cue(60, "card", False),
        Cue(150, "card", True),
        Cue(200, "bug", "crash"),
        Cue(1500, "heap"),
    ]
    # The hardware model shares the heap, and takes more than this.
    bench = record(
        tmp_path,
        1500,
        *cues,
        spare_heap_kb=30,
        interpreter="wasm",
        body=sleeper(1500),
        settings=SETTINGS | {"belt": True, "oximeter": "nonin"},
    )
    early, late = (seen.value for seen in bench.seen("heap"))
    assert "MemoryError" not in str(bench.seen("console"))
    assert len(logs(bench)) == 3
    assert late < early + 1000
    assert verify_log(logs(bench)[0]).equal > 60
