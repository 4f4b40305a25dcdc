"""The functions that a program calls to score one night, and to read and write what goes with it."""

import json
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from os import PathLike
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from eupnea.core.arguments import check_type
from eupnea.core.errors import InputError
from eupnea.core.given_recording import given_recording
from eupnea.core.recording import Recording
from eupnea.core.result import Event, Result, Stage
from eupnea.core.result.given import check_review, check_scale, given_events, given_stages
from eupnea.core.result.review import Review
from eupnea.core.typed import as_dataclass
from eupnea.files.atomic import write_together
from eupnea.files.export.contents import csv_files
from eupnea.files.export.edf_plus import edf_plus
from eupnea.files.nights.lights import ClockTime, with_lights
from eupnea.files.scorings import events_and_stages
from eupnea.files.stored.results import read_results, result_json
from eupnea.files.stored.reviews import read_review, review_from
from eupnea.report.cover import Cover
from eupnea.scoring.judging import Scored
from eupnea.scoring.pipeline import Given, score_fully
from eupnea.scoring.settings import Settings
from eupnea.scoring.tables.door import BareTables

_ENDINGS = (".html", ".pdf", ".edf", ".csv", ".json")
_SHOWN_IN_A_REPORT = ("events", "epochs", "ahi", "rei", "hypopnea_rule")

_last_scored: WeakKeyDictionary[Recording, Scored] = WeakKeyDictionary()
"""The night that `score` saw last, so that `write` need not analyse it again. It goes with its recording."""


def score(
    recording: Recording,
    settings: Settings | None = None,
    *,
    events: Sequence[Event] | None = None,
    stages: Sequence[Stage] | None = None,
    reviewed: bool = False,
    review: Review | Mapping[str, Any] | str | PathLike[str] | None = None,
    lights_off: ClockTime = None,
    lights_on: ClockTime = None,
    birth_date: date | str | None = None,
) -> Result:
    """Score a night.

    `review` is the path of a review.json, its parsed content, or an earlier result's `review`. Without one,
    a person's `events`, or `stages` for every 30 s from 0, replace the automatic ones, under any name that a
    table may give them. `reviewed` says that a person has read the automatic scoring and found it right.
    `lights_off` and `lights_on` are the patient's own account, as clock times. A patient whose `birth_date`
    makes them a child gets no adult class.
    """
    check_type("settings", settings, Settings | None, "a Settings")
    check_type("reviewed", reviewed, bool | np.bool_, "True or False")
    night = with_lights(given_recording(recording), lights_off, lights_on)
    has_tables = events is not None or stages is not None
    if review is not None and has_tables:
        raise InputError("a review holds the events and the stages, so leave out events= and stages=")
    if events is not None:
        events, passed_over = given_events(events)
        check_scale(events)
        night = replace(night, warnings=(*night.warnings, *passed_over))
    given: Given = None
    if review is not None:
        given = _given_review(review)
    elif has_tables or reviewed:
        given = BareTables(events, None if stages is None else given_stages(stages, night.duration_s))
    _last_scored.clear()
    _last_scored[recording] = scored = score_fully(
        night, settings, given, is_child=night.is_of_a_child(_day(birth_date))
    )
    return scored.result


def read_result(path: str | PathLike[str]) -> Result:
    """A stored result.json, or the folder that holds one."""
    file = _path(path) / "result.json" if _path(path).is_dir() else _path(path)
    first, *others = read_results(file, Result)
    if others:
        raise InputError(f"{file}: it holds {1 + len(others)} results; give a file with one")
    return first


def read_events(path: str | PathLike[str], recording: Recording | None = None) -> tuple[Event, ...]:
    """The events in any file that `--events` takes.

    Clock times need `recording`. What is passed over gives a UserWarning.
    """
    return events_and_stages.read_events(_path(path), _night(recording), _warn)


