"""Either oximeter, from the finger to the log and the light."""

from dataclasses import replace

import numpy as np
import pytest

import eupnea
from eupnea.analysis.cardiac.beats import ppg_beats
from eupnea.device.verify import verify_log
from eupnea.files.nights.log.contents import NoteCode, read_log
from rig import SETTINGS, blink_code, flashes, logs, record, sleeper
from simulator.finger import Finger
from simulator.script import CONDITIONS, START_S, Cue

either = pytest.mark.parametrize("oximeter", ["nonin", "bci"])


def restless_finger(duration_s=300):
    """Its readings change often, so that one that is held or misplaced shows. The pulse needs all 8 bits."""
    seconds = np.arange(duration_s)
    body = sleeper(duration_s)
    return replace(
        body, finger=Finger(85.0 + seconds // 3 % 14, 120.0 + seconds // 5 % 20, body.finger.beats_s)
    )


def record_with(folder, oximeter, duration_s, *cues, **options):
    options = {"body": restless_finger(), "settings": SETTINGS | {"oximeter": oximeter}} | options
    return record(folder, duration_s, *cues, **options)


def missing_seconds(bench, duration_s):
    """Having checked that every other second has the finger's own reading."""
    channels, finger = eupnea.read(bench.card).channels, bench.body.finger
    for role, truth in (("spo2", finger.spo2_percent), ("pulse", finger.pulse_bpm)):
        logged, seconds = channels[role].samples[1 : duration_s - 1], np.arange(1, duration_s - 1)
        near = np.any([logged == truth[seconds + shift] for shift in (-1, 0, 1)], axis=0)
        assert np.all(near | np.isnan(logged))
    return set(seconds[np.isnan(logged)].tolist())


def beat_errors_s(bench, from_s, to_s):
    found, true = ppg_beats(eupnea.read(bench.card).channels["ppg"]).time_s, bench.body.finger.beats_s
    true = true[(true > from_s) & (true < to_s)]
    return found[np.abs(found[:, None] - 0.15 - true).argmin(axis=0)] - true


@either
@pytest.mark.parametrize("clock_error", [-0.02, 0.02])
def test_readings_and_beats_keep_to_the_recorders_clock(tmp_path, oximeter, clock_error):
    options = {"body": restless_finger(900), "oximeter_clock_error": clock_error}
    bench = record_with(tmp_path, oximeter, 900, Cue(0, "stall_every", 40), **options)
    assert missing_seconds(bench, 900) == set()
    errors_s = beat_errors_s(bench, 40, 890)
    assert np.abs(errors_s).max() < 0.45
    assert np.diff(errors_s).std() < 0.008
    assert bench.state["uart_lost"] == 0


@either
def test_a_stall_of_three_seconds_loses_no_byte_and_a_longer_one_misplaces_none(tmp_path, oximeter):
    bench = record_with(tmp_path / "3", oximeter, 120, Cue(60, "card_stall_ms", 3000))
    assert (bench.state["uart_lost"], missing_seconds(bench, 120)) == (0, set())
    assert np.abs(np.diff(beat_errors_s(bench, 40, 110))).max() < 0.03

    bench = record_with(tmp_path / "15", oximeter, 120, Cue(60, "card_stall_ms", 15_000))
    assert bench.state["uart_lost"] > 0
    assert set(range(64, 73)) <= missing_seconds(bench, 120) <= set(range(58, 81))


@either
def test_each_mishap_costs_only_its_own_seconds_and_never_the_airflow(tmp_path, oximeter):
    mishaps = {"finger": False, "probe": False, "artefact": True, "oximeter": False, "line_flood": True}
    starts_s = range(30, 280, 50)
    cues = [
        cue
        for start_s, (name, value) in zip(starts_s, mishaps.items(), strict=True)
        for cue in (Cue(start_s + 0.003, name, value), Cue(start_s + 20.007, name, CONDITIONS[name]))
    ]
    bench = record_with(tmp_path, oximeter, 290, *cues)
    during, around = ({s + i for s in starts_s for i in span} for span in (range(1, 19), range(-1, 22)))
    assert during <= missing_seconds(bench, 290) <= around
    channels = eupnea.read(bench.card).channels
    assert not np.isnan(channels["flow"].samples[:2900]).any()
    no_pleth = np.isnan(channels["ppg"].samples[: 50 * 290].reshape(-1, 50))
    assert no_pleth[31:49].all()
    assert set(np.flatnonzero(no_pleth.any(axis=1))) <= around | {0}


def test_a_night_that_stops_on_the_minute_verifies(tmp_path):
    bench = record_with(tmp_path, "bci", 70, Cue(35, "battery_mv", 3400))
    found = verify_log(logs(bench)[0])
    assert (eupnea.read(bench.card).duration_s, found.passed, found.equal_minutes) == (60, True, 1)


def test_an_irregular_heart_loses_no_spo2(tmp_path):
    assert missing_seconds(record_with(tmp_path, "nonin", 90, Cue(0, "odd_beats", 0.5)), 90) == set()


@either
def test_a_noisy_line_gives_fewer_readings_and_no_wrong_one(tmp_path, oximeter):
    bench = record_with(tmp_path, oximeter, 200, Cue(20, "line_errors", 0.003), Cue(150, "line_errors", 0.3))
    assert len(missing_seconds(bench, 200) - set(range(149, 200))) < 20
    assert not eupnea.read(bench.card).gaps


@either
def test_it_carries_on_after_a_reset(tmp_path, oximeter):
    bench = record_with(tmp_path, oximeter, 120, Cue(60, "bug", "crash"))
    assert missing_seconds(bench, 120) <= set(range(55, 65))


@either
def test_the_light_waits_for_the_finger(tmp_path, oximeter):
    bench = record_with(tmp_path, oximeter, 90, Cue(-4, "finger", False), Cue(60, "finger", True))
    *waiting, (steady_at_s, steady_s) = flashes(bench, 30, 90)
    assert np.diff([start_s for start_s, _ in waiting]) == pytest.approx(1.5, abs=0.21)
    assert (steady_at_s - START_S, steady_s) == pytest.approx((62, 10), abs=1)


@pytest.mark.parametrize("fitted", ["none", "bci"])
def test_a_dead_or_wrong_oximeter_leaves_the_airflow_and_is_shown_in_the_morning(tmp_path, fitted):
    bench = record_with(tmp_path, "nonin", 200, fitted={"oximeter": fitted})
    result = eupnea.score(eupnea.read(bench.card))
    assert (result.hypopnea_rule, result.analysed_s) == ("flow-30", 203)
    assert "The oximeter gave no reading all night" in " ".join(result.warnings)
    assert max(duration for _, duration in flashes(bench, 5, 200)) < 0.3
    assert blink_code(bench, 210) == 11


@pytest.mark.parametrize(
    ("finger", "chest", "belt", "minutes"),
    [(True, True, False, 20), (False, True, False, 8), (True, False, False, 8), (True, False, True, 20)],
)
def test_with_the_cannula_off_the_recorder_counts_the_minutes_that_the_host_scores(
    tmp_path, finger, chest, belt, minutes
):
    body = sleeper(1200)
    body = replace(body, pressure_pa=body.pressure_pa * (np.arange(120_000) < 48_000))
    if not chest:
        body = replace(body, accel_g=body.on_a_desk().accel_g)
    settings = SETTINGS | {"oximeter": "nonin", "belt": belt}
    bench = record(tmp_path, 1200, Cue(0, "finger", finger), body=body, settings=settings)
    [counted] = [x.value for x in read_log(logs(bench)[0]).notes if x.code == NoteCode.USABLE_MINUTES]
    assert counted == pytest.approx(minutes, abs=1)
    assert verify_log(logs(bench)[0]).equal_minutes == 20
    assert eupnea.score(eupnea.read(bench.card)).analysed_s / 60 == pytest.approx(minutes, abs=2)
    assert logs(bench)[0].stat().st_size * 8 * 3 < 7e6


@pytest.mark.parametrize("sensor", ["hsc", "sdp816"])
@pytest.mark.parametrize("swing_pa", [1.5, 12])
def test_the_recorder_and_the_host_agree_on_a_weak_signal(tmp_path, sensor, swing_pa):
    body = sleeper(600)
    gain = swing_pa / np.ptp(np.percentile(body.pressure_pa, [5, 95]))
    weak = replace(body, pressure_pa=gain * body.pressure_pa)
    bench = record(tmp_path, 600, body=weak, settings=SETTINGS | {"sensor": sensor})
    [counted] = [x.value for x in read_log(logs(bench)[0]).notes if x.code == NoteCode.USABLE_MINUTES]
    assert eupnea.score(eupnea.read(bench.card)).analysed_s / 60 == pytest.approx(counted, abs=2)
    assert (counted > 5) == (swing_pa > 4)
