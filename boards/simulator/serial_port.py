"""A recorder on a pseudo-terminal, for real mpremote to talk to. It needs the unix interpreter."""

import os
import pty
import select
import signal
import subprocess
import threading
import tty

from simulator.bench import Bench
from simulator.script import Cue

_CTRL_A, _CTRL_C = b"\x01", b"\x03"
_PROMPT = b">>> "
_RUN_MAIN = """
import os
if 'main.py' in os.listdir('/'):
    print('booted')
    try:
        import main
    except KeyboardInterrupt:
        print('KeyboardInterrupt')
"""


class SerialPort:
    """Bridges two gaps: the unix build exits where a board resets, and takes Ctrl-C only as a signal."""

    def __init__(self, bench: Bench, *cues: Cue) -> None:
        self._bench = bench
        self._setup = bench.prepare([*cues, Cue(3600, "end")]) | {"real_time": True}
        self._host, self._host_end = pty.openpty()
        self._chip, self._chip_end = pty.openpty()
        tty.setraw(self._host_end)
        tty.setraw(self._chip_end)
        self.name = os.ttyname(self._host_end)
        self._trace = bench.work / "trace"
        self._closing = False
        self._boot(_RUN_MAIN)
        self._thread = threading.Thread(target=self._bridge)
        self._thread.start()

    def close(self) -> None:
        self._closing = True
        self._thread.join()
        self._process.kill()
        self._process.wait()
        for descriptor in (self._host, self._host_end, self._chip, self._chip_end):
            os.close(descriptor)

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
        while not self._closing:
            ready = select.select([self._chip, self._host], [], [], 0.02)[0]
            if self._chip in ready:
                os.write(self._host, os.read(self._chip, 4096))
            if self._host in ready:
                self._to_chip(os.read(self._host, 4096))
            if not ready and self._process.poll() is not None:
                self._restart()

    def _to_chip(self, data: bytes) -> None:
        if self.is_running_main and _CTRL_C in data:
            self._process.send_signal(signal.SIGINT)
            os.write(self._host, self._read_until(_PROMPT))
            self.is_running_main = False
            data = data.partition(_CTRL_C)[2]
        if not self.is_running_main:
            os.write(self._chip, data)

    def _restart(self) -> None:
        """After `machine.reset()` main.py runs. After a soft reset in the raw REPL it does not."""
        if b'"halt"' in self._trace.read_bytes():
            self._boot(_RUN_MAIN)
        else:
            self._boot("")
            os.write(self._host, b"MPY: soft reboot\r\n")
            os.write(self._chip, _CTRL_A)