def read_stages(path: str | PathLike[str], recording: Recording | None = None) -> tuple[Stage, ...]:
    """A stage for every 30 s, from any file that `--stages` takes. Clock times need `recording`."""
    return events_and_stages.read_stages(_path(path), _night(recording), _warn)


def write(path: str | PathLike[str], recording: Recording, result: Result, *, patient: str = "") -> None:
    """A report (.html, .pdf, .fhir.json), an export (.edf, .csv) or the result (.json). It replaces none."""
    target, night = _path(path), given_recording(recording)
    check_type("result", result, Result, "a Result, as score gives")
    check_type("patient", patient, str, "text")
    if (ending := target.suffix.lower()) not in _ENDINGS:
        raise InputError(f"{target}: its name must end in one of {', '.join(_ENDINGS)}")
    if result.recording_id not in (None, night.id) or result.recording_s != night.duration_s:
        raise InputError(f"{target}: the result is of another recording; give the one that was scored")
    if ending == ".csv":
        contents = csv_files(night, result)
    elif target.name.lower().endswith(".fhir.json"):
        from eupnea.report.bundle import night_bundle  # its libraries are slow to load

        contents = {target.suffix: night_bundle(_scored_for(result, recording), Cover(patient=patient))}
    elif ending == ".json":
        contents = {target.suffix: result_json(result)}
    elif ending == ".edf":
        contents = {target.suffix: edf_plus(night, result, patient)}
    else:
        contents = {target.suffix: _report(ending, _scored_for(result, recording), Cover(patient=patient))}
    files = {target.with_name(target.stem + ending): content for ending, content in contents.items()}
    if existing := next(filter(Path.exists, files), None):
        raise InputError(f"{existing}: it exists already; delete it, or choose another name")
    write_together(files)


def _given_review(review: object) -> Review:
    check_type("review", review, Review | Mapping | str | PathLike, "a path, or a result's review")
    if isinstance(review, Review):
        check_review(review)
        return review
    return review_from(dict(review)) if isinstance(review, Mapping) else read_review(_path(review))


def _report(ending: str, scored: Scored, cover: Cover) -> bytes:
    """The page or the PDF. Their libraries are slow to load, so that waits until one is wanted."""
    if ending == ".pdf":
        from eupnea.report.pdf import night_pdf

        return night_pdf(scored, cover)
    from eupnea.report.night import night_report

    return night_report(scored, cover, command=("eupnea", "score", "RECORDING")).encode(errors="replace")


def _scored_for(result: Result, recording: Recording) -> Scored:
    """The result with the analysis of its signals, which a report shows too."""
    last = _last_scored.get(recording)
    if last and last.result is result:
        return last
    settings = as_dataclass(Settings, json.loads(json.dumps(result.settings)))
    given = result.review or (BareTables.of(result) if result.manually_reviewed else None)
    scored = score_fully(
        replace(given_recording(recording), lights_s=result.lights_s), settings, given, is_child=result.child
    )
    if any(getattr(scored.result, key) != getattr(result, key) for key in _SHOWN_IN_A_REPORT):
        raise InputError(
            "this recording no longer gives that result; read it with the same options, or score it again"
        )
    return replace(scored, result=replace(scored.result, warnings=result.warnings))


def _path(path: Any) -> Path:
    check_type("path", path, str | PathLike, "a path")
    return Path(path)


def _day(birth_date: date | str | None) -> date | None:
    check_type("birth_date", birth_date, date | str | None, "a date")
    try:
        day = date.fromisoformat(birth_date) if isinstance(birth_date, str) else birth_date
    except ValueError as error:
        raise InputError(f"birth_date is {repr(birth_date)[:40]}; write it as 1961-04-03") from error
    if day and day.toordinal() > date.today().toordinal():
        raise InputError(f"birth_date is {day}, which is in the future; check the year")
    return day


def _night(recording: Recording | None) -> Recording | None:
    return None if recording is None else given_recording(recording)


def _warn(text: str) -> None:
    warnings.warn(text, stacklevel=4)
