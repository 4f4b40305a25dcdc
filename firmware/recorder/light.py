"""The one light. A pattern is a tuple of times in ms, on and off by turns."""

from time import sleep_ms, ticks_add, ticks_diff, ticks_ms

from machine import Pin

AWAKE = (200, 0)
# No idle recorder may look like a recording one, or a patient would sleep through an empty night.
SEEKING_BREATH = (100, 100)
SEEKING_FINGER = (100, 1400)
RECORDING = (10_000, 2000)
ENOUGH = (2500, 1000) * 3
REPEAT = (100, 200, 100, 1000) * 8
RADIO_ON = (1000, 1000)


def blink_code(blinks: int) -> tuple[int, ...]:
    return ((400, 400) * (blinks - 1) + (400, 2500)) * 3


class Light:
    def __init__(self, pin: Pin, on_level: int) -> None:
        self._pin = pin
        self._on_level = on_level
        self._lit = False
        self.show(())

    def show(self, pattern: tuple[int, ...]) -> None:
        self._pattern = pattern
        self._step = 0
        self._since_ms = ticks_ms()

    def is_finished(self) -> bool:
        return self._step >= len(self._pattern)

    def play_out(self) -> None:
        """Wait until the pattern has been shown."""
        self.poll()
        while not self.is_finished():
            sleep_ms(20)
            self.poll()

    def poll(self, force_on: bool = False) -> None:
        while not self.is_finished() and ticks_diff(ticks_ms(), self._since_ms) >= self._pattern[self._step]:
            self._since_ms = ticks_add(self._since_ms, self._pattern[self._step])
            self._step += 1
        lit = force_on or (not self.is_finished() and self._step % 2 == 0)
        if lit != self._lit:
            self._lit = lit
            self._pin.value(self._on_level if lit else 1 - self._on_level)
