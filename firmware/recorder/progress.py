"""How far the night has come, kept in the memory that survives a reset but not a power cut."""

import os
import struct
import time

from machine import RTC
from micropython import const

from recorder.card import LogKey

_LAYOUT = "<4s8s19sHHIQHBB"
_RECORDING = b"rec1"
_FINISHED = b"done"
# The chip's clock is coarse across a reset, so the outage is held to what a reset can take.
_SHORTEST_OUTAGE_TICKS = const(11)
_LONGEST_OUTAGE_TICKS = const(900)


class Progress:
    def __init__(self, number: int, start: str | None) -> None:
        self.recording_id = os.urandom(8)
        self.start = start
        self.number = number
        self.part = 0
        self.tick = 0
        self.saved_at = 0
        self.usable_minutes = 0
        self.quick_resets = 0
        self.fault_blinks = 0

    def log_key(self) -> LogKey:
        return self.number, struct.unpack(">I", self.recording_id[:4])[0], self.part

    def save(self) -> None:
        self.saved_at = _clock_ticks()
        identity = (self.recording_id, (self.start or "").encode(), self.number, self.part)
        state = (self.tick, self.saved_at, self.usable_minutes, self.quick_resets, self.fault_blinks)
        RTC().memory(struct.pack(_LAYOUT, _RECORDING, *(identity + state)))

    def skip_outage(self) -> None:
        self.tick += min(max(_clock_ticks() - self.saved_at, _SHORTEST_OUTAGE_TICKS), _LONGEST_OUTAGE_TICKS)


def interrupted_night() -> Progress | None:
    memory = RTC().memory()
    if not memory.startswith(_RECORDING):
        return None
    fields = struct.unpack(_LAYOUT, memory)
    night = Progress(fields[3], fields[2].rstrip(b"\0").decode() or None)
    night.recording_id = fields[1]
    night.part, night.tick, night.saved_at, night.usable_minutes, night.quick_resets, night.fault_blinks = (
        fields[4:]
    )
    return night


def mark_finished() -> None:
    RTC().memory(_FINISHED)


def has_just_finished() -> bool:
    """True once, at the boot that follows a night."""
    finished = RTC().memory() == _FINISHED
    RTC().memory(b"")
    return finished


def _clock_ticks() -> int:
    return time.time_ns() // 100_000_000
