"""A scoring's times as seconds of its night, from seconds, clock times or epoch numbers."""

import re
from collections.abc import Callable
from datetime import datetime, timedelta

import numpy as np

from eupnea.core.errors import InputError
from eupnea.core.recording import EPOCH_S, MAX_DURATION_S, Recording
from eupnea.core.result.given import EARLIEST_ONSET_S
from eupnea.core.signals import Bools, Floats
from eupnea.files.scorings.layouts import Scoring
from eupnea.files.tables.clocks import DAY_S, HOUR_S, Times, may_change_at
from eupnea.files.tables.dates import UNDATED_YEAR, is_clock_alone, parse_clock, says_half_day, utc_offset_s
from eupnea.files.tables.table import Table

Tell = Callable[[str], object]
_NO_DATE = datetime(1970, 1, 1)
"""What MNE counts from when a recording has none."""


def onsets_s(scoring: Scoring, night: Recording | None, tell: Tell) -> tuple[Floats, bool]:
    """With whether they were placed by the clock, and so may lie outside the night."""
    table = scoring.table.with_colons("onset_s")
    if "onset_s" not in table.columns:
        epochs = _in_range(table, "epoch", table.numbers("epoch"), 0, MAX_DURATION_S)
        return (epochs - min(epochs.min(), 1)) * EPOCH_S, False
    times = table.times("onset_s", near=night.start if night and night.date_known else None)
    if times.start is None:
        seconds = _in_range(
            table, "onset_s", times.seconds, EARLIEST_ONSET_S - MAX_DURATION_S * bool(scoring.origin)
        )
        if (
            scoring.origin
            and night
            and night.start
            and (lead_s := _lead_s(scoring.origin, scoring.origin_dated, night))
        ):
            return seconds + lead_s, True
        return seconds, False
    if times.start.year == _NO_DATE.year:
        return times.seconds + (times.start - _NO_DATE).total_seconds(), False
    first = table.text("onset_s")[0]
    elapsed_s = times.since_midnight_s()
    if night is None or night.start is None:
        raise InputError(
            f"line {table.line(0)} has the clock time {first[:40]!r}, and the night's own start is unknown; "
            "give seconds from its start, or its start with --date"
        )
    is_dated = "date" in table.columns or not re.fullmatch(r"[\d:.,]+\s*([ap].*)?", first, re.IGNORECASE)
    seconds = times.seconds + _lead_s(times.start, is_dated and times.date_known, night)
    if _has_one_date_for_two_days(times):
        seconds = seconds - DAY_S * np.round((seconds - night.duration_s / 2) / DAY_S)
    for warning in times.warnings:
        tell(warning)
    if ":" in first and not times.changes and utc_offset_s(first) is None:
        if _lacks_half_days(table, seconds, elapsed_s, night.duration_s):
            tell("The scoring's times were read as those of a 12-hour clock.")
            seconds = _in_first_half_day(seconds)
        labels = table.text("type") if "type" in table.columns else [""] * len(seconds)
        seconds = _across_clock_change(seconds, labels, night.start, night.duration_s, tell)
    if not is_dated and not _fit(seconds, night.duration_s) and _fit(elapsed_s, night.duration_s):
        tell(
            "The scoring's times do not fit this night as clock times, and were read as time from its start."
        )
        return elapsed_s, False
    return seconds, True


def durations_s(table: Table) -> Floats | None:
    """NaN where a row gives none."""
    table = table.with_colons("onset_s").with_colons("end_s")
    if "duration_s" in table.columns:
        if any(":" in text for text in table.text("duration_s")):
            return _clock_s(table, "duration_s")
        return _in_range(table, "duration_s", table.seconds("duration_s", allow_blank=True), 0)
    if not table.columns.keys() >= {"onset_s", "end_s"}:
        return None
    if ":" in table.text("end_s")[0]:
        lengths_s = (_clock_s(table, "end_s") - _clock_s(table, "onset_s")) % DAY_S
        return _in_range(
            table,
            "a length of",
            np.where(lengths_s > DAY_S - HOUR_S, lengths_s - DAY_S + HOUR_S, lengths_s),
            0,
            DAY_S / 2,
        )
    return _in_range(table, "a length of", np.round(table.seconds("end_s") - table.seconds("onset_s"), 6), 0)


def _clock_s(table: Table, column: str) -> Floats:
    """Since midnight. A duration of 00:20 is in minutes and seconds."""
    values = []
    for row, text in zip(table.rows, table.text(column), strict=True):
        is_minutes = column == "duration_s" and text.count(":") == 1
        padding = "0:0" if text.find(":") == 1 else "0:"
        clock = parse_clock(padding + text if is_minutes else text)
        if clock is None:
            raise InputError(f"line {row.line} has {text[:40]!r} where a time belongs; write it as HH:MM:SS")
        values.append(clock.hour * HOUR_S + clock.minute * 60 + clock.second + clock.microsecond / 1e6)
    return np.array(values)


