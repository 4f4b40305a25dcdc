import json
from dataclasses import replace

import numpy as np
import pytest

import eupnea
from eupnea import Channel, InputError, Recording
from eupnea.analysis.sleep.discriminant import Discriminant, stages_from
from eupnea.analysis.sleep.features import heart
from eupnea.analysis.sleep.methods import METHODS, estimate_sleep
from eupnea.analysis.sleep.model import shipped, shipped_names
from eupnea.analysis.sleep.settings import CountSettings, SleepSettings
from eupnea.files.stored.models import read_model
from sleepers import breathing, heartbeats, hypnogram, lying, night_of, recording_of, waveforms

STAGES = hypnogram(1)
BEATS_S = heartbeats(STAGES)
DURATION_S = 30 * len(STAGES)


def staged(recording, **settings):
    return estimate_sleep(night_of(recording), SleepSettings(**{"method": "cardiorespiratory", **settings}))


@pytest.mark.parametrize("source", ["beats", "pulse", "ecg", "ppg"])
def test_wake_is_found_from_any_kind_of_heartbeat(source):
    ecg, ppg = waveforms(BEATS_S)
    bpm = np.interp(np.arange(DURATION_S), BEATS_S[1:], 60 / np.diff(BEATS_S))
    channels = {"pulse": Channel(samples=bpm.round(), rate_hz=1), "ecg": ecg, "ppg": ppg}
    recording = Recording(duration_s=DURATION_S, channels=channels, beats_s=BEATS_S).keeping([source])
    wake, truth = (np.array(x) == "W" for x in (staged(recording).stages, STAGES))
    assert wake[truth].mean() - wake[~truth].mean() > 0.4


def test_more_stages_divide_the_same_sleep():
    recording = Recording(duration_s=DURATION_S, channels={}, beats_s=BEATS_S)
    two, three, four = (staged(recording, stages=count).stages for count in (2, 3, 4))
    assert [set(x) - {"W", "R"} for x in (two, three, four)] == [{"S"}, {"NREM"}, {"LIGHT", "DEEP"}]
    assert [x == "W" for x in two] == [x == "W" for x in four]
    assert staged(recording).stages == three


def test_the_three_questions_are_asked_in_turn():
    odds = np.array([[1, 1, 1], [-1, 1, 1], [-1, -1, 1], [-1, -1, -1], [-1, np.nan, np.nan], [np.nan] * 3])
    assert stages_from(odds, 4) == ("W", "R", "DEEP", "LIGHT", "S", "?")
    assert stages_from(odds, 3) == ("W", "R", "NREM", "NREM", "S", "?")
    assert stages_from(odds, 2) == ("W", "S", "S", "S", "S", "?")


def test_stages_that_a_model_cannot_tell_apart_are_s():
    recording = recording_of(3600, flow=breathing(3600, (0, 900)))
    assert set(staged(recording).stages) <= {"W", "S"}
    assert any("tell only 2" in warning for warning in staged(recording, stages=3).warnings)


def test_a_hole_in_the_beats_is_unknown_and_so_is_fibrillation():
    holed = BEATS_S[(BEATS_S < 1500) | (BEATS_S > 2400)]
    assert set(staged(Recording(duration_s=DURATION_S, channels={}, beats_s=holed)).stages[52:78]) == {"?"}
    chaotic = np.random.default_rng(0).uniform(0.35, 1.3, 4000).cumsum()
    fibrillating = Recording(duration_s=3000, channels={}, beats_s=chaotic)
    assert staged(fibrillating).stages.count("?") > 90
    settings = eupnea.Settings(sleep=SleepSettings(method="cardiorespiratory"))
    assert any("irregular" in warning for warning in eupnea.score(fibrillating, settings).warnings)


def test_only_the_models_features_are_computed(monkeypatch):
    computed = []
    for name, feature in heart.FEATURES.items():
        monkeypatch.setitem(heart.FEATURES, name, lambda h, n=name, f=feature: computed.append(n) or f(h))
    staged(Recording(duration_s=DURATION_S, channels={}, beats_s=BEATS_S))
    kept = shipped("beats").parameters_as(Discriminant).features
    assert sorted(computed) == sorted(
        {x.split("|")[0].removeprefix("beats.") for x in kept if x.startswith("beats.")}
    )


