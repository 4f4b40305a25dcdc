"""SparkFun Thing Plus ESP32 WROOM (USB-C)."""

from recorder.pins import Pins

PINS = Pins(
    board="sparkfun-thing-plus",
    card_spi=(18, 23, 19, 5),
    i2c=(21, 22),
    button=27,
    light=13,
    light_on_level=1,
    pressure=34,
    belt=39,
    battery=None,
    sensor_power=0,
    adc_reads_per_s=600,
    accel_axes=("left", "head", "front"),
    oximeter_uart=(16, 17),
    usb=36,
    cpu_mhz=80,
)
