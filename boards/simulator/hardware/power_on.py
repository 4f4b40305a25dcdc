"""Puts the modelled hardware in place of the real, and the flash folder in place of the root."""

import gc
import json
import os
import sys

import vfs
from world import world


class _Flash:
    """A folder as a file system. VfsPosix with a root of its own cannot rename: both paths share a buffer."""

    def __init__(self, folder: str) -> None:
        self._folder = folder
        self._inside = vfs.VfsPosix(folder)  # pyright: ignore[reportAttributeAccessIssue]

    def __getattr__(self, name: str) -> object:
        return getattr(self._inside, name)

    def rename(self, old: str, new: str) -> None:
        world.outside.rename(f"{self._folder}/{old}", f"{self._folder}/{new}")


def wire_up(setup_path: str) -> None:
    with open(setup_path) as file:
        setup = json.load(file)
    world.begin(setup, vfs.VfsPosix())  # pyright: ignore[reportAttributeAccessIssue]
    for name in ("machine", "time", "esp32", "gc"):
        sys.modules[name] = __import__("virtual_" + name)
    vfs.umount("/")
    vfs.mount(_Flash(setup["flash"]), "/")
    os.chdir("/")
    vfs.mount(vfs.VfsPosix(sys.path[0]), "/model")  # pyright: ignore[reportAttributeAccessIssue]
    sys.path[:] = ["", "/lib", "/model"]
    gc.collect()
    world.model_bytes = gc.mem_alloc()
