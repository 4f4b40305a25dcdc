"""A separate oximeter's export, added to a night: placed by the clock, and checked against the events."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np

from eupnea.errors import InputError
from eupnea.formats.dates import parse_clock
from eupnea.formats.edf import read_edf
from eupnea.formats.edf_header import is_edf
from eupnea.formats.labels import Selection, role_of
from eupnea.formats.table import Table, read_rows, split_unit, table_under
from eupnea.recording import Channel, Recording, check_duration
from eupnea.signals import Floats

_UNITS = {"spo2": "%", "pulse": "bpm"}
_NAMES = {
    "time_s": ("time", "t", "seconds", "elapsed", "timestamp", "datetime", "date time", "zeit", "uhrzeit"),
    "date": ("datum",),
}
_DAY_S = 86400
_SHORTEST_STEP_S = 0.001
_LONGEST_STEP_S = 15
_LEAST_OVERLAP = 0.25
"""Of the shorter recording."""


def with_oximeter(night: Recording, path: Path) -> Recording:
    """The night with the file's SpO2 and pulse, which replace any of its own."""
    # Imported here so that reading a night without an oximeter does not load the analysis.
    from eupnea.breathing.alignment import align
    from eupnea.breathing.oximetry import clean_pulse, clean_spo2

    export = _read_export(path, night.start if night.date_known else None)
    traces = {"spo2": clean_spo2(export.channels["spo2"])}
    if np.isnan(traces["spo2"]).all():
        raise InputError("it holds no valid SpO2; check the export, or score the night without --oximeter")
    if "pulse" in export.channels:
        traces["pulse"] = clean_pulse(export.channels["pulse"])
    start_s, doubts = align(night.channels.get("flow"), traces["spo2"], _start_by_clock_s(night, export))
    channels = {
        role: Channel(samples=_placed(trace, start_s, night), rate_hz=1, unit=_UNITS[role], label=role)
        for role, trace in traces.items()
    }
    if "spo2" in night.channels:
        doubts.append("The separate oximeter's SpO2 was used in place of the night's own.")
    return replace(night, channels={**night.channels, **channels}, warnings=(*night.warnings, *doubts))


def _placed(trace: Floats, start_s: int, night: Recording) -> Floats:
    source = np.arange(int(night.duration_s)) - start_s
    return np.where((source >= 0) & (source < len(trace)), trace.take(source, mode="clip"), np.nan)


def _start_by_clock_s(night: Recording, export: Recording) -> int | None:
    """Seconds from the night's start to the export's, or None if either has no clock."""
    if night.start is None or export.start is None:
        return None
    start_s = round((export.start - night.start).total_seconds())
    dated = night.date_known and export.date_known
    if not dated:
        start_s = (start_s + _DAY_S // 2) % _DAY_S - _DAY_S // 2
    overlap_s = min(night.duration_s, start_s + export.duration_s) - max(0, start_s)
    if overlap_s < _LEAST_OVERLAP * min(night.duration_s, export.duration_s):
        form = "%Y-%m-%d %H:%M" if dated else "%H:%M"
        raise InputError(
            f"it is from another night: it starts at {export.start:{form}} and the night at "
            f"{night.start:{form}}; give this night's export, or correct its times if a clock was wrong"
        )
    return start_s


def _read_export(path: Path, near: datetime | None) -> Recording:
    with path.open("rb") as file:
        edf = is_edf(file.read(8))
    export = read_edf(path, Selection(use=tuple(_UNITS))) if edf else _read_table(path, near)
    if "spo2" not in export.channels:
        raise InputError("it has no SpO2 channel; give the oximeter's own CSV or EDF export")
    return export


def _roles(cells: list[str]) -> dict[str, int]:
    roles = [role_of(split_unit(cell)[0]) for cell in cells]
    return {role: roles.index(role) for role in _UNITS if role in roles}


def _read_table(path: Path, near: datetime | None) -> Recording:
    def is_heading(columns: Mapping[str, int], cells: list[str]) -> bool:
        return bool(columns) and "spo2" in _roles(cells)

    table = table_under(read_rows(path), _NAMES, is_heading)
    if table is None or len(table.rows) < 2:
        raise InputError("it has no rows under a heading such as Time,SpO2,Pulse; give the oximeter's export")
    times_s, start, dated = _times_s(table, near)
    steps_s = np.diff(times_s)
    if (steps_s < 0).any():
        line = table.rows[int(np.argmax(steps_s < 0)) + 1].line
        raise InputError(f"the time on line {line} is before the one above it; put the rows in order of time")
    check_duration(times_s[-1])
    step_s = float(np.median(steps_s[steps_s > 0])) if times_s[-1] else np.inf
    if step_s > _LONGEST_STEP_S:
        raise InputError("its times are too coarse to show a dip; export a reading every few seconds")

    # Each reading holds until the next: a line drawn to a code for "no reading" would pass for a value.
    seconds = np.arange(int(times_s[-1] + step_s))
    rows = np.searchsorted(times_s, seconds, "right") - 1
    fresh = seconds - times_s[rows] < 2 * max(step_s, 1)
    channels = {
        role: Channel(samples=np.where(fresh, table.numbers(at, allow_blank=True)[rows], np.nan), rate_hz=1)
        for role, at in _roles(table.heading).items()
    }
    return Recording(duration_s=float(len(seconds)), channels=channels, start=start, date_known=dated)


def _times_s(table: Table, near: datetime | None) -> tuple[Floats, datetime | None, bool]:
    """Seconds from the first row, that row's moment if it has one, and whether that includes a date."""
    columns = [name for name in ("date", "time_s") if name in table.columns]
    first = table.text(columns[-1])[0]
    if parse_clock(first) is None and "time_s" in columns:
        times_s = table.seconds("time_s")
        if np.median(np.diff(times_s)) < _SHORTEST_STEP_S:
            raise InputError(
                f"its times, such as {first[:20]}, are not seconds; if they are a spreadsheet's day numbers, "
                "format that column as dates with times"
            )
        return times_s - times_s[0], None, False
    moments = table.moments(*columns, near=near)
    times_s = np.array([(moment - moments[0]).total_seconds() for moment in moments])
    # Times alone are put on the night's own date if it has one, and otherwise in 1985.
    return times_s, moments[0], moments[0].year > 1985
