"""Small JSON files in the chip's own flash."""

import errno
import json
import os


def load(path: str) -> dict:
    """Empty if the file was never written; ValueError if it is damaged."""
    try:
        with open(path) as file:
            content = json.load(file)
    except OSError as error:
        if error.errno != errno.ENOENT:
            raise
        return {}
    if not isinstance(content, dict):
        raise ValueError("not an object")
    return content


def save(path: str, content: dict) -> None:
    """A power cut leaves the old file or the new one."""
    with open(path + ".new", "w") as file:
        json.dump(content, file)
    os.rename(path + ".new", path)
