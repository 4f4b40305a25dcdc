"""A study's scoring as people change it, and its signing."""

import json
from collections.abc import Collection
from dataclasses import replace
from datetime import datetime
from typing import Any, cast

from django.db import transaction

from eupnea.clinic.archive import automatic_of
from eupnea.clinic.models import (
    Account,
    Clinic,
    Draft,
    Entry,
    Patient,
    Study,
    Version,
    packed,
    record,
    unpacked,
)
from eupnea.clinic.prepared import page_of
from eupnea.core.errors import InputError
from eupnea.core.result import Result
from eupnea.core.result.review import Review
from eupnea.core.typed import as_dataclass
from eupnea.files.nights.digests import digest
from eupnea.files.stored.reviews import review_from
from eupnea.report.cover import Cover, Paper
from eupnea.report.pdf import night_pdf
from eupnea.report.sheet import with_cover
from eupnea.scoring.judging import Scored
from eupnea.scoring.pipeline import Given, score_from
from eupnea.scoring.tables.door import BareTables

_LEFT_TO_EUPNEA = json.dumps({"events": None, "stages": None})
_SIGNED = "signed version {} of"
_RENAMED = "corrected the name, ID or date of birth of"


class BehindError(InputError):
    """Someone else has changed the study since this page was opened."""

    def __init__(self) -> None:
        super().__init__(
            "someone else has changed this study since you opened it; open it again, and check it"
        )


def score_draft(study: Study, draft: Draft, *, reviewed: bool) -> Scored:
    """The study as that draft has it. `reviewed` says that a person has read even an automatic draft."""
    return score_from(automatic_of(study), _given(draft, reviewed))


def _given(draft: Draft, reviewed: bool) -> Given:
    if draft.author is None:
        return BareTables() if reviewed else None
    if "format_version" in (stored := draft.review):
        return review_from(stored)
    # A draft from before reviews were recorded. Its result has the scoring that its author saw.
    return BareTables.of(as_dataclass(Result, json.loads(unpacked(draft.result))))


def current_draft(study: Study) -> Draft:
    if study.draft is None:
        raise InputError("this study has not been scored")
    return study.draft


def cover_of(study: Study) -> Cover:
    clinic, patient = Clinic.own(), study.patient
    cover = Cover(
        clinic=clinic.name,
        paper=cast(Paper, clinic.paper),
        interpretation=current_draft(study).interpretation,
    )
    if patient is None:
        return cover
    details = {"birth_date": patient.birth_date, "sex": patient.sex, "bmi": patient.bmi}
    return replace(cover, patient=patient.name, patient_id=patient.number, **details)


def page_values_of(study: Study) -> dict[str, Any]:
    draft = current_draft(study)
    reviewed = draft.author is not None or Version.objects.filter(draft=draft).exists()
    values = page_of(study, draft, reviewed, lambda: score_draft(study, draft, reviewed=reviewed))
    return values | {"sheet": with_cover(values["sheet"], cover_of(study))}


def fill(draft: Draft, result: Result) -> Draft:
    draft.tables = packed(result.review.to_json() if result.review else _LEFT_TO_EUPNEA)
    draft.result, draft.ahi, draft.saved_at = packed(result.to_json()), result.ahi, datetime.now()
    draft.save()
    return draft


def details_digest(study: Study) -> str:
    """So that nobody signs for a patient's details that they have not seen."""
    return digest(repr(replace(cover_of(study), interpretation="")).encode(errors="replace"))


def is_renamed_since_signing(study: Study) -> bool:
    """The signed PDF then names its patient wrongly."""
    signings = Entry.objects.filter(study_number=study.pk, action=_SIGNED.format(study.last_version))
    if not study.patient or not (signing := signings.last()):
        return False
    return Entry.objects.filter(patient_number=study.patient.pk, action=_RENAMED, pk__gt=signing.pk).exists()


