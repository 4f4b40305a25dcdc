"""Turns whatever goes wrong into a blink code."""

import sys

import machine

from recorder import faults, light, progress
from recorder.hardware import Hardware

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_CRASH_PATH = "/crash.txt"


def guard(hardware: Hardware, state: "Callable[[Hardware], None]") -> None:
    """Show a fault's code. Keep a crash's traceback, and if a night is under way, reset to resume it."""
    try:
        state(hardware)
    except faults.Fault as fault:
        print("fault:", fault)
        hardware.light.show(light.blink_code(fault.blinks))
    except Exception as error:  # noqa: BLE001
        sys.print_exception(error)
        try:
            with open(_CRASH_PATH, "w") as file:
                sys.print_exception(error, file)
        finally:
            if night := progress.interrupted_night():
                night.save_crash()
                machine.reset()
        hardware.light.show(light.blink_code(faults.FIRMWARE))
    hardware.card.release()
