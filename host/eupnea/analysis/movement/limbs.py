"""Which imported limb movements are periodic (JP7104076, [32]), by the AASM's rule at second hand."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from eupnea.core.indices import Timeline
from eupnea.core.result import BREATHING_EVENTS, Event
from eupnea.core.result.timeline import of_types, spans_of
from eupnea.core.signals import runs


@dataclass(frozen=True, kw_only=True)
class LimbRules:
    duration_s: tuple[float, float] = (0.5, 10.0)
    interval_s: tuple[float, float] = (5.0, 90.0)
    """From onset to onset. Movements that start closer, as those of two legs do, are one."""
    fewest_in_series: int = 4
    breathing_margin_s: float = 0.5
    """A movement this near a breathing event belongs to it, or a run of apneas would pass for a series."""


RULES = LimbRules()


def count_periodic_in_sleep(timeline: Timeline) -> int | None:
    """None if no single movement was marked, which more likely means that there was no sensor."""
    shortest_s, longest_s = RULES.duration_s
    movements = [
        x
        for x in of_types(timeline.events, {"limb_movement"})
        if x.duration_s == 0 or shortest_s <= x.duration_s <= longest_s  # some tables give no lengths
    ]
    if not movements:
        return None
    onsets_s = _in_series(_apart_from_breathing(movements, timeline.events))
    return sum(timeline.is_at(onset_s, timeline.asleep) for onset_s in onsets_s)


def _apart_from_breathing(movements: Sequence[Event], events: Sequence[Event]) -> list[float]:
    """The onsets of the movements that touch no apnea, hypopnea or RERA."""
    starts_s, ends_s = np.sort(np.reshape(spans_of(events, BREATHING_EVENTS | {"rera"}), (-1, 2)), axis=0).T
    begun = starts_s.searchsorted([x.end_s + RULES.breathing_margin_s for x in movements], side="right")
    over = ends_s.searchsorted([x.onset_s - RULES.breathing_margin_s for x in movements])
    return [x.onset_s for x, is_clear in zip(movements, begun == over, strict=True) if is_clear]


def _in_series(onsets_s: Sequence[float]) -> list[float]:
    shortest_s, longest_s = RULES.interval_s
    distinct_s: list[float] = []
    for onset_s in sorted(onsets_s):
        if not distinct_s or round(onset_s - distinct_s[-1], 3) >= shortest_s:
            distinct_s.append(onset_s)
    links = runs(np.diff(distinct_s).round(3) <= longest_s).tolist()
    series = (distinct_s[first : last + 1] for first, last in links)
    return [onset_s for one in series if len(one) >= RULES.fewest_in_series for onset_s in one]
