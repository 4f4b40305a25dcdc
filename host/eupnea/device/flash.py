"""Install the firmware through mpremote, give the recorder its identity, and test its parts."""

import json
import re
import secrets
import tempfile
from collections.abc import Callable
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple

from eupnea.core.errors import InputError
from eupnea.device.firmware import MAKE_ROOM, board_file, installed_files
from eupnea.device.remote import BOOT_S, first_answer, mpremote

_OLDEST_MICROPYTHON = (1, 29)  # some earlier ones cannot mount a card, or hide its write errors
_BYTECODE_VERSION = 6

_DESCRIBE = "import sys; print(list(sys.implementation.version[:2]) + [sys.implementation._mpy & 255])"
_COMMISSION = """
import board
from recorder import commission, hardware
commission.run(hardware.Hardware(board.PINS), {changes!r}, {defaults!r}, {moment!r})
"""


class PartReport(NamedTuple):
    part: str
    passed: bool
    finding: str


def flash_recorder(
    board: str, port: str, changes: dict[str, Any], tell: Callable[[str], object]
) -> list[PartReport]:
    """`changes` are the settings to replace. The others, and the nights on the card, are kept."""
    if not re.fullmatch(r"[A-Za-z0-9-]{1,16}", changes.get("serial", "kept")):
        raise InputError(
            f"{changes['serial']!r} cannot be a serial number; use up to 16 letters, digits and dashes"
        )
    files = installed_files(board_file(board))
    _check_micropython(port, first_answer(port, _DESCRIBE, tell))
    for line in mpremote(port, "run", str(MAKE_ROOM)):
        if line.text.startswith('{"'):
            tell(_about_file(json.loads(line.text)))
    with tempfile.TemporaryDirectory() as staging:
        for name, content in files.items():
            Path(staging, name).parent.mkdir(parents=True, exist_ok=True)
            Path(staging, name).write_bytes(content)
        copy = ("fs", "cp", "-r", "lib", ":/", "+", "fs", "cp", "main.py", ":/main.py")
        mpremote(port, *copy, folder=staging)

    defaults = {"serial": f"EUP-{secrets.token_hex(3).upper()}", "passkey": secrets.randbelow(1_000_000)}
    moment = (datetime.now() + timedelta(seconds=BOOT_S)).timetuple()[:6]
    program = _COMMISSION.format(changes=changes, defaults=defaults, moment=moment)
    lines = mpremote(port, "soft-reset", "exec", program, "reset")
    reports = [PartReport(*json.loads(line.text)) for line in lines if line.text.startswith('["')]
    if not reports:
        raise InputError(f"{port}: the self-test printed nothing; check the cable and flash again")
    return reports


def _about_file(found: dict[str, str]) -> str:
    if "overrides" in found:
        return f"{found['overrides']} on the board is a pin map of your own, and counts in place of --board"
    return f"{found['foreign']} on the board is another project's, and is kept there as {found['kept']}"


def _check_micropython(port: str, description: str) -> None:
    answer = re.search(r"\[(\d+), (\d+), (\d+)\]", description)
    major, minor, bytecode = map(int, answer.groups()) if answer else (0, 0, 0)
    if (major, minor) < _OLDEST_MICROPYTHON or bytecode != _BYTECODE_VERSION:
        raise InputError(
            f"{port}: the board runs MicroPython {major}.{minor}; install version 1.29 on it first"
        )
