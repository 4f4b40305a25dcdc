"""What the oximeter and the chest add where the airflow is lost, bypassed or blunt."""

from dataclasses import replace

import numpy as np
import pytest

import eupnea
from breather import airflow, analyse, cannula, found, noise, oximeter, sensor, stretch
from eupnea import Channel
from eupnea.analysis.breathing.settings import BreathingSettings
from exported_nights import cannula_off, night_with_every_sensor

WITHOUT_BACKUP = eupnea.Settings(breathing=BreathingSettings(backup=False))


def belt(spans=()):
    return Channel(samples=stretch(spans) + noise(12_000, 0.003), rate_hz=10)


def spo2(*corners):
    """Straight lines between (time_s, percent), from 96 and back to it."""
    times_s, levels = zip((0, 96), *corners, (1200, 96), strict=True)
    return Channel(samples=np.interp(np.arange(1200), times_s, levels).round(), rate_hz=1)


@pytest.fixture(scope="module")
def patient():
    return night_with_every_sensor(5 * 3600, rate_hz=10)


@pytest.mark.parametrize(("role", "rule"), [("effort", "belt-3"), ("accel", "chest-3")])
def test_a_night_survives_a_lost_cannula(patient, role, rule):
    whole = patient.keeping(["flow", role, "spo2"])
    off = cannula_off(whole, 3600, 5 * 3600)
    result = eupnea.score(off)
    assert result.rei == pytest.approx(eupnea.score(whole).rei, rel=0.2)
    assert (result.adequate, result.hypopnea_rule) == (True, f"aasm-3+{rule}")
    assert (result.analysed_s, result.backup_s) == pytest.approx((5 * 3600, 4 * 3600), abs=60)
    assert any("without airflow was scored" in warning for warning in result.warnings)
    plain = eupnea.score(off, WITHOUT_BACKUP)
    assert (plain.adequate, plain.backup_s, plain.hypopnea_rule) == (False, 0, "aasm-3")


def test_it_takes_both_the_oximeter_and_the_chest(patient):
    alone, unheard, both = (
        eupnea.score(patient.keeping(roles))
        for roles in (["spo2", "pulse"], ["accel", "effort"], ["spo2", "effort"])
    )
    assert alone.breathing.oximetry.odi3 > 15
    assert [(x.rei, x.ahi, x.backup_s, x.conclusive) for x in (alone, unheard)] == [
        (None, None, None, False)
    ] * 2
    assert (both.backup_s, both.hypopnea_rule) == (both.analysed_s, "belt-3")
    assert both.rei > 15


def test_time_in_which_they_are_off_too_stays_excluded(patient):
    off = cannula_off(patient, 3600, 5 * 3600).keeping(["flow", "accel", "spo2"])
    accel, finger = off.channels["accel"], off.channels["spo2"]
    on_the_table = accel.samples.copy()
    on_the_table[36_000:72_000] = (0, 0, 1)
    on_the_table += noise(on_the_table.shape, 0.002)
    finger_out = np.where(np.arange(18_000) >= 4 * 3600, 127, finger.samples)
    channels = {"accel": replace(accel, samples=on_the_table), "spo2": replace(finger, samples=finger_out)}
    result = eupnea.score(replace(off, channels={**off.channels, **channels}))
    assert result.backup_s == pytest.approx(2 * 3600, abs=300)


def test_a_dip_with_no_change_in_the_chest_is_no_event():
    breathing = analyse(effort=belt([(400, 20, 0.4)]), spo2=oximeter([(438, 5), (800, 5)]))
    [event] = found(breathing)
    assert (event.onset_s, event.end_s) == pytest.approx((400, 420), abs=3)


