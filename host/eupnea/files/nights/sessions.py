"""Which files are one night: the sessions of a ResMed card or an ApneaLink .mmrx, or one recorder's logs.

Such a night has the path FIRST.night, which exists on no disk, since FIRST alone means that file alone.
"""

import gzip
import re
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import IO, cast

from eupnea.core.errors import InputError
from eupnea.files.nights.edf_header import header_in
from eupnea.files.nights.log.parts import Opener, is_eup, logs_among
from eupnea.files.nights.log.span import span_of

ENDING = ".night"
_RESMED = re.compile(r"(\d{8}_\d{6})_(BRP|PLD|SAD|SA2)\.edf(\.gz)?", re.IGNORECASE)
_LONGEST_PAUSE = timedelta(hours=4)
_LONGEST_NIGHT = timedelta(hours=24)
_SLACK = timedelta(seconds=90)
"""The last record of a session is padded to a minute, so the next may seem to begin within it."""


@dataclass(frozen=True, order=True)
class _Session:
    start: datetime
    files: tuple[Path, ...]
    end: datetime
    kind: str
    serial: bytes
    slack: timedelta = _SLACK


def is_joined(night: Path) -> bool:
    return night.suffix == ENDING and not night.exists()


def name_of(night: Path) -> str:
    match = _RESMED.fullmatch(night.stem)
    return match[1] if match else Path(night.stem).stem


def join_sessions(files: Iterable[Path], opener: Opener) -> tuple[list[Path], list[Path]]:
    """The nights among these files, and those of them that are sessions without a sample.

    A log that joins no other is given by its first part.
    """
    groups: dict[Path | None, list[Path]] = {}
    for file in files:
        groups.setdefault(_home(file), []).append(file)
    nights, empty = groups.pop(None, []), []
    for group in groups.values():
        sessions = _sessions(group, opener)
        nights += [file for file, session in sessions.items() if session is None]
        left = sorted(filter(None, sessions.values()))
        while left:
            night = _night_from(left[0], left)
            left = [session for session in left if session not in night]
            first = night[0].files[0]
            nights.append(first.with_name(first.name + ENDING) if len(night) > 1 else first)
            empty += nights[-1:] if all(x.start == x.end for x in night) else []
    return sorted(nights), empty


def sessions_of(night: Path, files: Iterable[Path], opener: Opener) -> list[Path]:
    """`files` holds at least those of the night."""
    first = night.with_suffix("")
    began = _named_start(first)
    near = [x for x in files if _home(x) == _home(first) is not None and _is_soon_after(began, x)]
    sessions = sorted(filter(None, _sessions(near, opener).values()))
    if (opening := next((x for x in sessions if first in x.files), None)) is None:
        raise InputError("there is no such night; give the card or the folder")
    return [file for session in _night_from(opening, sessions) for file in session.files]


def files_near(night: Path) -> list[Path]:
    """On disk: a card's folders each run from noon to noon, so a day sleeper's night lies in two."""
    days = [night.parent]
    if (home := _home(night.with_suffix(""))) and home != night.parent:
        days = sorted(day for day in home.iterdir() if day.is_dir() and day >= night.parent)[:3]
    return [file for day in days for file in day.iterdir()]


def _home(file: Path) -> Path | None:
    """Files can be of one night only if they share this."""
    if is_eup(file):
        return file.parent
    if _RESMED.fullmatch(file.name):
        return file.parent.parent if file.parent.parent.name.upper() == "DATALOG" else file.parent
    studies = (x for x in file.parents if x.suffix.lower() == ".mmrx")
    return next(studies, None) if file.suffix.lower() == ".edf" else None


def _named_start(file: Path) -> datetime | None:
    match = _RESMED.fullmatch(file.name)
    try:
        return match and datetime.strptime(match[1], "%Y%m%d_%H%M%S")
    except ValueError:
        return None  # digits that are no date name no session


def _is_soon_after(began: datetime | None, file: Path) -> bool:
    start = _named_start(file)
    return began is None or start is None or began <= start <= began + _LONGEST_NIGHT


def _sessions(files: Sequence[Path], opener: Opener) -> dict[Path, _Session | None]:
    """By the first file of each."""
    sessions = {file: _session(file, opener) for file in files if not is_eup(file)}
    for parts in logs_among(files, opener):
        span = span_of(parts, opener)
        sessions[parts[0]] = span and _Session(
            span.start, tuple(parts), span.end, "log", span.recorder.encode(errors="replace"), timedelta(0)
        )
    return sessions


def _session(file: Path, opener: Opener) -> _Session | None:
    """None for a file whose place in time is unknown."""
    named = _named_start(file)
    try:
        with opener(file) as stored:
            header = header_in(cast(IO[bytes], gzip.open(stored)) if file.suffix.lower() == ".gz" else stored)  # noqa: SIM115
    except (InputError, OSError, EOFError, zlib.error):
        return named and _Session(
            named, (file,), named, "", b""
        )  # reading the night tells what is wrong with it
    if not (start := named or (header.start if header.date_known else None)):
        return None
    serial = re.search(rb"SRN=(\w+)", header.mended[88:168])
    end = start + timedelta(seconds=header.record_count * header.record_s)
    return _Session(start, (file,), end, header.labels[0], serial[1] if serial else b"")


def _night_from(first: _Session, sessions: list[_Session]) -> list[_Session]:
    night = [first]
    for session in sessions:
        if session <= first:
            continue
        if session.start > min(max(x.end for x in night) + _LONGEST_PAUSE, first.start + _LONGEST_NIGHT):
            break
        is_anothers = any(
            is_eup(x.files[0]) != is_eup(session.files[0])
            or (x.serial and session.serial not in (x.serial, b""))
            or (x.kind == session.kind and session.start < x.end - x.slack)
            for x in night
        )
        night += [] if is_anothers else [session]
    return night
