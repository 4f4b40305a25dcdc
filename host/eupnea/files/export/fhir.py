"""A test's report as a FHIR R4 Bundle, for a hospital's record."""

import base64
import json
import uuid
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Literal

from eupnea.core.result import Result
from eupnea.files.export import fhir_codes as codes
from eupnea.files.export.fhir_codes import Code, Json
from eupnea.scoring.verdict import advice_for
from eupnea.studies.trend.findings import Findings

Status = Literal["partial", "final", "amended", "entered-in-error"]

_NAMESPACE = uuid.UUID(codes.OWN_SYSTEM)
_GENDERS = {"f": "female", "female": "female", "m": "male", "male": "male", "other": "other"}
_EVENTS_PER_H = "{events}/h"


@dataclass(frozen=True, kw_only=True)
class Filed:
    """What a bundle says besides the figures."""

    key: str
    """It is the same for every version of one patient's test, so that a later one replaces an earlier."""
    status: Status = "partial"
    patient: str = ""
    patient_id: str = ""
    birth_date: date | None = None
    sex: str = ""
    remarks: Sequence[str] = ()
    """What the conclusion must not be read without, such as that the test was taken on treatment."""
    interpretation: str = ""
    signer: str = ""
    signed_at: str = ""
    """ISO 8601, with its offset from UTC."""
    pdf: bytes


def fhir_bundle(findings: Findings, nights: Sequence[Result], filed: Filed) -> str:
    """A collection: the report with its PDF, an observation for each figure, and whom they refer to."""

    def address(name: str) -> str:
        return uuid.uuid5(_NAMESPACE, ascii((filed.key, name))).urn

    def reference(name: str) -> Json:
        return {"reference": address(name)}

    resources = {"patient": _patient(filed)}
    shared: Json = {"subject": reference("patient"), **_effective(nights), "issued": filed.signed_at}
    observed = shared | {"status": "preliminary" if filed.status == "partial" else filed.status}
    if len(serials := {night.device.get("serial", "") for night in nights}) == 1 and all(serials):
        resources["recorder"] = {"resourceType": "Device", "serialNumber": serials.pop()}
        observed["device"] = reference("recorder")
    observations = {
        code.own: {"resourceType": "Observation", "code": code.concept(), **observed, **value}
        for code, value in _observations(findings, nights)
    }
    if filed.signer:
        resources["signer"] = {"resourceType": "Practitioner", "name": [{"text": filed.signer}]}
    report: Json = {
        "resourceType": "DiagnosticReport",
        "status": filed.status,
        "code": codes.REPORT.concept(),
        **shared,
        "resultsInterpreter": [reference("signer")] if filed.signer else [],
        "result": list(map(reference, observations)),
        "conclusion": _conclusion(findings, filed),
        "conclusionCode": [_class_of(findings).concept()],
        "presentedForm": [{"contentType": "application/pdf", "data": base64.b64encode(filed.pdf).decode()}],
    }
    entries = []
    for name, resource in {"report": report, **resources, **observations}.items():
        if name == "report" or name in observations:
            resource["identifier"] = [{"system": "urn:ietf:rfc:3986", "value": address(name)}]
        entries.append({"fullUrl": address(name), "resource": _without_empty(resource)})
    return json.dumps({"resourceType": "Bundle", "type": "collection", "entry": entries}, indent=1) + "\n"


def _without_empty(resource: Json) -> Json:
    """FHIR allows no null, and no empty text or list."""
    return {key: value for key, value in resource.items() if value not in (None, "", [])}


def _patient(filed: Filed) -> Json:
    return {
        "resourceType": "Patient",
        "identifier": [{"value": filed.patient_id}] if filed.patient_id else [],
        "name": [{"text": filed.patient}] if filed.patient else [],
        "gender": _GENDERS.get(filed.sex.lower()),
        "birthDate": filed.birth_date and filed.birth_date.isoformat(),
    }


