"""One tick after another on one time base: sample, filter, and pack into blocks. Allocates nothing."""

from struct import pack_into
from time import sleep_us, ticks_add, ticks_diff, ticks_us

from recorder import PLETH_HZ, TICK_MS, TICK_US, blocks
from recorder.activity import NO_COUNT, NOT_DUE, Activity, epoch_ending_at
from recorder.analog import Analog
from recorder.hardware import Hardware
from recorder.motion import Motion
from recorder.oximetry import Oximetry
from recorder.settings import Settings

_MISSING_COUNT = b"\x00\x00\x00\x80"  # the lowest int32, which is too wide for a small integer
_PLETH_LAYOUT = f"{PLETH_HZ}s"


class Sampler:
    """Each deadline is the last one plus a tick, so lateness never adds up.

    It polls rather than using a timer, because a card write blocks a timer's callbacks anyway.
    """

    def __init__(self, hardware: Hardware, settings: Settings, queue: blocks.BlockQueue, tick: int) -> None:
        belt = hardware.belt if settings.has_belt else None
        self.analog = Analog(hardware.pressure, belt, hardware.pins.adc_reads_per_s, ticks_us)
        self.motion = Motion(hardware.accelerometer)
        self.motion.sample(0)  # starts the chip
        self.oximetry = Oximetry(hardware, settings.oximeter()) if settings.oximeter else None
        self.tick = tick
        self._activity = Activity()
        self._queue = queue
        self._has_belt = settings.has_belt
        self._start_us = ticks_us()

    def late_us(self) -> int:
        """How long ago the next tick began."""
        return ticks_diff(ticks_us(), self._start_us)

    def step(self) -> None:
        analog, axes = self.analog, self.motion.axes  # four names at once would allocate a tuple
        queue, tick = self._queue, self.tick
        analog.sample(self._start_us)
        self._start_us = ticks_add(self._start_us, TICK_US)
        late_us = self.late_us()
        if late_us < 0:
            sleep_us(-late_us)
        self.motion.sample(max(late_us, 0))

        at = queue.room_for(blocks.SIGNALS, tick, blocks.signal_bytes(self._has_belt), tick * TICK_MS)
        pack_into("<hhhhh", queue.block, at, analog.pressure, analog.snore, axes[0], axes[1], axes[2])
        if self._has_belt:
            pack_into("<h", queue.block, at + 10, analog.belt)

        count = self._activity.add(tick, axes)
        if count != NOT_DUE:
            at = queue.room_for(blocks.COUNTS, epoch_ending_at(tick), 4, tick * TICK_MS)
            if count == NO_COUNT:
                pack_into("4s", queue.block, at, _MISSING_COUNT)
            else:
                pack_into("<i", queue.block, at, count)
        if self.oximetry:
            self._log_oximetry(self.oximetry, max(late_us, 0))
        self.tick += 1

    def _log_oximetry(self, oximetry: Oximetry, late_us: int) -> None:
        """A second at a time, because every change of stream costs a chunk's head."""
        second, queue = oximetry.sample(self.tick, late_us), self._queue
        if second >= 0:
            at = queue.room_for(blocks.READINGS, second, 4, self.tick * TICK_MS)
            pack_into("<hh", queue.block, at, oximetry.spo2, oximetry.pulse)
            at = queue.room_for(blocks.PLETH, second * PLETH_HZ, PLETH_HZ, self.tick * TICK_MS)
            pack_into(_PLETH_LAYOUT, queue.block, at, oximetry.pleth)
