from eupnea.analysis.sleep.summary import summarise_sleep
from eupnea.core.indices import Timeline
from eupnea.core.result import Epoch, Event


def summary(minutes, events=(), is_scored=True):
    """From (minutes, stage, position) spells."""
    states = [(stage, position) for length, stage, position in minutes for _ in range(2 * length)]
    epochs = [Epoch(30 * i, *state) for i, state in enumerate(states)]
    duration_s = 30 * len(epochs)
    return summarise_sleep(
        Timeline(duration_s, events, epochs), (0, duration_s), is_scored=is_scored, estimated=True
    )


def at(kind, *minutes):
    return [Event(60 * minute, 15, kind) for minute in minutes]


NIGHT = [
    (10, "W", "upright"),
    (60, "N2", "supine"),
    (5, "W", "left"),
    (30, "R", "left"),
    (5, "?", "left"),
    (30, "N3", "right"),
    (10, "W", "right"),
]


def test_a_night_worked_by_hand():
    events = [
        *at("hypopnea", 5, 20, 30, 40, 72, 107),
        *at("obstructive_apnea", 80, 85, 90, 95, 120),
        *at("snore", 21, 22),
        *at("arousal", 2, 25, 26, 86),
        *(Event(onset_s, 2, "limb_movement") for onset_s in (570, 600, 630, 660, 3000)),
    ]
    sleep = summary(NIGHT, events)
    assert (sleep.efficiency, sleep.latency_s, sleep.rem_latency_s) == (0.8, 600, 3900)
    assert (sleep.waso_s, sleep.awakenings) == (900, 1)
    assert sleep.stage_s == {"W": 1500, "N2": 3600, "N3": 1800, "R": 1800, "?": 300}
    assert (sleep.ahi_rem, sleep.ahi_nrem, sleep.positions["supine"].ahi) == (8, 2.7, 3)
    assert (sleep.positions["left"].ahi, sleep.positions["left"].rei) == (8, 9)
    assert (sleep.arousal_index, sleep.limb_movement_index) == (1.5, 1.5)
    assert (sleep.events_in_sleep, sleep.events_in_wake, sleep.events_unstaged) == (8, 2, 1)


def test_an_index_over_less_than_30_minutes_is_withheld():
    sleep = summary(NIGHT, [*at("apnea", 90), *at("excluded", 76)])
    assert (sleep.ahi_rem, sleep.ahi_nrem, sleep.positions["upright"].rei) == (None, 0, None)


def test_what_is_unknown_is_none():
    sleep = summary([(90, "?", "?")], at("apnea", 5))
    assert {key for key, value in vars(sleep).items() if value is not None} == {"stage_s", "positions"}
    assert summary([(90, "S", "supine")]).ahi_nrem is None
    assert summary(NIGHT, is_scored=False).events_in_sleep is None
    assert summary([(90, "W", "supine")]).latency_s is None
