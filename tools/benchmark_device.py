"""What the firmware costs, in the simulator: heap, work a tick, card writes, and bytes for a sync."""

import asyncio
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "boards"))

from eupnea.device.sync.fetch import Fetch
from simulator import fat, interpreters
from simulator.bench import Bench
from simulator.computer import Computer
from simulator.listening import listening
from simulator.patient import synthetic_patient
from simulator.script import Cue, night

PASSKEY = 123456
SETTINGS = {"serial": "BENCH", "passkey": PASSKEY}
REAL_BOARD = "sparkfun-thing-plus"

MODEL_ALONE = "import gc; gc.collect(); print(gc.mem_alloc())"
# The model's Python gives way to C functions that return at once, so that only the firmware is timed.
TICK_WORK = """
import time
from array import array
from recorder import activity, analog
real = time.real_time
analog.ticks_us, analog.ticks_add, analog.ticks_diff, analog.sleep_us = int, max, max, abs
class Adc:
    read_uv = staticmethod(int)
def microseconds(step):
    runs = []
    for _ in range(7):
        start = real.ticks_us()
        for tick in range(2000):
            step(tick)
        runs.append(real.ticks_diff(real.ticks_us(), start) / 2000)
    return min(runs)
sampler, counts, axes = analog.Analog(Adc(), None, 600), activity.Activity(), array("h", [9, 99, 999])
print(microseconds(lambda tick: sampler.sample(1)), microseconds(lambda tick: counts.add(tick, axes)))
"""


def heap(work: Path) -> None:
    body = synthetic_patient(duration_s=600, rate_hz=600)[0]
    settings = SETTINGS | {"belt": True}
    bench = Bench(
        work=work, card=work / "card", body=body, board=REAL_BOARD, settings=settings, interpreter="wasm"
    )
    cues = night(400, Cue(-4, "watch_heap", True), Cue(100, "card", False), Cue(200, "card", True))
    model_bytes = int(bench.run(cues, MODEL_ALONE).seen("console")[0].value)
    peak_bytes = bench.run(cues).state["heap_peak"]
    print(f"Heap high-water mark, 32-bit, with a belt and the card pulled: {peak_bytes / 1024:.1f} kB,")
    print(f"  of which the hardware model holds {model_bytes / 1024:.1f} kB")


def tick_work(work: Path) -> None:
    bench = Bench(work=work, card=work / "card", body=synthetic_patient(duration_s=300)[0])
    analog_us, counts_us = map(float, bench.run([Cue(9, "end")], TICK_WORK).seen("console")[0].value.split())
    print(f"Work a tick on this computer ({bench.interpreter} MicroPython), the parts' own time aside:")
    print(
        f"  {analog_us:.0f} us for 60 ADC reads and their filters, {counts_us:.0f} us for the activity count"
    )


def card_and_sync(work: Path) -> None:
    work.mkdir()
    fat.format_image(image := work / "card.img", 4096)
    bench = Bench(work=work, card=image, body=synthetic_patient()[0], settings=SETTINGS)
    writes = bench.run(night(8 * 3600)).state["sector_writes"]
    print(f"8 hours on a 4 GB FAT image: {writes:,} sector writes, {writes * 512 / 1e6:.1f} MB written")
    for mtu in (247, 23):
        fetch = Fetch(work / f"synced-{mtu}")
        with listening(bench) as air, Computer(air, PASSKEY, mtu=mtu).as_bleak_backend():
            asyncio.run(fetch.run(None, 0.5))
        log_bytes = sum(copy.size for copy in fetch.nights.values())
        print(
            f"Sync at MTU {mtu}: a log of {log_bytes:,} bytes in {len(air.notified):,} notifications "
            f"of {sum(air.notified):,} bytes, {log_bytes / sum(air.notified):.1%} payload"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        heap(Path(folder, "heap"))
        tick_work(Path(folder, "tick"))
        if interpreters.HAS_UNIX:
            card_and_sync(Path(folder, "card"))
        else:
            print("Card writes and sync need the unix MicroPython, which has no build for this machine.")
