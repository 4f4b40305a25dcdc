from dataclasses import replace

import numpy as np
import pytest

import eupnea
from breather import cannula
from eupnea import Channel, Event, Recording
from eupnea.analysis.cardiac.beats import oximeter_pulse
from eupnea.analysis.sleep import auto
from eupnea.analysis.sleep.cardiorespiratory import log_odds_by_model, mean_wake_share
from eupnea.analysis.sleep.features.sources import Sources
from eupnea.analysis.sleep.methods import estimate_sleep
from eupnea.analysis.sleep.model import shipped
from eupnea.analysis.sleep.night import Measures
from eupnea.analysis.sleep.settings import EvidenceSettings, SleepSettings
from exported_nights import night_with_every_sensor
from simulator.patient import synthetic_patient
from sleepers import breathing, heartbeats, hypnogram, lying, night_of, recording_of, waveforms


@pytest.fixture(scope="module")
def poor_sleeper():
    body, story = synthetic_patient(5, duration_s=6 * 3600, ahi=22, sleep_efficiency=0.55, rate_hz=25)
    return body.recording(), story


def test_a_poor_sleeper_with_a_mild_rei_is_found_to_be_moderate(poor_sleeper):
    recording, story = poor_sleeper
    result = eupnea.score(recording)
    assert 5 <= story.rei < 15 <= story.ahi < 30
    assert 5 <= result.rei < 15
    assert result.severity == "moderate"
    assert result.tst_range_s[0] <= story.tst_s < result.tst_s < 0.7 * result.recording_s
    assert any("not been checked against EEG" in warning for warning in result.warnings)
    assert any("different" in warning for warning in result.warnings)
    assert {epoch.stage for epoch in result.epochs} == {"W", "S"}


@pytest.mark.parametrize(
    ("gain", "noise_g", "step_g"), [(9.81, 0, 1e-6), (1, 0.005, 1e-6), (1, 0.004, 1 / 64)]
)
def test_the_sensors_scale_and_noise_hardly_matter(poor_sleeper, gain, noise_g, step_g):
    recording, _ = poor_sleeper
    night, accel = night_of(recording), recording.channels["accel"]
    noisy = accel.samples + np.random.default_rng(0).normal(0, noise_g, accel.samples.shape)
    other = replace(accel, samples=gain * step_g * np.round(noisy / step_g))
    changed = replace(
        night, measures=Measures(replace(recording, channels={**recording.channels, "accel": other}))
    )
    first, second = (np.array(auto.estimate(x, SleepSettings()).stages) for x in (night, changed))
    assert np.mean(first == second) > 0.93


def test_the_jerk_that_ends_each_apnea_is_not_wake():
    onsets_s = range(1800, 12000, 55)
    jerks = [(onset_s + 30, onset_s + 38, 0.15) for onset_s in onsets_s]
    night = night_of(recording_of(14400, flow=breathing(14400, (1800, 12000)), accel=lying(14400, jerks)))
    apneas = tuple(Event(onset_s, 30, "obstructive_apnea") for onset_s in onsets_s)

    def sleep_share(events):
        stages = auto.estimate(
            replace(night, breathing=replace(night.breathing, events=events)), SleepSettings()
        ).stages
        return stages[60:400].count("S") / 340

    assert sleep_share(apneas) > 0.98
    assert sleep_share(()) < 0.2


def test_a_trip_out_of_bed_is_wake_but_sleep_in_a_chair_is_not():
    accel = lying(14400)
    for start_s, end_s in ((4500, 4590), (7200, 12000)):
        accel.samples[start_s * 10 : end_s * 10] += [-1, 0, -1]
    stages = auto.estimate(
        night_of(recording_of(14400, flow=breathing(14400), accel=accel)), SleepSettings()
    ).stages
    assert stages[150:153] == ("W",) * 3
    assert set(stages[280:370]) == {"S"}


def test_a_recorder_left_on_the_table_is_not_asleep():
    flow = breathing(14400)
    flow.samples[72000:] = 0
    accel = lying(14400, [(7180, 7200, 0.3)])
    stages = auto.estimate(night_of(recording_of(14400, flow=flow, accel=accel)), SleepSettings()).stages
    assert "S" in stages[:240]
    assert "S" not in stages[245:]


@pytest.mark.parametrize("roles", [["flow"], ["flow", "effort"]])
def test_breathing_alone_gives_a_rough_sleep_time_with_a_range_to_match(roles):
    body, story = synthetic_patient(5, duration_s=5 * 3600, ahi=22, sleep_efficiency=0.7, rate_hz=10)
    result = eupnea.score(body.recording(belt=True).keeping(roles))
    assert result.tst_range_s[0] <= story.tst_s <= result.tst_range_s[1]
    assert result.ahi_range[0] <= story.ahi <= result.ahi_range[1]
    assert result.rei < result.ahi
    assert any("rough" in warning for warning in result.warnings)


def test_under_an_hour_of_breathing_gives_no_sleep_time():
    assert eupnea.score(recording_of(3000, flow=breathing(3000))).tst_s is None


def test_rem_comes_only_from_beats_that_carry_it():
    stages = [stage for seed in range(3) for stage in hypnogram(seed)]
    beats = Recording(duration_s=30 * len(stages), channels={}, beats_s=heartbeats(stages))
    pulse = oximeter_pulse(beats.beats_s, beats.duration_s)
    by_beats, by_pulse = (eupnea.score(x) for x in (beats, recording_of(beats.duration_s, pulse=pulse)))
    assert by_beats.sleep.stage_s["R"] > 0
    assert by_beats.sleep.estimated
    assert (set(by_pulse.sleep.stage_s), by_pulse.sleep.rem_latency_s) == ({"W", "S"}, None)


