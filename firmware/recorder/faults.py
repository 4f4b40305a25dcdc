"""What can go wrong, by the number of blinks that shows it."""

import errno

from micropython import const

NO_CARD = const(2)
CARD_FORMAT = const(3)
CARD_FULL = const(4)
CARD_WRITE = const(5)
BATTERY_LOW = const(6)
PRESSURE_SENSOR = const(7)
ACCELEROMETER = const(8)
SETTINGS = const(9)
FIRMWARE = const(10)
OXIMETER = const(11)
PLUGGED_IN = const(12)

_NO_SPACE = const(28)  # MicroPython's errno module has no name for it


class Fault(Exception):
    def __init__(self, blinks: int, cause: str) -> None:
        super().__init__(cause)
        self.blinks = blinks


def of_writing(error: OSError) -> Fault:
    """The fault that a failed write to the card stands for."""
    if error.errno == errno.EACCES:  # FAT's answer when a folder has no room for another name
        return Fault(CARD_FULL, "the card's root folder has no room for a log: move its files away")
    blinks = CARD_FULL if error.errno == _NO_SPACE else CARD_WRITE
    return Fault(blinks, f"the card cannot be written ({error})")
