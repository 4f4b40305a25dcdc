"""Record what was signed, and who wrote which words for whom. Until now only the record of access told."""

from datetime import datetime
from typing import Any

from django.conf import settings
from django.db import migrations, models

_RENAMED = "corrected the name, ID or date of birth of"
_CHANGED = "changed the details of"
_CONFIRMED = "confirmed the patient and the date of"


def _give_words_their_author_and_patient(apps: Any, _: object) -> None:
    draft_model, words_model, entry_model, patient_model, version_model = (
        apps.get_model("clinic", name) for name in ("Draft", "Interpretation", "Entry", "Patient", "Version")
    )
    signed_for = dict(version_model.objects.order_by("number").values_list("draft", "patient"))
    written = draft_model.objects.exclude(interpretation="").order_by("pk")
    rows = written.values_list("pk", "study", "author", "saved_at", "interpretation")
    origins: dict[tuple[int, str], tuple[int, int | None]] = {}
    for draft, study, author, saved_at, text in list(rows):
        confirmed = entry_model.objects.filter(study_number=study, action=_CONFIRMED).order_by("pk")
        holder = confirmed.filter(at__lte=saved_at).last() or confirmed.first()
        # Each save carried the words along, so they are those of the first draft that has them.
        author, patient = origins.setdefault((study, text), (author, holder and holder.patient_number))
        if draft in signed_for:
            patient = signed_for[draft]
            origins[study, text] = author, patient
        if patient is None or patient_model.objects.filter(pk=patient).exists():
            words, _ = words_model.objects.get_or_create(
                study_number=study, patient_id=patient, author_id=author, text=text
            )
            draft_model.objects.filter(pk=draft).update(words=words)


def _record_what_was_signed(apps: Any, _: object) -> None:
    draft_model, study_model, entry_model, patient_model, version_model, account_model = (
        apps.get_model("clinic", name)
        for name in ("Draft", "Study", "Entry", "Patient", "Version", "Account")
    )
    patients_bmi = patient_model.objects.filter(pk=models.OuterRef("patient")).values("bmi")
    study_model.objects.update(bmi=models.Subquery(patients_bmi))
    for pk in list(version_model.objects.order_by("number").values_list("pk", flat=True)):
        version = version_model.objects.defer("pdf").get(pk=pk)
        study, patient, draft = version.study, version.patient, version.draft
        action = f"signed version {version.number} of"
        signing = entry_model.objects.filter(study_number=study.pk, action=action).last()
        later = entry_model.objects.filter(patient_number=patient.pk, pk__gt=signing.pk if signing else 0)
        deeds = set(later.values_list("action", flat=True))
        if _RENAMED not in deeds:
            born = patient.birth_date and patient.birth_date.isoformat()
            version.details = {"name": patient.name, "number": patient.number, "birth_date": born}
            if _CHANGED not in deeds:
                version.details |= {"sex": patient.sex, "bmi": patient.bmi}
        version.save(update_fields=["details"])
        if study.patient == patient:
            study.bmi = version.details.get("bmi")
        draft_model.objects.filter(pk=draft.pk).update(visit="")
        is_shown = study.draft == draft and version.number == study.last_version
        if is_shown and draft.result != version.result:
            # The scoring that was signed becomes a draft, so that an amendment starts from it.
            signer = account_model.objects.filter(username=signing and signing.who).first()
            study.draft = draft_model.objects.create(
                study=study,
                author=signer or account_model.objects.first(),
                saved_at=version.signed_at[: len("2026-01-31T12:00:00")],
                tables=draft.tables,
                words=draft.words,
                result=version.result,
                ahi=version.ahi,
            )
        study.save()
    draft_model.objects.filter(author=None).update(tables=None)
    draft_model.objects.exclude(author=None).update(found_right=True)


def _id() -> tuple[str, models.Field]:
    return "id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")


class Migration(migrations.Migration):
    dependencies = [("clinic", "0001_initial")]

    operations = [
        migrations.RunSQL("DROP TRIGGER IF EXISTS signed_for_good"),  # database.py puts it back
        migrations.CreateModel(
            "Backup",
            [
                _id(),
                ("path", models.TextField(unique=True)),
                ("made_at", models.DateTimeField(default=datetime.now)),
                ("is_daily", models.BooleanField(default=False)),
                ("damaged", models.JSONField(default=list)),
            ],
        ),
        migrations.CreateModel(
            "Recorder", [("serial", models.CharField(max_length=40, primary_key=True, serialize=False))]
        ),
        migrations.CreateModel(
            "Handover",
            [
                _id(),
                ("study", models.ForeignKey("clinic.study", models.CASCADE)),
                ("patient", models.ForeignKey("clinic.patient", models.SET_NULL, null=True)),
                ("last_revision", models.PositiveIntegerField()),
            ],
        ),
        migrations.CreateModel(
            "Interpretation",
            [
                _id(),
                ("study_number", models.IntegerField(db_index=True)),
                ("patient", models.ForeignKey("clinic.patient", models.CASCADE, null=True)),
                ("author", models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT)),
                ("text", models.TextField()),
            ],
        ),
        migrations.AddField(
            "clinic",
            "backup_folder",
            models.CharField("folder for daily backups", max_length=500, blank=True),
        ),
        migrations.AddField(
            "clinic", "backups_kept", models.PositiveIntegerField("how many to keep", default=7)
        ),
        migrations.AddField("study", "bmi", models.FloatField("BMI", null=True, blank=True)),
        migrations.AlterField("draft", "tables", models.BinaryField(null=True)),
        migrations.AddField("draft", "found_right", models.BooleanField(default=False)),
        migrations.AddField(
            "draft", "words", models.ForeignKey("clinic.interpretation", models.SET_NULL, null=True)
        ),
        migrations.AddField("version", "details", models.JSONField(default=dict)),
        migrations.AddField("version", "digest", models.CharField(max_length=64, blank=True)),
        migrations.RunPython(_give_words_their_author_and_patient),
        migrations.RunPython(_record_what_was_signed),
        migrations.RemoveField("draft", "interpretation"),
        migrations.RemoveField("version", "draft"),
        migrations.RemoveConstraint("version", "signed_once"),
        migrations.AlterField("version", "study", models.IntegerField()),
        migrations.RenameField("version", "study", "study_number"),
        migrations.AddConstraint(
            "version", models.UniqueConstraint(fields=("study_number", "number"), name="signed_once")
        ),
    ]
