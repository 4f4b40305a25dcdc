"""A recorder whose button was tapped three times, running in the background for a computer to sync."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

from simulator.air import VirtualAir
from simulator.bench import Bench
from simulator.script import Cue, taps

_LONGEST_S = 900


@contextmanager
def listening(bench: Bench, *cues: Cue) -> Iterator[VirtualAir]:
    """While the radio is on the recorder's clock keeps to real time. Afterwards it races to the end."""
    with closing(VirtualAir()) as air, ThreadPoolExecutor(1) as pool:
        bench.air = air
        bench.spare_heap_kb = max(bench.spare_heap_kb, 64)  # the bridge to the air makes much garbage
        run = pool.submit(bench.run, [*taps(1, 3), *cues, Cue(_LONGEST_S, "end")])
        try:
            while not air.advertising.wait(0.05) and not run.done():
                pass
            yield air
        finally:
            air.hurry = True
            run.result()
            bench.air = None
