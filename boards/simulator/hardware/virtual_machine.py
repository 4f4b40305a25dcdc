"""Stands in for `machine`: pins, ADC, clock and watchdog, wired as the board's pin map says."""

from binascii import hexlify, unhexlify

import virtual_time
from card_model import SDCard
from i2c_model import I2C
from uart_model import UART
from world import tell, world

__all__ = ["ADC", "I2C", "RTC", "UART", "WDT", "Pin", "SDCard", "deepsleep", "freq", "reset", "reset_cause"]

PWRON_RESET, HARD_RESET, WDT_RESET, DEEPSLEEP_RESET = 1, 2, 3, 4
_INVALID_ARGUMENT = -258
_INTERRUPT_WATCHDOG_US = 300_000


def reset() -> None:
    world.halt("reset")


def reset_cause() -> int:
    causes = {"reset": HARD_RESET, "panic": HARD_RESET, "watchdog": WDT_RESET, "wake": DEEPSLEEP_RESET}
    return causes.get(world.state["last_halt"], PWRON_RESET)


def freq(hertz: int) -> None:
    if hertz not in (80_000_000, 160_000_000, 240_000_000):
        raise ValueError("the peripherals are modelled only on their 80 MHz clock")
    world.set_speed(hertz // 1_000_000)


def deepsleep() -> None:
    tell("sleep")
    while not (world.wakes_on_button and world.state["button"]):
        if world.is_in_real_time():
            virtual_time.sleep_ms(20)
        else:
            world.skip_ahead()
    world.halt("wake")


class Pin:
    IN, OUT, PULL_UP, IRQ_FALLING = 1, 3, 2, 2

    def __init__(self, number: int, mode: int = -1, pull: int = -1, value: int | None = None) -> None:
        self.role = world.setup["roles"].get(str(number))
        self.number = number
        if pull == Pin.PULL_UP:
            world.pulled_up.add(number)
        if value is not None:
            self.value(value)

    def value(self, level: int | None = None) -> int | None:
        if level is None:
            return int(self.role == "button" and self.number in world.pulled_up and not world.state["button"])
        if self.role == "light":
            tell("light", level == world.setup["light_on_level"])
        elif self.role == "sensor_power":
            world.state["sensor_power"] = level
            if level:
                tell("short", "the BOOT button would ground a pin that is driven high")
        return None

    def irq(self, handler: object, trigger: int) -> None:
        if self.role == "button" and trigger == Pin.IRQ_FALLING:
            world.on_button = handler


class ADC:
    ATTN_11DB = 3

    def __init__(self, pin: Pin, atten: int = 0) -> None:
        if atten != ADC.ATTN_11DB or pin.role not in ("pressure", "belt", "battery", "usb"):
            raise ValueError("nothing analog is modelled there")
        self.read_uv = getattr(self, "_read_" + (pin.role if world.state["adc_calibrated"] else "fails"))

    def _read_fails(self) -> int:
        raise OSError(_INVALID_ARGUMENT)

    def _read_usb(self) -> int:
        if not world.state["usb_divider"]:  # it follows the mains' hum, about the very level of a divider
            return 1_670_000 + 50 * (world.micros % 20_000 - 10_000)
        return 1_670_000 * world.state["usb"] + 1000 * max(world.state["adc_error_mv"], 0)

    def _read_pressure(self) -> int:
        millivolts = world.state["pressure_stuck_mv"]
        if millivolts is None:
            millivolts = world.pressure_mv[world.micros * world.adc_hz // 1_000_000]
        world.work("adc_read")
        return 1000 * (millivolts + world.state["adc_error_mv"])

    def _read_belt(self) -> int:
        return 1000 * (world.belt_mv[world.micros * world.adc_hz // 1_000_000] + world.state["adc_error_mv"])

    def _read_battery(self) -> int:
        return 500 * world.state["battery_mv"] + 1000 * world.state["adc_error_mv"]


class RTC:
    def datetime(self, moment: tuple[int, ...]) -> None:
        world.state["clock_s"] = virtual_time.clock_s_of(*(moment[:3] + moment[4:7])) - world.seconds

    def memory(self, data: bytes | None = None) -> bytes:
        if data is not None:
            world.state["rtc_memory"] = hexlify(data).decode()
        return unhexlify(world.state["rtc_memory"])


class WDT:
    def __init__(self, timeout: int) -> None:
        tell("watchdog", timeout)
        world.watchdog_s = timeout // 1000
        world.fed_at_s, world.fed_at_us = world.seconds, world.micros

    def feed(self) -> None:
        """Called from the main loop, so this is also where its time passes and a scripted bug strikes."""
        world.fed_at_s, world.fed_at_us = world.seconds, world.micros
        world.tidy()
        world.work("tick")
        bug = world.state["bug"]
        if bug:
            world.state["bug"] = bug if bug == "crash_loop" else None
            while bug == "hang":
                world.advance(100_000)
                if (
                    1_000_000 * (world.seconds - world.fed_at_s - world.watchdog_s)
                    > world.fed_at_us - world.micros
                ):
                    world.halt("watchdog")
            if bug == "interrupt_watchdog":
                world.advance(_INTERRUPT_WATCHDOG_US)
                world.halt("watchdog")
            if bug == "panic":
                world.halt("panic")
            raise RuntimeError("a scripted crash")
