"""How fast the host is, as ratios to a Python process that imports numpy and reads the file.

NIGHT is an EDF file of at least 7 hours. It runs on Linux and macOS, and exits 1 if a target is missed.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import click
import edfio
import numpy as np

EUPNEA = (sys.executable, "-m", "eupnea")
FLOOR = "import sys, numpy; open(sys.argv[1], 'rb').read()"
PEER = """
import sys, mne, psgscoring
raw = mne.io.read_raw_edf(sys.argv[1], preload=True, verbose="error")
psgscoring.run_pneumo_analysis(raw, ["N2"] * int(raw.times[-1] // 30))
"""
SMALL_BATCH, LARGE_BATCH = 3, 11
HOURS = 7


class Cost(NamedTuple):
    wall_s: float
    cpu_s: float
    memory_mb: float


def cost(*command: str | Path, repeats: int = 5) -> Cost:
    """The best of several runs, worker processes included."""
    costs = []
    for _ in range(repeats):
        start_s = time.perf_counter()
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, command)
        memory_mb = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
        costs.append(Cost(time.perf_counter() - start_s, usage.ru_utime + usage.ru_stime, memory_mb))
    return Cost(*np.min(costs, axis=0))


def batch_cpu_s(night: Path, folder: Path, count: int) -> float:
    folder.mkdir()
    for index in range(count):
        shutil.copyfile(night, folder / f"{index}.edf")
    return cost(*EUPNEA, "score", folder, "--json", repeats=2).cpu_s


def write_repeated(night: Path, path: Path, times: int) -> Path:
    signals = [
        edfio.EdfSignal(
            np.tile(signal.get_data_slice(0, HOURS * 3600), times),
            signal.sampling_frequency,
            label=signal.label,
        )
        for signal in edfio.read_edf(night).signals
    ]
    edfio.Edf(signals).write(path)
    return path


@click.command(help=__doc__)
@click.argument("night", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--peer", metavar="PYTHON", help="A Python that has psgscoring, to time it on the same night.")
def main(night: Path, peer: str | None) -> None:
    floor = cost(sys.executable, "-c", FLOOR, night, repeats=9)
    one = cost(*EUPNEA, "score", night, "--json")
    rows = [
        ("--help, times the floor", cost(*EUPNEA, "--help", repeats=9).wall_s / floor.wall_s, 2),
        ("score --json, times the floor", one.wall_s / floor.wall_s, 12),
        ("score --json, MB", one.memory_mb, 300),
    ]
    peer_cost = cost(peer, "-c", PEER, night, repeats=1) if peer else None
    with tempfile.TemporaryDirectory() as name, ProcessPoolExecutor(1) as apart:
        folder = Path(name)
        small, large = (
            batch_cpu_s(night, folder / str(count), count) for count in (SMALL_BATCH, LARGE_BATCH)
        )
        each_s = (large - small) / (LARGE_BATCH - SMALL_BATCH)
        rows.append(("each further night's CPU, times the floor", each_s / floor.wall_s, 4))
        # Written by another process, because a child's peak memory starts from its parent's.
        files = [apart.submit(write_repeated, night, folder / f"{n}.edf", n).result() for n in (1, 10)]
        short, long = (cost(*EUPNEA, "score", file, "--json", repeats=2) for file in files)
    rows.append((f"{10 * HOURS} hours against {HOURS}, time", long.wall_s / short.wall_s, 12))
    rows.append((f"{10 * HOURS} hours against {HOURS}, memory", long.memory_mb / short.memory_mb, 12))

    print(f"{'the floor, s':44}{floor.wall_s:8.3f}")
    for label, value, most in rows:
        print(f"{label:44}{value:8.1f}  at most {most}{'  SHORT' * bool(value > most)}")
    if peer_cost:
        print(f"{'psgscoring, times the floor':44}{peer_cost.wall_s / floor.wall_s:8.1f}")
        print(f"{'psgscoring, MB':44}{peer_cost.memory_mb:8.1f}")
    sys.exit(any(value > most for _, value, most in rows))


if __name__ == "__main__":
    main()
