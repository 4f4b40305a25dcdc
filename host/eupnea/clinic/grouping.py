"""Which test a night belongs to. Each function runs within a transaction, and its caller then settles."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from datetime import datetime, timedelta

from django.db.models import Q

from eupnea.clinic.models import Clinic, HomeTest, Loan, NightEntries, Patient, Study, Version
from eupnea.clinic.standing import last_signed_for, nights_with, settle
from eupnea.core.errors import InputError
from eupnea.report.occasion import Occasion
from eupnea.studies.trend.loan import doubt_about_loan

_DAY_STARTS = timedelta(hours=12)
_NEAR = timedelta(days=31)
"""A person may put nights in one test by hand if they lie as close together as this."""


@dataclass(frozen=True)
class _Lent:
    start: str
    recording_s: float
    device: dict[str, str]


def doubt_about_one_loan(studies: Sequence[Study]) -> str | None:
    return doubt_about_loan([_Lent(x.start, x.recording_s, {"serial": x.serial}) for x in studies])


def loans_for(study: Study) -> list[Loan]:
    evening = (datetime.fromisoformat(study.start) - _DAY_STARTS).date()
    still_out = Q(returned_on=None) | Q(returned_on__gt=evening)
    return list(Loan.objects.filter(still_out, serial=study.serial, lent_on__lte=evening))


def place(study: Study, patient: Patient) -> None:
    """Put a night that has just been given to the patient in the test of its loan, or else in a new one."""
    if version := _signed_with(study, patient):
        _restore(study, patient, version)
    elif lead := _lead_of_its_loan(study, patient):
        _join(study, lead)
    else:
        study.bmi, study.hypopnea_rule = patient.bmi, Clinic.own().hypopnea_rule
        _lead(study, patient, Occasion())


def leave(study: Study) -> None:
    """Take the night out of its test, which goes on without it. The patient's card stays behind."""
    _take_out(study)
    vars(study).update(asdict(NightEntries()))


def set_apart(study: Study) -> None:
    """Make the night a test of its own, with the same details."""
    test = _unsigned_test_of(study)
    _take_out(study)
    study.left_out = ""
    _lead(study, test.patient, test.occasion)


def move(study: Study, lead: Study) -> None:
    """Put the night in another test of the same patient's."""
    test = _unsigned_test_of(study)
    if lead not in tests_to_join(study) or lead.test is None:
        raise InputError("that test is not one of this patient's from the same month")
    if (test.treatment, test.on_oxygen) != (lead.test.treatment, lead.test.on_oxygen):
        raise InputError("the two differ in treatment or oxygen, so their nights cannot be pooled")
    if any(_overlap(study, other) for other in nights_with(lead)):
        raise InputError("that test has a night at the same time, so one of the two is a copy or misdated")
    _take_out(study)
    _join(study, lead)


def tests_to_join(study: Study) -> list[Study]:
    """The leads of the patient's other tests that lie near in time."""
    start = datetime.fromisoformat(study.start)
    near = [(start + offset).isoformat() for offset in (-_NEAR, _NEAR)]
    tests = HomeTest.objects.filter(patient=study.patient, start__range=near).order_by("start")
    return [test.lead for test in tests if test != study.test]


def _unsigned_test_of(study: Study) -> HomeTest:
    if study.test is None:
        raise InputError("confirm the patient and the date of this night first")
    if last_signed_for(study.patient, study):
        raise InputError(
            f"test {study.test.pk} has been signed with this night; leave the night out, and amend"
        )
    return study.test


def _overlap(one: Study, other: Study) -> bool:
    first, second = sorted((one, other), key=lambda night: night.start)
    apart = datetime.fromisoformat(second.start) - datetime.fromisoformat(first.start)
    return apart.total_seconds() < first.recording_s


def _lead_of_its_loan(study: Study, patient: Patient) -> Study | None:
    """Without a recorder's serial nothing says that two nights belong together: one may be on CPAP."""
    if not study.serial:
        return None
    for test in HomeTest.objects.filter(patient=patient, lead__serial=study.serial):
        nights = nights_with(test.lead)
        is_one_loan = loans_for(study) == loans_for(test.lead) and not doubt_about_one_loan([*nights, study])
        if is_one_loan and not last_signed_for(patient, test.lead):
            return test.lead
    return None


def _signed_with(study: Study, patient: Patient) -> Version | None:
    """The patient's last version that has this night, if no later one has done without it."""
    versions = Version.objects.filter(patient=patient).defer("pdf", "result", "further_results")
    last_of_each = {version.study_number: version for version in versions.order_by("number")}
    return next((x for x in last_of_each.values() if study.pk in x.night_numbers), None)


def _restore(study: Study, patient: Patient, version: Version) -> None:
    """A night that is given back takes its place in the test that was signed, as it was then."""
    vars(study).update(asdict(version.entries_of(study.pk)), bmi=version.details.get("bmi"))
    number = version.study_number
    if study.pk == number:
        _lead(study, patient, version.occasion)
        _gather_around(study, version)
    elif lead := Study.objects.filter(pk=number, test=number, patient=patient).first():
        _join(study, lead)
    else:
        study.left_out = ""
        _lead(study, patient, version.occasion)


def _gather_around(lead: Study, version: Version) -> None:
    """Bring back the version's other nights that are still the patient's, unless they were signed since."""
    others = Study.objects.filter(pk__in=version.night_numbers, patient=lead.patient).exclude(pk=lead.pk)
    for number in others.values_list("pk", flat=True):
        other = Study.objects.get(pk=number)  # afresh, since taking one night out changes its test's others
        if not last_signed_for(lead.patient, other):
            _take_out(other)
            other.left_out = version.entries_of(number).left_out
            _join(other, lead)


def _lead(study: Study, patient: Patient, occasion: Occasion) -> None:
    study.test = HomeTest.objects.create(lead=study, patient=patient, **asdict(occasion))  # pyright: ignore[reportAttributeAccessIssue]
    study.save()


def _join(study: Study, lead: Study) -> None:
    study.test, study.bmi, study.hypopnea_rule = lead.test, lead.bmi, lead.hypopnea_rule
    study.save()


def _take_out(study: Study) -> None:
    """The other nights of its test stay together, under a new lead if need be."""
    test, others = study.test, [night for night in nights_with(study) if night is not study]
    study.test = None  # pyright: ignore[reportAttributeAccessIssue]
    study.save()
    if test is None:
        return
    if test.pk == study.pk:
        if others:
            _lead(others[0], test.patient, test.occasion)
            for other in others[1:]:
                _join(other, others[0])
        HomeTest.objects.filter(pk=test.pk).delete()
    if others:
        if all(other.left_out for other in others):  # a test always has a night that counts
            others[0].left_out = ""
        settle(others[0])
