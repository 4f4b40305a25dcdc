"""Whether a signature still stands, worked out by comparing a study with what was signed."""

from typing import Any

from eupnea.clinic.models import Draft, Patient, Study, Version, unpacked_json
from eupnea.core.errors import InputError

_IDENTITY = ("name", "number", "birth_date")


def current_draft(study: Study) -> Draft:
    if study.draft is None:
        raise InputError("this study has not been scored")
    return study.draft


def details_of(study: Study, patient: Patient) -> dict[str, Any]:
    """The patient's details as a report of that study prints them."""
    born = patient.birth_date and patient.birth_date.isoformat()
    return {
        "name": patient.name,
        "number": patient.number,
        "birth_date": born,
        "sex": patient.sex,
        "bmi": study.bmi,
    }


def last_signed_for(patient: Patient | None, study: Study) -> Version | None:
    versions = Version.objects.filter(study_number=study.pk, patient=patient)
    return versions.defer("pdf").order_by("number").last()


def changes_since(version: Version, study: Study) -> list[str]:
    """What the study now has otherwise than that version, in words. It must be the same patient's."""
    draft, signed = current_draft(study), unpacked_json(version.result)
    details, words = details_of(study, version.patient), draft.words_for(study.patient)
    differs = {
        "the patient's name, ID or date of birth": any(
            details[key] != version.details.get(key) for key in _IDENTITY
        ),
        "the BMI": study.bmi != version.details.get("bmi"),
        "the date": study.start != signed["start"],
        "the scoring": _marks(unpacked_json(draft.result)) != _marks(signed),
        "the interpretation": (words.text if words else "").strip() != version.interpretation.strip(),
    }
    return [what for what, is_so in differs.items() if is_so]


def _marks(result: dict[str, Any]) -> tuple[set[tuple[float, float, str]], list[str]]:
    """A result's events and stages, which an upgrade leaves alone though it may change the figures."""
    events = {(x["onset_s"], x["duration_s"], x["type"]) for x in result["events"] if x["duration_s"]}
    return events, [epoch["stage"] for epoch in result["epochs"]]


def settle(study: Study) -> None:
    """Store the study's status and the figures that lists show."""
    draft, version = current_draft(study), last_signed_for(study.patient, study)
    if version and version.number == study.last_version and not changes_since(version, study):
        study.status, result = Study.Status.SIGNED, unpacked_json(version.result)
    else:
        study.status = Study.Status.NEW if draft.tables is None else Study.Status.REVIEWED
        result = unpacked_json(draft.result)
    study.ahi, study.rei = result["ahi"], result["rei"]
    study.severity = (result["conclusive"] and result["severity"]) or ""
    study.save()


def in_words(study: Study, ahi: float | None) -> str:
    """How a signed study stands, for its page, which shows that AHI."""
    version = last_signed_for(study.patient, study)
    if not version or version.number != study.last_version:
        return "It was signed for another patient, and is withdrawn."
    if changes := changes_since(version, study):
        return f"What has been corrected since is not signed: {'; '.join(changes)}. Amend it."
    if version.ahi != ahi:
        return "This version of Eupnea scores the night differently. The PDF stands."
    return "A change here starts an amendment."
