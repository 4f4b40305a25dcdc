"""A person's scoring: the tables of events and of sleep stages."""

import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from eupnea.core.errors import InputError, naming
from eupnea.core.recording import EPOCH_S, Recording
from eupnea.core.result import BREATHING_EVENTS, Epoch, Event, Stage
from eupnea.core.result.given import EARLIEST_ONSET_S, check_scale, check_some_event
from eupnea.core.result.labels import (
    check_no_event,
    check_none_hidden,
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
from eupnea.files.scorings.timing import Tell
from eupnea.files.tables.table import Table

_EVENT_COLUMNS, _EPOCH_COLUMNS = "onset_s,duration_s,type", "onset_s,stage,position"
_OWNER = re.compile("recording_([0-9a-f]{12})")
_LIKE_A_STAGE = re.compile(r"stag|stad|^sleep.{0,5}$|rem\d|^.{1,2}$")


def read_events(path: Path, night: Recording | None = None, tell: Tell = lambda _: None) -> tuple[Event, ...]:
    """`night` places clock times, and `tell` hears of what was passed over or assumed."""
    with naming(path):
        scoring = read_scoring(path, "type")
        table = scoring.table
        _check_owner(table, night)
        if "type" not in table.columns:
            raise InputError("it holds stages, and no column of events; give it with --stages")
        labels = table.text("type")
        for row, label in zip(table.rows, labels, strict=True):
            if not event_type_of(label):
                check_no_event(label, f"line {row.line}")
        check_none_hidden(labels, _stated_durations_s(table))
        scoring = _keeping(scoring, [bool(event_type_of(label)) for label in labels])
        table, events = scoring.table, []
        if table.rows:
            if (durations_s := timing.durations_s(table)) is None:
                raise InputError(
                    "no row names the columns onset_s, duration_s, type; add a column of durations or ends"
                )
            onsets_s, inside = _placed(scoring, durations_s, night, tell)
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
    """The stage in the middle of every 30 s from 0. A row lasts 30 s unless it gives a duration."""
    with naming(path):
        scoring = read_scoring(path, "stage")
        _check_owner(scoring.table, night)
        if not scoring.table.rows:
            raise InputError("the table has no rows; add one for each 30 s epoch")
        column = _stage_column(scoring.table)
        labels = scoring.table.text(column)
        for row, label in zip(scoring.table.rows, labels, strict=True):
            is_aside = (
                "light" in fold(label)
                if column == "stage"
                else event_type_of(label) or not _LIKE_A_STAGE.search(fold(label))
            )
            if not stage_of(label) and not is_aside:
                raise unknown_stage(label, f"line {row.line}")
        # Among events, a movement or an artefact lies over a stage, and is not one.
        scoring = _keeping(
            scoring,
            [
                bool(stage_of(x)) and (column == "stage" or stage_of(x) != "?" or "stage" in fold(x))
                for x in labels
            ],
        )
        if not (table := scoring.table).rows:
            raise InputError("it holds no sleep stage; give the hypnogram")
        durations_s = timing.durations_s(table)
        timed = durations_s is not None and bool((durations_s > 0).any())
        durations_s = (
            np.full(len(table.rows), float(EPOCH_S))
            if durations_s is None
            else np.where(durations_s > 0, durations_s, EPOCH_S)
        )
        onsets_s, inside = _placed(scoring, durations_s, night, tell)
        firsts, stops = (
            np.maximum(np.ceil(x / EPOCH_S - 0.5), 0).astype(int) for x in (onsets_s, onsets_s + durations_s)
        )
        last = int(np.argmax(onsets_s))
        if night and np.isclose(onsets_s[last] + durations_s[last], night.duration_s):
            stops[last] = night.epoch_count  # the last epoch may be too short to have a middle
        stages: dict[int, Stage] = {}
        for i, label in enumerate(table.text(column)):
            stage = stage_of(label) or "?"
            if inside[i] and any(
                stages.setdefault(epoch, stage) != stage for epoch in range(firsts[i], stops[i])
            ):
                raise InputError(
                    f"line {table.line(i)} gives an epoch a second stage; give onsets in seconds, 30 apart"
                )
        holes = np.flatnonzero(firsts[1:] > stops[:-1])
        if not timed and len(holes) > len(firsts) / 4:
            raise InputError(
                f"line {table.rows[holes[0] + 1].line} comes more than 30 s after the one before; "
                "give a row for every 30 s, or add a duration column"
            )
    for warning in passed_over(labels):
        tell(warning)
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


def _placed(
    scoring: Scoring, durations_s: Floats, night: Recording | None, tell: Tell
) -> tuple[Floats, Bools]:
    """The onsets, and which rows lie in the night: an export by the clock may hold other nights too."""
    onsets_s, by_clock = timing.onsets_s(scoring, night, tell)
    if not by_clock or night is None:
        return onsets_s, np.ones(len(onsets_s), bool)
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
    return np.round(onsets_s, 6), inside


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
