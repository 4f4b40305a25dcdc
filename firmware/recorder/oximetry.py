"""The oximeter's frames, which come on its own clock, resampled onto the recorder's. Allocates nothing.

The UART's buffer serves as a delay line. Bytes are taken from it at an even pace, which is trimmed until
DELAY_TICKS' worth stay behind. So it matters neither how fast the oximeter's clock runs, nor how long a
card write kept its bytes waiting.
"""

from micropython import const

from recorder import MISSING, NO_PLETH, PLETH_HZ, TICKS_PER_S
from recorder.drivers import bci, nonin
from recorder.hardware import Hardware

DRIVERS = {"nonin": nonin.Driver, "bci": bci.Driver}
DELAY_TICKS = const(8)  # slack for an oximeter that is slow, or that sends in bursts
_BUFFER_BYTES = const(4096)  # 7 s: a stall, and then a slow card's start. It is not on the Python heap
_FRAME_BYTES = const(5)
_FRACTION_BITS = const(10)
_FRAME_SPAN = const(_FRAME_BYTES << _FRACTION_BITS)
_PLETH_PER_TICK = const(5)
_SETTLING_S = const(8)  # slow enough for bursts not to shake the beats


class Oximetry:
    def __init__(self, hardware: Hardware, driver: "bci.Driver | nonin.Driver") -> None:
        self._driver = driver
        self._uart = hardware.oximeter_uart(self._driver.BAUD, _BUFFER_BYTES)
        self._bytes_per_s = _FRAME_BYTES * self._driver.FRAMES_PER_S
        self._frame = bytearray(_FRAME_BYTES)
        self._last_byte = memoryview(self._frame)[_FRAME_BYTES - 1 :]
        self._waste = bytearray(128)
        self._flowing = self._in_step = False
        self._owed = 0
        self._earlier_pleth = NO_PLETH
        self.pleth = bytearray(PLETH_HZ)
        self.spo2 = self.pulse = MISSING

    def sample(self, tick: int, late_us: int) -> int:
        """Take in the tick that is DELAY_TICKS before this one, which ended `late_us` ago.

        Gives the second that `pleth`, `spo2` and `pulse` now hold, or -1 while it is incomplete.
        """
        tick -= DELAY_TICKS
        first = tick % TICKS_PER_S * _PLETH_PER_TICK
        pace = self._pace(late_us)
        for at in range(first, first + _PLETH_PER_TICK):
            self.pleth[at] = self._advance(pace) if pace else NO_PLETH
        if first + _PLETH_PER_TICK < PLETH_HZ:
            return -1
        driver = self._driver
        self.spo2, self.pulse = driver.spo2, driver.pulse
        driver.spo2 = driver.pulse = MISSING  # every second must bring its own
        return tick // TICKS_PER_S

    def _pace(self, late_us: int) -> int:
        """The bytes from one pleth sample to the next, in fixed point; 0 if there are none to take."""
        per_s, waiting = self._bytes_per_s, self._uart.any()
        per_tick = per_s // TICKS_PER_S
        excess = waiting - (DELAY_TICKS + 1) * per_tick - late_us // 1000 * per_s // 1000
        if waiting > _BUFFER_BYTES - per_tick:  # some were dropped, so the times of the rest are unknown
            self._discard(waiting)
        elif excess > per_s // 2:  # no oximeter sends that much: it is noise
            self._discard(excess)
        elif waiting < 2 * per_tick:
            self._discard(waiting if self._flowing else 0)
        elif excess >= 0 or self._flowing:
            self._flowing = True
            return ((_SETTLING_S * per_s + max(excess, -per_s)) << _FRACTION_BITS) // (_SETTLING_S * PLETH_HZ)
        return 0

    def _discard(self, count: int) -> None:
        while count > 0:
            self._uart.readinto(self._waste, min(count, len(self._waste)))
            count -= len(self._waste)
        self._flowing = self._in_step = False
        self._driver.lose_step()

    def _advance(self, pace: int) -> int:
        """The pleth after that many more bytes, on a straight line between the frames on either side."""
        driver, frame, owed = self._driver, self._frame, self._owed + pace
        while owed > 0:
            self._earlier_pleth = driver.pleth
            if self._in_step:
                count = self._uart.readinto(frame)
            else:
                frame[0], frame[1] = frame[1], frame[2]
                frame[2], frame[3] = frame[3], frame[4]
                count = self._uart.readinto(self._last_byte)
            owed -= (count or 1) << _FRACTION_BITS
            self._in_step = driver.take(frame)
        self._owed = owed
        if driver.pleth == NO_PLETH or self._earlier_pleth == NO_PLETH:
            return NO_PLETH
        return driver.pleth + ((driver.pleth - self._earlier_pleth) * owed + _FRAME_SPAN // 2) // _FRAME_SPAN
