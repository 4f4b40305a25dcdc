"""The accelerometer's samples, which come on its own clock, averaged onto the recorder's ticks."""

import errno
from array import array

from micropython import const

from recorder import MISSING, TICK_US
from recorder.drivers.lis3dh import FIFO_DEPTH, MOST_AT_ONCE, SAMPLE_US, Lis3dh

_SILENT_TICKS = const(10)  # a chip that lost power comes back answering, but asleep
_RETRY_TICKS = const(50)  # a jammed bus takes 50 ms to time out, which the airflow pays for


class Motion:
    def __init__(self, chip: Lis3dh) -> None:
        self._chip = chip
        self._running = False
        self._retry_in_ticks = 0
        self._silent_ticks = 0
        self.axes = array("h", [MISSING] * 3)
        self.error = 0  # the errno that stopped the chip, until it gives samples again

    def sample(self, late_us: int) -> None:
        """Fill `axes` for a tick that ended `late_us` ago. Allocates nothing unless the chip fails."""
        axes = self.axes
        axes[0] = axes[1] = axes[2] = MISSING
        try:
            if self._running:
                self._average(late_us)
            elif self._retry_in_ticks:
                self._retry_in_ticks -= 1
            elif late_us < TICK_US:
                self._chip.start()
                self._running, self._silent_ticks = True, 0
        except OSError as error:
            self._retry_in_ticks = _RETRY_TICKS if self.error else 0
            self._running, self.error = False, error.errno or errno.EIO

    def _average(self, late_us: int) -> None:
        # After a stall the FIFO holds several ticks' samples. Take this tick's share and leave the rest.
        waiting = self._chip.waiting()
        if waiting == FIFO_DEPTH:
            count = waiting - late_us // SAMPLE_US
        else:
            count = (2 * waiting * TICK_US // (TICK_US + late_us) + 1) // 2
        self._silent_ticks = 0 if waiting else self._silent_ticks + 1
        if self._silent_ticks == _SILENT_TICKS:
            raise OSError(errno.ETIMEDOUT)
        if count <= 0:
            return
        count = min(count, MOST_AT_ONCE)
        self._chip.read(count)
        samples = self._chip.samples
        for axis in range(3):
            total = 0
            for at in range(axis, 3 * count, 3):
                total += samples[at]
            self.axes[axis] = max(total // count, MISSING + 1)
        self.error = 0
