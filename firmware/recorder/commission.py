"""What `eupnea flash` runs once the firmware is installed. It prints a line of JSON for each part."""

import json
import os
from time import sleep_ms

from micropython import const

from recorder import checks, faults, settings, verdict, wallclock
from recorder.card import ROOT
from recorder.drivers import ds3231
from recorder.drivers.pressure import ZERO_MV
from recorder.hardware import Hardware, mean_mv

_MOST_ZERO_ERROR_MV = const(100)
_MOST_WOBBLE_MV = const(15)


def run(hardware: Hardware, changes: dict, defaults: dict, moment: tuple[int, ...]) -> None:
    """`changes` always go into the settings; `defaults` only where the recorder has none."""
    parts = (
        ("settings", lambda _: _set_up(changes, defaults)),
        ("clock", lambda _: _set_clock(hardware, moment)),
        ("card", _card),
        ("battery", _battery),
        ("pressure", _zero_pressure),
        ("belt", _belt),
        ("accelerometer", checks.accelerometer),
        ("button", _button),
        ("light", _light),
    )
    for part, check in parts:
        try:
            print(json.dumps([part, True, check(hardware)]))
        except (faults.Fault, OSError, ValueError) as error:
            print(json.dumps([part, False, str(error)]))
    hardware.card.release()
    verdict.forget()


def _set_up(changes: dict, defaults: dict) -> str:
    settings.update(changes, defaults)
    now = settings.Settings()
    return f"serial {now.serial}, passkey {now.passkey:06}, {now.sensor.part}"


def _set_clock(hardware: Hardware, moment: tuple[int, ...]) -> str:
    wallclock.set_to(hardware.i2c, moment)
    kept = "kept by the DS3231" if ds3231.is_fitted(hardware.i2c) else "lost at power-off (no DS3231)"
    return f"{wallclock.now(hardware.i2c)}, {kept}"


def _card(hardware: Hardware) -> str:
    room = checks.card(hardware)
    pattern = os.urandom(16) * 32
    path = f"{ROOT}/{pattern[0]:02x}{pattern[1]:02x}test.tmp"
    with open(path, "xb") as file:
        file.write(pattern)
    with open(path, "rb") as file:
        intact = file.read() == pattern
    os.remove(path)
    if not intact:
        raise ValueError("the card reads back something else than was written")
    return f"writes and reads back, {room}"


def _battery(hardware: Hardware) -> str:
    if hardware.battery_mv() is None:
        raise ValueError("the fuel gauge does not answer")
    return checks.battery(hardware)


def _zero_pressure(hardware: Hardware) -> str:
    checks.pressure(hardware)
    readings_mv = []
    for _ in range(30):
        readings_mv.append(mean_mv(hardware.pressure, 32))
        sleep_ms(100)
    zero_mv = sum(readings_mv) / len(readings_mv)
    if max(readings_mv) - min(readings_mv) > _MOST_WOBBLE_MV:
        raise ValueError(
            "the pressure is changing, so it was not zeroed: leave the cannula open to still air"
        )
    if abs(zero_mv - ZERO_MV) > _MOST_ZERO_ERROR_MV:
        raise ValueError(f"it rests at {zero_mv:.0f} mV, not near {ZERO_MV}: check the divider")
    settings.update({"zero_mv": round(zero_mv, 2)}, {})
    return f"zeroed at {zero_mv:.1f} mV"


def _belt(hardware: Hardware) -> str:
    if not settings.Settings().has_belt:
        return "not fitted"
    millivolts = mean_mv(hardware.belt, 32)
    if not 150 < millivolts < 2450:
        raise ValueError(f"it rests at {millivolts:.0f} mV, outside the ADC's linear range")
    return f"{millivolts:.0f} mV"


def _button(hardware: Hardware) -> str:
    if hardware.button.is_down():
        raise ValueError("it reads as pressed")
    return "not stuck"


def _light(hardware: Hardware) -> str:
    hardware.light.show((200, 200) * 3)
    while not hardware.light.is_finished():
        hardware.light.poll()
        sleep_ms(20)
    return "driven for three blinks, which only you can see"
