"""A table of signals, or of beat times, as a Recording."""

from collections.abc import Mapping
from datetime import datetime
from pathlib import Path

import numpy as np

from eupnea.errors import InputError
from eupnea.formats.dates import parse_clock
from eupnea.formats.labels import (
    Selection,
    assign_roles,
    flow_kind_of,
    fold,
    join_axes,
    role_of,
    settle_flow_kind,
)
from eupnea.formats.table import Table, read_rows, split_unit, table_under
from eupnea.recording import Channel, Gap, Recording, check_duration
from eupnea.signals import Floats

_NAMES = {
    "beat_s": ("beat", "beats", "beat time", "beat times", "r peak", "r peaks", "beat_ms"),
    "time_s": ("time", "t", "seconds", "timestamp", "elapsed", "datetime", "date time", "time_ms", "zeit"),
    "date": ("datum",),
}
_MAX_RATE_HZ = 2000


def read_signal_table(path: Path, selection: Selection) -> Recording:
    def is_heading(columns: Mapping[str, int], cells: list[str]) -> bool:
        return "beat_s" in columns or (
            "time_s" in columns and sum(map(bool, cells)) > 1 and not _is_value(cells)
        )

    rows = read_rows(path)
    table = table_under(rows, _NAMES, is_heading)
    if table is None:
        known = any(role_of(split_unit(cell)[0]) for row in rows[:20] for cell in row.cells)
        cause = (
            "its signals have no time column"
            if known
            else "it is not a log, an EDF file or a table of signals"
        )
        raise InputError(f"{cause}; a table needs a heading such as time_s,flow or beat_s")
    if len(table.rows) < 2:
        raise InputError("the table has fewer than two rows; export the whole recording")
    return _beats(table) if "beat_s" in table.columns else _signals(table, selection)


def _is_value(cells: list[str]) -> bool:
    """A title row such as 'Time, 22:00' has the word but is no heading."""
    return any(parse_clock(cell) for cell in cells)


def _times_s(table: Table, column: str) -> tuple[Floats, datetime | None]:
    start = None
    if ":" in table.text(column)[0]:
        moments = table.moments(*(["date"] if "date" in table.columns else []), column)
        start = moments[0]
        times_s = np.array([(moment - start).total_seconds() for moment in moments])
    else:
        heading = fold(table.heading[table.columns[column]])
        times_s = table.numbers(column) / (1000 if heading.endswith("ms") else 1)
    backwards = np.flatnonzero(np.diff(times_s) <= 0)
    if len(backwards):
        raise InputError(
            f"the time on line {table.rows[backwards[0] + 1].line} is not after the one before; "
            "give each row its own time, in order"
        )
    return times_s, start


def _beats(table: Table) -> Recording:
    beats_s, start = _times_s(table, "beat_s")
    interval_s = float(np.median(np.diff(beats_s)))
    if beats_s[0] < 0 or not 0.25 <= interval_s <= 2.5:
        raise InputError(
            f"its beats start at {beats_s[0]:g} s and come every {interval_s:g} s; "
            "give their times in seconds from the start of the recording"
        )
    check_duration(beats_s[-1])
    return Recording(duration_s=float(beats_s[-1]), channels={}, beats_s=beats_s, start=start)


def _signals(table: Table, selection: Selection) -> Recording:
    times_s, start = _times_s(table, "time_s")
    times_s = times_s - times_s[0]
    check_duration(times_s[-1])
    steps_s = np.diff(times_s)
    # The mean of the regular steps, because times rounded to a few digits make the median wrong.
    rate_hz = round(1 / float(steps_s[steps_s < 1.75 * np.median(steps_s)].mean()), 4)
    if not 0.1 <= rate_hz <= _MAX_RATE_HZ or times_s[-1] * rate_hz > 20 * len(times_s):
        raise InputError(
            f"its rows come at an uneven or unlikely {rate_hz:g} a second; give the time in seconds"
        )
    grid_s = np.arange(round(times_s[-1] * rate_hz) + 1) / rate_hz
    holes = np.flatnonzero(steps_s * rate_hz >= 1.75)
    gaps = [
        Gap(float(times_s[i] + 1 / rate_hz), float(steps_s[i] - 1 / rate_hz), "the table has no rows there")
        for i in holes
    ]

    columns = [i for i in range(len(table.heading)) if i not in table.columns.values() and table.heading[i]]
    names = [split_unit(table.heading[i]) for i in columns]
    named = {role: split_unit(label)[0] for role, label in selection.labels.items()}
    roles, warnings = assign_roles([name for name, _ in names], Selection(labels=named, use=selection.use))
    channels = {}
    for role, index in roles.items():
        (label, unit), kind = names[index], None
        if role == "flow":
            kind, doubts = settle_flow_kind(flow_kind_of(label, unit, ""), selection, label)
            warnings += doubts
        samples = np.interp(grid_s, times_s, table.numbers(columns[index], allow_blank=True))
        for gap in gaps:
            samples[round(gap.onset_s * rate_hz) : round((gap.onset_s + gap.duration_s) * rate_hz)] = np.nan
        channels[role] = Channel(samples=samples, rate_hz=rate_hz, unit=unit, label=label, kind=kind)
    return Recording(
        duration_s=len(grid_s) / rate_hz,
        channels=join_axes(channels),
        start=start,
        date_known=start is not None and start.year > 1985,
        gaps=tuple(gaps),
        warnings=tuple(warnings),
    )
