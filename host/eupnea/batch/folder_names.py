"""A folder for each night of a batch: the same on every rerun, and never another night's."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import count
from pathlib import Path

from eupnea.batch.night_folder import RESULT
from eupnea.batch.stamp import read_stamp, source_of
from eupnea.batch.summary_table import SUMMARY
from eupnea.core.errors import InputError
from eupnea.files.nights.digests import digest_night
from eupnea.files.nights.discovery import night_name


def assign_folders(nights: Sequence[Path], out: Path) -> dict[Path, Path]:
    """The folder in `out` for each night: the one that it had before, or else a new one."""
    stamps = {path: read_stamp(path) for path in sorted(out.iterdir())}
    by_source = {stamp.source: path for path, stamp in stamps.items() if stamp}
    folders = {night: by_source[source_of(night)] for night in nights if source_of(night) in by_source}
    unclaimed = {
        stamp.recording: path for path, stamp in stamps.items() if stamp and path not in folders.values()
    }
    # Folded, because Windows and macOS take names that differ only in case for one.
    used = [path for path, stamp in stamps.items() if stamp or path.is_file() or (path / RESULT).exists()]
    taken = {SUMMARY, *(path.name.casefold() for path in used)}
    namesakes = Counter(_name(night).casefold() for night in nights)
    for night in [night for night in nights if night not in folders]:
        names = _names(night, is_unique=namesakes[_name(night).casefold()] == 1)
        folder = _folder_before_moving(night, unclaimed)
        folders[night] = folder or out / next(name for name in names if name.casefold() not in taken)
        taken.add(folders[night].name.casefold())
    return folders


def _folder_before_moving(night: Path, unclaimed: dict[str, Path]) -> Path | None:
    """The folder that this night had under another path, as when a card gets a new drive letter."""
    if not any(_name(night) in folder.name for folder in unclaimed.values()):
        return None
    try:
        recording = digest_night(night)
    except (InputError, OSError):
        return None  # scoring it will say what is wrong
    return unclaimed.pop(recording) if _name(night) in unclaimed.get(recording, Path()).name else None


def _names(night: Path, *, is_unique: bool) -> Iterator[str]:
    """Names for a night's folder, the plainest first."""
    if is_unique:
        yield _name(night)
    placed = f"{night.absolute().parent.name}-{_name(night)}".lstrip("-.")
    yield placed
    yield from (f"{placed}-{number}" for number in count(2))


def _name(night: Path) -> str:
    return night_name(night).strip(". ") or "night"
