"""One night's folder of outputs. A person's work in it is never lost."""

import json
from dataclasses import asdict, dataclass, replace
from itertools import count
from pathlib import Path

from eupnea.batch.job import Job
from eupnea.batch.outcome import Outcome
from eupnea.batch.stamp import STAMP, Stamp, method_digest, read_stamp, source_of, stamp_for, stamp_json
from eupnea.core.errors import InputError, naming
from eupnea.core.result import Result
from eupnea.files.atomic import write_together
from eupnea.files.nights.digests import digest, digest_files
from eupnea.files.nights.discovery import files_of
from eupnea.files.scorings.events_and_stages import epochs_table, events_table
from eupnea.files.stored.results import read_results, result_json
from eupnea.files.stored.reviews import review_json
from eupnea.files.stored.settings import changed_settings

REPORT, EVENTS, EPOCHS, RESULT = OUTPUTS = ("report.html", "events.csv", "epochs.csv", "result.json")
PDF, REVIEW = OPTIONAL_OUTPUTS = ("report.pdf", "review.json")
_SCORING = (EVENTS, EPOCHS, REVIEW, RESULT)
REPLACED = "replaced-"


@dataclass(frozen=True)
class _ReviewFlag:
    manually_reviewed: bool


def score_into(folder: Path, night: Path, job: Job, *, reuse: bool) -> Outcome:
    """Score a night and write its outputs. With `reuse`, one that is done or reviewed is left as it is."""
    with naming(night):
        if {source_of(folder / name) for name in OUTPUTS} & set(map(source_of, files_of(night))):
            raise InputError(f"writing to {folder} would replace the recording; choose another --out")
        wanted = stamp_for(night, job)
    found = read_stamp(folder)
    with naming(folder):
        is_reviewed = _holds_review(folder, job)
        if found and reuse and not job.force:
            if is_reviewed and found.recording == wanted.recording and _made_alike(folder, found, job):
                message = f"{night}: kept the reviewed result in {folder}; --force scores it afresh"
                return Outcome(
                    path=night, status="reviewed", result=_stored(folder), folder=folder, message=message
                )
            if _is_done(folder, found, wanted, job):
                return Outcome(path=night, status="unchanged", result=_stored(folder), folder=folder)
        if is_reviewed and not (job.force or job.is_review):
            changed = " from another recording or other options" if reuse else ""
            raise InputError(
                f"it holds a reviewed result{changed}; pass its review with --review, or its tables with "
                "--events and --stages, choose another --out, or add --force, which keeps a copy"
            )
        result, outputs = _outputs(folder, night, job)
        is_anothers = _is_anothers(folder, found, wanted)
        holds_work = is_reviewed or _was_edited_in_place(folder, found)
        would_lose_work = holds_work and _would_change(folder, outputs)
        message, copies = "", {}
        if is_anothers or would_lose_work or _would_lose_pdf(folder, found, job):
            what = "report of another night or patient" if is_anothers else "scoring"
            keep = next(path for number in count(1) if not (path := folder / f"{REPLACED}{number}").exists())
            copies = {keep / name: (folder / name).read_bytes() for name in _present(folder)}
            message = f"{night}: the {what} that was in {folder} is kept in {keep}"
    stamp = replace(wanted, outputs={name: digest(content) for name, content in outputs.items()})
    # An old PDF or review must never lie beside a new scoring, so they are replaced or deleted first. In
    # case of a power cut, the result follows the files that it vouches for, and the stamp comes last.
    files = {**dict.fromkeys(OPTIONAL_OUTPUTS), **outputs, STAMP: stamp_json(stamp)}
    write_together({**copies, **{folder / name: content for name, content in files.items()}})
    return Outcome(path=night, status="scored", result=result, folder=folder, message=message)


def _is_done(folder: Path, found: Stamp, wanted: Stamp, job: Job) -> bool:
    """Whether the folder holds exactly what this job would write."""
    has_same_cover = (found.patient, found.cover) == (wanted.patient, wanted.cover)
    needed = {*OUTPUTS, PDF} if job.pdf else set(OUTPUTS)
    return found.scores_like(wanted) and has_same_cover and _intact(folder, found) >= needed


def _outputs(folder: Path, night: Path, job: Job) -> tuple[Result, dict[str, bytes]]:
    from eupnea.report.night import night_report

    scored = job.run(night)
    result = scored.result
    command = ["eupnea", "score", str(night.absolute()), *job.options, "--out", str(folder.absolute())]
    texts = {
        REPORT: night_report(scored, job.cover, command=command),
        EVENTS: events_table(result.events, result.recording_id),
        EPOCHS: epochs_table(result.epochs, result.recording_id),
        **({REVIEW: review_json(result.review)} if result.review else {}),
        RESULT: result_json(result),
    }
    outputs = {name: text.encode(errors="replace") for name, text in texts.items()}
    if job.pdf:
        from eupnea.report.pdf import night_pdf

        outputs = {PDF: night_pdf(scored, job.cover), **outputs}
    return result, outputs


def _stored(folder: Path) -> Result:
    return read_results(folder / RESULT, Result)[0]


def _made_alike(folder: Path, stamp: Stamp, job: Job) -> bool:
    """Whether the folder was made with this job's options, by any version: a review outlasts upgrades."""
    stored = _stored(folder)
    same_settings = changed_settings(stored.settings) == changed_settings(
        json.loads(json.dumps(asdict(job.settings)))
    )
    return same_settings and stamp.method == method_digest(job, stored.version, stored.settings)


def _holds_review(folder: Path, job: Job) -> bool:
    """Whether the folder's result is a reviewed one. One that cannot be read may be."""
    if not (folder / RESULT).exists():
        return False
    try:
        return read_results(folder / RESULT, _ReviewFlag)[0].manually_reviewed
    except InputError as error:
        if job.force:
            return True
        raise InputError(f"{error} (--force replaces it, and keeps a copy)") from error


def _intact(folder: Path, stamp: Stamp | None) -> set[str]:
    """The outputs that are as Eupnea wrote them."""
    written = stamp.outputs if stamp else {}
    return {name for name in _present(folder) if digest_files([folder / name]) == written.get(name)}


def _was_edited_in_place(folder: Path, stamp: Stamp | None) -> bool:
    return any((folder / name).is_file() for name in {EVENTS, EPOCHS, REVIEW} - _intact(folder, stamp))


def _is_anothers(folder: Path, found: Stamp | None, wanted: Stamp) -> bool:
    """Whether the folder holds the report of another night or patient. Without a stamp, it may."""
    if found is None:
        return (folder / REPORT).is_file()
    return found.recording != wanted.recording or found.patient not in ("", wanted.patient)


def _would_lose_pdf(folder: Path, found: Stamp | None, job: Job) -> bool:
    """Whether a PDF would go that this job does not write again. A changed one may have been signed."""
    return (folder / PDF).is_file() and not (job.pdf and PDF in _intact(folder, found))


def _would_change(folder: Path, new: dict[str, bytes]) -> bool:
    kept = [name for name in _SCORING if (folder / name).is_file()]
    return any((folder / name).read_bytes() != new.get(name) for name in kept)


def _present(folder: Path) -> list[str]:
    return [name for name in (*OUTPUTS, *OPTIONAL_OUTPUTS) if (folder / name).is_file()]
