"""Recordings, kept untouched under names that say nothing. Each is whole and checked, or absent."""

import os
import re
import secrets
import shutil
import tempfile
import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import cast

from django.conf import settings
from django.db import transaction
from django.db.models import Q

from eupnea.analysis.breathing.settings import BreathingSettings
from eupnea.clinic.backup import between_backups
from eupnea.clinic.models import Account, Clinic, Interpretation, Leftover, Study, record
from eupnea.clinic.setup import MOST_NIGHT_BYTES
from eupnea.core.errors import InputError, naming
from eupnea.core.recording import Recording
from eupnea.core.result.review import HypopneaRule
from eupnea.core.text import one_line
from eupnea.files.nights.dating import with_date
from eupnea.files.nights.digests import digest, digest_files
from eupnea.files.nights.discovery import files_on_disk, night_name, parts_of_night
from eupnea.files.nights.labels import Selection
from eupnea.files.nights.lights import with_lights
from eupnea.files.nights.oximeter import with_oximeter
from eupnea.files.nights.read import read_files
from eupnea.scoring.automatic import Automatic
from eupnea.scoring.settings import Settings

changing = threading.RLock()
"""Held while folders of recordings come or go."""


@dataclass
class Intake:
    added: int = 0
    known: int = 0
    problems: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        known = f", and {self.known} already here" if self.known else ""
        return f"Nights archived and checked: {self.added}{known}."


def take_in(nights: Iterable[Path], source: Path, by: Account) -> Intake:
    """One night's trouble stops no other. `source` is left out of the messages."""
    intake = Intake()
    for night in nights:
        try:
            with naming(night), files_on_disk(night) as files:
                is_new = _archive(files, night, by)
        except InputError as error:
            intake.problems.append(one_line(str(error).replace(f"{source}{os.sep}", "")))
        else:
            intake.added, intake.known = intake.added + is_new, intake.known + (not is_new)
    return intake


def _archive(files: Sequence[Path], night: Path, by: Account) -> bool:
    if sum(file.stat().st_size for file in files) > MOST_NIGHT_BYTES:
        raise InputError(f"it is over the limit of {MOST_NIGHT_BYTES // 10**6} MB for a night")
    hashes = digest_files(files).split()
    study = Study(digest=digest(" ".join(hashes).encode()), name=one_line(night_name(night)))
    study.hypopnea_rule = Clinic.own().hypopnea_rule
    study.files = [
        _entry(f"night_{i}", part.name, sha256)
        for i, (part, sha256) in enumerate(zip(parts_of_night(night), hashes, strict=True), 1)
    ]
    with changing:
        if known := Study.objects.filter(digest=study.digest).first():
            if not is_intact(known):
                _copy(files, known, [entry for entry in known.files if "role" not in entry])
                record(by, "restored the damaged copy of", study=known)
            return False
        Leftover.objects.get_or_create(digest=study.digest)
        _copy(files, study, study.files)
        with transaction.atomic():
            study.save()
            Leftover.objects.filter(digest=study.digest).delete()
            record(by, "imported", study=study)
    return True


def _entry(stem: str, original: str, sha256: str) -> dict[str, str]:
    suffix = Path(original).suffix
    ending = suffix.lower() if re.fullmatch(r"\.\w{1,4}", suffix, re.ASCII) else ""
    return {"stored": stem + ending, "original": one_line(original), "sha256": sha256}


@contextmanager
def with_oximeter_files(study: Study, files: Mapping[Path, str]) -> Iterator[None]:
    """Give the study these exports in place of its own, for a block that saves it. Unused ones then go."""
    entries = [
        _entry(f"oximeter_{secrets.token_hex(4)}", name, digest_files([path])) | {"role": "oximeter"}
        for path, name in files.items()
    ]
    with between_backups(settings.DATA_FOLDER), changing:
        try:
            _copy(list(files), study, entries)
            study.files = [*(entry for entry in study.files if "role" not in entry), *entries]
            yield
        except InputError as error:
            message = str(error)
            for entry in entries:
                message = message.replace(str(folder_of(study.digest) / entry["stored"]), entry["original"])
            raise InputError(message) from error
        finally:
            kept = [path for saved in Study.objects.filter(pk=study.pk) for path in stored_files(saved)]
            for path in {*folder_of(study.digest).glob("oximeter_*")} - {*kept}:
                path.unlink()


