"""How far the night has come, kept in the memory that survives a reset but not a power cut."""

import os
import struct
from binascii import crc32
from time import ticks_diff, ticks_ms

import machine
from micropython import const

from recorder import TICK_MS, TICKS_PER_S
from recorder.card import LogKey

WATCHDOG_MS = const(30_000)  # a failing card may take 5 s over each of several writes
SAVE_TICKS = TICKS_PER_S

_LAYOUT = "<8s19sHHIHHBBB"
_CRC_BYTES = const(4)
_BOOTLOADER_MS = const(300)  # before ticks_ms starts to count


class Progress:
    def __init__(self, number: int, start: str | None) -> None:
        self.recording_id = os.urandom(8)
        self.start = start
        self.number = number
        self.part = 0
        self.tick = 0
        self.usable_minutes = 0
        self.spo2_minutes = 0
        self.quick_resets = 0
        self.fault_blinks = 0
        self.crashed = False

    def log_key(self) -> LogKey:
        return self.number, struct.unpack(">I", self.recording_id[:4])[0], self.part

    def save(self) -> None:
        global _saved_ms
        _saved_ms = ticks_ms()
        identity = (self.recording_id, (self.start or "").encode(), self.number, self.part, self.tick)
        state = (self.usable_minutes, self.spo2_minutes, self.quick_resets, self.fault_blinks, self.crashed)
        machine.RTC().memory(_sealed(struct.pack(_LAYOUT, *(identity + state))))

    def save_crash(self) -> None:
        """Just before a reset that the firmware asks for, and so can time."""
        self.tick += ticks_diff(ticks_ms(), _saved_ms) // TICK_MS
        self.crashed = True
        self.save()

    def skip_outage(self, clock_tick: int | None) -> None:
        """Move on to the present, which the DS3231 gives as `clock_tick` if it can.

        The chip's own clock is no help: a watchdog's reset can put it out by a minute.
        """
        outage_ms = _BOOTLOADER_MS + ticks_diff(ticks_ms(), 0)
        if machine.reset_cause() == machine.WDT_RESET and clock_tick is None:
            # A guess, because the interrupt watchdog gives the same cause after 300 ms.
            outage_ms += WATCHDOG_MS + SAVE_TICKS * TICK_MS // 2
        elif not self.crashed:
            outage_ms += SAVE_TICKS * TICK_MS  # the most that can have been logged since
        self.tick = max(self.tick + outage_ms // TICK_MS + 1, clock_tick or 0)
        self.crashed = False


_saved_ms = ticks_ms()


def interrupted_night() -> Progress | None:
    """A brownout can leave half a record, which is as good as none."""
    memory = machine.RTC().memory()
    record = memory[:-_CRC_BYTES]
    if len(record) != struct.calcsize(_LAYOUT) or memory != _sealed(record):
        return None
    fields = struct.unpack(_LAYOUT, record)
    night = Progress(fields[2], fields[1].rstrip(b"\0").decode() or None)
    night.recording_id, night.part, night.tick = fields[0], fields[3], fields[4]
    night.usable_minutes, night.spo2_minutes, night.quick_resets, night.fault_blinks, night.crashed = fields[
        5:
    ]
    return night


def forget() -> None:
    machine.RTC().memory(b"")


def _sealed(record: bytes) -> bytes:
    return record + struct.pack("<I", crc32(record))