def test_noise_in_place_of_a_heart_gives_no_sleep_at_all():
    random = np.random.default_rng(0)
    noise = recording_of(18_000, pulse=Channel(samples=random.normal(65, 3, 18_000).round(), rate_hz=1))
    jitter = Recording(duration_s=18_000, channels={}, beats_s=random.normal(1, 0.03, 18_000).cumsum())
    paced = replace(jitter, beats_s=np.arange(18_000.0))
    assert [eupnea.score(x).tst_s for x in (noise, jitter, paced)] == [None] * 3


def test_a_heart_that_swings_with_apneas_a_minute_apart_is_still_a_heart():
    time_s = np.arange(18_000)
    bpm = 62 + 6 * np.sin(2 * np.pi * time_s / 60) + 4 * np.sin(2 * np.pi * time_s / 5000)
    assert eupnea.score(recording_of(18_000, pulse=Channel(samples=bpm.round(), rate_hz=1))).tst_s
    sine = Channel(samples=(62 + 6 * np.sin(2 * np.pi * time_s / 60)).round(), rate_hz=1)
    assert eupnea.score(recording_of(18_000, pulse=sine)).tst_s is None


def test_the_sickest_real_heart_has_a_sleep_time(corpus):
    assert eupnea.score(eupnea.read(corpus / "canary" / "d29.edf")).tst_s > 3600


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_night_has_at_least_the_wake_that_its_models_find(seed):
    recording = night_with_every_sensor(5 * 3600, seed, rate_hz=10)
    night = night_of(recording)
    models = [shipped(name) for name in ("pulse", "stirring")]
    by_model = log_odds_by_model(Sources(night), models, ["pulse", "stirring"])
    own_counts = [np.sum(log_odds[:, 0] > 0) for log_odds in by_model]
    least = mean_wake_share(by_model, models) * recording.epoch_count
    assert min(own_counts) <= least <= max(own_counts)
    assert auto.estimate(night, SleepSettings()).stages.count("W") >= round(least)


def test_a_scorers_events_move_the_wake_and_take_none_of_it_away():
    stages = [stage for seed in range(3) for stage in hypnogram(seed)]
    beats = Recording(duration_s=30 * len(stages), channels={}, beats_s=heartbeats(stages))
    events = [Event(onset_s, 15, "hypopnea") for onset_s in range(100, int(beats.duration_s) - 100, 150)]
    alone, result = eupnea.score(beats), eupnea.score(beats, events=events)
    assert result.sleep.events_in_sleep == len(events)
    assert result.tst_s <= alone.tst_s
    assert result.epochs != alone.epochs


def test_apneas_from_dusk_to_dawn_are_kept():
    duration_s = 6 * 3600
    onsets_s = range(60, duration_s - 60, 50)
    flow = cannula([(onset_s, 28, 0.02) for onset_s in onsets_s], duration_s=duration_s)
    jerks = [(onset_s + 28, onset_s + 33, 0.1) for onset_s in onsets_s]
    pulse = oximeter_pulse(heartbeats([x for seed in range(4) for x in hypnogram(seed)]), duration_s)
    result = eupnea.score(recording_of(duration_s, flow=flow, accel=lying(duration_s, jerks), pulse=pulse))
    assert result.sleep.events_in_sleep >= 0.95 * len(onsets_s)
    assert result.ahi >= result.rei > 70


def test_a_wrist_night_is_staged_by_its_model_alone(poor_sleeper):
    wrist = replace(poor_sleeper[0].keeping(["accel"]), worn="wrist")
    by_model = eupnea.score(wrist, eupnea.Settings(sleep=SleepSettings(method="cardiorespiratory")))
    assert eupnea.score(wrist).epochs == by_model.epochs


def test_a_retired_weight_loads_changes_nothing_and_says_so(poor_sleeper):
    night = night_of(poor_sleeper[0])
    usual = estimate_sleep(night, SleepSettings())
    changed = estimate_sleep(night, SleepSettings(evidence=EvidenceSettings(moved=9)))
    assert changed.stages == usual.stages
    assert set(changed.warnings) - set(usual.warnings) == {
        "The setting sleep.evidence.moved no longer has any effect: remove it."
    }


@pytest.mark.parametrize(("noisy_epochs", "has_rem"), [(30, True), (300, False)])
def test_the_pulse_rate_stages_only_what_the_pleth_cannot(noisy_epochs, has_rem):
    stages = ["W"] * 60 + (["N"] * 120 + ["R"] * 40 + ["W"] * 20) * 3
    beats_s, duration_s = heartbeats(stages), 30 * len(stages)
    samples = waveforms(beats_s, 50)[1].samples.copy()
    samples[-noisy_epochs * 1500 :] = np.random.default_rng(1).normal(size=noisy_epochs * 1500)
    pleth, pulse = Channel(samples=samples, rate_hz=50), oximeter_pulse(beats_s, duration_s)
    alone, both = (
        np.array([epoch.stage for epoch in eupnea.score(recording_of(duration_s, ppg=pleth, **more)).epochs])
        for more in ({}, {"pulse": pulse})
    )
    assert np.sum(alone == "?") == pytest.approx(noisy_epochs, abs=3)
    assert "?" not in both
    assert np.mean((both == "W") == (alone == "W"), where=alone != "?") > 0.9
    assert np.mean((both == "W") == (np.array(stages) == "W")) > 0.8
    assert ("R" in both) == has_rem
