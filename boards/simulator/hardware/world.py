"""Virtual time, the patient's signals, and the script of things that happen to the recorder.

Time moves only when the firmware sleeps or waits for a part. Its hot paths allocate nothing and stay
within 31 bits, so that the firmware can be run under `heap_lock`.
"""

import gc
import json
import sys
from array import array

from lis3dh_model import SOURCE_HZ, Lis3dhModel

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

TICKS_MASK = 0x3FFFFFFF
_SECOND_US = 1_000_000
_TIDY_BELOW_BYTES = 32_000  # enough to set a night up


class Halt(SystemExit):
    """The chip has stopped: it was reset, it lost power, or the script is over."""


def tell(what: str, value: object = None) -> None:
    """Not on stdout, which is the recorder's serial line."""
    print("@" + json.dumps([world.seconds, world.micros, what, value]), file=sys.stderr)


class World:
    def begin(self, setup: dict, outside: "Any") -> None:
        self.setup = setup
        self.outside = outside
        self.state: dict = setup["state"]  # all that outlasts a reset
        self.seconds: int = self.state["seconds"]
        self.micros: int = self.state["micros"]
        self.ticks_us: int = setup["first_tick"]
        since_boot_ms = setup["first_tick"] if self.state["last_halt"] is None else setup["boot_ms"]
        self.first_ms = since_boot_ms - 1000 * self.seconds - self.micros // 1000
        self.is_dead = self.wakes_on_button = False
        self.pulled_up: set[int] = set()
        self.set_speed(160)
        self.watchdog_s = self.fed_at_s = self.fed_at_us = self._tidied_at_s = 0
        self.on_button: Any = None
        self.radio: Any = None
        self.model_bytes = 0  # of the heap, which the model shares with the firmware
        self.adc_hz: int = setup["adc_hz"]
        self.pressure_mv = array("h", [0] * self.adc_hz)
        self.belt_mv = array("h", [0] * self.adc_hz)
        self._accel = array("h", [0] * (3 * SOURCE_HZ))
        self.accelerometer = Lis3dhModel(self._accel, setup["accel_clock_ppm"])
        self.accelerometer.next_sample_us = self.micros
        self._signals = outside.open(setup["signals"], "rb")
        record_bytes = 4 * self.adc_hz + 6 * SOURCE_HZ
        self._signals.seek(min(self.seconds * record_bytes, self._signals.seek(0, 2) - record_bytes))
        self._load_second()
        self._script: list = setup["script"]
        self._alarm_us = 0
        self.advance(0)

    def advance(self, duration_us: int) -> None:
        self.ticks_us = (self.ticks_us - TICKS_MASK - 1 + duration_us) & TICKS_MASK
        self.micros += duration_us
        if self.micros >= self._alarm_us:
            self._catch_up()

    def skip_ahead(self) -> None:
        """To the next cue or second."""
        self.advance(max(self._alarm_us - self.micros, 1))

    def is_in_real_time(self) -> bool:
        from_s = self.setup["real_time_from_s"]
        return from_s is not None and self.seconds >= from_s

    def set_speed(self, cpu_mhz: int) -> None:
        self.state["cpu_mhz"] = cpu_mhz
        slowness, work = self.state["slowness"], self.setup["work_cycles"].items()
        self._work_us = {name: cycles * slowness // cpu_mhz for name, cycles in work}

    def work(self, name: str) -> None:
        """The time that the chip would spend on the Python around this call."""
        self.advance(self._work_us[name])

    def tidy(self) -> None:
        """Collect garbage where no C function is at work, which is the only safe place on wasm."""
        if self.state["watch_heap"]:
            self.state["heap_peak"] = max(self.state["heap_peak"], gc.mem_alloc())
            gc.collect()
        elif self._tidied_at_s != self.seconds and not gc.isenabled():
            self._tidied_at_s = self.seconds
            if gc.mem_free() < _TIDY_BELOW_BYTES:
                gc.collect()

    def halt(self, cause: str) -> None:
        if not self.is_dead:
            self.is_dead = True
            self.state["seconds"], self.state["micros"] = self.seconds, self.micros
            tell("halt", [cause, self.state])
        raise Halt

    def _catch_up(self) -> None:
        script, state = self._script, self.state
        while True:
            second, micros, action, value = script[state["cue"]]
            if second < self.seconds or (second == self.seconds and micros <= self.micros):
                state["cue"] += 1
                self._act(action, value)
            elif self.micros >= _SECOND_US:
                self.accelerometer.run_until(_SECOND_US)
                self.accelerometer.next_sample_us -= _SECOND_US
                self.seconds += 1
                self.micros -= _SECOND_US
                self._load_second()
                if self.watchdog_s and self.seconds > self.fed_at_s + self.watchdog_s:
                    self.micros = 0
                    self.halt("watchdog")
            else:
                self._alarm_us = micros if second == self.seconds else _SECOND_US
                return

    def _load_second(self) -> None:
        """Past the end of the file the last second repeats."""
        self._signals.readinto(self.pressure_mv)
        self._signals.readinto(self.belt_mv)
        self._signals.readinto(self._accel)
        self._sit_up()

    def _sit_up(self) -> None:
        if self.state["sitting"]:
            for at in range(len(self._accel)):
                self._accel[at] = self.setup["sitting_accel"][at % 3]

    def _act(self, action: str, value: object) -> None:
        if action == "power_cut":
            self.state["off_s"] = value or 0
        if action in ("end", "power_cut"):
            self.halt(action)
        if action == "heap":
            gc.collect()
            tell("heap", gc.mem_alloc())
        self.state[action] = value
        if action == "button" and value and self.on_button:
            self.on_button(None)
        if action == "sitting":
            self._sit_up()
        if action == "accelerometer":
            self.accelerometer.power_on()
        if action == "card":
            self.state["insertions"] += 1


def ask(question: list) -> list:
    """Talk to the bench, which plays the air."""
    tell("ask", question)
    return json.loads(sys.stdin.readline())


world = World()
