"""Room held back on the data's disk, so that people can log in, read and make space when it is full."""

import errno
import logging
import os
import shutil
import threading
from pathlib import Path

from django.conf import settings

_MOST_RESERVE_BYTES = 16_000_000
_MOST_SHARE_OF_DISK = 0.05
_PORTIONS = 8
"""It is given up a portion at a time, since whatever filled the disk may take that too."""

_changing = threading.Lock()


def _reserve() -> Path:
    return settings.DATA_FOLDER.scratch / "reserve"


def _held_bytes() -> int:
    return _reserve().stat().st_size if _reserve().exists() else 0


def _wanted_bytes() -> int:
    return min(_MOST_RESERVE_BYTES, int(_MOST_SHARE_OF_DISK * shutil.disk_usage(_reserve().parent).total))


def spare_bytes() -> int:
    """The room for new data: what would be free with the reserve whole."""
    return shutil.disk_usage(_reserve().parent).free + _held_bytes() - _wanted_bytes()


def is_short() -> bool:
    return spare_bytes() < _wanted_bytes() // _PORTIONS


def require() -> None:
    """Refuse new data that would eat into the reserve."""
    if is_short():
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def keep(*, portions_free: int = 1) -> None:
    """Hold as much of the reserve as leaves that many portions of the disk free."""
    with _changing:
        wanted, held = _wanted_bytes(), _held_bytes()
        size = max(0, min(wanted, wanted + spare_bytes() - portions_free * wanted // _PORTIONS))
        if size == held:
            return
        try:
            with _reserve().open("ab", buffering=0) as file:
                if size < held:
                    file.truncate(size)
                elif hasattr(os, "posix_fallocate"):
                    os.posix_fallocate(file.fileno(), 0, size)
                else:
                    file.write(os.urandom(size - held))  # which no disk can compress
        except OSError:
            logging.exception("the reserve stays as it is")


def give_up() -> None:
    """Free all of the reserve, for a deed that needs room in order to make some."""
    keep(portions_free=_PORTIONS)
