"""A table of signals, or of beat times, as a Recording."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from eupnea.core.errors import InputError
from eupnea.core.recording import Channel, Gap, Recording, check_duration
from eupnea.core.signals import Floats
from eupnea.files.nights.channel_choice import choose_channels
from eupnea.files.nights.labels import (
    Selection,
    assign_roles,
    flow_kind_of,
    join_axes,
)
from eupnea.files.tables.clocks import Times
from eupnea.files.tables.dates import parse_clock
from eupnea.files.tables.series import read_series, reading_times
from eupnea.files.tables.table import DATE_NAMES, TIME_NAMES, Table, split_unit

_NAMES = {
    "beat_s": ("beat", "beats", "beat time", "beat times", "r peak", "r peaks", "beat_ms"),
    "time_s": TIME_NAMES,
    "date": DATE_NAMES,
}
_MAX_RATE_HZ = 2000
_HOLE_STEPS = 1.75


def read_signal_table(path: Path, selection: Selection) -> Recording:
    def is_heading(columns: Mapping[str, int], cells: list[str]) -> bool:
        return "beat_s" in columns or (
            "time_s" in columns and sum(map(bool, cells)) > 1 and not _is_value(cells)
        )

    table = read_series(path, _NAMES, is_heading)
    if table is None:
        raise InputError(
            "it is not a log or an EDF file, and has no time column; a table needs a heading such as "
            "time_s,flow or beat_s"
        )
    if len(table.rows) < 2:
        raise InputError("the table has fewer than two rows; export the whole recording")
    return _beats(table) if "beat_s" in table.columns else _signals(table, selection)


def _is_value(cells: list[str]) -> bool:
    """A title row such as 'Time, 22:00' has the word but is no heading."""
    return any(parse_clock(cell) for cell in cells)


def _rising_times(table: Table, column: str) -> Times:
    times = reading_times(table, column)
    if column == "time_s":
        times = times._replace(seconds=_spread(times.seconds))
    backwards = np.flatnonzero(np.diff(times.seconds) <= 0)
    if len(backwards):
        raise InputError(
            f"the time on line {table.line(int(backwards[0]) + 1)} is not after the one before; "
            "give each row its own time, in order"
        )
    return times


def _spread(times_s: Floats) -> Floats:
    """Rows that come several a second, under a clock that shows only whole seconds, share each one evenly."""
    firsts = np.flatnonzero(np.diff(times_s, prepend=-np.inf))
    counts = np.diff(firsts, append=len(times_s))
    if (
        (usual := np.median(counts)) < 2
        or (times_s % 1).any()
        or len(firsts) < 3
        or np.median(np.diff(times_s[firsts])) != 1
    ):
        return times_s
    shares, places = counts.astype(float), np.arange(len(times_s), dtype=float) - firsts.repeat(counts)
    shares[[0, -1]] = np.maximum(shares[[0, -1]], usual)
    places[: counts[0]] += shares[0] - counts[0]
    return times_s + places / shares.repeat(counts)


def _beats(table: Table) -> Recording:
    beats_s, start, _, warnings = _rising_times(table, "beat_s")
    interval_s = float(np.median(np.diff(beats_s)))
    if beats_s[0] < 0 or not 0.25 <= interval_s <= 2.5:
        raise InputError(
            f"its beats start at {beats_s[0]:g} s and come every {interval_s:g} s; "
            "give their times in seconds from the start of the recording"
        )
    check_duration(beats_s[-1])
    return Recording(
        duration_s=float(beats_s[-1]), channels={}, beats_s=beats_s, start=start, warnings=warnings
    )


def _signals(table: Table, selection: Selection) -> Recording:
    times = _rising_times(table, "time_s")
    times_s = times.seconds - times.seconds[0]
    check_duration(times_s[-1])
    rate_hz = _rate_hz(times_s)
    if not 0.1 <= rate_hz <= _MAX_RATE_HZ or times_s[-1] * rate_hz > 20 * len(times_s):
        raise InputError(
            f"its rows come at an uneven or unlikely {rate_hz:g} a second; give the time in seconds"
        )
    gaps = [Gap(*hole, "the table has no rows there") for hole in _holes_s(times_s, rate_hz)]

    columns = [i for i in range(len(table.heading)) if i not in table.columns.values() and table.heading[i]]
    names = [split_unit(table.heading[i]) for i in columns]
    named = {role: split_unit(label)[0] for role, label in selection.labels.items()}
    roles, warnings = assign_roles(
        [name for name, _ in names], Selection(labels=named, use=selection.use), [unit for _, unit in names]
    )
    channels = {}
    for role, index in roles.items():
        label, unit = names[index]
        kind = flow_kind_of(label, unit, "") if "flow" in role else None
        samples, own_hz = _on_grid(times_s, table.numbers(columns[index], allow_blank=True), rate_hz)
        channels[role] = Channel(samples=samples, rate_hz=own_hz, unit=unit, label=label, kind=kind)
    channels, doubts = choose_channels(channels, selection)
    return Recording(
        duration_s=(round(times_s[-1] * rate_hz) + 1) / rate_hz,
        channels=join_axes(channels),
        start=times.start,
        date_known=times.date_known,
        gaps=tuple(gaps),
        warnings=(*times.warnings, *warnings, *doubts),
    )


def _rate_hz(times_s: Floats) -> float:
    """From the mean of the regular steps, because times rounded to a few digits make the median wrong."""
    steps_s = np.diff(times_s)
    return round(1 / float(steps_s[steps_s < _HOLE_STEPS * np.median(steps_s)].mean()), 4)


def _holes_s(times_s: Floats, rate_hz: float) -> list[tuple[float, float]]:
    """The onset and the duration of each run of missing rows."""
    steps_s = np.diff(times_s)
    holes = np.flatnonzero(steps_s * rate_hz >= _HOLE_STEPS)
    return [(float(times_s[i] + 1 / rate_hz), float(steps_s[i] - 1 / rate_hz)) for i in holes]


def _on_grid(times_s: Floats, values: Floats, rate_hz: float) -> tuple[Floats, float]:
    """A column that is filled only on every so many rows, as SpO2 often is, gets its own rate."""
    end_s, filled = times_s[-1], ~np.isnan(values)
    if filled.sum() > 1 and 0 < _HOLE_STEPS * (own_hz := _rate_hz(times_s[filled])) <= rate_hz:
        times_s, values, rate_hz = times_s[filled], values[filled], own_hz
    grid_s = np.arange(round(end_s * rate_hz) + 1) / rate_hz
    samples = np.interp(grid_s, times_s, values)
    samples[(grid_s < times_s[0] - 1 / rate_hz) | (grid_s > times_s[-1] + 1 / rate_hz)] = np.nan
    for onset_s, duration_s in _holes_s(times_s, rate_hz):
        samples[round(onset_s * rate_hz) : round((onset_s + duration_s) * rate_hz)] = np.nan
    return samples, rate_hz
