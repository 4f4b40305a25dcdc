from dataclasses import replace

import numpy as np
import pytest

import eupnea
from breather import analyse, cannula, found, oximeter, types_of
from eupnea.analysis.breathing.settings import BreathingSettings
from simulator.patient import synthetic_patient

SHALLOW = [(400, 20, 0.55)]


@pytest.mark.parametrize(("length_s", "count"), [(4, 0), (8, 0), (12, 1), (60, 1), (112, 1)])
def test_an_apnea_lasts_at_least_ten_seconds(length_s, count):
    assert types_of(analyse(flow=cannula([(400, length_s, 0.0)]))) == ["apnea"] * count


def test_the_shortest_event_can_be_set():
    flow = cannula([(400, 12, 0.0), (600, 24, 0.0)])
    assert len(found(analyse(BreathingSettings(min_event_s=20), flow=flow))) == 1


def test_apneas_that_fill_nine_tenths_of_the_time_are_all_found():
    apneas = [(start, 88, 0.0) for start in range(200, 3300, 100)]
    breathing = analyse(flow=cannula(apneas, duration_s=3600))
    assert (types_of(breathing), found(breathing, "excluded")) == (["apnea"] * len(apneas), [])


def test_a_puff_of_air_does_not_split_an_apnea_but_a_breath_does():
    assert len(found(analyse(flow=cannula([(400, 44, 0.0), (420, 2, 0.6)])))) == 1
    assert len(found(analyse(flow=cannula([(400, 44, 0.0), (420, 4, 1.0)])))) == 2


def test_a_hypopnea_that_deepens_is_one_apnea():
    (event,) = found(analyse(flow=cannula([(400, 48, 0.5), (436, 12, 0.0)])))
    assert (event.type, event.duration_s) == ("apnea", pytest.approx(48, abs=3))


def test_a_lasting_change_of_level_is_no_event():
    assert found(analyse(flow=cannula([(600, 600, 0.55)]))) == []


@pytest.mark.parametrize(
    ("rule", "depth", "count"), [("auto", 2, 0), ("auto", 3, 1), ("aasm-4", 3, 0), ("aasm-4", 4, 1)]
)
def test_a_hypopnea_needs_the_rules_desaturation(rule, depth, count):
    breathing = analyse(
        BreathingSettings(hypopnea_rule=rule), flow=cannula(SHALLOW), spo2=oximeter([(435, depth)])
    )
    assert types_of(breathing) == ["hypopnea"] * count
    assert len(found(breathing, "desaturation")) == count
    assert breathing.hypopnea_rule == rule.replace("auto", "aasm-3")


@pytest.mark.parametrize("nadir_s", [395, 490])
def test_a_dip_at_another_time_confirms_nothing(nadir_s):
    assert found(analyse(flow=cannula(SHALLOW), spo2=oximeter([(nadir_s, 6)]))) == []


def test_one_dip_confirms_one_hypopnea():
    breathing = analyse(flow=cannula([(380, 24, 0.4), (412, 12, 0.6)]), spo2=oximeter([(430, 5)]))
    assert [round(event.end_s) for event in found(breathing)] == pytest.approx([404], abs=2)


def test_the_flow_rule_counts_lost_air():
    breathing = analyse(flow=cannula([(400, 16, 0.6), (800, 40, 0.5)]))
    assert [round(event.end_s) for event in found(breathing)] == [840]
    assert (breathing.hypopnea_rule, breathing.warnings) == ("flow-30", ())


@pytest.mark.parametrize("sign", ["recovery", "flattening", "snore", "movement"])
def test_each_sign_helps_a_borderline_event_over_the_flow_rule(sign):
    settings = BreathingSettings(flow_rule_lost_s=14, flow_rule_sign_s=8)
    still = eupnea.Channel(samples=np.tile([0.0, 0.0, 1.0], (12000, 1)), rate_hz=10)
    plain = {"flow": cannula(SHALLOW), "accel": still}
    shaken, sound = still.samples.copy(), np.zeros(12000)
    shaken[4220:4240:2] += 0.2
    sound[4100:4110] = 20
    change = {
        "recovery": {"flow": cannula([*SHALLOW, (420, 8, 1.6)])},
        "flattening": {"flow": cannula([(400, 20, 0.7)], flattened=[(400, 20, 0.35)])},
        "snore": {"snore": eupnea.Channel(samples=sound, rate_hz=10, label="snore level")},
        "movement": {"accel": replace(still, samples=shaken)},
    }[sign]
    assert found(analyse(settings, **plain)) == []
    assert found(analyse(replace(settings, flow_rule_sign_s=0), **plain | change)) == []
    assert types_of(analyse(settings, **plain | change)) == ["hypopnea"]


def test_the_flow_rule_stands_in_while_the_oximeter_is_off():
    flow, spo2 = cannula([(300, 40, 0.5), (800, 40, 0.5)]), oximeter()
    spo2.samples[600:] = 127
    breathing = analyse(flow=flow, spo2=spo2)
    assert [round(event.end_s) for event in found(breathing)] == [840]
    assert breathing.hypopnea_rule == "aasm-3+flow-30"
    assert "SpO2 is missing for 10 min" in breathing.warnings[0]


def test_the_rule_that_was_really_used_is_named():
    flow = cannula([(800, 40, 0.5)])
    asked = analyse(BreathingSettings(hypopnea_rule="aasm-4"), flow=flow)
    assert (asked.hypopnea_rule, len(found(asked))) == ("flow-30", 1)
    assert "no valid SpO2 for aasm-4" in asked.warnings[0]
    forced = analyse(BreathingSettings(hypopnea_rule="flow-30"), flow=flow, spo2=oximeter())
    assert (forced.hypopnea_rule, len(found(forced))) == ("flow-30", 1)


@pytest.mark.parametrize(
    "fields",
    [{"hypopnea_rule": "3"}, {"min_event_s": float("nan")}, {"apnea_drop_fraction": 90}, {"baseline_s": 0}],
)
def test_impossible_settings_are_refused(fields):
    with pytest.raises(eupnea.InputError, match=";"):
        BreathingSettings(**fields)


@pytest.mark.parametrize(("seed", "ahi", "belt"), [(1, 22, True), (2, 0, False), (3, 50, False)])
def test_the_synthetic_patients_events_are_found_and_typed(seed, ahi, belt):
    body, story = synthetic_patient(seed, duration_s=2 * 3600, ahi=ahi)
    result = eupnea.score(body.recording(belt=belt))
    assert result.rei == pytest.approx(story.rei, abs=2)
    same = [
        truth
        for truth in story.events
        if any(x.type == truth.type and abs(x.onset_s - truth.onset_s) < 6 for x in result.events)
    ]
    assert len(same) >= 0.7 * len(story.events)
