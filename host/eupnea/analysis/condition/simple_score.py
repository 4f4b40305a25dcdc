"""The simple score of [0079], from the AHI, flattening and leak. The source gives no formula."""

from dataclasses import replace

from eupnea.analysis.breathing.signals import Signals
from eupnea.core.indices import SEVERITY_CUTS_PER_H, Indices, Timeline
from eupnea.core.result.breathing import FlowLimitationSummary
from eupnea.core.result.condition import SleepCondition
from eupnea.core.result.timeline import spans_of
from eupnea.core.signals import span_mask

_WORST_PER_H = SEVERITY_CUTS_PER_H[-1]


def with_simple_score(
    condition: SleepCondition,
    indices: Indices,
    limitation: FlowLimitationSummary | None,
    leak_fraction: float | None,
) -> SleepCondition:
    """The score is a product, so that two good parts cannot make up for a bad one."""
    per_h = indices.ahi_or_rei
    score = None
    if per_h is not None and limitation is not None:
        by_events = max(1 - per_h / _WORST_PER_H, 0.0)
        score = round(by_events * (1 - limitation.breath_fraction) * (1 - (leak_fraction or 0)), 2)
    return replace(condition, simple_score=score, leak_fraction=leak_fraction)


def leak_fraction_of(signals: Signals, timeline: Timeline) -> float | None:
    """The time in large leaks, over that and the analysed time. None if no leak was measured or marked."""
    spans_s = spans_of([*signals.leaks, *timeline.events], {"leak"})
    if not spans_s and not len(signals.leak):
        return None
    leaking = span_mask(spans_s, len(timeline.usable), 1)
    return round(float(leaking.sum() / max((leaking | timeline.usable).sum(), 1)), 3)
