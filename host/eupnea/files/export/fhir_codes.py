"""The codes in a FHIR bundle. Each of another system stands with the long name that its system gives it."""

from dataclasses import dataclass

OWN_SYSTEM = "urn:uuid:6f1d3c52-8a47-4b0e-9d35-2e7c5a91b4f8"
"""Eupnea's own codes. It has no domain, so a fixed UUID names them."""
UCUM = "http://unitsofmeasure.org"
_LOINC = "http://loinc.org"
_HL7 = "http://terminology.hl7.org/CodeSystem"

Json = dict[str, object]


@dataclass(frozen=True)
class Code:
    own: str
    words: str
    loinc: tuple[str, str] | None = None
    """The nearest LOINC code. Our own comes first, since some are only near."""

    def concept(self) -> Json:
        coding = [{"system": OWN_SYSTEM, "code": self.own, "display": self.words}]
        if self.loinc:
            coding.append({"system": _LOINC, "code": self.loinc[0], "display": self.loinc[1]})
        return {"coding": coding, "text": self.words}


REPORT = Code(
    "home-sleep-apnea-test",
    "Home sleep apnea test, without EEG",
    ("28633-6", "Polysomnography (sleep) study"),
)
SEVERITY = Code("severity", "Class of sleep apnea, cut at 5, 15 and 30 events an hour")
AHI = Code("ahi", "Apnea-hypopnea index, per hour of sleep", ("69990-0", "Apnea hypopnea index 24 hour"))
RANGE = Code("ahi-range", "Where a laboratory's AHI would lie, four times in five")
AHI_3 = Code("ahi-3", "Apnea-hypopnea index, with hypopneas at a fall in SpO2 of 3 %")
AHI_4 = Code("ahi-4", "Apnea-hypopnea index, with hypopneas at a fall in SpO2 of 4 %")
REI = Code("rei", "Respiratory event index, per hour of monitoring time, asleep or not")
APNEAS = Code("apnea-index", "Apneas per hour of sleep", ("90562-0", "Apnea index"))
CENTRAL_APNEAS = Code(
    "central-apnea-index", "Central apneas per hour of sleep", ("70003-9", "Central apnea index 24 hour")
)
HYPOPNEAS = Code("hypopnea-index", "Hypopneas per hour of sleep", ("90561-2", "Hypopnea index"))
SLEEP = Code("sleep-time", "Sleep time a night", ("93832-4", "Sleep duration"))
MONITORING = Code("monitoring-time", "Monitoring time, of all the pooled nights")
NIGHTS = Code("pooled-nights", "Nights that are pooled")
ODI_3 = Code("odi-3", "Falls in SpO2 of 3 % an hour", ("90567-9", "Oxygen desaturation index"))
ODI_4 = Code("odi-4", "Falls in SpO2 of 4 % an hour")
MEAN_SPO2 = Code("mean-spo2", "Mean SpO2", ("103209-3", "Mean oxygen saturation"))
LOWEST_SPO2 = Code(
    "lowest-spo2",
    "Lowest SpO2",
    ("59406-9", "Oxygen saturation (8 hour minimum) in Arterial blood Pulse oximetry"),
)
BELOW_90 = Code("time-below-90", "Time with SpO2 under 90 %, a night")
INCONCLUSIVE = Code("inconclusive", "Inconclusive")


def _hl7(system: str, code: str, display: str) -> Json:
    return {"coding": [{"system": f"{_HL7}/{system}", "code": code, "display": display}]}


INDETERMINATE = _hl7("v3-ObservationInterpretation", "IND", "Indeterminate")
UNKNOWN = _hl7("data-absent-reason", "unknown", "Unknown")
