"""Whether a signature still stands, worked out by comparing a test with what was signed."""

from collections.abc import Sequence
from typing import Any

from eupnea.clinic.models import Draft, HomeTest, Patient, Study, Version, unpacked_json
from eupnea.core.errors import InputError
from eupnea.core.result import Result
from eupnea.core.typed import as_dataclass
from eupnea.studies.trend.findings import Findings, findings_of

_IDENTITY = ("name", "number", "birth_date")


def current_draft(study: Study) -> Draft:
    if study.draft is None:
        raise InputError("this study has not been scored")
    return study.draft


def nights_with(study: Study) -> list[Study]:
    """The nights of its test in order, with this very object among them. Without a test it is alone."""
    if study.test is None:
        return [study]
    others = Study.objects.filter(test=study.test).exclude(pk=study.pk)
    return sorted([study, *others], key=lambda night: (night.start, night.pk))


def lead_among(nights: Sequence[Study]) -> Study:
    """The night under whose number the test's words and signed versions are filed."""
    return next(night for night in nights if night.test is None or night.test.pk == night.pk)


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
    """The last version, for that patient, of the test that the study is in or once led."""
    number = study.test.pk if study.test else study.pk
    versions = Version.objects.filter(study_number=number, patient=patient)
    return versions.defer("pdf").order_by("number").last()


def changes_since(version: Version, nights: Sequence[Study]) -> list[str]:
    """What the test now has otherwise than that version, in words. It must be the same patient's."""
    lead, signed = lead_among(nights), version.results()
    details, words = details_of(lead, version.patient), current_draft(lead).words_for(lead.patient)
    kept = [night for night in nights if night.pk in signed]
    differs = {
        "the patient's name, ID or date of birth": any(
            details[key] != version.details.get(key) for key in _IDENTITY
        ),
        "the BMI": lead.bmi != version.details.get("bmi"),
        "the test's details": lead.test is not None and lead.test.occasion != version.occasion,
        "which nights it has": signed.keys() != {night.pk for night in nights},
        "the patient's card, or which nights count": any(
            night.entries != version.entries_of(night.pk) for night in kept
        ),
        "the date": any(night.start != signed[night.pk]["start"] for night in kept),
        "the scoring": any(
            _marks(unpacked_json(current_draft(night).result)) != _marks(signed[night.pk]) for night in kept
        ),
        "the interpretation": (words.text if words else "").strip() != version.typed_words.strip(),
    }
    return [what for what, is_so in differs.items() if is_so]


def _marks(result: dict[str, Any]) -> tuple[set[tuple[float, float, str]], list[str]]:
    """A result's events and stages, which an upgrade leaves alone though it may change the figures."""
    events = {(x["onset_s"], x["duration_s"], x["type"]) for x in result["events"] if x["duration_s"]}
    return events, [epoch["stage"] for epoch in result["epochs"]]


def standing_version(nights: Sequence[Study]) -> Version | None:
    """The signed version that the test still agrees with, if there is one."""
    lead = lead_among(nights)
    version = last_signed_for(lead.patient, lead)
    stands = version and version.number == lead.last_version and not changes_since(version, nights)
    return version if stands else None


def findings_shown(nights: Sequence[Study], version: Version | None) -> Findings:
    """The test's figures: as they were signed in its standing version, or else as its drafts have them."""
    if version:
        return signed_findings(version)
    counted = [current_draft(night) for night in nights if not night.left_out]
    return findings_of([as_dataclass(Result, unpacked_json(draft.result)) for draft in counted])


def signed_findings(version: Version) -> Findings:
    if version.test:
        return as_dataclass(Findings, version.test["findings"])
    return findings_of([as_dataclass(Result, unpacked_json(version.result))])


def settle(study: Study) -> None:
    """Store the study, with the status and the figures that lists show of it and of its test."""
    nights = nights_with(study)
    version = standing_version(nights)
    signed = version.results() if version else {}
    for night in nights:
        draft = current_draft(night)
        result = signed.get(night.pk) or unpacked_json(draft.result)
        unsigned = Study.Status.NEW if draft.tables is None else Study.Status.REVIEWED
        night.status = Study.Status.SIGNED if version else unsigned
        night.ahi, night.rei = result["ahi"], result["rei"]
        night.severity = (result["conclusive"] and result["severity"]) or ""
        night.save()
    if study.test:
        _settle_test(study.test, nights, version)


def _settle_test(test: HomeTest, nights: Sequence[Study], version: Version | None) -> None:
    figures = nights[0] if len(nights) == 1 else findings_shown(nights, version)
    statuses = {night.status for night in nights if not night.left_out}
    HomeTest.objects.filter(pk=test.pk).update(
        status=Study.Status.NEW if Study.Status.NEW in statuses else statuses.pop(),
        start=nights[0].start,
        night_count=len(nights),
        recording_s=sum(night.recording_s for night in nights),
        ahi=figures.ahi,
        rei=figures.rei,
        severity=figures.severity or "",
    )


def in_words(nights: Sequence[Study], ahi: float | None) -> str:
    """How a signed test stands, for its page, which shows that AHI."""
    lead = lead_among(nights)
    version = last_signed_for(lead.patient, lead)
    if not version or version.number != lead.last_version:
        return "It was signed for another patient, and is withdrawn."
    if version.is_withdrawn:
        return "One of its nights was not this patient's, so it is withdrawn. Amend it."
    if changes := changes_since(version, nights):
        return f"What has been corrected since is not signed: {'; '.join(changes)}. Amend it."
    if version.ahi != ahi:
        return "This version of Eupnea scores the night differently. The PDF stands."
    return "A change here starts an amendment."
