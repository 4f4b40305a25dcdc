"""Noxturnal's export. It translates its headings, so its columns are told by what they hold."""

import re
from collections import Counter

from eupnea.core.recording import EPOCH_S
from eupnea.core.result.labels import event_type_of, stage_of
from eupnea.core.text import fold
from eupnea.files.tables.dates import parse_clock, with_colons
from eupnea.files.tables.table import Table
from eupnea.files.tables.text import Row

_MOST_TITLE_ROWS = 10
_OTHER_MEANINGS = {
    "unknown": "Position unknown",
    "artifact": "Artifact in some signal",
    "artefact": "Artifact in some signal",
}
"""Elsewhere these may be a breathing event, and lost airflow."""


def noxturnal_table(rows: list[Row]) -> Table | None:
    """None unless the heading has Noxturnal's row of units under it, such as `[],[],[],[s]`."""
    at = next((i for i, row in enumerate(rows[1:_MOST_TITLE_ROWS]) if _is_units(row.cells)), None)
    if at is None or not rows[at + 2 :]:
        return None
    units = rows[at + 1].cells
    table = Table(rows[at].cells, rows[at + 2 :], {})
    plain = [i for i, unit in enumerate(units) if unit == "[]"]
    times = [i for i in plain if parse_clock(with_colons(table.text(i)[0]))]
    if not times or not (words := [i for i in plain if i not in times]):
        return None
    if len(times) > 1 and _ends_come_first(table, *times[:2]):
        times[:2] = times[1], times[0]
    columns = dict[str, int](zip(("onset_s", "end_s"), times, strict=False))
    columns["type"] = max(words, key=lambda i: _known_labels(table.text(i)))
    if "[s]" in units:
        columns["duration_s"] = units.index("[s]")
    table = Table(table.heading, table.rows, columns)
    return table.rewritten(["type"], lambda label: _OTHER_MEANINGS.get(fold(label), label))


def word_for_wake(table: Table) -> str | None:
    """In a language that we lack: the one unknown label that fills whole epochs between those of sleep."""
    if "duration_s" not in table.columns:
        return None
    labels, onsets = table.text("type"), table.text("onset_s")
    stages = {stage_of(label) for label in labels}
    if "W" in stages or not stages - {None, "?"}:
        return None
    staged = {onset for onset, label in zip(onsets, labels, strict=True) if stage_of(label)}
    fitting = Counter(
        label
        for label, onset, duration in zip(labels, onsets, table.text("duration_s"), strict=True)
        if onset not in staged and re.fullmatch(rf"{EPOCH_S}([.,]0*)?", duration)
    )
    unknown = [
        label
        for label, count in Counter(labels).items()
        if fitting[label] == count > 1 and not (event_type_of(label) or stage_of(label))
    ]
    return unknown[0] if len(unknown) == 1 else None


def _is_units(cells: list[str]) -> bool:
    return "[]" in cells and all(re.fullmatch(r"(\[.*\])?", cell) for cell in cells)


def _known_labels(labels: list[str]) -> tuple[int, int]:
    """Events count first, because another column may give the stage in which each fell."""
    distinct = set(labels) - {""}
    return sum(bool(event_type_of(x)) for x in distinct), sum(bool(stage_of(x)) for x in distinct)


def _ends_come_first(table: Table, left: int, right: int) -> bool:
    """The user chooses the order of the columns."""
    pairs = [
        (parse_clock(with_colons(one)), parse_clock(with_colons(other)))
        for one, other in zip(table.text(left), table.text(right), strict=True)
    ]
    return sum((one > other) - (one < other) for one, other in pairs if one and other) > 0
