"""The DS3231 real-time clock, in 24-hour mode."""

from machine import I2C
from micropython import const

_ADDRESS = const(0x68)
_TIME = const(0x00)
_STATUS = const(0x0F)
_OSCILLATOR_STOPPED = const(0x80)


def is_fitted(i2c: I2C) -> bool:
    try:
        i2c.readfrom_mem(_ADDRESS, _STATUS, 1)
    except OSError:
        return False
    return True


def read(i2c: I2C) -> tuple[int, ...] | None:
    """Year to second, or None if it has stopped since it was set."""
    registers = i2c.readfrom_mem(_ADDRESS, _TIME, _STATUS + 1)
    if registers[_STATUS] & _OSCILLATOR_STOPPED:
        return None
    second, minute, hour, _, day, month, year = (10 * (bcd >> 4) + (bcd & 15) for bcd in registers[:7])
    return 2000 + year, month, day, hour, minute, second


def write(i2c: I2C, moment: tuple[int, ...]) -> None:
    year, month, day, hour, minute, second = moment
    fields = (second, minute, hour, 1, day, month, year - 2000)
    i2c.writeto_mem(_ADDRESS, _TIME, bytes([field // 10 << 4 | field % 10 for field in fields]))
    status = i2c.readfrom_mem(_ADDRESS, _STATUS, 1)[0]
    i2c.writeto_mem(_ADDRESS, _STATUS, bytes([status & ~_OSCILLATOR_STOPPED]))
