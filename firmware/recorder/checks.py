"""The checks before a night. Each gives what it found, or raises the Fault that the light shows."""

import os
from time import sleep_ms

from micropython import const

from recorder import MISSING, TICK_MS, faults
from recorder.card import path_of
from recorder.drivers.lis3dh import STEPS_PER_G
from recorder.drivers.pressure import HIGHEST_MV, LOWEST_MV
from recorder.hardware import Hardware, mean_mv
from recorder.motion import Motion
from recorder.settings import Settings

_NIGHT_KB = const(6500)  # 12 hours with a belt
_OXIMETER_KB = const(3500)
_CHECKED_LOGS = const(32)
# About 40 and 55 % of a 2,000 mAh cell, against the 25 and 40 % that 12 hours take.
_START_MV = const(3800)
_START_WITH_OXIMETER_MV = const(3850)


def unplugged(hardware: Hardware, settings: Settings) -> None:
    """Nothing isolates the patient from USB, and a charging cell reads fuller than it is."""
    if settings.senses_usb and hardware.has_usb_power():
        raise faults.Fault(faults.PLUGGED_IN, "it is plugged in, and must not be worn so")


def card(hardware: Hardware, settings: Settings) -> str:
    night_kb = _NIGHT_KB + (_OXIMETER_KB if settings.oximeter else 0)
    hardware.card.mount()
    try:
        free_kb = hardware.card.free_kb()
        # A power cut can erase part of the FAT. Recording would then reuse the sectors of earlier nights.
        for key in hardware.card.logs()[-_CHECKED_LOGS:]:
            with open(path_of(key), "rb") as file:
                file.seek(max(os.stat(path_of(key))[6] - 1, 0))
                file.read(1)
    except OSError as error:
        raise faults.Fault(faults.CARD_FORMAT, f"the card cannot be read ({error})") from None
    if free_kb < night_kb:
        raise faults.Fault(faults.CARD_FULL, f"the card has {free_kb} kB free, and a night needs {night_kb}")
    return f"room for {free_kb // night_kb} nights"


def battery(hardware: Hardware, settings: Settings) -> str:
    millivolts = hardware.battery_mv()
    needed_mv = (_START_WITH_OXIMETER_MV if settings.oximeter else _START_MV) + hardware.battery_error_mv
    if millivolts is not None and millivolts < needed_mv:
        raise faults.Fault(
            faults.BATTERY_LOW, f"the battery reads {millivolts} mV, and a night needs {needed_mv}"
        )
    return "the gauge does not answer" if millivolts is None else f"{millivolts} mV"


def pressure(hardware: Hardware) -> str:
    """A deep breath can clip the sensor for a moment, so it has two seconds to come off the rail."""
    millivolts = 0.0
    for _ in range(20):
        millivolts = mean_mv(hardware.pressure, 16)
        if LOWEST_MV < millivolts < HIGHEST_MV:
            return f"{millivolts:.0f} mV"
        sleep_ms(TICK_MS)
    raise faults.Fault(faults.PRESSURE_SENSOR, f"the pressure sensor is stuck at {millivolts:.0f} mV")


def accelerometer(hardware: Hardware) -> str:
    """Only the self-test insists on this: a night of airflow alone is better than none."""
    motion = Motion(hardware.accelerometer)
    for _ in range(4):
        motion.sample(0)
        sleep_ms(TICK_MS)
    if motion.axes[0] == MISSING:
        raise faults.Fault(faults.ACCELEROMETER, f"the accelerometer gives no samples (errno {motion.error})")
    gravity_g = sum((axis / STEPS_PER_G) ** 2 for axis in motion.axes) ** 0.5
    if not 0.8 < gravity_g < 1.2:
        raise faults.Fault(faults.ACCELEROMETER, f"the accelerometer reads {gravity_g:.2f} g at rest")
    return f"{gravity_g:.2f} g"
