"""What belongs to one test and not to the patient: why it was ordered, and how it was taken."""

from dataclasses import dataclass

TREATMENTS = {
    "": "None",
    "cpap": "CPAP or other positive pressure",
    "appliance": "An oral appliance",
    "other": "Another treatment",
}


@dataclass(frozen=True, kw_only=True)
class Occasion:
    indication: str = ""
    referrer: str = ""
    treatment: str = ""
    """A key of TREATMENTS."""
    on_oxygen: bool = False
    epworth: int | None = None
    stop_bang: int | None = None
    notes: str = ""
    """The technician's, which are no interpretation."""

    def particulars(self) -> dict[str, str]:
        """Labelled texts for the head of the report. One that is empty is not shown."""
        return {
            "Referrer": self.referrer,
            "Indication": self.indication,
            "Epworth": "" if self.epworth is None else f"{self.epworth} of 24",
            "STOP-Bang": "" if self.stop_bang is None else f"{self.stop_bang} of 8",
            "Treatment": TREATMENTS[self.treatment] if self.treatment else "",
            "Oxygen": "Given" if self.on_oxygen else "",
        }

    def warnings(self) -> list[str]:
        said = []
        if self.treatment:
            said.append("The test was taken on treatment, so it shows what remains, and is no diagnosis.")
        if self.on_oxygen:
            said.append("The test was taken on oxygen, which hides falls in SpO2, and with them hypopneas.")
        return said
