"""From the finger to the UART's buffer: the oximeter's own clock, and the line's faults."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from eupnea.core.signals import Bools, Floats
from simulator.finger import Finger
from simulator.oximeters import Protocol, Sensed, Whole
from simulator.script import CONDITIONS, START_S, Cue

_BITS_PER_BYTE = 10
_SLOTS_PER_S = 100


class Line(NamedTuple):
    data: bytes
    schedule: bytes
    """For each 10 ms, as an int32: how many of them the driver has received."""


def serial_line(finger: Finger, protocol: Protocol, clock_error: float, script: Sequence[Cue]) -> Line:
    """It runs until the script ends, and the finger is out once the patient's night is over."""
    random, end_s = np.random.default_rng(0), script[-1].time_s + 2
    byte_s = _BITS_PER_BYTE / protocol.baud
    frames_s = np.arange(0, end_s, 1 / protocol.frames_per_s / (1 + clock_error))
    data = protocol.encode(_sensed(finger, frames_s, script)).astype(np.uint8).ravel()
    times_s = np.add.outer(frames_s, byte_s * np.arange(1, 6)).ravel()
    if any(cue.action in ("oximeter", "line_errors", "line_flood") for cue in script):
        data, times_s = _with_faults(random, data, times_s, np.arange(0, end_s, byte_s), script)
    # MicroPython has the UART interrupt on every byte, so none waits in the chip's FIFO.
    received = np.searchsorted(times_s, np.arange(int(end_s) * _SLOTS_PER_S) / _SLOTS_PER_S)
    return Line(data.tobytes(), received.astype("<i4").tobytes())


def _condition(name: str, times_s: Floats, script: Sequence[Cue]) -> np.ndarray:
    cues = [cue for cue in script if cue.action == name]
    values = np.array([CONDITIONS[name], *(cue.value for cue in cues)])
    return values[np.searchsorted([cue.time_s for cue in cues], times_s, "right")]


def _sensed(finger: Finger, frames_s: Floats, script: Sequence[Cue]) -> Sensed:
    night_s = frames_s - START_S
    second = night_s.astype(int).clip(0, len(finger.spo2_percent) - 1)
    unsure: Bools = _condition("artefact", frames_s, script)
    shaken = 0.5 + 0.5 * np.sin(17 * night_s[unsure]) * np.sin(5 * night_s[unsure])
    pleth = finger.pleth(night_s)
    pleth[unsure] = shaken
    beats = np.searchsorted(finger.beats_s, night_s)
    luck_of_beat = np.random.default_rng(1).random(len(finger.beats_s) + 1)
    return Sensed(
        pleth=pleth,
        spo2_percent=finger.spo2_percent[second],
        pulse_bpm=finger.pulse_bpm[second],
        beat=np.diff(beats, prepend=0) > 0,
        odd_beat=luck_of_beat[beats] < _condition("odd_beats", frames_s, script),
        unplugged=~_condition("probe", frames_s, script),
        no_finger=~_condition("finger", frames_s, script) | (night_s >= len(finger.spo2_percent)),
        unsure=unsure,
    )


def _with_faults(
    random: np.random.Generator, data: Whole, times_s: Floats, every_slot_s: Floats, script: Sequence[Cue]
) -> tuple[Whole, Floats]:
    struck = random.random(len(data)) < _condition("line_errors", times_s, script)
    fault = np.where(struck, random.integers(1, 4, len(data)), 0)
    data = data ^ np.where(fault == 1, 1 << random.integers(0, 8, len(data)), 0).astype(np.uint8)
    heard = _condition("oximeter", times_s, script) & ~_condition("line_flood", times_s, script)
    copies = np.array([1, 1, 0, 2])[fault] * heard
    flood_s = every_slot_s[_condition("line_flood", every_slot_s, script)]
    data = np.concatenate([data.repeat(copies), random.integers(0, 256, len(flood_s), np.uint8)])
    times_s = np.concatenate([times_s.repeat(copies), flood_s])
    order = np.argsort(times_s, kind="stable")
    return data[order], times_s[order]
