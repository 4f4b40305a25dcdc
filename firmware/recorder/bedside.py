"""The button and the light during a night."""

from micropython import const

from recorder import MISSING, TICKS_PER_S, faults, light
from recorder.breaths import BreathCounter
from recorder.button import TAP
from recorder.drivers.lis3dh import STEPS_PER_G
from recorder.hardware import Hardware
from recorder.motion import Motion

_GREETING_TICKS = 120 * TICKS_PER_S
_ROLLING_OFF_TICKS = const(100)


class Bedside:
    def __init__(self, hardware: Hardware, breaths: BreathCounter, *, greet: bool) -> None:
        self._button = hardware.button
        self._light = hardware.light
        self._breaths = breaths
        self._greeting = greet
        points = hardware.pins.accel_axes
        self._front_sign = 1 if "front" in points else -1
        self._front_axis = points.index("front" if "front" in points else "back")
        self._lain_on_until = 0

    def poll(self, tick: int, motion: Motion) -> int:
        """As Button.poll, but a patient who is face down, or just was, can only bump the button."""
        if self._greeting:
            self._greet(tick, motion)
        reading = motion.axes[self._front_axis]
        if reading != MISSING and self._front_sign * reading < -STEPS_PER_G // 2:
            self._lain_on_until = tick + _ROLLING_OFF_TICKS
        lain_on = tick < self._lain_on_until
        press = self._button.poll()
        self._light.poll(self._button.armed and not lain_on)
        return TAP if press and lain_on else press

    def _greet(self, tick: int, motion: Motion) -> None:
        if self._breaths.senses_breathing():
            self._greeting = False
            self._light.show(
                light.RECORDING + (light.blink_code(faults.ACCELEROMETER) if motion.error else ())
            )
        elif tick >= _GREETING_TICKS:
            self._greeting = False
            self._light.show(())
        elif self._light.is_finished():
            self._light.show(light.SEEKING_BREATH)
