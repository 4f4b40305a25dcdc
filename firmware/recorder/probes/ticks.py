"""Measures ten seconds of a night, which go to no card. It starts the watchdog, so reset afterwards."""

import gc
from time import ticks_diff, ticks_us

import machine
from micropython import const

from recorder import TICK_US, TICKS_PER_S, app, checks
from recorder.analog import Analog
from recorder.faults import Fault
from recorder.hardware import Hardware
from recorder.night import Night
from recorder.probes import report
from recorder.progress import WATCHDOG_MS, Progress
from recorder.settings import Settings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_TICKS = const(100)
_ALSO_LOADED = app  # as in a night, so that its code counts in the heap


def run(hardware: Hardware) -> None:
    try:
        hardware.card.mount()
    except Fault as fault:
        print("the heap is measured without a card:", fault)
    report(("tick_time", "missed_reads", "collection_pause", "heap_in_a_night"), lambda: _night(hardware))
    hardware.card.release()


def _night(hardware: Hardware) -> tuple[float, float, float, float]:
    checks.pressure(hardware)
    settings = Settings()
    night = Night(hardware, settings, Progress(0, None))
    reads = hardware.pins.adc_reads_per_s // TICKS_PER_S
    reading_us = _time_of_reads_us(hardware, settings, reads)
    gc.collect()
    watchdog = machine.WDT(timeout=WATCHDOG_MS)
    made = longest_us = 0
    for _ in range(_TICKS):
        sampler = night.sample()
        night.bedside.poll(sampler)
        watchdog.feed()
        made += sampler.analog.made
        longest_us = max(longest_us, sampler.late_us())
    began_us = ticks_us()
    gc.collect()
    pause_us = ticks_diff(ticks_us(), began_us)
    missed_percent = 100 - 100 * made / (_TICKS * reads)
    return (reading_us + longest_us) / 1000, missed_percent, pause_us / 1000, gc.mem_alloc() / 1024


def _time_of_reads_us(hardware: Hardware, settings: Settings, reads: int) -> int:
    """A tick's reads and their filters without the waits between, on a clock that finds each just due."""
    just_due_us: Any = iter([slot * TICK_US // reads for slot in range(reads)]).__next__
    start_us: Any = 0
    belt = hardware.belt if settings.has_belt else None
    analog = Analog(hardware.pressure, belt, hardware.pins.adc_reads_per_s, just_due_us)
    began_us = ticks_us()
    analog.sample(start_us)
    return ticks_diff(ticks_us(), began_us)
