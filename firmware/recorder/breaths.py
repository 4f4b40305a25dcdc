"""A rough count of breaths, only to tell the patient whether the night is worth keeping."""

from micropython import const

from recorder import MISSING
from recorder.analog import STEPS_PER_MV
from recorder.drivers.pressure import HIGHEST_MV, LOWEST_MV, Sensor

_LEAST_SWING = 2.0  # in the sensor's unit: a twentieth of a typical breath in pressure
# Few enough that a minute which is mostly apnea still counts; more than this is noise or shaking.
_FEWEST_A_MINUTE = const(3)
_MOST_A_MINUTE = const(50)
_MOST_BAD_TICKS = const(150)
_LOWEST = LOWEST_MV * STEPS_PER_MV
_HIGHEST = HIGHEST_MV * STEPS_PER_MV


class BreathCounter:
    def __init__(self, sensor: Sensor) -> None:
        self._swing = round(_LEAST_SWING / sensor.units_per_mv * STEPS_PER_MV)
        self._smoothed = self._extreme = MISSING
        self._rising = False
        self._bad_ticks = 0
        self.breaths = 0

    def add(self, pressure: int) -> None:
        if not _LOWEST < pressure < _HIGHEST:
            self._bad_ticks += 1
            return
        if self._smoothed == MISSING:
            self._smoothed = self._extreme = pressure
        self._smoothed += (pressure - self._smoothed) // 2
        retreat = self._extreme - self._smoothed if self._rising else self._smoothed - self._extreme
        if retreat < 0 or retreat > self._swing:
            self._extreme = self._smoothed
        if retreat > self._swing:
            self.breaths += self._rising
            self._rising = not self._rising

    def senses_breathing(self) -> bool:
        return _FEWEST_A_MINUTE <= self.breaths <= _MOST_A_MINUTE and self._bad_ticks <= _MOST_BAD_TICKS

    def start_minute(self) -> None:
        self.breaths = self._bad_ticks = 0
