"""One night's report as a FHIR bundle, which nobody has signed."""

from eupnea.files.export.fhir import Filed, fhir_bundle
from eupnea.report.cover import Cover
from eupnea.report.pdf import night_pdf
from eupnea.scoring.judging import Scored
from eupnea.studies.trend.findings import findings_of


def night_bundle(scored: Scored, cover: Cover) -> str:
    filed = Filed(
        key=f"{scored.result.recording_id} {cover.patient_id}",
        patient=cover.patient,
        patient_id=cover.patient_id,
        birth_date=cover.birth_date,
        sex=cover.sex,
        interpretation=cover.interpretation,
        pdf=night_pdf(scored, cover),
    )
    return fhir_bundle(findings_of([scored.result]), [scored.result], filed)
