"""The nights of a trend: stored results are read, and recordings are scored."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import click

from eupnea.batch.job import Job
from eupnea.batch.nights import list_nights, score_night
from eupnea.batch.stamp import read_stamp
from eupnea.batch.stored import find_results
from eupnea.cli.batches import run_with_progress
from eupnea.cli.notice import notice
from eupnea.core.errors import InputError
from eupnea.core.recording import was_a_child
from eupnea.files.stored.results import read_results
from eupnea.scoring.verdict import CHILD
from eupnea.studies.trend.nights import StoredNight


@dataclass(frozen=True)
class Gathered:
    nights: list[StoredNight]
    """In the order given."""
    patient: str
    failures: int
    warnings: list[str]
    sources: list[Path]
    """The recording or the file of results that each night came from."""
    stored: set[Path]
    """Those of the sources that hold results."""


def gather(inputs: Sequence[Path], job: Job) -> Gathered:
    stored = {path: find_results(path) for path in inputs}
    sources = list(dict.fromkeys(x for path in inputs for x in stored[path] or list_nights([path], notice)))
    results = [path for path in sources if any(path in found for found in stored.values())]
    if results and job.options:
        raise click.UsageError(
            f"{results[0]} is already scored, so {job.options[0]} cannot apply: give the recordings instead."
        )
    found = _scored([path for path in sources if path not in results], job, alone=len(sources) == 1)
    for path in results:
        try:
            found[path] = read_results(path, StoredNight)
        except InputError as error:
            if len(sources) == 1:
                raise
            notice(str(error))
    if not found:
        raise InputError("none of the nights could be used; give results of eupnea score, or recordings")

    failures = len(sources) - len(found)
    warnings = [f"Files that could not be used ({failures}) are missing from the trend."] if failures else []
    patients = sorted({stamp.patient for path in results if (stamp := read_stamp(path.parent))} - {""})
    if len(patients) > 1:
        warnings.append(
            f"The results name different patients ({'; '.join(patients)}), but a trend is of one."
        )
    nights = [night for path in sources for night in found.get(path, [])]
    nights = [_with_age(night, job.cover.birth_date) for night in nights]
    origins = [path for path in sources for _ in found.get(path, [])]
    return Gathered(
        nights, patients[0] if len(patients) == 1 else "", failures, warnings, origins, set(results)
    )


def _with_age(night: StoredNight, birth_date: date | None) -> StoredNight:
    """A result that was stored without the date of birth may turn out to be a child's."""
    if not was_a_child(night.start, birth_date):
        return night
    return replace(
        night, child=True, conclusive=False, inconclusive_reason=CHILD.reason, next_step=CHILD.next_step
    )


def _scored(nights: Sequence[Path], job: Job, *, alone: bool) -> dict[Path, list[StoredNight]]:
    if not nights:
        return {}
    outcomes = [score_night(nights[0], job, None)] if alone else run_with_progress(nights, job)
    return {outcome.path: [StoredNight.of(outcome.result)] for outcome in outcomes if outcome.result}
