"""What went wrong in a night, from the log's holes and notes, in words for the clinician."""

import numpy as np

from eupnea.core.recording import Gap
from eupnea.core.signals import Bools, runs
from eupnea.files.nights.log.contents import Log, NoteCode, Track

_SHORTEST_RAILED_S = 5.0
NO_CLOCK = "The recorder's clock was not set, so the date and time of this night are unknown."
_STOPS = {
    2: "The recorder stopped by itself after 12 hours.",
    3: "The recorder stopped early because its battery was low.",
    4: "The recorder stopped early because its card was full.",
    5: "The recorder stopped because it was plugged in.",
}
_RESETS = {2: "the watchdog reset the recorder", 3: "the power failed, and the recorder carried on"}
_NOTE_SLACK_S = 0.25


def stuck_at_rail(flow: Track) -> Bools:
    """Longer than any breath could clip."""
    stuck = flow.present & ~flow.marked_missing
    low, high = flow.spec.limits or (-float("inf"), float("inf"))
    stuck &= (flow.raw <= low) | (flow.raw >= high)
    for start, stop in runs(stuck):
        stuck[start:stop] = stop - start >= _SHORTEST_RAILED_S * flow.rate_hz
    return stuck


def find_gaps(log: Log, flow: Track) -> tuple[Gap, ...]:
    def spans_s(mask: Bools) -> list[tuple[float, float]]:
        return [(start / flow.rate_hz, (stop - start) / flow.rate_hz) for start, stop in runs(mask).tolist()]

    gaps = [Gap(*span, _why_absent(log, span[0], sum(span))) for span in spans_s(~flow.present)]
    gaps += [Gap(*span, "the card stalled") for span in spans_s(flow.marked_missing)]
    gaps += [Gap(*span, "the pressure sensor was stuck at its rail") for span in spans_s(stuck_at_rail(flow))]
    return tuple(sorted(gaps, key=lambda gap: gap.onset_s))


def _why_absent(log: Log, onset_s: float, end_s: float) -> str:
    for note in reversed(log.notes):
        if onset_s < note.time_s < end_s + _NOTE_SLACK_S and note.code == NoteCode.RESUMED:
            return _RESETS.get(note.value, "the recorder crashed and restarted")
        if abs(note.time_s - end_s) < _NOTE_SLACK_S and note.code == NoteCode.BLOCKS_DROPPED:
            return "the card was out or could not be written"
    return "blocks of the log are damaged or missing"


def find_warnings(log: Log, at_s: float, *, is_last: bool) -> list[str]:
    """The log began `at_s` into its night, and `is_last` unless the recorder was started again."""

    def minute_of(time_s: float) -> str:
        return f"minute {(at_s + time_s) // 60:.0f}"

    warnings = []
    stops = [note.value for note in log.notes if note.code == NoteCode.STOPPED]
    if not stops and is_last:
        warnings.append(
            "The log ends without being closed, so the rest of the night is missing: the power failed, "
            "the card was taken out or was full, or the file was cut short."
        )
    if not is_last:
        ending = "was stopped" if stops else "lost its power or its card"
        flow = log.tracks["flow"]
        warnings.append(
            f"The recorder {ending} at {minute_of(len(flow.raw) / flow.rate_hz)} and was started again. "
            "Its logs are scored as one night."
        )
    warnings += [_STOPS[reason] for reason in stops if reason in _STOPS]
    warnings += [
        f"The gap at {minute_of(note.time_s)} is of unknown length, because the recorder had no running "
        "clock to time it. The times after it may be wrong."
        for note in log.notes
        if note.code == NoteCode.UNTIMED
    ]
    if log.damaged_blocks:
        warnings.append(f"Damaged blocks of the log were skipped: {log.damaged_blocks}.")
    if errors := [note for note in log.notes if note.code == NoteCode.CARD_ERROR]:
        times = "once" if len(errors) == 1 else f"{len(errors)} times"
        warnings.append(f"The card failed or was taken out {times}, first at {minute_of(errors[0].time_s)}.")
    axis = log.tracks.get("accel_x")
    faults = [note for note in log.notes if note.code == NoteCode.ACCELEROMETER_ERROR]
    if axis and faults:
        warnings.append(
            f"The accelerometer stopped answering at {minute_of(faults[0].time_s)}, and "
            f"{axis.marked_missing.sum() / axis.rate_hz:.0f} s of movement and position are missing in all."
        )
    if (spo2 := log.tracks.get("spo2")) and not np.any(spo2.present & ~spo2.marked_missing):
        warnings.append(
            "The oximeter gave no reading all night: the finger was out, or its probe or cable is at fault."
        )
    if log.header.start is None:
        warnings.append(NO_CLOCK)
    return warnings
