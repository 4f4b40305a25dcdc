"""Stands in for `esp32`."""

from virtual_machine import Pin
from world import world

WAKEUP_ALL_LOW = False
HEAP_DATA = 4
RADIO_KB = 70  # a guess
_RTC_PINS = (0, 2, 4, 12, 13, 14, 15, 25, 26, 27, 32, 33, 34, 35, 36, 37, 38, 39)


def idf_heap_info(capabilities: int) -> list[tuple[int, int, int, int]]:
    free_bytes = 1024 * (world.state["system_free_kb"] - (RADIO_KB if world.radio else 0))
    return [(1024 * world.state["system_free_kb"], free_bytes, free_bytes, free_bytes)]


def wake_on_ext0(pin: Pin, level: bool) -> None:
    if pin.number not in _RTC_PINS:
        raise ValueError("invalid pin")
    world.wakes_on_button = pin.role == "button" and level == WAKEUP_ALL_LOW and pin.number in world.pulled_up
