"""How long the epochs in a table of stages are, from its onsets, from what it states, or from the night."""

from collections.abc import Sequence

import numpy as np

from eupnea.core.errors import InputError
from eupnea.core.recording import EPOCH_S, MAX_DURATION_S, Recording
from eupnea.core.result import Stage
from eupnea.core.result.epoch_length import (
    MINUTE_EPOCH_S,
    SHORTER_EPOCHS_S,
    check_no_overrun,
    check_not_minutes,
    fills,
    shorter_epoch_s,
)
from eupnea.core.signals import Floats
from eupnea.files.scorings.layouts import Scoring
from eupnea.files.scorings.timing import Tell
from eupnea.files.tables.clocks import HOUR_S
from eupnea.files.tables.numbers import is_number
from eupnea.files.tables.table import Table

_REGULAR_SHARE = 0.9
_EPOCHS_S = (*SHORTER_EPOCHS_S, EPOCH_S, MINUTE_EPOCH_S)


def regular_step_s(onsets_s: Floats, night: Recording | None) -> float | None:
    """The length of a table's epochs, if its onsets show one that scorers use."""
    # Epoch numbers under the heading of a time also step by 1, but soon end.
    is_long_enough = np.ptp(onsets_s) >= min(HOUR_S, night.duration_s / 2 if night else HOUR_S)
    return _usual_epoch_s(np.diff(onsets_s).round(2)) if is_long_enough else None


def check_seconds_kept(table: Table) -> None:
    """A spreadsheet saves a date and time as it shows it, often without the seconds."""
    texts = table.text("onset_s") if "onset_s" in table.columns else []
    if texts and texts[0].count(":") == 1 and len(set(texts)) < _REGULAR_SHARE * len(texts):
        raise InputError(
            f"its times, such as {texts[0][:40]!r}, have no seconds, so its epochs share them; "
            "give the original export, or show the seconds in the spreadsheet before saving"
        )


def numbered_epoch_s(indices: Floats, stages: Sequence[Stage], night: Recording | None, tell: Tell) -> float:
    """The length of epochs that have only numbers. `indices` count them from 0."""
    count = int(indices.max()) + 1
    if night is None:
        check_no_overrun(count, MAX_DURATION_S)
        return EPOCH_S
    if length_s := shorter_epoch_s(count, night.duration_s):
        tell(f"The {count} stages fill the night as epochs of {length_s} s, and were read so.")
        return length_s
    check_no_overrun(int(indices[np.array(stages) != "?"].max(initial=0)) + 1, night.duration_s)
    check_not_minutes(count, night.duration_s)
    if count > night.epoch_count and not fills(count * EPOCH_S, night.duration_s):
        tell(
            "The stages were read as epochs of 30 s, and so outlast the night. If they are shorter epochs, "
            "give each its onset in seconds."
        )
    return EPOCH_S


def stated_epoch_s(scoring: Scoring, durations_s: Floats | None) -> float | None:
    """From a title, the rows' durations, or the steps between their ends."""
    table = scoring.table
    if scoring.epoch_s in _EPOCHS_S:
        return scoring.epoch_s
    if durations_s is not None:
        return _usual_epoch_s(durations_s)
    if "end_s" in table.columns and all(map(is_number, table.text("end_s"))):
        return _usual_epoch_s(np.diff(table.seconds("end_s")))
    return None


def _usual_epoch_s(lengths_s: Floats) -> float | None:
    """The length that nearly all have, if it is one that scorers use."""
    usual_s = float(np.median(lengths_s)) if len(lengths_s) else 0.0
    return usual_s if usual_s in _EPOCHS_S and np.mean(lengths_s == usual_s) >= _REGULAR_SHARE else None
