"""Whose night a study is. The loans suggest, and only a person decides."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

from django.db import transaction

from eupnea.clinic import filing, grouping
from eupnea.clinic.archive import recording_of
from eupnea.clinic.grouping import doubt_about_one_loan, loans_for
from eupnea.clinic.models import Account, Handover, Interpretation, Loan, Patient, Study, record
from eupnea.clinic.reviews import adopt
from eupnea.clinic.standing import current_draft, last_signed_for, nights_with
from eupnea.core.errors import InputError


@dataclass(frozen=True)
class Proposal:
    study: Study
    loan: Loan | None
    question: str = ""
    """Why a person must choose unaided."""

    @property
    def patient(self) -> Patient | None:
        return self.loan.patient if self.loan and not self.question else None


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
        confirmed = [study for study in since if loan in loans_for(study)]
        if any(study.patient != loan.patient for study in confirmed):
            return "Another night of this loan was someone else's."
    return doubt_about_one_loan([*confirmed, *waiting])


def _alone(study: Study) -> Proposal:
    if not study.start:
        return Proposal(study, None, "This night has no date, so no loan can tell whose it is.")
    if not study.serial:
        return Proposal(study, None, "The recording does not say which recorder made it.")
    loans = loans_for(study)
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
        fresh.start, fresh.given_date = study.start, study.given_date
        if fresh.patient != patient:
            if fresh.patient and not corrects:
                raise InputError(
                    f"someone has just given study {study.pk} to another patient; check whose it is"
                )
            with filing.following(fresh.patient, patient):
                _take_away(fresh, by)
                fresh.patient = patient
                grouping.place(fresh, patient)
            Interpretation.objects.filter(study_number=fresh.pk, patient=None).update(patient=patient)
        adopt(fresh, current_draft(fresh))
        record(by, "confirmed the patient and the date of", study=fresh)


def correct_bmi(study: Study, bmi: float | None, by: Account) -> None:
    """The BMI is the test's, so each of its nights gets it."""
    with transaction.atomic():
        study.refresh_from_db()
        Study.objects.filter(pk__in=[night.pk for night in nights_with(study)]).update(bmi=bmi)
        study.bmi = bmi
        adopt(study, current_draft(study))
        record(by, "corrected the BMI of", study=study)


def release(study: Study, by: Account) -> None:
    """Make it nobody's night again, as a trial of a recorder is."""
    with transaction.atomic():
        study.refresh_from_db()
        with filing.following(study.patient):
            _take_away(study, by)
            adopt(study, current_draft(study))


def _take_away(study: Study, by: Account) -> None:
    if study.patient:
        Handover.objects.create(study=study, patient=study.patient, last_revision=study.revision)
        was_signed = last_signed_for(study.patient, study)
        record(by, "withdrew the report of" if was_signed else "took from this patient", study=study)
        study.patient, study.bmi = None, None  # pyright: ignore[reportAttributeAccessIssue]
        grouping.leave(study)


def end_loan(loan: Loan, day: date, by: Account) -> None:
    if day < loan.lent_on:
        raise InputError(f"{loan.serial} was lent on {loan.lent_on}, so it cannot have come back on {day}")
    with transaction.atomic():
        Loan.objects.filter(pk=loan.pk).update(returned_on=day)
        record(by, "took a recorder back from", patient=loan.patient)
