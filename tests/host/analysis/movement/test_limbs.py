import pytest

from eupnea.analysis.movement.limbs import count_periodic_in_sleep
from eupnea.core.indices import Timeline
from eupnea.core.result import Epoch, Event


def count(onsets_s, duration_s=2, others=()):
    """In an hour whose first five minutes are wake."""
    epochs = [Epoch(30 * i, "W" if i < 10 else "N2", "?") for i in range(120)]
    movements = [Event(onset_s, duration_s, "limb_movement") for onset_s in onsets_s]
    return count_periodic_in_sleep(Timeline(3600, [*movements, *others], epochs))


@pytest.mark.parametrize(
    ("onsets_s", "periodic"),
    [
        ([1000], 0),
        ([1000, 1030, 1060], 0),
        ([1090, 1000, 1030, 1060], 4),
        ([1019.1, 1024.1, 1114.1, 1204.1], 4),
        ([1000, 1030, 1121, 1150, 1180], 0),
        ([1000, 1001, 1030, 1031, 1060, 1061], 0),
        ([1000, 1001, 1030, 1031, 1060, 1061, 1090, 1094], 4),
        ([250, 280, 310, 340], 2),
        ([1000, 1020, 1040, 1060, 1500, 2000, 2020, 2040, 2060, 2080], 9),
    ],
)
def test_a_series_is_four_movements_from_5_to_90_seconds_apart(onsets_s, periodic):
    assert count(onsets_s) == periodic


def test_only_movements_of_the_right_length_or_of_none_are_judged():
    series = [1000, 1030, 1060, 1090]
    assert [count(series, duration_s) for duration_s in (0, 0.3, 0.5, 10, 11)] == [4, None, 4, 4, None]
    assert count(series, others=[Event(990, 110, "limb_movement")]) == 4


@pytest.mark.parametrize(
    ("kind", "gap_s", "periodic"), [("apnea", 0.5, 0), ("rera", -5, 0), ("apnea", 1, 4), ("snore", 0, 4)]
)
def test_movements_that_end_breathing_events_are_no_series(kind, gap_s, periodic):
    series = [1000, 1040, 1080, 1120]
    assert count(series, others=[Event(x - 20 - gap_s, 20, kind) for x in series]) == periodic
