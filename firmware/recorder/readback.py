"""How much of a night is really on the card: some cards acknowledge every write and keep nothing."""

import gc
import os
from binascii import crc32
from struct import unpack_from

from micropython import const

from recorder import blocks
from recorder.card import Card, path_of
from recorder.faults import CARD_FORMAT, Fault
from recorder.progress import Progress

_BLOCKS_FROM_THE_END = const(64)  # over two minutes, and so at least one tally
_USABLE_MASK = const(0xFFFF)


def rewind(card: Card, progress: Progress, has_belt: bool) -> None:
    """Set the night's part, tick and minutes to the latest that the card gives back."""
    night = progress.log_key()[:2]
    progress.tick = progress.usable_minutes = progress.spo2_minutes = 0
    card.release()  # or the driver could answer from its own memory
    card.mount()
    try:
        parts = [key for key in card.logs() if key[:2] == night]
        progress.part = max([progress.part] + [key[2] for key in parts])
        for key in reversed(parts):
            gc.collect()  # a night's heap has little to spare
            if _read_end(path_of(key), progress, blocks.signal_bytes(has_belt)):
                return
    except OSError as error:
        raise Fault(CARD_FORMAT, f"the card cannot be read ({error})") from None


def _read_end(path: str, progress: Progress, frame_bytes: int) -> bool:
    """Whether the part's last blocks held all that was still unknown."""
    block, count = bytearray(blocks.BLOCK_BYTES), os.stat(path)[6] // blocks.BLOCK_BYTES
    checked = memoryview(block)[: blocks.CRC_AT]
    with open(path, "rb") as file:
        for number in range(count - 1, max(count - _BLOCKS_FROM_THE_END, 0) - 1, -1):
            gc.collect()
            file.seek(number * blocks.BLOCK_BYTES)
            file.readinto(block)
            kind, length, recording_id = unpack_from("<BH8s", block, 5)
            is_ours = kind == blocks.DATA_BLOCK and recording_id == progress.recording_id
            is_whole = crc32(checked) == unpack_from("<I", block, blocks.CRC_AT)[0]
            if is_ours and is_whole:
                _read_chunks(block, length, progress, frame_bytes)
            if progress.tick and progress.usable_minutes:
                return True
    return False


def _read_chunks(block: bytearray, length: int, progress: Progress, frame_bytes: int) -> None:
    at = blocks.PAYLOAD_AT
    while at < blocks.PAYLOAD_AT + length:
        stream, index, size = unpack_from("<BIH", block, at)
        at += blocks.CHUNK_HEAD_BYTES
        if stream == blocks.SIGNALS:
            progress.tick = max(progress.tick, index + size // frame_bytes)
        elif stream == blocks.NOTES and block[at] in (blocks.TALLY, blocks.USABLE_MINUTES):
            tally = unpack_from("<i", block, at + 1)[0]
            progress.usable_minutes = max(progress.usable_minutes, tally & _USABLE_MASK)
            progress.spo2_minutes = max(progress.spo2_minutes, tally >> blocks.SPO2_TALLY_SHIFT)
        at += size
