"""A witness that could not have seen denies nothing, and time that nobody saw widens the range."""

from dataclasses import replace

import numpy as np
import pytest

import eupnea
from breather import airflow, cannula, night, oximeter, sensor, stretch
from eupnea import Event
from eupnea.core.filters import band_pass
from eupnea.core.result import BREATHING_EVENTS
from eupnea.core.signals import moving_mean
from eupnea.report.witness_lanes import witness_lanes
from eupnea.scoring.pipeline import score_fully
from exported_nights import START, cannula_off, night_with_every_sensor

NIGHT_S = 6 * 3600
SECONDS = np.arange(NIGHT_S)
ONSETS_S = range(300, NIGHT_S - 300, 180)
TRUE_INDEX = 3600 * len(ONSETS_S) / NIGHT_S
ASLEEP = ["N2"] * (NIGHT_S // 30)
DRIFT = np.round(1.6 * np.sin(SECONDS / 130) + np.random.default_rng(0).normal(0, 0.2, NIGHT_S))


def with_hypopneas(spo2_samples, size=0.45):
    """A moderate patient, of whose events three in four need a fall in SpO2 to be scored."""
    spans = [(onset_s, 24, size if i % 4 else 0.02) for i, onset_s in enumerate(ONSETS_S)]
    spo2 = eupnea.Channel(samples=spo2_samples, rate_hz=1)
    return night(flow=cannula(spans, duration_s=NIGHT_S), spo2=spo2)


def true_spo2():
    return oximeter([(onset_s + 42, 4) for onset_s in ONSETS_S], NIGHT_S).samples


def says(result, words):
    return any(words in warning for warning in result.warnings)


@pytest.fixture(scope="module")
def severe():
    return night_with_every_sensor(NIGHT_S, rate_hz=10, ahi=45)


@pytest.fixture(scope="module")
def automatic(severe):
    return eupnea.score(severe)


def test_a_sound_oximeter_settles_the_hypopneas():
    result = eupnea.score(with_hypopneas(true_spo2()), stages=ASLEEP)
    assert (result.rei, result.conclusive) == (pytest.approx(TRUE_INDEX, abs=0.3), True)
    assert not says(result, "rule hypopneas out")


BLIND_OXIMETERS = {
    "near 100 %": lambda spo2: np.minimum(100 - (96 - spo2) // 3 + DRIFT, 100),
    "renews its reading too seldom": lambda spo2: (spo2 + DRIFT)[SECONDS // 90 * 90],
    "seldom fell": lambda spo2: np.round(moving_mean(spo2, 120) + DRIFT),
}


@pytest.mark.parametrize("warning", BLIND_OXIMETERS)
def test_an_oximeter_that_could_not_have_seen_a_dip_denies_no_hypopnea(warning):
    result = eupnea.score(with_hypopneas(BLIND_OXIMETERS[warning](true_spo2())), stages=ASLEEP)
    assert result.rei < 15 < TRUE_INDEX < result.ahi_range[1]
    assert says(result, warning)


def test_an_oximeter_that_answers_the_apneas_is_believed_until_a_review_excludes_it():
    after_apneas = oximeter([(onset_s + 42, 5) for onset_s in ONSETS_S[::4]], NIGHT_S).samples
    recording = with_hypopneas(after_apneas + DRIFT, size=0.62)
    believed = eupnea.score(recording, stages=ASLEEP)
    disbelieved = [*believed.events, Event(0, NIGHT_S, "spo2_excluded")]
    excluded = eupnea.score(recording, events=disbelieved, stages=ASLEEP)
    assert believed.rei == excluded.rei
    assert believed.ahi_range[1] < 15 < excluded.ahi_range[1]


def test_clipped_airflow_widens_the_range_unless_an_oximeter_clears_it():
    flow = cannula(duration_s=NIGHT_S)
    clipped = replace(flow, samples=flow.samples.clip(-12, 12))
    clean, alone = eupnea.score(night(flow=flow)), eupnea.score(night(flow=clipped))
    cleared = eupnea.score(night(flow=clipped, spo2=eupnea.Channel(samples=95 + DRIFT, rate_hz=1)))
    assert (clean.conclusive, alone.conclusive, cleared.conclusive) == (True, False, True)
    assert says(alone, "clipped")


def test_a_thermistors_result_warns_that_it_may_be_too_low():
    assert says(eupnea.score(night(flow=sensor(airflow(), "thermistor"))), "thermistor hardly shows")


def test_the_range_allows_for_the_worst_hours_being_those_that_nobody_saw():
    worst_s = range(2 * 3600 + 60, 4 * 3600 - 60, 60)
    onsets_s = sorted([*worst_s, *(x for x in range(300, NIGHT_S - 300, 600) if not 7000 < x < 14_600)])
    whole = night(
        flow=cannula([(onset_s, 20, 0.02) for onset_s in onsets_s], duration_s=NIGHT_S),
        spo2=oximeter([(onset_s + 38, 5) for onset_s in onsets_s], NIGHT_S),
    )
    spo2 = whole.channels["spo2"]
    finger_off = replace(spo2, samples=np.where(SECONDS // 7200 == 1, np.nan, spo2.samples))
    both_off = cannula_off(replace(whole, channels={**whole.channels, "spo2": finger_off}), 7200, 14_400)
    truth, result = eupnea.score(whole), eupnea.score(both_off)
    assert result.rei < 10 < 20 < truth.rei < result.ahi_range[1]
    assert not result.conclusive


def test_whoever_deletes_every_event_of_a_severe_night_is_told_that_the_signals_disagree(severe, automatic):
    others = [event for event in automatic.events if event.type not in BREATHING_EVENTS]
    result = eupnea.score(severe, events=others)
    assert (automatic.severity, result.ahi, result.conclusive) == ("severe", 0, False)
    assert result.inconclusive_reason.startswith("The signals disagree")
    assert result.ahi_range[1] > 30


def test_a_reviewer_may_delete_a_few_events_unchallenged(severe, automatic):
    counted = [event for event in automatic.events if event.type in BREATHING_EVENTS]
    result = eupnea.score(severe, events=sorted(set(automatic.events) - set(counted[::10])))
    assert (result.severity, result.conclusive) == ("severe", True)


def test_each_witness_has_a_lane_that_is_blank_where_it_could_not_see(severe):
    airflow_lane, oximeter_lane, chest_lane = witness_lanes(score_fully(cannula_off(severe, 3600, 7200)))

    def covers(lane, key, time_s):
        return any(start_s <= time_s < end_s for start_s, end_s in lane.spans_s[key])

    assert [covers(airflow_lane, "sees", time_s) for time_s in (1800, 5400, 9000)] == [True, False, True]
    assert not covers(airflow_lane, "half-sees", 5400)
    assert (covers(oximeter_lane, "sees", 5400), covers(chest_lane, "half-sees", 5400)) == (True, True)


def test_clipping_is_found_behind_a_filter():
    disguised = band_pass(np.sin(np.arange(10 * NIGHT_S) / 6.5).clip(-0.4, 0.4), 10, None, 3)
    result = eupnea.score(night(flow=sensor(disguised)))
    assert (says(result, "clipped"), result.conclusive) == (True, False)


def test_a_jittering_oximeter_does_not_confirm_hypopneas_for_good():
    slight = cannula([(onset_s, 20, 0.62) for onset_s in range(300, NIGHT_S - 300, 100)], duration_s=NIGHT_S)
    jitter = np.round(95 + np.random.default_rng(0).normal(0, 1.5, NIGHT_S // 4)).repeat(4)
    result = eupnea.score(night(flow=slight, spo2=eupnea.Channel(samples=jitter, rate_hz=1)), stages=ASLEEP)
    assert (result.ahi > 15, result.ahi_range[0] < 5, result.conclusive) == (True, True, False)
    assert says(result, "jitters")


def test_without_airflow_the_chest_tests_the_oximeter():
    onsets_s = range(300, NIGHT_S - 300, 80)
    belt = eupnea.Channel(samples=stretch([(x, 24, 0.1) for x in onsets_s], NIGHT_S), rate_hz=10)
    flattened = oximeter([(x + 42, 1) for x in onsets_s], NIGHT_S)
    result = eupnea.score(night(effort=belt, spo2=replace(flattened, samples=flattened.samples + DRIFT)))
    assert result.rei < 15 < 3600 * len(onsets_s) / NIGHT_S < result.ahi_range[1]
    assert says(result, "cannot rule hypopneas out")


def test_events_in_time_that_is_set_aside_still_count_in_the_range():
    onsets_s = [*range(100, 9000, 60), *range(9300, NIGHT_S - 300, 600)]
    recording = replace(
        night(flow=cannula([(x, 20, 0.02) for x in onsets_s], duration_s=NIGHT_S)), start=START
    )
    whole = eupnea.score(recording, stages=ASLEEP)
    for result in (
        eupnea.score(recording, stages=["?"] * 300 + ASLEEP[300:]),
        eupnea.score(recording, stages=ASLEEP, events=[*whole.events, Event(0, 7000, "excluded")]),
        eupnea.score(recording, stages=ASLEEP, lights_off="00:37"),
    ):
        assert result.ahi < 15 < whole.ahi < result.ahi_range[1]


def test_another_nights_table_is_disputed():
    healthy = night(flow=cannula(duration_s=NIGHT_S))
    result = eupnea.score(healthy, events=[Event(x, 20, "hypopnea") for x in ONSETS_S], stages=ASLEEP)
    assert (result.severity, result.conclusive) == ("moderate", False)
    assert "another night's" in result.inconclusive_reason
