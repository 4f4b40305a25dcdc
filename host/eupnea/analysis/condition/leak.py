"""How far each breath can be trusted: a mask's leak, [00189], or a cannula's poor signal."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from eupnea.analysis.breathing.breaths import Breaths
from eupnea.analysis.breathing.leak import RULES as LARGE
from eupnea.analysis.condition.features import Features
from eupnea.core.result import Event
from eupnea.core.result.condition import LeakKind
from eupnea.core.result.timeline import of_types, spans_of
from eupnea.core.signals import Floats, moving_mean, span_mask


@dataclass(frozen=True, kw_only=True)
class TrustRules:
    """Trust is 1 at the first of a pair and 0 at the second."""

    leak_l_s: tuple[float, float] = (0.3, 0.5)
    mouth_expired_fraction: float = 0.7
    """Air that leaves by the mouth does not come back through the mask."""
    size_fraction: tuple[float, float] = (0.4, 0.15)
    """The breaths around, against the night's: a cannula that has slipped, or an open mouth."""
    usable_fraction: tuple[float, float] = (0.9, 0.3)
    usable_window_s: int = 120


RULES = TrustRules()


def leak_kinds(events: Sequence[Event], breaths: Breaths) -> dict[Event, LeakKind]:
    """The kind of each leak among the events. [00168] names the two, and gives no way to tell them apart."""
    spans = {
        x: slice(*breaths.onset_s.searchsorted([x.onset_s, x.end_s])) for x in of_types(events, {"leak"})
    }
    sealed = np.ones(len(breaths), bool)
    for during in spans.values():
        sealed[during] = False
    # A zero that had to be estimated loses air from every breath, so the breaths without a leak set the norm.
    usual = breaths.expired_volume[sealed].sum() / breaths.volume[sealed].sum() if sealed.any() else 1.0
    least = RULES.mouth_expired_fraction * min(usual, 1.0)
    return {
        leak: "mouth" if breaths.expired_volume[x].sum() < least * breaths.volume[x].sum() else "high"
        for leak, x in spans.items()
    }


def breath_trust(features: Features, leak: Floats, events: Sequence[Event]) -> Floats:
    """From 1 to 0. A `leak` among the events counts as just high, where no channel says how high."""
    usable = features.airflow.usable_seconds
    second = np.minimum(features.breaths.onset_s.astype(int), len(usable) - 1)
    marked = span_mask(spans_of(events, {"leak"}), len(usable), 1)[second] * LARGE.high_l_s
    measured = np.append(leak, np.nan)[np.minimum(second, len(leak))]
    size = np.median(features.scale) / features.scale
    usable_around = moving_mean(usable.astype(float), RULES.usable_window_s)[second]
    return (
        np.interp(np.where(np.isnan(measured), marked, measured), RULES.leak_l_s, (1, 0))
        * np.interp(size, RULES.size_fraction[::-1], (0, 1))
        * np.interp(usable_around, RULES.usable_fraction[::-1], (0, 1))
    )
