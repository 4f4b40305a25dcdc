"""Whose scoring a table of stages is."""

from collections.abc import Iterable, Sequence

import numpy as np

from eupnea.core.recording import EPOCH_S
from eupnea.core.result import BREATHING_EVENTS, Stage
from eupnea.core.result.review import ReviewedEvent
from eupnea.core.result.sleep import Hypnogram
from eupnea.core.result.timeline import is_asleep

_SURE_AGREEMENT = 0.95
_AGREEMENT_OF_TWO_ESTIMATES = 0.7
_LEAST_AGREEMENT = 0.5
_LEAST_SHARE_OF_CHANGES = 0.5


def began_as(estimate: Hypnogram, stages: Sequence[Stage]) -> bool:
    """Whether the stages are this estimate, corrected. Another scorer changes stage at other epochs."""
    ours, theirs = np.array(estimate.stages), np.array(stages)
    agree = ours == theirs
    if estimate.method is None or not agree.any():
        return False
    # Someone with an EEG knows the stage. So an earlier release's estimate does not pass for exact.
    if "S" in stages and agree.mean() >= _AGREEMENT_OF_TWO_ESTIMATES:
        return True
    changes = ours[1:] != ours[:-1]
    shared_changes = np.sum(changes & agree[1:] & agree[:-1])
    changes_when_we_do = shared_changes > _LEAST_SHARE_OF_CHANGES * changes.sum()
    return bool(agree.mean() >= _SURE_AGREEMENT or (changes_when_we_do and agree.mean() > _LEAST_AGREEMENT))


def asleep_at_added_events(stages: Sequence[Stage], events: Iterable[ReviewedEvent]) -> tuple[Stage, ...]:
    """The stages, with sleep where a person has put an apnea or hypopnea in wake."""
    epochs = set()
    for event in events:
        if event.type in BREATHING_EVENTS and event.edit in ("added", "moved"):
            last = int((event.onset_s + event.duration_s) // EPOCH_S)
            if not (0 <= last < len(stages) and is_asleep(stages[last])):
                epochs.add(int(event.onset_s // EPOCH_S))
    return tuple("S" if stage == "W" and epoch in epochs else stage for epoch, stage in enumerate(stages))
