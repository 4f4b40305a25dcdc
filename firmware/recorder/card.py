"""The SD card, and the names of the logs on it."""

import os

import vfs
from machine import Pin, SDCard
from micropython import const

from recorder.faults import CARD_FORMAT, NO_CARD, Fault

ROOT = "/sd"
_SPI_SLOT = const(2)
_SPI_HZ = const(5_000_000)  # the default of 20 MHz needs a better-wired slot
_LAST_NUMBER = const(9999)

LogKey = tuple  # (night number, first 32 bits of the recording's id, part)


class Card:
    def __init__(self, sck: int, mosi: int, miso: int, cs: int) -> None:
        self._wiring: dict = {"sck": sck, "mosi": mosi, "miso": miso, "cs": cs}
        self._device: SDCard | None = None
        self._mounted = False

    def mount(self) -> None:
        """Starting a card blocks for up to 3 s. One that may have been out must be released first."""
        if self._mounted:
            return
        self.release()
        for line in ("mosi", "miso", "cs"):  # cards need pull-ups, and the driver turns none on
            Pin(self._wiring[line], Pin.IN, Pin.PULL_UP)
        try:
            self._device = SDCard(slot=_SPI_SLOT, freq=_SPI_HZ, **self._wiring)
            self._device.info()
        except OSError as error:
            raise Fault(NO_CARD, f"no card answers ({error})") from None
        try:
            vfs.mount(self._device, ROOT)
        except OSError as error:
            raise Fault(CARD_FORMAT, f"the card is not FAT16 or FAT32 ({error})") from None
        self._mounted = True

    def release(self) -> None:
        if self._mounted:
            self._mounted = False
            vfs.umount(ROOT)
        if self._device:
            self._device.deinit()
            self._device = None

    def free_kb(self) -> int:
        status = os.statvfs(ROOT)
        return status[1] // 512 * status[4] // 2

    def remove_empty_logs(self) -> None:
        """A card that fails its first write keeps the file's name and nothing else."""
        for key in self.logs():
            if not os.stat(path_of(key))[6]:
                os.remove(path_of(key))

    def next_number(self) -> int:
        return min(max([0] + [key[0] for key in self.logs()]) + 1, _LAST_NUMBER)

    def logs(self) -> list[LogKey]:
        keys = (_key_of(entry[0]) for entry in os.ilistdir(ROOT))
        return sorted(key for key in keys if key)


def path_of(key: LogKey) -> str:
    """Only numbers go into a name, so no request can reach another file."""
    return f"{ROOT}/{_name_of(key)}"


def _name_of(key: LogKey) -> str:
    number, short_id, part = key
    return f"{number:04}-{short_id:08x}" + (f"_{part}.eup" if part > 1 else ".eup")


def _key_of(name: str) -> LogKey | None:
    name = name.lower()
    try:
        key = (int(name[:4]), int(name[5:13], 16), int(name[14:-4] or "1"))
    except ValueError:
        return None
    return key if _name_of(key) == name and min(key) >= 0 and key[2] <= 0xFFFF else None
