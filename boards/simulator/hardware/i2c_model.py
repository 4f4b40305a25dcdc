"""The I2C bus, with the accelerometer, the fuel gauge and the optional DS3231."""

import errno

import virtual_time
from world import world

_ACCELEROMETER, _GAUGE, _CLOCK = 0x18, 0x36, 0x68
_BYTE_US = 23  # at 400 kHz
_TIMEOUT_US = 50_000


class I2C:
    def __init__(self, bus: int, *, sda: object, scl: object, freq: int) -> None:
        if (getattr(sda, "role", None), getattr(scl, "role", None)) != ("sda", "scl"):
            raise ValueError("no bus is modelled on those pins")

    def readfrom_mem(self, device: int, address: int, count: int) -> bytes:
        data = bytearray(count)
        self.readfrom_mem_into(device, address, data)
        return bytes(data)

    def readfrom_mem_into(self, device: int, address: int, into: bytearray | memoryview) -> None:
        _address(device)
        if device != _ACCELEROMETER:
            registers = _gauge_registers() if device == _GAUGE else _clock_registers()
            into[:] = registers[address : address + len(into)]
        elif isinstance(into, bytearray):
            world.accelerometer.read_bytes(address, into)
        else:
            world.accelerometer.read_words(address, into)
        world.advance(_BYTE_US * (3 + len(into) * (1 if isinstance(into, bytearray) else 2)))

    def writeto_mem(self, device: int, address: int, data: bytes) -> None:
        _address(device)
        if device == _ACCELEROMETER:
            world.accelerometer.write(address, data)
        elif address == 0x0F:
            world.state["ds3231"]["stopped"] &= bool(data[0] & 0x80)
        else:
            second, minute, hour, _, day, month, year = (int(f"{bcd:x}") for bcd in data)
            clock_s = virtual_time.clock_s_of(2000 + year, month, day, hour, minute, second)
            world.state["ds3231"]["clock_s"] = clock_s - world.seconds
        world.advance(_BYTE_US * (2 + len(data)))


def _address(device: int) -> None:
    state = world.state
    if state["i2c_jammed"]:
        world.advance(_TIMEOUT_US)
        raise OSError(errno.ETIMEDOUT)
    if device == _ACCELEROMETER and state["accelerometer"] and state["sensor_power"]:
        world.accelerometer.run_until(world.micros)
    elif not ((device == _GAUGE and world.setup["has_gauge"]) or (device == _CLOCK and state["ds3231"])):
        raise OSError(errno.ENODEV)


def _gauge_registers() -> bytes:
    return bytes(2) + (world.state["battery_mv"] * 64 // 5 + 1).to_bytes(2, "big")


def _clock_registers() -> bytes:
    chip = world.state["ds3231"]
    year, month, day, hour, minute, second = virtual_time.localtime(chip["clock_s"] + world.seconds)[:6]
    fields = [int(str(field), 16) for field in (second, minute, hour, 1, day, month, year - 2000)]
    return bytes(fields + [0] * 8 + [0x80 if chip["stopped"] else 0])
