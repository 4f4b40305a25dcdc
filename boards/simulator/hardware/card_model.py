"""The SD card: a disk image under MicroPython's own FAT driver, or a folder where that is not built in."""

import errno
import io
from binascii import hexlify

from world import tell, world

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_SECTOR_BYTES = 512
_PROGRAMMING_US = 1300
_ABSENT_US = 40_000
_FASTEST_UNAIDED_HZ = 10_000_000  # with only the chip's own weak pull-ups
_NO_SPACE = 28


class _Slot:
    """What the two kinds of card share: being there or not, taking time, and failing."""

    def __init__(self, hertz: int, can_answer: bool) -> None:
        self._insertion = world.state["insertions"] if can_answer else None
        self._sector_us = _PROGRAMMING_US + 8000 * _SECTOR_BYTES // (hertz // 1000)

    def info(self) -> tuple[int, int]:
        if not self.is_present():
            world.advance(_ABSENT_US)
            raise OSError(errno.ETIMEDOUT)
        world.advance(1000 * world.state["card_start_ms"])
        return 0, _SECTOR_BYTES

    def deinit(self) -> None:
        self._insertion = None

    def is_present(self) -> bool:
        """A card that has been out needs initialising again, so it is lost to this object."""
        return not world.is_dead and world.state["card"] and self._insertion == world.state["insertions"]

    def write_sector(self) -> bool:
        state = world.state
        if not self.is_present():
            return False
        state["sector_writes"] += 1
        stall_ms, state["card_stall_ms"] = state["card_stall_ms"], 0
        if state["stall_every"] and state["sector_writes"] % state["stall_every"] == 0:
            stall_ms = max(stall_ms, 250)
        world.advance(self._sector_us + 1000 * stall_ms)
        if state["write_errors"]:
            state["write_errors"] -= 1
            return False
        return True


class ImageCard(_Slot):
    def readblocks(self, sector: int, into: bytearray) -> int:
        if not self.is_present():
            return -errno.EIO
        with world.outside.open(world.setup["card"], "rb") as image:
            image.seek(sector * _SECTOR_BYTES)
            image.readinto(into)
        return 0

    def writeblocks(self, first: int, data: bytearray) -> int:
        for at in range(0, len(data), _SECTOR_BYTES):
            if not self.write_sector():
                return -errno.EIO
            if world.state["card_forgets"]:
                continue
            sector, content = first + at // _SECTOR_BYTES, data[at : at + _SECTOR_BYTES]
            with world.outside.open(world.setup["card"], "r+b") as image:
                image.seek(sector * _SECTOR_BYTES)
                image.write(content)
            if world.setup["journal"]:
                tell("sector", [sector, hexlify(content).decode()])
        return 0

    def ioctl(self, operation: int, argument: int) -> int:
        if operation == 1:
            return 0 if self.is_present() else -1
        if operation == 4:
            return world.outside.stat(world.setup["card"])[6] // _SECTOR_BYTES
        return _SECTOR_BYTES if operation == 5 else 0


class FolderCard(_Slot):
    """A file system in its own right, which `vfs.mount` accepts in place of a block device."""

    def mount(self, read_only: bool, make: bool) -> None:
        if world.state["card"] == "exfat":
            raise OSError(errno.ENODEV)

    def umount(self) -> None:
        self.deinit()

    def statvfs(self, path: str) -> tuple[int, ...]:
        free = world.state["card_free_kb"] * 2
        return _SECTOR_BYTES, _SECTOR_BYTES, 1 << 24, free, free, 0, 0, 0, 0, 255

    def ilistdir(self, path: str) -> object:
        return world.outside.ilistdir(self._outside(path))

    def stat(self, path: str) -> tuple[int, ...]:
        return world.outside.stat(self._outside(path))

    def remove(self, path: str) -> None:
        self.write_directory()
        world.outside.remove(self._outside(path))

    def open(self, path: str, mode: str) -> object:
        if mode == "rb":
            return world.outside.open(self._outside(path), mode)
        if mode != "xb":
            raise NotImplementedError("only new files can be written")
        if any(entry[0] == path[1:] for entry in world.outside.ilistdir(self._outside("/"))):
            raise OSError(errno.EEXIST)
        return _NewFile(self, self._outside(path))

    def write_directory(self) -> None:
        """On FAT this is a sector, which can stall or fail like any other."""
        if not self.write_sector():
            raise OSError(errno.EIO)

    def _outside(self, path: str) -> str:
        if not self.is_present():
            raise OSError(errno.EIO)
        return world.setup["card"] + path


class _NewFile:
    def __init__(self, card: FolderCard, path: str) -> None:
        self._card = card
        self._file: Any = io.BytesIO() if world.state["card_forgets"] else world.outside.open(path, "wb")

    def write(self, block: bytearray) -> None:
        if world.state["card_free_kb"] <= 0:
            raise OSError(_NO_SPACE)
        self.flush()
        if world.state["card_forgets"]:
            return
        self._file.write(block)
        world.state["card_free_kb"] -= self._file.tell() % 1024 == 0

    def flush(self) -> None:
        self._card.write_directory()

    def close(self, *_: object) -> None:
        self._file.close()

    def __enter__(self) -> "_NewFile":
        return self

    __exit__ = close


def SDCard(*, slot: int, sck: int, mosi: int, miso: int, cs: int, freq: int = 20_000_000) -> _Slot:
    """The card is a fussy one, in a slot without resistors."""
    if slot != 2 or [sck, mosi, miso, cs] != world.setup["card_spi"]:
        raise ValueError("no card is modelled on those pins")
    can_answer = freq <= _FASTEST_UNAIDED_HZ and miso in world.pulled_up and mosi in world.pulled_up
    return (ImageCard if world.setup["card_is_image"] else FolderCard)(freq, can_answer)
