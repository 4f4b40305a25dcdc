"""What really arrives from the oximeter, for the self-test and the bring-up."""

from time import sleep_ms, ticks_diff, ticks_ms

from micropython import const

from recorder.drivers import bci, nonin
from recorder.hardware import Hardware

_LISTENING_MS = const(3000)
_BUFFER_BYTES = const(4096)
_FRAME_BYTES = const(5)


def frames_per_s(hardware: Hardware, driver: "bci.Driver | nonin.Driver") -> float:
    """The rate of whole frames. The driver is left with the last reading."""
    uart, began_ms = hardware.oximeter_uart(driver.BAUD, _BUFFER_BYTES), ticks_ms()
    sleep_ms(_LISTENING_MS)
    line, elapsed_ms = bytearray(uart.any()), ticks_diff(ticks_ms(), began_ms)
    if not line:
        raise ValueError("nothing arrives: check its supply, and that its output goes to the rx pin")
    uart.readinto(line)
    frame, frames, at = bytearray(_FRAME_BYTES), 0, 0
    while at + _FRAME_BYTES <= len(line):
        for offset in range(_FRAME_BYTES):
            frame[offset] = line[at + offset]
        is_frame = driver.take(frame)
        frames += is_frame
        at += _FRAME_BYTES if is_frame else 1
    if 2 * _FRAME_BYTES * frames < len(line):
        raise ValueError(f"what arrives is not {driver.PART} at {driver.BAUD} baud: check --oximeter")
    return 1000 * frames / elapsed_ms
