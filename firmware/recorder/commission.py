"""What `eupnea flash` runs once the firmware is installed. It prints a line of JSON for each part."""

import json
import os
from time import sleep_ms

from micropython import const

from recorder import MISSING, blocks, checks, faults, header, ledger, progress, readback, settings, wallclock
from recorder.card import path_of
from recorder.drivers import ds3231
from recorder.drivers.pressure import ZERO_MV
from recorder.hardware import Hardware, mean_mv
from recorder.listening import frames_per_s
from recorder.writer import Writer

_MOST_ZERO_ERROR_MV = const(130)  # the ADC's 60, and the supply's, the divider's and the sensor's own
_LINEAR_MODE_ZERO_MV = const(440)
_MOST_RATE_ERROR_PERCENT = const(5)  # what the resampling can follow
_LOWEST_USB_MV = const(4100)
_HIGHEST_USB_MV = const(5800)
_MOST_USB_WANDER_MV = const(200)


def run(hardware: Hardware, changes: dict, defaults: dict, moment: tuple[int, ...]) -> None:
    """`changes` always go into the settings; `defaults` only where the recorder has none."""
    is_new = settings.PATH[1:] not in os.listdir("/")
    parts = (
        ("settings", lambda _: _set_up(changes, defaults)),
        ("clock", lambda _: _set_clock(hardware, moment, is_new)),
        ("card", _card),
        ("battery", _battery),
        ("usb", _usb),
        ("pressure", _zero_pressure),
        ("belt", _belt),
        ("oximeter", _oximeter),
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
    ledger.forget_patient()


def _set_up(changes: dict, defaults: dict) -> str:
    was_damaged = settings.update(changes, defaults)
    now = settings.Settings()
    remark = "; the old settings were damaged, and are kept as settings.json.damaged" if was_damaged else ""
    return f"serial {now.serial}, passkey {now.passkey:06}, {now.sensor.part}{remark}"


def _set_clock(hardware: Hardware, moment: tuple[int, ...], is_new: bool) -> str:
    had_stopped = wallclock.has_stopped(hardware.i2c)
    wallclock.set_to(hardware.i2c, moment)
    now = wallclock.now(hardware.i2c)
    if not ds3231.is_fitted(hardware.i2c):
        return f"{now}, but no DS3231 answers: nights will have no date, and a power cut no length"
    if not had_stopped:
        return f"{now}, kept by the DS3231"
    proof = "switch off and unplug it for a minute, and flash again"
    if is_new:
        return f"{now}, but the DS3231 had stopped, as a new one has. To test its cell, {proof}"
    raise ValueError(f"the DS3231 had stopped: replace its cell, flash, then {proof}")


def _card(hardware: Hardware) -> str:
    """Start a log as a night does, and read it back as the morning does."""
    chosen, card = settings.Settings(), hardware.card
    room = checks.card(hardware, chosen)
    trial, queue = progress.Progress(card.next_number(), None), blocks.BlockQueue()
    writer = Writer(card, queue, trial, header.describe(hardware.pins, chosen, None))
    queue.note(blocks.USABLE_MINUTES, 1, 0)
    queue.finish_block()
    try:
        writer.begin()
        writer.drain()
        writer.close()
        readback.rewind(card, trial, chosen.has_belt)
        for key in card.logs():
            if key[:2] == trial.log_key()[:2]:
                os.remove(path_of(key))
    except OSError as error:
        raise faults.of_writing(error) from None
    finally:
        progress.forget()  # or the next boot would carry this night on
    if trial.fault_blinks or not trial.usable_minutes:
        raise ValueError("the card does not keep what is written to it: replace it")
    return f"starts a log and reads it back, {room}"


def _battery(hardware: Hardware) -> str:
    if hardware.battery_mv() is None:
        raise ValueError("the fuel gauge does not answer")
    return checks.battery(hardware, settings.Settings()) + ", which charging may lift"


def _usb(hardware: Hardware) -> str:
    """This test runs on USB, so a pin that shows no steady 5 V has no divider, and is not heeded."""
    readings_mv = []
    for _ in range(20):
        readings_mv.append(hardware.usb_mv())
        sleep_ms(23)  # out of step with the mains' hum, which a floating pin picks up
    low_mv, high_mv = min(readings_mv), max(readings_mv)
    is_sensed = low_mv > _LOWEST_USB_MV and high_mv < min(_HIGHEST_USB_MV, low_mv + _MOST_USB_WANDER_MV)
    was_sensed = settings.Settings().senses_usb
    settings.update({"senses_usb": is_sensed}, {})
    if was_sensed and not is_sensed:
        raise ValueError(f"its divider now shows {low_mv} to {high_mv} mV, and is no longer heeded: mend it")
    if not is_sensed:
        return "no divider from USB is fitted, so it cannot refuse a night while it is plugged in"
    return f"{low_mv} mV: no night will start while it is plugged in"


def _zero_pressure(hardware: Hardware) -> str:
    checks.pressure(hardware)
    readings_mv = []
    for _ in range(30):
        readings_mv.append(mean_mv(hardware.pressure, 32))
        sleep_ms(100)
    zero_mv = sum(readings_mv) / len(readings_mv)
    sensor = settings.Settings().sensor
    if sensor.kind == "flow" and abs(zero_mv - _LINEAR_MODE_ZERO_MV) < _MOST_ZERO_ERROR_MV:
        raise ValueError(
            f"it rests at {zero_mv:.0f} mV, as in linear mode: wire its OCS pin for the square root"
        )
    if max(readings_mv) - min(readings_mv) > sensor.still_mv:
        raise ValueError(
            "it was not zeroed, being unsteady: leave the cannula open to still air, and check its supply"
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


def _oximeter(hardware: Hardware) -> str:
    fitted = settings.Settings().oximeter
    if not fitted:
        return "not fitted"
    driver = fitted()
    rate = frames_per_s(hardware, driver)
    if 100 * abs(rate - driver.FRAMES_PER_S) > _MOST_RATE_ERROR_PERCENT * driver.FRAMES_PER_S:
        raise ValueError(
            f"{rate:.0f} whole frames arrive a second, not {driver.FRAMES_PER_S}: check its model and wiring"
        )
    if MISSING in (driver.spo2, driver.pulse):
        return f"{driver.PART}, answers but feels no finger"
    return f"{driver.PART}, SpO2 {driver.spo2} %, pulse {driver.pulse}"


def _button(hardware: Hardware) -> str:
    if hardware.button.is_down():
        raise ValueError("it reads as pressed")
    return "not stuck"


def _light(hardware: Hardware) -> str:
    hardware.light.show((200, 200) * 3)
    hardware.light.play_out()
    return "driven for three blinks, which only you can see"
