"""The time before lights off and after lights on, which is neither sleep nor monitoring time."""

from collections.abc import Iterator, Sequence

from eupnea.core.recording import EPOCH_S, Recording
from eupnea.core.result import BREATHING_EVENTS, Event, Stage
from eupnea.core.result.timeline import Span, spans_of
from eupnea.core.text import span

_FEWEST_EVENTS_OF_SLEEP = 8
_LONGEST_GAP_IN_SLEEP_S = 180
_FEWEST_SNORING_EPOCHS = 20


def lit_spans_s(recording: Recording) -> list[Span]:
    """The time before lights off and the time after lights on, where the recording has any."""
    off_s, on_s = recording.lights_s or (0.0, recording.duration_s)
    return [
        (start_s, end_s) for start_s, end_s in ((0.0, off_s), (on_s, recording.duration_s)) if end_s > start_s
    ]


def lit_exclusions(recording: Recording) -> list[Event]:
    return [Event(start_s, end_s - start_s, "excluded") for start_s, end_s in lit_spans_s(recording)]


def awake_while_lit(stages: Sequence[Stage], recording: Recording) -> tuple[Stage, ...]:
    """The stages, with wake wherever the lights were on. A night with no stages stays so."""
    if set(stages) <= {"?"}:
        return tuple(stages)
    return tuple(stage if epoch in recording.dark_epochs else "W" for epoch, stage in enumerate(stages))


def signs_of_sleep_while_lit(events: Sequence[Event], recording: Recording) -> dict[Span, str]:
    """Each time outside the patient's account in which the signals plainly show sleep, with the sign."""
    signs = {}
    for start_s, end_s in lit_spans_s(recording):
        inside = [event for event in events if start_s <= event.onset_s < end_s]
        longest_run = _longest_run(sorted(spans_of(inside, BREATHING_EVENTS)))
        snoring_epochs = {onset_s // EPOCH_S for onset_s, _ in spans_of(inside, {"snore"})}
        if longest_run >= _FEWEST_EVENTS_OF_SLEEP:
            signs[start_s, end_s] = f"{longest_run} apneas and hypopneas in a row"
        elif len(snoring_epochs) >= _FEWEST_SNORING_EPOCHS:
            signs[start_s, end_s] = f"{span(EPOCH_S * len(snoring_epochs))} of snoring"
    return signs


def sleep_while_lit(events: Sequence[Event], recording: Recording) -> Iterator[str]:
    for (start_s, _), sign in signs_of_sleep_while_lit(events, recording).items():
        when = "before lights off" if start_s == 0 else "after lights on"
        yield f"The patient seems to have slept {when}, with {sign}. That is left out: check the times."


def _longest_run(events_s: Sequence[Span]) -> int:
    longest, length, last_end_s = 0, 0, 0.0
    for onset_s, end_s in events_s:
        length = length + 1 if onset_s - last_end_s <= _LONGEST_GAP_IN_SLEEP_S else 1
        longest, last_end_s = max(longest, length), end_s
    return longest
