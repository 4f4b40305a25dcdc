"""Short cuts for tests that run the real firmware."""

import functools
import json
import subprocess

import pytest

import eupnea
from eupnea.device import flash
from simulator import interpreters, script
from simulator.bench import Bench
from simulator.patient import synthetic_patient

SETTINGS = {"version": 1, "serial": "EUP-TEST", "passkey": 246810}

needs_unix = pytest.mark.skipif(
    not interpreters.HAS_UNIX,
    reason=f"FAT and the pty need the unix MicroPython, {interpreters.why_no_unix()}",
)


@functools.cache
def sleeper(duration_s=300, rate_hz=100):
    return synthetic_patient(3, duration_s=duration_s, ahi=0, sleep_efficiency=0.8, rate_hz=rate_hz)[0]


def make_bench(folder, **options):
    options = {"card": folder / "card", "body": sleeper(), "settings": SETTINGS} | options
    return Bench(work=folder / "bench", **options)


def record(folder, duration_s, *cues, **options):
    return make_bench(folder, **options).run(script.night(duration_s, *cues))


def with_minutes(usable_minutes):
    """The program of a recorder whose nights begin with that many, so that a test need not take hours."""
    return f"""
from recorder import progress
class Ahead(progress.Progress):
    def __init__(self, number, start):
        super().__init__(number, start)
        self.usable_minutes = {usable_minutes}
progress.Progress = Ahead
import main
"""


def self_test(bench, *conditions):
    """For each part, whether it passed and what was found."""
    program = flash._COMMISSION.format(changes={}, defaults={"passkey": 1}, moment=(2026, 1, 1, 0, 0, 0))
    cues = [script.Cue(0, *condition) for condition in (("usb", True), *conditions)]
    printed = [seen.value for seen in bench.run([*cues, script.Cue(60, "end")], program).seen("console")]
    return {
        part: (passed, finding) for part, passed, finding in (json.loads(x) for x in printed if x[0] == "[")
    }


def logs(bench):
    return sorted(bench.card.glob("*.eup"))


def warnings_of(bench):
    """Through scoring, because a fault must leave a log that scores."""
    return " ".join(eupnea.score(eupnea.read(bench.card)).warnings)


def flashes(bench, after_s=0.0, before_s=1e9):
    """The (start, duration) of each time that the light was on."""
    found, lit_at = [], None
    for seen in bench.seen("light"):
        if seen.value:
            lit_at = seen.time_s
        elif lit_at is not None:
            found.append((lit_at, seen.time_s - lit_at))
            lit_at = None
    return [(start, duration) for start, duration in found if after_s <= start < before_s]


def blink_code(bench, after_s):
    """Count as a technician would: the slow blinks up to the first long pause."""
    blinks = [start for start, duration in flashes(bench, after_s) if 0.3 < duration < 0.5]
    pauses = [i + 1 for i in range(len(blinks) - 1) if blinks[i + 1] - blinks[i] > 2]
    return pauses[0] if pauses else 0


def morning_signal(bench, after_s):
    durations = [duration for _, duration in flashes(bench, after_s)]
    glows, flicks = sum(2.4 < d < 3 for d in durations), sum(d < 0.15 for d in durations)
    return {(3, 0): "good", (0, 15): "repeat", (0, 16): "repeat"}.get((glows, flicks))


def micropython(program, *, interpreter="wasm", folder):
    done = subprocess.run(
        interpreters.command(interpreter, 4000, [folder], "-c", program),
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout
