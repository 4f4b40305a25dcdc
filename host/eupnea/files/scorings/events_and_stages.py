"""A person's scoring: the tables of events and of sleep stages."""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import compress, groupby
from pathlib import Path

import numpy as np

from eupnea.core.errors import InputError, naming
from eupnea.core.recording import EPOCH_S, Recording
from eupnea.core.result import BREATHING_EVENTS, Epoch, Event, Stage
from eupnea.core.result.given import EARLIEST_ONSET_S, check_event_count, check_scale, check_some_event
from eupnea.core.result.labels import (
    check_no_event_unknown,
    event_type_of,
    mechanism_of,
    passed_over,
    stage_of,
    unknown_stage,
)
from eupnea.core.signals import Bools, Floats
from eupnea.core.text import fold
from eupnea.files.scorings import timing
from eupnea.files.scorings.layouts import Scoring, read_scoring
from eupnea.files.scorings.table_epochs import (
    check_seconds_kept,
    numbered_epoch_s,
    regular_step_s,
    stated_epoch_s,
)
from eupnea.files.scorings.timing import Tell
from eupnea.files.tables.table import Table

_EVENT_COLUMNS, _EPOCH_COLUMNS = "onset_s,duration_s,type", "onset_s,stage,position"
_MOST_SPELLS_AN_EPOCH = 3
_OWNER = re.compile("recording_([0-9a-f]{12})")
_LIKE_A_STAGE = re.compile(r"stag|stad|^sleep.{0,5}$|rem\d")


def read_events(path: Path, night: Recording | None = None, tell: Tell = lambda _: None) -> tuple[Event, ...]:
    """`night` places clock times, and `tell` hears of what was passed over or assumed."""
    with naming(path):
        scoring = read_scoring(path, "type")
        table = scoring.table
        _check_owner(table, night)
        if "type" not in table.columns:
            raise InputError("it holds stages, and no column of events; give it with --stages")
        labels = table.text("type")
        check_no_event_unknown(labels, _stated_durations_s(table), lambda i: f"line {table.line(i)}")
        scoring = _keeping(scoring, [bool(event_type_of(label)) for label in labels])
        table, events = scoring.table, []
        check_event_count(len(table.rows))
        if table.rows:
            if (durations_s := timing.durations_s(table)) is None:
                raise InputError(
                    "no row names the columns onset_s, duration_s, type; add a column of durations or ends"
                )
            onsets_s, by_clock = timing.onsets_s(scoring, night, tell)
            inside = np.ones(len(onsets_s), bool)
            if by_clock and night:
                onsets_s, inside = onsets_s.round(6), _inside(onsets_s, durations_s, night, tell)
            for i, label in enumerate(table.text("type")):
                if (event_type := event_type_of(label)) in BREATHING_EVENTS and np.isnan(durations_s[i]):
                    raise InputError(
                        f"line {table.line(i)} has '' where a number belongs; give that event its duration"
                    )
                if event_type and inside[i]:
                    events.append(
                        Event(
                            float(onsets_s[i]),
                            float(np.nan_to_num(durations_s[i])),
                            event_type,
                            mechanism_of(label),
                        )
                    )
        check_some_event(events, labels)
        check_scale(events)
    for warning in passed_over(labels):
        tell(warning)
    return tuple(events)


def read_stages(path: Path, night: Recording | None = None, tell: Tell = lambda _: None) -> tuple[Stage, ...]:
    """The stage in the middle of every 30 s from 0, whatever the length of the file's own epochs."""
    with naming(path):
        scoring = read_scoring(path, "stage", night and night.duration_s)
        _check_owner(scoring.table, night)
        if not scoring.table.rows:
            raise InputError("the table has no rows; add one for each 30 s epoch")
        column = _stage_column(scoring.table)
        labels = scoring.table.text(column)
        scoring = _keeping(scoring, _stage_rows(scoring.table, column))
        if not scoring.table.rows:
            raise InputError("it holds no sleep stage; give the hypnogram")
        stages = _by_epoch(scoring, [stage_of(x) or "?" for x in scoring.table.text(column)], night, tell)
    for warning in (*scoring.remarks, *passed_over(labels)):
        tell(warning)
    return stages


def _stage_rows(table: Table, column: str) -> list[bool]:
    """Which rows give a stage. An unknown label that may be one is refused."""
    labels = table.text(column)
    if column == "stage":
        unknown = {label for label in labels if "light" not in fold(label)}
    else:
        # A label of a letter or two is suspect only if it lasts as a stage does.
        rows = list(zip(labels, _stated_durations_s(table), strict=True))
        stage_lengths_s = {length_s for label, length_s in rows if stage_of(label)} or {0, EPOCH_S}
        unknown = {
            label
            for label, length_s in set(rows)
            if (_LIKE_A_STAGE.search(fold(label)) or (len(fold(label)) <= 2 and length_s in stage_lengths_s))
            and not event_type_of(label)
        }
    for row, label in zip(table.rows, labels, strict=True):
        if label in unknown and not stage_of(label):
            raise unknown_stage(label, f"line {row.line}")
    # Among events, a movement or an artefact lies over a stage, and is not one.
    return [
        bool(stage_of(x)) and (column == "stage" or stage_of(x) != "?" or "stage" in fold(x)) for x in labels
    ]


