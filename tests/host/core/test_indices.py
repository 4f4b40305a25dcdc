from eupnea.core.indices import Timeline
from eupnea.core.result import Epoch, Event


def test_an_event_counts_if_it_begins_or_ends_in_sleep_and_belongs_to_that_epoch():
    states = [("W", "supine"), ("R", "left"), ("W", "supine"), ("W", "supine"), ("N2", "supine")]
    epochs = [Epoch(30 * i, *state) for i, state in enumerate(states)]
    ends_in_rem, begins_in_rem, in_wake = (Event(onset_s, 15, "apnea") for onset_s in (20, 50, 80))
    starts_excluded = Event(110, 15, "hypopnea")
    events = [ends_in_rem, begins_in_rem, in_wake, starts_excluded, Event(105, 10, "excluded")]
    timeline = Timeline(150, events, epochs)
    on_the_left = timeline.by_second([epoch.position == "left" for epoch in epochs])
    assert list(timeline.in_sleep) == [ends_in_rem, begins_in_rem]
    assert (timeline.count_in_sleep(during=on_the_left), timeline.count_in_sleep(during=~on_the_left)) == (
        2,
        0,
    )
    assert timeline.count_outside_sleep(timeline.staged) == 1
