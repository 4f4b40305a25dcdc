"""What `eupnea flash` runs first, before any firmware is there, so it imports none.

It removes the old firmware, and prints a line for each file of another project that it sets aside.
"""

import json
import os

_FOLDER = 0x4000
_KEPT = ".before-eupnea"
_STORED = ("verdict.json", "last_night.json", "bonds.json", "crash.txt")


def make_room() -> None:
    has_firmware = _exists("/lib/recorder/activity.mpy") or _exists("/lib/recorder/activity.py")
    # main.py goes first and comes back last, so that half an upgrade never runs.
    _clear("/main.py", _mentions("/main.py", b"from recorder.hardware import"))
    _clear("/lib/recorder", has_firmware)
    for ending in (".py", ".mpy"):  # source shadows bytecode, and the root shadows /lib
        _clear("/lib/board" + ending, _mentions("/lib/board" + ending, b"recorder.pins"))
        if _mentions("/board" + ending, b"recorder.pins"):
            print(json.dumps({"overrides": "/board" + ending}))
        else:
            _set_aside("/board" + ending)
        _set_aside("/recorder" + ending)
    for path in ["/board", "/lib/board", "/recorder"] + ([] if has_firmware else ["/" + x for x in _STORED]):
        _set_aside(path)
    if _has_code("/boot.py"):  # it would run before every night
        _set_aside("/boot.py")
    if _is_anothers_settings("/settings.json"):
        _set_aside("/settings.json")


def _exists(path: str) -> bool:
    folder, _, name = path.rpartition("/")
    return (not folder or (_exists(folder) and _is_folder(folder))) and name in os.listdir(folder or "/")


def _is_folder(path: str) -> bool:
    return bool(os.stat(path)[0] & _FOLDER)


def _beginning(path: str) -> bytes:
    if not _exists(path) or _is_folder(path):
        return b""
    with open(path, "rb") as file:
        return file.read(2048)


def _mentions(path: str, words: bytes) -> bool:
    return words in _beginning(path)


def _has_code(path: str) -> bool:
    return any(line.strip() and not line.strip().startswith(b"#") for line in _beginning(path).split(b"\n"))


def _is_anothers_settings(path: str) -> bool:
    """False for a file that is no JSON: the self-test keeps that one aside as damaged."""
    if not _exists(path):
        return False
    try:
        with open(path) as file:
            saved = json.load(file)
    except ValueError:
        return False
    if not isinstance(saved, dict):
        return True
    was_flashed = "serial" in saved and "passkey" in saved
    names_our_parts = saved.get("sensor") in ("hsc", "sdp816") or saved.get("oximeter") in ("nonin", "bci")
    return not (was_flashed or names_our_parts)


def _clear(path: str, is_ours: bool) -> None:
    if is_ours:
        _remove(path)
    else:
        _set_aside(path)


def _remove(path: str) -> None:
    if _is_folder(path):
        for name in os.listdir(path):
            _remove(f"{path}/{name}")
        os.rmdir(path)
    else:
        os.remove(path)


def _set_aside(path: str) -> None:
    if not _exists(path):
        return
    kept, number = path + _KEPT, 1
    while _exists(kept):
        number += 1
        kept = f"{path}{_KEPT}-{number}"
    os.rename(path, kept)
    print(json.dumps({"foreign": path, "kept": kept}))


if __name__ == "__main__":
    make_room()
