"""Stages that come without onsets: one a line, or in runs that each give their end or their length."""

import re

import numpy as np

from eupnea.core.errors import InputError
from eupnea.core.result.labels import stage_of
from eupnea.core.signals import Floats
from eupnea.files.tables.numbers import is_number, plainly_decimal
from eupnea.files.tables.table import Table
from eupnea.files.tables.text import Row

_VISBRAIN_NOTE = re.compile(r"\*(Duration_sec|Datafile)\b")
_MOST_TITLE_ROWS = 10
_FEWEST_TELLING_RUNS = 6


def stage_list(rows: list[Row], headed: Table | None, night_s: float | None) -> Table | None:
    """As a table with onsets or epoch numbers. `headed` is the table under a heading of stages, if any."""
    for at, row in enumerate(rows[:_MOST_TITLE_ROWS]):
        if _VISBRAIN_NOTE.match(row.cells[0]):
            return _of_visbrain(rows[at:])
    if not any(any(row.cells[1:]) for row in rows):
        return _stage_a_line(headed.rows if headed else rows, has_heading=headed is not None)
    if not headed or not headed.rows or _may_have_starts(headed):
        return None
    if "end_s" in headed.columns:
        return _ending_at(headed, headed.seconds("end_s"))
    if "duration_s" in headed.columns:
        seconds = headed.seconds("duration_s")
        return _ending_at(headed, seconds if _are_ends(seconds, night_s) else np.cumsum(seconds))
    return None


def _may_have_starts(table: Table) -> bool:
    """Runs are laid end to end from 0, which is wrong if an unknown column says where each starts."""
    counting = [[str(i + first) for i in range(len(table.rows))] for first in (0, 1)]
    unknown = (table.text(at) for at in range(len(table.heading)) if at not in table.columns.values())
    return any(
        texts not in counting
        and len(set(texts)) == len(texts)
        and all(is_number(x) or ":" in x for x in texts)
        for texts in unknown
    )


def _are_ends(seconds: Floats, night_s: float | None) -> bool:
    """Visbrain's manual heads its ends with "Duration". True lengths do not keep rising for long."""
    if not (np.diff(seconds) > 0).all():
        return False
    if len(seconds) >= _FEWEST_TELLING_RUNS or night_s is None:
        return len(seconds) >= _FEWEST_TELLING_RUNS
    return bool(abs(seconds[-1] - night_s) < abs(seconds.sum() - night_s))


def _stage_a_line(rows: list[Row], *, has_heading: bool) -> Table | None:
    rows = [row for row in rows if not row.cells[0].startswith("#")]
    if not rows or not (has_heading or stage_of(rows[0].cells[0]) or rows[0].cells[0].isdecimal()):
        return None
    if len(set(np.diff([row.line for row in rows]).tolist())) > 1:
        raise InputError("it has empty lines among its stages; delete them, or write ? for an unscored epoch")
    numbered = [Row(row.line, [str(i), row.cells[0]]) for i, row in enumerate(rows, 1)]
    return Table(["epoch", "stage"], numbered, {"epoch": 0, "stage": 1})


def _of_visbrain(rows: list[Row]) -> Table:
    """Notes begin with a star, and any white space separates a stage from the second at which it ends."""
    runs = [Row(row.line, " ".join(row.cells).split()) for row in rows if not row.cells[0].startswith("*")]
    if runs and not stage_of(runs[0].cells[0]) and not re.search(r"\d", runs[0].cells[-1]):
        del runs[0]  # a heading
    table = Table(["stage", "end"], runs, {"stage": 0, "end_s": 1}).rewritten(["end_s"], plainly_decimal)
    return _ending_at(table, table.numbers("end_s"))


def _ending_at(table: Table, ends_s: Floats) -> Table:
    lengths_s = np.diff(ends_s, prepend=0)
    if (lengths_s < 0).any():
        raise InputError(
            f"the stage on line {table.line(int(np.argmax(lengths_s < 0)))} ends before the one above it; "
            "put the rows in order of time"
        )
    rows = [
        Row(row.line, [f"{end_s - length_s:.6f}", f"{length_s:.6f}", label])
        for row, label, end_s, length_s in zip(
            table.rows, table.text("stage"), ends_s, lengths_s, strict=True
        )
        if length_s
    ]
    return Table(["onset_s", "duration_s", "stage"], rows, {"onset_s": 0, "duration_s": 1, "stage": 2})
