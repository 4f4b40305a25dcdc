"""The night's breathing in figures."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class BreathingSummary:
    apneas: int | None
    hypopneas: int | None
