"""Many ADC reads a tick, averaged down to pressure, belt and snore level. Allocates nothing.

docs/programmer/log-format.md defines the arithmetic.
"""

from time import sleep_us, ticks_add, ticks_diff

from machine import ADC
from micropython import const

from recorder import MISSING, TICK_US, TICKS_PER_S

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from _mpy_shed.time_mp import _TicksUs

STEPS_PER_MV = const(8)
SNORE_FROM_HZ = const(30)
_COEFFICIENT_BITS = const(12)
_ONE = const(1 << _COEFFICIENT_BITS)
_HALF = const(_ONE // 2)
_FINE = 10**12  # the unit in which the coefficients are worked out
_FINE_PI = 3_141_592_653_590
_FINE_ROOT_HALF = 707_106_781_187


class Analog:
    def __init__(
        self, pressure: ADC, belt: ADC | None, reads_per_s: int, now_us: "Callable[[], _TicksUs]"
    ) -> None:
        self._now_us = now_us
        self._pressure_adc = pressure
        self._belt_adc = belt
        self._reads = reads_per_s // TICKS_PER_S
        self._high_pass = high_pass(reads_per_s)
        self._history = [0, 0, 0, 0]
        self._skipped = self._reads
        self.made = 0  # the reads of the last tick that were on time
        self.pressure = self.snore = self.belt = MISSING

    def sample(self, start_us: "_TicksUs") -> None:
        """Read all through the tick that starts at `start_us`. A late read is left out, never made up."""
        pressure_adc, belt_adc, reads = self._pressure_adc, self._belt_adc, self._reads
        skipped, now_us = self._skipped, self._now_us
        b0, a1, a2 = self._high_pass
        x1, x2, y1, y2 = self._history
        latest_us = -TICK_US // reads
        made = weights = pressure = snore = belt = 0
        for slot in range(reads):
            wait_us = ticks_diff(ticks_add(start_us, slot * TICK_US // reads), now_us())
            if wait_us > 0:
                sleep_us(wait_us)
            elif wait_us <= latest_us:
                skipped += 1
                continue
            x = pressure_adc.read_uv() // 1000 * STEPS_PER_MV
            if skipped:  # or the step across the hole would count as a snore
                x1 = x2 = x
                y1 = y2 = 0
                skipped = 0
            y = (b0 * (x - 2 * x1 + x2) - a1 * y1 - a2 * y2 + _HALF) >> _COEFFICIENT_BITS
            x2, x1 = x1, x
            y2, y1 = y1, y
            made += 1
            # A triangle over the reads that were made: a plain mean would let a fifth of a snore alias.
            weight = made if made < reads - slot else reads - slot
            weights += weight
            pressure += weight * x
            snore += abs(y)
            if belt_adc:
                belt += belt_adc.read_uv() // 1000 * STEPS_PER_MV

        history = self._history
        history[0], history[1] = x1, x2
        history[2], history[3] = y1, y2
        self._skipped, self.made = skipped, made
        if 2 * made < reads:
            self.pressure = self.snore = self.belt = MISSING
        else:
            self.pressure = (pressure + weights // 2) // weights
            self.snore = min(snore // made, 32767)
            self.belt = (belt + made // 2) // made


def high_pass(reads_per_s: int) -> tuple[int, ...]:
    """b0, a1 and a2 of a second-order Butterworth. A first-order one would let breathing through.

    In whole numbers, because floats have 32 bits on one MicroPython and 64 on another.
    """
    cosine, sine = _cosine_and_sine(2 * _FINE_PI * SNORE_FROM_HZ // reads_per_s)
    damping = sine * _FINE_ROOT_HALF // _FINE
    divisor = _FINE + damping
    terms = ((_FINE + cosine) // 2, -2 * cosine, _FINE - damping)
    return tuple(_small((_ONE * term + divisor // 2) // divisor) for term in terms)


def _cosine_and_sine(angle: int) -> tuple[int, int]:
    """By their power series, whose terms take turns."""
    sums, term, power = [0, 0], _FINE, 0
    while term:
        sums[power % 2] += -term if power & 2 else term
        power += 1
        term = term * angle // (_FINE * power)
    return sums[0], sums[1]


def _small(number: int) -> int:
    """The same as a small integer. MicroPython leaves a long one's results long, and they allocate."""
    return int(str(number))
