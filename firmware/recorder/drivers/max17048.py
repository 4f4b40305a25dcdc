"""The MAX17048 fuel gauge."""

from machine import I2C
from micropython import const

_ADDRESS = const(0x36)
_VCELL = const(0x02)


def cell_mv(i2c: I2C) -> int:
    high, low = i2c.readfrom_mem(_ADDRESS, _VCELL, 2)
    return (high << 8 | low) * 5 // 64  # 78.125 uV a step
