"""The two oximeters, byte by byte, written from their protocols and not from the firmware's drivers."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from eupnea.core.signals import Bools, Floats

Whole = NDArray[np.integer]
_DISPLAY_HOLD_S = 10


@dataclass(frozen=True, eq=False, kw_only=True)
class Sensed:
    """One value for each frame."""

    pleth: Floats
    spo2_percent: Floats
    pulse_bpm: Floats
    beat: Bools
    odd_beat: Bools
    """The beat's interval did not match those before it. The readings are still good."""
    unplugged: Bools
    no_finger: Bools
    unsure: Bools
    """The oximeter flags its reading, but goes on sending the last one."""


@dataclass(frozen=True)
class Protocol:
    baud: int
    frames_per_s: int
    encode: Callable[[Sensed], Whole]
    """A row of five bytes for each frame."""


def _nonin(sensed: Sensed) -> Whole:
    frames = np.arange(len(sensed.pleth))
    number, first = frames % 25 + 1, frames - frames % 25
    absent = sensed.unplugged | sensed.no_finger
    known = ~absent & ~np.isnan(sensed.spo2_percent + sensed.pulse_bpm)
    last_known = np.maximum.accumulate(np.where(known, frames, 0))
    on_display = known[last_known] & (frames - last_known < 75 * _DISPLAY_HOLD_S)

    def readings(at: Whole, valid: Bools) -> tuple[Whole, Whole]:
        spo2, pulse = (
            np.where(valid, sensed.spo2_percent[at], 127),
            np.where(valid, sensed.pulse_bpm[at], 511),
        )
        return spo2.astype(np.int16)[first], pulse.astype(np.int16)[first]

    spo2, pulse = readings(frames, known)
    shown_spo2, shown_pulse = readings(last_known, on_display)
    value = np.zeros(len(frames), np.int16)
    for numbers, content in (
        ((1, 14), pulse >> 7),
        ((2, 15), pulse & 127),
        ((3, 10, 11, 16), spo2),
        ((4,), np.full(len(frames), 77)),  # the firmware's revision, which could pass for an SpO2
        ((9, 17), shown_spo2),
        ((20, 22), shown_pulse >> 7),
        ((21, 23), shown_pulse & 127),
    ):
        np.copyto(value, content, where=np.isin(number, numbers), casting="unsafe")
    status = 0x80 | (number == 1) | sensed.beat << 1 | sensed.unplugged << 6 | sensed.no_finger << 3
    status |= (sensed.unsure | sensed.odd_beat) << 5 | (sensed.unsure | (~known & ~absent)) << 4
    pleth = np.where(absent, 128, np.round(30 + 190 * sensed.pleth)).astype(np.int16)
    return np.column_stack([np.ones_like(pleth), status, pleth, value, (1 + status + pleth + value) % 256])


def _bci(sensed: Sensed) -> Whole:
    absent = sensed.unplugged | sensed.no_finger
    known = ~absent & ~np.isnan(sensed.spo2_percent + sensed.pulse_bpm)
    spo2 = np.where(known, sensed.spo2_percent, 127).astype(np.int16)
    pulse = np.where(known, np.minimum(sensed.pulse_bpm, 254), 255).astype(np.int16)
    pleth = np.where(absent, 0, np.round(10 + 80 * sensed.pleth)).astype(np.int16)
    searching = sensed.unsure | (~known & ~absent)
    first = 0x80 | np.where(absent, 15, 6) | sensed.unplugged << 5 | sensed.beat << 6
    third = pleth * 15 // 100 | sensed.no_finger << 4 | searching << 5 | pulse >> 7 << 6
    return np.column_stack([first, pleth, third, pulse & 127, spo2])


PROTOCOLS = {"nonin": Protocol(9600, 75, _nonin), "bci": Protocol(115_200, 100, _bci)}
