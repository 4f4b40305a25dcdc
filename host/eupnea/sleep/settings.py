"""Which sleep method runs, and its thresholds."""

from dataclasses import dataclass, field


@dataclass(frozen=True, kw_only=True)
class RatioSettings:
    rise_ratio: float = 1.7
    level_percentile: float = 94.0


@dataclass(frozen=True, kw_only=True)
class SleepSettings:
    method: str = "auto"
    ratio: RatioSettings = field(default_factory=RatioSettings)
