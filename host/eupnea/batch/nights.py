"""List the nights that were asked for, and score one of them."""

from collections.abc import Callable, Iterable
from pathlib import Path

from eupnea.batch.job import Job
from eupnea.batch.night_folder import score_into
from eupnea.batch.outcome import Outcome
from eupnea.batch.stamp import source_of
from eupnea.core.errors import InputError, naming
from eupnea.files.nights.discovery import find_nights, parts_of_night


def list_nights(paths: Iterable[Path], tell: Callable[[str], object] = lambda _: None) -> list[Path]:
    """The nights in these paths, each once.

    A path that holds none stays in the list, and fails in its turn with the reason.
    """
    nights: dict[tuple[str, ...], Path] = {}
    for path in paths:
        try:
            found = find_nights(path, tell)
        except (InputError, OSError):
            found = [path]
        for night in found:
            nights.setdefault(_sources_of(night), night)
    return list(nights.values())


def _sources_of(night: Path) -> tuple[str, ...]:
    """The same for any part of a log, and for a copy beside it."""
    try:
        return tuple(map(source_of, parts_of_night(night)))
    except (InputError, OSError):
        return (source_of(night),)  # it fails in its turn, with the reason


def score_night(night: Path, job: Job, folder: Path | None, *, reuse: bool = True) -> Outcome:
    with naming(night):
        find_nights(night)  # raises the reason, if `list_nights` found none here
    if folder:
        return score_into(folder, night, job, reuse=reuse)
    return Outcome(path=night, status="scored", result=job.run(night).result)
