"""The report that a clinician is shown, and the signing of exactly that."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from datetime import datetime
from typing import cast

from django.db import transaction

from eupnea.clinic import filing, phrases
from eupnea.clinic.models import Account, Clinic, Draft, Patient, Study, Version, packed, record
from eupnea.clinic.prepared import page_of
from eupnea.clinic.reviews import adopt, fill
from eupnea.clinic.scoring import circumstances, given_in, score
from eupnea.clinic.standing import current_draft, details_of, lead_among, nights_with
from eupnea.core.errors import InputError
from eupnea.core.text import figure
from eupnea.files.nights.digests import digest
from eupnea.report.cover import Cover, Paper
from eupnea.report.patient_card import PatientCard
from eupnea.report.pdf import night_pdf, pooled_pdf
from eupnea.report.pooled import ReportedNight, counted_results
from eupnea.scoring.judging import Scored
from eupnea.scoring.tables.door import BareTables
from eupnea.studies.trend.findings import Findings, findings_of


class BehindError(InputError):
    """The report is no longer the one that the page shows."""

    def __init__(self) -> None:
        super().__init__(
            "someone else has changed this study since you opened it, or Eupnea has been upgraded; "
            "open it again, and check it"
        )


@dataclass(frozen=True, kw_only=True)
class Report:
    """All that a signature fixes."""

    patient: Patient
    number: int
    cover: Cover
    nights: Sequence[Study]
    reported: Sequence[ReportedNight]
    """One for each of the nights."""
    findings: Findings
    only_night: Scored | None
    """A test of one night has that night's own, fuller report."""

    @property
    def digest(self) -> str:
        nights = [
            (x.pk, x.entries, y.result.to_json()) for x, y in zip(self.nights, self.reported, strict=True)
        ]
        return digest(ascii((self.patient.pk, self.number, asdict(self.cover), nights)).encode())

    @property
    def summary(self) -> str:
        found = self.findings
        return f"AHI {figure(found.ahi)}, REI {figure(found.rei)}: {found.severity or 'inconclusive'}."

    def pdf(self, signature: str, amends: str) -> bytes:
        amendment = f"It amends version {self.number - 1}: {amends}" if self.number > 1 else ""
        cover = replace(self.cover, signature=f"{signature} Version {self.number}.", amendment=amendment)
        if self.only_night:
            return night_pdf(self.only_night, cover)
        return pooled_pdf(self.reported, self.findings, cover)


def cover_of(study: Study) -> Cover:
    """For that night's own page. Its interpretation is as it was typed, with its fields not yet filled."""
    clinic, patient = Clinic.own(), study.patient
    cover = Cover(clinic=clinic.name, paper=cast(Paper, clinic.paper), card=study.entries.card)
    if words := current_draft(study).words_for(patient):
        cover = replace(cover, interpretation=words.text, written_by=words.author.name)
    if patient is None or study.test is None:
        return cover
    details = {"birth_date": patient.birth_date, "sex": patient.sex, "bmi": study.bmi}
    return replace(
        cover, patient=patient.name, patient_id=patient.number, occasion=study.test.occasion, **details
    )


def cover_of_test(nights: Sequence[Study]) -> Cover:
    """With several nights, each one's card stands beside its own chart."""
    cover = cover_of(lead_among(nights))
    return cover if len(nights) == 1 else replace(cover, card=PatientCard())


def details_digest(study: Study) -> str:
    """A digest of what a page shows and cannot edit. The study's revision stands for the rest."""
    cover = replace(cover_of(study), interpretation="", written_by="")
    return digest(ascii((asdict(cover), circumstances(study))).encode())


def check_page(study: Study, revision: int, details: str) -> None:
    if revision != study.revision or details != details_digest(study):
        raise BehindError


def report_of(study: Study, seen: str | None = None) -> Report:
    """The next version of the study's test, which must have the digest `seen` if one is given."""
    return _report_of(nights_with(study), seen)


def _report_of(nights: Sequence[Study], seen: str | None) -> Report:
    lead, reported, scored = lead_among(nights), [], None
    if lead.patient is None or not lead.start:
        raise InputError("confirm the patient and the date of this night before you sign it")
    for night in nights:
        # To sign the automatic scoring is to find it right.
        scored = score(night, given_in(current_draft(night)) or BareTables())
        reported.append(
            replace(ReportedNight.scored(scored), card=night.entries.card, left_out=night.left_out)
        )
    findings, cover = findings_of(counted_results(reported)), cover_of_test(nights)
    report = Report(
        patient=lead.patient,
        number=lead.last_version + 1,
        cover=replace(cover, interpretation=phrases.filled(cover.interpretation, findings)),
        nights=nights,
        reported=reported,
        findings=findings,
        only_night=scored if len(nights) == 1 else None,
    )
    if seen is not None and seen != report.digest:
        raise BehindError
    return report


def sign(lead: Study, *, by: Account, amends: str, seen: str | None = None) -> Version:
    """Sign the test that this night leads. One row holds all of it, so it is there whole or not at all."""
    if lead.status == Study.Status.SIGNED and not amends:
        raise InputError("this study is signed already")
    if lead.last_version and not amends:
        raise InputError("say what this version amends")
    nights = nights_with(lead)
    as_read = _state_of(nights)
    report, now = _report_of(nights, seen), datetime.now().astimezone()
    pdf = report.pdf(f"Signed electronically by {by.name} on {now:%Y-%m-%d at %H:%M (UTC%z)}.", amends)
    with transaction.atomic():
        fresh = Study.objects.filter(pk=lead.pk).first()
        if not fresh or _state_of(nights_with(fresh)) != as_read:
            raise BehindError
        version = _version_of(report, fresh)
        version.signer, version.signed_at = by.name, now.isoformat(timespec="seconds")
        version.amends, version.pdf = amends if report.number > 1 else "", pdf
        version.save()
        Study.objects.filter(pk=lead.pk).update(last_version=report.number)
        record(by, f"signed version {report.number} of", study=fresh)
        for night, reported in zip(nights, report.reported, strict=True):
            _vouch_for(Study.objects.get(pk=night.pk), reported, by)
        filing.owe(version)
    if report.only_night:
        fresh.refresh_from_db()
        page_of(fresh, current_draft(fresh), report.only_night)
    return version


def _state_of(nights: Sequence[Study]) -> list[tuple[int, int, str]]:
    return [(night.pk, night.revision, details_digest(night)) for night in nights]


def _version_of(report: Report, lead: Study) -> Version:
    results = {x.pk: y.result.to_json() for x, y in zip(report.nights, report.reported, strict=True)}
    lead_result = results.pop(lead.pk)
    return Version(
        study_number=lead.pk,
        number=report.number,
        patient=report.patient,
        details=details_of(lead, report.patient),
        digest=report.digest,
        interpretation=report.cover.interpretation,
        ahi=report.findings.ahi,
        result=packed(lead_result),
        further_results=packed(
            "{" + ",".join(f'"{number}":{text}' for number, text in results.items()) + "}"
        ),
        test={
            "occasion": asdict(report.cover.occasion),
            "nights": {str(night.pk): asdict(night.entries) for night in report.nights},
            "words": cover_of(lead).interpretation,
            "findings": asdict(report.findings),
        },
    )


def _vouch_for(night: Study, reported: ReportedNight, by: Account) -> None:
    """Make the signed scoring the night's draft."""
    draft = current_draft(night)
    if draft.tables is None:
        draft = Draft(study=night, author=by, words=draft.words_for(night.patient), found_right=True)
    draft.visit = ""  # so that no later save writes over it
    adopt(night, fill(draft, reported.result))
