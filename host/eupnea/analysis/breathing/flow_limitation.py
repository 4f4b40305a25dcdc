"""Runs of flattened breaths, and those that end as an arousal would end them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from eupnea.analysis.breathing.breaths import Breaths
from eupnea.core.recording import Channel
from eupnea.core.result import Event
from eupnea.core.signals import runs, span_mask


@dataclass(frozen=True, kw_only=True)
class LimitationRules:
    lowest_rate_hz: float = 8.0
    limited_grade: float = 0.6
    fewest_breaths: int = 3
    shortest_s: float = 10.0
    longest_breath_s: float = 10.0
    recovery_breaths: int = 2
    recovery_ratio: float = 1.5
    """The peak flow of a recovery breath, against the limited breaths before it."""
    clearance_s: float = 10.0
    """A recovery this close to an apnea or hypopnea belongs to that event."""


RULES = LimitationRules()
_NO_GAP_S = 0.01


def shows_shape(flow: Channel) -> bool:
    """Whether the channel shows a breath's shape. A thermistor rounds it, and a slow channel misses it."""
    return flow.kind != "thermistor" and flow.rate_hz >= RULES.lowest_rate_hz


def find_flow_limitation(breaths: Breaths, scored: Sequence[Event]) -> list[Event]:
    """`flow_limitation` and `rera` events, outside the apneas and hypopneas already `scored`."""
    if not len(breaths):
        return []
    ends_s = breaths.onset_s + breaths.duration_s
    seconds = int(ends_s[-1] + RULES.clearance_s) + 2
    taken = span_mask([(event.onset_s - 1, event.end_s + 1) for event in scored], seconds, 1)
    followed = np.append(breaths.onset_s[1:] - ends_s[:-1] < _NO_GAP_S, False)
    limited = (breaths.limitation >= RULES.limited_grade) & (breaths.duration_s <= RULES.longest_breath_s)
    limited &= followed & ~taken[breaths.onset_s.astype(int)] & ~taken[ends_s.astype(int)]

    events = []
    for first, last in runs(limited).tolist():
        onset_s, end_s = float(breaths.onset_s[first]), float(ends_s[last - 1])
        if last - first < RULES.fewest_breaths or end_s - onset_s < RULES.shortest_s:
            continue
        events.append(Event(onset_s, round(end_s - onset_s, 1), "flow_limitation"))
        before = breaths.peak_inspiration[last - RULES.fewest_breaths : last].mean()
        after = breaths.peak_inspiration[last : last + RULES.recovery_breaths].max()
        ends_in_recovery = after >= RULES.recovery_ratio * before
        runs_into_an_event = taken[int(end_s) : int(end_s + RULES.clearance_s)].any()
        if ends_in_recovery and not runs_into_an_event:
            events.append(Event(onset_s, round(end_s - onset_s, 1), "rera"))
    return events


def limited_share(breaths: Breaths) -> float:
    """The share of the breaths that are flow-limited."""
    return round(float(np.mean(breaths.limitation >= RULES.limited_grade)), 3)