def _in_range(table: Table, name: str, values: Floats, least: float, most: float = MAX_DURATION_S) -> Floats:
    if len(outside := np.flatnonzero((values < least) | (values > most))):
        raise InputError(
            f"line {table.line(int(outside[0]))} has {name} {values[outside[0]]:g}, which fits no night; "
            "give seconds from the start of the recording"
        )
    return values


def _lead_s(moment: datetime, is_dated: bool, night: Recording) -> float:
    """From the night's start. Without both dates, it is on the day nearest to the night's middle."""
    assert night.start
    lead_s = (moment - night.start).total_seconds()
    return (
        lead_s
        if is_dated and night.date_known
        else lead_s - DAY_S * round((lead_s - night.duration_s / 2) / DAY_S)
    )


def _fit(seconds: Floats, duration_s: float) -> bool:
    return bool(seconds.min() >= EARLIEST_ONSET_S and seconds.max() <= duration_s)


def _has_one_date_for_two_days(times: Times) -> bool:
    """Every row has the study's date, and the times run on past midnight."""
    assert times.start
    days = {(times.start + timedelta(seconds=x)).date() for x in (times.seconds.min(), times.seconds.max())}
    return len(days) == 1 and bool((np.diff(times.seconds) < -DAY_S / 2).any())


def _lacks_half_days(table: Table, seconds: Floats, elapsed_s: Floats, duration_s: float) -> bool:
    """11:50, 12:10 and 1:05, with no am or pm, and in the night only if read so."""
    texts = table.text("onset_s")
    if _fit(seconds, duration_s) or _fit(elapsed_s, duration_s) or says_half_day(texts[0]):
        return False
    is_small = all((clock := parse_clock(text)) and 1 <= clock.hour <= 12 for text in texts)
    is_far = ((seconds < -HOUR_S) | (seconds > duration_s + HOUR_S)).any()
    is_one_day = np.ptp(seconds) < DAY_S
    return bool(is_small and is_far and is_one_day and is_clock_alone(texts[0])) and _fit(
        _in_first_half_day(seconds), duration_s
    )


def _in_first_half_day(seconds: Floats) -> Floats:
    return (seconds - EARLIEST_ONSET_S) % (DAY_S / 2) + EARLIEST_ONSET_S


def _is_skipped_here(moment: datetime) -> bool:
    """Whether this computer's own clock never showed it."""
    return moment.year > UNDATED_YEAR and datetime.fromtimestamp(moment.timestamp()) != moment


def _after_going_back(seconds: Floats, labels: list[str], change_s: float) -> Bools | None:
    """The rows that follow a repeated hour, if the times show one. Rows may be grouped by their label."""
    back = np.flatnonzero(np.diff(seconds) < -2 * EPOCH_S).tolist()
    inside = [i for i in back if change_s - HOUR_S <= seconds[i + 1] and seconds[i] < change_s]
    if len(back) == 1:
        return np.arange(len(seconds)) > back[0] if inside else None
    if not (repeats := [i for i in back if labels[i] == labels[i + 1]]) or set(repeats) - set(inside):
        return None
    later = seconds >= change_s
    for i in repeats:
        later[i + 1 :] |= np.logical_and.accumulate(np.array(labels[i + 1 :]) == labels[i])
    return later


def _across_clock_change(
    seconds: Floats, labels: list[str], start: datetime, duration_s: float, tell: Tell
) -> Floats:
    """Sparse times go back in autumn. In spring they skip an hour, and may overrun the night."""
    top_s = HOUR_S - (start.minute * 60 + start.second)
    for change_s in np.arange(top_s, duration_s, HOUR_S).tolist():
        moment = start + timedelta(seconds=change_s)
        if not may_change_at(moment):
            continue
        if (later := _after_going_back(seconds, labels, change_s)) is not None:
            tell("The clocks went back in this night, and the scoring's later times were moved to match.")
            return seconds + HOUR_S * later
        is_skipped = not ((seconds >= change_s) & (seconds < change_s + HOUR_S)).any()
        overruns = moment.hour and duration_s < seconds.max() <= duration_s + HOUR_S
        if is_skipped and (overruns or _is_skipped_here(moment)):
            tell("The clocks went forward in this night, and the scoring's later times were moved to match.")
            return seconds - HOUR_S * (seconds >= change_s)
    end = start + timedelta(seconds=duration_s)
    if start.year > UNDATED_YEAR and start.astimezone().utcoffset() != end.astimezone().utcoffset():
        tell(
            "The clocks changed in this night, but the scoring's times do not show it. Check its later "
            "events."
        )
    return seconds
