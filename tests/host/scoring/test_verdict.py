"""How sure a result says it is, and what is shown when it is not."""

import csv
import json
from dataclasses import replace

import numpy as np
import pytest

import eupnea
from breather import cannula, night, noise, oximeter
from eupnea import Event, Recording
from eupnea.analysis.sleep.settings import SleepSettings
from eupnea.core.indices import classes_touched
from eupnea.core.result import BREATHING_EVENTS
from exported_nights import START, night_with_every_sensor, write_night
from sleepers import breathing, heartbeats, hypnogram, lying, recording_of

HOURS = 5
ONSETS_S = range(300, HOURS * 3600 - 300, 200)


def shallow_breather(**channels):
    """17 events an hour, of which four in five are too shallow to score without an oximeter."""
    spans = [(onset_s, 20, 0.58 if i % 5 else 0.02) for i, onset_s in enumerate(ONSETS_S)]
    return replace(night(flow=cannula(spans, duration_s=HOURS * 3600), **channels), start=START)


def dips():
    return oximeter([(onset_s + 38, 4) for onset_s in ONSETS_S], HOURS * 3600)


@pytest.fixture(scope="module")
def patient():
    return night_with_every_sensor(6 * 3600, rate_hz=10, ahi=24)


@pytest.fixture(scope="module")
def automatic(patient):
    return eupnea.score(patient)


def test_a_good_night_is_conclusive_and_lies_in_its_ranges(automatic):
    assert (automatic.conclusive, automatic.inconclusive_reason, automatic.next_step) == (True, None, None)
    assert automatic.ahi_range[0] < min(24, automatic.ahi) <= max(24, automatic.ahi) < automatic.ahi_range[1]
    assert automatic.tst_range_s[0] < automatic.tst_s < automatic.tst_range_s[1] <= automatic.recording_s


def test_shallow_events_without_an_oximeter_leave_the_night_open():
    blind, confirmed = eupnea.score(shallow_breather()), eupnea.score(shallow_breather(spo2=dips()))
    assert (blind.severity, blind.conclusive) == ("normal", False)
    assert classes_touched(blind.ahi_range) == ("normal", "mild", "moderate")
    assert "oximeter" in blind.next_step
    assert confirmed.rei == 17.4


def test_each_doubt_widens_the_range(patient, automatic):
    def width(result):
        return (result.ahi_range[1] - result.ahi_range[0]) / result.ahi

    flow = replace(patient.channels["flow"], kind="thermistor")
    thermistor = eupnea.score(replace(patient, channels={**patient.channels, "flow": flow}))
    short = eupnea.score(patient, events=[*automatic.events, Event(3 * 3600, 3 * 3600, "excluded")])
    counted = [event for event in automatic.events if event.type in BREATHING_EVENTS]
    unexplained = eupnea.score(patient, events=sorted(set(automatic.events) - set(counted[::3])))
    assert min(map(width, (thermistor, short, unexplained))) > 1.2 * width(automatic)


def test_signals_that_contradict_each_other_are_inconclusive(patient, automatic):
    no_events = eupnea.score(night(flow=cannula(duration_s=HOURS * 3600), spo2=dips()))
    drift = 1.6 * np.sin(np.arange(HOURS * 3600) / 130) + noise(HOURS * 3600, 0.2)
    wandering = replace(patient.channels["spo2"], samples=np.round(95 + drift))
    apneas = cannula([(onset_s, 20, 0.02) for onset_s in ONSETS_S], duration_s=HOURS * 3600)
    no_dips = eupnea.score(night(flow=apneas, spo2=wandering))
    in_wake = eupnea.score(patient, stages=["W"] * 500 + ["N2"] * 220)
    for result, words in ((no_events, "far more"), (no_dips, "hardly ever"), (in_wake, "seemed awake")):
        assert (result.adequate, result.conclusive) == (True, False)
        assert words in result.inconclusive_reason


def test_another_scorers_first_hour_or_snores_do_not_speak_for_the_night(patient, automatic):
    theirs = [Event(x.onset_s + 0.3, 15, x.type) for x in automatic.events if x.type in BREATHING_EVENTS]
    assert eupnea.score(patient, events=theirs).conclusive
    for part in (
        [x for x in theirs if x.onset_s < 3600],
        [Event(7.77, 1, "snore")],
        [Event(9, 5, "arousal")],
    ):
        result = eupnea.score(patient, events=part)
        assert (result.severity, result.conclusive) == ("normal", False)
        assert "only part of the scoring" in result.inconclusive_reason


def test_nor_does_a_table_with_a_hole_or_our_own_cut_short(patient, automatic):
    counted = [x for x in automatic.events if x.type in BREATHING_EVENTS]
    ends = [Event(x.onset_s + 0.3, 15, x.type) for x in counted if not 5400 < x.onset_s < 18_000]
    for part in (ends, [x for x in automatic.events if x.onset_s < 9000]):
        assert "only part of the scoring" in eupnea.score(patient, events=part).inconclusive_reason


def test_a_few_events_without_airflow_may_be_the_oximeters_noise():
    mild = night_with_every_sensor(5 * 3600, rate_hz=10, ahi=8)
    with_airflow, without = (eupnea.score(x) for x in (mild, mild.keeping(["effort", "spo2"])))
    assert without.ahi_range[0] < 5 < with_airflow.ahi_range[0]
    disbelieved = [*without.events, Event(0, 3600, "spo2_excluded")]
    warnings = eupnea.score(mild.keeping(["effort", "spo2"]), events=disbelieved).warnings
    assert any("rests on SpO2 that the review excludes" in warning for warning in warnings)


