"""Makes garbage collection safe on the wasm build: see wasm.py. Import it before anything else.

A collection is unsafe while C holds the only pointer to a list of arguments: under a constructor or
a `*arguments` call. With automatic collection off, a heap that runs out between two safe points is
a MemoryError, so the simulator is stricter here than the board.
"""

import builtins
import gc
import sys

_plain_import = builtins.__import__


def _collect_and_import(
    name: str, scope: dict | None = None, inner: dict | None = None, names: tuple = (), level: int = 0
) -> object:
    gc.collect()
    return _plain_import(name, scope, inner, names, level)


if sys.maxsize < 1 << 32:
    gc.disable()
    builtins.__import__ = _collect_and_import
