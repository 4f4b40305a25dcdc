"""Runs the night's arithmetic on test vectors, with the heap locked: leaving 31 bits is a MemoryError."""

from array import array
from binascii import a2b_base64

import micropython
from micropython import const

from recorder import TICK_US, TICKS_PER_S
from recorder.activity import NOT_DUE, Activity
from recorder.analog import Analog
from recorder.breaths import BreathCounter
from recorder.chest import Sway
from recorder.probes import report

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_MINUTE_TICKS = const(600)
_MOST_RESULTS = const(400)


def run(name: str, vector: bytes, reads_per_s: int, kind: str) -> None:
    """Report all that the arithmetic of this name makes of `vector`, which is int16s in base64."""
    values, results = array("h", a2b_base64(vector)), _Results()
    if name == "activity_counts":
        step = _activity_step(values, results)
    elif name == "breath_counter":
        step = _breath_step(values, results, kind)
    elif name == "chest_sway":
        step = _sway_step(values, results)
    else:
        step = _analog_step(values, results, reads_per_s, name == "snore_filter")
    width = {"breath_counter": 1, "activity_counts": 3, "chest_sway": 3}.get(name, reads_per_s // TICKS_PER_S)
    report((name,), lambda: (_under_lock(step, len(values) // width, results),))


class _Results:
    def __init__(self) -> None:
        self.values = array("i", bytes(4 * _MOST_RESULTS))
        self.count = 0

    def add(self, value: int) -> None:
        self.values[self.count] = value
        self.count += 1


class _Replay:
    """Stands for the ADC and the clock. A negative value is a read that comes too late."""

    def __init__(self, millivolts: array, reads: int) -> None:
        self._millivolts, self._reads, self._at = millivolts, reads, -1

    def now_us(self) -> int:
        self._at += 1
        due_us = self._at % self._reads * TICK_US // self._reads
        return due_us + TICK_US if self._millivolts[self._at] < 0 else due_us

    def read_uv(self) -> int:
        return 1000 * self._millivolts[self._at]


def _under_lock(step: "Callable[[int], None]", ticks: int, results: _Results) -> list[int]:
    micropython.heap_lock()
    try:
        for tick in range(ticks):
            step(tick)
    finally:
        micropython.heap_unlock()
    return list(results.values[: results.count])


def _take_axes(values: array, tick: int, axes: array) -> array:
    for axis in range(3):
        axes[axis] = values[3 * tick + axis]
    return axes


def _activity_step(values: array, results: _Results) -> "Callable[[int], None]":
    activity, axes = Activity(), array("h", [0, 0, 0])

    def step(tick: int) -> None:
        count = activity.add(tick, _take_axes(values, tick, axes))
        if count != NOT_DUE:
            results.add(count)

    return step


def _sway_step(values: array, results: _Results) -> "Callable[[int], None]":
    sway, axes = Sway(3), array("h", [0, 0, 0])

    def step(tick: int) -> None:
        sway.add(_take_axes(values, tick, axes))
        if (tick + 1) % _MINUTE_TICKS == 0:
            results.add(sway.swing)
            results.add(sway.jitter)
            results.add(sway.senses_breathing())
            sway.start_minute()

    return step


def _breath_step(values: array, results: _Results, kind: str) -> "Callable[[int], None]":
    counter = BreathCounter(kind)

    def step(tick: int) -> None:
        counter.add(values[tick])
        if (tick + 1) % _MINUTE_TICKS == 0:
            results.add(counter.breaths)
            results.add(counter.travel)
            results.add(counter.jitter)
            results.add(counter.senses_breathing())
            counter.start_minute()

    return step


def _analog_step(
    values: array, results: _Results, reads_per_s: int, is_snore: bool
) -> "Callable[[int], None]":
    replay: Any = _Replay(values, reads_per_s // TICKS_PER_S)
    analog = Analog(replay, replay, reads_per_s, replay.now_us)
    start_us: Any = 0

    def step(_tick: int) -> None:
        analog.sample(start_us)
        if is_snore:
            results.add(analog.snore)
        else:
            results.add(analog.pressure)
            results.add(analog.belt)

    return step
