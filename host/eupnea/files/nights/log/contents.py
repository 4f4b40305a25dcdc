"""All that a night's blocks hold, as the integers that the recorder wrote."""

import struct
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path
from typing import NamedTuple

import numpy as np

from eupnea.core.errors import InputError
from eupnea.core.recording import check_duration
from eupnea.core.signals import Bools, Ints
from eupnea.files.nights.log.blocks import DATA, HEADER, MAGIC, VERSION, Block, parse_block, sectors
from eupnea.files.nights.log.header import ChannelSpec, Header, StreamSpec, assemble_header
from eupnea.files.nights.log.parts import logs_among, open_file, parts_of

_MAX_LOG_BYTES = 500_000_000
_MAX_SAMPLES = 200_000_000
_CHUNK = struct.Struct("<BIH")
_NOTE = struct.Struct("<Bi")
_NOTES_STREAM = 0


class NoteCode(IntEnum):
    MARK = 1
    STOPPED = 2
    RESUMED = 3
    CARD_ERROR = 4
    ACCELEROMETER_ERROR = 5
    BLOCKS_DROPPED = 6
    BATTERY_MV = 7
    USABLE_MINUTES = 8
    TALLY = 9
    UNTIMED = 10


class Note(NamedTuple):
    time_s: float
    code: int
    value: int


@dataclass(frozen=True, eq=False)
class Track:
    spec: ChannelSpec
    rate_hz: float
    raw: Ints
    present: Bools
    """False where no block covers the sample."""
    marked_missing: Bools
    """True where the recorder itself had no sample."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Log:
    recording_id: bytes
    header: Header
    tracks: Mapping[str, Track]
    notes: tuple[Note, ...]
    damaged_blocks: int


def read_log(path: Path) -> Log:
    """Read `path` and the other parts of its log. A damaged block costs only itself."""
    return _read_parts(parts_of(path))


def read_logs(files: Sequence[Path]) -> list[tuple[float, Log]]:
    """The logs that these files of one night hold, in order, each with its seconds from the first."""
    logs = [_read_parts(parts) for parts in logs_among(files, open_file) or [files]]
    if len(logs) == 1:
        return [(0.0, logs[0])]
    starts = [log.header.start for log in logs if log.header.start]
    if len(starts) < len(logs):
        raise InputError("one of its logs has no start time; score each log by itself")
    placed = [((start - min(starts)).total_seconds(), log) for start, log in zip(starts, logs, strict=True)]
    return sorted(placed, key=lambda pair: pair[0])


def _read_parts(parts: Sequence[Path]) -> Log:
    blocks, damaged = _night_blocks(parts)
    header = assemble_header(block.payload for block in blocks if block.kind == HEADER)
    chunks: dict[int, list[tuple[int, bytes]]] = defaultdict(list)
    for stream, index, data in _chunks(block.payload for block in blocks if block.kind == DATA):
        chunks[stream].append((index, data))
    tracks = [track for key, spec in header.streams.items() for track in _tracks(spec, chunks[key])]
    notes = {
        Note(time_ms / 1000, *_NOTE.unpack_from(data))
        for time_ms, data in chunks[_NOTES_STREAM]
        if len(data) >= _NOTE.size
    }
    return Log(
        recording_id=blocks[0].recording_id,
        header=header,
        tracks={track.spec.name: track for track in tracks},
        notes=tuple(sorted(notes)),
        damaged_blocks=damaged,
    )


def _night_blocks(parts: Sequence[Path]) -> tuple[list[Block], int]:
    if sum(part.stat().st_size for part in parts) > _MAX_LOG_BYTES:
        raise InputError(
            f"it is over the limit of {_MAX_LOG_BYTES // 10**6} MB; for an image use 'eupnea recover'"
        )
    found = [sector for part in parts for sector in sectors(part)]
    blocks = [block for block in map(parse_block, found) if block]
    # Without any good block, a later version may have moved the CRC.
    versions = [block.version for block in blocks] or [x[4] for x in found if x[:4] == MAGIC and len(x) > 4]
    if versions and max(versions) > VERSION:
        raise InputError(
            f"it is in log format {max(versions)}, and this Eupnea reads up to {VERSION}; upgrade Eupnea"
        )
    if not blocks:
        raise InputError("it holds no block of a log; try 'eupnea recover' on an image of the card")
    night_id = Counter(block.recording_id for block in blocks).most_common(1)[0][0]
    blocks = [block for block in blocks if block.recording_id == night_id]
    return blocks, len(found) - len(blocks)


def _chunks(payloads: Iterable[bytes]) -> Iterator[tuple[int, int, bytes]]:
    for payload in payloads:
        at = 0
        while at + _CHUNK.size <= len(payload):
            stream, index, length = _CHUNK.unpack_from(payload, at)
            at += _CHUNK.size + length
            yield stream, index, payload[at - length : at]


def _tracks(spec: StreamSpec, chunks: Sequence[tuple[int, bytes]]) -> list[Track]:
    width = len(spec.channels)
    frame_bytes = width * spec.dtype.itemsize
    length = max((index + len(data) // frame_bytes for index, data in chunks), default=0)
    check_duration(length * spec.period_us / 1e6)
    if length * width > _MAX_SAMPLES:
        raise InputError(f"it claims over {_MAX_SAMPLES:,} samples; copy it from the card again")
    frames, present = np.zeros((length, width), spec.dtype), np.zeros(length, bool)
    for index, data in chunks:
        count = len(data) // frame_bytes
        frames[index : index + count] = np.frombuffer(data, spec.dtype, count * width).reshape(count, width)
        present[index : index + count] = True
    missing = np.iinfo(spec.dtype).min
    return [
        Track(channel, 1e6 / spec.period_us, raw.astype(np.int64), present, raw == missing)
        for channel, raw in zip(spec.channels, frames.T, strict=True)
    ]
