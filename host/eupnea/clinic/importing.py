"""Patients from a table: which rows are new, and adding those."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass

from django.db import transaction

from eupnea.clinic.forms import PatientForm
from eupnea.clinic.models import Account, Patient, record
from eupnea.clinic.registry import words_of_name
from eupnea.files.tables.patients import ListedPatient


@dataclass(frozen=True)
class Row:
    listed: ListedPatient
    objection: str
    """Why it is not added. It is empty for a new patient."""


class _Register:
    """The patients so far, by ID and by name."""

    def __init__(self, patients: Iterable[Patient]) -> None:
        self._by_number: dict[str, Patient] = {}
        self._by_name: dict[frozenset[str], list[Patient]] = {}
        for patient in patients:
            self.add(patient)

    def add(self, patient: Patient) -> None:
        if patient.number:
            self._by_number[patient.number.casefold()] = patient
        self._by_name.setdefault(words_of_name(patient), []).append(patient)

    def same_as(self, patient: Patient) -> Patient | None:
        """Someone with that ID, or with that name whom no date of birth tells apart."""
        namesakes = self._by_name.get(words_of_name(patient), [])
        born = patient.birth_date
        alike = (other for other in namesakes if not born or other.birth_date in (None, born))
        return self._by_number.get(patient.number.casefold()) or next(alike, None)


def preview(listed: Sequence[ListedPatient]) -> list[Row]:
    register, rows = _Register(Patient.objects.all()), []
    for each in listed:
        patient = _patient(each)
        if same := register.same_as(patient):
            objection = f"{'Already here' if same.pk else 'Earlier in this table'}, as {same}."
        else:
            form = PatientForm(_fields(each))
            objection = " ".join(f"{field.label}: {error}" for field in form for error in field.errors)
        if not objection:
            register.add(patient)
        rows.append(Row(each, objection))
    return rows


def add_new(listed: Sequence[ListedPatient], by: Account) -> int:
    """They are checked once more, since someone may have added one of them after the preview."""
    with transaction.atomic():
        new = [_patient(row.listed) for row in preview(listed) if not row.objection]
        for patient in new:
            patient.save()
            record(by, "imported", patient=patient)
    return len(new)


def _fields(listed: ListedPatient) -> dict[str, object]:
    return {name: value for name, value in asdict(listed).items() if name != "line"}


def _patient(listed: ListedPatient) -> Patient:
    return Patient(**_fields(listed))
