"""Local date and time. The chip forgets it at power-off; a DS3231, where fitted, does not."""

import time

from machine import I2C, RTC
from micropython import const

from recorder.drivers import ds3231

_FIRST_REAL_YEAR = const(2025)


def now(i2c: I2C) -> str | None:
    """ISO 8601, or None if the clock was never set."""
    moment = (ds3231.is_fitted(i2c) and ds3231.read(i2c)) or time.localtime()[:6]
    return "{:04}-{:02}-{:02}T{:02}:{:02}:{:02}".format(*moment) if moment[0] >= _FIRST_REAL_YEAR else None


def set_to(i2c: I2C, moment: tuple[int, ...]) -> None:
    """`moment` runs from the year to the second."""
    year, month, day, hour, minute, second = moment
    days = (31, 28 if year % 4 else 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
    if not (_FIRST_REAL_YEAR <= year < 2100 and 1 <= month <= 12 and 1 <= day <= days[month - 1]):
        raise ValueError("no such date")
    if hour > 23 or minute > 59 or second > 59:
        raise ValueError("no such time")
    RTC().datetime((year, month, day, 0, hour, minute, second, 0))
    if ds3231.is_fitted(i2c):
        ds3231.write(i2c, moment)
