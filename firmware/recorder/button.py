"""Tells a tap from a hold, and both from someone lying on the button."""

from time import ticks_add, ticks_diff, ticks_ms

import esp32
import machine
from machine import Pin
from micropython import const

TAP = const(1)
HOLD = const(2)

_HOLD_MS = const(3000)
_LEANED_ON_MS = const(6000)
_BOUNCE_MS = const(40)


class Button:
    def __init__(self, pin: Pin) -> None:
        self._pin = pin
        self._touched = False
        self._down = False
        self._changed_ms = ticks_ms()
        self.armed = False  # letting go now would be a HOLD
        pin.irq(self._on_touch, Pin.IRQ_FALLING)

    def sleep_until_pressed(self) -> None:
        """Deep sleep, from which the chip boots afresh."""
        esp32.wake_on_ext0(self._pin, esp32.WAKEUP_ALL_LOW)
        machine.deepsleep()

    def count_waking_press(self) -> None:
        """It began at boot, and may be over by now."""
        self._down, self._changed_ms = True, ticks_add(now_ms := ticks_ms(), ticks_diff(0, now_ms))

    def _on_touch(self, _pin: Pin) -> None:
        self._touched = True  # a tap can be over between two polls

    def is_down(self) -> bool:
        return not self._pin.value()

    def is_newly_pressed(self) -> bool:
        """Whether it has gone down since the last poll. Someone lying on it at boot does not count."""
        return self._touched

    def is_at_rest(self) -> bool:
        return not (self._down or self._touched or self.is_down())

    def poll(self) -> int:
        """TAP or HOLD at the moment of release, and otherwise 0."""
        now_ms = ticks_ms()
        since_ms = ticks_diff(now_ms, self._changed_ms)
        down = self._touched or self.is_down()
        self._touched = False
        if 0 <= since_ms < _BOUNCE_MS:
            return 0
        if down == self._down:
            self.armed = down and _HOLD_MS <= since_ms < _LEANED_ON_MS
            return 0
        held = self.armed
        self._down, self._changed_ms, self.armed = down, now_ms, False
        return 0 if down else HOLD if held else TAP
