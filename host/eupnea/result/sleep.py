"""The night's sleep in figures."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class SleepSummary:
    efficiency: float | None
