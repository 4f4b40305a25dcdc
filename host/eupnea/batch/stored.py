"""Find the results that were written earlier."""

import os
from pathlib import Path

from eupnea.batch.night_folder import REPLACED, RESULT


def find_results(path: Path) -> list[Path]:
    """The result files at or below `path`, in order of name, without the copies of replaced reviews."""
    if not path.is_dir():
        return [path] if path.suffix.lower() in (".json", ".jsonl", ".ndjson") else []
    found = []
    for folder, subfolders, names in os.walk(path):
        is_night = RESULT in names
        subfolders[:] = sorted(name for name in subfolders if not (is_night and name.startswith(REPLACED)))
        if is_night:
            found.append(Path(folder, RESULT))
    return found
