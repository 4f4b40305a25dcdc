"""The one reader of text tables, however a person, a spreadsheet or a device saved them."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import islice
from pathlib import Path

import numpy as np

from eupnea.core.errors import InputError
from eupnea.core.signals import Floats
from eupnea.core.text import fold
from eupnea.files.tables.clocks import Times, from_moments, from_numbers
from eupnea.files.tables.dates import is_moment, parse_moments, with_colons
from eupnea.files.tables.domino import with_heading
from eupnea.files.tables.numbers import is_number, parse_numbers
from eupnea.files.tables.text import MAX_TITLE_ROWS, Row, read_text
from eupnea.files.tables.time_parts import with_parts_joined
from eupnea.files.tables.workbook import is_workbook, read_sheets

MAX_LIST_ROWS = 300_000
"""For a table that is no series of readings. A stage for every second of 72 hours makes 259,200."""
_MAX_MIXED_LETTERS = 100_000_000
_SECONDS_PER = {
    "s|secs?|seconds?|sek|sekunden": 1.0,
    "ms|msec": 0.001,
    "min|mins|minutes?": 60.0,
    "h|hrs?|hours?": 3600.0,
}
_DECLARED = re.compile(r'"?sep=(.)"?\s*[\r\n]', re.IGNORECASE)
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?]|#+$)")  # but not a spreadsheet's error, such as #DIV/0!
_UNIT = re.compile(
    r"[(\[]?(m?s|sec(onds)?|min|h|hh:mm:ss\S*|%|bpm|1?/min|m?g|m/s[²^]?2?|[muµμ]?V|h?Pa|cm ?H2O|[muµ]bar|mmHg"
    r"|m?[lL]/(s|sec|min)|[-\u2013\u2014]+|a\.?u\.?|NU|n/a|none|)[)\]]?"
)
TIME_NAMES = (
    *("time", "t", "seconds", "elapsed", "elapsed time", "timestamp", "datetime", "date time", "time_ms"),
    *(
        "timestamp_ms",
        "unix time",
        "unix timestamp",
        "unix",
        "zeit",
        "uhrzeit",
        "zeitstempel",
        "heure",
        "temps",
        "hora",
        "tiempo",
    ),
    *("tijd", "ora", "tempo", "czas", "tid"),
)
DATE_NAMES = ("datum", "fecha", "dato")

IsHeading = Callable[[Mapping[str, int], list[str]], bool]


@dataclass(frozen=True)
class Table:
    """The rows under a heading. Every error names the line and the value."""

    heading: list[str]
    rows: list[Row]
    columns: Mapping[str, int]
    """Where each column that was asked for, and found, stands."""
    tail: Floats | None = None
    """In a long table of plain numbers, the rows that follow `rows`. Only `numbers` sees them."""

    def line(self, index: int) -> int:
        last = len(self.rows) - 1
        return self.rows[min(index, last)].line + max(index - last, 0)

    def text(self, column: str | int, *, first: int | None = None) -> list[str]:
        """Of every row, or only of the `first` so many."""
        index = self._index(column)
        return [row.cells[index] if index < len(row.cells) else "" for row in islice(self.rows, first)]

    def numbers(self, column: str | int, *, allow_blank: bool = False) -> Floats:
        """With `allow_blank`, an empty cell or the like is NaN."""
        values = parse_numbers(self.text(column), [row.line for row in self.rows], allow_blank=allow_blank)
        if self.tail is None:
            return values
        values = np.concatenate([values, self.tail[:, self._index(column)]])
        if not allow_blank and np.isnan(values).any():
            raise InputError(
                f"line {self.line(int(np.isnan(values).argmax()))} lacks a number; correct that cell"
            )
        return values

    def seconds(self, column: str, *, allow_blank: bool = False) -> Floats:
        """Times or durations, in whatever unit the heading names."""
        heading = self.heading[self.columns[column]]
        unit = fold(split_unit(heading)[1] or (heading.rpartition("_")[2] if "_" in heading else ""))
        scale = next((x for names, x in _SECONDS_PER.items() if re.fullmatch(names, unit)), None)
        clock = next((i for i, text in enumerate(self.text(column)) if ":" in text), None)
        if clock is not None:
            raise InputError(
                f"line {self.line(clock)} has a clock time under {heading!r}; give seconds from the start"
            )
        if scale is None and split_unit(heading)[1]:
            raise InputError(f"the unit of {heading!r} is not one of s, ms, min and h; give it in seconds")
        return self.numbers(column, allow_blank=allow_blank) * (scale or 1)

    def times(self, column: str, *, near: datetime | None = None) -> Times:
        """From seconds or clock times in `column`, with the `date` column if there is one."""
        if column in self.columns and ":" not in self.text(column)[0]:
            return from_numbers(self.seconds(column))
        clock = [name for name in ("date", column) if name in self.columns]
        times = from_moments(self.moments(*clock, near=near), self.text(clock[-1]))
        if times.start and re.search("elapsed|relative", self.heading[self._index(clock[-1])], re.IGNORECASE):
            return Times(times.since_midnight_s(), None)
        return times

    def rewritten(self, columns: Collection[str], change: Callable[[str], str]) -> "Table":
        """With each cell changed in those of the columns that it has."""
        places = {self.columns.get(column) for column in columns}
        rows = [
            Row(x.line, [change(c) if i in places else c for i, c in enumerate(x.cells)]) for x in self.rows
        ]
        return replace(self, rows=rows)

    def with_colons(self, column: str) -> "Table":
        """With a column of times written as 23:35:15, if its first is written as 23.35.15."""
        first = self.text(column, first=1) if column in self.columns else []
        return self if first == list(map(with_colons, first)) else self.rewritten([column], with_colons)

    def _index(self, column: str | int) -> int:
        return self.columns[column] if isinstance(column, str) else column

    def moments(self, *columns: str, near: datetime | None = None) -> list[datetime]:
        """Dates with times, from one column or from a date and a time column: see `parse_moments`."""
        texts = [" ".join(parts) for parts in zip(*map(self.text, columns), strict=True)]
        return parse_moments(texts, [row.line for row in self.rows], near=near)


def read_rows(
    path: Path, names: Mapping[str, Collection[str]], is_heading: IsHeading, *, is_series: bool = False
) -> list[Row]:
    """Every row that is not empty, its cells trimmed. Of a workbook, those of the sheet with that heading."""
    if not is_workbook(path):
        text = read_text(path)
        if not is_series:
            check_row_count(max(text.count("\n"), text.count("\r")))
        return split_rows(text)
    sheets = {name: with_parts_joined(rows, TIME_NAMES) for name, rows in read_sheets(path).items()}
    fitting = [name for name, rows in sheets.items() if table_under(rows, names, is_heading)]
    if len(fitting) > 1:
        raise InputError(
            f"the sheets {' and '.join(fitting)} each hold such a table; save the right one by itself"
        )
    rows = sheets[fitting[0]] if fitting else next(iter(sheets.values()), [])
    if not is_series:
        check_row_count(len(rows))
    return rows


def check_row_count(count: int) -> None:
    if count > MAX_LIST_ROWS:
        raise InputError(
            f"it has {count:,} rows, which is over the limit of {MAX_LIST_ROWS:,} for such a table; "
            "check that it is the right file, and export only the rows that are needed"
        )


def split_rows(text: str) -> list[Row]:
    if len(text) > _MAX_MIXED_LETTERS:
        raise InputError(
            f"over {_MAX_MIXED_LETTERS // 10**6} MB a table may hold only plain numbers; save it as EDF"
        )
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter_of(text), skipinitialspace=True)
    try:
        rows = [Row(reader.line_num, [cell.strip().strip("'") for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise InputError(f"line {reader.line_num} cannot be read ({error}); save the file as CSV") from error
    if _DECLARED.match(text):
        del rows[0]
    return with_parts_joined(with_heading([row for row in rows if any(row.cells)]), TIME_NAMES)


def read_table(path: Path, names: Mapping[str, Collection[str]], required: Collection[str]) -> Table:
    """The table whose heading has the `required` columns. `names` lists what each column may be called."""

    def is_heading(columns: Mapping[str, int], _: list[str]) -> bool:
        return all(column in columns for column in required)

    rows = read_rows(path, names, is_heading)
    if (table := table_under(rows, names, is_heading)) is None:
        raise no_heading(rows, required)
    return table


def no_heading(rows: Sequence[Row], required: Collection[str]) -> InputError:
    found = ", ".join(max((row.cells for row in rows[:10]), key=len))[:120] if rows else "nothing"
    return InputError(f"no row names the columns {', '.join(required)} (found {found}); add that heading")


def table_under(
    rows: Sequence[Row],
    names: Mapping[str, Collection[str]],
    is_heading: IsHeading,
) -> Table | None:
    """The table under the first row that `is_heading` accepts, given its named columns and its cells."""
    for at, row in enumerate(rows[:MAX_TITLE_ROWS]):
        columns = _match(row.cells, names)
        if is_heading(columns, row.cells):
            body = [x for x in rows[at + 1 :] if x.cells != row.cells and not _COMMENT.match(x.cells[0])]
            body = _without_closing_lines(body)
            wide = next((x for x in body if any(x.cells[len(row.cells) :])), None)
            if wide:
                raise InputError(
                    f"line {wide.line} has more cells than the heading; "
                    "if its numbers have decimal commas, separate the columns with semicolons"
                )
            if body and all(_UNIT.fullmatch(cell) for cell in body[0].cells) and len(body) > 1:
                units = [
                    *(x if fold(x) or "%" in x else "" for x in body.pop(0).cells),
                    *[""] * len(row.cells),
                ]
                named = zip(row.cells, units, strict=False)
                return Table(
                    [f"{x} ({unit.strip('()[]')})" if unit else x for x, unit in named], body, columns
                )
            return Table(row.cells, body, columns)
    return None


def _without_closing_lines(body: list[Row]) -> list[Row]:
    """Words alone, such as `Recording stopped`, under a first column of times or numbers."""

    def is_words(cell: str) -> bool:
        return bool(re.search(r"[^\W\d]{3}|[-=*]{3}", cell)) and not is_moment(cell)

    stop = len(body)
    while (
        stop and is_words(body[stop - 1].cells[0]) and all(map(is_words, filter(None, body[stop - 1].cells)))
    ):
        stop -= 1
    last = body[stop - 1].cells[0] if stop else ""
    return body[:stop] if is_number(last) or is_moment(last) else body


def split_unit(heading: str) -> tuple[str, str]:
    """'Flow (L/s)' as its name and its unit."""
    match = re.fullmatch(r"(.+?)\s*[(\[](.*)[)\]]", heading)
    return (match[1], match[2]) if match else (heading, "")


def delimiter_of(text: str) -> str:
    """Semicolons and tabs go first, because a file that uses them may have decimal commas too."""
    if declared := _DECLARED.match(text):
        return declared[1]
    lines = [line for line in islice(io.StringIO(text[:500_000], newline=None), 2000) if line.strip()]
    lines = [re.sub(r'"[^"]*"', "", line) for line in lines]
    seen = Counter(delimiter for line in lines for delimiter in "\t;|," if delimiter in line)
    commas = {line.count(",") for line in lines}
    # Between even columns of commas, a bar is part of a label, as in `Hypopnea|Hypopnea`.
    for delimiter in "\t;" if len(commas) == 1 and seen["|"] < seen[","] else "\t;|":
        if seen[delimiter] and seen[delimiter] >= seen[","] / 2:
            return delimiter
    # One column of decimal commas: the heading is the only line without one.
    if seen[","] < len(lines) and all(re.fullmatch(r"\s*-?\d+,\d+\s*", x) for x in lines if "," in x):
        return ";"
    return ","


def _match(cells: Sequence[str], names: Mapping[str, Collection[str]]) -> dict[str, int]:
    spellings = [(fold(cell), fold(split_unit(cell)[0])) for cell in cells]
    columns = {}
    for column, aliases in names.items():
        matches = [i for name in (column, *aliases) for i, cell in enumerate(spellings) if fold(name) in cell]
        if matches:
            columns[column] = matches[0]
    return columns
