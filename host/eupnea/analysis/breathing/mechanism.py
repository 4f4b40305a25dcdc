"""Whether a hypopnea is obstructive or central (US2018-0116588, [0081] and [0111])."""

from dataclasses import dataclass

import numpy as np

from eupnea.analysis.breathing.backup import ChestBreathing
from eupnea.analysis.breathing.reductions import RULES as REDUCTION
from eupnea.analysis.breathing.reductions import SWING_HZ
from eupnea.analysis.breathing.signals import Flow, Signals
from eupnea.core.result.timeline import Event, Mechanism


@dataclass(frozen=True, kw_only=True)
class MechanismRules:
    flattened: float = 0.5
    """Breaths whose mean flatness reaches this show a narrow airway."""
    flatter_by: float = 0.2
    """An event's breaths must be this much flatter than those before it."""
    context_s: float = 60.0
    rounded: float = 0.3
    """Breaths whose mean flatness is no more than this show an open airway."""
    straining_ratio: float = 1.5
    """The chest works against a narrow airway if it keeps this many times the airflow's share."""
    relaxed_ratio: float = 1.1
    """The effort falls with the airflow if it keeps no more than this many times the airflow's share."""


RULES = MechanismRules()


def mechanism_of(hypopnea: Event, signals: Signals) -> Mechanism | None:
    """Whether a hypopnea is obstructive or central, or None if the signals do not tell.

    Any sign of a narrow airway makes it obstructive. Central needs no such sign, and an effort that falls.
    """
    start_s, end_s = hypopnea.onset_s + REDUCTION.edge_s, hypopnea.end_s - REDUCTION.edge_s
    if not 0 <= start_s < end_s - 1:
        return None
    if signals.snoring[int(start_s) : int(end_s)].any():
        return "obstructive"
    flow, span = signals.flow, slice(int(start_s * SWING_HZ), int(end_s * SWING_HZ))
    if flow is None or span.stop > len(flow.ventilation.usable) or not flow.ventilation.usable[span].all():
        return None
    during, before = _flatness(flow, start_s, end_s), _flatness(flow, start_s - RULES.context_s, start_s)
    if during >= max(RULES.flattened, before + RULES.flatter_by):
        return "obstructive"
    effort = _effort_over_flow(signals.chest_breathing, flow, span)
    on_belt = signals.chest_breathing.by_belt[int(start_s) : int(end_s)].all()
    if effort >= RULES.straining_ratio and on_belt:  # an accelerometer's noise would pass for effort
        return "obstructive"
    unflattened = during <= RULES.rounded or during <= min(before, RULES.flattened)
    return "central" if effort <= RULES.relaxed_ratio and unflattened else None


def _flatness(flow: Flow, start_s: float, end_s: float) -> float:
    """The mean flatness of the breaths in a span. If it is unknown it is NaN, which fails any test."""
    first, stop = np.searchsorted(flow.breaths.onset_s, [start_s, end_s])
    return float(flow.breaths.flatness[first:stop].mean()) if flow.shows_shape and stop > first else np.nan


def _effort_over_flow(chest: ChestBreathing, flow: Flow, span: slice) -> float:
    """The share of the effort that is kept in a span, over the share of the airflow. NaN if unknown."""
    seen = chest.usable[span.start // SWING_HZ : span.stop // SWING_HZ]
    if flow.airflow.kind == "thermistor" or not (len(seen) and seen.all()):  # its swing is not the flow's
        return np.nan
    return float(chest.relative[span].mean() / max(flow.ventilation.relative[span].mean(), 1e-9))
