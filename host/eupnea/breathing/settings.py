"""Thresholds for breathing events."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class BreathingSettings:
    min_event_s: float = 10.0
    apnea_drop_fraction: float = 0.9
    hypopnea_drop_fraction: float = 0.5
    baseline_s: float = 120.0