def _by_epoch(scoring: Scoring, given: list[Stage], night: Recording | None, tell: Tell) -> tuple[Stage, ...]:
    table = scoring.table
    check_seconds_kept(table)
    own_s = timing.durations_s(table)
    stated_s = np.zeros(len(given)) if own_s is None else np.nan_to_num(own_s)
    onsets_s, by_clock = timing.onsets_s(scoring, night, tell)
    if "onset_s" in table.columns:
        epoch_s = regular_step_s(onsets_s, night) or EPOCH_S
    else:
        epoch_s = stated_epoch_s(scoring, own_s) or numbered_epoch_s(onsets_s // EPOCH_S, given, night, tell)
        onsets_s = onsets_s * epoch_s / EPOCH_S
    durations_s = np.where(stated_s > 0, stated_s, epoch_s)
    inside = _inside(onsets_s, durations_s, night, tell) if by_clock and night else np.ones(len(given), bool)
    firsts, stops = (
        np.maximum(np.ceil(x.round(6) / EPOCH_S - 0.5), 0).astype(int)
        for x in (onsets_s, onsets_s + durations_s)
    )
    last = int(np.argmax(onsets_s))
    if night and np.isclose(onsets_s[last] + durations_s[last], night.duration_s):
        stops[last] = night.epoch_count  # the last epoch may be too short to have a middle
    stages: dict[int, Stage] = {}
    for i in np.flatnonzero(inside & (stops > firsts)).tolist():
        if any(stages.setdefault(epoch, given[i]) != given[i] for epoch in range(firsts[i], stops[i])):
            raise InputError(
                f"line {table.line(i)} gives an epoch a second stage; give onsets in seconds, 30 apart"
            )
    holes = np.flatnonzero(firsts[1:] > stops[:-1])
    if not stated_s.any() and len(holes) > len(firsts) / 4:
        raise InputError(
            f"line {table.line(int(holes[0]) + 1)} comes more than 30 s after the one before; "
            "give a row for every 30 s, or add a duration column"
        )
    spells = len(list(groupby(compress(given, inside))))
    if spells > _MOST_SPELLS_AN_EPOCH * len(stages):
        raise InputError(
            f"its {spells} spells of sleep and wake last under {EPOCH_S * (len(stages) + 1)} s in all; "
            "give its times in seconds, without a thousands separator"
        )
    return tuple(stages.get(epoch, "?") for epoch in range(stops[inside].max()))


def holds(path: Path) -> set[str]:
    """Which of `events` and `stages` a scoring has."""
    with naming(path):
        table = read_scoring(path, "type").table
    labels = table.text("type") if "type" in table.columns else []
    has_stages = any(stage_of(label) not in (None, "?") for label in table.text(_stage_column(table)))
    return {
        kind for kind, found in (("events", any(map(event_type_of, labels))), ("stages", has_stages)) if found
    }


def _stated_durations_s(table: Table) -> list[float]:
    """Roughly, and without complaint: a row that is passed over may hold anything there."""
    texts = table.text("duration_s") if "duration_s" in table.columns else [""] * len(table.rows)
    return [float(match[1]) if (match := re.fullmatch(r"(\d+)([.,]\d*)?", text)) else 0.0 for text in texts]


def _stage_column(table: Table) -> str:
    """Beside events, a column of stages says only in which stage each fell."""
    if "type" not in table.columns or "stage" not in table.columns:
        return "type" if "type" in table.columns else "stage"
    labels = table.text("type")
    return (
        "type"
        if any(event_type_of(x) or stage_of(x) not in (None, "?") for x in labels)
        and table.columns.keys() & {"duration_s", "end_s"}
        else "stage"
    )


def _keeping(scoring: Scoring, kept: list[bool]) -> Scoring:
    rows = [row for row, keep in zip(scoring.table.rows, kept, strict=True) if keep]
    return replace(scoring, table=replace(scoring.table, rows=rows))


def _inside(onsets_s: Floats, durations_s: Floats, night: Recording, tell: Tell) -> Bools:
    """Which rows lie in the night: an export by the clock may hold other nights too."""
    inside = ((onsets_s >= EARLIEST_ONSET_S) | (onsets_s + durations_s > 0)) & (onsets_s <= night.duration_s)
    if not inside.any():
        raise InputError(
            f"none of its times is in this night, which starts at {night.dated or f'{night.start:%H:%M}'}; "
            "give this night's scoring"
        )
    if outside := int((~inside).sum()):
        tell(
            f"{outside} of the scoring's {len(inside)} rows lie outside this night, and were left out. Check "
            "both clocks."
        )
    return inside


def _check_owner(table: Table, night: Recording | None) -> None:
    named = [match[1] for cell in table.heading if (match := _OWNER.fullmatch(cell.lower()))]
    if night and night.id and named and night.id not in named:
        raise InputError(
            f"it was saved from another recording ({named[0]}, and this is {night.id}); "
            "give this night's own table, or if this is only an altered copy of that recording, "
            f"delete recording_{named[0]} from the heading"
        )


def _heading(columns: str, *recording_ids: str | None) -> str:
    """A last, empty column names the recording, so that every row stays as scripts know it."""
    return ",".join([columns, *(f"recording_{each}" for each in recording_ids if each)])


def events_table(events: Iterable[Event], *recording_ids: str | None) -> str:
    """Times keep every digit, so that `read_events` gives the same events back."""
    rows = [f"{_exact(event.onset_s)},{_exact(event.duration_s)},{event.type}\n" for event in events]
    return "".join([_heading(_EVENT_COLUMNS, *recording_ids), "\n", *rows])


def epochs_table(epochs: Iterable[Epoch], *recording_ids: str | None) -> str:
    """What `read_stages` reads, with the position beside each stage."""
    rows = [f"{epoch.onset_s},{epoch.stage},{epoch.position}\n" for epoch in epochs]
    return "".join([_heading(_EPOCH_COLUMNS, *recording_ids), "\n", *rows])


def _exact(time_s: float) -> str:
    return repr(float(time_s)).removesuffix(".0")
