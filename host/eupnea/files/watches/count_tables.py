"""Tables of activity counts: Actiware's exports, in any language, and plain ones."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np

from eupnea.analysis.actigraphy.watch import MAX_DAYS, InBed, Watch
from eupnea.core.errors import InputError
from eupnea.core.signals import Floats, runs
from eupnea.core.text import fold
from eupnea.files.tables.clocks import Times, from_moments, from_numbers, from_utc
from eupnea.files.tables.dates import parse_clock, parse_moments
from eupnea.files.tables.numbers import parse_numbers
from eupnea.files.tables.series import in_time_order
from eupnea.files.tables.table import DATE_NAMES, TIME_NAMES, Table, read_rows, table_under
from eupnea.files.tables.text import Row

_NAMES = {
    "count": (
        "counts",
        "activity",
        "activity count",
        "activity counts",
        "activity_mw_counts",
        "axis1",
        "aktivität",
        "activiteit",
        "activité",
        "actividad",
        "attività",
    ),
    "time": ("time_s", "onset_s", *TIME_NAMES),
    "date": DATE_NAMES,
}
_ACTIVITY = re.compile("a[ck]t[iy][vwf]|attivit|atividad")
_DATE = re.compile(r"\d{1,4}\W+\w+\W+\d{1,4}")


def read_watch_table(path: Path, epoch_s: int | None, near: datetime | None) -> Watch:
    rows = read_rows(path, _NAMES, lambda columns, _: "count" in columns, is_series=True)
    if any("actiware" in fold(row.cells[0]) for row in rows[:5]):
        return _read_actiware(rows, near)
    table = table_under(rows, _NAMES, lambda columns, _: "count" in columns) or _without_heading(rows)
    table = in_time_order(table, ("time", "date"))
    counts = _counts(table)
    clock = [column for column in ("date", "time") if column in table.columns]
    if not clock or len(counts) < 2:
        if epoch_s is None:
            raise InputError(
                "it has no times that show the length of an epoch; add a time column, or give --epoch-s"
            )
        return Watch(counts=counts, epoch_s=epoch_s, start=None)
    if ":" in table.text(clock[-1])[0] or _DATE.search(table.text(clock[-1])[0]):
        moments, texts = table.moments(*clock, near=near), table.text(clock[-1])
        is_utc = texts[0].upper().endswith("Z")  # the diary is by the wall clock
        return _on_grid(counts, from_utc(moments) if is_utc else from_moments(moments, texts), table.rows)
    return _on_grid(counts, from_numbers(table.seconds(clock[-1])), table.rows)


def _counts(table: Table) -> Floats:
    """Counts are mostly whole, so a 1.200 among whole numbers may well be 1200."""
    texts = table.text("count")
    pointed = [i for i, text in enumerate(texts) if "." in text]
    if pointed and all(re.fullmatch(r"[1-9]\d?\.\d{3}", texts[i]) for i in pointed):
        raise InputError(
            f"line {table.rows[pointed[0]].line} has {texts[pointed[0]]!r}, whose point may mark thousands; "
            "save the counts without a thousands separator"
        )
    return table.numbers("count", allow_blank=True)


def _without_heading(rows: list[Row]) -> Table:
    """A count a row, alone or after a time."""
    cells = [cell for cell in rows[0].cells if cell] if rows else []
    timed = len(cells) in (2, 3) and parse_clock(cells[-2]) is not None
    if not (len(cells) == 1 or timed) or not cells[-1].isdecimal():
        raise InputError(
            "it is not an AWD, MTN or Actiware file, and no row names a column of counts; "
            "add the heading time,count"
        )
    names = ("date", "time", "count")[-len(cells) :]
    return Table(list(names), rows, {name: i for i, name in enumerate(names)})


def _read_actiware(rows: Sequence[Row], near: datetime | None) -> Watch:
    """The epochs are the last table. Its names are translated, so its columns are told by what they hold."""
    numbered = runs(np.array([row.cells[0].isdecimal() and len(row.cells) > 3 for row in rows]))
    if not len(numbered):
        raise InputError("this Actiware export has no epochs; export it again with the epoch-by-epoch data")
    first, stop = numbered[-1]
    if stop < len(rows) - 1:
        raise InputError(
            f"line {rows[stop].line} is not an epoch; export it again with the epoch-by-epoch data"
        )
    table = Table(rows[first - 1].cells, list(rows[first:stop]), {})
    cells = table.rows[0].cells
    date_at = next((i for i, cell in enumerate(cells) if _DATE.search(cell) and ":" not in cell), None)
    time_at = next((i for i, cell in enumerate(cells) if parse_clock(cell)), None)
    if date_at is None or time_at is None:
        raise InputError(f"line {table.rows[0].line} has no date and time; export those columns too")
    lines = [row.line for row in table.rows]
    # Each language has its own word for a missing number.
    texts = [text if re.search(r"\d", text) else "" for text in table.text(_activity_column(table, time_at))]
    stamps = [f"{day} {clock}" for day, clock in zip(table.text(date_at), table.text(time_at), strict=True)]
    moments = parse_moments(stamps, lines, near=near)
    watch = _on_grid(parse_numbers(texts, lines, allow_blank=True), from_moments(moments, stamps), table.rows)
    return replace(watch, rests=_rests(table, [*moments, watch.moment(len(watch.counts))]))


def _activity_column(table: Table, time_at: int) -> int:
    """By its name; or else the first after the time that holds more than flags."""
    later = range(time_at + 1, len(table.heading))
    named = [i for i in later if _ACTIVITY.match(fold(table.heading[i]))]
    found = named or [
        i for i in later if any(text.isdecimal() and text not in ("0", "1") for text in table.text(i))
    ]
    if not found:
        raise InputError("this Actiware export has no column of activity; export it again with one")
    return found[0]


def _rests(table: Table, moments: Sequence[datetime]) -> tuple[InBed, ...]:
    """The status of sleep within a rest is that language's word for rest with a suffix, as in REST-S."""
    cells = {cell for row in table.rows for cell in row.cells}
    words = {match[1] for cell in cells if (match := re.fullmatch(r"([^\W\d]{2,})-\w", cell))} | {"REST"}
    statuses = {cell for cell in cells if cell.rsplit("-", 1)[0] in words}
    resting = np.array([not statuses.isdisjoint(row.cells) for row in table.rows])
    return tuple(InBed(moments[start], moments[stop], "file") for start, stop in runs(resting))


def _on_grid(counts: Floats, times: Times, rows: Sequence[Row]) -> Watch:
    """Rows that the table skips become missing epochs."""
    times_s = times.seconds
    if len(times_s) < 2:
        raise InputError("it has fewer than two epochs; export the whole recording")
    steps_s = np.diff(times_s)
    epoch_s = max(round(float(np.median(steps_s))), 1)
    epochs = steps_s / epoch_s
    uneven = np.flatnonzero((epochs < 0.5) | (np.abs(epochs - epochs.round()) > 0.1))
    if len(uneven):
        raise InputError(
            f"the time on line {rows[uneven[0] + 1].line} is {steps_s[uneven[0]]:g} s after the one before; "
            "give each epoch its own time to the second, evenly spaced and in order"
        )
    if times_s[-1] - times_s[0] > MAX_DAYS * 86400:
        raise InputError(f"it spans over {MAX_DAYS} days; export a shorter time")
    places = np.concatenate([[0], np.cumsum(epochs.round())]).astype(int)
    grid = np.full(places[-1] + 1, np.nan)
    grid[places] = counts
    return Watch(
        counts=grid, epoch_s=epoch_s, start=times.start, clock_changes=times.changes, warnings=times.warnings
    )
