"""Find the nights in a file, a folder, a card or an archive."""

import os
import re
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

from eupnea.core.errors import InputError, naming
from eupnea.files.nights import archives, sessions
from eupnea.files.nights.log.parts import (
    Opener,
    is_eup,
    is_false_start,
    logs_among,
    open_file,
    parts_among,
    parts_of,
)

_SYSTEM_FOLDERS = {"system volume information", "$recycle.bin", "recycler", "__macosx", "lost.dir"}
_NIGHT_ENDINGS = (".eup", ".edf", ".bdf", ".edf.gz", ".bdf.gz", ".beats.csv")
_ASIDES = re.compile(
    r"(^str|_(eve|csl|aev)|[-_.](events|stages|hypnogram|sleepscoring))\.edf(\.gz)?$", re.IGNORECASE
)


def find_nights(path: Path, tell: Callable[[str], object] = lambda _: None) -> list[Path]:
    """One path for each night, in order of name.

    A log in several parts is given by its first, and `sessions` names a night of several logs or sessions.
    Beside real nights, a log without samples is passed over, and `tell` is told so.
    """
    false_starts: list[Path] = []
    with naming(path):
        if archive := archives.archive_holding(path):
            found = _in_archive(archive, path, false_starts)
        elif path.is_dir():
            found = _in_folder(path, false_starts)
        elif path.exists() or (sessions.is_joined(path) and path.with_suffix("").exists()):
            found = [path]
        else:
            raise InputError("there is no such file or folder; check the path")
        if not found:
            remedy = (
                "unpack any archive inside it" if archive else "give the card or the folder with the nights"
            )
            raise InputError(f"it holds no .eup or .edf file; {remedy}")
    if set(found) <= set(false_starts):
        return found
    for log in false_starts:
        tell(f"{log} holds no samples and was passed over: the recorder's start failed, or the copy did")
    return [night for night in found if night not in false_starts]


def parts_of_night(night: Path) -> list[Path]:
    """Its files, in order, by the paths that they have on disk or in their archive."""
    if (path := archives.archive_holding(night)) is None:
        is_joined = sessions.is_joined(night)
        return (
            sessions.sessions_of(night, sessions.files_near(night), open_file)
            if is_joined
            else parts_of(night)
        )
    with archives.open_archive(path) as archive:
        find = parts_among if night in archive.members else sessions.sessions_of
        return find(night, archive.members, archive.open)


def files_of(night: Path) -> list[Path]:
    """The files on disk that a night is read from."""
    archive = archives.archive_holding(night)
    return [archive] if archive else parts_of_night(night)


def files_on_disk(night: Path) -> AbstractContextManager[list[Path]]:
    """The night's own files or, for as long as the block runs, copies of them from its archive."""
    archive, parts = archives.archive_holding(night), parts_of_night(night)
    return archives.unpacked(archive, parts) if archive else nullcontext(parts)


def night_name(path: Path) -> str:
    if sessions.is_joined(path):
        return sessions.name_of(path)
    return Path(path.stem).stem if path.name.lower().endswith((".beats.csv", ".gz")) else path.stem


def is_aside(name: str) -> bool:
    """Whether a file is an EDF of summaries or annotations, which lies beside the nights."""
    return _ASIDES.search(name) is not None


def _in_folder(path: Path, false_starts: list[Path]) -> list[Path]:
    found, files_seen = [], []
    for folder, subfolders, names in os.walk(path):
        subfolders[:] = sorted(filter(_is_visible, subfolders))
        files = [Path(folder, name) for name in sorted(names) if _is_visible(name)]
        files_seen += files
        for archive in (file for file in files if file.suffix.lower() in archives.ENDINGS):
            try:
                found += _in_archive(archive, archive, false_starts)
            except InputError:
                found.append(archive)  # it fails again when it is read, and then stops no other night
    return sorted([*found, *_nights_among(files_seen, open_file, false_starts)], key=_listed_order)


def _listed_order(night: Path) -> tuple[tuple[str, ...], bool, Path]:
    """A folder's own nights, then those in its archives, then those in its folders."""
    archive = archives.archive_holding(night)
    return (archive or night).parent.parts, archive is not None, night


def _in_archive(path: Path, within: Path, false_starts: list[Path]) -> list[Path]:
    with archives.open_archive(path) as archive:
        if within in archive.members or (
            sessions.is_joined(within) and within.with_suffix("") in archive.members
        ):
            return [within]
        inside = [x for x in sorted(archive.members) if x.is_relative_to(within)]
        visible = [x for x in inside if all(map(_is_visible, x.relative_to(path).parts))]
        return _nights_among(visible, archive.open, false_starts)


def _nights_among(files: Sequence[Path], opener: Opener, false_starts: list[Path]) -> list[Path]:
    candidates = [file for file in files if _is_night(file.name.lower())]
    logs = logs_among(candidates, opener)
    used = {part for parts in logs for part in parts}
    copies = [[file] for file in candidates if is_eup(file) and file not in used]
    false_starts += [parts[0] for parts in (*logs, *copies) if is_false_start(parts, opener)]
    nights, empty = sessions.join_sessions(candidates, opener)
    false_starts += empty
    return nights


def _is_visible(name: str) -> bool:
    return not name.startswith(".") and name.lower() not in _SYSTEM_FOLDERS


def _is_night(name: str) -> bool:
    return name.endswith(_NIGHT_ENDINGS) and not is_aside(name)
