"""What people type for a report: whose night it is, where it was read, and what they make of it."""

from dataclasses import dataclass, field
from datetime import date
from typing import Literal

from eupnea.report.occasion import Occasion
from eupnea.report.patient_card import PatientCard

Paper = Literal["a4", "letter"]


@dataclass(frozen=True, kw_only=True)
class Cover:
    patient: str = ""
    patient_id: str = ""
    birth_date: date | None = None
    sex: str = ""
    bmi: float | None = None
    card: PatientCard = field(default_factory=PatientCard, repr=False)
    clinic: str = ""
    interpretation: str = ""
    signature: str = ""
    """Who signed and when, in place of the lines for a pen."""
    paper: Paper = "a4"
    # A result folder's stamp is made from the repr, which the clinic's own fields must leave as it was.
    written_by: str = field(default="", repr=False)
    """The author of the interpretation."""
    amendment: str = field(default="", repr=False)
    """Which signed version this report replaces, and why."""
    occasion: Occasion = field(default_factory=Occasion, repr=False)
