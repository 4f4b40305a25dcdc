"""Whether the chest is seen to breathe: the host scores from it and SpO2 where the airflow is lost.

docs/programmer/log-format.md defines the arithmetic.
"""

from array import array

from micropython import const

from recorder import MISSING, TICKS_PER_S

# In white noise the swing is 32 % of the jitter, and under 38 % in nearly every minute.
_LEAST_SWING_PERCENT = const(40)
_MOST_MISSING_TICKS = const(150)


class Sway:
    """How far a sensor moves in half a breath, against how far from tick to tick. Allocates nothing."""

    def __init__(self, axes: int) -> None:
        self._previous = array("h", [0] * axes)
        self._sums = array("i", [0] * (3 * axes))  # of this second and the two before, in turn
        self._ticks = 0
        self.start_minute()

    def add(self, values: array) -> None:
        if values[0] == MISSING:
            self._missing_ticks += 1
            return
        previous, sums = self._previous, self._sums
        self._ticks += 1
        now = (self._ticks - 1) // TICKS_PER_S % 3
        for axis in range(len(values)):
            value = values[axis]
            self.jitter += abs(value - previous[axis])
            previous[axis] = value
            sums[3 * axis + now] += value
            if self._ticks % TICKS_PER_S == 0:
                oldest = 3 * axis + (now + 1) % 3
                self.swing += abs(sums[3 * axis + now] - sums[oldest])
                sums[oldest] = 0

    def senses_breathing(self) -> bool:
        moves = self.swing > self.jitter // 100 * _LEAST_SWING_PERCENT
        return moves and self._missing_ticks <= _MOST_MISSING_TICKS

    def start_minute(self) -> None:
        self.swing = self.jitter = self._missing_ticks = 0
