"""Whether a minute is one that the host can score. The morning signal rests on their count."""

from array import array

from micropython import const

from recorder import MISSING
from recorder.breaths import BreathCounter
from recorder.chest import Sway
from recorder.sampler import Sampler
from recorder.settings import Settings

_FEWEST_SPO2_TICKS = const(450)


class Minute:
    def __init__(self, settings: Settings) -> None:
        self.breaths = BreathCounter(settings.sensor.kind)
        self._chest, self._belt = Sway(3), Sway(1)
        self._stretch = array("h", [0])
        self._has_belt = settings.has_belt
        self._spo2_ticks = 0

    def add(self, sampler: Sampler) -> None:
        """Allocates nothing."""
        self.breaths.add(sampler.analog.pressure)
        if sampler.oximetry:
            self._spo2_ticks += sampler.oximetry.spo2 != MISSING
            self._chest.add(sampler.motion.axes)
            if self._has_belt:
                self._stretch[0] = sampler.analog.belt
                self._belt.add(self._stretch)

    def has_spo2(self) -> bool:
        return self._spo2_ticks >= _FEWEST_SPO2_TICKS

    def can_be_scored(self) -> bool:
        chest_breathes = self._chest.senses_breathing() or self._belt.senses_breathing()
        return self.breaths.senses_breathing() or (chest_breathes and self.has_spo2())

    def start_next(self) -> None:
        self._spo2_ticks = 0
        self.breaths.start_minute()
        self._chest.start_minute()
        self._belt.start_minute()
