from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import eupnea
from breather import analyse, cannula, found, night, noise, oximeter
from eupnea.core.filters import band_pass
from eupnea.core.recording import Channel


def excluded_s(breathing):
    return sum(event.duration_s for event in found(breathing, "excluded"))


def test_a_cannula_that_falls_off_is_excluded_and_not_an_apnea():
    breathing = analyse(flow=cannula([(1000, 900, 0.0)], duration_s=3000))
    (lost,) = breathing.events
    assert (lost.type, lost.onset_s, lost.end_s) == pytest.approx(("excluded", 1000, 1900), abs=3)
    assert "15 min of airflow was excluded because no breathing reached" in breathing.warnings[0]
    assert not np.any((breathing.breaths.onset_s > 1000) & (breathing.breaths.onset_s < 1898))


@pytest.mark.parametrize(("noise_pa", "ripple_pa"), [(0.27, 0.1), (0.002, 0.02)])
def test_a_cannula_that_ripples_on_the_table_for_most_of_the_night_is_excluded(noise_pa, ripple_pa):
    breathing = cannula(duration_s=3000)
    table = noise(90_000, noise_pa) + ripple_pa * np.sin(2 * np.pi * 0.03 * np.arange(90_000))
    flow = replace(breathing, samples=np.concatenate([breathing.samples, table]))
    assert excluded_s(analyse(flow=flow)) == pytest.approx(9000, abs=130)


def test_excluded_time_leaves_the_denominator():
    apneas = [(start, 20, 0.0) for start in range(200, 3400, 320)]
    result = eupnea.score(night(flow=cannula([*apneas, (3600, 3600, 0.0)], duration_s=7200)))
    assert result.analysed_s == pytest.approx(3600, abs=5)
    assert result.rei == 10


def test_a_night_with_the_cannula_mostly_off_is_inadequate():
    result = eupnea.score(night(flow=cannula([(300, 20, 0.0), (1500, 20100, 0.0)], duration_s=21600)))
    assert (result.adequate, result.severity, result.rei) == (False, None, None)
    assert "0 h 2" in result.inadequate_reason
    assert result.breathing.apneas == 1


@pytest.mark.parametrize("kind", ["pressure", "flow", "thermistor"])
@pytest.mark.parametrize(
    "samples",
    [
        noise(180000, 0.2),
        np.cumsum(noise(180000, 0.2)),
        band_pass(noise(180000, 1), 10, 0.1, 1),
        noise(180000, 0.16).round(),
        np.full(180000, 3.3),
        np.full(180000, np.nan),
    ],
    ids=["noise", "drift", "filtered noise", "last bit", "flat", "missing"],
)
def test_a_sensor_that_was_never_worn_gives_no_result_rather_than_a_normal_one(samples, kind):
    result = eupnea.score(night(flow=Channel(samples=samples, rate_hz=10, kind=kind)))
    assert (result.analysed_s, result.severity, result.breathing.apneas) == (0, None, None)
    assert {event.type for event in result.events} == {"excluded"}


def test_a_flat_start_is_no_apnea():
    for length_s in (60, 600):
        flow = cannula([(900, 20, 0.0)])
        flow.samples[: length_s * 10] = 0
        assert [round(event.end_s) for event in found(analyse(flow=flow))] == [920]


def test_a_gap_is_excluded_and_moves_nothing():
    flow = cannula([(800, 20, 0.0)])
    flow.samples[3000:3400] = np.nan
    breathing = analyse(flow=flow)
    assert found(breathing, "excluded") == [eupnea.Event(300, 40, "excluded")]
    assert found(breathing) == found(analyse(flow=cannula([(800, 20, 0.0)])))
    assert breathing.warnings == ("40 s of airflow was excluded because nothing was recorded.",)


def test_card_stalls_are_bridged():
    flow = cannula([(800, 20, 0.0)])
    for start in range(50, 12000, 170):
        flow.samples[start : start + 3] = np.nan
    breathing = analyse(flow=flow)
    assert (excluded_s(breathing), len(found(breathing)), breathing.warnings) == (0, 1, ())


def test_stalls_that_take_most_of_the_time_are_a_gap():
    flow = cannula()
    flow.samples[3000:6000][np.arange(3000) % 10 < 8] = np.nan
    assert excluded_s(analyse(flow=flow)) == pytest.approx(300, abs=30)


@pytest.mark.parametrize("limits", [(-60, 60), None])
def test_a_signal_stuck_at_its_limit_is_excluded(limits):
    flow = replace(cannula(), limits=limits)
    flow.samples[5000:5400] = 60
    breathing = analyse(flow=flow)
    assert (found(breathing), excluded_s(breathing)) == ([], pytest.approx(40, abs=1))
    assert "limit" in breathing.warnings[0]


def test_clipped_peaks_are_kept_until_they_hide_the_size_of_breaths():
    def clipped(limit):
        return analyse(
            flow=replace(cannula(), samples=cannula().samples.clip(-limit, limit), limits=(-limit, limit))
        )

    assert excluded_s(clipped(20)) == 0
    assert excluded_s(clipped(2)) == 1200


def test_airflow_sampled_too_slowly_is_not_scored():
    breathing = analyse(flow=cannula(rate_hz=0.4))
    assert excluded_s(breathing) == 1200
    assert "under one sample a second" in breathing.warnings[0]


def test_time_after_a_short_channel_ends_is_excluded():
    assert excluded_s(analyse(flow=cannula(), spo2=oximeter(duration_s=1500))) == 300


@given(st.integers(1, 3000), st.sampled_from([0.0, 0.1, 1.0]), st.sampled_from([1, 10, 100]))
def test_any_scrap_of_a_recording_gives_valid_json(length, missing_share, rate_hz):
    samples = noise(length, 1, seed=length)
    samples[np.random.default_rng(0).random(length) < missing_share] = np.nan
    channels = {
        role: Channel(samples=level + samples, rate_hz=rate_hz)
        for role, level in (("effort", 0), ("spo2", 95), ("pulse", 60), ("snore", 0))
    }
    flow = Channel(samples=samples, rate_hz=rate_hz, kind="pressure")
    accel = Channel(samples=np.column_stack([samples] * 3), rate_hz=rate_hz)
    stages = ["S"] * night(flow=flow).epoch_count
    assert (
        '"severity": null' in eupnea.score(night(flow=flow, accel=accel, **channels), stages=stages).to_json()
    )


@pytest.mark.parametrize("per_min", [48, 60, 72])
def test_fast_breaths_are_scored_and_told(per_min):
    apneas = [(start, 20, 0.0) for start in range(200, 3400, 320)]
    result = eupnea.score(night(flow=cannula(apneas, duration_s=3600, period_s=60 / per_min)))
    assert (result.analysed_s, result.rei) == (pytest.approx(3600, abs=5), 10)
    assert "over 42 breaths a minute" in " ".join(result.warnings)


def test_a_faint_pulse_in_a_cannula_that_lost_its_breaths_is_no_fast_breathing():
    flow = cannula([(1200, 1200, 0.0)], duration_s=3600)
    pulse = 0.8 * np.sin(2 * np.pi * np.arange(36_000) / 10)
    assert excluded_s(analyse(flow=replace(flow, samples=flow.samples + pulse))) == pytest.approx(
        1200, abs=60
    )
