"""A rough count of breaths, only to tell the patient whether the night is worth keeping.

docs/programmer/log-format.md defines the arithmetic.
"""

from micropython import const

from recorder import MISSING
from recorder.analog import STEPS_PER_MV
from recorder.drivers.pressure import HIGHEST_MV, LOWEST_MV

_LEAST_TURN = {"pressure": 57, "flow": 610}  # in stored steps: 2 Pa, and 1 sqrt(Pa)
_LEAST_SWING_TO_TURN = const(2)  # a wandering supply also turns, but only just
_FEWEST_BREATHS = const(3)  # so that a minute which is mostly apnea still counts
_QUICKEST_BREATH_TICKS = const(12)  # anything quicker is noise or shaking
_LEAST_SWING_TO_JITTER = const(4)  # slow noise can have the rate of breathing, but not its smoothness
_FEWEST_TICKS = const(100)
_MOST_BAD_TICKS = const(150)
_LOWEST = LOWEST_MV * STEPS_PER_MV
_HIGHEST = HIGHEST_MV * STEPS_PER_MV


class BreathCounter:
    def __init__(self, kind: str) -> None:
        self._turn = _LEAST_TURN[kind]
        self._smoothed = self._extreme = self._last_turn = self._previous = MISSING
        self._slope = 0
        self._rising = False
        self.start_minute()

    def add(self, pressure: int) -> None:
        self._ticks += 1
        if not _LOWEST < pressure < _HIGHEST:
            self._bad_ticks += 1
            return
        if self._smoothed == MISSING:
            self._smoothed = self._extreme = self._last_turn = self._previous = pressure
        slope = pressure - self._previous
        self.jitter += abs(slope - self._slope)
        self._previous, self._slope = pressure, slope

        self._smoothed += (pressure - self._smoothed) // 2
        retreat = self._extreme - self._smoothed if self._rising else self._smoothed - self._extreme
        if retreat > self._turn:
            self.travel += abs(self._extreme - self._last_turn)
            self._last_turn = self._extreme
            self.breaths += self._rising
            self._rising = not self._rising
        if retreat < 0 or retreat > self._turn:
            self._extreme = self._smoothed

    def senses_breathing(self) -> bool:
        if self._ticks < _FEWEST_TICKS or self._bad_ticks > _MOST_BAD_TICKS:
            return False
        if not _FEWEST_BREATHS <= self.breaths <= self._ticks // _QUICKEST_BREATH_TICKS:
            return False
        least = max(_LEAST_SWING_TO_JITTER * self.jitter // self._ticks, _LEAST_SWING_TO_TURN * self._turn)
        return self.travel // (2 * self.breaths) > least

    def start_minute(self) -> None:
        self.breaths = self._ticks = self._bad_ticks = self.travel = self.jitter = 0
