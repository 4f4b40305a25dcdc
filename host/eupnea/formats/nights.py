"""Find the nights in a file, a folder or a card."""

import os
from pathlib import Path

from eupnea.errors import InputError
from eupnea.formats.log.blocks import parts_of

_SYSTEM_FOLDERS = {"system volume information", "$recycle.bin", "recycler", "__macosx", "lost.dir"}
_NIGHT_ENDINGS = (".eup", ".edf", ".bdf", ".beats.csv")


def find_nights(path: Path) -> list[Path]:
    """One path for each night, in order of name. A log in several parts is given by its first."""
    if not path.exists():
        raise InputError(f"{path}: there is no such file or folder; check the path")
    if not path.is_dir():
        return [path]
    found = []
    for folder, subfolders, names in os.walk(path):
        subfolders[:] = sorted(name for name in subfolders if _is_visible(name))
        found += [Path(folder, name) for name in sorted(names) if _is_visible(name) and _is_night(name)]
    found = [night for night in found if night.suffix.lower() != ".eup" or parts_of(night)[0] == night]
    if not found:
        raise InputError(
            f"{path}: it holds no .eup or .edf file; give the card or the folder with the nights"
        )
    return found


def night_name(path: Path) -> str:
    return Path(path.stem).stem if path.name.lower().endswith(".beats.csv") else path.stem


def _is_visible(name: str) -> bool:
    return not name.startswith(".") and name.lower() not in _SYSTEM_FOLDERS


def _is_night(name: str) -> bool:
    return name.lower().endswith(_NIGHT_ENDINGS) and not name.lower().endswith("_events.edf")
