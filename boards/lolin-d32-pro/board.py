"""LOLIN D32 Pro."""

from recorder.pins import Pins

PINS = Pins(
    board="lolin-d32-pro",
    card_spi=(18, 23, 19, 4),
    i2c=(21, 22),
    button=25,
    light=5,
    light_on_level=0,
    pressure=34,
    belt=39,
    battery=35,
    sensor_power=None,
    adc_reads_per_s=600,
    accel_axes=("left", "head", "front"),
    oximeter_uart=(26, 13),
    usb=36,
    cpu_mhz=80,
)
