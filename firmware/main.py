"""Runs at boot: builds the board and runs the recorder."""

import board

from recorder import app
from recorder.hardware import Hardware

app.run(Hardware(board.PINS))
