"""What the clinic keeps. A change needs a migration that every released data folder passes through."""

import json
import zlib
from dataclasses import dataclass, fields
from datetime import datetime
from typing import Any

from django.contrib.auth.models import AbstractUser
from django.db import models

from eupnea.core.text import fold
from eupnea.core.typed import as_dataclass
from eupnea.files.tables.dates import parse_typed_hours
from eupnea.report.occasion import TREATMENTS, Occasion
from eupnea.report.patient_card import PatientCard


def packed(text: str) -> bytes:
    return zlib.compress(text.encode(errors="replace"))


def unpacked(blob: bytes) -> str:
    return zlib.decompress(blob).decode()


def unpacked_json(blob: bytes) -> dict[str, Any]:
    return json.loads(unpacked(blob))


class Account(AbstractUser):
    class Role(models.TextChoices):
        CLINICIAN = "clinician"
        TECHNICIAN = "technician"

    name = models.CharField("name, as it stands under a signed report", max_length=120)
    role = models.CharField(max_length=12, choices=Role, default=Role.TECHNICIAN)

    @property
    def is_clinician(self) -> bool:
        return self.role == self.Role.CLINICIAN


class FailedLogin(models.Model):
    username_digest = models.CharField(max_length=64, primary_key=True)
    """Half is of the username, in which people type their password by mistake, and half is of the desk."""
    count = models.PositiveIntegerField(default=0)
    last_at = models.DateTimeField(default=datetime.now)


class Clinic(models.Model):
    """One row."""

    name = models.CharField("clinic's name", max_length=120, blank=True)
    paper = models.CharField(max_length=8, choices=[("a4", "A4"), ("letter", "Letter")], default="a4")
    backup_folder = models.CharField("folder for daily backups", max_length=500, blank=True)
    backups_kept = models.PositiveIntegerField("how many to keep", default=7)
    hypopnea_rule = models.CharField(
        "hypopneas of new tests need",
        max_length=8,
        choices=[("auto", "A fall in SpO2 of 3 %"), ("aasm-4", "A fall in SpO2 of 4 %")],
        default="auto",
    )
    loan_days = models.PositiveIntegerField(default=5)
    filing_folder = models.CharField("folder for signed reports", max_length=500, blank=True)

    @classmethod
    def own(cls) -> "Clinic":
        return cls.objects.first() or cls(pk=1)


class Template(models.Model):
    """Words that an interpretation can start from."""

    name = models.CharField(max_length=60, unique=True)
    text = models.TextField(max_length=4000)


class Backup(models.Model):
    """A backup that was written and checked, and that the clinic has not deleted."""

    path = models.TextField(unique=True)
    made_at = models.DateTimeField(default=datetime.now)
    is_daily = models.BooleanField(default=False)
    damaged = models.JSONField(default=list)
    """The numbers of the studies whose recordings it could not copy whole."""


class Patient(models.Model):
    name = models.CharField(max_length=120)
    number = models.CharField("patient ID", max_length=40, blank=True)
    birth_date = models.DateField("date of birth", null=True, blank=True)
    sex = models.CharField(max_length=8, blank=True, choices=[(x, x) for x in ("Female", "Male", "Other")])
    bmi = models.FloatField("BMI", null=True, blank=True)
    folded = models.TextField(editable=False)
    """What a search looks in: no case, accents or punctuation."""

    def save(self, *arguments: Any, **options: Any) -> None:
        self.folded = " ".join(map(fold, (self.name, self.number, str(self.birth_date or ""))))
        super().save(*arguments, **options)

    def __str__(self) -> str:
        return ", ".join(
            filter(None, (self.name, self.birth_date and f"born {self.birth_date}", self.number))
        )


class Recorder(models.Model):
    """A recorder that stays in the list though the loans that named it were erased."""

    serial = models.CharField(max_length=40, primary_key=True)


class Loan(models.Model):
    patient = models.ForeignKey(Patient, models.CASCADE)
    serial = models.CharField("recorder's serial number", max_length=40, db_index=True)
    lent_on = models.DateField()
    returned_on = models.DateField(null=True, blank=True)

    class Meta:
        constraints = (
            models.UniqueConstraint(
                fields=["serial"], condition=models.Q(returned_on=None), name="lent_once"
            ),
        )


