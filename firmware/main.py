"""Runs at boot: builds the board and runs the recorder."""

import gc

# Collecting often packs the code at the bottom of the heap. Mounting a card needs 4 kB in one piece.
gc.threshold(2048)

import board  # noqa: E402

from recorder import app  # noqa: E402
from recorder.hardware import Hardware  # noqa: E402

hardware = Hardware(board.PINS)
gc.threshold(-1)
app.run(hardware)
