"""Stands in for `gc`: a collection takes time, and the hardware model's share of the heap is left out."""

import gc
import sys

from world import world

_WORDS_OF_32_BITS = 2 if sys.maxsize > 1 << 32 else 1

threshold = gc.threshold


def collect() -> None:
    gc.collect()
    world.advance(1000 * world.state["collection_ms"])


def mem_alloc() -> int:
    """Only a rough figure on the 64-bit build, where most objects are twice the size."""
    return (gc.mem_alloc() - world.model_bytes) // _WORDS_OF_32_BITS