@pytest.mark.parametrize("length_s", [16, 40, 100])
def test_breathing_past_the_cannula_is_no_apnea(length_s):
    flow, steady = cannula([(400, length_s, 0)]), oximeter([(900, 2)])
    bypassed = analyse(flow=flow, effort=belt(), spo2=steady)
    assert not found(bypassed)
    assert np.ravel(bypassed.backup_spans_s) == pytest.approx([400, 400 + length_s], abs=3)
    assert "breathing went on" in bypassed.warnings[0]
    assert len(bypassed.shallow_s) == (length_s < 30)
    for evidence in (
        {"effort": belt(), "spo2": oximeter([(415 + length_s, 4)])},
        {"effort": belt([(400, length_s, 0)]), "spo2": steady},
        {"effort": belt()},
        {"spo2": steady},
    ):
        assert len(found(analyse(flow=flow, **evidence))) == 1


def test_a_brief_apnea_that_ends_in_a_gasp_needs_no_dip():
    flow = cannula([(400, 16, 0), (416, 8, 1.8)])
    assert len(found(analyse(flow=flow, effort=belt(), spo2=oximeter([(900, 2)])), "obstructive_apnea")) == 1


@pytest.mark.parametrize(("effort", "kind"), [(1, "obstructive_apnea"), (0, "central_apnea")])
def test_an_apnea_of_over_two_minutes_is_kept(effort, kind):
    falling = spo2((420, 96), (575, 70), (600, 96))
    breathing = analyse(flow=cannula([(400, 160, 0)]), effort=belt([(400, 160, effort)]), spo2=falling)
    [event] = found(breathing)
    assert (event.type, event.duration_s) == (kind, pytest.approx(160, abs=3))
    assert not found(breathing, "excluded")


def test_a_cannula_off_through_several_events_is_not_one_long_apnea():
    events = [(420, 20, 0.3), (480, 20, 0.3), (540, 20, 0.3)]
    dips = oximeter([(onset_s + 36, 6) for onset_s, _, _ in events])
    breathing = analyse(flow=cannula([(400, 170, 0)]), effort=belt(events), spo2=dips)
    assert [event.duration_s for event in found(breathing)] == pytest.approx([20] * 3, abs=4)


def test_the_belt_finds_what_a_thermistor_hides():
    flow, shallow = sensor(airflow(), "thermistor"), [(400, 20, 0.5)]
    hidden = analyse(flow=flow, effort=belt(shallow), spo2=oximeter([(438, 4)]))
    assert (len(found(hidden)), hidden.hypopnea_rule, hidden.backup_spans_s) == (1, "aasm-3+belt-3", ())
    assert not found(analyse(flow=flow, effort=belt(shallow), spo2=oximeter([(438, 3)])))
    assert not found(analyse(flow=cannula(), effort=belt(shallow), spo2=oximeter([(438, 4)])))


def test_the_calm_after_a_movement_is_no_hypopnea_on_a_thermistor():
    flow, dip, moved = sensor(airflow([(400, 16, 0.6)]), "thermistor"), oximeter([(430, 3)]), belt()
    assert len(found(analyse(flow=flow, effort=moved, spo2=dip))) == 1
    moved.samples[3850:3900] += noise(50, 2)
    assert not found(analyse(flow=flow, effort=moved, spo2=dip))


@pytest.mark.parametrize(
    ("shape", "effort", "mechanism"),
    [
        ({"spans": [(400, 32, 0.45)]}, 0.45, "central"),
        ({"spans": [(400, 32, 0.45)]}, 1.0, "obstructive"),
        ({"spans": [(400, 32, 0.7)], "flattened": [(400, 32, 0.35)]}, None, "obstructive"),
        ({"spans": [(400, 32, 0.45)]}, None, None),
    ],
)
def test_a_hypopnea_has_a_mechanism_where_the_evidence_allows(shape, effort, mechanism):
    channels = {"effort": belt([(400, 32, effort)])} if effort else {}
    [event] = found(analyse(flow=cannula(**shape), spo2=oximeter([(450, 4)]), **channels))
    assert (event.type, event.mechanism) == ("hypopnea", mechanism)
