"""Measures the memory with the radio on. Run it on a fresh boot, as a sync is."""

import gc

import esp32

from recorder.probes import report
from recorder.settings import Settings
from recorder.sync.session import radio_for


def run() -> None:
    report(("heap_with_radio", "free_with_radio"), _memory_kb)


def _memory_kb() -> tuple[float, float]:
    """Python's heap in use, and what ESP-IDF has left. The radio never advertises."""
    radio = radio_for(Settings())
    try:
        radio.turn_on()
        gc.collect()
        return gc.mem_alloc() / 1024, sum(x[1] for x in esp32.idf_heap_info(esp32.HEAP_DATA)) / 1024
    finally:
        radio.turn_off()
