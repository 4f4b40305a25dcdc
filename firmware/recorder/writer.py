"""Gets queued blocks onto the card, and keeps trying when the card fails."""

import errno
import gc
import os

from micropython import const

from recorder import TICK_MS, TICKS_PER_S, blocks, faults, header
from recorder.card import Card, path_of
from recorder.progress import Progress

_BLOCKS_BETWEEN_HEADERS = const(256)
_LONGEST_RETRY_S = const(15)  # well within what the queue holds
_BLOCKS_TO_TRUST_AGAIN = const(32)  # so that a card which fails at every other write is not hurried
_LAST_KB = const(64)  # stop while there is still room to say why


class Writer:
    """Each opening starts a new part, so that no file is written to again after an error or a reset."""

    def __init__(self, card: Card, queue: blocks.BlockQueue, progress: Progress, description: bytes) -> None:
        self._card = card
        self._queue = queue
        self._progress = progress
        self._description = description
        self._header_block = bytearray(blocks.BLOCK_BYTES)
        self._file = None
        self._blocks_written = 0
        self._failures = 0
        self._retry_at_tick = 0
        self.is_nearly_full = False

    def begin(self) -> None:
        """Open the first part. If that fails there is no night, and its file should not stay behind."""
        try:
            self._open()
        except OSError:
            self.close()
            try:
                self._card.mount()
                os.remove(path_of(self._progress.log_key()))
            except (OSError, faults.Fault) as error:
                print("the unused log stays until the next start:", error)
            raise

    def _open(self) -> None:
        gc.collect()
        self._card.mount()
        self._progress.part += 1
        self._progress.save()
        self._file = open(path_of(self._progress.log_key()), "xb")  # noqa: SIM115
        self._blocks_written = 0
        self._write_header()
        self._write_header()
        self._file.flush()

    def poll(self) -> None:
        """Write at most one block, so that a backlog does not starve the sampling."""
        if self._queue.waiting and self._progress.tick >= self._retry_at_tick:
            self._try_oldest()

    def drain(self) -> bool:
        """Write all that is queued, with one more chance for a card that has failed."""
        while self._queue.waiting:
            if not (self._try_oldest() or self._try_oldest()):
                return False
        return True

    def close(self) -> None:
        try:
            if self._file:
                self._file.close()
        except OSError as error:
            self._progress.fault_blinks = faults.of_writing(error).blinks
        self._file = None
        # A file that would not close tries again when collected. That must not happen on the next mount.
        gc.collect()
        self._card.release()

    def _try_oldest(self) -> bool:
        try:
            if not self._file:
                self._open()
            self._write_oldest()
            self.is_nearly_full = self._card.free_kb() < _LAST_KB
        except faults.Fault as fault:
            self._note_failure(fault.blinks, errno.ENODEV)
            return False
        except OSError as error:
            self._note_failure(faults.of_writing(error).blinks, error.errno or errno.EIO)
            return False
        self._queue.remove_oldest()
        return True

    def _note_failure(self, blinks: int, error_number: int) -> None:
        progress = self._progress
        if self._file:
            self._queue.note(blocks.CARD_ERROR, error_number, progress.tick * TICK_MS)
        self.close()
        progress.fault_blinks = blinks
        self._retry_at_tick = progress.tick + min(self._failures, _LONGEST_RETRY_S) * TICKS_PER_S
        self._failures += 1

    def _write_oldest(self) -> None:
        assert self._file
        self._file.write(blocks.seal(self._queue.oldest(), self._progress.recording_id))
        self._blocks_written += 1
        if self._blocks_written == _BLOCKS_TO_TRUST_AGAIN:
            self._failures = 0
        if self._blocks_written % _BLOCKS_BETWEEN_HEADERS == 0:
            self._write_header()
        self._file.flush()

    def _write_header(self) -> None:
        assert self._file
        for index in range(header.piece_count(self._description)):
            header.pack_piece(self._header_block, self._description, index, self._progress.tick * TICK_MS)
            self._file.write(blocks.seal(self._header_block, self._progress.recording_id))
