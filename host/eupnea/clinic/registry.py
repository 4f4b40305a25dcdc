"""Putting the register of patients right: a correction, a patient entered twice, an erasure."""

from django.conf import settings
from django.db import transaction
from django.db.models import Q

from eupnea.clinic import archive, room
from eupnea.clinic.backup import between_backups
from eupnea.clinic.models import (
    Account,
    Entry,
    Handover,
    HomeTest,
    Interpretation,
    Loan,
    Patient,
    Recorder,
    Study,
    Version,
    record,
)
from eupnea.clinic.standing import last_signed_for, settle
from eupnea.core.errors import InputError
from eupnea.core.text import fold


def follow_details(patient: Patient, *, has_new_bmi: bool) -> None:
    """Bring the patient's studies into line with their details, in the transaction that changed those."""
    for study in Study.objects.filter(patient=patient).exclude(draft=None):
        if has_new_bmi and not last_signed_for(patient, study):
            study.bmi = patient.bmi
        settle(study)


def words_of_name(patient: Patient) -> frozenset[str]:
    return frozenset(map(fold, patient.name.replace("-", " ").split())) - {""}


def lookalikes(patient: Patient) -> list[Patient]:
    """Those who may be the same person: with the same name, or the same birthday and part of the name."""
    every_name = Q(*(Q(folded__contains=name) for name in words_of_name(patient)))
    born_alike = Q(birth_date=patient.birth_date) if patient.birth_date else Q()
    return [
        other
        for other in Patient.objects.filter(every_name | born_alike).exclude(pk=patient.pk)
        if words_of_name(other) == words_of_name(patient)
        or (
            patient.birth_date
            and other.birth_date == patient.birth_date
            and words_of_name(other) & words_of_name(patient)
        )
    ]


def merge(double: Patient, kept: Patient, by: Account) -> None:
    """Give the double's records to the kept patient, whose details stand unless they are empty."""
    with transaction.atomic():
        if Patient.objects.filter(pk__in=(double.pk, kept.pk)).count() < 2:
            raise InputError("choose two different patients, who are both still here")
        kept.refresh_from_db()
        for name in ("number", "birth_date", "sex", "bmi"):
            setattr(kept, name, getattr(kept, name) or getattr(double, name))
        kept.save()
        unsigned = Study.objects.filter(patient__in=(double, kept), test__lead__last_version=0)
        unsigned.filter(bmi=None).update(bmi=kept.bmi)
        for model in (Study, HomeTest, Loan, Interpretation, Handover):
            model.objects.filter(patient=double).update(patient=kept)
        for version in Version.objects.filter(patient=double):
            # A signed row can never be updated, so the same content is filed anew.
            Version.objects.filter(pk=version.pk).delete()
            version.patient = kept
            version.save(force_insert=True)
        Entry.objects.filter(patient_number=double.pk).update(patient_number=kept.pk)
        record(by, f"merged number {double.pk} into", patient=kept)
        double.delete()
        follow_details(kept, has_new_bmi=False)


def erase(patient: Patient, by: Account) -> None:
    """Their nights go, with all that was written for them. What was written for anyone else stays."""
    with between_backups(settings.DATA_FOLDER), archive.changing:
        room.give_up()
        with transaction.atomic():
            record(by, "erased", patient=patient)
            for loan in Loan.objects.filter(patient=patient):
                Recorder.objects.get_or_create(serial=loan.serial)
            archive.remove_studies(Study.objects.filter(patient=patient))
            patient.delete()
        archive.sweep()
