"""What the chest could have seen, by a belt or the accelerometer, and what it saw."""

import numpy as np

from eupnea.analysis.breathing.hypopneas import RULES as HYPOPNEA
from eupnea.analysis.breathing.reductions import SWING_HZ, Reduction, Ventilation, find_reductions
from eupnea.analysis.breathing.signals import Signals
from eupnea.analysis.witnesses.sight import Sight, share_by_minute

_SEEN_BY_THE_CHEST = 0.5
"""The chest works on through many an obstruction, so its movement may show only half of the events."""


def chest_sight(signals: Signals) -> Sight:
    working = share_by_minute(signals.chest_breathing.usable, signals.recording.duration_s)
    return Sight(working, {"indirect": np.full(len(working), _SEEN_BY_THE_CHEST)})


def chest_lulls(signals: Signals) -> list[Reduction]:
    """Where the chest's movement falls as it does in an event. A healthy sleeper has many of these too."""
    chest = signals.chest_breathing
    if not chest.usable.any():
        return []
    lulls = find_reductions(
        Ventilation(chest.relative, chest.relative, chest.usable.repeat(SWING_HZ)), signals.settings
    )
    return [lull for lull in lulls if lull.lost_s >= HYPOPNEA.shallow_lost_s]
