"""A word for the next boot, left in the memory that survives a reset."""

import machine

SHOW_MORNING_SIGNAL = b"done"
SYNC = b"sync"


def reset_to(errand: bytes) -> None:
    """This replaces the progress of a night, which shares that memory."""
    machine.RTC().memory(errand)
    machine.reset()


def take(errand: bytes) -> bool:
    """True once, at the boot that was asked for it."""
    is_asked = machine.RTC().memory() == errand
    if is_asked:
        machine.RTC().memory(b"")
    return is_asked
