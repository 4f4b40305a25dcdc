"""A test holds the nights that one report is signed for. Each earlier study becomes a test of its own."""

from typing import Any

from django.db import migrations, models

_TREATMENTS = [
    ("", "None"),
    ("cpap", "CPAP or other positive pressure"),
    ("appliance", "An oral appliance"),
    ("other", "Another treatment"),
]
_RULES = [("auto", "A fall in SpO2 of 3 %"), ("aasm-4", "A fall in SpO2 of 4 %")]
_LISTED = ("patient_id", "status", "start", "recording_s", "ahi", "rei", "severity")


def _make_a_test_of_each_study(apps: Any, _: object) -> None:
    study_model, test_model = (apps.get_model("clinic", name) for name in ("Study", "HomeTest"))
    studies = study_model.objects.exclude(patient=None)
    tests = [test_model(lead_id=row.pop("pk"), **row) for row in studies.values("pk", *_LISTED)]
    test_model.objects.bulk_create(tests, 500)
    studies.update(test=models.F("pk"))


def _id() -> tuple[str, models.Field]:
    return "id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")


def _score(name: str) -> models.Field:
    return models.PositiveIntegerField(name, null=True, blank=True)


class Migration(migrations.Migration):
    dependencies = [("clinic", "0002_what_was_signed")]

    operations = [
        migrations.CreateModel(
            "HomeTest",
            [
                (
                    "lead",
                    models.OneToOneField(
                        "clinic.study", models.CASCADE, primary_key=True, related_name="+", serialize=False
                    ),
                ),
                ("patient", models.ForeignKey("clinic.patient", models.CASCADE)),
                ("indication", models.CharField(max_length=200, blank=True)),
                ("referrer", models.CharField(max_length=120, blank=True)),
                ("treatment", models.CharField(max_length=12, blank=True, choices=_TREATMENTS)),
                ("on_oxygen", models.BooleanField(default=False)),
                ("epworth", _score("Epworth score")),
                ("stop_bang", _score("STOP-Bang score")),
                ("notes", models.TextField("technician's notes", max_length=1000, blank=True)),
                ("status", models.CharField(max_length=8, default="new")),
                ("start", models.CharField(max_length=32, blank=True)),
                ("night_count", models.PositiveIntegerField(default=1)),
                ("recording_s", models.FloatField(default=0)),
                ("ahi", models.FloatField(null=True)),
                ("rei", models.FloatField(null=True)),
                ("severity", models.CharField(max_length=8, blank=True)),
            ],
        ),
        migrations.CreateModel(
            "Template",
            [
                _id(),
                ("name", models.CharField(max_length=60, unique=True)),
                ("text", models.TextField(max_length=4000)),
            ],
        ),
        migrations.CreateModel(
            "Filing",
            [
                _id(),
                ("study_number", models.IntegerField()),
                ("number", models.PositiveIntegerField()),
                ("is_withdrawn", models.BooleanField()),
            ],
        ),
        migrations.AddField(
            "clinic",
            "hypopnea_rule",
            models.CharField("hypopneas of new tests need", max_length=8, choices=_RULES, default="auto"),
        ),
        migrations.AddField("clinic", "loan_days", models.PositiveIntegerField(default=5)),
        migrations.AddField(
            "clinic",
            "filing_folder",
            models.CharField("folder for signed reports", max_length=500, blank=True),
        ),
        migrations.AddField(
            "study",
            "test",
            models.ForeignKey("clinic.hometest", models.SET_NULL, null=True, related_name="+"),
        ),
        migrations.AddField("study", "hypopnea_rule", models.CharField(max_length=8, default="auto")),
        migrations.AddField("study", "lights_off", models.CharField(max_length=20, blank=True)),
        migrations.AddField("study", "lights_on", models.CharField("got up", max_length=20, blank=True)),
        migrations.AddField("study", "hours_slept", models.CharField(max_length=20, blank=True)),
        migrations.AddField(
            "study", "was_usual", models.BooleanField("a usual night", null=True, blank=True)
        ),
        migrations.AddField(
            "study",
            "alcohol_or_pills",
            models.CharField("alcohol or sleeping pills", max_length=120, blank=True),
        ),
        migrations.AddField(
            "study", "left_out", models.CharField("reason to leave it out", max_length=200, blank=True)
        ),
        migrations.AddField("version", "test", models.JSONField(null=True)),
        migrations.AddField("version", "further_results", models.BinaryField(null=True)),
        migrations.RunPython(_make_a_test_of_each_study),
    ]
