"""What a separate oximeter saves: an EDF file, or a table."""

import re
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path

import numpy as np

from eupnea.core.errors import InputError
from eupnea.core.recording import Channel, Recording, check_duration
from eupnea.files.nights.archives import decompressed
from eupnea.files.nights.edf import read_edf
from eupnea.files.nights.edf_header import is_edf
from eupnea.files.nights.labels import Selection, role_of
from eupnea.files.tables.series import read_series, reading_times
from eupnea.files.tables.table import DATE_NAMES, TIME_NAMES, split_unit

UNITS = {"spo2": "%", "pulse": "bpm"}
_NAMES = {"time_s": TIME_NAMES, "date": DATE_NAMES}
_VALUE_ENDING = re.compile(r"(\s+(%|bpm))?\s+value$", re.IGNORECASE)
_SHORTEST_STEP_S = 0.001
_LONGEST_STEP_S = 15


def read_export(path: Path, near: datetime | None) -> tuple[Recording, int]:
    """With the seconds by which its clock leapt on the way, as for summer time."""
    with decompressed(path) as plain:
        export, leap_s = (
            (read_edf(plain, Selection(use=tuple(UNITS))), 0) if is_edf(plain) else _read_table(plain, near)
        )
    if "spo2" not in export.channels:
        raise InputError("it has no SpO2 channel; give the oximeter's own CSV or EDF export")
    return export, leap_s


def _roles(cells: list[str]) -> dict[str, int]:
    roles = [role_of(_VALUE_ENDING.sub("", split_unit(cell)[0])) for cell in cells]
    return {role: roles.index(role) for role in UNITS if role in roles}


def _read_table(path: Path, near: datetime | None) -> tuple[Recording, int]:
    def is_heading(columns: Mapping[str, int], cells: list[str]) -> bool:
        return bool(columns) and "spo2" in _roles(cells)

    table = read_series(path, _NAMES, is_heading)
    if table is None or len(table.rows) < 2:
        raise InputError(
            "it has no rows under a heading such as Time,SpO2,Pulse; give the oximeter's export, and if "
            "that has no times, add a column time_s of seconds"
        )
    times = reading_times(table, "time_s", near)
    times_s, steps_s = times.seconds - times.seconds[0], np.diff(times.seconds)
    if times.start is None and np.median(steps_s) < _SHORTEST_STEP_S:
        raise InputError(
            f"its times, such as {table.text('time_s')[0][:20]}, are not seconds; if they are a "
            "spreadsheet's day numbers, format that column as dates with times"
        )
    if (steps_s < 0).any():
        line = table.line(int(np.argmax(steps_s < 0)) + 1)
        raise InputError(f"the time on line {line} is out of order; put the rows in order of time")
    check_duration(times_s[-1])
    step_s = float(np.median(steps_s[steps_s > 0])) if times_s[-1] else np.inf
    if step_s > _LONGEST_STEP_S:
        raise InputError(
            "its times are too coarse to show a fall in SpO2; export a reading every few seconds"
        )

    # Each reading holds until the next: a line drawn to a code for "no reading" would pass for a value.
    seconds = np.arange(int(times_s[-1] + step_s))
    rows = np.searchsorted(times_s, seconds, "right") - 1
    fresh = seconds - times_s[rows] < 2 * max(step_s, 1)
    channels = {
        role: Channel(samples=np.where(fresh, table.numbers(at, allow_blank=True)[rows], np.nan), rate_hz=1)
        for role, at in _roles(table.heading).items()
    }
    export = Recording(
        duration_s=float(len(seconds)), channels=channels, start=times.start, date_known=times.date_known
    )
    return export, round(sum(leap_s for _, leap_s in times.changes))