def _effective(nights: Sequence[Result]) -> Json:
    """When the nights were recorded. A recorder's clock is local, so it gets this computer's time zone."""
    dated = sorted((night.start, night.recording_s) for night in nights if night.start)
    if not dated:
        return {}
    first, (last, length_s) = dated[0][0], dated[-1]
    if "T" not in first or "T" not in last:
        return {"effectivePeriod": {"start": first[:10], "end": last[:10]}}
    start, last_start = (datetime.fromisoformat(text).astimezone() for text in (first, last))
    end = (last_start + timedelta(seconds=length_s)).astimezone()
    moments = {"start": start, "end": end}
    return {"effectivePeriod": {key: moment.isoformat(timespec="seconds") for key, moment in moments.items()}}


def _class_of(findings: Findings) -> Code:
    return (
        Code(findings.severity, findings.severity.capitalize()) if findings.severity else codes.INCONCLUSIVE
    )


def _conclusion(findings: Findings, filed: Filed) -> str:
    """The reason for an inconclusive test stays in the PDF, because it may name the classes in its range."""
    withdrawn = "WITHDRAWN: it was not this patient's." if filed.status == "entered-in-error" else ""
    verdict = (withdrawn, f"{_class_of(findings).words}.", findings.next_step, advice_for(findings))
    said = " ".join(filter(None, (*verdict, *filed.remarks)))
    return "\n\n".join(filter(None, (said, filed.interpretation)))


def _quantity(value: float, unit: str) -> Json:
    return {"value": value, "unit": unit, "system": codes.UCUM, "code": unit}


def _value(value: float | None, unit: str) -> Json:
    return {"dataAbsentReason": codes.UNKNOWN} if value is None else {"valueQuantity": _quantity(value, unit)}


def _observations(findings: Findings, nights: Sequence[Result]) -> Iterator[tuple[Code, Json]]:
    """The class and both indices are always there, with a value or without. The rest only if measured."""
    doubted: Json = {} if findings.conclusive else {"interpretation": [codes.INDETERMINATE]}
    severity: Json = {"valueCodeableConcept": _class_of(findings).concept()}
    yield codes.SEVERITY, (severity if findings.conclusive else _value(None, "")) | doubted

    ranged: Json = {}
    if findings.ahi_range:
        low, high = (_quantity(end, _EVENTS_PER_H) for end in findings.ahi_range)
        ranged["component"] = [{"code": codes.RANGE.concept(), "valueRange": {"low": low, "high": high}}]
    is_estimate = any(night.sleep.estimated for night in nights)
    note: Json = {"note": [{"text": "Sleep is estimated, without EEG."}]} if is_estimate else {}
    yield codes.AHI, _value(findings.ahi, _EVENTS_PER_H) | ranged | doubted | note
    yield codes.REI, _value(findings.rei, _EVENTS_PER_H) | doubted
    if findings.mean_tst_s is not None:
        yield codes.SLEEP, _value(round(findings.mean_tst_s / 3600, 4), "h") | note

    for code, value, unit in (
        (codes.AHI_3, findings.ahi3, _EVENTS_PER_H),
        (codes.AHI_4, findings.ahi4, _EVENTS_PER_H),
        (codes.APNEAS, findings.in_sleep_per_h("apneas"), "/h"),
        (codes.CENTRAL_APNEAS, findings.in_sleep_per_h("central_apnea"), _EVENTS_PER_H),
        (codes.HYPOPNEAS, findings.in_sleep_per_h("hypopnea"), "/h"),
    ):
        if value is not None:
            yield code, _value(value, unit) | doubted
    for code, value, unit in (
        (codes.NIGHTS, findings.pooled_nights, "{nights}"),
        (codes.MONITORING, _minutes(findings.analysed_s), "min"),
        (codes.ODI_3, findings.odi3, "/h"),
        (codes.ODI_4, findings.odi4, "/h"),
        (codes.MEAN_SPO2, findings.mean_spo2_percent, "%"),
        (codes.LOWEST_SPO2, findings.nadir_spo2_percent and round(findings.nadir_spo2_percent), "%"),
        (codes.BELOW_90, _minutes(findings.mean_below_90_s), "min"),
    ):
        if value is not None:
            yield code, _value(value, unit)


def _minutes(time_s: float | None) -> float | None:
    return None if time_s is None else round(time_s / 60, 1)