def note_new_details(patient: Patient, changed: Collection[str], by: Account) -> None:
    if {"name", "number", "birth_date"}.isdisjoint(changed):
        record(by, "changed the details of", patient=patient)
        return
    record(by, _RENAMED, patient=patient)
    Study.objects.filter(patient=patient, status=Study.Status.SIGNED).update(status=Study.Status.REVIEWED)


def adopt(study: Study, draft: Draft) -> None:
    """Make it the study's scoring. A study is signed only while it is exactly as its last version has it."""
    version = Version.objects.filter(study=study, number=study.last_version).first()
    if version and (version.draft, version.patient) == (draft, study.patient):
        study.status, result = Study.Status.SIGNED, json.loads(unpacked(version.result))
        if result["start"] != study.start or is_renamed_since_signing(study):
            study.status = Study.Status.REVIEWED
    else:
        study.status = Study.Status.REVIEWED if draft.author else Study.Status.NEW
        result = json.loads(unpacked(draft.result))
    study.ahi, study.rei = result["ahi"], result["rei"]
    study.severity = (result["conclusive"] and result["severity"]) or ""
    study.draft = draft  # pyright: ignore[reportAttributeAccessIssue]
    study.revision += 1
    study.save()


def save_review(
    study: Study, given: Review | BareTables, interpretation: str, *, by: Account, visit: str, revision: int
) -> tuple[Scored, Draft, int | None]:
    """Gives the new revision, or None if the page was behind. Its work is then kept aside, and never lost."""
    scored = score_from(automatic_of(study), given, is_draft=True)
    with transaction.atomic():
        study.refresh_from_db()
        draft = Draft.objects.filter(study=study, author=by, visit=visit, version=None).first()
        is_behind = revision != study.revision
        if draft is None or (is_behind and draft == study.draft):
            if draft:
                Draft.objects.filter(pk=draft.pk).update(visit="")
            draft = Draft(study=study, author=by, visit=visit)
            record(by, "edited, but too late to count," if is_behind else "reviewed", study=study)
        draft.interpretation = interpretation
        fill(draft, scored.result)
        if not is_behind:
            adopt(study, draft)
    return scored, draft, None if is_behind else study.revision


def go_back_to(draft: Draft, by: Account) -> None:
    with transaction.atomic():
        study = Study.objects.get(pk=draft.study.pk)
        adopt(study, draft)
        record(by, "chose another saved scoring of", study=study)


def sign(study: Study, *, by: Account, revision: int, details: str, amends: str) -> Version:
    """One row holds all that is signed, so it is there whole or not at all."""
    draft, number = current_draft(study), study.last_version + 1
    if revision != study.revision or details != details_digest(study):
        raise BehindError
    if study.patient is None or not study.start:
        raise InputError("confirm the patient and the date of this night before you sign it")
    if study.status == Study.Status.SIGNED and not amends:
        raise InputError("this study is signed already")
    if number > 1 and not amends:
        raise InputError("say what this version amends")
    now = datetime.now().astimezone()
    signature = f"Signed electronically by {by.name} on {now:%Y-%m-%d at %H:%M (UTC%z)}. Version {number}."
    if number > 1:
        signature += f" It amends version {number - 1}: {amends}"
    scored = score_draft(study, draft, reviewed=True)
    pdf = night_pdf(scored, replace(cover_of(study), signature=signature))
    with transaction.atomic():
        fresh = Study.objects.filter(pk=study.pk, revision=revision).first()
        if not fresh or details != details_digest(fresh):
            raise BehindError
        version = Version.objects.create(
            study=study,
            number=number,
            patient=study.patient,
            draft=draft,
            signer=by.name,
            signed_at=now.isoformat(timespec="seconds"),
            amends=amends if number > 1 else "",
            interpretation=draft.interpretation,
            ahi=scored.result.ahi,
            result=packed(scored.result.to_json()),
            pdf=pdf,
        )
        study.last_version = number
        record(by, _SIGNED.format(number), study=study)
        adopt(study, draft)
    page_of(study, draft, True, lambda: scored)
    return version
