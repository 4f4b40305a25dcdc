"""A recorder on a pseudo-terminal, for real mpremote to talk to. It needs the unix interpreter."""

import errno
import json
import os
import pty
import select
import signal
import subprocess
import threading
import time
import tty

from simulator.bench import Bench
from simulator.script import Cue

LONGEST_S = 3600
_CTRL_A, _CTRL_C = b"\x01", b"\x03"
_DEAF_S = 1.0
_PROMPT = b">>> "
_RUN_MAIN = """
import os
if 'main.py' in os.listdir('/'):
    print('booted')
    try:
        import main
    except KeyboardInterrupt:
        print('KeyboardInterrupt')
    except Exception as error:
        sys.print_exception(error)
"""


class SerialPort:
    """Bridges two gaps: the unix build exits where a board resets, and takes Ctrl-C only as a signal."""

    def __init__(
        self, bench: Bench, *cues: Cue, resets_on_opening: bool = True, real_time_from_s: int = 0
    ) -> None:
        self._bench = bench
        script = [Cue(0, "usb", True), *cues, Cue(LONGEST_S, "end")]
        self._setup = bench.prepare(script) | {"real_time_from_s": real_time_from_s}
        self._resets_on_opening = resets_on_opening
        self._deaf_until_s = 0.0
        self._last_printed = b""
        self._host, host_end = pty.openpty()
        self._chip, self._chip_end = pty.openpty()
        tty.setraw(host_end)
        tty.setraw(self._chip_end)
        self.name = os.ttyname(host_end)
        os.close(host_end)
        self._trace = bench.work / "trace"
        self._closing = False
        self._boot(_RUN_MAIN)
        self._thread = threading.Thread(target=self._bridge)
        self._thread.start()

    def close(self) -> None:
        self._closing = True
        self._thread.join()
        self._halt()
        for descriptor in (self._host, self._chip, self._chip_end):
            os.close(descriptor)

    @property
    def is_asleep(self) -> bool:
        return b'"sleep"' in self._trace.read_bytes()

    def _halt(self) -> None:
        self._process.kill()
        self._process.wait()
        while select.select([self._chip], [], [], 0)[0]:
            os.read(self._chip, 4096)

    def _boot(self, program: str) -> None:
        with self._trace.open("wb") as trace:
            command = self._bench.command(self._setup, program, "-i")
            self._process = subprocess.Popen(
                command, stdin=self._chip_end, stdout=self._chip_end, stderr=trace
            )
        self.is_running_main = not self._read_until(_PROMPT, b"booted\n").endswith(_PROMPT)

    def _read_until(self, *endings: bytes) -> bytes:
        seen = b""
        while not seen.endswith(endings):
            if not select.select([self._chip], [], [], 60)[0]:
                raise TimeoutError(f"the recorder went quiet after {seen!r} {self._trace.read_text()}")
            seen += os.read(self._chip, 1)
        return seen

    def _bridge(self) -> None:
        was_open = False
        while not self._closing:
            is_open = self._is_open()
            if is_open and not was_open and self._resets_on_opening:
                self._deaf_until_s = time.monotonic() + _DEAF_S
                self._halt()
                self._boot(_RUN_MAIN)
            was_open = is_open
            ready = select.select([self._chip, self._host] if is_open else [self._chip], [], [], 0.02)[0]
            if self._chip in ready:
                self._from_chip(os.read(self._chip, 4096), is_open)
            if self._host in ready:
                self._to_chip(self._typed())
            if not ready and (self._process.poll() is not None or b'"halt"' in self._trace.read_bytes()):
                self._restart()

    def _is_open(self) -> bool:
        watch = select.poll()
        watch.register(self._host, select.POLLHUP)
        return not watch.poll(0)

    def _typed(self) -> bytes:
        try:
            return os.read(self._host, 4096)
        except OSError as error:
            if error.errno != errno.EIO:  # which only says that the port has just been closed
                raise
            return b""

    def _from_chip(self, printed: bytes, is_open: bool) -> None:
        self._last_printed = (self._last_printed + printed)[-len(_PROMPT) :]
        if self._last_printed == _PROMPT:  # main.py may have crashed, or returned
            self.is_running_main = False
        if is_open:
            os.write(self._host, printed)

    def _to_chip(self, data: bytes) -> None:
        if time.monotonic() < self._deaf_until_s or self.is_asleep:
            return
        if self.is_running_main and _CTRL_C in data:
            self._process.send_signal(signal.SIGINT)
            os.write(self._host, self._read_until(_PROMPT))
            self.is_running_main = False
            data = data.partition(_CTRL_C)[2]
        if not self.is_running_main:
            os.write(self._chip, data)

    def _restart(self) -> None:
        """After `machine.reset()` main.py runs. After a soft reset in the raw REPL it does not."""
        self._halt()
        if halts := [line for line in self._trace.read_text().splitlines() if '"halt"' in line]:
            cause, state = json.loads(halts[0].removeprefix("@"))[3]
            if cause != "end":
                self._bench.state = state | {"last_halt": cause}
            self._boot(_RUN_MAIN)
        else:
            self._boot("")
            os.write(self._host, b"MPY: soft reboot\r\n")
            os.write(self._chip, _CTRL_A)
