"""The button and the light during a night."""

from recorder import MISSING, TICKS_PER_S, faults, light
from recorder.breaths import BreathCounter
from recorder.button import HOLD, TAP
from recorder.drivers.lis3dh import STEPS_PER_G
from recorder.hardware import Hardware
from recorder.sampler import Sampler

_GREETING_TICKS = 120 * TICKS_PER_S
_UPRIGHT_STEPS = STEPS_PER_G * 77 // 100  # 50 degrees from lying flat, as the host has it
_SECOND_HOLD_TICKS = 15 * TICKS_PER_S


class Bedside:
    def __init__(self, hardware: Hardware, breaths: BreathCounter, *, greet: bool) -> None:
        self._button = hardware.button
        self._light = hardware.light
        self._breaths = breaths
        self._greeting = greet
        self._felt_breath = False
        points = hardware.pins.accel_axes
        self._long_axis = points.index("head" if "head" in points else "feet")
        self._lying = self._lain_on = False
        self._second_hold_until = 0

    def poll(self, sampler: Sampler) -> int:
        """As Button.poll, but someone who lies down at any moment of a press has only bumped the button.

        Without the accelerometer nothing tells a hand from a body, so it takes two holds in a row.
        """
        tick, motion = sampler.tick, sampler.motion
        if self._greeting:
            self._greet(sampler)
        if motion.axes[0] != MISSING or motion.error:
            self._lying = not motion.error and not self.is_upright(sampler)
        press = self._button.poll()
        lain_on = self._lain_on or self._lying
        self._lain_on = lain_on and self._button.is_down()
        self._light.poll(self._button.armed and not lain_on)
        if press == HOLD and motion.error and tick >= self._second_hold_until:
            self._second_hold_until = tick + _SECOND_HOLD_TICKS
            return TAP
        return TAP if press and lain_on else press

    def is_upright(self, sampler: Sampler) -> bool:
        """False without a sample."""
        reading = sampler.motion.axes[self._long_axis]
        return reading != MISSING and abs(reading) >= _UPRIGHT_STEPS

    def _greet(self, sampler: Sampler) -> None:
        self._felt_breath = self._felt_breath or self._breaths.senses_breathing()
        if self._felt_breath and not (sampler.oximetry and sampler.oximetry.spo2 == MISSING):
            self._greeting = False
            fault = light.blink_code(faults.ACCELEROMETER) if sampler.motion.error else ()
            self._light.show(light.RECORDING + fault)
        elif sampler.tick >= _GREETING_TICKS:
            self._greeting = False
            self._light.show(())
        elif self._light.is_finished():
            self._light.show(light.SEEKING_FINGER if self._felt_breath else light.SEEKING_BREATH)
