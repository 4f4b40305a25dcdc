import csv
import json
from typing import get_args

import numpy as np
import pytest

from breather import airflow, cannula, night
from eupnea import Channel, Event
from eupnea.analysis.condition.therapy import TherapyNight, TherapyRules, floors_cmh2o, replay_night
from eupnea.core.result import EventType
from exported_nights import write_night

RULES = TherapyRules()
SECONDS = np.arange(3600)


def during(*spans_s):
    return np.any([(start <= SECONDS) & (stop > SECONDS) for start, stop in ((0, 0), *spans_s)], axis=0)


def slept(events=(), awake=((0, 600),), unstable=(), leaking=(), quality=0.6):
    return TherapyNight(
        awake=during(*awake),
        asleep=~during(*awake),
        stability=np.where(during(*unstable), 0.3, 0.8),
        leaking=during(*leaking),
        events=[Event(onset_s, 20, *kind) for onset_s, *kind in events],
        quality_index=quality,
    )


def test_there_is_relief_only_while_awake():
    given = slept(awake=[(0, 600), (1000, 1030), (2000, 2400)])
    relief = replay_night(given, RULES, 5).relief_cmh2o
    assert not relief[given.asleep].any()
    assert relief[[0, 599, 1029, 2089, 2399]].tolist() == [2, 2, 0, 1, 2]


def test_events_in_wake_in_a_leak_or_with_an_open_airway_raise_nothing():
    events = [(300, "obstructive_apnea"), (1000, "central_apnea"), (2000, "hypopnea", "obstructive")]
    trace = replay_night(slept(events, leaking=[(1900, 2100)]), RULES, 5)
    assert set(trace.pressure_cmh2o) == {5}
    assert [event.onset_s for event in trace.ignored] == [300, 2000]


def test_pressure_is_held_until_sleep_is_stable_again():
    events = [(1000, "obstructive_apnea"), (1060, "hypopnea", "obstructive")]
    pressure = replay_night(slept(events, unstable=[(1000, 2500)]), RULES, 5).pressure_cmh2o
    assert pressure[[1019, 1020, 1080, 2499, 2559, 3599]] == pytest.approx([5, 6, 6.5, 6.5, 6.3, 5])
    assert replay_night(slept(events), RULES, 5).pressure_cmh2o[2499] == 5


def test_pressure_stays_within_its_limits():
    pressure = replay_night(
        slept([(t, "obstructive_apnea") for t in range(600, 3600, 30)]), RULES, 7
    ).pressure_cmh2o
    assert (pressure.min(), pressure.max()) == (7, 15)


def test_the_floor_moves_one_step_after_each_set_of_nights():
    qualities = [0.7, 0.7, 0.5, None, 0.5, 0.3, 0.3, 0.6, 0.6, 0.6, 0.62, 0.6]
    floors = floors_cmh2o([slept(quality=quality) for quality in qualities], TherapyRules(review_nights=2))
    assert floors == [5, 5, 5, 5, 5, 5.5, 5.5, 6, 6, 5.5, 5.5, 5.5]


def test_more_wake_raises_the_floor_and_nothing_takes_it_under_the_lowest():
    rules = TherapyRules(review_nights=1)
    assert floors_cmh2o([slept(), slept(awake=[(0, 1800)]), slept()], rules) == [5, 5, 5.5]
    assert floors_cmh2o([slept(quality=x) for x in (0.3, 0.6, 0.9)], rules) == [5, 5, 5]


def test_the_command_writes_a_trace_and_says_what_it_is_not(cli, tmp_path):
    narrowed = [(200, 24, 0.5), (2400, 24, 0.5)]
    samples = 0.4 * airflow([*narrowed, (3000, 25, 0.35)], duration_s=3600, flattened=narrowed)
    mask = write_night(
        tmp_path / "a&b.edf", night(flow=Channel(samples=samples, rate_hz=10, unit="L/s", kind="flow"))
    )
    untreated = write_night(tmp_path / "cannula.edf", night(flow=cannula()))
    done = json.loads(
        cli("therapy", mask, untreated, "--json", "--out", tmp_path, "--lowest-cmh2o", 6).stdout
    )
    first, second = done["nights"]
    assert (first["events_answered"], first["events_ignored"], first["highest_cmh2o"]) == (1, 1, 6.5)
    assert not first["warnings"]
    assert "does not look like a CPAP night" in second["warnings"][0]
    rows = list(csv.DictReader((tmp_path / "trace-1.csv").read_text().splitlines()))
    assert (len(rows), rows[100]["state"], rows[2430]["replayed_pressure_cmh2o"]) == (3600, "awake", "6.5")
    page = (tmp_path / "therapy.html").read_text(encoding="utf-8")
    assert "a&amp;b" in page
    for text in (page, done["note"], cli("therapy", "--help").stdout):
        assert "drives no hardware and advises no patient" in " ".join(text.split())
    assert "4 to 20" in cli("therapy", mask, "--highest-cmh2o", 40, status=2).stderr


def test_only_an_obstructed_airway_raises_the_pressure():
    def rise(*kind):
        return round(replay_night(slept([(2000, *kind)]), RULES, 5).pressure_cmh2o.max() - 5, 2)

    assert {kind: rise(kind) for kind in get_args(EventType) if rise(kind)} == {
        "obstructive_apnea": 1,
        "mixed_apnea": 1,
        "flow_limitation": 0.3,
        "snore": 0.05,
    }
    assert [rise("hypopnea", mechanism) for mechanism in ("obstructive", "central", None)] == [0.5, 0, 0]


def test_the_rise_follows_the_depth_of_sleep():
    def rise(onset_s, kind, awake=((0, 600),)):
        return replay_night(slept([(onset_s, kind)], awake), RULES, 5).pressure_cmh2o.max() - 5

    assert rise(750, "obstructive_apnea") == pytest.approx(0.5, abs=0.01)
    assert rise(2030, "obstructive_apnea", ((2000, 2100),)) == pytest.approx(0.45, abs=0.01)
