"""Tables in which each row is a reading in time: signals, an oximeter's export, a wristwatch's counts."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import datetime
from itertools import pairwise
from pathlib import Path

import numpy as np

from eupnea.files.tables.clocks import DAY_S, Times
from eupnea.files.tables.dates import is_moment, parse_clock
from eupnea.files.tables.numbers import is_number, plain_numbers
from eupnea.files.tables.table import IsHeading, Table, delimiter_of, read_rows, split_rows, table_under
from eupnea.files.tables.text import read_text
from eupnea.files.tables.workbook import is_workbook

_HEAD_LETTERS = 200_000
_MOST_CLOSING_ROWS = 50
_TELLING_ROWS = 500
_PACKED_CLOCK = re.compile("[0-9]{1,6}")
_LONGEST_PACKED_STEP_S = 15
_FEWEST_TELLING_MINUTES = 5


def read_series(path: Path, names: Mapping[str, Collection[str]], is_heading: IsHeading) -> Table | None:
    """As `in_time_order`, but quick over millions of rows of plain numbers. `names` are columns of time."""
    if is_workbook(path):
        rows = read_rows(path, names, is_heading, is_series=True)
    else:
        text = read_text(path)
        if cut := text.find("\n", _HEAD_LETTERS) + 1:
            if not (head := table_under(split_rows(text[:cut]), names, is_heading)):
                return None
            if head.rows and in_time_order(head, names) == head:
                tail = plain_numbers(text, cut, delimiter_of(text), len(head.heading))
                if tail is not None:
                    return replace(head, tail=tail)
        rows = split_rows(text)
    table = table_under(rows, names, is_heading)
    return table and in_time_order(table, names)


def in_time_order(table: Table, time_columns: Collection[str]) -> Table:
    """The readings, oldest first, without the summary that some devices write under them.

    `time_columns` are those that may hold the time, the likeliest first.
    """
    column = next((name for name in time_columns if name in table.columns), None)
    if column is None or not table.rows:
        return table
    table = _without_summary(table.with_colons(column), column)
    table = _with_colons_in_packed_clocks(table, column)
    if _is_newest_first(table.text(column, first=_TELLING_ROWS)):
        return replace(table, rows=table.rows[::-1])
    return table


def reading_times(table: Table, column: str, near: datetime | None = None) -> Times:
    """Some devices write the night's one date on every row, and let the clock run on past midnight."""
    times = table.times(column, near=near)
    midnights = np.diff(times.seconds, prepend=times.seconds[0]) < -DAY_S / 2
    if times.start is None or midnights.sum() != 1 or np.ptp(times.seconds) >= DAY_S:
        return times
    return times._replace(seconds=times.seconds + DAY_S * midnights.cumsum())


def _with_colons_in_packed_clocks(table: Table, column: str) -> Table:
    """For times such as 235958, 235959, 000000. Seconds would not always skip from 59 to 100."""
    texts = table.text(column, first=_TELLING_ROWS)
    if not all(map(_PACKED_CLOCK.fullmatch, texts)):
        return table
    numbers = np.array(texts, int)
    minutes, seconds = np.divmod(numbers, 100)
    is_dense = 0 < np.median(np.abs(np.diff(numbers, prepend=0))) <= _LONGEST_PACKED_STEP_S
    if not is_dense or len(set(minutes)) < _FEWEST_TELLING_MINUTES or (seconds >= 60).any():
        return table

    def with_colons(text: str) -> str:
        digits = text.zfill(6)
        return f"{digits[:2]}:{digits[2:4]}:{digits[4:]}" if _PACKED_CLOCK.fullmatch(text) else text

    return table.rewritten([column], with_colons)


def _without_summary(table: Table, column: str) -> Table:
    """Rows such as `Average,95,61`. If the last rows are all like that, the reader names the first."""
    end = replace(table, rows=table.rows[-_MOST_CLOSING_ROWS:])
    dates = end.text("date") if "date" in table.columns and column != "date" else [""] * len(end.rows)
    by_clock = ":" in table.text(column, first=1)[0]
    for closing, (day, text) in enumerate(reversed(list(zip(dates, end.text(column), strict=True)))):
        if is_moment(f"{day} {text}") or (not by_clock and is_number(text) and not re.fullmatch(r"\D+", day)):
            return replace(table, rows=table.rows[: len(table.rows) - closing])
    return table


def _is_newest_first(texts: list[str]) -> bool:
    """By the times of day alone, since a few rows may not tell day from month."""
    clocks = [clock for text in texts if (clock := parse_clock(text))]
    if clocks:
        seconds = [3600 * x.hour + 60 * x.minute + x.second + x.microsecond / 1e6 for x in clocks]
        steps = [(after - before + DAY_S / 2) % DAY_S - DAY_S / 2 for before, after in pairwise(seconds)]
    else:
        numbers = [float(x.replace(",", ".")) for x in texts if re.fullmatch(r"-?\d+([.,]\d+)?", x)]
        steps = [after - before for before, after in pairwise(numbers)]
    return sum(step < 0 for step in steps) > 10 * sum(step > 0 for step in steps)
