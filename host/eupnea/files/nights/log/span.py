"""When a log was recorded and by which recorder, from its two ends alone."""

import os
from collections.abc import Sequence
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

from eupnea.core.errors import InputError
from eupnea.files.nights.log.blocks import BLOCK_BYTES, DATA, HEADER, Block, parse_block
from eupnea.files.nights.log.header import assemble_header
from eupnea.files.nights.log.parts import Opener

_END_BYTES = 16 * BLOCK_BYTES
_SHORTEST_MS = 1000


class Span(NamedTuple):
    start: datetime
    end: datetime
    """When its last block was begun."""
    recorder: str


def span_of(parts: Sequence[Path], opener: Opener) -> Span | None:
    """None for a log without a date, a serial number or samples: nothing ties it to another."""
    try:
        blocks = [block for part in parts for block in _blocks_at_ends(part, opener)]
        header = assemble_header(block.payload for block in blocks if block.kind == HEADER)
    except (OSError, InputError):
        return None  # reading it tells what is wrong with it
    times_ms = [block.time_ms for block in blocks if block.kind == DATA]
    if not (times_ms and header.start and "serial" in header.device):
        return None
    length = timedelta(milliseconds=max(*times_ms, _SHORTEST_MS))
    return Span(
        header.start, header.start + length, f"{header.device['serial']} {header.device.get('sensor')}"
    )


def _blocks_at_ends(part: Path, opener: Opener) -> list[Block]:
    with opener(part) as file:
        data = file.read(_END_BYTES)
        whole_bytes = file.seek(0, os.SEEK_END) // BLOCK_BYTES * BLOCK_BYTES
        file.seek(max(whole_bytes - _END_BYTES, len(data)))
        data += file.read()
    sectors = (data[at : at + BLOCK_BYTES] for at in range(0, len(data), BLOCK_BYTES))
    return list(filter(None, map(parse_block, sectors)))
