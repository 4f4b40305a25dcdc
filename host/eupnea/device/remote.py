"""A board on a serial port, through mpremote."""

import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from importlib import import_module
from typing import NamedTuple

from eupnea.core.errors import InputError, needing_extra

BOOT_S = 2  # opening the port may reset the board, which then misses mpremote's only Ctrl-C
TIMEOUT_S = 300
_TRIES_TO_WAKE = 3
_ANSWER_S = 15


class Line(NamedTuple):
    arrived_s: float
    """On this computer's clock."""
    text: str


class _SilenceError(InputError):
    pass


def first_answer(port: str, program: str, tell: Callable[[str], object]) -> str:
    """What it prints. A sleeping recorder is not reset from here, because a recording one is as silent."""
    with needing_extra("flash"):
        import_module("mpremote")
    if os.path.exists(port) and not os.access(port, os.R_OK | os.W_OK):
        raise InputError(
            f"{port}: you may not use this port; join its group, often dialout, and log in again"
        )
    for tries_left in reversed(range(_TRIES_TO_WAKE)):
        try:
            return "\n".join(line.text for line in mpremote(port, "exec", program, timeout_s=_ANSWER_S))
        except _SilenceError:
            if tries_left:
                tell("the recorder does not answer; if it is asleep, tap its button now")
    raise InputError(
        f"{port}: the board does not answer; check that it has MicroPython, is awake and is not recording"
    )


def mpremote(port: str, *arguments: str, folder: str | None = None, timeout_s: int = TIMEOUT_S) -> list[Line]:
    """All that these commands print."""
    command = [sys.executable, "-m", "mpremote", "connect", port, "sleep", str(BOOT_S), *arguments]
    pipe, began_s = subprocess.PIPE, time.perf_counter()
    with subprocess.Popen(
        command, cwd=folder, stdout=pipe, stderr=subprocess.STDOUT, text=True, errors="replace"
    ) as process:
        deadline = threading.Timer(timeout_s, process.kill)
        deadline.start()
        try:
            lines = [Line(time.perf_counter(), text.strip()) for text in process.stdout or () if text.strip()]
        finally:
            deadline.cancel()
    if not process.returncode:
        return lines
    cause = lines[-1].text if lines else "no reason given"
    if time.perf_counter() - began_s >= timeout_s or "could not enter raw repl" in cause:
        raise _SilenceError(f"{port}: the board stopped answering; reconnect it and try again")
    if any(line.text.startswith('File "<stdin>"') for line in lines):
        raise InputError(f"{port}: a program failed on the board ({cause}); flash it again")
    raise InputError(f"{port}: {cause}; check the cable and --port, and that you may use the port")
