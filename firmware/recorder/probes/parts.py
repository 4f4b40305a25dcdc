"""Measures the ADC, the accelerometer, the card and the oximeter, and counts time for the computer."""

import gc
import json
import os
from time import sleep_ms, sleep_us, ticks_diff, ticks_ms, ticks_us

from micropython import const

from recorder import TICK_MS, blocks
from recorder.card import ROOT, Card
from recorder.drivers.lis3dh import MOST_AT_ONCE, SAMPLE_US, Lis3dh
from recorder.drivers.pressure import ZERO_MV
from recorder.faults import of_writing
from recorder.hardware import Hardware, mean_mv
from recorder.listening import frames_per_s
from recorder.probes import report
from recorder.settings import Settings

_NOISE_READS = const(600)
_ACCELEROMETER_TICKS = const(50)
_CARD_BLOCKS = const(600)  # as many as 20 minutes of a night
_SCRATCH_PATH = ROOT + "/bring-up.tmp"
_CLOCK_STEP_MS = const(93)  # out of step with the computer's polling


def run(hardware: Hardware) -> None:
    report(("adc_calibration", "adc_noise"), lambda: _adc(hardware))
    report(("accelerometer_rate",), lambda: ([_accelerometer_hz(hardware.accelerometer), 1e6 / SAMPLE_US],))
    report(("card_stall",), lambda: (_longest_write_ms(hardware.card),))
    hardware.card.release()
    if fitted := Settings().oximeter:
        report(("oximeter_rate",), lambda: ([frames_per_s(hardware, fitted()), fitted.FRAMES_PER_S],))


def count_time(duration_s: int) -> None:
    """Print the milliseconds so far, again and again, for the computer to note when each line arrives."""
    began_ms, elapsed_ms = ticks_ms(), 0
    while elapsed_ms < 1000 * duration_s:
        sleep_ms(_CLOCK_STEP_MS)
        elapsed_ms = ticks_diff(ticks_ms(), began_ms)
        print(json.dumps({"name": "clock", "figure": elapsed_ms}))


def _adc(hardware: Hardware) -> tuple[float, float]:
    """How far the resting sensor reads from its zero, and the noise from one read to the next."""
    gc.collect()
    offset_mv = abs(mean_mv(hardware.pressure, 64) - ZERO_MV)
    squares, last_mv = 0, hardware.pressure.read_uv() // 1000
    for _ in range(_NOISE_READS):
        sleep_us(1_000_000 // hardware.pins.adc_reads_per_s)
        millivolts = hardware.pressure.read_uv() // 1000
        squares += (millivolts - last_mv) ** 2
        last_mv = millivolts
    return offset_mv, (squares / _NOISE_READS / 2) ** 0.5


def _accelerometer_hz(chip: Lis3dh) -> float:
    chip.start()
    sleep_ms(TICK_MS)  # for it to wake
    _drain(chip)
    began_us, samples = ticks_us(), 0
    for _ in range(_ACCELEROMETER_TICKS):
        sleep_ms(TICK_MS)
        samples += _drain(chip)
    return 1e6 * samples / ticks_diff(ticks_us(), began_us)


def _drain(chip: Lis3dh) -> int:
    waiting = chip.waiting()
    for left in range(waiting, 0, -MOST_AT_ONCE):
        chip.read(min(left, MOST_AT_ONCE))
    return waiting


def _longest_write_ms(card: Card) -> float:
    """Blocks are flushed one by one as in a night, but to a file of their own."""
    card.mount()
    _remove_scratch()
    block, longest_us = bytearray(blocks.BLOCK_BYTES), 0
    try:
        with open(_SCRATCH_PATH, "xb") as file:
            for _ in range(_CARD_BLOCKS):
                began_us = ticks_us()
                file.write(block)
                file.flush()
                longest_us = max(longest_us, ticks_diff(ticks_us(), began_us))
    except OSError as error:
        raise of_writing(error) from None
    finally:
        card.release()
        card.mount()
        kept_bytes = _remove_scratch()
    if kept_bytes != _CARD_BLOCKS * blocks.BLOCK_BYTES:
        raise ValueError("the card does not keep what is written to it")
    return longest_us / 1000


def _remove_scratch() -> int:
    """The size that it had."""
    if not any(f"{ROOT}/{entry[0]}" == _SCRATCH_PATH for entry in os.ilistdir(ROOT)):
        return 0
    size = os.stat(_SCRATCH_PATH)[6]
    os.remove(_SCRATCH_PATH)
    return size