class HomeTest(models.Model):
    """The nights of one occasion, for which one report is signed.

    It has the number of its lead night, under which its words and its signed versions are filed. Its BMI
    and its hypopnea rule are the same on each night. The fields from `status` on are for lists.
    """

    lead = models.OneToOneField("Study", models.CASCADE, primary_key=True, related_name="+")
    patient = models.ForeignKey(Patient, models.CASCADE)
    indication = models.CharField(max_length=200, blank=True)
    referrer = models.CharField(max_length=120, blank=True)
    treatment = models.CharField(max_length=12, blank=True, choices=list(TREATMENTS.items()))
    on_oxygen = models.BooleanField(default=False)
    epworth = models.PositiveIntegerField("Epworth score", null=True, blank=True)
    stop_bang = models.PositiveIntegerField("STOP-Bang score", null=True, blank=True)
    notes = models.TextField("technician's notes", max_length=1000, blank=True)
    status = models.CharField(max_length=8, default="new")
    start = models.CharField(max_length=32, blank=True)
    night_count = models.PositiveIntegerField(default=1)
    recording_s = models.FloatField(default=0)
    ahi = models.FloatField(null=True)
    rei = models.FloatField(null=True)
    severity = models.CharField(max_length=8, blank=True)

    @property
    def occasion(self) -> Occasion:
        return Occasion(**{field.name: getattr(self, field.name) for field in fields(Occasion)})


@dataclass(frozen=True, kw_only=True)
class NightEntries:
    """What people have typed for one night: the patient's card, and any reason to leave the night out."""

    lights_off: str = ""
    lights_on: str = ""
    hours_slept: str = ""
    was_usual: bool | None = None
    alcohol_or_pills: str = ""
    left_out: str = ""

    @property
    def card(self) -> PatientCard:
        slept_s = parse_typed_hours(self.hours_slept) if self.hours_slept else None
        return PatientCard(slept_s=slept_s, was_usual=self.was_usual, alcohol_or_pills=self.alcohol_or_pills)


class Study(models.Model):
    """One night. Its figures repeat those of `draft`, so that a list need not unpack any."""

    class Status(models.TextChoices):
        QUEUED = "queued"
        FAILED = "failed"
        NEW = "new"
        REVIEWED = "reviewed"
        SIGNED = "signed"

    digest = models.CharField(max_length=64, unique=True)
    """Of its files, and the name of their folder."""
    files = models.JSONField(default=list)
    """For each: its `stored` and its `original` name, and its `sha256`. An oximeter's has a `role` too."""
    name = models.TextField()
    imported_at = models.DateTimeField(default=datetime.now)
    status = models.CharField(max_length=8, choices=Status, default=Status.QUEUED)
    attempts = models.PositiveIntegerField(default=0)
    problem = models.TextField(blank=True)
    may_be_twin = models.BooleanField(default=False)
    """A person wants it scored, though another study has the same night."""
    patient = models.ForeignKey(Patient, models.CASCADE, null=True)
    serial = models.CharField(max_length=40, blank=True)
    start = models.CharField(max_length=32, blank=True)
    """ISO 8601, or empty for an undated night."""
    given_date = models.CharField(max_length=32, blank=True)
    bmi = models.FloatField("BMI", null=True, blank=True)
    """At the time of the night. It follows the patient's until a report is signed for them."""
    recording_s = models.FloatField(default=0)
    ahi = models.FloatField(null=True)
    rei = models.FloatField(null=True)
    severity = models.CharField(max_length=8, blank=True)
    """Empty for an inconclusive night."""
    draft = models.ForeignKey("Draft", models.SET_NULL, null=True, related_name="+")
    revision = models.PositiveIntegerField(default=0)
    """Rises at every change, so that a page can tell that it is behind."""
    last_version = models.PositiveIntegerField(default=0)
    test = models.ForeignKey(HomeTest, models.SET_NULL, null=True, related_name="+")
    """None for as long as it has no patient."""
    hypopnea_rule = models.CharField(max_length=8, default="auto")
    lights_off = models.CharField(max_length=20, blank=True)
    lights_on = models.CharField("got up", max_length=20, blank=True)
    hours_slept = models.CharField(max_length=20, blank=True)
    was_usual = models.BooleanField("a usual night", null=True, blank=True)
    alcohol_or_pills = models.CharField("alcohol or sleeping pills", max_length=120, blank=True)
    left_out = models.CharField("reason to leave it out", max_length=200, blank=True)

    class Meta:
        indexes = (models.Index(fields=["status", "start"]), models.Index(fields=["start"]))

    @property
    def entries(self) -> NightEntries:
        return NightEntries(**{field.name: getattr(self, field.name) for field in fields(NightEntries)})


class Handover(models.Model):
    """A study was taken from a patient. A page that was opened before then still speaks of that patient."""

    study = models.ForeignKey(Study, models.CASCADE)
    patient = models.ForeignKey(Patient, models.SET_NULL, null=True)
    """None once they are erased."""
    last_revision = models.PositiveIntegerField()


