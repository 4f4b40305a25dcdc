"""The parts of a board, built from its pin map."""

import machine
from machine import ADC, I2C, UART, Pin
from micropython import const

from recorder.button import Button
from recorder.card import Card
from recorder.drivers import max17048
from recorder.drivers.lis3dh import Lis3dh
from recorder.faults import PRESSURE_SENSOR, SETTINGS, Fault
from recorder.light import Light
from recorder.pins import Pins

_ADC_ERROR_MV = const(60)  # what the ESP32's calibration leaves, at 11 dB
_NO_CALIBRATION = const(-258)  # ESP_ERR_INVALID_ARG, from a chip with none in its eFuses
_USB_DIVIDER = const(3)
_LEAST_USB_MV = const(3000)


class Hardware:
    def __init__(self, pins: Pins) -> None:
        machine.freq(pins.cpu_mhz * 1_000_000)
        if pins.sensor_power is not None:  # pulled and not driven, because a BOOT button may ground it
            Pin(pins.sensor_power, Pin.IN, Pin.PULL_UP)
        self.pins = pins
        self.button = Button(Pin(pins.button, Pin.IN, Pin.PULL_UP))
        self.light = Light(Pin(pins.light, Pin.OUT, value=1 - pins.light_on_level), pins.light_on_level)
        self.card = Card(*pins.card_spi)
        self.i2c = I2C(0, sda=Pin(pins.i2c[0]), scl=Pin(pins.i2c[1]), freq=400_000)
        self.accelerometer = Lis3dh(self.i2c)
        self.pressure = _adc(pins.pressure)
        self.belt = _adc(pins.belt)
        self._battery = None if pins.battery is None else _adc(pins.battery)
        self.battery_error_mv = 0 if pins.battery is None else 2 * _ADC_ERROR_MV
        self._usb = None if pins.usb is None else _adc(pins.usb)

    def oximeter_uart(self, baud: int, buffer_bytes: int) -> UART:
        if self.pins.oximeter_uart is None:
            raise Fault(SETTINGS, "board.py gives no pins for an oximeter")
        rx, tx = self.pins.oximeter_uart  # tx is unused, but its default pin belongs to the flash
        return UART(1, baudrate=baud, rx=rx, tx=tx, rxbuf=buffer_bytes)

    def battery_mv(self) -> int | None:
        """None when the gauge does not answer: a broken gauge is no reason to lose a night."""
        if self._battery:
            return round(2 * mean_mv(self._battery, 8))
        try:
            return max17048.cell_mv(self.i2c)
        except OSError:
            return None

    def usb_mv(self) -> int:
        """The voltage of USB's supply. It means nothing unless the divider is fitted."""
        return round(_USB_DIVIDER * mean_mv(self._usb, 8)) if self._usb else 0

    def has_usb_power(self) -> bool:
        return self.usb_mv() >= _LEAST_USB_MV


def mean_mv(adc: ADC, reads: int) -> float:
    try:
        return sum(adc.read_uv() // 1000 for _ in range(reads)) / reads
    except OSError as error:
        if error.errno != _NO_CALIBRATION:
            raise
        raise Fault(PRESSURE_SENSOR, "this ESP32's ADC was never calibrated: use a newer board") from None


def _adc(pin: int) -> ADC:
    return ADC(Pin(pin), atten=ADC.ATTN_11DB)
