"""Many nights at once. One night's failure is that night's alone."""

import inspect
import os
import signal
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor, as_completed
from contextlib import closing
from dataclasses import asdict
from os import PathLike
from pathlib import Path
from typing import Any

from eupnea.batch.folder_names import assign_folders
from eupnea.batch.job import Job
from eupnea.batch.nights import list_nights, score_night
from eupnea.batch.outcome import Outcome
from eupnea.batch.summary_table import SUMMARY, summary_table
from eupnea.core.arguments import check_type, paths_in
from eupnea.core.errors import InputError, naming
from eupnea.files.atomic import make_folder, write_atomically
from eupnea.files.nights.read import read
from eupnea.files.stored.settings import changed_settings, toml_value
from eupnea.scoring.settings import Settings

_MOST_WORKERS = 61  # the limit of a process pool on Windows

_Folders = Mapping[Path, Path | None]
_Endings = Generator[tuple[Path, Outcome | BaseException], None, None]


def score_batch(
    paths: str | PathLike[str] | Iterable[str | PathLike[str]],
    settings: Settings | None = None,
    *,
    out: str | PathLike[str] | None = None,
    executor: Executor | None = None,
    force: bool = False,
    **read_options: Any,
) -> list[Outcome]:
    """Score every night in these files and folders, in a process on each core or on `executor`.

    An outcome has `path`, `status`, `result`, `folder` and `message`. With `out`, each night gets a folder
    of outputs there, beside a summary.csv, and a night that is already done is not scored again unless
    `force` is set. `read_options` are those of `read`.
    """
    check_type("settings", settings, Settings | None, "a Settings")
    check_type("out", out, str | PathLike | None, "a path")
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise InputError(f"executor is {repr(executor)[:40]}, but must be an Executor")
    if unknown := read_options.keys() - inspect.signature(read).parameters.keys():
        raise InputError(f"{min(unknown)} is not an option of read; check its spelling")
    settings = settings or Settings()
    job = Job(
        settings=settings, reading=read_options, options=_as_options(settings, read_options), force=force
    )
    return run_batch(
        list_nights(paths_in("paths", paths)), job, out=None if out is None else Path(out), executor=executor
    )


def run_batch(
    nights: Sequence[Path],
    job: Job,
    *,
    out: Path | None = None,
    executor: Executor | None = None,
    workers: int | None = None,
    on_outcome: Callable[[Outcome], None] = lambda _: None,
) -> list[Outcome]:
    """The outcome of each night, in the order of `nights`. `on_outcome` hears of each as it ends."""
    folders: _Folders = dict.fromkeys(nights)
    if out:
        with naming(out):
            make_folder(out)
            folders = assign_folders(nights, out)
    endings = _on_executor(executor, folders, job) if executor else _in_processes(folders, job, workers)
    outcomes = {}
    with closing(endings):  # an interruption cancels the nights that have not begun
        for night, ending in endings:
            outcomes[night] = ending if isinstance(ending, Outcome) else _failure(night, ending)
            on_outcome(outcomes[night])
    ordered = [outcomes[night] for night in nights]
    if out:
        write_atomically(out / SUMMARY, summary_table(ordered))
    return ordered


def _as_options(settings: Settings, reading: Mapping[str, Any]) -> list[str]:
    """The settings and the read options as words of the command line, for a report's command to repeat."""
    pairs = [("set", f"{key}={toml_value(x)}") for key, x in changed_settings(asdict(settings)).items()]
    for name, value in reading.items():
        if name == "channels":
            pairs += [("channel", f"{role}={label}") for role, label in (value or {}).items()]
        elif name == "oximeter" and value is not None:
            pairs += [(name, str(path)) for path in paths_in(name, value)]
        elif value is not None:
            pairs.append((name.replace("_", "-"), ",".join(value) if name == "use" else str(value)))
    return [word for option, value in pairs for word in (f"--{option}", value)]


def _on_executor(executor: Executor, folders: _Folders, job: Job) -> _Endings:
    futures = {}
    try:
        for night, folder in folders.items():
            try:
                futures[executor.submit(score_night, night, job, folder)] = night
            except BrokenExecutor as error:
                yield night, error
        for future in as_completed(futures):
            yield futures[future], future.exception() or future.result()
    finally:
        for future in futures:
            future.cancel()


def _in_processes(folders: _Folders, job: Job, workers: int | None) -> _Endings:
    """Each night as it ends, from a pool of processes.

    A process that dies, for want of memory say, breaks its pool. The nights left then get a process each.
    """
    left = []
    count = min(workers or _core_count(), len(folders) or 1, _MOST_WORKERS)
    with _pool(count) as pool, closing(_on_executor(pool, folders, job)) as endings:
        for night, ending in endings:
            if isinstance(ending, BrokenExecutor):
                left.append(night)
            else:
                yield night, ending
    for night in left:
        with _pool(1) as pool:
            yield from _on_executor(pool, {night: folders[night]}, job)


def _pool(workers: int) -> Executor:
    """A pool that leaves Ctrl-C to its parent, so that a night under way is finished in peace."""
    return ProcessPoolExecutor(workers, initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_IGN))


def _core_count() -> int:
    allowed = getattr(os, "sched_getaffinity", None)
    return len(allowed(0)) if allowed else os.cpu_count() or 1


def _failure(night: Path, error: BaseException) -> Outcome:
    message = str(error)
    if not isinstance(error, InputError):
        message = f"{night}: {type(error).__name__}: {error}; score this night alone to see more"
    return Outcome(path=night, status="failed", message=message)
