"""A FHIR bundle, checked by a library and for the mistakes that validators let through."""

import base64
import json
import re
from datetime import datetime

from fhir.resources.R4B.bundle import Bundle

LOINC = {
    "28633-6": "Polysomnography (sleep) study",
    "69990-0": "Apnea hypopnea index 24 hour",
    "70003-9": "Central apnea index 24 hour",
    "90562-0": "Apnea index",
    "90561-2": "Hypopnea index",
    "90567-9": "Oxygen desaturation index",
    "93832-4": "Sleep duration",
    "103209-3": "Mean oxygen saturation",
    "59406-9": "Oxygen saturation (8 hour minimum) in Arterial blood Pulse oximetry",
}
UNITS = {"{events}/h", "/h", "h", "min", "%", "{nights}"}
OBSERVATION_STATUS = {"partial": "preliminary"} | {x: x for x in ("final", "amended", "entered-in-error")}


def _parts(value):
    yield value
    for item in value.values() if isinstance(value, dict) else value if isinstance(value, list) else ():
        yield from _parts(item)


class Checked:
    def __init__(self, text):
        Bundle.model_validate_json(text)
        self.text, document = text, json.loads(text)
        resources = {entry["fullUrl"]: entry["resource"] for entry in document["entry"]}
        assert len(resources) == len(document["entry"])
        by_type = {}
        for resource in resources.values():
            by_type.setdefault(resource["resourceType"], []).append(resource)
        (self.report,), (self.patient,) = by_type["DiagnosticReport"], by_type["Patient"]
        self.observations = {x["code"]["coding"][0]["code"]: x for x in by_type["Observation"]}
        assert len(self.report["result"]) == len(self.observations)
        assert self.patient.get("gender") in (None, "female", "male", "other")
        (form,) = self.report["presentedForm"]
        self.pdf = base64.b64decode(form["data"], validate=True)
        assert (form["contentType"], self.pdf[:5]) == ("application/pdf", b"%PDF-")
        for observation in self.observations.values():
            assert observation["status"] == OBSERVATION_STATUS[self.report["status"]]
            assert sum(bool(re.match("value|dataAbsent", key)) for key in observation) == 1
        for part in _parts(document):
            assert part not in (None, "", [], {})
            if isinstance(part, dict):
                _check(part, resources)

    def value(self, code):
        return self.observations[code].get("valueQuantity", {}).get("value")

    @property
    def ahi_range(self):
        ends = self.observations["ahi"]["component"][0]["valueRange"]
        return ends["low"]["value"], ends["high"]["value"]


def _check(part, resources):
    if "reference" in part:
        assert part["reference"] in resources
    if part.get("system") == "http://loinc.org":
        assert LOINC[part["code"]] == part["display"]
    if "coding" in part and part["coding"][0]["system"] == "http://loinc.org":
        raise AssertionError("a code that is only near must not stand first")
    if "unit" in part:
        assert part["code"] in UNITS
    if "low" in part:
        assert part["low"]["value"] <= part["high"]["value"]
    for key in part.keys() & {"start", "end", "issued"}:
        assert "T" not in part[key] or datetime.fromisoformat(part[key]).tzinfo
