"""Which reductions in airflow are hypopneas: by the fall in SpO2 that follows, or by what else they show."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from eupnea.analysis.breathing.breaths import Breaths
from eupnea.analysis.breathing.flow_limitation import RULES as LIMITATION
from eupnea.analysis.breathing.reductions import SWING_HZ, Reduction, Ventilation
from eupnea.analysis.oximetry.cleaning import ROUNDING_PERCENT
from eupnea.analysis.oximetry.dips import Dip
from eupnea.core.result import Event
from eupnea.core.signals import Bools, Floats


@dataclass(frozen=True, kw_only=True)
class HypopneaRules:
    earliest_nadir_s: int = -5
    latest_nadir_s: int = 35
    """SpO2 is lowest by this long after an event's end, since blood takes time from lung to finger."""
    level_before_s: int = 10
    """A fall is measured from the level this long before the event."""
    least_spo2_share: float = 0.7
    """The share of an event and its aftermath that needs readings, if the oximeter is to judge it."""
    edge_s: int = 2
    """The ends of an event hold the breaths beside it, so this much is left out of each."""
    shallow_lost_s: float = 5.0
    """With no oximeter to ask, a reduction that loses this many seconds of air may be a hypopnea."""
    recovery_s: int = 15
    recovery_ratio: float = 2.0
    """The largest breath after the event, against the mean one in it."""


RULES = HypopneaRules()


def has_spo2(reduction: Reduction | Event, spo2: Floats) -> bool:
    """Whether the oximeter would have shown this event's dip."""
    start, stop = max(int(reduction.onset_s), 0), int(reduction.end_s) + RULES.latest_nadir_s
    return bool(np.sum(~np.isnan(spo2[start:stop])) >= RULES.least_spo2_share * (stop - start))


def desaturating(
    reductions: Sequence[Reduction], dips: Sequence[Dip], spo2: Floats, percent: float
) -> dict[Dip, Reduction]:
    """The reduction that caused each dip: of those that end in time for it, the one that cost most air."""
    ends_s = [reduction.end_s for reduction in reductions]
    causes = {}
    for dip in dips:
        first = bisect_left(ends_s, dip.nadir_s - RULES.latest_nadir_s)
        last = bisect_right(ends_s, dip.nadir_s - RULES.earliest_nadir_s)
        if first == last:
            continue
        cause = max(reductions[first:last], key=lambda reduction: reduction.lost_s)
        # What SpO2 had lost before the event began is not the event's doing.
        since = min(max(int(cause.onset_s) - RULES.level_before_s, dip.onset_s), dip.nadir_s)
        fall_percent = spo2[since : dip.nadir_s + 1].max() - spo2[dip.nadir_s]
        if fall_percent >= percent - ROUNDING_PERCENT:
            causes[dip] = cause
    return causes


def count_signs(
    reduction: Reduction, ventilation: Ventilation, breaths: Breaths, snoring: Bools, moving: Bools
) -> int:
    """How many of a recovery breath, flattening, snore and a closing movement go with the event.

    `snoring` and `moving` have one value a second, and are empty where they were not measured.
    """
    onset_s, end_s, after_s = reduction.onset_s, reduction.end_s, reduction.end_s + RULES.recovery_s
    during = ventilation.swing[
        int((onset_s + RULES.edge_s) * SWING_HZ) : int((end_s - RULES.edge_s) * SWING_HZ)
    ]
    after = ventilation.swing[int(end_s * SWING_HZ) : int(after_s * SWING_HZ)]
    has_recovery = after.max(initial=0) >= RULES.recovery_ratio * during.mean()
    first, last = np.searchsorted(breaths.onset_s, [onset_s, end_s - 1])
    is_flattened = last > first and breaths.limitation[first:last].mean() >= LIMITATION.limited_grade
    has_snore = snoring[int(onset_s) : int(after_s)].any()
    closing = int(end_s) - RULES.edge_s
    ends_in_movement = moving[closing : int(after_s)].any() and not moving[int(onset_s) : closing].any()
    return sum(map(bool, (has_recovery, is_flattened, has_snore, ends_in_movement)))
