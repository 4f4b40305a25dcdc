"""The minutes that the recorder counted in a log, against the mirror's count from the log's samples."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from eupnea.analysis.movement.counts import RATE_HZ
from eupnea.core.signals import Bools, Ints
from eupnea.device import mirror
from eupnea.device.mirror import MINUTE_TICKS
from eupnea.files.nights.log.contents import Log, NoteCode

_FEWEST_SPO2_TICKS = 450
_SPO2_DELAY_TICKS = 17
_SPO2_SHIFT = 16


class TallyCheck(NamedTuple):
    equal_minutes: int
    differences_s: list[float]
    """The time of each note that the mirror disagrees with."""


def check_tallies(log: Log) -> TallyCheck:
    """Each note is held against the one before, so that a minute which cannot be checked spoils no other."""
    resets = sorted({round(x.time_s * RATE_HZ) for x in log.notes if x.code == NoteCode.RESUMED})
    known, counted = _mirrored_minutes(log, resets)
    equal, differences_s, last_tick, last = 0, [], 0, np.zeros(2, np.int64)
    # A night can stop at the very end of a minute, whose tally then comes first.
    notes = [x for code in (NoteCode.TALLY, NoteCode.USABLE_MINUTES) for x in log.notes if x.code == code]
    for note in notes:
        tick, tally = round(note.time_s * RATE_HZ), np.array(divmod(note.value, 2**_SPO2_SHIFT))
        minutes = slice(last_tick // MINUTE_TICKS, tick // MINUTE_TICKS)
        count = minutes.stop - minutes.start
        fewest, unknown = counted[minutes].sum(axis=0), count - int(known[minutes].sum())
        was_reset = any(last_tick <= reset <= tick for reset in resets)  # which can take a minute back
        spo2_fits, usable_fits = (tally - last <= fewest + unknown) & ((tally - last >= fewest) | was_reset)
        counts_spo2 = note.code == NoteCode.TALLY
        if not usable_fits or (counts_spo2 and not spo2_fits):
            differences_s.append(note.time_s)
        elif not unknown and not was_reset:
            equal += count
        last_tick, last = tick, tally
    return TallyCheck(equal, differences_s)


def _mirrored_minutes(log: Log, resets: list[int]) -> tuple[Bools, Ints]:
    """For each minute, whether the log holds all that it depends on; then 1 if it had SpO2, 1 if usable."""
    flow = log.tracks["flow"]
    known = np.zeros(len(flow.raw) // MINUTE_TICKS, bool)
    counted = np.zeros((len(known), 2), np.int64)
    for start, stop in pairwise([0, *resets, len(flow.raw)]):
        has_spo2, is_logged = _held_spo2(log, np.arange(start, min(stop, len(flow.raw))))
        # The filters remember, so after a hole nothing is known until a reset starts them afresh.
        length = int(np.logical_and.accumulate(flow.present[start:stop] & is_logged).sum())
        whole = slice(start, start + length)
        sensors = [[f"accel_{axis}" for axis in "xyz"], *([["effort"]] if "effort" in log.tracks else [])]
        sways = [np.column_stack([log.tracks[name].raw[whole] for name in names]) for names in sensors]
        chest = np.any([mirror.sway(axes, start)[:, -1] for axes in sways], axis=0)
        spo2 = mirror.by_minute(has_spo2[:length], start) >= _FEWEST_SPO2_TICKS
        usable = mirror.breaths(flow.raw[whole], flow.spec.kind or "", start)[:, -1] | (chest & spo2)
        minutes = slice(start // MINUTE_TICKS, start // MINUTE_TICKS + len(usable))
        known[minutes], counted[minutes] = True, np.column_stack([spo2, usable])
    return known, counted


def _held_spo2(log: Log, ticks: Ints) -> tuple[Bools, Bools]:
    """For each tick since a start, whether the recorder held an SpO2, and whether the log tells."""
    has_spo2, is_logged = np.zeros(len(ticks), bool), np.ones(len(ticks), bool)
    if (spo2 := log.tracks.get("spo2")) and len(ticks):
        seconds = (ticks - _SPO2_DELAY_TICKS) // RATE_HZ
        has_arrived = (seconds >= 0) & (RATE_HZ * seconds + _SPO2_DELAY_TICKS >= ticks[0])
        is_logged = ~has_arrived | np.isin(seconds, np.flatnonzero(spo2.present))
        has_spo2 = has_arrived & np.isin(seconds, np.flatnonzero(spo2.present & ~spo2.marked_missing))
    return has_spo2, is_logged
