"""The night's sleep, as stages and in figures."""

from collections.abc import Mapping
from dataclasses import dataclass

from eupnea.core.result.timeline import Position, Stage


@dataclass(frozen=True)
class Hypnogram:
    """What a sleep method gives."""

    stages: tuple[Stage, ...]
    """One for every 30 s from 0."""
    method: str | None
    ratio_tst_s: float | None = None
    warnings: tuple[str, ...] = ()
    margins_s: tuple[float, float] | None = None
    """How much less and more sleep a laboratory would find. None for stages that are no estimate."""
    from_breathing_alone: bool = False


@dataclass(frozen=True, kw_only=True)
class PositionSummary:
    time_s: float
    sleep_s: float | None
    ahi: float | None
    """Per hour of sleep with usable airflow in this position."""
    rei: float | None
    """Per hour of usable airflow in this position, asleep or not."""


@dataclass(frozen=True, kw_only=True)
class SleepSummary:
    """A figure that cannot be known is None, and so is an index over less than 30 minutes."""

    efficiency: float | None
    """Sleep as a fraction of the time from lights off to lights on, or else of the recording."""
    latency_s: float | None
    """From lights off, or else the start of the recording, to the first sleep."""
    rem_latency_s: float | None
    """From the first sleep to the first REM."""
    waso_s: float | None
    """Wake after the first sleep, until lights on or the end of the recording."""
    awakenings: int | None
    """Spells of wake with sleep on both sides."""
    stage_s: Mapping[Stage, float]
    """The time in each stage that occurs, `W` and `?` included."""
    ahi_rem: float | None
    ahi_nrem: float | None
    positions: Mapping[Position, PositionSummary]
    """Each known position that occurs."""
    arousal_index: float | None
    """Per hour of sleep; None when the events hold no arousal but those found in the airflow."""
    limb_movement_index: float | None
    """Those in a periodic series, per hour of sleep; None when the events hold no limb movement."""
    events_in_sleep: int | None
    """The apneas and hypopneas that the AHI counts."""
    events_in_wake: int | None
    events_unstaged: int | None
    """Those that the AHI leaves out, and that start in an epoch whose stage is unknown."""
    estimated: bool | None = None
    """Whether these figures, REM included, rest on an estimate, even one that a person has corrected."""
