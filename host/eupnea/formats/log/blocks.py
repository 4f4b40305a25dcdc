"""The log's 512-byte blocks, and the files that hold one night's."""

import re
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

BLOCK_BYTES = 512
MAGIC = b"EUPN"
VERSION = 1
HEADER, DATA = 1, 2

_FRAME = struct.Struct("<4sBBH8sI488sI")
_PROBED_BLOCKS = 16


class Block(NamedTuple):
    version: int
    kind: int
    recording_id: bytes
    time_ms: int
    payload: bytes


def parse_block(sector: bytes) -> Block | None:
    """None unless the sector is a whole block with the right CRC."""
    if len(sector) != BLOCK_BYTES:
        return None
    magic, version, kind, length, recording_id, time_ms, payload, crc = _FRAME.unpack(sector)
    if magic != MAGIC or crc != zlib.crc32(sector[:-4]):
        return None
    return Block(version, kind, recording_id, time_ms, payload[:length])


def sectors(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        while sector := file.read(BLOCK_BYTES):
            yield sector


def is_log(path: Path) -> bool:
    with path.open("rb") as file:
        return path.suffix.lower() == ".eup" or file.read(len(MAGIC)) == MAGIC


def parts_of(path: Path) -> list[Path]:
    """NAME.eup, NAME_2.eup and so on, where they carry one recording's id. `path` may be any of them."""
    name = _split(path)[0]
    alike = [x for x in path.parent.iterdir() if x.suffix.lower() == ".eup" and _split(x)[0] == name]
    if len(alike) < 2 or path not in alike:
        return [path]
    ids = {part: _probe_id(part) for part in sorted(alike, key=_split)}
    # A part that was cut off before its first block has no id, and goes with the others.
    first_id = next(filter(None, ids.values()), None)
    return [part for part, found in ids.items() if (found or first_id) == (ids[path] or first_id)]


def _split(path: Path) -> tuple[str, int]:
    match = re.fullmatch(r"(.+)_([0-9]+)", path.stem)
    return (match[1].lower(), int(match[2])) if match else (path.stem.lower(), 1)


def _probe_id(path: Path) -> bytes | None:
    with path.open("rb") as file:
        blocks = [parse_block(file.read(BLOCK_BYTES)) for _ in range(_PROBED_BLOCKS)]
    return next((block.recording_id for block in blocks if block), None)
