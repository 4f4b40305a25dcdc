"""Any program's scoring as one kind of table: a label a row, with its time."""

import re
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

import numpy as np

from eupnea.core.errors import InputError
from eupnea.core.recording import EPOCH_S
from eupnea.core.result.labels import event_type_of, stage_of
from eupnea.core.text import fold
from eupnea.files.nights.archives import decompressed
from eupnea.files.nights.edf_header import is_edf, read_header
from eupnea.files.scorings.noxturnal import noxturnal_table, with_bruxism_named, word_for_wake
from eupnea.files.scorings.stage_lists import stage_list
from eupnea.files.tables.dates import parse_moments
from eupnea.files.tables.numbers import plainly_decimal
from eupnea.files.tables.table import (
    DATE_NAMES,
    TIME_NAMES,
    Table,
    check_row_count,
    no_heading,
    read_rows,
    table_under,
)
from eupnea.files.tables.text import MAX_TITLE_ROWS, Row, read_text
from eupnea.files.tables.workbook import is_workbook


def _in_seconds(*names: str) -> list[str]:
    return [f"{name} {unit}" for name in names for unit in ("sec", "secs", "seconds")]


_NAMES = {
    "onset_s": (
        *("onset", "start", "start_s", "start time", "onset_ms", "start_ms", "begin", "beginn", "startzeit"),
        *("anfangszeit", "début", "heure de début", "inicio", "hora de inicio", "time_s", "clock time"),
        *TIME_NAMES,
        *_in_seconds("onset", "start", "start time", "begin", "time"),
        *("from", "von"),
    ),
    "date": DATE_NAMES,
    "duration_s": (
        "duration",
        "length",
        "length_s",
        "dur",
        "duration_ms",
        "data/duration",
        "dauer",
        "durée",
        "duración",
        "durata",
        "duur",
        *_in_seconds("duration", "dur", "length"),
    ),
    "end_s": (
        *("end", "end time", "stop", "stop time", "offset", "ende", "endzeit", "fin", "heure de fin"),
        *_in_seconds("end", "end time", "stop"),
        *("to", "bis"),
    ),
    "epoch": ("epoch number", "epoch no", "epoche", "époque", "época"),
    "type": (
        *("event", "event type", "label", "name", "description", "annotation", "annotations", "trial_type"),
        *("ereignis", "typ", "événement", "evento", "tipo"),
    ),
    "stage": (
        "sleep stage",
        "state",
        "stages",
        "stadium",
        "schlafstadium",
        "stade",
        "fase",
        "etapa",
        "hypnogram",
    ),
}
_ANNOTATION = re.compile(rb"([+-]\d+(?:\.\d*)?)(?:\x15(\d+(?:\.\d*)?))?\x14([^\0]*)")
_EPOCH_TITLE = re.compile(
    r"\W*epoch\w*[ _]?(?:length|duration|size|länge|dauer)\D{0,12}(\d+)\b", re.IGNORECASE
)
_PROFUSION_STAGES = {"0": "W", "1": "N1", "2": "N2", "3": "N3", "4": "N3", "5": "R", "6": "?", "9": "?"}


@dataclass(frozen=True)
class Scoring:
    table: Table
    origin: datetime | None = None
    """The moment that its seconds count from, where the file names one."""
    origin_dated: bool = False
    epoch_s: float | None = None
    """The length of its epochs, where a title gives one."""
    remarks: tuple[str, ...] = ()


def read_scoring(path: Path, label: str, night_s: float | None = None) -> Scoring:
    """`label` is `type` or `stage`: the column that is wanted, where a workbook has a sheet for each."""
    with decompressed(path) as plain:
        if is_edf(plain):
            return _from_edf(plain, marks_ends=bool(re.search(r"_EVE\.edf", path.name, re.IGNORECASE)))
        if not is_workbook(plain) and (text := read_text(plain).lstrip()).startswith("<"):
            return Scoring(_table(_from_xml(text)))
        rows = read_rows(plain, _NAMES, lambda columns, _: label in columns)
    if table := noxturnal_table(rows):
        return _of_noxturnal(table, label)
    table = table_under(
        rows, _NAMES, lambda x, _: bool(x.keys() & {"onset_s", "epoch"} and x.keys() & {"type", "stage"})
    )
    if table is None and label == "stage":
        table = stage_list(rows, table_under(rows, _NAMES, lambda columns, _: "stage" in columns), night_s)
    if table:
        return Scoring(
            with_bruxism_named(_with_telling_labels(table)),
            _mne_origin(rows),
            origin_dated=True,
            epoch_s=_titled_epoch_s(rows),
        )
    raise no_heading(rows, ("onset_s", "duration_s", "type") if label == "type" else ("onset_s", "stage"))


