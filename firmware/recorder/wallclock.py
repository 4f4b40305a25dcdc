"""Local date and time. The chip forgets it at power-off; a DS3231, where fitted, does not."""

import time

from machine import I2C, RTC
from micropython import const

from recorder import TICKS_PER_S
from recorder.drivers import ds3231

_FIRST_REAL_YEAR = const(2025)


def now(i2c: I2C) -> str | None:
    """ISO 8601, or None if the clock was never set."""
    return _kept_time(i2c) or _text(time.localtime()[:6])


def ticks_since(i2c: I2C, start: str | None) -> int | None:
    """By the DS3231, to within a second. None if it is absent or has lost the time."""
    kept = _kept_time(i2c)
    elapsed_s = seconds_between(start, kept) if start and kept else -1
    return elapsed_s * TICKS_PER_S if elapsed_s >= 0 else None


def seconds_between(earlier: str, later: str) -> int:
    return _seconds(later) - _seconds(earlier)


def has_stopped(i2c: I2C) -> bool:
    """Whether a DS3231 has lost power since it was set. Setting it wipes that out, so ask first."""
    return ds3231.is_fitted(i2c) and ds3231.read(i2c) is None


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


def _kept_time(i2c: I2C) -> str | None:
    moment = ds3231.read(i2c) if ds3231.is_fitted(i2c) else None
    return _text(moment) if moment else None


def _text(moment: tuple[int, ...]) -> str | None:
    return "{:04}-{:02}-{:02}T{:02}:{:02}:{:02}".format(*moment) if moment[0] >= _FIRST_REAL_YEAR else None


def _seconds(text: str) -> int:
    month, day, hour, minute, second = (int(text[at : at + 2]) for at in range(5, 19, 3))
    return time.mktime((int(text[:4]), month, day, hour, minute, second, 0, 0))
