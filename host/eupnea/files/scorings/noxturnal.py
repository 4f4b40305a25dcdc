"""Noxturnal's export. It translates its headings, so its columns are told by what they hold."""

import re
from collections import Counter

from eupnea.core.errors import InputError
from eupnea.core.recording import EPOCH_S
from eupnea.core.result.labels import event_type_of, stage_of, unknown_stage
from eupnea.core.result.vocabulary import CENTRAL, MIXED, OBSTRUCTIVE, SHORTENED
from eupnea.core.text import fold
from eupnea.files.tables.dates import parse_clock, with_colons
from eupnea.files.tables.table import Table
from eupnea.files.tables.text import Row

_MOST_TITLE_ROWS = 10
_FEWEST_TELLING_EPOCHS = 10
_OWN_LABEL = re.compile(f"{SHORTENED}|(ton|phas)i(c|sch|que)$", re.IGNORECASE)
_END_HEADING = re.compile("^(end|stop|eind|slut|lop)|fin[e]?$")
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
    if units.count("[s]") == 1:
        columns["duration_s"] = units.index("[s]")
    if len(times) == 1 and _END_HEADING.search(fold(heading := table.heading[times[0]])):
        raise InputError(f"its only times are under {heading[:40]!r}; export it again with the start times")
    table = with_bruxism_named(Table(table.heading, table.rows, columns))
    return table.rewritten(["type"], lambda label: _OTHER_MEANINGS.get(fold(label), label))


def with_bruxism_named(table: Table) -> Table:
    """Noxturnal writes a mixed apnea as `A. Mixed`, and a kind of tooth grinding as a bare `Mixed`.

    Its labels show this even in a table whose row of units was deleted.
    """
    labels = set(table.text("type")) if "type" in table.columns else set[str]()
    mixed = {label for label in labels if re.fullmatch(MIXED, fold(label))}
    has_bare_apneas = any(re.fullmatch(f"{OBSTRUCTIVE}|{CENTRAL}", fold(label)) for label in labels)
    if not mixed or has_bare_apneas or not any(map(_OWN_LABEL.match, labels)):
        return table
    return table.rewritten(["type"], lambda label: "Bruxism" if label in mixed else label)


def word_for_wake(table: Table, *, must_know_stages: bool) -> str | None:
    """In a language that we lack: the one unknown label that fills whole epochs between those of sleep.

    With `must_know_stages` any other such label is refused, since to pass it over would lose its sleep.
    """
    labels, unknown = table.text("type"), _unknown_epochs(table)
    if len(unknown) == 1 and not any(stage_of(label) == "W" for label in labels):
        return next(iter(unknown))
    for label, count in unknown.items():
        if must_know_stages and count >= _FEWEST_TELLING_EPOCHS:
            raise unknown_stage(label, f"line {table.line(labels.index(label))}")
    return None


def _unknown_epochs(table: Table) -> dict[str, int]:
    """The unknown labels that always fill a whole epoch which has no other stage, and how often."""
    labels, onsets = table.text("type"), table.text("onset_s")
    if "duration_s" not in table.columns or not {stage_of(label) for label in labels} - {None, "?"}:
        return {}
    staged = {onset for onset, label in zip(onsets, labels, strict=True) if stage_of(label)}
    fitting = Counter(
        label
        for label, onset, duration in zip(labels, onsets, table.text("duration_s"), strict=True)
        if onset not in staged and re.fullmatch(rf"{EPOCH_S}([.,]0*)?", duration)
    )
    return {
        label: count
        for label, count in Counter(labels).items()
        if fitting[label] == count > 1 and not (event_type_of(label) or stage_of(label))
    }


def _is_units(cells: list[str]) -> bool:
    """A column that the user added may have anything there."""
    bracketed = sum(bool(re.fullmatch(r"\[.*\]", cell)) for cell in cells)
    return "[]" in cells and bracketed > sum(map(bool, cells)) / 2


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
