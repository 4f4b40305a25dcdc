"""The events that count at a fall of 3 % and at one of 4 %, whichever rule a night was scored by."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence

import numpy as np

from eupnea.analysis.breathing.hypopneas import RULES, has_spo2
from eupnea.analysis.oximetry.falls import Oximetry, is_fall_of
from eupnea.core.result import APNEAS, BREATHING_EVENTS, Event


def counted_at(percent: int, rule: str | None, events: Sequence[Event], oximetry: Oximetry) -> list[Event]:
    """The apneas and hypopneas that count when a hypopnea needs a fall of `percent`.

    One that was scored by a rule as strict needs no proof, and nor does one where the oximeter cannot tell.
    """
    events = [event for event in events if event.type in BREATHING_EVENTS]
    if (rule or "").partition("+")[0] in ("aasm-4", f"aasm-{percent}"):
        return events
    confirmed = _confirmed(percent, events, oximetry)
    return [x for x in events if x.type in APNEAS or x in confirmed or not has_spo2(x, oximetry.tenths)]


def _confirmed(percent: int, events: Sequence[Event], oximetry: Oximetry) -> set[Event]:
    """The events that caused a fall of `percent`. Each fall goes to the longest that ends in time for it."""
    events = sorted(events, key=lambda event: event.end_s)
    ends_s, confirmed = [event.end_s for event in events], set()
    for fall in oximetry.falls:
        first = bisect_left(ends_s, fall.nadir_s - RULES.latest_nadir_s)
        last = bisect_right(ends_s, fall.nadir_s - RULES.earliest_nadir_s)
        if first < last:
            cause = max(events[first:last], key=lambda event: (event.type in APNEAS, event.duration_s))
            since = min(max(int(cause.onset_s) - RULES.level_before_s, fall.onset_s), fall.nadir_s)
            levels = oximetry.tenths[since : fall.nadir_s + 1]
            if is_fall_of(percent, np.nanmax(levels) - levels[-1]):
                confirmed.add(cause)
    return confirmed