class Interpretation(models.Model):
    """Words that one person wrote for one patient. They stay that patient's, wherever the study goes."""

    study_number = models.IntegerField(db_index=True)
    patient = models.ForeignKey(Patient, models.CASCADE, null=True)
    """None until the study is first given to someone."""
    author = models.ForeignKey(Account, models.PROTECT)
    text = models.TextField()


class Draft(models.Model):
    """A study as one person left it on one visit to the page. The first of a study is the automatic one."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="drafts")
    author = models.ForeignKey(Account, models.PROTECT, null=True)
    visit = models.CharField(max_length=32, blank=True)
    saved_at = models.DateTimeField(default=datetime.now)
    tables = models.BinaryField(null=True)
    """A person's review, or None for the automatic scoring. Early drafts hold only `events` and `stages`."""
    found_right = models.BooleanField(default=False)
    """Whether a person has vouched for the scoring, so that it is reviewed even with no edit."""
    words = models.ForeignKey(Interpretation, models.SET_NULL, null=True)
    result = models.BinaryField()
    ahi = models.FloatField(null=True)

    def words_for(self, patient: Patient | None) -> Interpretation | None:
        """Its interpretation, unless that was written for someone else."""
        return self.words if self.words and self.words.patient == patient else None


class Version(models.Model):
    """A signed report, whole in itself. It lasts as long as its patient, and a trigger refuses any change."""

    study_number = models.IntegerField()
    """That of its test's lead night, whose result is `result`."""
    number = models.PositiveIntegerField()
    patient = models.ForeignKey(Patient, models.CASCADE)
    details = models.JSONField(default=dict)
    """The patient's details as it prints them. Early versions lack those that had changed by the upgrade."""
    digest = models.CharField(max_length=64, blank=True)
    """Of the report that the signer was shown. Early versions have none."""
    signer = models.CharField(max_length=120)
    signed_at = models.CharField(max_length=32)
    """ISO 8601, with its offset from UTC."""
    amends = models.TextField(blank=True)
    interpretation = models.TextField(blank=True)
    ahi = models.FloatField(null=True)
    result = models.BinaryField()
    pdf = models.BinaryField()
    test = models.JSONField(null=True)
    """The `occasion`, the `nights`' entries, the typed `words` and the `findings`. Early ones lack it."""
    further_results = models.BinaryField(null=True)
    """The other nights' results, by their studies' numbers."""

    class Meta:
        constraints = (models.UniqueConstraint(fields=["study_number", "number"], name="signed_once"),)

    @property
    def is_withdrawn(self) -> bool:
        """Whether one of its nights has turned out not to be this patient's."""
        numbers = self.night_numbers
        return Study.objects.filter(pk__in=numbers, patient=self.patient).count() < len(numbers)

    @property
    def night_numbers(self) -> list[int]:
        return list(map(int, self.test["nights"])) if self.test else [self.study_number]

    @property
    def occasion(self) -> Occasion:
        return as_dataclass(Occasion, self.test["occasion"] if self.test else {})

    @property
    def typed_words(self) -> str:
        """The interpretation before its fields were filled."""
        return self.test["words"] if self.test else self.interpretation

    def entries_of(self, study_number: int) -> NightEntries:
        return as_dataclass(NightEntries, self.test["nights"][str(study_number)] if self.test else {})

    def results(self) -> dict[int, dict[str, Any]]:
        """Each night's result as JSON, by its study's number."""
        further = unpacked_json(self.further_results) if self.further_results else {}
        return {self.study_number: unpacked_json(self.result)} | {int(x): y for x, y in further.items()}


class Filing(models.Model):
    """A signed version, or its withdrawal, that has yet to reach the hospital's folder."""

    study_number = models.IntegerField()
    number = models.PositiveIntegerField()
    is_withdrawn = models.BooleanField()


class Leftover(models.Model):
    """A folder of recordings that no study may own: its import has not ended, or its erasure has not."""

    digest = models.CharField(max_length=64, primary_key=True)


class Entry(models.Model):
    """Who did what. It holds no patient's name, so it may outlast an erasure."""

    at = models.DateTimeField(default=datetime.now)
    who = models.CharField(max_length=150)
    action = models.CharField(max_length=120)
    patient_number = models.IntegerField(null=True, db_index=True)
    study_number = models.IntegerField(null=True, db_index=True)


def record(
    who: Account | str, action: str, *, study: Study | None = None, patient: Patient | None = None
) -> None:
    patient = patient or (study and study.patient)
    Entry.objects.create(
        who=who if isinstance(who, str) else who.username,
        action=action,
        patient_number=patient and patient.pk,
        study_number=study and study.pk,
    )
