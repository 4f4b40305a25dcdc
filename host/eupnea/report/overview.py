"""The slow signals of the whole-night chart. The page draws events and epochs itself, as they are edited."""

from typing import Any

import numpy as np

from eupnea.breathing.oximetry import clean_pulse, clean_spo2
from eupnea.movement.counts import COUNT_STEP_S, activity_counts, filtered_axes
from eupnea.recording import Recording
from eupnea.signals import Floats

_COLUMNS = 1500


def overview_signals(recording: Recording) -> dict[str, dict[str, Any]]:
    channels, signals = recording.channels, {}
    if "activity" in channels:
        signals["activity"] = _columns(channels["activity"].samples, 1 / channels["activity"].rate_hz)
    elif "accel" in channels:
        signals["activity"] = _columns(activity_counts(filtered_axes(channels["accel"])), COUNT_STEP_S)
    for role, clean in (("spo2", clean_spo2), ("pulse", clean_pulse)):
        if role in channels:
            signals[role] = _columns(clean(channels[role]), 1)
    return {role: signal for role, signal in signals.items() if any(x is not None for x in signal["high"])}


def _columns(samples: Floats, period_s: float) -> dict[str, Any]:
    """The lowest and highest in each column, so that no dip is averaged away."""
    width = len(samples) // _COLUMNS + 1
    rows = np.pad(samples, (0, -len(samples) % width), constant_values=np.nan).reshape(-1, width)
    low, high = (
        [float(f"{x:.3g}") if np.isfinite(x) else None for x in extreme.reduce(rows, axis=1)]
        for extreme in (np.fmin, np.fmax)
    )
    return {"step_s": width * period_s, "low": low, "high": high}
