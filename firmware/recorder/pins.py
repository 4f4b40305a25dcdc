"""What a board's pin map must say."""


class Pins:
    def __init__(
        self,
        *,
        board: str,
        card_spi: tuple[int, int, int, int],  # sck, mosi, miso, cs
        i2c: tuple[int, int],  # sda, scl
        button: int,  # to ground, on an RTC pin so that it can wake the chip
        light: int,
        light_on_level: int,
        pressure: int,
        belt: int,
        battery: int | None,  # behind a 1:2 divider; None where a MAX17048 gauges it
        sensor_power: int | None,
        adc_reads_per_s: int,  # a multiple of 10, from 100 to 1000
        accel_axes: tuple[str, str, str],  # where the chip's x, y and z point on the patient
        oximeter_uart: tuple[int, int] | None = None,  # rx, tx
        usb: int | None = None,  # behind a 1:3 divider from USB's 5 V, if one was fitted
        cpu_mhz: int = 160,  # 80, 160 or 240: any slower, and the peripherals' clock falls too
    ) -> None:
        self.board = board
        self.card_spi = card_spi
        self.i2c = i2c
        self.button = button
        self.light = light
        self.light_on_level = light_on_level
        self.pressure = pressure
        self.belt = belt
        self.battery = battery
        self.sensor_power = sensor_power
        self.adc_reads_per_s = adc_reads_per_s
        self.accel_axes = accel_axes
        self.oximeter_uart = oximeter_uart
        self.usb = usb
        self.cpu_mhz = cpu_mhz
