"""What the patient wrote on their card about the night. The report shows it, and it changes no figure."""

from dataclasses import dataclass

from eupnea.core.text import span


@dataclass(frozen=True, kw_only=True)
class PatientCard:
    slept_s: float | None = None
    was_usual: bool | None = None
    alcohol_or_pills: str = ""

    def in_words(self) -> str:
        """One sentence for the report, which is empty if the patient wrote nothing."""
        said = []
        if self.slept_s is not None:
            said.append(f"slept {span(self.slept_s)}")
        if self.was_usual is not None:
            said.append("a usual night" if self.was_usual else "not a usual night")
        if self.alcohol_or_pills:
            said.append(f"alcohol or sleeping pills: {self.alcohol_or_pills}")
        return f"The patient's own account, which changes no figure: {'; '.join(said)}." if said else ""
