"""What became of one night."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from eupnea.core.result import Result
from eupnea.files.nights.discovery import night_name
from eupnea.scoring.verdict import verdict_in_words

_FIGURES = (
    "start",
    "ahi",
    "rei",
    "severity",
    "adequate",
    "manually_reviewed",
    "recording_s",
    "analysed_s",
    "tst_s",
    "breathing.apneas",
    "breathing.hypopneas",
    "breathing.oximetry.odi3",
    "breathing.oximetry.nadir_percent",
    "sleep_method",
    "hypopnea_rule",
    "version",
    "backup_s",
    "inconclusive_reason",
    "ahi3",
    "ahi4",
)


@dataclass(frozen=True, kw_only=True)
class Outcome:
    path: Path
    status: Literal["scored", "unchanged", "reviewed", "failed"]
    """An `unchanged` night was done before, and a `reviewed` one was kept as a person left it."""
    result: Result | None = None
    folder: Path | None = None
    message: str = ""
    """Why it failed, or what else its owner should know."""

    def row(self) -> dict[str, Any]:
        """Its line of summary.csv, by heading."""
        result = self.result
        low, high = (result and result.ahi_range) or (None, None)
        return {
            "name": night_name(self.path),
            "status": self.status,
            "verdict": result and verdict_in_words(result),
            **{key.rpartition(".")[2]: _figure(result, key) for key in _FIGURES},
            "ahi_low": low,
            "ahi_high": high,
            "warnings": result and " ".join(result.warnings),
            "message": self.message,
            "folder": self.folder and self.folder.name,
            "path": str(self.path),
        }


def _figure(result: Result | None, dotted_key: str) -> Any:
    """The value under a key such as `breathing.oximetry.odi3`, or None if any part of the way is missing."""
    value: Any = result
    for name in dotted_key.split("."):
        value = value and getattr(value, name)
    return value
