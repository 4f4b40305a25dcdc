"""The simulated board. It reads the ADC less often than a real one, so that a night takes a minute."""

from recorder.pins import Pins

PINS = Pins(
    board="simulator",
    card_spi=(18, 23, 19, 5),
    i2c=(21, 22),
    button=27,
    light=13,
    light_on_level=1,
    pressure=34,
    belt=39,
    battery=None,
    sensor_power=None,
    adc_reads_per_s=100,
    accel_axes=("left", "head", "front"),
    oximeter_uart=(16, 17),
    usb=36,
    cpu_mhz=80,
)
