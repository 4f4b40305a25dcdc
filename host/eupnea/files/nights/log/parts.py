"""The files of one log: those in one folder that carry its recording's id, whatever their names."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import IO

from eupnea.core.errors import InputError
from eupnea.files.nights.log.blocks import BLOCK_BYTES, HEADER, parse_block

_PROBED_BLOCKS = 16
_COMPARED_BYTES = 2**20

Opener = Callable[[Path], IO[bytes]]


def open_file(path: Path) -> IO[bytes]:
    return path.open("rb")


def parts_of(path: Path) -> list[Path]:
    """In order. `path` may be any of them, or a copy of one; a file that is no log is its own only part."""
    return parts_among(path, path.parent.iterdir(), open_file) if is_eup(path) else [path]


def parts_among(path: Path, files: Iterable[Path], opener: Opener) -> list[Path]:
    groups = _by_recording([file for file in files if file.parent == path.parent], opener)
    return next((_without_copies(group, opener) for group in groups if path in group), [path])


def logs_among(files: Iterable[Path], opener: Opener) -> list[list[Path]]:
    """The parts of each log among these files."""
    return [_without_copies(group, opener) for group in _by_recording(files, opener)]


def _by_recording(files: Iterable[Path], opener: Opener) -> list[list[Path]]:
    ids = {file: _probe_id(file, opener) for file in sorted(filter(is_eup, files), key=_split)}
    # A part that was cut off before its first block has no id, and goes with the first of its name that has.
    named = {(file.parent, _split(file)[0]): found for file, found in reversed(ids.items()) if found}
    groups: dict[tuple[Path, bytes | str], list[Path]] = defaultdict(list)
    for file, found in ids.items():
        name = _split(file)[0]
        groups[file.parent, found or named.get((file.parent, name), name)].append(file)
    return list(groups.values())


def _without_copies(group: Sequence[Path], opener: Opener) -> list[Path]:
    """A file under another name that adds no byte is left out, so that it changes no digest."""
    kept = list(group)
    for file in reversed(group):
        others = [other for other in kept if _split(other)[0] != _split(file)[0]]
        if any(_is_beginning_of(file, other, opener) for other in others):
            kept.remove(file)
    return kept


def _is_beginning_of(short: Path, long: Path, opener: Opener) -> bool:
    with opener(short) as one, opener(long) as other:
        while piece := one.read(_COMPARED_BYTES):
            if piece != other.read(len(piece)):
                return False
    return True


def is_false_start(parts: Iterable[Path], opener: Opener) -> bool:
    """Whether a log ends before its first samples, as when the card or the power failed at the start."""
    for part in parts:
        try:
            with opener(part) as file:
                sectors = [sector for _ in range(_PROBED_BLOCKS) if (sector := file.read(BLOCK_BYTES))]
        except (OSError, InputError):
            return False  # it fails again when it is read, and then stops no other night
        blocks = map(parse_block, sectors)
        if len(sectors) == _PROBED_BLOCKS or not all(block and block.kind == HEADER for block in blocks):
            return False
    return True


def is_eup(path: Path) -> bool:
    return path.suffix.lower() == ".eup"


def _split(path: Path) -> tuple[str, int]:
    match = re.fullmatch(r"(.+)_([0-9]+)", path.stem)
    return (match[1].lower(), int(match[2])) if match else (path.stem.lower(), 1)


def _probe_id(path: Path, opener: Opener) -> bytes | None:
    try:
        with opener(path) as file:
            blocks = (parse_block(file.read(BLOCK_BYTES)) for _ in range(_PROBED_BLOCKS))
            return next((block.recording_id for block in blocks if block), None)
    except OSError:
        return None  # it fails again when it is read, and then stops no other night