@pytest.mark.parametrize("epoch_s", [15, 30, 60, 120])
def test_weighted_counts_on_acceleration(epoch_s):
    recording = recording_of(7200, accel=lying(7200, [(0, 600, 0.3), (3600, 3840, 0.3)]))
    stages = staged(recording, method="weighted-counts", counts=CountSettings(epoch_s=epoch_s)).stages
    assert len(stages) == 240
    assert [stages[i] for i in (10, 60, 124, 200)] == ["W", "S", "W", "S"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("duration_s", [0.5, 20, 95, 700])
@pytest.mark.parametrize("content", ["flat", "missing", "noise", "holes"])
def test_no_method_stumbles_on_a_useless_recording(method, duration_s, content):
    def channel(rate_hz, *columns, level=0.0, **more):
        samples = np.random.default_rng(0).normal(
            level, content != "flat", (int(duration_s * rate_hz), *columns)
        )
        samples[: {"missing": len(samples), "holes": len(samples) * 9 // 10}.get(content, 0)] = np.nan
        return Channel(samples=samples, rate_hz=rate_hz, **more)

    channels = {"flow": channel(10, kind="flow"), "accel": channel(10, 3), "effort": channel(10)}
    channels |= {"pulse": channel(1, level=60), "ecg": channel(100), "ppg": channel(50)}
    result = eupnea.score(
        recording_of(duration_s, **channels), eupnea.Settings(sleep=SleepSettings(method=method))
    )
    assert len(json.loads(result.to_json())["epochs"]) == -(-duration_s // 30)
    if content == "missing":
        assert result.tst_s is None


@pytest.mark.parametrize("method", ["ratio", "ratio-breathing", "weighted-counts", "cardiorespiratory"])
def test_a_method_without_its_sensor_says_so(method):
    with pytest.raises(InputError, match="need"):
        staged(recording_of(600, spo2=Channel(samples=np.full(600, 96.0), rate_hz=1)), method=method)


@pytest.mark.parametrize("name", shipped_names())
def test_a_shipped_model_reads_back_from_a_file(name, tmp_path):
    (tmp_path / "model.json").write_text(shipped(name).to_json(), "utf-16")
    assert read_model(tmp_path / "model.json") == shipped(name)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda data: data.update(version=2), "upgrade Eupnea"),
        (lambda data: data.update(format="other"), "not a sleep model"),
        (lambda data: data.update(method="auto"), "takes no model"),
        (lambda data: data.pop("held_out"), "held_out is missing"),
        (lambda data: data["parameters"]["weights"].pop(), "do not fit"),
        (
            lambda data: data["parameters"].update(offsets=[float("nan")] * 3),
            "offsets is nan",
        ),
        (lambda data: data["parameters"]["features"].append("night.recording"), "unknown feature"),
    ],
)
def test_a_damaged_model_is_refused(damage, message, tmp_path):
    data = json.loads(shipped("beats").to_json())
    damage(data)
    (tmp_path / "model.json").write_text(json.dumps(data))
    with pytest.raises(InputError, match=rf"model\.json: .*{message}"):
        read_model(tmp_path / "model.json")


def test_a_result_records_which_model_made_it_but_not_its_weights():
    sleep = replace(SleepSettings(model=shipped("beats")), stages=2)
    result = eupnea.score(
        Recording(duration_s=DURATION_S, channels={}, beats_s=BEATS_S), eupnea.Settings(sleep=sleep)
    )
    assert result.settings["sleep"]["model_id"] == shipped("beats").id
    assert "weights" not in result.to_json()
    with pytest.raises(InputError, match="the model needs beat times"):
        staged(recording_of(600, accel=lying(600)), model=shipped("beats"))
    with pytest.raises(InputError, match="the model is for cardiorespiratory"):
        SleepSettings(method="ratio", model=shipped("beats"))
