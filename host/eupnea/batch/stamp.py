"""A note beside a night's outputs of what they were made from, so that a rerun knows what is done."""

import inspect
import json
import os
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from eupnea.batch.job import Job
from eupnea.core.arguments import paths_in
from eupnea.core.errors import InputError
from eupnea.core.typed import as_dataclass
from eupnea.core.version import __version__
from eupnea.files.nights.digests import digest, digest_files, digest_night
from eupnea.files.nights.read import read
from eupnea.report.cover import Cover
from eupnea.report.patient_card import PatientCard

STAMP = ".eupnea.json"
_FORMAT_VERSION = 1


@dataclass(frozen=True, kw_only=True)
class Stamp:
    source: str
    recording: str
    """A digest of the night's bytes."""
    method: str
    """A digest of the settings, the read options and Eupnea's version."""
    patient: str
    cover: str = ""
    """A digest of all else that was typed for the report, if anything was."""
    outputs: Mapping[str, str] = field(default_factory=dict)
    """A digest of each file as it was written."""

    def scores_like(self, other: "Stamp") -> bool:
        return (self.recording, self.method) == (other.recording, other.method)


def stamp_for(night: Path, job: Job) -> Stamp:
    method = method_digest(job, __version__, asdict(job.settings))
    rest = replace(job.cover, patient="")
    card = "" if rest.card == PatientCard() else repr(rest.card)  # so that earlier stamps still match
    typed = "" if rest == Cover() else digest(f"{rest!r}{card}".encode())
    return Stamp(
        source=source_of(night),
        recording=digest_night(night),
        method=method,
        patient=job.cover.patient,
        cover=typed,
    )


def method_digest(job: Job, version: str, settings: Mapping[str, Any]) -> str:
    """A digest of all that decides how a night is read and scored."""
    defaults = {name: x.default for name, x in inspect.signature(read).parameters.items()}
    reading = {
        name: digest_files(paths_in(name, value)) if _is_file(name, value) else value
        for name, value in job.reading.items()
        if value != defaults.get(name) and value != {}
    }
    return digest(json.dumps([version, settings, reading], sort_keys=True, default=_plain).encode())


def source_of(night: Path) -> str:
    return os.path.normcase(os.path.realpath(night))


def read_stamp(folder: Path) -> Stamp | None:
    """The folder's stamp. None if it is missing, damaged or of another version: the night is not done."""
    try:
        document = json.loads((folder / STAMP).read_bytes())
        stamp = as_dataclass(Stamp, document)
    except (OSError, ValueError, InputError):
        return None
    return stamp if document.get("format_version") == _FORMAT_VERSION else None


def stamp_json(stamp: Stamp) -> str:
    return json.dumps({"format_version": _FORMAT_VERSION, **asdict(stamp)}) + "\n"


def _is_file(name: str, value: object) -> bool:
    return isinstance(value, os.PathLike) or (name == "oximeter" and value is not None)


def _plain(option: Any) -> object:
    """A read option that JSON cannot hold: a set of roles, a date or a time."""
    return sorted(option) if isinstance(option, Iterable) else str(option)
