"""The report that a clinician is shown, and the signing of exactly that."""

from dataclasses import asdict, dataclass, replace
from datetime import datetime
from typing import cast

from django.db import transaction

from eupnea.clinic.models import Account, Clinic, Draft, Patient, Study, Version, packed, record
from eupnea.clinic.prepared import page_of
from eupnea.clinic.reviews import adopt, fill
from eupnea.clinic.scoring import circumstances, given_in, score
from eupnea.clinic.standing import current_draft, details_of
from eupnea.core.errors import InputError
from eupnea.files.nights.digests import digest
from eupnea.report.cover import Cover, Paper
from eupnea.report.pdf import night_pdf
from eupnea.scoring.judging import Scored
from eupnea.scoring.tables.door import BareTables


class BehindError(InputError):
    """The report is no longer the one that the page shows."""

    def __init__(self) -> None:
        super().__init__(
            "someone else has changed this study since you opened it, or Eupnea has been upgraded; "
            "open it again, and check it"
        )


@dataclass(frozen=True)
class Report:
    """All that a signature fixes."""

    patient: Patient
    number: int
    cover: Cover
    scored: Scored

    @property
    def digest(self) -> str:
        content = (self.patient.pk, self.number, asdict(self.cover), self.scored.result.to_json())
        return digest(ascii(content).encode())

    def pdf(self, signature: str, amends: str) -> bytes:
        amendment = f"It amends version {self.number - 1}: {amends}" if self.number > 1 else ""
        signature = f"{signature} Version {self.number}."
        return night_pdf(self.scored, replace(self.cover, signature=signature, amendment=amendment))


def cover_of(study: Study) -> Cover:
    clinic, patient = Clinic.own(), study.patient
    cover = Cover(clinic=clinic.name, paper=cast(Paper, clinic.paper))
    if words := current_draft(study).words_for(patient):
        cover = replace(cover, interpretation=words.text, written_by=words.author.name)
    if patient is None:
        return cover
    details = {"birth_date": patient.birth_date, "sex": patient.sex, "bmi": study.bmi}
    return replace(cover, patient=patient.name, patient_id=patient.number, **details)


def details_digest(study: Study) -> str:
    """A digest of what a page shows and cannot edit. The study's revision stands for the rest."""
    cover = replace(cover_of(study), interpretation="", written_by="")
    return digest(ascii((asdict(cover), circumstances(study))).encode())


def check_page(study: Study, revision: int, details: str) -> None:
    if revision != study.revision or details != details_digest(study):
        raise BehindError


def report_of(study: Study, seen: str | None = None) -> Report:
    """The study's next version, which must have the digest `seen` if one is given."""
    if study.patient is None or not study.start:
        raise InputError("confirm the patient and the date of this night before you sign it")
    # To sign the automatic scoring is to find it right.
    scored = score(study, given_in(current_draft(study)) or BareTables())
    report = Report(study.patient, study.last_version + 1, cover_of(study), scored)
    if seen is not None and seen != report.digest:
        raise BehindError
    return report


def sign(
    study: Study, *, by: Account, revision: int, details: str, amends: str, seen: str | None = None
) -> Version:
    """One row holds all that is signed, so it is there whole or not at all."""
    check_page(study, revision, details)
    if study.status == Study.Status.SIGNED and not amends:
        raise InputError("this study is signed already")
    if study.last_version and not amends:
        raise InputError("say what this version amends")
    report, now = report_of(study, seen), datetime.now().astimezone()
    result = report.scored.result
    pdf = report.pdf(f"Signed electronically by {by.name} on {now:%Y-%m-%d at %H:%M (UTC%z)}.", amends)
    with transaction.atomic():
        if not (fresh := Study.objects.filter(pk=study.pk).first()):
            raise BehindError
        check_page(fresh, revision, details)
        version = Version.objects.create(
            study_number=fresh.pk,
            number=report.number,
            patient=report.patient,
            details=details_of(fresh, report.patient),
            digest=report.digest,
            signer=by.name,
            signed_at=now.isoformat(timespec="seconds"),
            amends=amends if report.number > 1 else "",
            interpretation=report.cover.interpretation,
            ahi=result.ahi,
            result=packed(result.to_json()),
            pdf=pdf,
        )
        draft = current_draft(fresh)
        if draft.tables is None:
            draft = Draft(study=fresh, author=by, words=draft.words_for(report.patient), found_right=True)
        draft.visit = ""  # so that no later save writes over it
        fresh.last_version = report.number
        record(by, f"signed version {report.number} of", study=fresh)
        adopt(fresh, fill(draft, result))
    page_of(fresh, draft, report.scored)
    return version
