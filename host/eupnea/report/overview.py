"""The slow signals of the whole-night chart. The page draws events and epochs itself, as they are edited."""

from typing import Any

import numpy as np

from eupnea.analysis.movement.counts import COUNT_STEP_S
from eupnea.analysis.sleep.night import Night
from eupnea.core.signals import Floats

_COLUMNS = 1500


def overview_signals(night: Night) -> dict[str, dict[str, Any]]:
    series = {
        "activity": (night.measures.activity_counts, COUNT_STEP_S),
        "spo2": (night.breathing.signals.spo2, 1),
        "pulse": (night.measures.pulse, 1),
    }
    signals = {
        role: _columns(values, period_s) for role, (values, period_s) in series.items() if values is not None
    }
    return {role: signal for role, signal in signals.items() if any(x is not None for x in signal["high"])}


def _columns(samples: Floats, period_s: float) -> dict[str, Any]:
    """The lowest and the highest sample in each column of the chart, so that no dip is averaged away."""
    width = len(samples) // _COLUMNS + 1
    rows = np.pad(samples, (0, -len(samples) % width), constant_values=np.nan).reshape(-1, width)
    low, high = (
        [float(f"{x:.3g}") if np.isfinite(x) else None for x in extreme.reduce(rows, axis=1)]
        for extreme in (np.fmin, np.fmax)
    )
    return {"step_s": width * period_s, "low": low, "high": high}
