"""Leaks and REM, reached from a flow signal."""

from dataclasses import replace

import numpy as np
import pytest

import eupnea
from breather import airflow, noise, oximeter, sensor
from eupnea.analysis.breathing.airflow import condition
from eupnea.analysis.breathing.breaths import find_breaths
from eupnea.analysis.condition.leak import leak_kinds
from eupnea.analysis.condition.tables import PUBLISHED
from eupnea.studies.trend.nights import StoredNight
from eupnea.studies.trend.statistics import compute_trend

APNEAS = [(at_s, 20, 0.02) for at_s in range(300, 18_000, 600)]


def mask_night(flow, **others):
    flow = eupnea.Channel(samples=flow + noise(len(flow), 0.002), rate_hz=10, unit="L/s", kind="flow")
    return eupnea.Recording(duration_s=len(flow.samples) / 10, channels={"flow": flow, **others})


def leak(start_s, end_s, unit="L/s", scale=1, **fields):
    seconds = np.arange(18_000)
    return eupnea.Channel(
        samples=scale * 0.8 * ((seconds >= start_s) & (seconds < end_s)), rate_hz=1, unit=unit, **fields
    )


def test_a_large_leak_all_night_is_no_normal_study():
    result = eupnea.score(
        mask_night(0.4 * airflow(duration_s=18_000), leak=leak(0, 18_000), spo2=oximeter([(900, 4)], 18_000))
    )
    assert (result.analysed_s, result.adequate, result.severity, result.conclusive) == (0, False, None, False)
    assert "5 h 00 min of airflow was excluded because the mask leaked" in " ".join(result.warnings)


@pytest.mark.parametrize(("unit", "scale"), [("L/s", 1), ("L/min", 60), ("", 60)])
def test_nothing_is_scored_during_a_leak(unit, scale):
    result = eupnea.score(
        mask_night(0.4 * airflow(APNEAS, duration_s=18_000), leak=leak(1200, 4200, unit, scale))
    )
    assert (result.breathing.apneas, result.rei) == (25, 6.0)
    assert result.analysed_s == pytest.approx(15_000, abs=5)


def test_a_masks_vent_is_no_leak():
    total = leak(0, 18_000, label="Total leak")
    assert eupnea.score(mask_night(0.4 * airflow(duration_s=18_000), leak=total)).adequate
    gaping = leak(0, 18_000, scale=1.6, label="Total leak")
    assert eupnea.score(mask_night(0.4 * airflow(duration_s=18_000), leak=gaping)).analysed_s == 0


def test_neither_breath_shape_nor_sleep_is_read_in_a_leak():
    flow = 0.4 * airflow(duration_s=18_000, flattened=[(2000, 100, 0.4), (9000, 100, 0.4)])
    result = eupnea.score(mask_night(flow, leak=leak(1200, 4200)))
    assert {round(x.onset_s, -3) for x in result.events if x.type in ("flow_limitation", "rera")} == {9000}
    assert {epoch.stage for epoch in result.epochs[45:135]} == {"?"}


def test_a_mouth_leak_is_told_by_the_air_that_does_not_come_back():
    flow = 0.4 * airflow(duration_s=18_000)
    flow[30_000:33_000] = np.maximum(flow[30_000:33_000], 0.3 * flow[30_000:33_000])
    leaks = replace(leak(3000, 3300), samples=leak(3000, 3300).samples + leak(9000, 9100).samples)
    assert eupnea.score(mask_night(flow, leak=leaks)).experimental.condition.leak_s == {
        "mouth": 300,
        "high": 100,
    }


@pytest.mark.parametrize(
    ("name", "unit", "scale", "vent_l_s"),
    [
        ("n1", "L/s", 1, 0),
        ("n2", "L/min", 60, 0),
        ("n3", "mL/s", 1000, 0),
        ("n1", "mL/min", 60_000, 0),
        ("n2", "L/s", 1, 0.4),
    ],
)
def test_real_mask_flow_stays_balanced_and_a_harmless_leak_is_no_mouth_leak(
    corpus, name, unit, scale, vent_l_s
):
    flow = eupnea.read(corpus / "cpap" / f"{name}.edf").channels["flow"]
    zeroed = condition(replace(flow, samples=scale * (flow.samples + vent_l_s), unit=unit, limits=None))
    found = find_breaths(zeroed)
    assert zeroed.samples.mean() / scale == pytest.approx(0, abs=0.003)
    assert found.expired_volume.sum() / found.volume.sum() == pytest.approx(1, abs=0.02)
    leaks = [eupnea.Event(onset_s, 120, "leak") for onset_s in range(600, 13_000, 600)]
    assert set(leak_kinds(leaks, found).values()) == {"high"}


