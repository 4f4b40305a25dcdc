"""Body position from the direction of gravity on the chest."""

import numpy as np

from eupnea.recording import EPOCH_S, Recording
from eupnea.result import Position


def epoch_positions(recording: Recording) -> tuple[Position, ...]:
    accel = recording.channels.get("accel")
    if accel is None or recording.worn != "chest":
        return ("?",) * recording.epoch_count
    step = EPOCH_S * accel.rate_hz
    return tuple(
        _position(*np.nansum(accel.samples[int(i * step) : int((i + 1) * step)], axis=0))
        for i in range(recording.epoch_count)
    )


def _position(feet_g: float, left_g: float, front_g: float) -> Position:
    if feet_g == left_g == front_g == 0:
        return "?"
    if -feet_g > np.hypot(left_g, front_g):
        return "upright"
    if abs(front_g) > abs(left_g):
        return "supine" if front_g > 0 else "prone"
    return "right" if left_g > 0 else "left"
