"""Tables in which each row is a reading in time: signals, an oximeter's export, a wristwatch's counts."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from eupnea.files.tables.dates import is_moment, parse_clock
from eupnea.files.tables.numbers import is_number, plain_numbers
from eupnea.files.tables.table import IsHeading, Table, delimiter_of, read_rows, split_rows, table_under
from eupnea.files.tables.text import read_text
from eupnea.files.tables.workbook import is_workbook

_HEAD_LETTERS = 200_000
_MOST_CLOSING_ROWS = 50
_TELLING_ROWS = 500
_DAY_S = 86400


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
    if _is_newest_first(replace(table, rows=table.rows[:_TELLING_ROWS]).text(column)):
        return replace(table, rows=table.rows[::-1])
    return table


def _without_summary(table: Table, column: str) -> Table:
    """Rows such as `Average,95,61`. If the last rows are all like that, the reader names the first."""
    end = replace(table, rows=table.rows[-_MOST_CLOSING_ROWS:])
    dates = end.text("date") if "date" in table.columns and column != "date" else [""] * len(end.rows)
    for closing, (day, text) in enumerate(reversed(list(zip(dates, end.text(column), strict=True)))):
        if is_moment(f"{day} {text}") or (is_number(text) and not re.fullmatch(r"\D+", day)):
            return replace(table, rows=table.rows[: len(table.rows) - closing])
    return table


def _is_newest_first(texts: list[str]) -> bool:
    """By the times of day alone, since a few rows may not tell day from month."""
    clocks = [clock for text in texts if (clock := parse_clock(text))]
    if clocks:
        seconds = [3600 * x.hour + 60 * x.minute + x.second + x.microsecond / 1e6 for x in clocks]
        steps = [(after - before + _DAY_S / 2) % _DAY_S - _DAY_S / 2 for before, after in pairwise(seconds)]
    else:
        numbers = [float(x.replace(",", ".")) for x in texts if re.fullmatch(r"-?\d+([.,]\d+)?", x)]
        steps = [after - before for before, after in pairwise(numbers)]
    return sum(step < 0 for step in steps) > 10 * sum(step > 0 for step in steps)
