"""The two real MicroPython builds that the firmware runs in, and the compiler."""

import hashlib
import importlib.util
import platform
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Literal

from eupnea.device.firmware import compile_module
from eupnea.files.atomic import write_atomically

Interpreter = Literal["wasm", "unix"]

HAS_UNIX = importlib.util.find_spec("micropython_unix") is not None
FASTEST: Interpreter = "unix" if HAS_UNIX else "wasm"
# The ESP32's budget. Every object is twice the size in the 64-bit build.
HEAP_KB: dict[Interpreter, int] = {"wasm": 80, "unix": 160}

_CACHE = Path(__file__).parents[2] / "build" / "mpy"


def why_no_unix() -> str:
    """The rest of a sentence about the unix MicroPython."""
    if (sys.platform, platform.machine()) in (("linux", "x86_64"), ("darwin", "arm64")):
        return 'which is not installed; in Eupnea\'s source folder run: pip install ".[flash,simulator]"'
    return "which has no build for this machine"


def command(
    interpreter: Interpreter, spare_heap_kb: int, folders: Iterable[Path], *arguments: str
) -> list[str]:
    arguments = ("-X", f"heapsize={HEAP_KB[interpreter] + spare_heap_kb}k", *arguments)
    if interpreter == "unix":
        return [sys.executable, "-m", "micropython_unix", *arguments]
    return [
        sys.executable,
        "-P",
        str(Path(__file__).with_name("wasm.py")),
        *map(str, folders),
        "--",
        *arguments,
    ]


def compiled(source: Path) -> bytes:
    """Bytecode, kept by the source's hash because every scenario installs the same files."""
    cached = _CACHE / hashlib.sha256(source.name.encode() + source.read_bytes()).hexdigest()
    if not cached.exists():
        write_atomically(cached, compile_module(source))
    return cached.read_bytes()