def test_a_leak_is_named_though_there_is_no_airflow_channel(patient):
    leak = eupnea.Channel(samples=0.8 * (np.arange(6 * 3600) < 3600), rate_hz=1, unit="L/s")
    without = patient.keeping(["effort", "spo2"])
    result = eupnea.score(replace(without, channels={**without.channels, "leak": leak}))
    assert any(x.startswith("1 h 00 min") and "mask leaked" in x for x in result.warnings)


def test_an_airflow_channel_may_end_before_the_others(patient, automatic):
    flow = replace(patient.channels["flow"], samples=patient.channels["flow"].samples[:100_000])
    result = eupnea.score(replace(patient, channels={**patient.channels, "flow": flow}))
    assert result.rei == pytest.approx(automatic.rei, rel=0.15)


def test_a_night_mostly_without_airflow_cannot_rule_apnea_out(patient):
    wandering = replace(patient.channels["spo2"], samples=95.0 + np.arange(6 * 3600) // 600 % 3)
    result = eupnea.score(
        replace(patient, channels={"effort": patient.channels["effort"], "spo2": wandering})
    )
    assert (result.adequate, result.severity, result.conclusive) == (True, "normal", False)
    assert "cannot be ruled out" in result.inconclusive_reason


def test_the_ranges_reach_the_answer_for_someone_who_lies_awake_and_still():
    duration_s, awake_s = 7 * 3600, (1800, 5 * 3600)
    flow = breathing(duration_s, uneven=awake_s)
    for onset_s in range(awake_s[1] + 300, duration_s - 300, 160):
        flow.samples[10 * onset_s : 10 * onset_s + 200] *= 0.02
    turns = [(at_s, at_s + 8, 0.1) for at_s in range(10, duration_s - 100, 2900)]
    recording = recording_of(duration_s, flow=flow, accel=lying(duration_s, turns))
    ours = eupnea.score(recording)
    theirs = eupnea.score(recording, eupnea.Settings(sleep=SleepSettings(method="ratio-breathing")))
    assert theirs.tst_s < 3 * 3600 < 5 * 3600 < ours.tst_s
    assert ours.tst_range_s[0] <= min(theirs.tst_s, theirs.ratio_tst_s)
    assert ours.ahi_range[1] >= max(theirs.ahi, theirs.ratio_ahi) > 2 * ours.ahi


def test_every_night_with_an_accelerometer_has_the_sources_own_figures(patient, automatic):
    by_ratio = eupnea.score(patient, eupnea.Settings(sleep=SleepSettings(method="ratio")))
    count = automatic.breathing.apneas + automatic.breathing.hypopneas
    assert automatic.ratio_tst_s == by_ratio.ratio_tst_s == pytest.approx(by_ratio.tst_s, abs=15)
    assert automatic.ratio_ahi == round(3600 * count / automatic.ratio_tst_s, 1)
    restless = eupnea.Channel(samples=np.tile([1.0, 9, 9, 9], 270)[:-1], rate_hz=1 / 20)
    logged = eupnea.score(replace(patient, channels={**patient.channels, "activity": restless}))
    assert logged.ratio_tst_s == pytest.approx(6 * 3600 * 7 / 8, abs=60)
    assert eupnea.score(patient.keeping(["flow"])).ratio_ahi is None


def test_a_persons_events_give_an_ahi_without_airflow():
    stages = [stage for seed in range(3) for stage in hypnogram(seed)]
    beats = Recording(duration_s=30 * len(stages), channels={}, beats_s=heartbeats(stages))
    events = [Event(onset_s, 15, "hypopnea") for onset_s in range(100, int(beats.duration_s) - 100, 150)]
    alone, result = eupnea.score(beats), eupnea.score(beats, events=events)
    assert (alone.ahi, result.adequate, result.sleep.events_in_wake) == (None, True, 0)
    assert result.ahi == round(3600 * len(events) / result.tst_s, 1)
    assert eupnea.score(beats, events=alone.events).ahi is None


def test_an_estimate_in_a_table_keeps_its_range_and_a_laboratorys_stages_have_none(patient, automatic):
    stages = [epoch.stage for epoch in automatic.epochs]
    again = eupnea.score(patient, events=automatic.events, stages=stages)
    assert (again.ahi_range, again.tst_range_s, again.warnings) == (
        automatic.ahi_range,
        automatic.tst_range_s,
        automatic.warnings,
    )
    laboratory = eupnea.score(patient, stages=["W"] * 60 + ["N2"] * 660)
    assert (laboratory.tst_range_s, laboratory.sleep.estimated) == ((19_800, 19_800), False)


def test_only_a_hypopnea_has_a_mechanism_in_the_json(automatic):
    events = json.loads(automatic.to_json())["events"]
    assert {event["type"] for event in events if "mechanism" in event} == {"hypopnea"}


def test_every_view_leads_with_inconclusive_and_shows_no_class(cli, tmp_path):
    for name in ("a", "b"):
        write_night(
            tmp_path / "card" / f"{name}.edf",
            replace(shallow_breather(), start=START.replace(day=ord(name) - 90)),
        )
    terminal = cli("score", tmp_path / "card", "--out", tmp_path / "out").stdout
    trend = cli("trend", tmp_path / "out", "--out", tmp_path / "trend").stdout
    lead = "Inconclusive. Repeat the study with an oximeter."
    assert terminal.splitlines()[1].strip() == trend.splitlines()[0] == lead
    assert "(normal)" not in terminal + trend
    row = next(csv.DictReader((tmp_path / "out" / "summary.csv").read_text().splitlines()))
    assert (row["verdict"], row["severity"]) == (lead, "normal")
    assert 'class="tag normal"' not in (tmp_path / "trend" / "trend.html").read_text(encoding="utf-8")
    page = (tmp_path / "out" / "a" / "report.html").read_text(encoding="utf-8")
    assert 'data-severity="" data-basis=""' in page
