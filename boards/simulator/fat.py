"""Card images, made and read by MicroPython's own FAT driver, which only the unix build has."""

import struct
import subprocess
from collections.abc import Mapping
from pathlib import Path

from simulator import interpreters

_PRELUDE = """
import os, vfs
class Image:
    def __init__(self, path):
        self.file = open(path, "r+b")
    def readblocks(self, sector, into):
        self.file.seek(512 * sector)
        self.file.readinto(into)
    def writeblocks(self, sector, data):
        self.file.seek(512 * sector)
        self.file.write(data)
    def ioctl(self, operation, argument):
        return {4: self.file.seek(0, 2) // 512, 5: 512}.get(operation, 0)
"""
_COPY_OUT = """
for image, folder in {jobs!r}:
    try:
        volume = vfs.VfsFat(Image(image))
        for entry in volume.ilistdir("/"):
            with volume.open(entry[0], "rb") as inside, open(folder + "/" + entry[0], "wb") as outside:
                outside.write(inside.read())
    except (OSError, UnicodeError, MemoryError):
        print(image)
"""


def format_image(path: Path, size_mb: int) -> None:
    with path.open("wb") as file:
        file.truncate(size_mb << 20)
    _run(f"vfs.VfsFat.mkfs(Image({str(path)!r}))")


def format_small_fat32(path: Path) -> None:
    """MicroPython chooses FAT32 only above 2 GB, which is slow to scan. This one has 512-byte clusters."""
    sectors, reserved, fat_sectors = 70_000, 32, 544
    boot = struct.pack(
        "<3s8sHBHBHHB10xIIHHIHH",
        b"\xeb\x58\x90",
        b"",
        512,
        1,
        reserved,
        2,
        0,
        0,
        0xF8,
        sectors,
        fat_sectors,
        0,
        0,
        2,
        1,
        6,
    )
    with path.open("wb") as file:
        file.write((boot.ljust(82, b"\0") + b"FAT32   ").ljust(510, b"\0") + b"\x55\xaa")
        for fat_at in (reserved, reserved + fat_sectors):
            file.seek(512 * fat_at)
            file.write(struct.pack("<3I", 0x0FFFFFF8, 0x0FFFFFFF, 0x0FFFFFFF))  # the third ends the root
        file.truncate(512 * sectors)


def copy_out(folders: Mapping[Path, Path]) -> set[Path]:
    """Copy each image's files to its folder. Gives the images whose file system failed."""
    for folder in folders.values():
        folder.mkdir(parents=True)
    jobs = [(str(image), str(folder)) for image, folder in folders.items()]
    return set(map(Path, _run(_COPY_OUT.format(jobs=jobs)).splitlines()))


def _run(program: str) -> str:
    command = interpreters.command("unix", 16_000, [], "-c", _PRELUDE + program)
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
