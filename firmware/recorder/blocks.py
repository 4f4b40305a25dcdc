"""Packs samples and notes into blocks (docs/programmer/log-format.md), and queues them for the card."""

from binascii import crc32
from struct import pack_into

from micropython import const

BLOCK_BYTES = const(512)
PAYLOAD_AT = const(20)
CRC_AT = const(508)
HEADER_BLOCK = const(1)
DATA_BLOCK = const(2)
_FORMAT_VERSION = const(1)
CHUNK_HEAD_BYTES = const(7)
_QUEUE_BLOCKS = const(16)  # about 70 s without a card, or 35 s with an oximeter

NOTES = const(0)
SIGNALS = const(1)
COUNTS = const(2)
READINGS = const(3)
PLETH = const(4)

MARK = const(1)
STOPPED = const(2)
RESUMED = const(3)
CARD_ERROR = const(4)
ACCELEROMETER_ERROR = const(5)
BLOCKS_DROPPED = const(6)
BATTERY_MV = const(7)
USABLE_MINUTES = const(8)
TALLY = const(9)
UNTIMED = const(10)

SPO2_TALLY_SHIFT = const(16)
AFTER_CRASH = const(1)
AFTER_WATCHDOG = const(2)
AFTER_POWER_CUT = const(3)


def signal_bytes(has_belt: bool) -> int:
    """The size of one tick's frame of SIGNALS."""
    return 12 if has_belt else 10


def frame(block: bytearray, kind: int, payload_end: int, time_ms: int) -> None:
    pack_into("<4sBBH", block, 0, b"EUPN", _FORMAT_VERSION, kind, payload_end - PAYLOAD_AT)
    pack_into("<I", block, 16, time_ms)
    for at in range(payload_end, CRC_AT):
        block[at] = 0


def seal(block: bytearray, recording_id: bytes) -> bytearray:
    """Done only on the way to the card, because a CRC is too wide for a small integer and allocates."""
    block[8:16] = recording_id
    pack_into("<I", block, CRC_AT, crc32(memoryview(block)[:CRC_AT]))
    return block


class BlockQueue:
    """Adding allocates nothing. When the queue is full the newest block is dropped, with a note."""

    def __init__(self) -> None:
        self._ring = [bytearray(BLOCK_BYTES) for _ in range(_QUEUE_BLOCKS)]
        self._oldest = 0
        self.waiting = 0
        self.dropped = 0
        self.block = self._ring[0]
        self._end = PAYLOAD_AT
        self._first_ms = self._chunk_at = self._stream = self._next_index = 0

    def room_for(self, stream: int, index: int, size: int, time_ms: int) -> int:
        """Where in `block` to put the `size` bytes of this stream's frame number `index`."""
        follows_on = self._end > PAYLOAD_AT and stream == self._stream and index == self._next_index
        follows_on = follows_on and stream != NOTES
        if self._end + size + (0 if follows_on else CHUNK_HEAD_BYTES) > CRC_AT:
            if not self.finish_block():
                self.note(BLOCKS_DROPPED, self.dropped, time_ms)
            follows_on = False
        if self._end == PAYLOAD_AT:
            self._first_ms = time_ms
        if not follows_on:
            self._chunk_at, self._stream = self._end, stream
            pack_into("<BI", self.block, self._end, stream, index)
            self._end += CHUNK_HEAD_BYTES
        self._next_index = index + 1
        self._end += size
        pack_into("<H", self.block, self._chunk_at + 5, self._end - self._chunk_at - CHUNK_HEAD_BYTES)
        return self._end - size

    def note(self, code: int, value: int, time_ms: int) -> None:
        at = self.room_for(NOTES, time_ms, 5, time_ms)
        pack_into("<Bi", self.block, at, code, value)

    def finish_block(self) -> bool:
        """Queue the block in hand. False if it had to be dropped."""
        block, end = self.block, self._end
        self._end = PAYLOAD_AT
        if self.waiting == _QUEUE_BLOCKS - 1:
            self.dropped += 1
            return False
        frame(block, DATA_BLOCK, end, self._first_ms)
        self.waiting += 1
        self.block = self._ring[(self._oldest + self.waiting) % _QUEUE_BLOCKS]
        return True

    def make_room(self) -> None:
        """Let the oldest block go if the queue is nearly full, so that what is kept has no hole."""
        if self.waiting >= _QUEUE_BLOCKS - 2:
            self.remove_oldest()

    def oldest(self) -> bytearray:
        return self._ring[self._oldest]

    def remove_oldest(self) -> None:
        self._oldest = (self._oldest + 1) % _QUEUE_BLOCKS
        self.waiting -= 1
