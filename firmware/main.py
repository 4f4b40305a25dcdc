"""Runs at boot: builds the board, and runs the recorder or its radio."""

import gc

# Collecting often packs the code at the bottom of the heap. Mounting a card needs 4 kB in one piece.
gc.threshold(2048)

import board  # noqa: E402

from recorder import errand  # noqa: E402
from recorder.hardware import Hardware  # noqa: E402

# Python's heap grows at the radio's expense, so a sync has a boot of its own, without the night's code.
if errand.take(errand.SYNC):
    from recorder.sync.session import run
else:
    from recorder.app import run

hardware = Hardware(board.PINS)
gc.threshold(-1)
run(hardware)