def _copy(files: Sequence[Path], study: Study, entries: Sequence[Mapping[str, str]]) -> None:
    folder = folder_of(study.digest)
    with tempfile.TemporaryDirectory() as scratch:
        copies = [Path(scratch, entry["stored"]) for entry in entries]
        try:
            for file, copy in zip(files, copies, strict=True):
                with file.open("rb") as source, copy.open("xb") as target:
                    shutil.copyfileobj(source, target)
                    target.flush()
                    os.fsync(target.fileno())
        except OSError as error:
            raise InputError(
                f"it could not be copied ({error.strerror}); check the card and the disk"
            ) from error
        if digest_files(copies).split() != [entry["sha256"] for entry in entries]:
            raise InputError("it read differently the second time, so the card may be failing; try again")
        folder.mkdir(exist_ok=True)
        for copy in copies:
            copy.replace(folder / copy.name)
    for changed in (folder, folder.parent) if os.name == "posix" else ():
        # The card may be cleared next, so the names must be on disk too.
        descriptor = os.open(changed, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def folder_of(study_digest: str) -> Path:
    return settings.DATA_FOLDER.recordings / study_digest


def stored_files(study: Study) -> list[Path]:
    return [folder_of(study.digest) / entry["stored"] for entry in study.files]


def is_intact(study: Study) -> bool:
    files = stored_files(study)
    try:
        return digest_files(files).split() == [x["sha256"] for x in study.files]
    except InputError:
        return False  # a file is missing, or cannot be read


def recording_of(study: Study) -> Recording:
    return automatic_of(study).recording


@dataclass(frozen=True, kw_only=True)
class Reading:
    """All that decides how a study's night is read and scored by itself."""

    number: int
    files: tuple[Path, ...]
    oximeters: tuple[Path, ...]
    given_date: str
    lights: tuple[str | None, str | None]
    hypopnea_rule: HypopneaRule

    @classmethod
    def of(cls, study: Study) -> "Reading":
        stored = list(zip(study.files, stored_files(study), strict=True))
        return cls(
            number=study.pk,
            files=tuple(path for entry, path in stored if "role" not in entry),
            oximeters=tuple(path for entry, path in stored if "role" in entry),
            given_date=study.given_date,
            lights=(study.lights_off or None, study.lights_on or None),
            hypopnea_rule=cast(HypopneaRule, study.hypopnea_rule),
        )


def automatic_of(study: Study) -> Automatic:
    """The study's automatic scoring. The last three stay in memory, so that an edit need not detect again."""
    if not is_intact(study):
        raise InputError("the archived recording is missing or damaged; import it again, or restore a backup")
    return _automatic(Reading.of(study))


@lru_cache(maxsize=3)
def _automatic(reading: Reading) -> Automatic:
    # A file's name may be a patient's, and the wrong patient's.
    recording = replace(read_files(reading.files, Selection()), name=f"Study {reading.number}")
    if reading.given_date:
        recording = with_date(recording, reading.given_date)
    recording = with_lights(recording, *reading.lights)
    if reading.oximeters:
        recording = with_oximeter(recording, reading.oximeters)
    return Automatic.of(recording, Settings(breathing=BreathingSettings(hypopnea_rule=reading.hypopnea_rule)))


def remove_studies(studies: Iterable[Study]) -> None:
    """Within a transaction, after which `sweep` takes their files."""
    for study in studies:
        Leftover.objects.get_or_create(digest=study.digest)
        its_own = Q(patient=None) | Q(patient=study.patient)
        Interpretation.objects.filter(its_own, study_number=study.pk).delete()
        study.delete()


def sweep() -> None:
    """Only what is noted as left over goes: a folder that merely has no study is not ours to judge."""
    with changing:
        _automatic.cache_clear()
        for leftover in Leftover.objects.all():
            folder = folder_of(leftover.digest)
            if folder.exists() and not Study.objects.filter(digest=leftover.digest).exists():
                shutil.rmtree(folder)
            leftover.delete()
