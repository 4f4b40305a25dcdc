"""What the firmware costs, in the simulator: heap, work a tick, card writes, and bytes for a sync."""

import asyncio
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "boards"))

from eupnea.device.sync.fetch import Fetch
from simulator import fat, interpreters, speed
from simulator.bench import Bench, running_ds3231
from simulator.computer import Computer
from simulator.listening import listening
from simulator.patient import synthetic_patient
from simulator.script import Cue, night

PASSKEY = 123456
SETTINGS = {"serial": "BENCH", "passkey": PASSKEY, "oximeter": "bci"}
SHORT_NIGHT_S = 1800
HEAP_KB = interpreters.HEAP_KB["wasm"]
REAL_BOARD = "sparkfun-thing-plus"

MODEL_ALONE = "from world import world; print(world.model_bytes)"
# The model's Python gives way to C functions that return at once, so that only the firmware is timed.
TICK_WORK = """
import board, io, time
from recorder import analog, bedside, blocks, button, hardware, minutes, sampler, settings
real = time.real_time
def microseconds(step, count=2000):
    runs = []
    for _ in range(7):
        start = real.ticks_us()
        for tick in range(count):
            step(tick)
        runs.append(real.ticks_diff(real.ticks_us(), start) / count)
    return min(runs)
class Part:
    read_uv = value = staticmethod(int)
    readfrom_mem_into = staticmethod(lambda device, register, into: None)
    any = staticmethod(lambda: 450)
parts, chosen = hardware.Hardware(board.PINS), settings.Settings()
queue, minute = blocks.BlockQueue(), minutes.Minute(chosen)
ticker = sampler.Sampler(parts, chosen, queue, 0)
beside = bedside.Bedside(parts, minute.breaths, greet=False)
for module in (analog, sampler):
    module.ticks_us, module.ticks_add, module.ticks_diff, module.sleep_us = int, max, max, abs
button.ticks_ms, button.ticks_diff, parts.button._pin = int, max, Part()
reads = analog.Analog(Part(), Part(), 600, int)
ticker.analog.sample, ticker._start_us, sampler.ticks_add, sampler.ticks_diff = abs, 0, min, min
parts.accelerometer._i2c, parts.accelerometer._register[0] = Part(), 5
line, pleth = io.BytesIO(bytes([0x86, 50, 7, 60, 97]) * 11), ticker.oximetry
Part.readinto, pleth._uart = line.readinto, Part()
def parse(tick):
    line.seek(0)
    pleth.sample(tick, 0)
def rest(tick):
    line.seek(0)
    ticker.step()
    minute.add(ticker)
    beside.poll(ticker)
    if queue.waiting:
        blocks.seal(queue.oldest(), b"12345678")
        queue.remove_oldest()
print(microseconds(lambda tick: reads.sample(1)) / 60, microseconds(rest), microseconds(parse))
"""


def heap(work: Path) -> None:
    body = synthetic_patient(duration_s=600, rate_hz=600)[0]
    settings = SETTINGS | {"belt": True}
    bench = Bench(
        work=work,
        card=work / "card",
        body=body,
        board=REAL_BOARD,
        settings=settings,
        interpreter="wasm",
        ds3231=running_ds3231(),
        spare_heap_kb=40,
    )
    cut = Cue(300, "power_cut")
    cues = night(400, Cue(-4, "watch_heap", True), Cue(100, "card", False), Cue(200, "card", True), cut)
    model_bytes = int(bench.run(cues, MODEL_ALONE).seen("console")[0].value)
    peak_bytes = bench.run(cues).state["heap_peak"]
    own_kb = (peak_bytes - model_bytes) / 1024
    print(f"Heap, 32-bit, with all parts, a pulled card and a power cut: {own_kb:.1f} kB of {HEAP_KB},")
    print(f"  besides the {model_bytes / 1024:.1f} kB that the hardware model holds")


def tick_work(work: Path) -> None:
    body = synthetic_patient(duration_s=300)[0]
    bench = Bench(work=work, card=work / "card", body=body, settings=SETTINGS | {"belt": True})
    read_us, rest_us, parse_us = map(
        float, bench.run([Cue(9, "end")], TICK_WORK).seen("console")[0].value.split()
    )
    measured_us = {"adc_read": read_us, "tick": rest_us - parse_us, "oximeter_read": parse_us / 10}
    print(f"Work on this computer ({bench.interpreter} MicroPython), the parts' own time aside:")
    for name, time_us in measured_us.items():
        print(f"  {name}: {time_us:.2f} us, for which the simulator charges {speed.SERVER_US[name]}")
    tick_us = 60 * read_us + rest_us
    print(f"  In all: {tick_us:.0f} us")


def card_and_sync(work: Path) -> None:
    work.mkdir()
    fat.format_image(image := work / "card.img", 4096)
    bench = Bench(work=work, card=image, body=synthetic_patient()[0], settings=SETTINGS | {"belt": True})
    writes = bench.run(night(8 * 3600)).state["sector_writes"]
    print(f"8 hours on a 4 GB FAT image: {writes:,} sector writes, {writes * 512 / 1e6:.1f} MB written")
    for mtu in (247, 23):
        if mtu == 23:  # a whole night's notifications would take ten minutes
            fat.format_image(image, 4096)
            bench.run(night(SHORT_NIGHT_S))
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
            print(f"Card writes and sync need the unix MicroPython, {interpreters.why_no_unix()}.")
