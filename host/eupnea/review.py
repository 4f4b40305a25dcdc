"""A person's scoring, put in place of the automatic one."""

from collections.abc import Sequence
from dataclasses import replace

from eupnea.breathing.analysis import Breathing
from eupnea.errors import InputError
from eupnea.recording import Recording
from eupnea.result import Event, Stage
from eupnea.sleep.night import Hypnogram


def reviewed_breathing(recording: Recording, automatic: Breathing, events: Sequence[Event]) -> Breathing:
    """A table that excludes nothing keeps the automatic exclusions, or lost signal would dilute the AHI.

    To overrule them all, a table excludes a span of no length. That row stays in the result, so that the
    result's own table says the same.
    """
    late = [event for event in events if event.onset_s > recording.duration_s]
    if late:
        raise InputError(
            f"an event starts at {late[0].onset_s:g} s, after the recording's {recording.duration_s:g} s; "
            "give the events of this night, in seconds from its start"
        )
    if not any(event.type == "excluded" for event in events):
        events = [*events, *(event for event in automatic.events if event.type == "excluded")]
    return replace(automatic, events=tuple(events))


def reviewed_hypnogram(recording: Recording, stages: Sequence[Stage]) -> Hypnogram:
    count = recording.epoch_count
    warnings = ()
    if abs(len(stages) - count) > 1:
        warnings = (f"The imported stages cover {len(stages)} epochs, but the recording has {count}.",)
    elif unknown := list(stages).count("?"):
        warnings = (f"Epochs with no stage do not count as sleep, and the imported stages have {unknown}.",)
    unscored: tuple[Stage, ...] = ("?",) * count
    return Hypnogram((*stages, *unscored)[:count], "manual", warnings=warnings)
