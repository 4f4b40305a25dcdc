"""The last night, kept in flash: enough to carry it on after a power cut, or to add the next one to it."""

from binascii import hexlify, unhexlify

from micropython import const

from recorder import TICKS_PER_S, faults, morning_signal, readback, stored
from recorder.card import Card
from recorder.progress import Progress
from recorder.settings import Settings
from recorder.wallclock import seconds_between

_PATH = "/last_night.json"
# The host joins a recorder's logs by the same two limits.
_LONGEST_PAUSE_S = const(4 * 3600)
_LONGEST_NIGHT_S = const(24 * 3600)


def begin_night(progress: Progress) -> None:
    last = stored.load(_PATH)
    follows_on = _follows_on(last, progress.start)
    night = {
        "id": hexlify(progress.recording_id).decode(),
        "number": progress.number,
        "start": progress.start,
        "first_start": last["first_start"] if follows_on else progress.start,
        "earlier_minutes": last["minutes"] if follows_on else 0,
    }
    stored.save(_PATH, night)


def unfinished_night() -> Progress | None:
    """The night that was never ended, as it stood at its start."""
    last = stored.load(_PATH)
    if "id" not in last or "duration_s" in last:
        return None
    night = Progress(last["number"], last["start"])
    night.recording_id = unhexlify(last["id"])
    return night


def end_night(card: Card, settings: Settings, progress: Progress, *, seen: bool = False) -> None:
    """Save the morning signal, from what the card gives back of this log and its night's earlier logs."""
    last_tick, blinks = progress.tick, progress.fault_blinks
    try:
        readback.rewind(card, progress, settings.has_belt)
        if progress.tick < last_tick and blinks in (0, faults.ACCELEROMETER, faults.OXIMETER):
            blinks = faults.CARD_WRITE
    except faults.Fault as fault:
        print("fault:", fault)
        blinks = fault.blinks
    last = stored.load(_PATH)
    last["minutes"] = last.get("earlier_minutes", 0) + progress.usable_minutes
    last["duration_s"] = progress.tick // TICKS_PER_S
    morning_signal.save(last["minutes"], blinks, seen=seen)
    stored.save(_PATH, last)


def forget_patient() -> None:
    """The next patient must neither see this morning signal nor add to this night."""
    morning_signal.forget()
    stored.save(_PATH, {})


def _follows_on(last: dict, start: str | None) -> bool:
    if not (start and last.get("start") and "duration_s" in last):
        return False
    pause_s = seconds_between(last["start"], start) - last["duration_s"]
    is_same_day = seconds_between(last["first_start"], start) <= _LONGEST_NIGHT_S
    return 0 <= pause_s <= _LONGEST_PAUSE_S and is_same_day
