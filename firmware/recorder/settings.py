"""What differs from one recorder to the next. It holds nothing about a patient."""

import os

from micropython import const

from recorder import stored
from recorder.drivers.pressure import SENSORS, ZERO_MV
from recorder.faults import SETTINGS, Fault
from recorder.oximetry import DRIVERS

PATH = "/settings.json"
_VERSION = const(1)


class Settings:
    """A recorder with no settings file records with these defaults, but cannot sync."""

    def __init__(self) -> None:
        try:
            saved = stored.load(PATH)
            _check_version(saved)
            self.serial: str = saved.get("serial", "")
            self.passkey: int | None = saved.get("passkey")
            self.sensor = SENSORS[saved.get("sensor", "hsc")]
            self.has_belt: bool = saved.get("belt", False)
            self.senses_usb: bool = saved.get("senses_usb", False)  # without the divider the pin floats
            protocol = saved.get("oximeter", "none")
            self.oximeter = None if protocol == "none" else DRIVERS[protocol]
            self.zero_mv = float(saved.get("zero_mv", ZERO_MV))
        except (KeyError, TypeError, ValueError) as error:
            raise Fault(SETTINGS, f"{PATH} cannot be used ({error})") from None


def update(changes: dict, defaults: dict) -> bool:
    """Whether the file was damaged, and so kept aside. One from newer firmware is left alone."""
    was_damaged = False
    try:
        saved = stored.load(PATH)
    except ValueError:
        os.rename(PATH, PATH + ".damaged")
        saved, was_damaged = {}, True
    _check_version(saved)
    merged = {"version": _VERSION}
    for layer in (defaults, saved, changes):
        merged.update(layer)
    stored.save(PATH, merged)
    return was_damaged


def _check_version(saved: dict) -> None:
    if saved.get("version", _VERSION) > _VERSION:
        raise ValueError("newer firmware wrote the settings")