def test_a_calibrated_flow_that_loses_its_expirations_keeps_its_rest_at_zero():
    flow = 0.4 * airflow([(600, 40, 0)], duration_s=3600)
    zeroed = condition(mask_night(np.maximum(flow, 0.3 * flow)).channels["flow"])
    assert zeroed.samples[6050:6350].mean() == pytest.approx(0, abs=0.03)


def test_a_mouth_leak_is_judged_against_the_breaths_without_a_leak():
    flow = airflow()
    flow = np.maximum(flow, np.where(np.arange(len(flow)) // 1000 == 8, 0.2, 0.6) * flow)
    leaks = [eupnea.Event(onset_s, 100, "leak") for onset_s in (300, 800)]
    assert list(leak_kinds(leaks, find_breaths(condition(sensor(flow, "flow")))).values()) == [
        "high",
        "mouth",
    ]


def test_the_simple_score_falls_with_events_flattening_and_leak():
    def scored(spans=(), flattened=(), kind="flow", **others):
        night = mask_night(0.4 * airflow(spans, duration_s=3600, flattened=flattened), **others)
        night = replace(
            night, channels={**night.channels, "flow": replace(night.channels["flow"], kind=kind)}
        )
        found = eupnea.score(night, stages=["S"] * 120).experimental.condition
        return found.simple_score, found.leak_fraction

    def leaking(length_s):
        return eupnea.Channel(samples=0.8 * (np.arange(3600) < length_s), rate_hz=1, unit="L/s")

    assert scored() == (1, None)
    assert scored(leak=leaking(0)) == (1, 0)
    assert scored(APNEAS) == (0.8, None)
    assert scored(leak=leaking(900)) == pytest.approx((0.75, 0.25), abs=0.005)
    assert scored(APNEAS, leak=leaking(600))[0] == pytest.approx(0.8 * 5 / 6, abs=0.01)
    assert scored(flattened=[(x, 60, 0.6) for x in range(300, 3600, 600)])[0] == pytest.approx(0.9, abs=0.01)
    assert scored([(x, 20, 0.02) for x in range(120, 3500, 80)])[0] == 0
    assert scored(kind="thermistor")[0] is None


def breaths(peaks_l_s, lengths_s):
    return np.concatenate(
        [
            peak * np.sin(2 * np.pi * np.arange(n := round(10 * length_s)) / n)
            for peak, length_s in zip(peaks_l_s, lengths_s, strict=True)
        ]
    )


@pytest.mark.parametrize(("steady_min", "has_rem"), [(50, True), (20, False)])
def test_moderately_uneven_breathing_is_rem_but_only_after_half_an_hour_of_nrem(steady_min, has_rem):
    steady = 15 * steady_min
    flow = breaths([0.4] * steady + [0.33, 0.47] * 60, [4] * steady + [3.7, 4.3] * 60)
    states = eupnea.score(mask_night(flow)).experimental.condition.flow_states
    assert (states.state_s["rem"] > 360) == has_rem
    assert sum(states.rem_s.values()) == states.state_s["rem"]


def test_the_published_odds_never_let_rem_follow_a_short_spell_of_nrem():
    best = max(
        rem / nrem
        for table in PUBLISHED.features
        for rem, nrem in zip(table.rem.weights, table.nrem.weights, strict=True)
        if nrem
    )
    allowed = [
        rule.number
        for rule in PUBLISHED.time_rules
        if rule.state == "nrem" and best * rule.to[2] > rule.to[1]
    ]
    assert (best, allowed) == (2, [12])


def test_awakenings_lower_the_nights_index_and_the_trend_counts_them():
    night = mask_night(0.4 * airflow(duration_s=18_000))
    whole, broken = (eupnea.score(night, stages=x) for x in (["S"] * 600, (["S"] * 95 + ["W"] * 5) * 6))
    indices = [x.experimental.condition.weighted_stability_index for x in (whole, broken)]
    assert indices == pytest.approx([1, 570 / (570 + 25 + 50)], abs=0.02)
    trend = compute_trend([StoredNight(**{x: getattr(broken, x) for x in StoredNight.__dataclass_fields__})])
    assert (trend.mean_sleep_periods, trend.mean_wake_periods, trend.mean_weighted_stability_index) == (
        6,
        5,
        indices[1],
    )


def test_a_larger_arousal_has_the_larger_ratio_of_variances():
    peaks = 0.4 + noise(900, 0.01)
    peaks[[400, 401, 700, 701]] = 1.1, 1.1, 1.8, 1.8
    result = eupnea.score(mask_night(breaths(peaks, [4] * 900)), stages=["S"] * 120)
    small, large = (x.feature_intensity for x in result.experimental.condition.arousals.events)
    assert 10 < small < large
