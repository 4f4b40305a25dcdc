"""Have a flashed board measure itself, and hold each figure against its limit."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np

from eupnea.core.errors import InputError
from eupnea.device.remote import TIMEOUT_S, Line, first_answer, mpremote
from eupnea.device.vectors import mirrored, program_for, standard_vectors

_DESCRIBE = """
try:
    import board
    from recorder import probes, settings
except ImportError as error:
    print(error)
else:
    print("fitted", board.PINS.adc_reads_per_s, settings.Settings().sensor.kind)
"""
# As main.py does it, because how modules are loaded decides how the heap is packed.
_PROBE = """
import gc
gc.threshold(2048)
import board
from recorder import hardware
from recorder.probes import {module}
parts_of_board = hardware.Hardware(board.PINS)
gc.threshold(-1)
{call}
"""
_CRYSTAL_PPM = 100
_ARRIVAL_ERROR_S = 0.003


class _Limit(NamedTuple):
    value: float
    unit: str
    remedy: str
    is_least: bool = False


_ARITHMETIC = _Limit(0, "values differ", "flash it again; if they still differ, report it")
_SPEED_UP = "set cpu_mhz to 160 in board.py, or lower adc_reads_per_s, and flash again"
_PLAIN_BUILD = "install the ESP32_GENERIC build of MicroPython without SPIRAM, and flash again"
_LIMITS = {
    **dict.fromkeys(standard_vectors(), _ARITHMETIC),
    "tick_time": _Limit(50, "ms", _SPEED_UP),
    "missed_reads": _Limit(35, "%", _SPEED_UP),
    "collection_pause": _Limit(20, "ms", _PLAIN_BUILD),
    "heap_in_a_night": _Limit(80, "kB", _PLAIN_BUILD),
    "heap_with_radio": _Limit(80, "kB", _PLAIN_BUILD),
    "free_with_radio": _Limit(10, "kB", f"{_PLAIN_BUILD}; or read the card and do not sync", is_least=True),
    "adc_noise": _Limit(10, "mV", "fit the divider's 47 nF, and keep its wires short"),
    "adc_calibration": _Limit(130, "mV off", "leave the cannula open, and check the divider and its supply"),
    "accelerometer_rate": _Limit(10, "% off", "check the I2C wiring, or replace the LIS3DH"),
    "card_stall": _Limit(500, "ms", "use another card, of at most 32 GB and formatted as FAT32"),
    "oximeter_rate": _Limit(5, "% off", "check --oximeter, the module's format and its wiring"),
    "crystal": _Limit(_CRYSTAL_PPM, "ppm off", "try again with the computer idle; then replace the board"),
}


@dataclass(frozen=True, kw_only=True)
class Check:
    name: str
    measured: float | None
    """None where the board could not measure it, which `detail` explains."""
    limit: float
    ok: bool
    unit: str
    limit_is_least: bool
    detail: str | None
    remedy: str | None
    """None for a check that passed."""


def bring_up(port: str, clock_s: int, tell: Callable[[str], object]) -> list[Check]:
    """`clock_s` is how long the crystal is timed for."""
    answer = first_answer(port, _DESCRIBE, tell).rpartition("\n")[2].split()
    if answer[:1] != ["fitted"]:
        raise InputError(f"{port}: the board lacks this release's firmware; run 'eupnea flash' first")
    reads_per_s, kind = int(answer[1]), answer[2]
    steps = [word for x in programs(reads_per_s, kind, clock_s) for word in ("soft-reset", "exec", x)]
    return judge(mpremote(port, *steps, "reset", timeout_s=TIMEOUT_S + clock_s), reads_per_s, kind)


def programs(reads_per_s: int, kind: str, clock_s: int) -> list[str]:
    """What the board runs, each on a fresh heap. The last starts the watchdog."""
    return [
        *(program_for(name, vector, reads_per_s, kind) for name, vector in standard_vectors().items()),
        _PROBE.format(module="radio", call="radio.run()"),
        _PROBE.format(module="parts", call=f"parts.run(parts_of_board)\nparts.count_time({clock_s})"),
        _PROBE.format(module="ticks", call="ticks.run(parts_of_board)"),
    ]


def judge(lines: Sequence[Line], reads_per_s: int, kind: str) -> list[Check]:
    """A check for each figure that those programs printed."""
    said = [(line.arrived_s, json.loads(line.text)) for line in lines if line.text.startswith('{"')]
    reports, vectors = {report["name"]: report for _, report in said}, standard_vectors()
    checks = []
    for name in (name for name in _LIMITS if name in reports):
        figure: Any = reports[name].get("figure")
        detail = reports[name].get("cause")
        if name in vectors and figure is not None:
            expected = mirrored(name, vectors[name], reads_per_s, kind)
            figure, detail = sum(a != b for a, b in zip_longest(figure, expected)), f"of {len(expected)}"
        elif isinstance(figure, list):
            rate, due = figure
            figure, detail = 100 * abs(rate / due - 1), f"{rate:.1f} a second, for {due:.0f}"
        checks.append(_check(name, figure, _LIMITS[name], detail))
    times_s = [(at_s, report["figure"] / 1000) for at_s, report in said if report["name"] == "clock"]
    return [*checks, _crystal(*np.transpose(times_s))] if times_s else checks


def _crystal(computer_s: np.ndarray, board_s: np.ndarray) -> Check:
    """A line can only arrive late, so the quickest of the first third is held against that of the last."""
    early, _, late = np.array_split(np.arange(len(board_s)), 3)
    first, last = (third[np.argmin(computer_s[third] - board_s[third])] for third in (early, late))
    span_s = float(computer_s[last] - computer_s[first])
    error_ppm = 1e6 * (float(board_s[last] - board_s[first]) / span_s - 1)
    limit = _LIMITS["crystal"]._replace(value=round(_CRYSTAL_PPM + 1e6 * _ARRIVAL_ERROR_S / span_s))
    return _check("crystal", abs(error_ppm), limit, f"{error_ppm * 8 * 3600 / 1e6:+.1f} s in 8 hours")


def _check(name: str, figure: float | None, limit: _Limit, detail: str | None) -> Check:
    measured = None if figure is None else round(float(figure), 1)
    ok = measured is not None and (measured >= limit.value if limit.is_least else measured <= limit.value)
    return Check(
        name=name,
        measured=measured,
        limit=limit.value,
        ok=ok,
        unit=limit.unit,
        limit_is_least=limit.is_least,
        detail=detail,
        remedy=None if ok else limit.remedy,
    )
