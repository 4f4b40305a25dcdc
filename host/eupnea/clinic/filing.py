"""Signed reports into the folder that a hospital's record watches. What is owed waits in the database."""

import logging
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from django.db import connection, transaction

from eupnea.clinic.models import Clinic, Filing, Patient, Study, Version, record
from eupnea.clinic.standing import signed_findings
from eupnea.core.errors import InputError
from eupnea.core.result import Result
from eupnea.core.typed import as_dataclass
from eupnea.files.atomic import write_together
from eupnea.files.export.fhir import Filed, Status, fhir_bundle

_RETRY_S = 60


@dataclass
class _Outbox:
    wanted: threading.Event = field(default_factory=threading.Event)
    problem: str = ""
    """Why the last try failed."""


outbox = _Outbox()


def bundle_of(version: Version, *, is_withdrawn: bool) -> str:
    """The version as FHIR, with the details and the figures that were signed."""
    results, details = version.results(), version.details
    counted = [x for number, x in results.items() if not version.entries_of(number).left_out]
    numbers = Version.objects.filter(study_number=version.study_number, patient=version.patient)
    first = min(numbers.values_list("number", flat=True))
    status: Status = "final" if version.number == first else "amended"
    born = details.get("birth_date")
    filed = Filed(
        key=f"{results[version.study_number].get('recording_id')} {version.study_number} {first}",
        status="entered-in-error" if is_withdrawn else status,
        patient=details.get("name", version.patient.name),
        patient_id=_patient_id(version),
        birth_date=date.fromisoformat(born) if born else None,
        sex=details.get("sex", ""),
        remarks=version.occasion.warnings(),
        interpretation=version.interpretation,
        signer=version.signer,
        signed_at=version.signed_at,
        pdf=bytes(version.pdf),
    )
    return fhir_bundle(signed_findings(version), [as_dataclass(Result, x) for x in counted], filed)


def _patient_id(version: Version) -> str:
    return version.details.get("number", version.patient.number)


def file_name(version: Version, *, is_withdrawn: bool) -> str:
    """The patient's ID, the first night's date and the version, with no ending, and never their name."""
    patient_id = re.sub(r"[^A-Za-z0-9-]+", "-", _patient_id(version)).strip("-")
    day = min(result["start"] or "undated" for result in version.results().values())[:10]
    name = (
        f"{patient_id or f'patient-{version.patient.pk}'}_{day}_test{version.study_number}_v{version.number}"
    )
    return f"{name}_withdrawn" if is_withdrawn else name


def owe(version: Version, *, is_withdrawn: bool = False) -> None:
    """Within the transaction that signs or withdraws it, so that neither happens without the other."""
    if Clinic.own().filing_folder:
        Filing.objects.create(
            study_number=version.study_number, number=version.number, is_withdrawn=is_withdrawn
        )
        transaction.on_commit(outbox.wanted.set)


@contextmanager
def following(*patients: Patient | None) -> Iterator[None]:
    """Owe the folder each report of these patients that the block withdraws, or puts back in force."""
    versions = Version.objects.filter(patient__in=[x for x in patients if x]).order_by("number")
    last_of_each = {
        (x.study_number, x.patient): x for x in versions.defer("pdf", "result", "further_results")
    }
    before = [(version, version.is_withdrawn) for version in last_of_each.values()]
    yield
    for version, was_withdrawn in before:
        if version.is_withdrawn != was_withdrawn:
            owe(version, is_withdrawn=not was_withdrawn)


def worries() -> list[str]:
    waiting = Filing.objects.count()
    if not (waiting and outbox.problem):
        return []
    return [f"Reports that have not reached the hospital's folder: {waiting}. {outbox.problem}."]


def start() -> None:
    threading.Thread(target=_file_for_ever, name="filing", daemon=True).start()


def _file_for_ever() -> None:
    while True:
        outbox.wanted.clear()
        try:
            _file_what_is_owed()
            outbox.problem = ""
        except InputError as error:
            outbox.problem = f"{error}. It is tried again each minute"
        except Exception as error:
            logging.exception("a report could not be filed")
            outbox.problem = f"Eupnea met a fault ({type(error).__name__}), and tries again each minute"
        connection.close()
        outbox.wanted.wait(_RETRY_S)


def _file_what_is_owed() -> None:
    """In the order in which it happened, so that a withdrawal never comes before its report."""
    while (chosen := Clinic.own().filing_folder) and (owed := Filing.objects.order_by("pk").first()):
        # There is none if the patient has been erased meanwhile.
        version = Version.objects.filter(study_number=owed.study_number, number=owed.number).first()
        if version:
            _write(version, Path(chosen), is_withdrawn=owed.is_withdrawn)
        with transaction.atomic():
            owed.delete()
            if version:
                deed = f"filed {'the withdrawal of ' if owed.is_withdrawn else ''}version {version.number} of"
                record("the clinic", deed, study=Study(pk=version.study_number), patient=version.patient)


def _write(version: Version, folder: Path, *, is_withdrawn: bool) -> None:
    """The bundle comes last, so a program that waits for it finds the PDF there."""
    if not folder.is_dir():
        raise InputError(f"The folder {folder} is away")
    name, bundle = (
        file_name(version, is_withdrawn=is_withdrawn),
        bundle_of(version, is_withdrawn=is_withdrawn),
    )
    write_together({folder / f"{name}.pdf": bytes(version.pdf), folder / f"{name}.fhir.json": bundle})
