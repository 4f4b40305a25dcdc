"""Whose night a study is. The loans suggest, and only a person decides."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta

from django.db import transaction
from django.db.models import Q

from eupnea.clinic.archive import recording_of
from eupnea.clinic.models import Account, Handover, Interpretation, Loan, Patient, Study, record
from eupnea.clinic.reviews import adopt
from eupnea.clinic.standing import current_draft, last_signed_for
from eupnea.core.errors import InputError
from eupnea.studies.trend.loan import doubt_about_loan

_DAY_STARTS = timedelta(hours=12)


@dataclass(frozen=True)
class Proposal:
    study: Study
    loan: Loan | None
    question: str = ""
    """Why a person must choose unaided."""

    @property
    def patient(self) -> Patient | None:
        return self.loan.patient if self.loan and not self.question else None


@dataclass(frozen=True)
class _Lent:
    start: str
    recording_s: float
    device: dict[str, str]


def _lent(study: Study) -> _Lent:
    return _Lent(study.start, study.recording_s, {"serial": study.serial})


def propose(studies: Sequence[Study]) -> list[Proposal]:
    proposals = [_alone(study) for study in studies]
    for serial in {study.serial for study in studies} - {""}:
        together = [i for i, study in enumerate(studies) if study.serial == serial and study.start]
        loans = {proposals[i].loan for i in together}
        doubt = "This recorder's nights fall in different loans." if len(loans) > 1 else None
        if doubt := doubt or _doubt_within(next(iter(loans), None), [studies[i] for i in together]):
            for i in together:
                proposals[i] = replace(proposals[i], question=doubt)
    return proposals


def _doubt_within(loan: Loan | None, waiting: Sequence[Study]) -> str | None:
    """With the loan's confirmed nights, or a second person's would be proposed once the first had gone."""
    confirmed = []
    if loan:
        since = Study.objects.filter(serial=loan.serial, start__gte=loan.lent_on.isoformat()).exclude(
            patient=None
        )
        confirmed = [study for study in since if loan in _loans_for(study)]
        if any(study.patient != loan.patient for study in confirmed):
            return "Another night of this loan was someone else's."
    return doubt_about_loan([_lent(study) for study in (*confirmed, *waiting)])


def _loans_for(study: Study) -> list[Loan]:
    evening = (datetime.fromisoformat(study.start) - _DAY_STARTS).date()
    still_out = Q(returned_on=None) | Q(returned_on__gt=evening)
    return list(Loan.objects.filter(still_out, serial=study.serial, lent_on__lte=evening))


def _alone(study: Study) -> Proposal:
    if not study.start:
        return Proposal(study, None, "This night has no date, so no loan can tell whose it is.")
    if not study.serial:
        return Proposal(study, None, "The recording does not say which recorder made it.")
    loans = _loans_for(study)
    if len(loans) == 1:
        return Proposal(study, loans[0])
    return Proposal(
        study, None, f"{'Several loans' if loans else 'No loan'} of {study.serial} fits this date."
    )


def assign(study: Study, patient: Patient, given_date: str, *, by: Account, corrects: bool) -> None:
    """Give the study to the patient. Words and signed versions stay with the patient they were for."""
    if given_date:
        study.given_date = given_date
        study.start = recording_of(study).dated or ""
    if not study.start:
        raise InputError(f"study {study.pk} has no date; give the day on which its night began")
    with transaction.atomic():
        fresh = Study.objects.get(pk=study.pk)
        if fresh.patient != patient:
            if fresh.patient and not corrects:
                raise InputError(
                    f"someone has just given study {study.pk} to another patient; check whose it is"
                )
            _take_away(fresh, by)
            signed = last_signed_for(patient, fresh)
            fresh.bmi = signed.details.get("bmi") if signed else patient.bmi
            Interpretation.objects.filter(study_number=fresh.pk, patient=None).update(patient=patient)
        fresh.patient, fresh.start, fresh.given_date = patient, study.start, study.given_date
        adopt(fresh, current_draft(fresh))
        record(by, "confirmed the patient and the date of", study=fresh)


def correct_bmi(study: Study, bmi: float | None, by: Account) -> None:
    with transaction.atomic():
        study.refresh_from_db()
        study.bmi = bmi
        adopt(study, current_draft(study))
        record(by, "corrected the BMI of", study=study)


def release(study: Study, by: Account) -> None:
    """Make it nobody's night again, as a trial of a recorder is."""
    with transaction.atomic():
        study.refresh_from_db()
        _take_away(study, by)
        adopt(study, current_draft(study))


def _take_away(study: Study, by: Account) -> None:
    if study.patient:
        Handover.objects.create(study=study, patient=study.patient, last_revision=study.revision)
        was_signed = last_signed_for(study.patient, study)
        record(by, "withdrew the report of" if was_signed else "took from this patient", study=study)
        study.patient, study.bmi = None, None  # pyright: ignore[reportAttributeAccessIssue]


def end_loan(loan: Loan, day: date, by: Account) -> None:
    if day < loan.lent_on:
        raise InputError(f"{loan.serial} was lent on {loan.lent_on}, so it cannot have come back on {day}")
    with transaction.atomic():
        Loan.objects.filter(pk=loan.pk).update(returned_on=day)
        record(by, "took a recorder back from", patient=loan.patient)
