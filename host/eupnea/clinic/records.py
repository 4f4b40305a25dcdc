"""All of one patient's data: their export, and the nights that can be discarded."""

import dataclasses
import json
import re
import zipfile
from typing import IO

from django.conf import settings
from django.db import transaction

from eupnea.clinic import archive, grouping, room
from eupnea.clinic.backup import between_backups, damage_in_words
from eupnea.clinic.filing import bundle_of
from eupnea.clinic.models import (
    Account,
    Draft,
    Entry,
    HomeTest,
    Interpretation,
    Loan,
    NightEntries,
    Patient,
    Study,
    Version,
    record,
    unpacked,
)
from eupnea.clinic.standing import last_signed_for
from eupnea.core.errors import InputError
from eupnea.core.result import Result
from eupnea.core.typed import as_dataclass
from eupnea.files.export.spreadsheet import spreadsheet
from eupnea.files.scorings.events_and_stages import epochs_table, events_table
from eupnea.report.occasion import Occasion


def export(patient: Patient, file: IO[bytes]) -> str:
    """Write a zip of files that need no clinic to be read. Gives a sentence on any damaged recording."""
    with archive.changing, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as bundle:
        fields = ("name", "number", "birth_date", "sex", "bmi")
        bundle.writestr("patient.csv", spreadsheet(fields, [[_cell(getattr(patient, x)) for x in fields]]))
        for name, rows, columns in (
            ("loans", Loan.objects.filter(patient=patient), ("serial", "lent_on", "returned_on")),
            (
                "access",
                Entry.objects.filter(patient_number=patient.pk),
                ("at", "who", "action", "study_number"),
            ),
            (
                "studies",
                Study.objects.filter(patient=patient),
                (
                    "id",
                    "name",
                    "start",
                    "serial",
                    "status",
                    "ahi",
                    "rei",
                    "severity",
                    "bmi",
                    "test",
                    *_names(NightEntries),
                ),
            ),
            (
                "tests",
                HomeTest.objects.filter(patient=patient),
                ("lead", "start", "night_count", "status", "ahi", "rei", "severity", *_names(Occasion)),
            ),
            (
                "interpretations",
                Interpretation.objects.filter(patient=patient),
                ("study_number", "author__name", "text"),
            ),
        ):
            bundle.writestr(
                f"{name}.csv", spreadsheet(columns, [list(map(_cell, x)) for x in rows.values_list(*columns)])
            )
        studies = Study.objects.filter(patient=patient)
        for study in studies:
            _export_study(study, bundle)
        for version in Version.objects.filter(patient=patient):
            folder = f"study-{version.study_number}/signed-{version.number}"
            bundle.writestr(f"{folder}/report.pdf", version.pdf)
            bundle.writestr(
                f"{folder}/report.fhir.json", bundle_of(version, is_withdrawn=version.is_withdrawn)
            )
            for number, result in version.results().items():
                if number != version.study_number:
                    _export_scoring(f"{folder}/study-{number}", json.dumps(result), "", bundle)
            _export_scoring(folder, unpacked(version.result), version.interpretation, bundle)
            if version.is_withdrawn:
                bundle.writestr(f"{folder}/WITHDRAWN.txt", "A night in it was not this patient's.\n")
        if damage := damage_in_words([study.pk for study in studies if not archive.is_intact(study)]):
            bundle.writestr("DAMAGED.txt", damage + "\n")
    return damage


def _names(kind: type[NightEntries | Occasion]) -> list[str]:
    return [field.name for field in dataclasses.fields(kind)]


def _cell(value: object) -> object:
    return value if isinstance(value, int | float | None) else str(value)


def _export_study(study: Study, bundle: zipfile.ZipFile) -> None:
    # A damaged recording must not pass for the night that was scored.
    files = archive.stored_files(study) if archive.is_intact(study) else []
    for entry, path in zip(study.files, files, strict=False):
        bundle.write(path, f"study-{study.pk}/recording/" + re.sub(r'[\\/:*?"<>|]', "_", entry["original"]))
    for draft in Draft.objects.filter(study=study):
        name = (
            "automatic"
            if draft.author is None
            else "current"
            if draft == study.draft
            else f"draft-{draft.pk}"
        )
        words = draft.words_for(study.patient)
        _export_scoring(
            f"study-{study.pk}/{name}", unpacked(draft.result), words.text if words else "", bundle
        )


def _export_scoring(folder: str, text: str, interpretation: str, bundle: zipfile.ZipFile) -> None:
    result = as_dataclass(Result, json.loads(text))
    bundle.writestr(f"{folder}/result.json", text + "\n")
    bundle.writestr(f"{folder}/events.csv", events_table(result.events, result.recording_id))
    bundle.writestr(f"{folder}/epochs.csv", epochs_table(result.epochs, result.recording_id))
    if interpretation:
        bundle.writestr(f"{folder}/interpretation.txt", interpretation)


def whole_copy_of(study: Study) -> Study | None:
    """The same patient's longer copy of a night that was cut short, and has never been signed."""
    if study.last_version or not study.patient or last_signed_for(study.patient, study):
        return None
    same = Study.objects.filter(patient=study.patient, start=study.start, serial=study.serial)
    return same.filter(recording_s__gt=study.recording_s).first()


def discard(study: Study, by: Account) -> None:
    """A night that nobody has been given, or the shorter of two copies. Any other goes with its patient."""
    with between_backups(settings.DATA_FOLDER), archive.changing:
        room.give_up()
        with transaction.atomic():
            if not (fresh := Study.objects.filter(pk=study.pk).first()):
                raise InputError("someone has already discarded this study")
            if fresh.patient and not (by.is_clinician and whole_copy_of(fresh)):
                raise InputError("this study belongs to a patient; if it is not theirs, correct that first")
            if fresh.last_version and not by.is_clinician:
                raise InputError("a report of this night was signed, so only a clinician can discard it")
            record(by, "discarded", study=fresh)
            grouping.leave(fresh)
            archive.remove_studies([fresh])
        archive.sweep()