def _of_noxturnal(table: Table, label: str) -> Scoring:
    if (wake := word_for_wake(table, must_know_stages=label == "stage")) is None:
        return Scoring(table)
    return Scoring(
        table.rewritten(["type"], lambda label: "Wake" if label == wake else label),
        remarks=(f"The scoring's epochs of {wake[:40]!r} were taken for wake.",),
    )


def _with_telling_labels(table: Table) -> Table:
    """Of a Type and an Event column, one may hold only a group, such as Respiratory."""
    alike = [i for i, cell in enumerate(table.heading) if fold(cell) in map(fold, ("type", *_NAMES["type"]))]
    if "type" not in table.columns or len(alike) < 2:
        return table

    def telling(at: int) -> tuple[int, int]:
        known = list(filter(None, (event_type_of(x) or (x and stage_of(x)) for x in table.text(at))))
        return len(known), len(set(known))

    return replace(
        table, columns={**table.columns, "type": max([table.columns["type"], *alike], key=telling)}
    )


def _titled_epoch_s(rows: list[Row]) -> float | None:
    found = (_EPOCH_TITLE.match(" ".join(row.cells)) for row in rows[:MAX_TITLE_ROWS])
    return next((float(match[1]) for match in found if match), None)


def _mne_origin(rows: list[Row]) -> datetime | None:
    """Midnight is what anonymising leaves."""
    found = (
        re.match(r"#\s*orig_time\s*:\s*(\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d)", " ".join(x.cells))
        for x in rows[:3]
    )
    if not (match := next(filter(None, found), None)):
        return None
    origin = parse_moments([match[1]], [2])[0]
    return origin if origin.hour or origin.minute else None


def _table(entries: list[tuple[str, str, str]]) -> Table:
    heading = ["onset_s", "duration_s", "type"]
    rows = [
        Row(i, [*map(plainly_decimal, times), label.strip()]) for i, (*times, label) in enumerate(entries, 1)
    ]
    return Table(heading, rows, {name: i for i, name in enumerate(heading)})


def _from_edf(path: Path, *, marks_ends: bool) -> Scoring:
    """Read here, because edfio refuses records of no length. ResMed notes an event as it ends."""
    header = read_header(path, for_annotations=True)
    if header.warnings:
        raise InputError(
            "its length is not what its header says, so some of its scoring may be lost; export it again"
        )
    records = np.memmap(path, np.uint8, "r", len(header.mended), (header.record_count, header.record_bytes))
    lists = [
        x
        for place in header.annotations
        for record in np.array(records[:, place])
        for x in _ANNOTATION.findall(record.tobytes())
    ]
    check_row_count(len(lists))
    first_s = float(lists[0][0]) if lists and lists[0][2].startswith(b"\x14") and header.record_s else 0.0
    entries = [
        (
            f"{float(onset) - first_s - marks_ends * float(duration or 0):.6f}",
            duration.decode(),
            text.decode(errors="replace"),
        )
        for onset, duration, texts in lists
        for text in texts.split(b"\x14")
        if text.strip()
    ]
    if not entries:
        raise InputError("it has no annotations; give the file with the scoring")
    is_blanked = header.start and not header.date_known and not (header.start.hour or header.start.minute)
    return Scoring(_table(entries), None if is_blanked else header.start, header.date_known)


def _from_xml(text: str) -> list[tuple[str, str, str]]:
    """Compumedics Profusion's, or the NSRR's."""
    from xml.etree import ElementTree  # every night that is scored loads this module, and few have XML

    if "<!DOCTYPE" in text.upper():
        raise InputError(
            "it is a web page or has a DOCTYPE, which no Profusion or NSRR scoring has; export it again"
        )
    check_row_count(text.count("<ScoredEvent>") + text.count("<SleepStage>"))
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise InputError(f"its XML is damaged ({error}); copy it again from its source") from error
    if root.find(".//ScoredEvents") is None and root.find(".//SleepStages") is None:
        raise InputError(
            "its XML is neither Profusion's nor the NSRR's; export the scoring as a table or EDF+"
        )
    entries = [
        (
            x.findtext("Start", "").strip(),
            x.findtext("Duration", "").strip(),
            x.findtext("EventConcept") or x.findtext("Name", ""),
        )
        for x in root.iter("ScoredEvent")
    ]
    length = root.findtext("EpochLength", str(EPOCH_S)).strip()
    if not re.fullmatch(r"[1-9]\d?(\.0*)?", length):
        raise InputError(f"its epochs last {length[:20]!r} seconds; export it again")
    codes = [(stage.text or "").strip() for stage in root.iter("SleepStage")]
    return entries + [
        (str(i * float(length)), length, f"Stage {_PROFUSION_STAGES.get(x, f'code {x}')}")
        for i, x in enumerate(codes)
    ]
